"""The manual's commands, as printed, on simulated panels."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

from programs import EDIDCTL, SOURCE, panel, patched, with_checksums
from service import ServiceScenario

GUIDE = (SOURCE / "docs/service-work.md").read_text()
ORIGINAL, REPLACEMENT = panel("b141ew02-v4"), panel("b141ew04-v6-0a")
DAMAGED = patched(ORIGINAL, 0x38, [0x55])


def blocks(heading):
    section = re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", GUIDE, re.M | re.S)[1]
    return re.findall(r"```\w*\n(.*?)```", section, re.S)


class ServiceGuide(ServiceScenario):
    def setUp(self):
        super().setUp()
        self.configure(settle_ms=0)
        self.simulate({"bus": 3, "connector": "eDP-1", "panel": ORIGINAL})
        self.start()
        self.wait_for_port("eDP-1", state="ok")

    def swap(self, edid):
        self.unplug("eDP-1")
        self.plug(edid, "eDP-1")

    def follow(self, heading, code=0):
        env = {**self.env, "PATH": f"{EDIDCTL.parent}:{self.env['PATH']}"}
        done = subprocess.run(["sh", "-ec", blocks(heading)[0]], env=env, cwd=self.dir,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)

    def test_back_up_swap_patch_undo_and_clone(self):
        self.follow("Back up")
        self.swap(REPLACEMENT)
        self.follow("After a panel swap", code=5)
        self.follow("Change only the identity")
        self.assertEqual(self.chip(bus=3), with_checksums(patched(REPLACEMENT, 8, ORIGINAL[8:12])))
        self.follow("Undo")
        self.assertEqual(self.chip(bus=3), REPLACEMENT)
        self.follow("Clone the whole EDID")
        self.assertEqual(self.chip(bus=3), ORIGINAL)

    def test_override_and_repair(self):
        self.swap(DAMAGED)
        self.follow("Override the EDID of a protected chip")
        self.assertEqual(((self.dir / "panel.bin").read_bytes(), self.chip(bus=3)), (ORIGINAL, DAMAGED))
        self.follow("Repair")
        self.assertEqual(self.chip(bus=3), ORIGINAL)

    def test_repair_unasked(self):
        self.file("edidd.conf", blocks("Repair")[1])
        self.ctl("reload")
        self.swap(DAMAGED)
        self.wait_for(lambda: self.chip(bus=3) == ORIGINAL, "the repair")


class StoreGuide(ServiceScenario):
    def test_a_copy_of_the_running_store_can_be_put_back(self):
        (statement,) = re.findall(r'^sqlite3 \S+ "(.*)"$', (SOURCE / "docs/store.md").read_text(), re.M)
        copy = self.dir / "copy.db"
        self.configure(ports=[{"name": "fixture1", "bus": 7}])
        self.simulate({"bus": 7, "panel": ORIGINAL})
        self.start()
        self.ctl("write", "fixture1", self.file("new.bin", REPLACEMENT))
        with closing(sqlite3.connect(self.state_dir / "edidd.db")) as store:
            store.execute(re.sub("'.*'", "?", statement), [str(copy)])
        self.stop()
        for file in self.state_dir.glob("edidd.db*"):
            file.unlink()
        shutil.copy(copy, self.state_dir / "edidd.db")
        self.start()
        self.ctl("restore", "fixture1", "--allow", "other-panel")
        self.assertEqual(self.chip(), ORIGINAL)
