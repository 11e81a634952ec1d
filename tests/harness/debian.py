"""Other people's daemons, unpacked from Debian's packages under build/debian.

Nothing is installed, so this needs no root and starts no service, and two releases of one
program can live side by side. Each runs on its own suite's libraries.
"""

import fcntl
import getpass
import os
import re
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from .daemon import ROOT

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
# One tree for each suite, since reading the index and unpacking the libraries is most of the work.
SUITES = {
    # Without the second, apt would choose systemd and all its libraries.
    "forky": ["bird3", "systemd-standalone-sysusers"],
    "trixie": ["frr", "bird2"],
    "bookworm": ["frr", "gobgpd", "exabgp", "python3.11-minimal", "openbgpd", "pmacct", "prometheus-bird-exporter",
                 "prometheus", "prometheus-node-exporter",
                 "libnss-wrapper", "libuid-wrapper", "libfakechroot"],
}


def output(*command, cwd=None):
    """What a program prints; the test fails if it does."""
    done = subprocess.run([str(word) for word in command], cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, errors="backslashreplace")
    assert done.returncode == 0, f"{command} ended with {done.returncode}:\n{done.stdout[-2000:]}{done.stderr[-2000:]}"
    return done.stdout


def mirror():
    """The host's own. Labels are known only after apt-get update."""
    query = "apt-get", "indextargets", "--format", "$(REPO_URI)"
    mirrors = output(*query, "Label: Debian").split()
    mirrors = mirrors or [uri for uri in output(*query, "--no-release-info").split() if uri.endswith("/debian/")]
    assert mirrors, "apt knows no Debian mirror"
    return mirrors[0]


@dataclass
class Tree:
    root: Path

    def libraries(self, *patterns):
        return [path for pattern in patterns for prefix in ("lib", "usr/lib")
                for path in sorted(self.root.glob(f"{prefix}/*-linux-*/{pattern}"))]

    def command(self, program, *loader_options):
        """The words that start a program, given by its path in the package."""
        loader = self.libraries("ld-linux*.so*", "ld64.so*")[0]
        directories = {library.parent for library in self.libraries("*.so*", "*/*.so*") if "gconv" not in library.parts}
        return [str(loader), "--library-path", ":".join(map(str, sorted(directories))), *loader_options,
                str(self.root / program)]


def unpack(suite, work):
    """Fills work/tree, with an apt that has its own state and takes nothing for installed."""
    for directory in ("lists/partial", "cache/archives/partial"):
        (work / directory).mkdir(parents=True)
    (work / "status").touch()
    (work / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror()} {suite} main\n")
    settings = {
        "Dir::Etc::SourceList": work / "sources.list", "Dir::Etc::SourceParts": os.devnull,
        "Dir::State::Lists": work / "lists", "Dir::State::Status": work / "status", "Dir::Cache": work / "cache",
        "Dir::Cache::pkgcache": "pkgcache.bin", "Acquire::Languages": "none", "Acquire::GzipIndexes": "false",
        "APT::Default-Release": "", "APT::Sandbox::User": getpass.getuser(), "Debug::NoLocking": "true",
    }
    apt = ["apt-get", "-q", *(f"-o{name}={value}" for name, value in settings.items())]
    output(*apt, "update", "--error-on=any")
    plan = output(*apt, "install", "--simulate", "--no-install-recommends", *SUITES[suite])

    # The rest is for maintainer scripts and services
    needed = [name for name in re.findall(r"^Inst (\S+)", plan, re.M)
              if name in SUITES[suite] or re.match(r"z?lib(?!perl)|python3-", name)]
    output(*apt, "download", *needed, cwd=work)
    for archive in work.glob("*.deb"):
        output("dpkg-deb", "-x", archive, work / "tree")


def fetch(suite):
    """The Tree of a suite. Only the first call downloads."""
    cache = ROOT / os.environ.get("BIRD_BUILD", "build") / "debian"
    target = cache / f"{suite}-{zlib.crc32(repr(SUITES[suite]).encode()):08x}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / f"{suite}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            with tempfile.TemporaryDirectory(dir=cache) as work:
                unpack(suite, Path(work))
                Path(work, "tree").rename(target)
    return Tree(target)
