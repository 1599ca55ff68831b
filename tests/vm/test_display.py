"""QEMU's monitor, behind the real radeon driver. Its EDID ignores writes."""

import re

from guest import GuestTest

CONNECTOR = "/sys/class/drm/card0-DVI-I-1"


class Display(GuestTest):
    def setUp(self):
        super().setUp()
        self.sh(f"modprobe radeon; echo detect >{CONNECTOR}/status; udevadm settle; systemctl start edidd")
        self.bus = self.wait_for_port("DVI-I-1", kind="display", state="ok")["bus"]

    def test_it_reads_what_the_kernel_reads(self):
        self.sh(f"edidctl read DVI-I-1 -o /tmp/edid; cmp /tmp/edid {CONNECTOR}/edid")
        self.assertEqual(self.objects("show card0-DVI-I-1")[0]["name"], "QEMU Monitor")

    def test_a_write_that_is_ignored_is_reported_as_protected(self):
        before = self.i2ctransfer(self.bus)
        self.sh("edidctl read DVI-I-1 | edidctl edit - --set serial=7 | edidctl write DVI-I-1 -", 7)
        self.assertEqual((self.results(), self.i2ctransfer(self.bus)), (["protected"], before))

    def test_the_driver_can_be_unloaded_under_it(self):
        self.sh("modprobe -r radeon")
        self.wait_for(lambda: not self.objects("list"), "the ports to go")

    def test_idle_it_is_silent_and_small(self):
        process = f"/proc/{self.unit('MainPID')}"
        wake_ups = f"cat {process}/task/*/status | grep ^voluntary_ctxt"

        def sleeps():
            self.trace()
            return self.sh(f'[ "$({wake_ups})" != "$(sleep 5; {wake_ups})" ] || echo asleep')

        # The watchdog's ping or the driver's first hotplug can fall in one window, but not in all.
        self.wait_for(sleeps, "five seconds with no wake-up")
        self.assertEqual(self.transfers(self.bus), [])
        private_kb = re.search(r"^Private_Dirty: +(\d+)", self.sh(f"cat {process}/smaps_rollup"), re.M)[1]
        self.assertLessEqual(int(private_kb), 2048)
