"""The shipped station configuration, and the shipped hook as the manual configures it."""

import re
import subprocess

from programs import SOURCE
from service import ServiceScenario

EXAMPLES = SOURCE / "conf/examples"
LINES = ("write", "pass", "fail")


class ExampleStation(ServiceScenario):
    def setUp(self):
        super().setUp()
        text = (EXAMPLES / "station.conf").read_text()
        self.file("edidd.conf", text.replace('= "profiles";', f'= "{EXAMPLES}/profiles";'))
        self.simulate({"bus": 4, "usb_port": "1-2"}, {"bus": 7, "usb_port": "1-1"}, {"bus": 9, "usb_port": "1-3"})
        self.start()

    def wait_for_lines(self, port, *active):
        def now():
            settings = self.object("sim", "show", port)["settings"]
            return {name for name in ("power", "write_protect", "pass", "fail") if settings[name] == "true"}
        self.wait_for(lambda: now() == set(active), active)

    def test_the_default_lines_follow_the_verdict(self):
        self.plug(port="fixture1")
        self.assertEqual(self.wait_for_port("fixture1", verdict="pass")["serial_text"], "AU00100000")
        self.wait_for_lines("fixture1", "pass")
        self.assertEqual([job["power_cycled"] for job in self.jobs()], [True])
        self.unplug("fixture1")
        self.wait_for_lines("fixture1")
        self.plug(port="fixture1", protect="ignore")
        self.wait_for_lines("fixture1", "fail")

    def test_the_second_fixture_takes_its_serial_from_a_label(self):
        self.plug(port="fixture2")
        self.wait_for_port("fixture2", wants_label=True)
        self.assertEqual(self.object("flash", "fixture2", "--serial", "SN0001234")["serial"], 1234)

    def test_the_third_fixture_adds_a_line_to_the_defaults(self):
        self.plug(port="fixture3")
        self.wait_for_lines("fixture3", "pass", "write_protect")


class ExampleHook(ServiceScenario):
    """Plain files stand for the kernel's LEDs."""

    def setUp(self):
        super().setUp()
        self.lines = {name: self.file(f"leds/fixture1:{name}/brightness", "0\n") for name in LINES}
        # The wrapper records the write line after each call, since a job is over too soon to look.
        hook = self.file("hook", f"""#!/bin/sh
            '{EXAMPLES}/hooks/fixture-lines' "$1" '{self.dir}/leds' || exit
            echo "$1 $(cat '{self.lines["write"]}')" >>'{self.dir}/calls'
        """)
        hook.chmod(0o755)
        (text,) = re.findall(r"(?s)```\n(ports = .*?)```", (SOURCE / "docs/hooks.md").read_text())
        text = text.replace('"/usr/local/bin/fixture-lines"', f'"{hook}"')
        self.file("edidd.conf", f'profile_dir = "{EXAMPLES}/profiles";\n{text}')
        self.simulate({"bus": 7, "usb_port": "1-1"})
        self.start()

    def wait_for_lines(self, *lit):
        wanted = {name: "1\n" if name in lit else "0\n" for name in LINES}
        self.wait_for(lambda: {name: path.read_text() for name, path in self.lines.items()} == wanted, lit)

    def test_the_lines_follow_the_job(self):
        self.plug(port="fixture1")
        self.wait_for_lines("pass")
        self.assertIn("unlock 1\nlock 0\n", (self.dir / "calls").read_text())
        self.assertEqual(self.wait_for_port("fixture1", verdict="pass")["serial_text"], "AU00100000")
        self.unplug("fixture1")
        self.wait_for_lines()
        self.plug(port="fixture1", protect="ignore")
        self.wait_for_lines("fail")

    def test_a_result_with_no_verdict_lights_no_lamp(self):
        for lamp in "pass", "fail":
            self.lines[lamp].write_text("1\n")
        subprocess.run([self.dir / "hook", "result"], check=True,
                       env={**self.env, "EDIDD_PORT": "fixture1", "EDIDD_VERDICT": ""})
        self.assertEqual([self.lines[lamp].read_text() for lamp in ("pass", "fail")], ["0\n", "0\n"])

    def test_a_missing_line_stops_the_job(self):
        self.lines["write"].unlink()
        self.lines["write"].parent.rmdir()
        self.plug(port="fixture1")
        self.wait_for_port("fixture1", verdict="fail")
        self.assertEqual(self.chip(), b"\xff" * 128)
