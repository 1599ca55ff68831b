"""An i2c-tiny-usb adapter with one EEPROM, as a USB/IP device on the guest's own vhci_hcd.

The kernel's real driver binds to it, and ending the process unplugs it. The chip's cells are a
disk of their own, so they outlast a power cut without flushing the root file system.
"""

import argparse
import os
import socket
import struct
import time
from pathlib import Path

EEPROM_ADDRESS, EEPROM_SIZE, PAGE_SIZE, WRITE_CYCLE_SECONDS = 0x50, 256, 8, 0.005

USBIP_SUBMIT, USBIP_RETURN_SUBMIT, USBIP_RETURN_UNLINK = 1, 3, 4
USB_FULL_SPEED, USB_GET_DESCRIPTOR, USB_TYPE_MASK, USB_STALL = 2, 6, 0x60, -32
DESCRIPTORS = {
    1: struct.pack("<BBHBBBBHHHBBBB", 18, 1, 0x110, 0xFF, 0, 0, 64, 0x0403, 0xC631, 0x205, 0, 0, 0, 1),
    2: struct.pack("<BBHBBBBB", 9, 2, 18, 1, 1, 0, 0x80, 5) + bytes([9, 4, 0, 0, 0, 0xFF, 0, 0, 0]),
}

GET_FUNCTIONS, SET_DELAY, GET_STATUS, MESSAGE_ENDS = 1, 2, 3, 2
STATUS_ACK, STATUS_NAK = 1, 2
I2C_AND_EMULATED_SMBUS = 0x0EFF0009


class Eeprom:
    def __init__(self, path, after_page):
        self.cells = os.open(path, os.O_RDWR | os.O_SYNC)
        self.after_page = after_page
        self.pointer = self.pages_written = self.busy_until = 0

    def answers(self, address):
        return address == EEPROM_ADDRESS and time.monotonic() >= self.busy_until

    def read(self, length):
        cells = os.pread(self.cells, EEPROM_SIZE, 0)
        data = bytes(cells[(self.pointer + i) % EEPROM_SIZE] for i in range(length))
        self.pointer = (self.pointer + length) % EEPROM_SIZE
        return data

    def write(self, data, stop):
        if data:
            self.pointer = data[0]
        if len(data) < 2 or not stop:
            return
        start = self.pointer - self.pointer % PAGE_SIZE
        page = bytearray(os.pread(self.cells, PAGE_SIZE, start))
        for i, value in enumerate(data[1:]):
            page[(self.pointer + i) % PAGE_SIZE] = value
        os.pwrite(self.cells, page, start)
        self.busy_until = time.monotonic() + WRITE_CYCLE_SECONDS
        self.pages_written += 1
        self.after_page(self.pages_written)


class Adapter:
    def __init__(self, chip):
        self.chip = chip
        self.status = STATUS_ACK

    def control(self, setup, data):
        """The reply to a control transfer, or None to stall."""
        request_type, request, value, address, length = struct.unpack("<BBHHH", setup)
        if not request_type & USB_TYPE_MASK:
            return DESCRIPTORS.get(value >> 8) if request == USB_GET_DESCRIPTOR else bytes(length)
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

    def serve(self, link):
        while header := link.recv(48, socket.MSG_WAITALL):
            command, sequence, _, is_read, length, setup = struct.unpack(">4I8xI12x8s", header)
            if command != USBIP_SUBMIT:
                link.sendall(struct.pack(">II40x", USBIP_RETURN_UNLINK, sequence))
                continue
            data = link.recv(length, socket.MSG_WAITALL) if length and not is_read else b""
            reply = self.control(setup, data)
            payload = (reply or b"")[:length] if is_read else b""
            status = USB_STALL if reply is None else 0
            moved = len(payload) if is_read else length
            link.sendall(struct.pack(">II12xiI20x", USBIP_RETURN_SUBMIT, sequence, status, moved) + payload)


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

    ours, kernels = socket.socketpair()
    Path("/sys/devices/platform/vhci_hcd.0/attach").write_text(f"0 {kernels.fileno()} 1 {USB_FULL_SPEED}")
    kernels.close()
    Adapter(Eeprom(options.cells, after_page)).serve(ours)


main()
