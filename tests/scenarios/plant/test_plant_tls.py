"""The guide's way to reach the server: libpq's service file, a password and TLS."""

import signal
import socket
import subprocess
import unittest

from images import BLANK
from line import serial_of
from plant import EDIDD_PLANT, Database, Server, Station, needs_server

NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


class TlsServer(Server):
    """It also listens on a loopback port, for TLS with a password only."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.options = ("listen_addresses=127.0.0.1", f"port={self.port}")
        super().__init__()
        self.options += ("ssl=on",)
        (self.folder / "data/pg_hba.conf").write_text("local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n")
        for name in "ca", "other-ca":
            self.openssl(f"req -x509 {NEW_KEY} -subj /CN={name} -keyout {name}.key -out {name}.crt")
        self.certify()

    def openssl(self, arguments):
        subprocess.run(["openssl", *arguments.split()], cwd=self.folder, check=True, capture_output=True, **self.user)

    def conninfo(self, database, user="owner"):
        return f"{super().conninfo(database, user)} port={self.port}"

    def certify(self, name="127.0.0.1", ca="ca"):
        """Starts it again with a new certificate."""
        self.openssl(f"req {NEW_KEY} -subj /CN={name} -keyout data/server.key -out request")
        self.openssl(f"x509 -req -in request -CA {ca}.crt -CAkey {ca}.key -out data/server.crt")
        self.process.send_signal(signal.SIGINT)
        self.process.wait()
        self.start()


class TlsStation(Station):
    def start_relay(self, **changes):
        self.stop_relay()
        server = self.database.server
        values = {"host": "127.0.0.1", "port": server.port, "dbname": self.database.name, "user": "line", "password": "secret",
                  "sslmode": "verify-full", "sslrootcert": server.folder / "ca.crt", **changes}
        service = self.file("pg_service.conf", "[edidd]\n" + "".join(f"{key}={value}\n" for key, value in values.items()))
        self.plant_socket.unlink(missing_ok=True)
        with open(self.dir / "log", "ab") as log:
            self.relay = subprocess.Popen([EDIDD_PLANT, "--socket", self.plant_socket], stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                          env={**self.env, "HOME": str(self.dir), "PGSERVICE": "edidd", "PGSERVICEFILE": str(service)})
        self.wait_for(self.plant_socket.exists, "edidd-plant")


@needs_server
class Tls(unittest.TestCase):
    def test_a_bad_login_or_certificate_or_a_frozen_server_gets_an_error_and_no_write(self):
        server = TlsServer()
        self.addCleanup(server.close)
        database = Database(server)
        database.run("ALTER USER line PASSWORD 'secret'; ALTER USER office PASSWORD 'secret'")
        a = TlsStation(database, "a")
        self.addCleanup(a.doCleanups)
        a.start_lot()
        serials = []
        for words, begin, end in (
                ("password authentication failed", lambda: a.start_relay(password="wrong"), a.start_relay),
                ("needs the role edidd_station", lambda: a.start_relay(user="office"), a.start_relay),
                ("certificate verify failed", lambda: server.certify(ca="other-ca"), server.certify),
                ("does not match host name", lambda: server.certify(name="elsewhere"), server.certify),
                ("away", lambda: server.signal(signal.SIGSTOP), lambda: server.signal(signal.SIGCONT))):
            begin()
            self.assertEqual((a.run_panel(), a.chip()), ("plant", BLANK))
            a.wait_for(lambda: words in a.ctl("status", code=None).out, words)
            a.unplug()
            end()
            a.catch_up()
            serials.append(serial_of(a.visit()[1]))
        self.assertEqual(len(set(serials)), 5)
        self.assertEqual([row["serial"] for row in database.rows("SELECT serial FROM edidd.verdicts WHERE verdict = 'pass' ORDER BY time")],
                         serials)
