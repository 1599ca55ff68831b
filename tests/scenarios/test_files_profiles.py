"""The shipped and example profiles, through the daemon on a simulated chip."""

from edids import changed
from programs import PROFILES, SOURCE, panel
from service import ServiceScenario

SUMIDA = panel("b141ew04-v6-0a")
FOXCONN = panel("b141ew04-v6-1a")


class Shipped(ServiceScenario):
    def bench(self, contents, folder=PROFILES):
        self.fixture(contents, config={"profile_dir": str(folder)})

    def test_the_bytes_tell_the_twins_apart(self):
        self.bench(FOXCONN)
        job = self.object("flash", "slot1")
        self.assertEqual((job["profile"], job["result"]), ("b141ew04-v6-1a", "unchanged"))
        self.ctl("flash", "slot1", "--profile", "b141ew04-v6-0a", code=6)
        self.assertEqual(self.chip(), FOXCONN)

    def test_the_label_chooses_for_a_blank_chip_and_corrects_a_wrong_one(self):
        self.bench(b"\xff" * 128)
        self.ctl("flash", "slot1", code=6)
        for label, wanted in ("1A01G", FOXCONN), ("0AXXG", SUMIDA):
            self.ctl("flash", "slot1", "--serial", label)
            self.assertEqual(self.chip(), wanted)

    def test_a_replacement_gets_the_id_and_keeps_its_timings(self):
        self.bench(FOXCONN, SOURCE / "conf/examples/profiles")
        self.assertEqual(self.object("flash", "slot1")["profile"], "replacement-panel")
        self.assertEqual(self.chip(), changed(FOXCONN, 8, b"\x30\xae\x31\x40"))
        self.assertEqual(self.object("flash", "slot1")["result"], "unchanged")

    def test_the_serial_examples(self):
        self.bench(b"\xff" * 128, SOURCE / "conf/examples/profiles")
        job = self.object("flash", "slot1", "--profile", "counter-serial")
        self.assertEqual((job["serial"], job["serial_text"]), (100000, "AU00100000"))
        self.ctl("flash", "slot1", "--profile", "given-serial", "--serial", "SN0000042")
        shown = self.object("show", "slot1")
        self.assertEqual((shown["serial"], shown["serial_text"]), (42, "SN0000042"))
