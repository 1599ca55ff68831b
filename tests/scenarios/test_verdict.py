"""A PASS is about the panel that is there: swaps, commands, stops and reloads at the worst moment."""

import contextlib
import fcntl
import os
import signal
import time

from images import BLANK, NEW, OTHER, with_serial
from machine import MachineScenario
from programs import patched, with_checksums
from service import PATIENCE

MATCH = {"manufacturer": "AUO", "product_code": 0x30ED}
COUNTER = {"serial": "counter", "first": 1000}
REVISED = with_checksums(patched(NEW, 0x17, [NEW[0x17] + 1]))
OTHER_WITH_BAD_HEADER = patched(OTHER, 1, [0x7F])

# More transfers than the daemon needs to notice a change and to read the chip.
NOTICING = 60
# Long enough without a transfer for the daemon to doubt the seating.
GAP_SECONDS = 1.5
# A write cycle that outlasts the daemon's patience, so that a job stops after its first page.
ENDLESS_CYCLE_US = 10_000_000

# Adds a line to lamp-BUS, then waits for as long as the file hold-HOOK-BUS is there.
HOOK = """
cd "$0" || exit
case $EDIDD_HOOK in
on_result) echo "${EDIDD_VERDICT:-off}" >>"lamp-$EDIDD_BUS" ;;
on_empty) echo off >>"lamp-$EDIDD_BUS" ;;
esac
while [ -s "hold-$EDIDD_HOOK-$EDIDD_BUS" ]; do
    : >"held-$EDIDD_HOOK-$EDIDD_BUS"
    sleep 0.01
done
"""


class Station(MachineScenario):
    """slot1 on bus 7 flashes each panel from a profile with a match and a counter, and has lamp hooks."""

    def setUp(self):
        super().setUp()
        self.profile("line", NEW, match=MATCH, unit=COUNTER)
        self.slot = self.machine.adapter(7, khz=0)
        self.addCleanup(self.release_all)

    def fixture_settings(self, name="slot1", bus=7, **changes):
        hooks = {hook: ["/bin/sh", "-c", HOOK, self.dir] for hook in ("before_write", "after_write", "on_result", "on_empty")}
        return {"name": name, "bus": bus, "profile": "line", "on_attach": "flash", "poll_ms": 5, "debounce_ms": 10,
                "hooks": {**hooks, "timeout_ms": PATIENCE * 1000}, **changes}

    def begin(self, **changes):
        self.configure(ports=[self.fixture_settings(**changes)])
        self.start()

    def begin_with_a_pass(self):
        self.begin()
        self.slot.plug()
        self.assert_passes_as(1000)

    def hold(self, hook, bus=7):
        self.file(f"hold-{hook}-{bus}", "held")

    def wait_until_held(self, hook, bus=7):
        self.wait_for((self.dir / f"held-{hook}-{bus}").exists, f"the {hook} hook")

    def release_all(self):
        for hold in self.dir.glob("hold-*"):
            hold.unlink()

    @contextlib.contextmanager
    def frozen(self):
        # With the bus locked, so that the daemon does not stop while it holds that lock.
        with self.slot.changing({}):
            self.daemon.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, self.daemon.pid, os.WSTOPPED)
        try:
            yield
        finally:
            self.daemon.send_signal(signal.SIGCONT)

    def lamps(self, bus=7):
        """All that the lamp has shown, in order."""
        path = self.dir / f"lamp-{bus}"
        return ["off", *(path.read_text().split() if path.exists() else [])]

    def wait_for_lamp(self, *wanted):
        """Its hooks run beside the polls, so they may be later than any number of those."""
        self.wait_for(lambda: self.lamps()[-1] in wanted, f"the lamp to show one of {wanted}")

    def at_rest(self, name="slot1", slot=None):
        """The port, once the daemon has polled it for a while and found nothing to do."""
        slot = slot or self.slot

        def view():
            return self.port(name), slot.count("write_cycles"), self.lamps(slot.number)

        def rested():
            before, opens = view(), slot.count("opens")
            self.wait_for_polls(slot, NOTICING)
            # One careful read takes as many transfers as that, but each poll opens the bus anew.
            self.wait_for(lambda: slot.count("opens") >= opens + 3, "the polls")
            return before[0] if before[0]["state"] != "busy" and view() == before else None

        return self.wait_for(rested, f"{name} to come to rest")

    def lift(self):
        self.slot.unplug()
        self.assertEqual(self.at_rest()["state"], "empty")

    def assert_passes_as(self, serial):
        port = self.at_rest()
        self.assertEqual(self.slot.cells(), with_serial(NEW, serial))
        self.assertEqual((port["verdict"], port["serial"]), ("pass", serial))
        self.wait_for_lamp("pass")

    def assert_fails(self):
        self.assertEqual(self.at_rest()["verdict"], "fail")
        self.wait_for_lamp("off", "fail")

    def assert_no_pass(self):
        self.assertNotEqual(self.at_rest()["verdict"], "pass")
        self.wait_for_lamp("off", "fail")


