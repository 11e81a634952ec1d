"""A private root, in which the real apt and dpkg install packages and a stand-in for systemd runs their service.

Each command has a mount namespace of its own, and sees the host's /usr read-only.
"""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

from harness import binary

# Without privileges there is only one user to be had, so "bird" is another name for root.
PRIVILEGED = os.geteuid() == 0
BIRD_ID = 123 if PRIVILEGED else 0
ENTER = """
    mount --rbind -o ro /usr host; mount --rbind /proc proc; mount --bind /dev/null dev/null
    exec chroot . "$@"
"""
DIRECTORIES = """
    dev etc/apt/apt.conf.d etc/apt/preferences.d etc/bird host proc run/systemd/system tmp usr/lib/systemd/system
    var/cache/apt/archives/partial var/cache/debconf var/lib/apt/lists/partial var/lib/dpkg/info var/lib/dpkg/updates
    var/lib/ucf/cache var/log/apt
""".split()
# Each is a directory of links to the host's files, less those that a package of BIRD or the stand-in brings
BORROWED = "bin", "sbin", "lib", "lib64", "libexec", "share"
NOT_BORROWED = "bird", "doc", "man", "lintian", "systemctl", "sysusers.d", "policy-rc.d"
BASE_PACKAGE = """Package: ucf
Status: install ok installed
Version: 1
Architecture: all
Maintainer: nobody
Description: stands for all that the root has from the host
"""


class Machine:
    def __init__(self, root):
        self.root = root
        root.chmod(0o755)
        for name in DIRECTORIES:
            (root / name).mkdir(parents=True)
        for name in BORROWED:
            self.borrow(name)
        shutil.copy(Path(__file__).with_name("systemctl"), root / "usr/bin")
        for name in "debconf.conf", "ucf.conf":
            shutil.copy(f"/etc/{name}", root / "etc")
        shutil.copytree("/etc/alternatives", root / "etc/alternatives", symlinks=True)
        self.write("/etc/passwd", f"root:x:0:0::/:/bin/sh\nbird:x:{BIRD_ID}:{BIRD_ID}::/:/bin/false\n")
        self.write("/etc/group", f"root:x:0:\nbird:x:{BIRD_ID}:\n")
        self.write("/etc/apt/apt.conf", 'APT::Sandbox::User "root"; Dpkg::Use-Pty "false";')
        for name in "/dev/null", "/var/log/journal":
            self.write(name, "")
        # ucf looks for its own package, and dpkg would remove the link /lib with the last package that has it
        self.write("/var/lib/dpkg/status", BASE_PACKAGE)
        self.write("/var/lib/dpkg/info/ucf.list", "/.\n/etc/ucf.conf\n/lib\n")
        shutil.copy("/var/lib/dpkg/info/ucf.templates", root / "var/lib/dpkg/info")
        self.link_defaults()

    def link_defaults(self):
        """Leads from the paths that the programs of build/ were configured with to the package's."""
        paths = (binary(variant="").parent / "obj/sysdep/paths.h").read_text()
        for name, target in ("CONFIG_FILE", "/etc/bird"), ("CONTROL_SOCKET", "/run/bird"):
            built = self.path(re.search(rf'PATH_{name} "(.*)/', paths)[1])
            if built != self.path(target):
                built.parent.mkdir(parents=True, exist_ok=True)
                built.symlink_to(target)

    def borrow(self, name):
        directory = self.root / "usr" / name
        directory.mkdir(exist_ok=True)
        (self.root / name).symlink_to(f"usr/{name}")
        for entry in Path("/usr", name).glob("*"):
            if not entry.name.startswith(NOT_BORROWED) and not (directory / entry.name).exists():
                (directory / entry.name).symlink_to(f"/host/{name}/{entry.name}")

    def path(self, name):
        return self.root / name.lstrip("/")

    def write(self, name, text):
        self.path(name).write_text(text)

    def run(self, *command, ok=True):
        """Returns all output, having checked whether the command succeeds."""
        done = subprocess.run(
            ["unshare", "--mount", *([] if PRIVILEGED else ["--map-root-user"]), "sh", "-ec", ENTER, "sh", *command],
            cwd=self.root, env={"PATH": "/usr/sbin:/usr/bin", "DEBIAN_FRONTEND": "noninteractive"}, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert (done.returncode == 0) == ok, done.stdout + self.path("/var/log/journal").read_text()
        return done.stdout

    def install(self, *archives):
        for archive in archives:
            shutil.copy(archive, self.path("/tmp"))
        return self.run("apt-get", "install", "--reinstall", "--yes", *(f"/tmp/{path.name}" for path in archives))

    def systemctl(self, verb, ok=True):
        return self.run("systemctl", verb, "bird.service", ok=ok)

    def pid(self):
        """Of the daemon, or None."""
        try:
            pid = json.loads(self.path("/run/systemd/state.json").read_text())["pid"]
            return pid if Path(f"/proc/{pid}/cmdline").read_bytes() else None
        except OSError:
            return None

    def kill(self):
        if pid := self.pid():
            os.kill(pid, signal.SIGKILL)
