"""Seat, flash and verdict as three commands with no race."""

import subprocess

from images import NEW, OLD, with_serial
from machine import MachineScenario
from programs import EDIDCTL
from service import PATIENCE


class Wait(MachineScenario):
    def begin(self, serial="given", **port):
        self.profile("line", NEW, match={"product_code": 0x30ED}, unit={"serial": serial})
        self.slot = self.station(None, {"khz": 0}, profile="line", on_attach="flash", **port)

    def test_a_script_that_never_sleeps(self):
        self.begin()
        for serial in range(501, 521):
            self.slot.plug(cycle_us=0)
            if serial % 2:
                self.ctl("wait", "slot1", "--for", "seated")
            self.ctl("flash", "slot1", "--serial", serial)
            self.assertEqual(self.object("wait", "slot1", "--for", "verdict")["serial"], serial)
            self.assertEqual(self.slot.cells(), with_serial(NEW, serial))
            self.slot.unplug()
            self.ctl("wait", "slot1", "--for", "empty")

    def test_the_verdict_is_never_that_of_the_panel_before(self):
        self.begin("counter", poll_ms=3_600_000)
        self.slot.plug()
        self.assertIn("slot1: PASS", self.ctl("wait", "slot1", "--for", "verdict").out)
        self.slot.plug(OLD)
        self.assertRegex(self.ctl("wait", "slot1", "--for", "verdict", code=5).out, "FAIL: .*does not match")

    def test_a_swap_with_no_lift_seen_ends_the_wait_for_empty(self):
        self.begin("counter", poll_ms=3_600_000)
        self.slot.plug()
        self.ctl("wait", "slot1", "--for", "verdict")
        self.slot.plug(OLD)
        self.ctl("wait", "slot1", "--for", "empty")

    def test_the_time_runs_out(self):
        self.begin()
        self.assertIn("still empty", self.ctl("wait", "slot1", "--for", "seated", "--timeout", 0, code=10).err)
        self.ctl("wait", "slot1", "--for", "empty", "--timeout", 0)
        self.slot.plug()
        self.wait_for_port(wants_label=True)
        self.assertIn("its label", self.ctl("wait", "slot1", "--for", "verdict", "--timeout", 0.05, code=10).err)

    def test_mistakes(self):
        self.begin()
        for options in [], ["--for", "pass"], ["--for", "empty", "--timeout", "soon"], ["--for", "empty", "--timeout", "-1"]:
            self.ctl("wait", "slot1", *options, code=2)
        self.ctl("wait", "slot9", "--for", "empty", code=4)

    def test_a_waiter_outlasts_a_reload_and_ends_with_the_daemon(self):
        self.begin()
        gone = self.connect()
        gone.send("Wait", port="slot1", until="verdict")
        gone.socket.close()
        waiter = self.connect()
        waiter.send("Wait", port="slot1", until="seated")
        self.ctl("reload")
        self.slot.plug()
        self.assertTrue(waiter.receive()["parameters"]["reached"])
        client = subprocess.Popen([EDIDCTL, "wait", "slot1", "--for", "verdict"], env=self.env, stderr=subprocess.DEVNULL)
        self.stop()
        self.assertEqual(client.wait(PATIENCE), 3)
