"""The package's life, from a machine that has never had it."""

from guest import NEW, OLD, WRITE, GuestTest

UPGRADE = """
dpkg-deb --raw-extract /opt/edidd.deb /tmp/next
sed -i 's/^Version: .*/&+next/' /tmp/next/DEBIAN/control
dpkg-deb -Znone --build /tmp/next /tmp/next.deb
dpkg -i /tmp/next.deb
"""


class FirstInstall(GuestTest):
    def setUp(self):
        self.boot(fresh=True)

    def test_the_service_runs_with_no_further_step(self):
        self.sh("getent group edidd || test -e /sys/module/i2c_dev", 1)
        self.sh("dpkg -i /opt/edidd.deb")

        self.assertEqual((self.unit("ActiveState"), self.unit("UnitFileState")), ("active", "enabled"))
        self.sh("getent group edidd; test -e /sys/module/i2c_dev")
        self.assertEqual(len(self.objects("profiles")), 6)
        self.assertEqual([port["kind"] for port in self.objects("list --all")], ["forbidden"])
        self.assertEqual(self.sh("journalctl -q -u edidd -p warning"), "")

        self.seat(OLD)
        self.plug()
        self.wait_for_port("i2c-1", kind="ignored")
        self.sh("modprobe radeon")
        self.wait_for_port("DVI-I-1", kind="display", state="ok")
        self.assertEqual((self.chip(), self.results()), (OLD, []))


class Store(GuestTest):
    def setUp(self):
        super().setUp()
        self.bus = self.stub(OLD)
        self.start(bus=self.bus)
        self.sh(WRITE)
        self.assertEqual(self.i2cdump(self.bus), NEW)

    def assert_backup_is_kept(self):
        self.sh("edidctl restore slot1")
        self.assertEqual(self.i2cdump(self.bus), OLD)

    def test_an_upgrade_keeps_it_and_restarts_the_service(self):
        before = self.unit("MainPID")
        self.sh(UPGRADE)
        self.assertNotIn(self.unit("MainPID"), (before, "0"))
        self.assert_backup_is_kept()

    def test_removal_keeps_it_and_stops_the_service(self):
        self.sh("dpkg --remove edidd")
        self.assertEqual(self.unit("MainPID"), "0")
        self.sh("test ! -e /run/edidd/io.edidd; dpkg -i /opt/edidd.deb")
        self.assertEqual(self.unit("ActiveState"), "active")
        self.assert_backup_is_kept()

    def test_even_a_purge_keeps_it(self):
        self.assertIn("/var/lib/edidd", self.sh("dpkg --purge edidd"))
        self.sh("test ! -e /etc/edidd; dpkg -i /opt/edidd.deb; systemctl stop edidd.service")
        self.start(bus=self.bus)
        self.assert_backup_is_kept()
