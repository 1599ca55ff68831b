"""A USB/IP device on the guest's own vhci_hcd. The kernel's real driver binds to it, and ending the process unplugs it."""

import socket
import struct
from collections import deque
from pathlib import Path

USBIP_SUBMIT, USBIP_RETURN_SUBMIT, USBIP_RETURN_UNLINK = 1, 3, 4
USB_FULL_SPEED, USB_GET_DESCRIPTOR, USB_TYPE_MASK, USB_STALL, USB_UNLINKED = 2, 6, 0x60, -32, -104


class UsbDevice:
    """A subclass has `descriptors` by type, control() for its own requests, and perhaps receive()."""

    def __init__(self):
        self.link = None
        self.waiting, self.to_send = deque(), deque()

    def answer(self, sequence, status, moved, payload=b""):
        self.link.sendall(struct.pack(">II12xiI20x", USBIP_RETURN_SUBMIT, sequence, status, moved) + payload)

    def serve_control(self, sequence, is_read, length, setup, data):
        request_type, request, value, index, _ = struct.unpack("<BBHHH", setup)
        if request_type & USB_TYPE_MASK:
            reply = self.control(request_type, request, value, index, length, data)
        else:
            reply = self.descriptors.get(value >> 8) if request == USB_GET_DESCRIPTOR else bytes(length)
        payload = (reply or b"")[:length] if is_read else b""
        self.answer(sequence, USB_STALL if reply is None else 0, len(payload) if is_read else length, payload)

    def unlink(self, sequence, victim):
        was_waiting = victim in self.waiting
        if was_waiting:
            self.waiting.remove(victim)
        self.link.sendall(struct.pack(">II12xi24x", USBIP_RETURN_UNLINK, sequence, USB_UNLINKED if was_waiting else 0))

    def serve(self):
        self.link, kernels = socket.socketpair()
        Path("/sys/devices/platform/vhci_hcd.0/attach").write_text(f"0 {kernels.fileno()} 1 {USB_FULL_SPEED}")
        kernels.close()
        while header := self.link.recv(48, socket.MSG_WAITALL):
            command, sequence, _, is_read, endpoint, victim, length, setup = struct.unpack(">7I12x8s", header)
            if command != USBIP_SUBMIT:
                self.unlink(sequence, victim)
                continue
            data = self.link.recv(length, socket.MSG_WAITALL) if length and not is_read else b""
            if endpoint == 0:
                self.serve_control(sequence, is_read, length, setup, data)
            elif is_read:
                self.waiting.append(sequence)
            else:
                self.receive(data)
                self.answer(sequence, 0, length)
            while self.waiting and self.to_send:
                report = self.to_send.popleft()
                self.answer(self.waiting.popleft(), 0, len(report), report)
