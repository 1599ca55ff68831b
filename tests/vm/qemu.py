"""A Debian guest under QEMU, with no network, on a private copy of the cached root."""

import json
import os
import socket
import subprocess
import tempfile
from pathlib import Path

GUEST_FILES = Path(__file__).parent / "inside"
# How long a boot or a command may take. It measures nothing.
PATIENCE = 1500
# Only on request: on some hosts /dev/kvm opens but runs no guest, and the boot hangs in silence.
ACCELERATOR = "kvm" if os.environ.get("EDIDD_VM_KVM") == "1" else "tcg"
KERNEL_ARGUMENTS = " ".join([
    "root=/dev/vda rw console=ttyS0 quiet panic=-1 no_timer_check",
    "systemd.wants=agent.service systemd.mask=serial-getty@ttyS0.service",
    f"systemd.default_timeout_start_sec={PATIENCE}",
    # Tests load the graphics driver when they want it. Its console hangs on the emulated card.
    "modprobe.blacklist=radeon drm_kms_helper.fbdev_emulation=0",
])


class Machine:
    def __init__(self, root, package):
        self.root = Path(root)
        self.scratch = tempfile.TemporaryDirectory(prefix="edidd-vm-")
        self.dir = Path(self.scratch.name)
        self.chip = self.dir / "chip"
        self.qemu = None
        self.chip.write_bytes(bytes(65536))
        subprocess.run(["cp", "--sparse=always", self.root / "root.img", self.dir], check=True)
        files = {f"/opt/{script.name}": script for script in GUEST_FILES.glob("*.py")}
        files["/etc/systemd/system/agent.service"] = GUEST_FILES / "agent.service"
        files["/opt/edidd.deb"] = package
        subprocess.run(
            ["debugfs", "-w", "-f", "-", self.dir / "root.img"], check=True, capture_output=True, text=True,
            input="".join(f'write "{source}" {target}\n' for target, source in files.items()),
        )

    def fetch_initrd(self):
        """The one that the guest has built for itself. It must be off."""
        def debugfs(request):
            return subprocess.run(["debugfs", "-R", request, self.dir / "root.img"],
                                  check=True, capture_output=True, text=True).stdout

        subprocess.run(["e2fsck", "-p", self.dir / "root.img"], capture_output=True)
        (name,) = [word for word in debugfs("ls /boot").split() if word.startswith("initrd.img-")]
        debugfs(f'dump /boot/{name} "{self.dir}/initrd.img"')
        return self.dir / "initrd.img"

    def boot(self, arguments="", own_initrd=False):
        initrd = self.fetch_initrd() if own_initrd else self.root / "initrd.img"
        ours, qemus = socket.socketpair()
        with ours, qemus, open(self.dir / "console", "ab") as console:
            self.qemu = subprocess.Popen(
                [
                    "qemu-system-x86_64", "-machine", f"pc,accel={ACCELERATOR}", "-m", "768",
                    "-nodefaults", "-no-reboot", "-display", "none", "-serial", "stdio",
                    "-device", "ati-vga,model=rv100",
                    "-kernel", self.root / "vmlinuz", "-initrd", initrd,
                    "-append", f"{KERNEL_ARGUMENTS} {arguments}",
                    "-drive", f"file={self.dir}/root.img,format=raw,if=virtio",
                    "-drive", f"file={self.chip},format=raw,if=virtio",
                    "-chardev", f"socket,id=agent,fd={qemus.fileno()}",
                    "-device", "virtio-serial", "-device", "virtserialport,chardev=agent,name=agent",
                ],
                stdin=subprocess.DEVNULL, stdout=console, stderr=console, pass_fds=[qemus.fileno()],
            )
            ours.settimeout(PATIENCE)
            self.agent = ours.makefile("rw")
        self.receive()
        self.run("systemctl is-system-running --wait || true; udevadm settle")

    def receive(self):
        try:
            return json.loads(self.agent.readline())
        except (OSError, ValueError) as error:
            self.kill()
            console = (self.dir / "console").read_text(errors="replace")
            raise RuntimeError(f"the guest does not answer; its console ends:\n{console[-3000:]}") from error

    def send(self, command):
        print(json.dumps(command), file=self.agent, flush=True)

    def run(self, command):
        """Runs a bash script as root, and returns its exit code, output and errors."""
        self.send(command)
        return self.receive()

    def run_until_off(self, command):
        """For a command that ends with the machine off."""
        self.send(command)
        self.qemu.wait(PATIENCE)
        self.kill()

    @property
    def running(self):
        return self.qemu is not None and self.qemu.poll() is None

    def kill(self):
        if self.qemu:
            self.qemu.kill()
            self.qemu.wait()
            self.agent.close()
            self.qemu = None

    def discard(self):
        self.kill()
        self.scratch.cleanup()
