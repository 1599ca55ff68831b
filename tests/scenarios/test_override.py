"""Overrides, on made-up roots. tests/vm has the reboots."""

import os
import re
import shutil
import subprocess

from images import NEW, OLD, OTHER
from programs import EDIDCTL, patched
from service import ServiceScenario

DEBIAN = ["etc/default/grub.d/10-local.cfg", "etc/initramfs-tools/initramfs.conf"]
# As grub-mkconfig reads its settings.
GRUB = """for f in "$1"/etc/default/grub "$1"/etc/default/grub.d/*.cfg; do [ ! -f "$f" ] || . "$f"; done
echo "${GRUB_CMDLINE_LINUX-} ${GRUB_CMDLINE_LINUX_DEFAULT-}"
"""


class Override(ServiceScenario):
    def setUp(self):
        super().setUp()
        self.root = self.dir / "root"
        self.env["EDIDD_ROOT"] = str(self.root)
        self.add(*(f"sys/class/drm/card0-{name}/status" for name in ("eDP-1", "DP-1", "DP-10")))
        self.file("old.bin", OLD)
        self.file("other.hex", OTHER.hex())

    def add(self, *paths):
        for path in paths:
            self.file(f"root/{path}", "# the administrator's\n")

    def files(self):
        return {path: path.read_bytes() for path in self.root.rglob("*") if path.is_file()}

    def command_line(self):
        return subprocess.run(["sh", "-euc", GRUB, "sh", self.root], check=True, capture_output=True, text=True).stdout

    def file_for(self, connector):
        """By the kernel's rules: the last option, its first entry that fits, else one with no connector."""
        value = (re.findall(r"drm\.edid_firmware=(\S*)", self.command_line()) or [""])[-1].replace('"', "")
        entries = [entry.rpartition(":") for entry in value.split(",") if entry]
        named = [path for name, _, path in entries if name and connector.startswith(name)]
        return (named or [path for name, _, path in entries if not name] or [None])[0]

    def edid_for(self, connector):
        return (self.root / "lib/firmware" / self.file_for(connector)).read_bytes()

    def test_it_only_adds_files_and_undo_takes_them_away(self):
        self.add(*DEBIAN)
        before = self.files()
        out = self.ctl("override", "eDP-1", "old.bin").out
        self.assertRegex(out, "(?s)update-initramfs -u.*update-grub.*firmware and other systems still read")
        self.assertEqual(self.edid_for("eDP-1"), OLD)
        self.assertLess(before.items(), self.files().items())
        self.ctl("override", "card0-eDP-1", "other.hex")
        self.assertEqual((self.edid_for("eDP-1"), self.command_line().count("eDP-1:")), (OTHER, 1))
        self.assertIn("update-grub", self.ctl("override", "eDP-1", "other.hex", "--undo").out)
        self.assertEqual(self.files(), before)
        self.assertIn("nothing to undo", self.ctl("override", "eDP-1", "--undo").out)

    def test_each_connector_keeps_its_own(self):
        self.add(*DEBIAN)
        for connector, source in (("DP-1", "old.bin"), ("DP-10", "other.hex"), ("eDP-1", "old.bin")):
            self.ctl("override", connector, source)
        self.ctl("override", "eDP-1", "--undo")
        self.assertEqual((self.edid_for("DP-1"), self.edid_for("DP-10"), self.file_for("eDP-1")), (OLD, OTHER, None))

    def test_the_administrators_overrides_are_kept(self):
        self.add(*DEBIAN)
        theirs = "HDMI-A-1:edid/tv.bin,eDP-1:edid/mine.bin"
        for path, text in (
            ("etc/default/grub", f'GRUB_CMDLINE_LINUX="quiet drm.edid_firmware={theirs} splash"'),
            ("etc/default/grub", f"GRUB_CMDLINE_LINUX_DEFAULT='quiet drm.edid_firmware=\"{theirs}\" splash'"),
            ("etc/default/grub.d/99-tv.cfg", f'GRUB_CMDLINE_LINUX_DEFAULT="drm.edid_firmware={theirs}"'),
            ("etc/modprobe.d/tv.conf", f"options drm debug=0 edid_firmware={theirs}\n#options drm edid_firmware=x"),
        ):
            setting = self.file(f"root/{path}", text + "\n")
            before = self.command_line()
            self.ctl("override", "eDP-1", "old.bin")
            self.assertEqual((self.file_for("HDMI-A-1"), self.edid_for("eDP-1")), ("edid/tv.bin", OLD), text)
            self.assertEqual(self.command_line().count("splash"), before.count("splash"))
            self.ctl("override", "eDP-1", "--undo")
            self.assertEqual(self.command_line(), before)
            setting.unlink()

    def test_the_administrators_override_for_a_longer_name_is_kept(self):
        theirs = "drm.edid_firmware=DP-1:edid/a.bin,DP-10:edid/b.bin,DP-1-1:edid/c.bin,DP-11:edid/d.bin"
        self.file("root/proc/cmdline", theirs)
        self.ctl("override", "DP-10", "other.hex")
        step = self.object("override", "DP-1", "old.bin")["steps"][0]
        for path, text in (
            ("etc/default/grub", f'GRUB_CMDLINE_LINUX="video=DP-1-1:800x600 {theirs}"'),
            ("etc/default/grub", f'GRUB_CMDLINE_LINUX_DEFAULT="{theirs}"'),
            ("etc/modprobe.d/tv.conf", theirs.replace("drm.", "options drm ")),
            ("etc/modprobe.d/tv.conf", theirs.replace("drm.edid_", "options drm edid-")),
            ("etc/default/grub.d/zzz-by-hand.cfg", f'GRUB_CMDLINE_LINUX="{step}"'),
        ):
            self.add(*DEBIAN)
            setting = self.file(f"root/{path}", text + "\n")
            self.ctl("override", "DP-1", "old.bin")
            self.assertEqual((self.edid_for("DP-1"), self.edid_for("DP-10"), self.file_for("DP-1-1"), self.file_for("DP-11")),
                             (OLD, OTHER, "edid/c.bin", "edid/d.bin"), text)
            setting.unlink()

    def test_the_options_old_name_is_not_relied_on(self):
        self.add(*DEBIAN)
        self.file("root/etc/default/grub", 'GRUB_CMDLINE_LINUX="drm_kms_helper.edid_firmware=DP-1:edid/tv.bin"\n')
        self.ctl("override", "eDP-1", "old.bin")
        self.assertEqual(self.edid_for("eDP-1"), OLD)
        self.assertRegex(self.command_line(), r" drm_kms_helper.edid_firmware=eDP-1:\S+,DP-1:edid/tv.bin\s*$")

    def test_no_link_leads_it_to_a_file_that_is_not_its_own(self):
        self.add(*DEBIAN, "usr/lib/firmware/edid/tv.bin")
        (self.root / "lib").symlink_to("usr/lib")
        outside = self.file("outside/kept", "").parent
        before = self.files()
        for path, target in (("lib/firmware/edid/edidd-eDP-1.bin", "tv.bin"), ("lib/firmware/edid/edidd-eDP-1.bin", "none.bin"),
                             ("etc/initramfs-tools/hooks", outside)):
            link = self.root / path
            link.symlink_to(target)
            self.assertIn(path, self.ctl("override", "eDP-1", "old.bin", code=6).err)
            link.unlink()
            self.assertEqual((self.files(), os.listdir(outside)), (before, ["kept"]))
        self.ctl("override", "eDP-1", "old.bin")
        self.assertEqual(self.edid_for("eDP-1"), OLD)

    def test_the_hook_of_initramfs_tools_copies_the_file(self):
        self.add(*DEBIAN)
        self.ctl("override", "eDP-1", "old.bin")
        hook = self.root / "etc/initramfs-tools/hooks/edidd"
        self.assertEqual(subprocess.run([hook, "prereqs"], check=True, capture_output=True).stdout, b"")
        script = hook.read_text().replace(" /lib/", f" {self.root}/lib/")
        subprocess.run(["sh", "-ec", script], check=True, env={**os.environ, "DESTDIR": str(self.dir / "initramfs")})
        self.assertEqual([path.read_bytes() for path in (self.dir / "initramfs").rglob("*.bin")], [OLD])

    def test_dracut_where_it_has_replaced_initramfs_tools(self):
        self.add(*DEBIAN, "usr/bin/dracut")
        outcome = self.object("override", "eDP-1", "old.bin")
        self.assertEqual(outcome["commands"], ["dracut --force --regenerate-all", "update-grub"])
        script = f'install_items=" x "; . {self.root}/etc/dracut.conf.d/edidd.conf; echo $install_items'
        items = subprocess.run(["bash", "-ec", script], check=True, capture_output=True, text=True).stdout
        self.assertEqual(items.split(), ["x", f"/lib/firmware/{self.file_for('eDP-1')}"])

    def test_an_unknown_system_gets_the_file_and_the_steps(self):
        self.file("root/proc/cmdline", "ro drm.edid_firmware=DP-1:edid/tv.bin,DP-10:edid/edidd-DP-10.bin\n")
        outcome = self.object("override", "eDP-1", "old.bin")
        self.assertEqual((outcome["written"], outcome["commands"]),
                         ([f"{self.root}/lib/firmware/edid/edidd-eDP-1.bin"], []))
        self.assertIn("drm.edid_firmware=eDP-1:edid/edidd-eDP-1.bin,DP-1:edid/tv.bin ", outcome["steps"][0])
        self.assertIn("initramfs", outcome["steps"][1])
        self.assertIn("drm.edid_firmware=DP-1:edid/tv.bin ", self.ctl("override", "eDP-1", "--undo").out)

    def test_a_dry_run_names_the_same_files_and_needs_no_rights(self):
        self.add(*DEBIAN)
        before = self.files()
        self.dir.chmod(0o755)
        # The build may lie where only its owner can reach it.
        program = shutil.copy(EDIDCTL, self.dir)
        done = self.object("override", "eDP-1", "old.bin", "--dry-run", executable=program, preexec_fn=self.give_up_root)
        self.assertEqual(self.files(), before)
        self.assertEqual({**done, "dry_run": False}, self.object("override", "eDP-1", "old.bin"))

    @staticmethod
    def give_up_root():
        if os.geteuid() == 0:
            os.setuid(65534)

    def test_a_failure_changes_nothing(self):
        self.add(*DEBIAN)
        self.file("damaged.bin", patched(OLD, 0x40, [0x55]))
        before = self.files()
        self.assertIn("intact", self.ctl("override", "eDP-1", "damaged.bin", code=6).err)
        self.assertIn("--undo", self.ctl("override", "eDP-1", code=2).err)
        self.ctl("override", "../eDP-1", "old.bin", code=3)
        self.assertEqual(self.files(), before)
        for obstacle, code in (("etc/initramfs-tools/hooks", 1), ("etc/default/grub.d/zz-edidd.cfg", 6)):
            self.add(obstacle)
            before = self.files()
            self.assertIn(obstacle, self.ctl("override", "eDP-1", "old.bin", code=code).err)
            self.assertEqual(self.files(), before)
            (self.root / obstacle).unlink()

    def test_a_protected_display_gives_the_command_and_a_fixture_does_not(self):
        self.add(*DEBIAN)
        protected = {"panel": NEW, "settings": {"protect": "ignore", "khz": 0}}
        self.configure(ports=[{"name": "lid", "connector": "eDP-1"}, {"name": "slot1", "bus": 7}])
        self.simulate({"bus": 3, "connector": "eDP-1", **protected}, {"bus": 7, **protected})
        self.start()
        job = self.object("clone", "lid", "--from", "old.bin", code=7)
        self.assertEqual(self.jobs()[0]["message"], job["message"])
        self.ctl(*re.search("'edidctl (override .*)'", job["message"])[1].split())
        self.assertEqual((self.edid_for("eDP-1"), self.chip(bus=3)), (bytes.fromhex(job["new"]), NEW))
        self.assertEqual(self.edid_for("eDP-1")[8:12], OLD[8:12])
        self.assertNotIn("edidctl override", self.ctl("clone", "slot1", "--from", "old.bin", code=7).err)
        self.assertIn("no known connector", self.ctl("override", "slot1", "old.bin", code=6).err)
        self.ctl("override", "DP-9", "old.bin", code=4)
