"""A plant counts as one station would, wherever a panel is carried and whichever station is heard from first."""

import contextlib
import json
import shutil
import sqlite3

from images import BLANK, NEW, OTHER
from line import COUNTER, GIVEN, NEWER, serial_of
from lot import LABELLED, LIST, text_of
from plant import InPlant


def damaged(edid):
    return edid[:0x30] + bytes([edid[0x30] ^ 1]) + edid[0x31:]


class Carried(InPlant):
    def test_a_pass_that_was_undone_elsewhere_needs_a_place_again(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 1))
        _, first = a.visit()
        b.revise(NEWER, COUNTER)
        self.assertEqual(b.run_panel(first), "pass")
        b.ctl("restore", "slot1")
        b.revise(NEW, COUNTER)
        b.unplug()
        self.assertEqual(b.visit()[0], "pass")
        # Until a hears of the lot's last revision, it refuses with `lot`.
        a.wait_for(lambda: a.visit(first)[0] != "lot", "the lot's figures")
        self.assertEqual([a.visit(first)[0], a.good_serials()], ["lot-complete", [1001]])

    def test_a_half_written_panel_brings_its_place_along(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 1))
        a.begin_plug("slot1", cycle_us="1", kill_at_cycle="4")
        a.reap()
        half = a.chip()
        self.assertEqual(serial_of(half), 1000)
        self.assertEqual([b.visit(half)[0], b.counts(), b.call("LotShow")["held"]], ["pass", (1, 0), []])

    def test_a_half_written_panel_has_one_place_wherever_it_goes(self):
        stations = dict(zip("abc", self.stations(names="abc")))
        for route in "aa", "aaa", "aba", "abb", "abc":
            stations["a"].start_lot("--quantity", 1, name=route)
            half = None
            for station in stations.values():
                station.ctl("lot", "resume", route)
            for name in route[:-1]:
                half = stations[name].cut_short(half, 3)
            last = stations[route[-1]]
            self.assertEqual([last.visit(half)[0], last.lot()["passed"], last.held_serials()], ["pass", 1, []], route)

    def test_rework_that_is_cut_short_holds_its_place_and_is_not_good(self):
        a, b = self.stations()
        for pages, last in (1, a), (2, a), (1, b), (2, b):
            name = f"{pages} {last.name}"
            for station in a, b:
                station.profile("line", NEW, unit=COUNTER)
                station.ctl("reload")
            a.start_lot("--quantity", 2, name=name)
            b.ctl("lot", "resume", name)
            first, second = a.visit()[1], a.visit()[1]
            for station in a, b:
                station.revise(NEWER, COUNTER, name)
            half = a.cut_short(first, pages)
            a.visit(second)
            self.assertEqual([a.good_serials(), a.held_serials()], [[serial_of(second)], [serial_of(first)]], name)
            outcome, mended = last.visit(half)
            self.assertEqual([outcome, sorted(a.good_serials()), a.held_serials()],
                             ["pass", sorted(map(serial_of, (second, mended))), []], name)

    def test_a_panel_is_known_through_rework_in_another_lot(self):
        a, b = self.stations()
        a.start_lot("--quantity", 1)
        first = a.visit()[1]
        b.profile("again", NEWER, unit={"serial": "keep"})
        b.ctl("reload")
        b.ctl("lot", "start", "B", "--profile", "again")
        self.assertEqual([a.visit(b.visit(first)[1]), a.good_serials(), a.held_serials()], [("pass", first), [1000], []])
        reworked = b.visit(first)[1]
        b.ctl("lot", "end")
        self.assertEqual([b.visit(reworked), a.good_serials(), b.objects("lot", "report", "B")], [("pass", OTHER), [], []])

    def test_a_damaged_panel_counts_once(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 1))
        _, good = a.visit()
        self.assertEqual([b.visit(damaged(good), protect="ignore")[0], b.counts()], ["protected", (0, 1)])
        a.wait_for(lambda: a.run_panel(good) == "pass", "the place")
        self.assertEqual(a.counts(), (1, 0))

    def test_a_scrapped_serial_stays_out_of_its_list(self):
        a, b = self.stations(LIST)
        self.share(a, b, options=("--serials", a.file("list", "S1\nS2\nS3\n")))
        a.begin_plug("slot1", protect="ignore", khz="5")
        a.wait_for(a.jobs, "the claim")
        a.stop_relay()
        self.assertEqual(a.outcome(), "protected")
        b.ctl("lot", "scrap", "S1")
        a.start_relay()
        a.catch_up()
        self.assertEqual([b.lot()["serials_left"], text_of(self.make(b))], [2, "S2"])

    def cut_short_with_label(self, station):
        station.start_lot("--quantity", 1)
        self.assertEqual(station.run_panel(kill_at_cycle=1), "label")
        station.ctl("flash", "slot1", "--serial", "L1", code=None)
        station.reap()
        station.start()
        self.assertEqual(station.held_serials(), [1000])

    def test_a_label_brings_its_held_place_along(self):
        a, b = self.stations(LABELLED)
        self.cut_short_with_label(a)
        b.ctl("lot", "resume", "A")
        self.scan(b, "L1", "--allow", "reused-serial")
        self.assertEqual([b.good_serials(), b.held_serials(), b.counts()[0]], [[1001], [], 1])

    def test_a_scrap_spares_a_panel_that_shares_only_the_label(self):
        (a,) = self.stations(LABELLED, "a")
        self.cut_short_with_label(a)
        a.start_lot(name="B")
        self.scan(a, "L1", "--allow", "reused-serial")
        good = a.chip()
        a.ctl("lot", "scrap", 1000)
        self.assertEqual([a.good_serials(), a.run_panel(good)], [[1001], "pass"])

    def test_a_panel_that_loses_its_serial_elsewhere_leaves_its_lot(self):
        a, b = self.stations()
        a.start_lot()
        self.assertEqual([b.visit(a.visit()[1]), a.good_serials()], [("pass", OTHER), []])

    def test_a_restore_takes_back_the_passes_of_every_station(self):
        a, b = self.stations()
        self.share(a, b)
        good = a.visit()[1]
        self.assertEqual([b.visit(good)[0], a.run_panel(good)], ["pass", "pass"])
        a.ctl("restore", "slot1", "--job", 1)
        self.assertEqual([a.chip(), a.good_serials()], [BLANK, []])

    def test_a_failed_rewrite_leaves_a_pass_that_is_yet_to_be_sent(self):
        seen = []
        for has_plant in False, True:
            (a,) = self.stations(GIVEN, "a", has_plant=has_plant)
            a.start_lot("--quantity", 1)
            a.run_panel()
            a.lot()  # It ends a round, so the PASS waits half a second for the next.
            a.flash("--serial", "AU000007")
            a.sim("set", protect="ignore")
            a.flash("--serial", "AU000008", code=7)
            seen.append((serial_of(a.chip()), a.good_serials(), a.run_panel()))
        self.assertEqual(seen[1], seen[0])

    def test_rework_whose_station_dies_counts_once(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 2))
        _, first = a.visit()
        b.revise(NEWER, COUNTER)
        a.revise(NEWER, COUNTER)
        b.begin_plug("slot1", first, khz="5")
        b.wait_for(b.jobs, "the claim")
        b.stop_relay()
        self.assertEqual(b.outcome(), "pass")
        reworked = b.chip()
        b.kill()
        self.assertEqual((a.visit(reworked)[0], a.good_serials(), a.counts()), ("pass", [1000], (1, 0)))

    def test_a_replaced_chip_counts_once_as_on_one_station(self):
        seen = []
        for has_plant in False, True:
            (a,) = self.stations(LABELLED, "a", has_plant=has_plant)
            a.start_lot()
            self.scan(a, "L1")
            a.lot()
            self.scan(a, "L1", "--allow", "reused-serial")
            a.outcome()
            seen.append((a.counts(), [(panel["serial"], panel["label"]) for panel in a.objects("lot", "report")]))
        self.assertEqual(seen[1], seen[0])

    def test_a_claim_with_no_pass_is_power_cycled_at_its_own_station(self):
        (a,) = self.stations(names="a", lines={"power": 0, "power_off_ms": 1})
        a.start_lot()
        a.begin_plug("slot1", cycle_us="1", kill_at_cycle="16")
        a.reap()
        whole = a.chip()
        (a.dir / "chips/i2c-7").unlink()
        a.start()
        self.make(a)
        self.assertEqual(a.held_serials(), [1000])
        self.assertEqual((a.run_panel(whole), a.chip(), a.jobs()[-1]["power_cycled"]), ("pass", whole, True))

    def test_a_lot_that_this_station_never_joined_did_not_end_in_1970(self):
        a, b = self.stations()
        a.start_lot()
        self.assertNotIn("1970", b.ctl("lot", "show", "A").out)


