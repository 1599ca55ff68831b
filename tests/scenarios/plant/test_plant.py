"""Stations that share serials, lots and records through a real PostgreSQL."""

import os
import re
import shutil
import signal
import subprocess

from images import BLANK, NEW, OTHER, with_serial
from line import COUNTER, GIVEN, NEWER, serial_of
from lot import LABELLED, LIST, text_of
from plant import EDIDD_PLANT, InPlant, Server, server_programs
from programs import EDIDCTL, SOURCE
from service import Varlink


class Sharing(InPlant):
    def test_a_counter_and_a_quantity_are_the_plants(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 3, "--operator", "ann"))
        first = self.make(a)
        self.assertEqual([b.run_panel(first), b.chip(), serial_of(self.make(b)), b.run_panel(protect="ignore")],
                         ["pass", first, 1001, "protected"])
        self.assertEqual(serial_of(self.make(a)), 1003)
        a.catch_up()
        self.assertEqual([b.run_panel(), b.chip(), b.run_panel(first), b.counts(), a.counts()],
                         ["lot-complete", BLANK, "pass", (3, 1), (3, 1)])
        self.assertEqual([(panel["serial"], panel["station"]) for panel in b.objects("lot", "report")],
                         [(1000, "a"), (1001, "b"), (1003, "a")])
        self.assertRegex(a.ctl("lot", "report").out, r"(?s)3 of 4 by attempts.*Operators +ann.*a/slot1 +2 +0\nb/slot1 +4 +0")
        self.assertEqual(b.counters(), [(1004, 996)])
        a.ctl("lot", "end")
        self.assertEqual([(lot["name"], lot["open"]) for station in (a, b) for lot in station.objects("lot", "list")],
                         [("A", False), ("A", True)])
        self.assertEqual(self.database.rows("SELECT name, passed, failed, complete, open, operator FROM edidd.lots"),
                         [{"name": "A", "passed": 3, "failed": 1, "complete": True, "open": True, "operator": "ann"}])

    def test_a_lots_state_is_told_as_this_stations(self):
        a, b = self.stations()
        self.share(a)
        self.assertEqual([station.ctl("lot", "show", "A").out.split(";")[0] for station in (a, b)],
                         ["Lot        A, open", "Lot        A, not joined"])
        self.assertIn("A, ended here;", a.ctl("lot", "end").out)

    def test_a_list_is_the_plants(self):
        a, b = self.stations(LIST)
        self.share(a, b, options=("--serials", a.file("list", "S1\nS2\nS3\n")))
        self.assertEqual([text_of(self.make(a)), b.run_panel(protect="ignore"), b.lot()["serials_left"]], ["S1", "protected", 2])
        self.assertEqual([text_of(self.make(station)) for station in (a, b)] + [a.run_panel()], ["S2", "S3", "serials-spent"])
        self.assertIn("S2", b.start_lot("--serials", b.file("list", "S2\nS9\n"), name="B", code=6).err)
        b.ctl("lot", "resume", "A", "--serials", b.file("list", "S4\n"))
        self.assertEqual(text_of(self.make(a)), "S4")

    def test_a_label_and_a_files_serial_are_taken_once(self):
        a, b = self.stations(GIVEN)
        self.share(a, b)
        self.scan(a, "AU000007")
        self.assertEqual((self.scan(b, "AU000007", code=6)["code"], b.chip()), ("reused-serial", BLANK))
        a.ctl("write", "slot1", a.file("image", with_serial(NEW, 8)))
        self.assertEqual(b.flash("--serial", "AU000008", code=6)["code"], "reused-serial")
        self.assertEqual(b.object("write", "slot1", b.file("image", with_serial(NEWER, 8)), code=6)["code"], "reused-serial")
        b.flash("--serial", "AU000007", "--allow", "reused-serial")
        a.catch_up()
        self.assertNotIn("two panels", a.log() + b.log())

    def test_a_serial_is_one_in_every_spelling(self):
        (a,), (b,) = self.stations(names="a"), self.stations({"serial": "text", "text_slot": 2}, "b")
        a.start_lot()
        b.start_lot(name="B")
        self.assertEqual(serial_of(self.make(a)), 1000)
        self.assertEqual(self.scan(b, "01000", code=6)["code"], "reused-serial")
        b.flash("--serial", "01001")
        self.assertEqual(serial_of(self.make(a)), 1002)

    def test_a_lot_has_one_name_and_one_revision(self):
        a, b = self.stations()
        a.start_lot()
        self.assertIn("resume", b.start_lot(code=6).err)
        b.ctl("lot", "resume", "Z", code=6)
        b.profile("line", NEWER, unit=COUNTER)
        b.ctl("reload")
        refusal = b.ctl("lot", "resume", "A", code=6).err
        first = self.make(a)
        b.ctl("lot", "resume", "A", "--revision", refusal.split()[-1].strip("'"))
        self.assertEqual((a.run_panel(), a.chip()), ("lot", BLANK))
        self.assertEqual((b.run_panel(first), b.chip(), b.counts()), ("pass", with_serial(NEWER, 1000), (1, 0)))

    def test_a_lot_with_no_serials_stays_the_stations_own(self):
        a, b = self.stations(None)
        a.stop_relay()
        for station in a, b:
            station.start_lot("--quantity", 1)
            self.assertEqual((station.run_panel(), station.counts(), station.lot()["shared"]), ("pass", (1, 0), False))

    def test_a_scrap_and_a_restore_free_a_place_everywhere(self):
        a, b = self.stations(LABELLED)
        self.share(a, b, options=("--quantity", 1))
        self.scan(a, "L1")
        dropped = a.chip()
        a.catch_up()
        b.ctl("lot", "scrap", "L1")
        self.assertEqual((a.run_panel(dropped), a.counts()), ("scrapped", (0, 1)))
        b.wait_for(lambda: b.run_panel() == "label", "the place")
        b.flash("--serial", "L2")
        b.ctl("restore", "slot1")
        b.catch_up()
        a.wait_for(lambda: a.run_panel() == "label", "the place")
        a.flash("--serial", "L3")
        self.assertEqual([panel["label"] for panel in a.objects("lot", "report")], ["L3"])