class UnseenSwaps(Station):
    def test_a_blank_swapped_in_during_on_result_is_flashed(self):
        self.begin()
        self.hold("on_result")
        self.slot.plug()
        self.wait_until_held("on_result")
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1000))
        self.slot.plug()
        self.release_all()
        self.assert_passes_as(1001)

    def test_a_wrong_panel_swapped_in_during_after_write_never_sees_a_green_lamp(self):
        self.begin()
        self.hold("after_write")
        self.slot.plug()
        self.wait_until_held("after_write")
        self.slot.plug(OTHER)
        self.release_all()
        self.assert_fails()
        self.assertNotIn("pass", self.lamps())
        self.assertEqual(self.slot.cells(), OTHER)

    def test_a_blank_swapped_in_while_the_daemon_is_frozen_is_flashed(self):
        self.begin_with_a_pass()
        with self.frozen():
            self.slot.plug()
        self.assert_passes_as(1001)

    def test_a_job_that_was_frozen_in_mid_write_is_not_finished_on_the_next_panel(self):
        self.begin()
        is_swapped = False
        # On a loaded machine the job may be over before it can be frozen.
        while not is_swapped:
            self.lift()
            self.slot.plug(cycle_us=25_000, write_cycles=0)
            self.wait_for(lambda: self.slot.count("write_cycles") >= 3, "the first pages")
            with self.frozen():
                is_swapped = self.slot.count("write_cycles") < 10
                if is_swapped:
                    self.slot.plug(OTHER, write_cycles=0)
                    time.sleep(GAP_SECONDS)
        self.assert_fails()
        # One page may have been on its way when the daemon stopped.
        self.assertLessEqual(self.slot.count("write_cycles"), 1)

    def test_a_blank_swapped_in_between_two_polls_is_flashed(self):
        self.begin_with_a_pass()
        self.slot.plug()
        self.assert_passes_as(1001)

    def test_a_label_dies_with_its_seating(self):
        self.profile("line", NEW, match=MATCH, unit={"serial": "given"})
        self.begin()
        self.slot.plug()
        self.wait_for_port(wants_label=True)
        self.hold("before_write")
        scan = self.connect()
        scan.send("Flash", port="slot1", serial="5001")
        self.wait_until_held("before_write")
        self.slot.unplug()
        # A probe and its repeat meet the silence. A daemon too starved to probe has a gap to go by instead.
        enough, gap_ends = self.slot.count("transfers") + 2, time.monotonic() + GAP_SECONDS
        self.wait_for(lambda: self.slot.count("transfers") >= enough or time.monotonic() > gap_ends)
        self.slot.plug()
        self.release_all()
        self.assertEqual(scan.receive()["parameters"]["job"]["result"], "refused")
        self.assertTrue(self.at_rest()["wants_label"])
        self.assertEqual(self.slot.cells(), BLANK)
        self.assertNotIn("pass", self.lamps())
        self.ctl("flash", "slot1", "--serial", "5002", "--yes")
        self.assert_passes_as(5002)

    def test_a_label_that_was_scanned_while_the_daemon_was_frozen_does_not_go_to_the_next_panel(self):
        self.profile("line", NEW, match=MATCH, unit={"serial": "given"})
        self.begin()
        self.slot.plug()
        self.wait_for_port(wants_label=True)
        scan = self.connect()
        scan.send("Status")
        scan.receive()
        with self.frozen():
            scan.send("Flash", port="slot1", serial="5001")
            self.slot.plug(with_serial(NEW, 1))
            time.sleep(GAP_SECONDS)
        self.assertEqual(scan.receive()["parameters"]["job"]["result"], "refused")
        self.assertTrue(self.at_rest()["wants_label"])
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1))

    def test_a_label_is_not_used_on_other_bytes_than_those_that_were_waiting_for_it(self):
        self.profile("line", NEW, match=MATCH, unit={"serial": "given"})
        self.begin(poll_ms=3_600_000)
        self.slot.plug()
        self.call("Wait", port="slot1", until="seated")
        self.wait_for_port(wants_label=True)
        self.slot.plug(with_serial(NEW, 1))
        self.assertEqual(self.call("Flash", port="slot1", serial="5001")["job"]["code"], "lifted")
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1))

    def test_a_label_dies_too_while_its_job_waits_for_the_bus(self):
        self.profile("line", NEW, match=MATCH, unit={"serial": "given"})
        self.begin()
        self.slot.plug()
        self.wait_for_port(wants_label=True)
        scan = self.connect()
        with open(self.slot.node) as node:
            fcntl.flock(node, fcntl.LOCK_EX)
            scan.send("Flash", port="slot1", serial="5001")
            self.wait_for(lambda: self.port()["state"] == "busy" or self.jobs(), "the job to start")
            self.slot.plug(with_serial(NEW, 1))
        self.assertIn(scan.receive()["parameters"]["job"]["result"], ("refused", "busy"))
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1))


