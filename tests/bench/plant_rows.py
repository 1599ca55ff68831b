"""The rows of a plant, whose server is on this machine and syncs a real disk."""

import contextlib
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from plant import EDIDD_PLANT, Database, Server
from station import Station, fill_history

FILLS = {
    "claims": "(id, store, station, digest, changed, brought, serial) "
              "SELECT lpad(n::text, 32, '0'), 'old', 'old', lpad(n::text, 24, '0'), true, true, n",
    "claim_keys": "SELECT 'AUO 0x30ED number ' || n, 1, lpad(n::text, 32, '0'), 0, 'AUO 0x30ED', n",
}


def add_ten_million(database):
    with ThreadPoolExecutor(len(FILLS)) as pool:
        list(pool.map(database.run, (f"INSERT INTO edidd_data.{table} {rows} FROM generate_series(10000001, 20000000) n; "
                                     f"VACUUM ANALYZE edidd_data.{table}" for table, rows in FILLS.items())))
    database.run("CHECKPOINT")


def join_plant(station, database, name):
    path = station.dir / "plant"
    relay = subprocess.Popen([EDIDD_PLANT, "--database", database.server.conninfo(database.name, "line"), "--socket", path])
    station.addCleanup(relay.wait)
    station.addCleanup(relay.kill)
    station.wait_for(path.exists)
    station.config.write_text(f'{station.config.read_text()}plant = "{path}"; station = "{name}";\n')
    station.ctl("reload")


def seat_spread(station, spread, seed):
    """The milliseconds from seating until PASS of a panel in each fixture, seated at random moments."""
    dice, start = random.Random(seed), time.perf_counter()
    due = sorted((start + dice.random() * spread, adapter.number) for adapter in station.adapters)
    seated = {}

    def seat():
        for moment, number in due:
            time.sleep(max(moment - time.perf_counter(), 0))
            seated[f"slot{number}"] = time.perf_counter()
            station.adapters[number].plug()

    times = {}
    with ThreadPoolExecutor(1) as pool:
        pool.submit(seat)
        while len(times) < len(due):
            port = station.watcher.receive()["parameters"].get("port") or {}
            station.assertNotEqual(port.get("verdict"), "fail", port)
            if port.get("verdict") == "pass":
                times.setdefault(port["name"], (time.perf_counter() - seated[port["name"]]) * 1000)
    for adapter in station.adapters:
        adapter.unplug()
    station.wait_for_all(state="empty")
    return list(times.values())


def seating_times(database, count, spread, rounds):
    """On so many stations of so many fixtures, in one lot; with no database, each in its own."""
    with contextlib.ExitStack() as stack:
        # With one clock and one interval they would all poll at the same moment, as no two computers do.
        stations = [stack.enter_context(Station(count, on_attach="flash", profile="numbered", poll_ms=80 + number - count // 2))
                    for number in range(count)]
        lot = f"lot {time.time()}"
        for number, station in enumerate(stations):
            if database:
                join_plant(station, database, f"station{number}")
            station.ctl("lot", *(("resume", lot) if database and number else ("start", lot, "--profile", "numbered", "--quantity", 9999)))
            station.watch()
        with ThreadPoolExecutor(count) as pool:
            times = [sum(pool.map(lambda pair: seat_spread(pair[1], spread, f"{turn} {pair[0]}"), enumerate(stations)), [])
                     for turn in range(1 + rounds)]
        return sum(times[1:], [])


def catch_up(database):
    with Station() as station:
        station.adapters[0].plug()
        station.wait_for_port("slot0", state="blank")
        station.ctl("flash", "slot0", "--profile", "numbered")
        fill_history(station, 100_000, cursor="cursor + n", serial="serial + 5000000 + n")
        before, start, memory = station.footprint()[0], time.perf_counter(), []
        join_plant(station, database, "late")
        while (plant := station.call("Status")["plant"])["waiting"] > 0 or plant["state"] != "ok":
            memory.append(station.footprint()[0])
        elapsed = time.perf_counter() - start
        station.assertEqual(database.rows("SELECT count(*) FROM edidd.jobs"), [{"count": 100_001}])
    yield "Catching up 100,000 jobs and their serials", "at most 60 s", f"{elapsed:.0f} s", elapsed <= 60
    early, late = max(memory[: len(memory) // 4 + 1]), max(memory)
    yield "Memory meanwhile", "flat, within 2 MB", f"{before} kB at rest, {early} kB, then {late} kB", late - early <= 2048


def plant():
    shapes = {"One fixture": (1, 0.08, 25), "8 stations of 8": (8, 1, 10)}
    with contextlib.closing(Server("/var/tmp", is_durable=True)) as server:
        database = Database(server)
        for size in "", ", ten million serials":
            if size:
                add_ten_million(database)
            for name, shape in shapes.items():
                # In this order, a machine that grows faster or slower favours neither.
                runs = [seating_times(each, *shape) for each in (None, database, database, None)]
                alone, shared = median(runs[0] + runs[3]), median(runs[1] + runs[2])
                yield (f"{name} in a plant{size}", "at most 10% more",
                       f"{shared:.0f} ms against {alone:.0f} ms, {shared / alone - 1:+.1%}", shared <= 1.1 * alone)
        # It comes last, as the server is busy vacuuming for a while afterwards.
        yield from catch_up(Database(server))