class Outages(InPlant):
    def test_with_no_answer_nothing_is_written_and_other_work_goes_on(self):
        a, b = self.stations()
        self.share(a, b)
        own, foreign = self.make(a), self.make(b)
        screen = subprocess.Popen([EDIDCTL, "station"], env=a.env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
        self.addCleanup(screen.communicate)
        self.addCleanup(screen.kill)
        for begin, end in ((a.stop_relay, a.start_relay), (self.server.kill, self.server.start),
                           (lambda: a.relay.send_signal(signal.SIGSTOP), lambda: a.relay.send_signal(signal.SIGCONT)),
                           (lambda: self.server.signal(signal.SIGSTOP), lambda: self.server.signal(signal.SIGCONT))):
            begin()
            try:
                self.assertEqual([a.run_panel(), a.chip(), a.run_panel(foreign), a.chip()], ["plant", BLANK, "plant", foreign])
                self.assertEqual(a.run_panel(own), "pass")
                self.assertRegex(a.ctl("status").out, r"Plant +the plant is away: .*; [1-9]\d* records waiting")
                self.assertIn("may be old", a.ctl("lot", "show").err)
            finally:
                end()
            a.catch_up()
            self.make(a)
        self.assertTrue(any("PLANT AWAY   Passed" in line for line in screen.stdout))
        self.assertEqual((a.counts(), a.call("LotShow")["held"]), ((6, 0), []))
        self.assertEqual([row["cursor"] for row in self.database.rows("SELECT cursor FROM edidd.jobs WHERE station = 'a' ORDER BY 1")],
                         [job["cursor"] for job in a.jobs()])

    def test_a_claim_whose_reply_is_lost_is_released(self):
        (a,) = self.stations(GIVEN, "a")
        a.start_lot("--quantity", 1)
        lost = a.lose_reply("granted")
        self.assertEqual((self.scan(a, "AU000007", code=6)["code"], a.chip(), len(lost)), ("plant", BLANK, 1))
        a.flash("--serial", "AU000007")
        self.assertEqual((a.outcome(), a.counts()), ("pass", (1, 0)))

    def test_a_scrap_whose_reply_is_lost_is_on_record(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        a.visit()
        a.lose_reply("panel")
        self.assertIn("away", a.ctl("lot", "scrap", 1000, code=6).err)
        a.ctl("lot", "scrap", 1000)
        self.assertIn("already", a.ctl("lot", "scrap", 1000, code=6).err)
        self.assertEqual((a.counts(), a.verdicts()), ((0, 1), ["pass", "scrapped"]))

    def test_a_scrap_that_only_the_plant_has_taken_says_so(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        a.visit()
        a.fill_disk()
        self.assertIn("The plant has scrapped the panel; repeat", a.ctl("lot", "scrap", 1000, code=1).err)
        a.fill_disk(False)
        a.ctl("lot", "scrap", 1000)
        self.assertEqual((a.counts(), a.verdicts()), ((0, 1), ["pass", "scrapped"]))

    def test_restore_brings_back_no_issued_serial_while_the_plant_is_away(self):
        (a,), (b,) = self.stations(GIVEN, "a"), self.stations(names="b", on_attach="verify")
        b.plug(with_serial(NEWER, 7), cycle_us=1)
        b.ctl("write", "slot1", b.file("image", NEW))
        a.start_lot()
        self.scan(a, "AU000007")
        self.assertEqual(b.object("restore", "slot1", code=6)["code"], "reused-serial")
        b.stop_relay()
        self.assertEqual((b.object("restore", "slot1", code=6)["code"], b.chip()), ("plant", NEW))
        b.ctl("restore", "slot1", "--allow", "reused-serial")
        self.assertEqual(b.chip(), with_serial(NEWER, 7))

    def test_flash_copies_no_issued_serial_while_the_plant_is_away(self):
        (a,), (b,) = self.stations(names="a"), self.stations(names="b", on_attach="verify")
        a.start_lot()
        b.profile("golden", a.visit()[1])
        b.ctl("reload")
        b.plug(cycle_us=1)
        self.assertEqual(b.flash("--profile", "golden", code=6)["code"], "reused-serial")
        b.stop_relay()
        self.assertEqual((b.flash("--profile", "golden", code=6)["code"], b.chip()), ("plant", BLANK))

    def test_an_image_whose_serial_all_its_panels_share_needs_the_plant_only_once(self):
        (a,) = self.stations(None, "a")
        a.revise(with_serial(NEW, 7), {"date": "2026-W01"})
        a.start_lot()
        self.make(a)
        a.stop_relay()
        self.assertEqual(serial_of(self.make(a)), 7)

    def test_a_scrapped_panel_does_not_pass_while_the_plant_is_away(self):
        a, b = self.stations()
        self.share(a, b, options=("--quantity", 1))
        _, dropped = a.visit()
        b.ctl("lot", "scrap", 1000)
        b.wait_for(lambda: b.visit()[0] == "pass", "the place")
        self.assertEqual(a.visit(dropped)[0], "scrapped")
        a.stop_relay()
        self.assertEqual(a.run_panel(dropped), "scrapped")

    def test_a_first_host_that_hangs_gives_way_to_the_second(self):
        dead = Server()
        self.addCleanup(dead.close)
        dead.signal(signal.SIGSTOP)
        conninfo = f"host={dead.folder},{self.server.folder} dbname={self.database.name} target_session_attrs=read-write connect_timeout=2"
        self.server.conninfo = lambda database, user="owner": f"{conninfo} user={user}"
        self.addCleanup(vars(self.server).pop, "conninfo")
        self.assertEqual(self.database.run("SELECT 1"), "1")
        (a,) = self.stations(names="a")
        a.catch_up()

    def test_records_outlast_an_outage(self):
        (a,) = self.stations(names="a", config={"keep_routine_jobs": 3}, on_attach="verify")
        a.stop_relay()
        for _ in range(8):
            a.run_panel(OTHER)
        a.start_relay()
        a.catch_up()
        self.assertEqual(len(self.database.rows("SELECT * FROM edidd.verdicts")), 8)

    def test_a_panel_keeps_its_serial_and_its_place_when_a_disk_dies(self):
        a, b = self.stations(fixtures=2, lines={"power": 0, "power_off_ms": 1})
        self.share(a, b, options=("--quantity", 2))
        for slot in a.slots:
            a.begin_plug(slot, cycle_us="20000")
        a.wait_for(lambda: len(a.jobs()) == 2, "both claims")
        a.stop_relay()
        a.wait_for(lambda: a.verdicts() == ["pass", "pass"], "both panels")
        whole, dropped = a.chip(), a.chip(bus=8)
        for slot in a.slots:
            a.unplug(slot)
        a.start_relay(a.dir / "elsewhere")
        a.lose_store()
        self.assertCountEqual([place["serial"] for place in b.call("LotShow")["held"]], [1000, 1001])
        self.assertRegex(b.ctl("lot", "show").out, r"Held +100., by a/slot")
        self.assertEqual((b.run_panel(whole), b.chip(), b.jobs()[-1]["power_cycled"]), ("pass", whole, True))
        b.ctl("lot", "scrap", serial_of(dropped))
        a.stop_relay()
        a.start_relay()
        a.ctl("lot", "resume", "A")
        self.assertEqual((serial_of(self.make(a)), a.counts(), a.call("LotShow")["held"]), (1002, (2, 1), []))

    def test_a_store_that_is_put_back_repeats_no_serial_and_overwrites_nothing(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        self.make(a)
        a.stop()
        shutil.copytree(a.state_dir, a.dir / "copy")
        a.start()
        later = self.make(a)
        a.unplug()
        a.catch_up()
        before = self.database.rows("SELECT * FROM edidd.jobs ORDER BY cursor")
        a.lose_store(a.dir / "copy")
        self.assertEqual([serial_of(self.make(a)), a.run_panel(later), a.chip(), a.counts()], [1002, "pass", later, (3, 0)])
        after = self.database.rows("SELECT * FROM edidd.jobs")
        self.assertEqual((len(after), [job for job in before if job not in after]), (len(before) + 2, []))

    def test_a_database_that_is_put_back_is_held_until_the_stations_have_caught_up(self):
        a, b = self.stations(LIST)
        b.catch_up()
        a.catch_up()
        dump = self.database.dump()
        self.share(a, b, options=("--serials", a.file("list", "11\n12\n13\n14\n"), "--quantity", 3))
        made = [self.make(a), self.make(b)]
        for station in a, b:
            station.catch_up()
        wanted = self.database.rows("SELECT * FROM edidd.verdicts ORDER BY station, cursor")
        b.stop_relay()
        self.assertIn("  a\n  b\n", self.database.put_back(dump))
        a.wait_for(lambda: self.database.admin("--hold").stdout.endswith("catch up:\n  b\n"), "a to catch up")
        self.assertEqual([a.run_panel(), a.run_panel(made[1]), a.chip()], ["plant", "plant", made[1]])
        b.start_relay()
        a.wait_for(lambda: "has caught up" in self.database.admin("--hold").stdout, "b to catch up")
        self.assertIn("grants claims again", self.database.admin("--resume").stdout)
        self.assertEqual([serial_of(self.make(a)), a.counts(), a.lot()["serials_left"]], [13, (3, 0), 1])
        self.assertEqual(self.database.rows("SELECT * FROM edidd.verdicts WHERE code IS NULL AND serial < 13 ORDER BY station, cursor"),
                         wanted)

    def test_what_a_station_made_alone_is_told_and_a_serial_on_two_panels_is_reported(self):
        a, b = self.stations(has_plant=False)
        for station, count in (a, 3), (b, 1):
            station.start_lot(name="old")
            made = [self.make(station) for _ in range(count)]
            station.unplug()
            station.join_plant()
            station.catch_up()
        b.wait_for(lambda: re.search("number 1000 is on two panels, from stations a and b", b.log()), "the alert")
        self.assertEqual([serial_of(self.make(b)), b.run_panel(with_serial(NEW, 1001)), serial_of(b.chip()), len(made)],
                         [1003, "pass", 1001, 1])


class Guards(InPlant):
    def test_a_station_can_only_add_and_the_office_only_read(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        self.make(a)
        a.catch_up()
        for user, sql in [(user, sql) for user in ("line", "office") for sql in (
                "DELETE FROM edidd.jobs", "UPDATE edidd.verdicts SET code = 'x'", "DELETE FROM edidd_data.claims",
                "SELECT edidd_data.release_claim('x')", "CREATE TABLE edidd.more ()")] + [("office",
                                                                                           "SELECT edidd.call(1, 'Flush', '{}')")]:
            self.assertIn("permission denied", self.server.psql(self.database.name, sql, user).stderr, (user, sql))
        for view, record in ("jobs", a.jobs()[0]), ("verdicts", a.object("history", "--verdicts")):
            (row,) = self.database.rows(f"SELECT * FROM edidd.{view}")
            self.assertEqual({**row, "time": row["time"][:4]}, {**record, "time": record["time"][:4]})
        self.assertLessEqual(self.database.rows("SELECT * FROM edidd.lots")[0].keys(), a.lot().keys())

    def test_a_record_that_is_refused_holds_up_no_other(self):
        self.database.run("ALTER TABLE edidd_data.job_records ADD CHECK (serial != 1000)")
        (a,) = self.stations(names="a")
        a.start_lot("--operator", "x'); DROP TABLE claims; --\\u0000")
        self.make(a)
        self.make(a)
        a.catch_up()
        self.assertEqual(self.database.rows("SELECT serial, operator FROM edidd.jobs"), [{"serial": 1001, "operator": a.lot()["operator"]}])
        a.wait_for(lambda: "the plant has refused one of the jobs" in a.log(), "the alert")

    def test_nothing_waits_for_a_hint_and_an_old_one_goes(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        a.catch_up()
        self.database.run("INSERT INTO edidd_data.offers VALUES ('old', 1, now() - interval '1 min')")
        with subprocess.Popen([server_programs() / "psql", "-XqAt", self.server.conninfo(self.database.name)],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
            print("BEGIN; SELECT count(*) FROM (SELECT FROM edidd_data.offers FOR UPDATE) o;", file=other.stdin, flush=True)
            self.assertEqual([other.stdout.readline(), a.run_panel()], ["1\n", "pass"])
            a.catch_up()
        self.make(a)
        a.catch_up()
        self.assertEqual(self.database.run("SELECT count(*) FROM edidd_data.offers WHERE source = 'old'"), "0")

    def test_an_upgrade_gives_way_to_a_reader(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        with subprocess.Popen([server_programs() / "psql", "-XqAt", self.server.conninfo(self.database.name, "office")],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as office:
            print("BEGIN; SELECT count(*) FROM edidd.verdicts;", file=office.stdin, flush=True)
            self.assertEqual(office.stdout.readline(), "0\n")
            self.assertIn("end its transaction", self.database.admin("--init").stderr)
            self.make(a)

    def test_a_grant_outlasts_a_server_that_is_set_not_to_wait_for_its_disk(self):
        self.database.run(f"ALTER DATABASE {self.database.name} SET synchronous_commit = off")
        a, b = self.stations()
        self.share(a, b)
        os.kill(int(self.database.run("SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'")), signal.SIGSTOP)
        grants = []

        def crash_after_grant(request, pass_on):
            reply = None if grants else pass_on(request)
            if reply and "granted" in reply["parameters"]:
                grants.append(reply)
                self.server.kill()
            return reply

        a.filter_calls(crash_after_grant)
        a.catch_up()
        first = self.make(a)
        self.server.start()
        b.catch_up()
        self.assertEqual([serial_of(first), serial_of(self.make(b))], [1000, 1001])

    def test_another_programs_socket_is_named_as_the_cause(self):
        (a,) = self.stations(names="a")
        a.config.write_text(a.config.read_text().replace(str(a.plant_socket), str(a.socket)))
        a.ctl("reload")
        a.wait_for(lambda: "check `plant`" in (a.call("Status")["plant"]["message"] or ""), "the cause")

    def test_a_database_that_cannot_hold_every_name_gets_no_plant(self):
        self.database.run("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0", "postgres")
        self.database.name = "latin"
        self.assertIn("--encoding=UTF8", self.database.admin("--init").stderr)
        self.assertEqual(self.database.run("SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'edidd%'"), "0")

    def test_a_release_holds_if_it_comes_before_its_claim(self):
        (a,) = self.stations(GIVEN, "a")
        a.start_lot("--quantity", 1)
        delayed = []

        def delay_claim(request, pass_on):
            if request.startswith(b"Claim ") and not delayed:
                return delayed.append(lambda: pass_on(request))
            return pass_on(request)

        a.filter_calls(delay_claim)
        self.assertEqual((self.scan(a, "AU000007", code=6)["code"], a.held_serials()), ("plant", []))
        self.assertEqual((delayed[0]()["parameters"]["refused"], a.held_serials()), ("plant", []))
        a.flash("--serial", "AU000007")

    def test_a_later_schema_gets_no_write(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        a.catch_up()
        self.assertIn("already", self.database.admin("--init").stdout)
        self.database.run("UPDATE edidd_data.release SET version = 2")
        self.assertEqual((a.run_panel(), a.chip(), self.database.rows("SELECT * FROM edidd.jobs")), ("plant", BLANK, []))
        self.assertIn("upgrade edidd-plant", a.port()["reason"])
        for option in "--init", "--hold", "--resume":
            self.assertIn("later release", self.database.admin(option).stderr)

    def test_nonsense_from_either_side_gets_an_error(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        for request in (b"[1]", b"{", b'{"method": "io.edidd.List"}', b"x" * (9 << 20),
                        b"", b"Claim 1", b"Claim 0\n{}", b"Claim 601\n{}", b"Claim 1\n{",
                        b"Claim 1\n\"\xff\"", b"Claim 1\n{}", b'\x1b[2J 1\n{"store": "", "station": "", "sent": 0}',
                        b'Claim 1\n{"store": "", "station": "", "sent": 0}', b'Send 1\n{"store": "", "station": "", "sent": 0}'):
            with Varlink(a.plant_socket) as connection:
                try:
                    connection.socket.sendall(request + b"\0")
                except ConnectionError:
                    pass
                self.assertTrue(connection.receive()["parameters"]["message"])
        self.assertEqual(self.database.run("SELECT count(*) FROM edidd_data.claims"), "0")
        for answer in "{}", '{"through": 1, "granted": "x", "keys": [], "next": 5}', "7":
            self.database.run("CREATE OR REPLACE FUNCTION edidd.call(of_version integer, method text, request jsonb) RETURNS jsonb "
                              f"LANGUAGE sql AS $$ SELECT '{answer}'::jsonb $$")
            self.assertEqual((a.run_panel(), a.chip()), ("plant", BLANK))
        for options in ["--init", "--hold"], ["word"], ["--socket"]:
            self.assertEqual(subprocess.run([EDIDD_PLANT, *options], capture_output=True).returncode, 2)

    def test_the_guides_queries_run(self):
        (a,) = self.stations(names="a")
        a.start_lot()
        self.make(a)
        a.catch_up()
        queries = re.findall(r"(?s)```sql\n(SELECT.*?);\n```", (SOURCE / "docs/plant.md").read_text())
        self.assertEqual([len(self.database.rows(query.replace("100042", "1000"))) for query in queries], [1, 1])
