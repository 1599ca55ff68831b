"""Runs in the guest: takes shell commands from a serial port, one JSON string a line."""

import glob
import json
import subprocess

# The kernel's own node: on a busy host, udev's link to it comes late.
(path,) = glob.glob("/dev/vport*")

with open(path, "r+b", buffering=0) as port:

    def send(message):
        data = json.dumps(message).encode() + b"\n"
        while data:
            data = data[port.write(data) :]

    send("ready")
    received = b""
    while data := port.read(4096):
        received += data
        while b"\n" in received:
            line, received = received.split(b"\n", 1)
            done = subprocess.run(
                ["bash", "-euo", "pipefail", "-c", json.loads(line)],
                stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
            )
            send([done.returncode, done.stdout, done.stderr])
