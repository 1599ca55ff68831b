"""The lamp, the lot and the record say the same, whatever the store does."""

import contextlib
import grp
import itertools
import resource
import shutil
import signal
import subprocess

from images import BLANK, NEW, OLD, with_serial
from line import COUNTER, GIVEN, serial_of
from lot import LABELLED, LIST, TEXT, LotLine
from programs import PROFILES
from users import NOBODY, SocketScenario, needs_root

SWITCH = {"seated": 4, "pass": 2, "fail": 3}
POWERED = {**SWITCH, "power": 0, "power_off_ms": 1}


class FailingStore(LotLine):
    def station_that_fills(self, unit=COUNTER, **port):
        """The disk fills in the next write, once its pages are on the chip."""
        armed = self.file("armed", "")
        script = f'if rm {armed}; then prlimit --pid $PPID --fsize=1:; fi'
        report = f'mkdir {self.dir}/told-"$EDIDD_VERDICT"'
        self.station(unit, hooks={"after_write": ["sh", "-c", script], "on_result": ["sh", "-c", report]}, **port)

    def test_a_lot_is_not_forgotten_by_a_start_on_a_store_that_fails(self):
        self.station()
        self.start_lot()
        for serial, fault in (1000, "locked"), (1001, "full"):
            self.unplug()
            self.stop()
            if fault == "locked":
                holder = self.lock_store()
                self.start()
            else:
                self.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY)))
            self.assertEqual((self.run_panel(), self.flash(code=6)["code"], self.chip()), ("store", "store", BLANK))
            holder.close()
            self.fill_disk(False)
            self.wait_for_port(verdict="pass")
            self.assertEqual(self.chip(), with_serial(NEW, serial))
        self.assertEqual(self.counts(), (2, 0))

    def test_a_start_on_a_locked_store_is_ready_only_after_its_first_look(self):
        self.station(on_attach="verify")
        self.plug(NEW, khz=10)
        self.outcome()
        self.kill()
        self.lock_store()
        self.start()
        self.assertNotEqual(self.port()["state"], "busy")

    def test_a_removed_log_is_saved_and_nothing_more_is_written_until_a_restart(self):
        self.station()
        self.start_lot()
        for made, (removed, end) in enumerate(itertools.product((["wal"], ["shm"], ["wal", "shm"]), ("kill", "stop"))):
            self.assertEqual((self.run_panel(), serial_of(self.chip())), ("pass", 1000 + made))
            self.unplug()
            for suffix in removed:
                (self.state_dir / f"edidd.db-{suffix}").unlink()
            if end == "kill":
                self.assertEqual((self.run_panel(), self.chip()), ("store", BLANK))
                self.wait_for(lambda: "Nothing is lost" in self.ctl("status", code=None).out, "the log to be saved")
                self.unplug()
            getattr(self, end)()
            self.start()
            self.assertEqual(self.counts(), (made + 1, 0))

    def test_a_removed_log_is_saved_whole_or_not_at_all(self):
        self.station()
        store = self.state_dir / "edidd.db"
        for passed, recovers in (0, False), (1, True):
            self.start_lot(name=f"lot{passed}")
            self.stop()
            before = store.read_bytes()
            self.start()
            self.assertEqual(self.run_panel(), "pass")
            self.unplug()
            with contextlib.closing(self.lock_store()) as other:
                other.executescript("CREATE TABLE padding AS SELECT zeroblob(100000)")
            resource.prlimit(self.daemon.pid, resource.RLIMIT_FSIZE, (len(before), resource.RLIM_INFINITY))
            (self.state_dir / "edidd.db-wal").unlink()
            self.assertIn("not saved yet", self.ctl("status", code=None).out)
            if recovers:
                self.fill_disk(False)
            self.stop()
            self.assertEqual(store.read_bytes() != before, recovers)
            self.start()
            self.assertEqual(self.counts(), (passed, 0))

    def test_a_pass_waits_for_its_record(self):
        self.station_that_fills()
        self.start_lot("--quantity", 2)
        self.assertEqual((self.run_panel(), self.chip(), self.counts()), ("store", with_serial(NEW, 1000), (0, 0)))
        self.fill_disk(False)
        self.wait_for_port(verdict="pass")
        self.wait_for(lambda: (self.dir / "told-fail").exists() and (self.dir / "told-pass").exists(), "on_result")
        self.assertEqual([self.run_panel(), self.run_panel(), self.counts()], ["pass", "lot-complete", (2, 0)])
        self.assertEqual([job["result"] for job in self.objects("history", "--after", 0)], ["written"] * 2)
        self.assertEqual(self.verdicts("--lot", "A"), ["store", "pass", "pass"])

    def test_a_panel_that_leaves_before_its_record_leaves_its_place(self):
        self.station_that_fills(fixtures=2)
        self.start_lot("--quantity", 1)
        self.assertEqual(self.run_panel(), "store")
        whole = self.chip()
        self.assertEqual((self.run_panel(), self.chip()), ("store", BLANK))
        self.unplug()
        self.fill_disk(False)
        self.wait_for(lambda: self.verdicts() == ["store", "store"], "the verdicts")
        self.assertEqual(([job["result"] for job in self.jobs()], self.counts()), (["written"], (0, 0)))
        self.assertEqual((self.run_panel(whole, "slot2"), self.counts()), ("pass", (1, 0)))

    def test_a_whole_panel_counts_though_another_came_with_its_suppliers_serial(self):
        self.station_that_fills(fixtures=2)
        self.start_lot()
        supplied = with_serial(NEW, 77)
        self.assertEqual(self.run_panel(supplied), "store")
        whole = self.chip()
        self.unplug()
        self.fill_disk(False)
        self.wait_for(lambda: self.verdicts() == ["store"], "the verdict")
        self.assertEqual([self.run_panel(supplied, "slot2"), self.run_panel(whole, "slot2"), self.counts()], ["pass", "pass", (2, 0)])

    def test_a_whole_panel_with_no_serial_counts_on_another_fixture(self):
        self.station_that_fills(None, fixtures=2)
        self.start_lot("--quantity", 1)
        self.assertEqual(self.run_panel(), "store")
        self.unplug()
        self.fill_disk(False)
        self.wait_for(lambda: self.verdicts() == ["store"], "the verdict")
        self.assertEqual([self.run_panel(NEW, "slot2"), self.counts(), self.run_panel()], ["pass", (1, 0), "lot-complete"])

    def test_a_refused_scan_is_not_the_label_of_the_pass_that_waits(self):
        self.station_that_fills(LABELLED)
        self.start_lot()
        self.run_panel()
        self.flash("--serial", "L77")
        self.flash("--serial", "L78", code=6)
        self.fill_disk(False)
        self.wait_for_port(verdict="pass")
        last = self.objects("history", "--verdicts")[-1]
        self.assertEqual((last["verdict"], last["label"], last["job"]), ("pass", "L77", 1))

    def test_a_panel_counts_once_after_a_changeover_and_a_kill(self):
        gate = self.dir / "gate"
        self.station(hooks={"after_write": ["sh", "-c", f"touch {gate}.at; until [ -e {gate} ]; do sleep 0.01; done"]})
        self.start_lot()
        self.begin_plug("slot1")
        self.wait_for((self.dir / "gate.at").exists)
        self.start_lot(name="B")
        self.daemon.kill()
        self.reap()
        gate.touch()
        self.start()
        self.assertEqual([self.outcome(), self.counts("A"), self.counts("B")], ["pass", (0, 0), (1, 0)])

    def test_a_pass_that_nobody_saw_is_taken_back(self):
        gate = self.dir / "gate"
        self.station(hooks={"after_write": ["sh", "-c", f"touch {gate}.at; until [ -e {gate} ]; do sleep 0.01; done"]}, lines=SWITCH)
        self.start_lot("--quantity", 1)
        self.begin_plug("slot1")
        self.wait_for((self.dir / "gate.at").exists)
        self.sim("set", lid="open")
        subprocess.run(["sleep", "0.4"])
        gate.touch()
        self.wait_for_port(state="empty")
        self.assertEqual((self.verdicts(), self.counts()), ([], (0, 0)))
        self.unplug()
        self.sim("set", lid="auto")
        self.assertEqual((self.run_panel(), self.counts()), ("pass", (1, 0)))

    def test_a_place_is_freed_after_a_kill_and_a_start_on_a_locked_store(self):
        self.station(fixtures=2)
        self.start_lot("--quantity", 1)
        self.reply("Simulate", port="slot1", action="plug", settings={"cycle_us": "1", "kill_at_cycle": "4"})
        self.assertEqual(self.reap(), -signal.SIGKILL)
        (self.dir / "chips/i2c-7").unlink()
        holder = self.lock_store()
        self.start()
        holder.close()
        self.wait_for_port("slot2", lot="A")
        self.assertEqual((self.run_panel(slot="slot2"), self.counts()), ("pass", (1, 1)))

    def test_a_place_is_freed_when_an_unchanged_panels_commit_fails(self):
        self.station(GIVEN, lines={**POWERED, "power_off_ms": 600})
        self.start_lot("--quantity", 1)
        self.assertEqual(self.run_panel(with_serial(NEW, 7), fed_by_pullups=True), "label")
        self.sim("set", fed_by_pullups=False)
        scanner = self.connect()
        scanner.send("Flash", port="slot1", serial="AU000007")
        self.wait_for(self.jobs, "the job's first commit")
        self.fill_disk()
        scanner.receive()
        self.assertEqual(self.outcome(), "store")
        self.unplug()
        self.fill_disk(False)
        self.assertEqual(self.run_panel(), "label")
        self.flash("--serial", "AU000008")
        self.assertEqual(self.counts(), (1, 0))


