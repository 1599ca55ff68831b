"""A real PostgreSQL in a scratch folder, and simulated stations that share it."""

import atexit
import contextlib
import json
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

from line import COUNTER
from lot import LotLine
from programs import BUILD
from service import Varlink

EDIDD_PLANT = BUILD / "plant/edidd-plant"


def server_programs():
    """Debian keeps them off the path."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


needs_server = unittest.skipUnless(server_programs() and EDIDD_PLANT.exists(), "needs libpq and PostgreSQL's server")


class Server:
    """It listens only on a socket in its own folder, unless later options say otherwise."""

    options = ()

    def __init__(self, parent=None, is_durable=False):
        self.scratch = tempfile.TemporaryDirectory(prefix="edidd-pg-", dir=parent)
        self.folder, self.is_durable, self.process, self.databases = Path(self.scratch.name), is_durable, None, 0
        # PostgreSQL refuses to run as root.
        nobody = pwd.getpwnam("nobody")
        self.user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []} if os.geteuid() == 0 else {}
        if self.user:
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        subprocess.run([server_programs() / "initdb", "--no-sync", "--auth=trust", "--username=owner", "--encoding=UTF8", "--locale=C",
                        self.folder / "data"], check=True, capture_output=True, cwd="/", **self.user)
        self.start()

    def start(self):
        options = ("listen_addresses=", f"unix_socket_directories={self.folder}", f"fsync={self.is_durable}",
                   "dynamic_shared_memory_type=mmap", *self.options)
        for _ in range(600):
            if not self.process or self.process.poll() is not None:
                with open(self.folder / "log", "ab") as log:
                    self.process = subprocess.Popen(
                        [server_programs() / "postgres", "-D", self.folder / "data", *(f"--{option}" for option in options)],
                        stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd="/", **self.user)
            if subprocess.run([server_programs() / "pg_isready", "-qd", self.conninfo("postgres")]).returncode == 0:
                return
            time.sleep(0.05)
        raise AssertionError(self.log())

    def log(self):
        return (self.folder / "log").read_text(errors="replace")[-3000:]

    def signal(self, number):
        """Each of its processes is a group of its own."""
        pid = self.process.pid
        os.kill(pid, signal.SIGSTOP)
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                    os.kill(int(stat.parent.name), number)
        os.kill(pid, number)

    def kill(self):
        self.signal(signal.SIGKILL)
        self.process.wait()

    def close(self):
        if self.process.poll() is None:
            self.signal(signal.SIGCONT)
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        self.scratch.cleanup()

    def conninfo(self, database, user="owner"):
        return f"host={self.folder} dbname={database} user={user}"

    def psql(self, database, sql, user="owner"):
        return subprocess.run([server_programs() / "psql", "-XqAtv", "ON_ERROR_STOP=1", self.conninfo(database, user)],
                              input=sql, capture_output=True, text=True)


class Database:
    def __init__(self, server):
        server.databases += 1
        self.server, self.name = server, f"plant{server.databases}"
        self.run(f"CREATE DATABASE {self.name}", "postgres")
        assert (done := self.admin("--init")).returncode == 0, done.stderr
        if server.databases == 1:
            self.run("CREATE USER line IN ROLE edidd_station; CREATE USER office IN ROLE edidd_office")

    def run(self, sql, database=None, user="owner"):
        done = self.server.psql(database or self.name, sql, user)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def rows(self, query):
        """As the office reads them."""
        return json.loads(self.run(f"SELECT coalesce(json_agg(r), '[]') FROM ({query}) r", user="office"))

    def admin(self, option):
        return subprocess.run([EDIDD_PLANT, "--database", self.server.conninfo(self.name), option], capture_output=True, text=True)

    def dump(self):
        return subprocess.run([server_programs() / "pg_dump", self.server.conninfo(self.name)], capture_output=True, text=True,
                              check=True).stdout

    def put_back(self, dump):
        """On hold before any station can reach it, as the guide says."""
        self.run(f"DROP DATABASE {self.name} (FORCE); CREATE DATABASE restored", "postgres")
        self.run(dump, "restored")
        held = subprocess.run([EDIDD_PLANT, "--database", self.server.conninfo("restored"), "--hold"], capture_output=True, text=True,
                              check=True)
        self.run(f"ALTER DATABASE restored RENAME TO {self.name}", "postgres")
        return held.stdout


class Station(LotLine):
    """It is no test, but has all that one has for driving a daemon."""

    def __init__(self, database=None, name=None, unit=COUNTER, fixtures=1, has_plant=True, config=(), **port):
        super().__init__("setUp")
        self.setUp()
        self.database, self.name, self.relay = database, name, None
        self.plant_socket = self.dir / "plant"
        self.addCleanup(self.stop_relay)
        self.start_relay()
        self.station(unit, fixtures, config={"station": name, **dict(config), **({"plant": self.plant_socket} if has_plant else {})},
                     **port)

    def start_relay(self, path=None):
        path = path or self.plant_socket
        path.unlink(missing_ok=True)
        with open(self.dir / "log", "ab") as log:
            self.relay = subprocess.Popen([EDIDD_PLANT, "--database", self.database.server.conninfo(self.database.name, "line"),
                                           "--socket", path],
                                          stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.wait_for(path.exists, "edidd-plant")

    def stop_relay(self):
        if self.relay:
            self.assertIsNone(self.relay.poll(), self.log())
            self.relay.kill()
            self.relay.wait()
        self.relay = None

    def filter_calls(self, answer):
        """Puts answer(request, pass_on) between edidd and edidd-plant. It gives the reply, or None to lose it."""
        self.stop_relay()
        self.start_relay(self.dir / "behind")
        self.plant_socket.unlink()
        listener = socket.create_server(str(self.plant_socket), family=socket.AF_UNIX)

        def pass_on(request):
            with Varlink(self.dir / "behind") as far:
                far.socket.sendall(request)
                return far.receive()

        def serve():
            while True:
                with listener.accept()[0] as near, contextlib.suppress(OSError, ValueError):
                    request = b""
                    while not request.endswith(b"\0") and (part := near.recv(1 << 20)):
                        request += part
                    if request.endswith(b"\0") and (reply := answer(request, pass_on)):
                        near.sendall(json.dumps(reply).encode() + b"\0")

        threading.Thread(target=serve, daemon=True).start()

    def lose_reply(self, key):
        """The first one that has this key. Gives a list that will hold it."""
        lost = []

        def answer(request, pass_on):
            reply = pass_on(request)
            return lost.append(reply) if reply and key in reply["parameters"] and not lost else reply

        self.filter_calls(answer)
        return lost

    def revise(self, image, unit, lot="A"):
        self.profile("line", image, unit=unit)
        self.ctl("reload")
        refusal = self.ctl("lot", "resume", lot, code=None).err
        if "revision" in refusal:
            self.ctl("lot", "resume", lot, "--revision", refusal.split()[-1].strip("'"))

    def visit(self, edid=None, **options):
        """Gives the outcome and the chip's bytes, once the panel has gone and the plant knows."""
        seen = self.run_panel(edid, **options), self.chip()
        self.unplug()
        self.catch_up()
        return seen

    def cut_short(self, edid, pages):
        """Kills edidd after so many pages, and starts it again once the panel has gone. Gives the chip's bytes."""
        self.begin_plug("slot1", edid, cycle_us="1", kill_at_cycle=str(pages))
        self.reap()
        half = self.chip()
        (self.dir / "chips/i2c-7").unlink()
        self.start()
        self.catch_up()
        return half

    def good_serials(self):
        return [panel["serial"] for panel in self.objects("lot", "report")]

    def held_serials(self):
        return [place["serial"] for place in self.call("LotShow")["held"]]

    def join_plant(self):
        self.config.write_text(f'{self.config.read_text()}plant = "{self.plant_socket}";\n')
        self.ctl("reload")

    def catch_up(self, state="ok"):
        self.wait_for(lambda: (plant := self.call("Status")["plant"])["state"] == state and plant["waiting"] == 0,
                      f"the plant to be {state}")

    def lose_store(self, copy=None):
        self.kill()
        shutil.rmtree(self.state_dir)
        if copy:
            shutil.copytree(copy, self.state_dir)
        self.start()