class JobsThatSucceed(Station):
    """A job's result says what the job did, and is no verdict."""

    def test_a_repaired_panel_of_the_wrong_model_fails(self):
        self.begin()
        self.slot.plug(OTHER_WITH_BAD_HEADER)
        self.at_rest()
        self.assertEqual(self.call("Repair", port="slot1")["job"]["result"], "written")
        self.assert_fails()
        self.assertEqual(self.slot.cells(), OTHER)
        self.assertNotIn("pass", self.lamps())

    def test_a_panel_of_the_wrong_model_that_is_repaired_on_attach_fails(self):
        self.begin(on_attach="repair")
        self.slot.plug(OTHER_WITH_BAD_HEADER)
        self.assert_fails()
        self.assertEqual(self.slot.cells(), OTHER)
        self.assertNotIn("pass", self.lamps())

    def test_a_panel_restored_to_blank_fails(self):
        self.begin_with_a_pass()
        self.assertEqual(self.call("Restore", port="slot1")["job"]["result"], "written")
        self.assert_fails()
        self.assertEqual(self.slot.cells(), BLANK)


class JobsCutShort(Station):
    def test_a_new_blank_is_not_taken_for_the_end_of_a_restore(self):
        self.begin_with_a_pass()
        self.slot.set(cycle_us=ENDLESS_CYCLE_US)
        self.assertEqual(self.call("Restore", port="slot1")["job"]["result"], "interrupted")
        self.lift()
        self.slot.plug()
        self.assert_passes_as(1001)

    def test_the_image_of_the_profile_before_does_not_pass(self):
        self.profile("revised", REVISED, match=MATCH, unit=COUNTER)
        self.begin()
        self.slot.plug(cycle_us=ENDLESS_CYCLE_US)
        self.wait_for(lambda: self.jobs(result="interrupted"), "the job to be cut short")
        self.lift()
        self.configure(ports=[self.fixture_settings(profile="revised")])
        self.call("Reload")
        self.slot.reseat(cycle_us=0)
        verdict = self.at_rest()["verdict"]
        if with_serial(self.slot.cells(), 0) == with_serial(REVISED, 0):
            self.assertEqual(verdict, "pass")
        else:
            self.assertEqual(verdict, "fail")
            self.assertNotIn("pass", self.lamps())