class Counting(LotLine):
    def test_a_panel_that_comes_with_its_serial_and_breaks_its_datasheet_fails(self):
        self.station(GIVEN)
        shipped = (PROFILES / "b140rw01-v0.conf").read_text()
        with open(self.dir / "profiles.d/line.conf", "a") as profile:
            profile.write(shipped[shipped.index("datasheet = "):])
        self.ctl("reload")
        self.start_lot("--quantity", 1)
        for _ in range(2):
            self.assertEqual(self.run_panel(with_serial(NEW, 7)), "label")
            self.flash("--serial", "AU000007")
            self.assertEqual((self.outcome(), self.counts()), ("mismatch", (0, 1)))

    def test_a_chip_that_goes_blank_under_a_closed_lid_is_one_failed_panel(self):
        self.station(lines=SWITCH, poll_ms=200)
        self.start_lot()
        self.assertEqual(self.run_panel(), "pass")
        for _ in range(3):
            with open(self.dir / "chips/i2c-7", "r+b") as cells:
                cells.write(BLANK)
            self.wait_for_port(verdict="fail", seating=1)
        self.assertEqual((self.counts(), self.verdicts()[0], self.verdicts("--serial", 1000)[-1]), ((0, 1), "pass", "volatile"))

    def test_a_panel_with_no_serial_that_is_seated_again_can_still_lose_its_place(self):
        self.station(None, lines=SWITCH, poll_ms=200)
        self.start_lot()
        self.assertEqual([self.run_panel(OLD) for _ in range(4)] + [self.run_panel(NEW), self.counts()], ["pass"] * 5 + [(4, 0)])
        with open(self.dir / "chips/i2c-7", "r+b") as cells:
            cells.write(BLANK)
        self.wait_for_port(code="volatile")
        self.assertEqual(self.counts(), (3, 1))
        restore = "restore", "slot1", "--job", 1, "--allow", "other-panel"
        for left, command in (2, ("write", "slot1", self.file("old", OLD))), (1, restore), (0, restore):
            self.run_panel(NEW)
            self.ctl(*command)
            self.assertEqual(self.counts(), (left, 1))

    def test_a_panel_that_was_turned_away_takes_a_place_that_comes_free(self):
        self.station(fixtures=2)
        self.start_lot("--quantity", 1)
        self.assertEqual([self.run_panel(), self.run_panel(slot="slot2")], ["pass", "lot-complete"])
        self.ctl("restore", "slot1")
        self.wait_for(lambda: self.port("slot2")["verdict"] == "pass", "the second panel to pass")
        self.assertEqual(self.counts(), (1, 0))

    def test_a_half_written_panel_that_returns_to_a_complete_lot_fails(self):
        for own_port in True, False:
            self.setUp()
            self.station(fixtures=2)
            self.start_lot("--quantity", 1)
            self.reply("Simulate", port="slot1", action="plug", edid=OLD.hex(), settings={"cycle_us": "1", "kill_at_cycle": "4"})
            self.reap()
            half = self.chip()
            (self.dir / "chips/i2c-7").unlink()
            self.start()
            self.assertEqual(self.run_panel(slot="slot2" if own_port else "slot1"), "pass")
            self.assertEqual((self.run_panel(half), self.port()["verdict"], self.counts()), ("corrupt", "fail", (1, 1)))
            self.ctl(*self.port()["reason"].split("'")[1].split()[1:])
            self.assertEqual(self.chip(), OLD)
            self.stop()

    def test_a_restore_comes_off_the_lot_that_made_the_panel(self):
        self.station(None)
        self.start_lot()
        self.run_panel(OLD)
        self.start_lot(name="B")
        self.assertEqual([self.run_panel(), self.run_panel(NEW)], ["pass"] * 2)
        self.ctl("restore", "slot1", "--job", 1, "--allow", "other-panel")
        self.assertEqual((self.chip(), self.counts("A"), self.counts("B")), (OLD, (0, 0), (1, 0)))

    def test_a_wrong_clock_is_the_stations_fault(self):
        library = subprocess.run("ls /usr/lib/*/faketime/libfaketimeMT.so.1", shell=True, capture_output=True, text=True).stdout.strip()
        if not shutil.which("faketime"):
            self.skipTest("faketime is not installed")
        self.daemon_env.update(LD_PRELOAD=library, FAKETIME="@1970-01-05 00:00:00", FAKETIME_DONT_FAKE_MONOTONIC="1")
        self.station({**COUNTER, "date": "today"})
        self.start_lot()
        self.assertEqual((self.run_panel(), self.counts()), ("profile", (0, 0)))
        self.assertIn("set the clock", self.port()["reason"])


