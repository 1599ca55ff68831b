"""A panel that comes back: to be reworked, overwritten or scrapped, in its own lot or in another."""

from images import BLANK, NEW, OTHER, with_serial
from line import COUNTER, NEWER, serial_of
from lot import LABELLED, TEXT, LotLine
from programs import patched, with_checksums


class AcrossLots(LotLine):
    def revise(self, image=NEW, **values):
        self.profile("line", image, **values)
        self.ctl("reload")
        return next(profile["revision"] for profile in self.objects("profiles") if profile["name"] == "line")

    def report(self, key, name="A"):
        return [panel[key] for panel in self.objects("lot", "report", name)]

    def gated(self, unit, hook):
        self.gate = self.file("gate", "")
        self.station(unit, hooks={hook: ["sh", "-c", f"touch {self.gate}.at; until [ -e {self.gate} ]; do sleep 0.01; done"]})

    def hold(self, begin):
        self.gate.unlink()
        (self.dir / "gate.at").unlink(missing_ok=True)
        begin()
        self.wait_for((self.dir / "gate.at").exists)

    def scan(self, label, contents=None):
        self.run_panel(contents)
        self.flash("--serial", label)
        self.assertEqual(self.outcome(), "pass")
        return self.chip()

    def passed_in_a(self, unit=COUNTER, **port):
        self.station(unit, **port)
        self.start_lot("--quantity", 2)
        self.assertEqual(self.run_panel(), "pass")
        good = self.chip()
        self.unplug()
        return good

    def test_a_panel_that_the_next_lot_makes_another_model_leaves_its_lot(self):
        good = self.passed_in_a()
        self.ctl("lot", "start", "urgent", "--profile", "usual")
        self.assertEqual((self.run_panel(good), self.chip()), ("pass", OTHER))
        self.assertEqual(self.report("serial"), [])

    def test_a_panel_that_is_overwritten_after_the_lots_end_leaves_it(self):
        good = self.passed_in_a()
        self.ctl("lot", "end")
        self.assertEqual((self.run_panel(good), self.chip()), ("pass", OTHER))
        self.assertEqual(self.report("serial"), [])

    def test_a_panel_that_goes_blank_under_the_lid_in_the_next_lot_leaves_its_own(self):
        good = self.passed_in_a(lines={"seated": 4}, poll_ms=50)
        self.start_lot(name="B")
        self.assertEqual(self.run_panel(good), "pass")
        with open(self.dir / "chips/i2c-7", "r+b") as cells:
            cells.write(BLANK)
        self.wait_for_port(code="volatile")
        self.wait_for(lambda: self.verdicts()[-1] == "volatile")
        self.assertEqual(self.report("serial"), [])

    def test_a_scrap_takes_one_panel_though_the_images_number_was_once_written(self):
        image = with_serial(NEW, 7)
        self.station(TEXT)
        self.revise(image, unit=TEXT)
        self.run_panel()
        self.ctl("write", "slot1", self.file("first-article", image))
        self.start_lot()
        self.scan("CN-13T-0001-A00", image)
        self.scan("CN-13T-0002-A00", image)
        self.ctl("lot", "scrap", "13T0001")
        self.assertEqual(self.report("serial_text"), ["13T0002"])
        self.scan("CN-13T-0003-A00")

    def test_a_scrap_waits_for_a_panels_rework(self):
        self.gated(COUNTER, "before_write")
        self.start_lot()
        self.run_panel()
        good = self.chip()
        self.unplug()
        self.revise(NEWER, unit=COUNTER)
        self.start_lot(name="B")
        self.hold(lambda: self.begin_plug("slot1", good))
        self.assertIn("at work", self.ctl("lot", "scrap", 1000, code=6).err)
        self.gate.touch()
        self.assertEqual([self.outcome(), self.report("serial"), self.report("serial", "B")], ["pass", [1000], [1000]])
        self.ctl("lot", "scrap", 1000)
        self.assertEqual([self.report("serial"), self.report("serial", "B")], [[], []])

    def test_a_label_outlives_a_kill_after_the_last_page(self):
        self.gated(LABELLED, "after_write")
        self.start_lot()
        self.run_panel()
        self.hold(lambda: self.connect().send("Flash", port="slot1", serial="L5"))
        self.kill()
        self.gate.touch()
        self.start()
        self.assertEqual((self.outcome(), self.report("label")), ("pass", ["L5"]))

    def test_a_seated_panel_goes_on_once_the_revision_is_accepted(self):
        self.station()
        self.start_lot()
        revision = self.revise(NEWER, unit=COUNTER)
        self.assertEqual(self.run_panel(), "lot")
        self.ctl("lot", "resume", "A", "--revision", revision)
        self.wait_for_port(verdict="pass")
        self.assertEqual((self.chip(), self.report("revision")), (with_serial(NEWER, 1000), [revision]))

    def test_keep_keeps_the_bytes_of_the_text_or_refuses(self):
        self.station({"serial": "keep", "text_slot": 2})
        self.start_lot()
        for number, text, outcome in (77, b"A\\B\n", "pass"), (78, b"A\xe9B\n", "no-evidence"):
            own = with_checksums(patched(with_serial(NEWER, number), 0x48, b"\0\0\0\xff\0" + text.ljust(13)))
            self.assertEqual((self.run_panel(own), self.chip()[0x48:0x5A]), (outcome, own[0x48:0x5A]))

    def test_keep_refuses_a_twin_also_after_a_restore(self):
        self.station({"serial": "keep"})
        self.start_lot()
        supplied = with_serial(NEWER, 5)
        self.run_panel(supplied)
        self.ctl("restore", "slot1")
        self.assertEqual(self.run_panel(supplied), "pass")
        # The first panel now holds the new image, so this is another one.
        self.assertEqual((self.run_panel(supplied), self.report("serial")), ("reused-serial", [5]))

    def rework_in_b(self, **port):
        """Gives the bytes of a panel that has passed in A as 1000, and then in B."""
        self.profile("again", NEWER, unit={"serial": "keep"})
        self.station(**port)
        self.start_lot("--quantity", 1)
        self.run_panel()
        first = self.chip()
        self.unplug()
        self.ctl("lot", "start", "B", "--profile", "again")
        self.assertEqual([self.run_panel(first), self.report("serial"), self.report("serial", "B")], ["pass", [1000], [1000]])
        return self.chip()

    def test_a_panel_that_returns_from_a_later_lot_has_its_place(self):
        reworked = self.rework_in_b()
        for quantity in 1, 2:
            self.unplug()
            self.ctl("lot", "resume", "A", "--quantity", quantity)
            self.assertEqual([self.run_panel(reworked), self.counts(), self.report("serial")], ["pass", (1, 0), [1000]])

    def test_a_reworked_panel_that_is_flashed_as_another_model_leaves_both_lots(self):
        reworked = self.rework_in_b()
        self.unplug()
        self.ctl("lot", "end")
        self.assertEqual([self.run_panel(reworked), self.chip()], ["pass", OTHER])
        self.assertEqual(self.report("serial") + self.report("serial", "B"), [])

    def test_a_damaged_panel_that_gets_a_new_serial_leaves_the_other_lot(self):
        reworked = self.rework_in_b()
        self.unplug()
        self.ctl("lot", "resume", "A")
        self.assertEqual(self.run_panel(patched(reworked, 0x30, [reworked[0x30] ^ 1])), "pass")
        self.assertEqual([serial_of(self.chip()), self.report("serial"), self.report("serial", "B")], [1001, [1001], []])

    def test_a_reworked_panel_that_goes_blank_leaves_both_lots(self):
        self.rework_in_b(lines={"seated": 4})
        with open(self.dir / "chips/i2c-7", "r+b") as cells:
            cells.write(BLANK)
        self.wait_for_port(code="volatile")
        self.wait_for(lambda: self.report("serial") + self.report("serial", "B") == [], "both lots to lose it")

    def test_rework_that_is_cut_short_spares_a_neighbour_with_that_checksum(self):
        self.station()
        self.start_lot("--quantity", 2)
        first, second = ((self.run_panel(), self.chip())[1] for _ in range(2))
        self.unplug()
        self.ctl("lot", "resume", "A", "--revision", self.revise(NEWER, unit=COUNTER))
        self.begin_plug("slot1", first, cycle_us="1", kill_at_cycle="1")
        self.reap()
        half = self.chip()
        (self.dir / "chips/i2c-7").unlink()
        self.start()
        self.run_panel(second)
        self.assertEqual(patched(half, 12, second[12:16]), self.chip())
        self.assertEqual([self.run_panel(half), sorted(self.report("serial"))], ["pass", sorted([1001, serial_of(self.chip())])])
