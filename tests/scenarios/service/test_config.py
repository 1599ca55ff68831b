"""The daemon's arguments and configuration, and reloading it."""

import os
import shutil
import signal
import socket
import subprocess

from images import NEW, OLD
from programs import EDIDD, SOURCE
from service import PATIENCE, ServiceScenario, Varlink


class DaemonRun(ServiceScenario):
    def edidd(self, *arguments, code):
        done = subprocess.run([EDIDD, *arguments], capture_output=True, text=True, timeout=PATIENCE, cwd=self.dir)
        self.assertEqual(done.returncode, code, done.stderr)
        return done.stdout + done.stderr

    def check(self, text, code):
        self.file("edidd.conf", text)
        return self.edidd("--config", self.config, "--check", code=code)


class Check(DaemonRun):
    def test_an_empty_configuration_is_valid(self):
        self.assertIn("0 ports, 6 profiles", self.check("", 0))
        shutil.rmtree(self.dir / "profiles.d")
        self.assertIn("0 profiles", self.check("", 0))
        self.assertFalse(self.state_dir.exists())

    def test_the_shipped_configuration_is_valid(self):
        self.assertIn("6 profiles", self.edidd("--config", SOURCE / "conf/edidd.conf", "--check", code=0))

    def test_a_file_reads_the_same_however_it_was_saved(self):
        text = 'ports = ({ name = "slot1";\n bus = 7; });\n# no newline'
        for saved in (text.encode("utf-8-sig"), text.replace("\n", "\r\n").encode(), text.encode("utf-16")):
            self.assertIn("1 port,", self.check(saved, 0))

    def test_errors_give_file_line_and_cause(self):
        port = 'ports = (\n{{ name = "a"; bus = 7;\n{} }});'.format
        cases = [
            ("\nread_olny = true;", 2, "did you mean 'read_only'"),
            ('\nread_only = "yes";', 2, "true or false"),
            ("\n\nread_only = yes;", 3, "syntax"),
            ("\n/* never closed\nread_only = true;", 2, "comment"),
            ('@include "profiles.d"', 1, "@include"),
            ('\nprofile_dir = "nowhere";', 2, "no folder"),
            ("ports = (\n{ bus = 4294967376; });", 2, "4294967376"),
            ('ports = (\n{ name = "a"; });', 2, "chooses no bus"),
            ('ports = ({ bus = 7;\nname = "3"; });', 2, "reads as a bus number"),
            ('ports = ({ bus = 7;\nname = "a\\nb"; });', 2, "printable"),
            ('ports = ({ name = "a"; bus = 7; },\n{ name = "a"; bus = 8; });', 2, "two ports have the name"),
            ('ports = ({ name = "a"; bus = 7; },\n{ name = "b"; bus = 7; });', 2, "two ports have bus = 7"),
            (port("pol_ms = 5;"), 3, "did you mean 'poll_ms'"),
            (port("poll_ms = 0;"), 3, "from 1"),
            (port('on_attach = "write";'), 3, "verify, flash, repair"),
            (port('profile = "b156hw03-v1";'), 3, "did you mean 'b156hw03-v0'"),
            (port("profile = 3;"), 3, "a name in quotes"),
            (port("eeprom = { page = 6; };"), 3, "power of two"),
            (port("eeprom = { size = 64; };"), 3, "from 128"),
            (port('hooks = { on_result = "lamp on"; };'), 3, "no shell"),
            (port("hooks = { on_result = []; };"), 3, "list of strings"),
            (port('hooks = { on_results = ["lamp"]; };'), 3, "did you mean 'on_result'"),
            (port("set = { week = 99; };"), 3, "week"),
            (port('profile = "b156hw03-v0"; set = { hdmi_address = "1.0.0.0"; };'), 3, "hdmi"),
        ]
        for text, line, cause in cases:
            with self.subTest(text):
                message = self.check(text, 1)
                self.assertIn(f"edidd.conf:{line}: ", message)
                self.assertIn(cause.lower(), message.lower())

    def test_a_broken_profile_is_named(self):
        self.file("profiles.d/broken.conf", '\nimage = "absent.hex";')
        self.assertIn("broken.conf:2: ", self.check("", 1))

    def test_other_files_among_the_profiles_are_passed_over(self):
        for name in (".#editing.conf", "old.conf~", "notes.txt", "a.conf.dpkg-old"):
            self.file(f"profiles.d/{name}", "not a profile")
        self.assertIn("6 profiles", self.check("", 0))

    def test_usage(self):
        self.assertIn("absent.conf", self.edidd("--config", "absent.conf", "--check", code=1))
        self.assertIn("--help", self.edidd("--colour", code=2))
        self.assertIn("--help", self.edidd("start", code=2))
        self.assertIn("--state-dir", self.edidd("--help", code=0))
        self.assertRegex(self.edidd("--version", code=0), r"^edidd \d")


