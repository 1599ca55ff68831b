"""An i2c-tiny-usb adapter with one EEPROM."""

import argparse
import struct
from pathlib import Path

from eeprom import Eeprom
from usb_device import UsbDevice

GET_FUNCTIONS, SET_DELAY, GET_STATUS, MESSAGE_ENDS = 1, 2, 3, 2
STATUS_ACK, STATUS_NAK = 1, 2
I2C_AND_EMULATED_SMBUS = 0x0EFF0009


class Adapter(UsbDevice):
    descriptors = {
        1: struct.pack("<BBHBBBBHHHBBBB", 18, 1, 0x110, 0xFF, 0, 0, 64, 0x0403, 0xC631, 0x205, 0, 0, 0, 1),
        2: struct.pack("<BBHBBBBB", 9, 2, 18, 1, 1, 0, 0x80, 5) + bytes([9, 4, 0, 0, 0, 0xFF, 0, 0, 0]),
    }

    def __init__(self, chip):
        super().__init__()
        self.chip = chip
        self.status = STATUS_ACK

    def control(self, request_type, request, value, address, length, data):
        if request == GET_FUNCTIONS:
            return struct.pack("<I", I2C_AND_EMULATED_SMBUS)
        if request == SET_DELAY:
            return b""
        if request == GET_STATUS:
            return bytes([self.status])
        self.status = STATUS_ACK if self.chip.answers(address) else STATUS_NAK
        if self.status == STATUS_NAK:
            return b"\xff" * length
        if request_type & 0x80:
            return self.chip.read(length)
        self.chip.write(data, stop=request & MESSAGE_ENDS)
        return b""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells")
    parser.add_argument("--unplug-after", type=int, metavar="PAGES")
    parser.add_argument("--power-cut-after", type=int, metavar="PAGES")
    options = parser.parse_args()

    def after_page(count):
        if count == options.unplug_after:
            raise SystemExit
        if count == options.power_cut_after:
            # Resets at once and syncs nothing; QEMU, told not to reboot, ends there.
            Path("/proc/sysrq-trigger").write_text("b")

    Adapter(Eeprom(options.cells, after_page)).serve()


main()
