"""An EEPROM whose cells are a disk of their own, so they outlast a power cut without flushing the root."""

import os
import time

EEPROM_ADDRESS, EEPROM_SIZE, PAGE_SIZE, WRITE_CYCLE_SECONDS = 0x50, 256, 8, 0.005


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