class Running(DaemonRun):
    def test_a_failed_reload_keeps_the_old_configuration(self):
        self.fixture(OLD)
        self.file("edidd.conf", "read_only = true;\nprots = ();")
        self.assertIn("edidd.conf:2: ", self.ctl("reload", code=1).err)
        self.assertEqual(self.object("write", "slot1", self.file("new", NEW))["result"], "written")

    def test_a_reload_brings_new_ports_profiles_and_policy(self):
        self.fixture(OLD)
        self.profile("added", NEW)
        self.configure(read_only=True, ports=[{"name": "left", "bus": 7}])
        self.daemon.send_signal(signal.SIGHUP)
        self.wait_for_port("left", state="ok")
        self.assertIsNone(self.port("slot1"))
        self.assertIn("added", [profile["name"] for profile in self.objects("profiles")])
        self.assertIn("read_only", self.object("flash", "left", "--profile", "added", code=6)["message"])
        self.assertEqual(self.chip(), OLD)

    def test_a_new_policy_starts_with_the_next_panel(self):
        self.fixture(OLD)
        self.profile("any", NEW)
        self.configure(ports=[{"name": "slot1", "bus": 7, "profile": "any", "on_attach": "flash"}])
        self.ctl("reload")
        self.ctl("read", "slot1")
        self.assertEqual((self.port()["verdict"], self.jobs()), ("fail", []))
        self.unplug()
        self.plug(OLD)
        self.wait_for_port(result="written")

    def test_a_port_taken_out_is_never_opened_again(self):
        self.fixture(OLD)
        self.configure()
        self.ctl("reload")
        self.assertEqual(self.port("i2c-7")["kind"], "ignored")
        self.assertIn("ignored", self.ctl("read", "7", code=6).err)

    def test_a_second_daemon_takes_neither_the_socket_nor_the_store(self):
        self.fixture(OLD)
        common = ["--config", self.config, *self.daemon_arguments]
        self.assertIn("another edidd is listening", self.edidd(*common, "--socket", self.socket, "--state-dir", "other", code=1))
        self.assertIn("another edidd is using", self.edidd(*common, "--socket", "other.sock", "--state-dir", self.state_dir, code=1))
        self.assertEqual(self.port()["state"], "ok")

    def test_a_start_outwaits_a_hook_that_has_yet_to_drop_a_killed_daemons_lock(self):
        self.fixture(OLD)
        self.kill()
        with subprocess.Popen(["flock", self.state_dir, "sh", "-c", "echo; sleep 0.5"], stdout=subprocess.PIPE) as holder:
            holder.stdout.readline()
            self.start()
        self.assertEqual(self.port()["state"], "ok")

    def test_the_state_folder_is_made_with_its_parents(self):
        self.state_dir = self.dir / "var/lib/edidd"
        self.fixture(OLD)
        self.assertIsNone(self.call("Status")["store_error"])

    def test_a_file_in_the_place_of_the_socket_is_kept(self):
        self.simulate()
        self.file("socket", "precious")
        self.assertIn("is no socket", self.edidd(*self.daemon_command()[1:], code=1))
        self.assertEqual(self.socket.read_text(), "precious")

    def test_socket_activation_and_the_watchdog(self):
        self.simulate({"bus": 1, "connector": "eDP-1", "panel": OLD})
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.socket))
            listener.listen()
            command = self.daemon_command()
            self.daemon_command = lambda: ["sh", "-c", 'LISTEN_PID=$$ exec "$@" 3<&1 >&2', "sh", *command]
            self.daemon_env.update(LISTEN_FDS="1", LISTEN_FDNAMES="varlink", WATCHDOG_USEC="400000")
            with Varlink(self.socket) as early:
                early.send("List")
                self.start(preexec_fn=lambda: os.dup2(listener.fileno(), 1))
                self.assertEqual(early.receive()["parameters"]["ports"][0]["state"], "ok")
            self.wait_for(lambda: self.notification() == b"WATCHDOG=1", "the watchdog")
            self.stop()
        self.assertTrue(self.socket.exists())
