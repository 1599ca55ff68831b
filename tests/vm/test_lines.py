"""A whole fixture on one CP2112, with the bus and the gpiochip from the kernel's hid-cp2112."""

import re

from guest import BLANK, NEW, OLD, GuestTest

LINES = {"power": 0, "write_protect": 1, "pass": 2, "fail": 3, "seated": 4, "active_low": ["power", "pass", "fail", "seated"]}


class Cp2112(GuestTest):
    def begin(self, contents, options="", may_use_gpio=True):
        self.seat(contents)
        self.wait_for(lambda: self.bus_named("CP2112") is None, "the last adapter to go")
        self.sh("modprobe vhci-hcd; blockdev --flushbufs /dev/vdb; rm -rf /run/fixture; mkdir /run/fixture; "
                f"systemd-run --collect --unit adapter python3 -B /opt/cp2112.py /dev/vdb /run/fixture {options}")
        self.wait_for(lambda: self.sh("ls /dev | grep gpiochip || true"), "the gpiochip")
        if may_use_gpio:
            self.drop_in("[Service]\nDeviceAllow=char-gpiochip rw\n")
        self.start(profile="b156hw03-v0", on_attach="flash", lines=LINES)

    def events(self):
        return " ".join(self.sh("cat /run/fixture/events").split())

    def wait_for_events(self, pattern):
        self.wait_for(lambda: re.search(pattern, self.events()), f"the fixture to show {pattern}")

    def test_a_whole_seating_with_its_power_cycle(self):
        self.begin(BLANK)
        self.assertRegex(self.wait_for_port(state="empty")["adapter"], "^CP2112")
        self.assertEqual(self.events(), "")
        self.sh("touch /run/fixture/closed")
        self.wait_for_events("pass-on")
        # A slow guest has gaps in its polls, and reads again after each.
        read = "power-on read power-off "
        self.assertRegex(self.events(), f"^({read})*power-on read protect-off (write |read )+protect-on power-off ({read})+pass-on")
        (job,) = self.objects("history")
        self.assertEqual((job["result"], job["power_cycled"], self.chip()), ("written", True, NEW))
        self.sh("rm /run/fixture/closed")
        self.wait_for_port(state="empty")
        self.wait_for_events("pass-off$")
        self.assertNotIn("while-open", self.events())

    def test_a_chip_that_forgets_lights_the_red_lamp_and_a_stop_puts_it_out(self):
        self.begin(OLD, "--forgets")
        self.sh("touch /run/fixture/closed; edidctl flash slot1 --allow mismatch || true")
        self.wait_for_port(verdict="fail", code="volatile")
        self.wait_for_events("fail-on$")
        self.sh("systemctl stop edidd.service")
        self.assertRegex(self.events(), "fail-off$")
        self.assertEqual(self.chip(), OLD)

    def test_without_the_drop_in_the_port_names_it(self):
        self.begin(BLANK, may_use_gpio=False)
        self.assertRegex(self.wait_for_port(state="error")["message"], "gpiochip.*not permitted.*DeviceAllow=char-gpiochip rw")
