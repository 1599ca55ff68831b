"""The daemon under test as a process: started, frozen, stopped and killed."""

import contextlib
import json
import os
import resource
import select
import signal
import socket
import subprocess

from judge import Broken
from machine import chips
from service import PATIENCE, Varlink


def fill_disk(pid, is_full):
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (1 if is_full else resource.RLIM_INFINITY, resource.RLIM_INFINITY))


class Daemon:
    def __init__(self, program, folder, machine, arguments=()):
        self.program, self.folder, self.machine, self.arguments = program, folder, machine, arguments
        self.process = self.control = self.watch = None
        self.runs = 0

    def start(self, is_disk_full=False):
        self.runs += 1
        notify_path = self.folder / "notify"
        notify_path.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify, open(self.folder / "log", "ab") as log:
            notify.bind(str(notify_path))
            self.process = subprocess.Popen(
                [self.program, "--config", self.folder / "edidd.conf", "--socket", self.folder / "socket",
                 "--state-dir", self.folder / "state", *self.arguments],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env={**os.environ, **self.machine.env, "NOTIFY_SOCKET": str(notify_path), "SHIFT_RUN": str(self.runs)},
                preexec_fn=(lambda: fill_disk(0, True)) if is_disk_full else None,
            )
            for _ in range(PATIENCE * 10):
                if select.select([notify], [], [], 0.1)[0] and b"READY=1" in notify.recv(4096):
                    break
                if self.process.poll() is not None:
                    raise Broken(None, f"the daemon did not start: exit status {self.process.returncode}")
            else:
                raise Broken(None, "the daemon never became ready")
        self.control, self.watch = self.connect(), self.connect()
        self.watch.send("Watch", more=True)
        select.select([self.watch.socket], [], [], PATIENCE)

    def connect(self):
        return Varlink(self.folder / "socket")

    def call(self, method, **parameters):
        try:
            self.control.send(method, **parameters)
            reply = self.control.receive()
        except OSError as error:
            raise Broken(None, f"no answer to {method}: {error}") from None
        if reply is None or "error" in reply:
            raise Broken(None, f"{method} gave {reply}; the daemon's exit status is {self.process.poll()}")
        return reply["parameters"]

    def events(self):
        """Those that have arrived."""
        with contextlib.suppress(ConnectionResetError):
            while select.select([self.watch.socket], [], [], 0)[0] and (data := self.watch.socket.recv(1 << 20)):
                self.watch.received += data
        *messages, self.watch.received = self.watch.received.split(b"\0")
        return [json.loads(message)["parameters"] for message in messages]

    @contextlib.contextmanager
    def frozen(self, adapters):
        # With every bus locked, so that the daemon does not stop while it holds such a lock.
        for adapter in adapters:
            chips.sim_bus_lock(adapter.bus)
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        for adapter in adapters:
            chips.sim_bus_unlock(adapter.bus)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def end(self, how):
        self.process.send_signal(how)
        try:
            status = self.process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise Broken(None, "the daemon does not stop") from None
        if status != (0 if how == signal.SIGTERM else -how):
            raise Broken(None, f"the daemon's exit status is {status} after {how.name}")

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        for connection in filter(None, (self.control, self.watch)):
            connection.socket.close()