servers = []


@needs_server
class InPlant(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        if not servers:
            servers.append(Server())
            atexit.register(servers[0].close)
        self.server = servers[0]
        self.database = Database(self.server)

    def stations(self, unit=COUNTER, names="ab", **options):
        stations = [Station(self.database, name, unit, **options) for name in names]
        for station in stations:
            self.addCleanup(station.doCleanups)
            self.addCleanup(station.stop)
        return stations

    def share(self, first, *others, options=()):
        first.start_lot(*options)
        for other in others:
            other.ctl("lot", "resume", "A")

    def make(self, station):
        self.assertEqual(station.run_panel(), "pass", station.port()["reason"])
        return station.chip()

    def scan(self, station, label, *options, code=0):
        self.assertEqual(station.run_panel(), "label")
        return station.flash("--serial", label, *options, code=code)

    def put_back(self, dump, early, late):
        """The stations catch up in that order."""
        late.stop_relay()
        self.database.put_back(dump)
        early.wait_for(lambda: self.database.admin("--hold").stdout.endswith(f"catch up:\n  {late.name}\n"), "one to catch up")
        late.start_relay()
        early.wait_for(lambda: "has caught up" in self.database.admin("--hold").stdout, "both to catch up")
        self.database.admin("--resume")
        early.catch_up()
        late.catch_up()
