"""The guide's recipe for gathering records, with the station and the collector on one guest's loopback."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

from guest import NEW, OLD, WRITE, GuestTest
from programs import SOURCE


def certificates():
    """A throwaway authority, and a key and certificate for each end, by file name."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("ca", "collector", "station"):
            signed = [] if name == "ca" else ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE",
                                              "-addext", "subjectAltName=DNS:localhost"]
            subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}",
                            "-keyout", f"{name}.key", "-out", f"{name}.pem", *signed], cwd=folder, check=True, capture_output=True)
        return {path.name: path.read_text() for path in Path(folder).iterdir()}


class Gathering(GuestTest):
    def test_the_recipe_as_printed_and_a_collector_that_was_away(self):
        guide = (SOURCE / "docs/records.md").read_text().split("## Gathering")[1]
        collector, station, query = re.findall(r"(?s)```sh\n(.*?)```", guide)
        self.addCleanup(self.sh, "systemctl disable --now systemd-journal-upload systemd-journal-remote.{socket,service}")
        for name, text in certificates().items():
            self.put(f"/etc/ssl/journal/{name}", text, 600 if name.endswith(".key") else 644)
        self.put("/etc/hosts", "127.0.0.1 localhost\n")
        self.configure(station="north", ports=[{"name": "slot1", "bus": self.stub(OLD)}])
        self.sh(f"systemctl start edidd; {WRITE}")
        self.sh(f"set -e\n{collector}{station.replace('COLLECTOR', 'localhost')}")

        def gathered():
            entries = map(json.loads, self.machine.run(query)[1].splitlines())
            return [(entry["EDIDD_JOB"], entry["EDIDD_NEW"][:256]) for entry in entries if entry["EDIDD_STATION"] == "north"]

        self.assertEqual(self.wait_for(gathered, "the first job"), [("1", NEW.hex())])
        self.assertIn("Certificate checking disabled", self.sh("journalctl -b -u systemd-journal-remote"))

        self.sh("systemctl stop systemd-journal-remote.{socket,service}; edidctl restore slot1")
        self.wait_for(lambda: self.sh("systemctl show --value -p NRestarts systemd-journal-upload") != "0", "a retry")
        self.sh("systemctl start systemd-journal-remote.socket")
        self.wait_for(lambda: len(gathered()) > 1, "the job that was missed")
        self.assertEqual(gathered(), [("1", NEW.hex()), ("2", OLD.hex())])