class Serials(LotLine):
    @needs_root
    def test_an_operators_scan_leaves_a_panel_that_was_only_inspected_alone(self):
        group = next(group for group in grp.getgrall() if group.gr_gid not in (0, 1234))
        self.profile("line", NEW, unit={**GIVEN, "accept": [1, 999]})
        self.fixture(profile="line", config={"operator_group": group.gr_name})
        self.dir.chmod(0o755)
        self.assertEqual(self.run_panel(with_serial(NEW, 77)), "pass")
        operator = SocketScenario.connect_as(self, 1234, groups=[group.gr_gid])
        operator.send("Flash", port="slot1", serial="AU000078")
        self.assertEqual((operator.receive()["parameters"]["job"]["code"], serial_of(self.chip())), ("permission", 77))

    @needs_root
    def test_an_operators_scan_leaves_a_panel_that_has_passed_alone(self):
        for unit, label in (GIVEN, "AU0000{}"), (LABELLED, "L{}"):
            scan = self.lot_with_scanner(unit, label)
            self.assertEqual((self.run_panel(with_serial(NEW, 77) if unit is GIVEN else None), scan(77)), ("label", None))
            finished = self.chip()
            self.assertEqual((scan(78), self.outcome()), ("permission", "pass"))
            self.run_panel(finished)
            self.assertEqual((scan(78), scan(77), self.chip(), self.outcome()), ("permission", None, finished, "pass"))
            self.assertEqual((self.run_panel(), scan(78), self.counts()), ("label", None, (2, 0)))
            self.unplug()
            self.stop()

    def test_a_number_and_its_text_are_one_serial(self):
        self.station(LIST)
        self.start_lot("--serials", self.file("texts", "01000\n01001\n"))
        self.run_panel()
        self.assertIn("already used", self.start_lot("--serials", self.file("numbers", "1000\n1002\n"), name="B", code=6).err)
        self.profile("line", NEW, unit=COUNTER)
        self.profile("text", NEW, unit={**TEXT, "pattern": "([0-9]+)"})
        self.ctl("reload")
        self.start_lot(name="C")
        self.assertEqual((self.run_panel(), serial_of(self.chip())), ("pass", 1001))
        self.ctl("lot", "start", "D", "--profile", "text")
        self.run_panel()
        self.assertEqual([self.flash("--serial", label, code=6)["code"] for label in ("1000", "001001")], ["reused-serial"] * 2)

    def test_the_daemon_refuses_a_list_with_a_serial_twice(self):
        self.station(LIST)
        for serials in ["7", "7", "007"], ["7", "", "007"], ["A", "B", "A"]:
            reply = self.reply("LotStart", name="A", profile="line", **self.call("LotSerials", serials=serials))
            self.assertRegex(reply["parameters"]["message"], "rows 1 and [23] both")
        self.assertIsNone(self.lot())


