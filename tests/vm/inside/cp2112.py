"""A CP2112 wired as a whole fixture: an EEPROM, its power and write protection, two lamps and a lid switch.

The lid is closed while FOLDER/closed exists. FOLDER/events gets a word for all that a person at the fixture could see.
"""

import argparse
import os
import struct
from pathlib import Path

from eeprom import EEPROM_SIZE, Eeprom
from usb_device import UsbDevice

GPIO_CONFIG, GPIO_GET, GPIO_SET, VERSION, SMBUS_CONFIG, LOCK_BYTE = 0x02, 0x03, 0x04, 0x05, 0x06, 0x20
READ, WRITE_READ, SEND_DATA, DATA, WRITE, ASK_STATUS, STATUS = range(0x10, 0x17)
COMPLETE, FAILED = b"\x02\x05", b"\x03\x00"
HID_GET_REPORT = 1

# Each output's name, and the level at which it is active. The switch pulls its line low.
OUTPUTS = [("power", 0), ("protect", 1), ("pass", 0), ("fail", 0)]
SWITCH = 4


def report_descriptor():
    def report(number, kind):
        return bytes([0x85, number, 0x95, 63, 0x09, 1, kind, 2])

    vendor_bytes = bytes([0x06, 0, 0xFF, 0x09, 1, 0xA1, 1, 0x15, 0, 0x26, 0xFF, 0, 0x75, 8])
    return vendor_bytes + report(DATA, 0x81) + report(STATUS, 0x81) + report(WRITE, 0x91) + b"\xc0"


class Cp2112(UsbDevice):
    descriptors = {
        1: struct.pack("<BBHBBBBHHHBBBB", 18, 1, 0x200, 0, 0, 0, 64, 0x10C4, 0xEA90, 0, 0, 0, 0, 1),
        2: struct.pack("<BBHBBBBB", 9, 2, 41, 1, 1, 0, 0x80, 50) + bytes([9, 4, 0, 0, 2, 3, 0, 0, 0])
        + struct.pack("<BBHBBBH", 9, 0x21, 0x101, 0, 1, 0x22, len(report_descriptor()))
        + b"".join(struct.pack("<BBBBHB", 7, 5, endpoint, 3, 64, 1) for endpoint in (0x81, 0x01)),
        0x22: report_descriptor(),
    }

    def __init__(self, options):
        super().__init__()
        self.options = options
        self.chip = Eeprom(options.cells, lambda pages: None)
        self.first_cells = os.pread(self.chip.cells, EEPROM_SIZE, 0)
        self.events = open(options.folder / "events", "w", buffering=1)
        self.last_event = None
        self.directions, self.latch = 0, 0xFF
        self.active = {"protect"}
        self.status, self.unread = COMPLETE, b""

    def note(self, event):
        if event != self.last_event:
            print(event, file=self.events)
        self.last_event = event

    def is_closed(self):
        return (self.options.folder / "closed").exists()

    def pins(self):
        """Inputs are pulled up."""
        return (self.latch | ~self.directions) & ~(self.is_closed() << SWITCH) & 0xFF

    def follow_outputs(self):
        active = {name for pin, (name, level) in enumerate(OUTPUTS) if self.pins() >> pin & 1 == level}
        for name in active ^ self.active:
            self.note(f"{name}-{'on' if name in active else 'off'}")
        if "power" in self.active - active and self.options.forgets:
            os.pwrite(self.chip.cells, self.first_cells, 0)
        self.active = active

    def control(self, request_type, request, value, index, length, data):
        number = value & 0xFF
        if request == HID_GET_REPORT:
            features = {GPIO_CONFIG: [self.directions, 0xFF, 0, 0], GPIO_GET: [self.pins()], LOCK_BYTE: [0xFF],
                        VERSION: [0x0C, self.options.revision], SMBUS_CONFIG: [0] * 13}
            return bytes([number, *features[number]]) if number in features else None
        if data and number == GPIO_CONFIG:
            self.directions = data[1]
        if data and number == GPIO_SET:
            self.latch = self.latch & ~data[2] | data[1] & data[2]
        self.follow_outputs()
        return b""

    def transfer(self, address, written, length):
        if not self.is_closed():
            self.note("transfer-while-open")
        if "power" not in self.active or not self.chip.answers(address >> 1):
            self.status = FAILED
            return
        self.status = COMPLETE
        self.note("write" if len(written) > 1 else "read")
        self.chip.write(written[:1] if "protect" in self.active else written, stop=length == 0)
        self.unread = self.chip.read(length)

    def receive(self, report):
        length = int.from_bytes(report[2:4], "big")
        if report[0] == READ:
            self.transfer(report[1], b"", length)
        elif report[0] == WRITE_READ:
            self.transfer(report[1], report[5 : 5 + report[4]], length)
        elif report[0] == WRITE:
            self.transfer(report[1], report[3 : 3 + report[2]], 0)
        elif report[0] == ASK_STATUS:
            self.to_send.append((bytes([STATUS]) + self.status).ljust(64, b"\0"))
        elif report[0] == SEND_DATA:
            size = min(int.from_bytes(report[1:3], "big"), len(self.unread))
            data, self.unread = self.unread[:size], self.unread[size:]
            self.to_send.append((bytes([DATA, 0, size]) + data).ljust(64, b"\0"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--revision", type=int, default=2)
    parser.add_argument("--forgets", action="store_true")
    Cp2112(parser.parse_args()).serve()


main()
