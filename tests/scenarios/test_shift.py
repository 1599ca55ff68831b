"""A brief random shift on the whole daemon. tests/shift/judge.py says what must hold in it."""

import subprocess
import sys
import unittest

from programs import SOURCE

SEATINGS = 1000


class Shift(unittest.TestCase):
    def test_no_false_pass_no_serial_twice_and_no_good_panel_left(self):
        done = subprocess.run([sys.executable, "-B", SOURCE / "tests/shift/run", str(SEATINGS), "--seed", "1"],
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.assertEqual(done.returncode, 0, done.stdout)

        # A shift in which nothing happened would hold too.
        counts = {name: int(count) for count, name in (line.split(None, 1) for line in done.stdout.splitlines()) if count.isdigit()}
        self.assertGreater(counts["at rest with a finished panel"], SEATINGS / 3)
        for name in ("PASS judged in a Watch event", "PASS judged in on_result", "swaps in a hook", "jobs that ended interrupted"):
            self.assertGreater(counts.get(name, 0), 0, name)