class Told(InPlant):
    def test_the_order_in_which_stations_catch_up_changes_no_figure(self):
        a, b = self.stations(LIST)
        a.catch_up()
        b.catch_up()
        dump = self.database.dump()
        self.share(a, b, options=("--serials", a.file("list", "11\n12\n13\n14\n15\n"), "--quantity", 3))
        first = self.make(a)
        a.unplug()
        a.catch_up()
        self.make(b)
        b.revise(NEWER, LIST)
        self.assertEqual(b.run_panel(first), "pass")
        for early, late in (a, b), (b, a):
            early.catch_up()
            late.catch_up()
            self.put_back(dump, early, late)
            self.assertEqual([b.counts(), b.lot()["serials_left"], sorted(b.good_serials())], [(2, 0), 3, [11, 12]])

    def test_a_late_undo_spares_a_later_pass(self):
        a, b = self.stations(GIVEN)
        self.share(a, b, options=("--quantity", 1))
        self.scan(a, "AU000007")
        a.catch_up()
        a.stop_relay()
        a.ctl("restore", "slot1")
        self.assertEqual(a.chip(), BLANK)
        b.ctl("lot", "resume", "A", "--quantity", 2)
        self.scan(b, "AU000007", "--allow", "reused-serial")
        self.assertEqual(b.outcome(), "pass")
        b.catch_up()
        a.start_relay()
        a.catch_up()
        self.assertEqual(b.good_serials(), [7])

    def test_an_undo_that_is_sent_again_spares_a_later_pass(self):
        a, b = self.stations()
        a.catch_up()
        b.catch_up()
        dump = self.database.dump()
        self.share(a, b, options=("--quantity", 1))
        _, good = a.visit()
        self.assertEqual(b.visit(damaged(good), protect="ignore")[0], "protected")
        a.wait_for(lambda: a.visit(good)[0] == "pass", "the place")
        self.assertEqual(a.good_serials(), [1000])
        self.put_back(dump, a, b)
        self.assertEqual((b.good_serials(), b.run_panel(), b.chip() == BLANK), ([1000], "lot-complete", True))

    def test_a_backup_from_a_hold_still_lists_who_is_behind(self):
        a, b = self.stations()
        self.share(a, b)
        self.database.admin("--hold")
        a.wait_for(lambda: "has caught up" in self.database.admin("--hold").stdout)
        dump = self.database.dump()
        self.database.admin("--resume")
        b.catch_up()
        b.visit()
        b.stop_relay()
        self.assertIn("  b\n", self.database.put_back(dump))

    def test_a_waiver_that_is_sent_again_raises_no_alert(self):
        a, b = self.stations(GIVEN)
        self.share(a, b)
        dump = self.database.dump()
        self.scan(a, "AU000007")
        a.ctl("restore", "slot1")
        a.lot()
        self.scan(b, "AU000007", "--allow", "reused-serial")
        b.lot()
        self.put_back(dump, b, a)
        a.lot()
        self.assertEqual([line for line in a.log().splitlines() if "two panels" in line], [])

    def test_serials_left_is_the_same_after_a_database_is_put_back(self):
        a, b = self.stations(LIST)
        a.catch_up()
        b.catch_up()
        dump = self.database.dump()
        self.share(a, b, options=("--serials", a.file("list", "11\n12\n13\n")))
        b.ctl("lot", "resume", "A", "--serials", b.file("list", "12\n13\n14\n"))
        before = b.lot()["serials_left"]
        self.put_back(dump, a, b)
        self.assertEqual(b.lot()["serials_left"], before)

    def test_a_store_from_mid_job_frees_no_place_when_it_is_put_back(self):
        (a,) = self.stations(names="a")
        a.start_lot("--quantity", 1)
        a.begin_plug("slot1", khz="5")
        a.wait_for(a.jobs, "the claim")
        a.stop_relay()
        (a.dir / "copy").mkdir()
        with contextlib.closing(sqlite3.connect(a.state_dir / "edidd.db")) as store:
            store.execute("VACUUM INTO ?", (str(a.dir / "copy/edidd.db"),))
        self.assertEqual(a.outcome(), "pass")
        good = a.chip()
        a.unplug()
        a.lose_store(a.dir / "copy")
        a.start_relay()
        self.assertEqual([a.run_panel(), a.chip()], ["busy", BLANK])
        self.assertEqual([a.run_panel(good), a.counts(), a.call("LotShow")["held"]], ["pass", (1, 0), []])

    def test_copies_of_a_store_do_not_hide_a_serial_on_two_panels(self):
        a, b = self.stations(has_plant=False)
        a.stop()
        shutil.copytree(a.state_dir, a.dir / "copy")
        a.start()
        b.lose_store(a.dir / "copy")
        for station in a, b:
            station.start_lot(name="old")
            self.assertEqual(serial_of(self.make(station)), 1000)
            station.unplug()
            station.join_plant()
            station.catch_up()
        b.wait_for(lambda: "1000 is on two panels" in b.log(), "the alert")

    def test_no_station_releases_a_claim_that_has_passed_or_is_anothers(self):
        a, b = self.stations(GIVEN)
        self.share(a, b)
        self.scan(a, "AU000007")
        a.catch_up()
        claim, owner = self.database.run("SELECT id || ' ' || store FROM edidd_data.claims").split()
        for store in "another", owner:
            request = dict(store=store, station="x", sent=0, through=0, through_run=0, jobs=[], verdicts=[], facts=[],
                           releases=[claim])
            self.database.run(f"SELECT edidd.call(1, 'Send', '{json.dumps(request)}')", user="line")
        b.run_panel()
        self.assertIn("already issued", b.ctl("flash", "slot1", "--serial", "AU000007", code=None).err)
