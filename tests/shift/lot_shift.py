"""A station that runs one lot after another, on simulated buses whose fixtures have GPIO lines."""

import collections
import grp
import itertools
import os
import random
import signal
import time
from pathlib import Path

from daemon import Daemon
from lot_fixture import LotFixture
from lot_judge import LotJudge
from lot_orders import PROFILES, QUANTITY, UNITS, Order
from lot_steps import LotOperator
from machine import Machine
from panels import REVISIONS
from service import settings
from shift import scratch_folder
from store_trouble import StoreTrouble

ROUND_SECONDS = 0.004
OPERATOR_UID = 1234
OPERATOR_GROUP = next(group for group in grp.getgrall() if group.gr_gid not in (0, OPERATOR_UID))


class LotShift:
    FIXTURES = 12

    def __init__(self, seed, fixture_count, program):
        self.seed = seed
        self.scratch = scratch_folder()
        self.folder = Path(self.scratch.name)
        self.counts = collections.Counter()
        self.judge = LotJudge(self.counts)
        machine = Machine(self.folder / "machine", logs=False)
        self.daemon = Daemon(program, self.folder, machine, ["--simulate", self.folder / "bench.conf"])
        self.fixtures = {f"slot{bus}": LotFixture(machine.adapter(bus, khz=0), self.folder) for bus in range(1, fixture_count + 1)}
        self.order = None
        self.trouble = StoreTrouble(self.daemon, self.counts, random.Random(f"{seed} store"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.daemon.close()
        self.trouble.end()
        for fixture in self.fixtures.values():
            fixture.release_hook()
        self.scratch.cleanup()

    def configure(self):
        fixtures, profiles = self.fixtures.values(), self.folder / "profiles.d"
        profiles.mkdir()
        for revision, image in REVISIONS.items():
            (profiles / f"{revision}.bin").write_bytes(image)
        for name, profile in PROFILES.items():
            (profiles / f"{name}.conf").write_text(settings(profile))
        (self.folder / "bench.conf").write_text(
            settings({"keep_dir": "machine/dev", "buses": [{"bus": fixture.bus} for fixture in fixtures]}))
        defaults = {"profile": next(iter(PROFILES)), "on_attach": "flash", "poll_ms": 10, "debounce_ms": 5}
        (self.folder / "edidd.conf").write_text(
            settings({"port_defaults": defaults, "operator_group": OPERATOR_GROUP.gr_name,
                      "ports": [fixture.settings() for fixture in fixtures]}))
        self.folder.chmod(0o755)

    def work(self, seatings):
        """Whole lots, and at least one of each kind."""
        self.configure()
        self.daemon.start()
        operators = [LotOperator(self, fixture, random.Random(f"{self.seed} {name}")) for name, fixture in self.fixtures.items()]
        for number in itertools.count():
            if number >= len(UNITS) and self.counts["seatings"] >= seatings:
                break
            self.start_lot(Order(number))
            working = [operator.work(self.order) for operator in operators]
            while working:
                self.observe()
                self.trouble.step(may_begin=not self.order.is_calm)
                working = [operator for operator in working if next(operator, "done") != "done"]
                time.sleep(ROUND_SECONDS)
            self.trouble.end()
            self.judge.check_report(self.order, self.daemon.call("LotShow")["lot"])
            self.judge.check_records(self.order, self.verdicts())
        self.end_daemon(signal.SIGTERM)

    def start_lot(self, order):
        if self.order:
            order.shelf = sorted(self.order.passed, key=lambda panel: panel.number)[-5:]
        self.order = order
        listed = self.daemon.call("LotSerials", serials=order.serials) if order.serials else {}
        self.daemon.call("LotStart", name=order.name, profile=order.profile, quantity=QUANTITY, **listed)

    def verdicts(self):
        with self.daemon.connect() as connection:
            connection.send("Verdicts", more=True, lot=self.order.name)
            replies = [connection.receive()]
            while replies[-1].get("continues"):
                replies.append(connection.receive())
        return [record for reply in replies for record in reply["parameters"].get("verdicts", [])]

    def connect_as_operator(self):
        """None where this is not root, and so cannot be."""
        if os.geteuid() != 0:
            return None
        os.setegid(OPERATOR_GROUP.gr_gid)
        os.seteuid(OPERATOR_UID)
        try:
            return self.daemon.connect()
        finally:
            os.seteuid(0)
            os.setegid(0)

    def observe(self):
        for event in self.daemon.events():
            if port := event.get("port"):
                self.fixtures[port["name"]].note(f"port: {port['state']}, verdict {port['verdict']}, code {port['code']}")
            elif job := event.get("job"):
                self.counts[f"jobs that ended {job['result']}"] += 1
                self.fixtures[job["port"]].note(
                    f"job {job['job']}: {job['action']} {job['result']}, serial {job['serial']}: {job['message'] or ''}")
        for fixture in self.fixtures.values():
            fixture.look()
            self.judge.see_lines(fixture, self.order)

    def end_daemon(self, how):
        for fixture in self.fixtures.values():
            fixture.release_hook()
        self.daemon.end(how)
        self.daemon.close()
        for fixture in self.fixtures.values():
            fixture.look()
            fixture.note(f"station: the daemon has ended on {how.name}")
            if how == signal.SIGTERM:
                self.judge.check_safe(fixture, "after a stop")

    def restart(self, how, witness):
        """The witness is open meanwhile, so nothing but the start can have set its lines."""
        self.end_daemon(how)
        self.order.may_spend += len(self.fixtures)
        if witness.has("seated"):
            witness.set_lid("open")
        self.daemon.start(is_disk_full=self.trouble.meet_start())
        if witness.has("seated"):
            witness.look()
            self.judge.check_safe(witness, "at a start")
            witness.set_lid("auto")

    def report(self, broken):
        fixture = broken.fixture
        order = f"{self.order.name} ({self.order.profile})" if self.order else "no lot"
        lines = [f"FAILED with seed {self.seed} after {self.counts['seatings']} seatings, in {order}: {broken}"]
        if fixture:
            lines += [f"The last steps on {fixture.name}, with the lines {list(fixture.lines)}:", *fixture.diary]
        log = (self.folder / "log").read_text(errors="replace").splitlines()
        lines += ["The end of the daemon's log:", *([line for line in log if f"{fixture.name}:" in line][-8:] if fixture else log[-60:])]
        return "\n".join(lines)