class Lapsing(Station):
    def test_the_verdict_lapses_when_the_serial_reads_0_again(self):
        self.begin_with_a_pass()
        # Protected, or the port would flash it again and pass it rightly.
        self.slot.plug(with_serial(NEW, 0), protect="ignore")
        self.assert_no_pass()
        self.ctl("verify", "slot1", code=5)
        self.assert_no_pass()

    def test_it_lapses_too_on_a_port_that_only_verifies(self):
        self.begin(on_attach="verify")
        self.slot.plug()
        self.at_rest()
        self.call("Flash", port="slot1")
        self.assert_passes_as(1000)
        self.slot.plug(with_serial(NEW, 0))
        self.ctl("verify", "slot1", code=5)
        self.assert_no_pass()

    def test_a_refused_command_leaves_a_pass_alone(self):
        self.begin_with_a_pass()
        for method, parameters in (
            ("Flash", {"profile": "no-such-profile"}),
            ("Flash", {"profile": "b121ew04-v2"}),
            ("Flash", {"serial": "77"}),
            ("Write", {"edid": patched(NEW, 0x20, [NEW[0x20] ^ 1]).hex()}),
            ("Restore", {"job": 999}),
        ):
            with self.subTest(method=method, parameters=parameters):
                self.assertEqual(self.call(method, port="slot1", **parameters)["job"]["result"], "refused")
                self.assert_passes_as(1000)
        self.assertNotIn("fail", self.lamps())

    def test_a_clean_stop_puts_the_lamp_out(self):
        self.begin_with_a_pass()
        self.stop()
        self.assertEqual(self.lamps()[-1], "off")


class NoLoop(Station):
    def test_a_restart_with_another_profile_leaves_a_finished_panel_alone_until_it_is_lifted(self):
        self.profile("other", OTHER)
        self.begin_with_a_pass()
        self.stop()
        self.begin(profile="other")
        self.assert_no_pass()
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1000))
        self.lift()
        self.slot.reseat()
        self.assertEqual(self.at_rest()["verdict"], "pass")
        self.assertEqual(self.slot.cells(), OTHER)

    def test_a_chip_that_loses_its_writes_fails_after_three_jobs_until_it_is_lifted(self):
        self.begin()
        self.slot.plug()
        jobs = 0
        while self.at_rest()["verdict"] == "pass" and jobs < 5:
            self.assertNotEqual(self.slot.cells(), BLANK)
            jobs += 1
            self.slot.plug()
        self.assertEqual(jobs, 3)
        self.assert_fails()
        self.assertEqual(self.slot.cells(), BLANK)
        self.lift()
        self.slot.plug()
        self.assert_passes_as(1003)

    def test_blanks_that_are_seen_to_be_lifted_are_no_loop(self):
        self.begin()
        for serial in range(1000, 1005):
            self.slot.plug()
            self.assert_passes_as(serial)
            self.lift()


class Reload(Station):
    def test_two_ports_exchange_names_in_mid_job_with_reads_waiting(self):
        second = self.machine.adapter(8, khz=0)
        self.configure(ports=[self.fixture_settings("slot1", 7), self.fixture_settings("slot2", 8)])
        self.start()
        self.hold("before_write")
        self.slot.plug()
        self.wait_until_held("before_write")
        readers = [self.connect() for _ in range(8)]
        for reader in readers:
            reader.send("org.varlink.service.GetInfo")
            reader.receive()
            reader.send("Read", port="slot1")
        self.call("Status")

        self.configure(ports=[self.fixture_settings("slot2", 7), self.fixture_settings("slot1", 8)])
        self.call("Reload")
        self.wait_for_port("slot2", bus=7)
        self.release_all()
        for reader in readers:
            self.assertEqual(reader.receive()["parameters"]["edid"], with_serial(NEW, 1000).hex())

        self.assertEqual(self.at_rest("slot2")["verdict"], "pass")
        self.assertEqual(self.slot.cells(), with_serial(NEW, 1000))
        self.wait_for_lamp("pass")
        second.plug()
        self.assertEqual(self.at_rest("slot1", second)["verdict"], "pass")
        self.assertEqual(second.cells(), with_serial(NEW, 1001))
