"""A station with an operator at each fixture. In each round the judge looks, and then each operator moves."""

import collections
import contextlib
import os
import random
import signal
import tempfile
import time
from pathlib import Path

from daemon import Daemon
from fixture import Fixture
from judge import Judge
from machine import Machine
from service import settings
from setups import SETUPS
from steps import Operator

ROUND_SECONDS = 0.012
MEMORY_FOLDER = "/dev/shm"


def scratch_folder():
    return tempfile.TemporaryDirectory(
        prefix="edidd-", dir=MEMORY_FOLDER if os.access(MEMORY_FOLDER, os.W_OK) else None, ignore_cleanup_errors=True)


class Shift:
    FIXTURES = 32

    def __init__(self, seed, fixture_count, program):
        self.seed = seed
        self.scratch = scratch_folder()
        self.folder = Path(self.scratch.name)
        self.counts = collections.Counter()
        self.judge = Judge(self.counts)
        self.machine = Machine(self.folder / "machine", logs=False)
        self.daemon = Daemon(program, self.folder, self.machine)
        self.setups = {kind: kind() for kind in SETUPS}
        self.fixtures = {
            bus: Fixture(self.machine.adapter(bus, khz=0), self.setups[SETUPS[(bus - 1) % len(SETUPS)]], self.judge,
                         random.Random(f"{seed} {bus}"), self.folder)
            for bus in range(1, fixture_count + 1)
        }
        (self.folder / "profiles.d").mkdir()
        self.hooks = open(self.folder / "hooks", "a+")
        self.unfinished_line = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.daemon.close()
        for fixture in self.fixtures.values():
            fixture.release()
        self.hooks.close()
        self.scratch.cleanup()

    def work(self, seatings):
        self.configure()
        self.daemon.start()
        operators = [Operator(self, fixture).work(seatings) for fixture in self.fixtures.values()]
        while operators:
            started = time.monotonic()
            self.observe()
            operators = [operator for operator in operators if next(operator, "done") != "done"]
            time.sleep(max(0, started + ROUND_SECONDS - time.monotonic()))
        self.end_daemon(signal.SIGTERM)

    def configure(self):
        for setup in self.setups.values():
            for name, image in setup.images.items():
                (self.folder / f"profiles.d/{name}.bin").write_bytes(image)
                (self.folder / f"profiles.d/{name}.conf").write_text(settings({"image": f"{name}.bin", **setup.profile_settings()}))
        (self.folder / "edidd.conf").write_text(settings({"ports": [fixture.settings() for fixture in self.fixtures.values()]}))

    def observe(self):
        ports = self.daemon.call("List")["ports"]
        self.hear()
        for port in ports:
            fixture = self.fixtures[port["bus"]]
            if port != fixture.shown:
                fixture.shown = port
                fixture.disturb()
            self.judge.check_list(fixture)

    def hear(self):
        """Takes the claims first and the chips after, so that no claim is newer than the evidence."""
        events = self.daemon.events()
        *lines, self.unfinished_line = (self.unfinished_line + self.hooks.read()).split("\n")
        for fixture in self.fixtures.values():
            fixture.earlier_transfers.append(fixture.transfers_at_last_round)
            fixture.look()
            fixture.transfers_at_last_round = fixture.transfers
        for event in events:
            self.hear_event(event)
        for run, bus, *report in map(str.split, lines):
            # The service manager would have killed a hook along with its daemon.
            if int(run) == self.daemon.runs:
                self.fixtures[int(bus)].hear_hook(*report)

    def hear_event(self, event):
        if event["event"] == "port":
            port = event["port"]
            fixture = self.fixtures[port["bus"]]
            fixture.note(f"port: {port['state']}, verdict {port['verdict']}, serial {port['serial']}"
                         f"{', wants a label' if port['wants_label'] else ''}: {port['reason'] or ''}")
            fixture.disturb()
            self.judge.check_event(fixture, port)
        elif event["event"] == "job":
            job = event["job"]
            self.counts[f"jobs that ended {job['result']}"] += 1
            for fixture in self.fixtures.values():
                if fixture.name == job["port"]:
                    fixture.last_job = max(fixture.last_job, job["job"] or 0)
                    fixture.note(f"job {job['job']}: {job['action']} {job['result']}, serial {job['serial']}: {job['message'] or ''}")

    def tell_all(self, text):
        for fixture in self.fixtures.values():
            fixture.look()
            fixture.note(f"station: {text}")
            fixture.disturb()

    @contextlib.contextmanager
    def frozen(self):
        with self.daemon.frozen([fixture.adapter for fixture in self.fixtures.values()]):
            self.tell_all("the daemon is frozen")
            yield

    def end_daemon(self, how):
        if how == signal.SIGTERM:
            for fixture in self.fixtures.values():
                fixture.release()
        self.daemon.end(how)
        self.hear()
        self.daemon.close()
        self.tell_all(f"the daemon has ended on {how.name}")
        for fixture in self.fixtures.values():
            fixture.release()
            fixture.was_served = False
            fixture.last_job, fixture.last_job_reported = 0, -1
            if how == signal.SIGTERM:
                self.judge.check_stopped(fixture)

    @contextlib.contextmanager
    def down(self, how):
        """The daemon is away meanwhile, and starts with the configuration as it then is."""
        self.end_daemon(how)
        yield
        self.configure()
        self.take_configuration()
        for fixture in self.fixtures.values():
            fixture.see_daemon_start()
        self.daemon.start()
        self.tell_all("the daemon has started")

    def reload(self):
        self.configure()
        self.daemon.call("Reload")
        self.tell_all("reloaded")
        self.take_configuration()

    def take_configuration(self):
        """Until the daemon has the new one, the judge goes by the old."""
        for fixture in self.fixtures.values():
            fixture.take_configuration()

    def report(self, broken):
        fixture = broken.fixture
        lines = [f"FAILED with seed {self.seed} after {self.counts['seatings']} seatings: {broken}"]
        if fixture:
            lines += [f"The last steps on {fixture.name} ({fixture.setup.name}, bus {fixture.bus}), by its transfers:", *fixture.diary]
        log = (self.folder / "log").read_text(errors="replace").splitlines()
        lines += ["The end of the daemon's log:", *([line for line in log if f"{fixture.name}:" in line][-8:] if fixture else log[-40:])]
        return "\n".join(lines)
