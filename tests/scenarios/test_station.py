"""edidctl station against the real daemon."""

import json
import os
import select
import subprocess

from programs import EDIDCTL, panel
from service import PATIENCE, ServiceScenario
from terminal import Terminal

IMAGE = panel("b156hw03-v0")


class Line(ServiceScenario):
    def start_line(self, slots=2, **unit):
        self.profile("line", IMAGE, unit=unit or {"serial": "counter", "first": 7001})
        numbers = range(1, slots + 1)
        self.configure(ports=[{"name": f"slot{n}", "bus": n, "profile": "line", "on_attach": "flash"} for n in numbers])
        self.simulate(*[{"bus": n} for n in numbers])
        self.start()

    def serial(self, slot):
        return int.from_bytes(self.chip(bus=slot)[12:16], "little")


class OnATerminal(Line):
    def open(self, *options):
        terminal = Terminal(self, [EDIDCTL, "station", *options], 100, 30)
        terminal.wait_for("slot1")
        return terminal

    def test_a_shift_needs_no_command(self):
        self.start_line()
        terminal = self.open()
        self.plug()
        self.plug(port="slot2", protect="ignore")
        screen = terminal.wait_for("PASS", "7001", "FAIL", "REJECT", "Passed 1   Failed 1   Yield 50.0%")
        self.assertRegex(screen, r"Last cycle \d+ ms")
        self.unplug("slot2")
        terminal.wait_until(lambda screen: "EMPTY" in screen and "PASS" in screen and "FAIL" not in screen, "one verdict")
        terminal.press("C-c")
        terminal.wait_for("exit status 0.")

    def test_scanned_labels_reach_their_panels(self):
        self.start_line(serial="given", pattern="SN([0-9]+)")
        terminal = self.open()
        self.plug()
        self.plug(port="slot2")
        terminal.wait_until(lambda screen: screen.count("SCAN LABEL") == 2, "two waiting slots")
        terminal.enter("slot2\rSN222")
        terminal.wait_for("Passed 1")
        terminal.enter("SN222")
        terminal.wait_for("FAIL", "LABEL USED", "Failed 1")
        terminal.enter("SN111")
        terminal.wait_for("Passed 2   Failed 0")
        self.assertEqual([self.serial(1), self.serial(2)], [111, 222])

    def test_an_operator_is_told_what_to_do_and_nothing_meant_for_engineers(self):
        self.profile("line", IMAGE, match={"product_code": 0x30ED}, unit={"serial": "given", "pattern": "SN([0-9]+)"})
        self.fixture(profile="line", on_attach="flash")
        terminal = Terminal(self, [EDIDCTL, "station"], 80, 24)
        terminal.wait_for("EMPTY")
        self.plug(panel("b141ew02-v4"))
        self.assertNotIn("--allow", terminal.wait_for("WRONG MODEL"))
        self.unplug()
        self.plug()
        terminal.wait_for("SCAN LABEL")
        terminal.enter("4006381333931")
        self.assertNotIn("[0-9]", terminal.wait_for("slot1: WRONG LABEL"))

    def test_a_lot_is_in_the_header_and_a_badge_changes_its_operator(self):
        self.start_line()
        self.file("edidd.conf", self.config.read_text() + 'badge_pattern = "^OP-(.+)$";')
        terminal = self.open()
        self.ctl("reload")
        self.ctl("lot", "start", "W17", "--profile", "line", "--quantity", 1, "--operator", "first")
        terminal.wait_for("Lot W17   Model line   Operator first   Good 0 of 1")
        terminal.enter("OP-second")
        terminal.wait_for("Operator second")
        self.plug()
        terminal.wait_for("PASS", "Good 1 of 1")
        self.plug(port="slot2")
        terminal.wait_for("LOT COMPLETE", "Passed 1   Failed 0")
        self.assertEqual([job["operator"] for job in self.jobs()], ["second"])
        self.ctl("lot", "end")
        terminal.wait_until(lambda screen: "W17" not in screen, "the lot to go")

    def test_the_label_chooses_between_two_images_on_a_blank_chip(self):
        self.fixture(on_attach="flash", profile=["b141ew04-v6-0a", "b141ew04-v6-1a"])
        terminal = self.open()
        self.plug()
        terminal.wait_for("SCAN LABEL")
        terminal.enter("B141EW04 V6 1A02G")
        terminal.wait_for("PASS", "b141ew04-v6-1a")
        self.assertEqual(self.chip(), panel("b141ew04-v6-1a"))

    def test_a_panel_lifted_in_mid_write_is_a_failure_and_is_asked_for_again(self):
        self.start_line()
        terminal = self.open()
        self.plug(cycle_us=20_000, khz=1)
        self.wait_for(lambda: self.counter("write_cycles") > 0)
        self.unplug()
        terminal.wait_for("lifted too early", "Passed 0   Failed 1")

    def test_it_outlives_the_daemon_and_counts_no_panel_twice(self):
        self.start_line()
        terminal = self.open()
        self.plug()
        terminal.wait_for("PASS", "Passed 1")
        self.kill()
        terminal.wait_for("OFFLINE")
        self.start()
        terminal.wait_for("PASS", "7001")
        self.plug(port="slot2")
        terminal.wait_for("7002", "Passed 2   Failed 0")

    def test_it_may_start_before_the_daemon(self):
        self.file("log", "")
        terminal = Terminal(self, [EDIDCTL, "station"])
        terminal.wait_for("Waiting for edidd")
        self.start_line()
        terminal.wait_for("slot2", "EMPTY")

    def test_since_carries_the_totals_over_from_the_history(self):
        self.start_line()
        for _ in range(2):
            self.unplug()
            self.plug()
            self.wait_for_port(verdict="pass")
        self.open("--since", "1h").wait_for("PASS", "7002", "Passed 2   Failed 0")

    def test_it_ends_when_its_terminal_goes_even_with_no_signal(self):
        self.start_line()
        outside, inside = os.openpty()
        station = subprocess.Popen([EDIDCTL, "station"], env={**self.env, "TERM": "vt100"},
                                   stdin=inside, stdout=inside, stderr=subprocess.DEVNULL)
        self.addCleanup(station.kill)
        os.close(inside)
        shown = b""
        while b"EMPTY" not in shown:
            self.assertTrue(select.select([outside], [], [], PATIENCE)[0], shown)
            shown += os.read(outside, 4096)
        os.close(outside)
        self.assertIn(station.wait(PATIENCE), (0, 1))

    def test_a_terminal_that_cannot_draw_gets_lines(self):
        self.start_line()
        for name in "dumb", "no-such-terminal":
            Terminal(self, [EDIDCTL, "station"], TERM=name).wait_for("check TERM", " slot2 EMPTY\n")