class Fixtures(LotLine):
    def test_a_port_that_only_verifies_passes_nothing_until_a_power_cycle_succeeds(self):
        for lines in POWERED, {"power": 0, "power_off_ms": 1}:
            self.fixture(chip={"khz": 0}, lines=lines)
            self.plug(OLD, fed_by_pullups=True)
            self.assertEqual(self.object("write", "slot1", self.file("new", NEW), code=9)["code"], "power")
            self.assertEqual(self.run_panel(NEW, fed_by_pullups=True), "power")
            self.kill()
            self.start()
            self.assertEqual((self.outcome(), self.run_panel(NEW, fed_by_pullups=False)), ("power", "pass"))
            self.unplug()
            self.stop()

    @needs_root
    def test_a_user_without_rights_gets_the_last_read_of_a_panel_at_rest(self):
        self.station(lines=POWERED)
        self.dir.chmod(0o755)
        self.assertEqual(self.run_panel(), "pass")
        transfers, user = self.counter("transfers"), SocketScenario.connect_as(self, NOBODY)
        for method in "Read", "Verify":
            user.send(method, port="slot1")
            reply = user.receive()["parameters"]
            self.assertEqual((reply["edid"], reply["cached"], self.port()["verdict"]), (self.chip().hex(), True, "pass"))
        user.send("ProposeRepair", port="slot1")
        self.assertEqual((user.receive()["parameters"]["code"], self.counter("transfers")), ("permission", transfers))
        self.assertFalse(self.call("Read", port="slot1")["cached"])

    def test_every_verdict_is_on_record_with_or_without_a_job(self):
        self.profile("plain", with_serial(OLD, 5))
        self.fixture(lines=SWITCH, profile="plain", config={"station": "bench", "keep_routine_jobs": 4})
        for _ in range(4):
            self.sim("set", lid="closed")
            self.wait_for_port(verdict="fail")
            self.sim("set", lid="open")
            self.wait_for_port(state="empty")
        self.sim("set", lid="auto")
        self.assertEqual(self.run_panel(with_serial(OLD, 5)), "pass")
        self.ctl("verify", "slot1")
        records = self.objects("history", "--verdicts")
        self.assertEqual([(record["seating"], record["code"], record["job"], record["serial"]) for record in records],
                         [(2, "no-panel", None, None), (3, "no-panel", None, None), (4, "no-panel", None, None), (5, None, None, 5)])
        self.assertEqual(self.verdicts("--after", records[2]["cursor"]), ["pass"])
        self.assertEqual([self.verdicts(*filters) for filters in (("--serial", 5), ("--until", "2020-01-01"), ("--operator", "ann"))],
                         [["pass"], [], []])
        self.assertRegex(self.ctl("history", "--verdicts", "--csv").out, r"^time,station,port,seating,verdict,.*\n.*,bench,slot1,2,fail,")
        self.assertRegex(self.ctl("history", "--verdicts").out, r"slot1 +FAIL no-panel")