class OffATerminal(Line):
    def open(self, *options, stdin=subprocess.PIPE, **popen):
        with open(self.dir / "lines", "w") as lines:
            station = subprocess.Popen([EDIDCTL, "station", *options], env=self.env, stdin=stdin,
                                       stdout=lines, **popen)
        self.addCleanup(station.kill)
        self.wait_for_text("EMPTY")
        return station

    def wait_for_text(self, text):
        self.wait_for(lambda: text in (self.dir / "lines").read_text(), repr(text))
        return (self.dir / "lines").read_text()

    def test_it_prints_plain_lines_and_takes_labels_from_its_input(self):
        self.start_line(serial="given")
        station = self.open()
        self.plug()
        self.wait_for_text("slot1 SCAN LABEL")
        station.stdin.write(b"4711\r\n")
        station.stdin.close()
        self.wait_for_text("slot1 PASS 4711\n")
        self.plug(port="slot2")
        self.assertNotIn("\x1b", self.wait_for_text("slot2 SCAN LABEL"))
        station.terminate()
        self.assertEqual(station.wait(), 0)

    def test_endless_input_does_not_keep_it_from_stopping(self):
        self.start_line()
        with open("/dev/zero") as endless:
            station = self.open(stdin=endless)
        station.terminate()
        self.assertEqual(station.wait(PATIENCE), 0)

    def test_sixty_four_fixtures_in_json_with_the_input_closed(self):
        self.start_line(64)
        self.open("--json", preexec_fn=lambda: os.close(0))
        for number in range(1, 65):
            self.plug(port=f"slot{number}")
        text = self.wait_for_text('"passed":64,"failed":0')
        events = [json.loads(line) for line in text.splitlines()]
        shown = {event["port"]: int(event["detail"]) for event in events if event.get("shows") == "PASS"}
        self.assertEqual(shown, {f"slot{number}": self.serial(number) for number in range(1, 65)})
