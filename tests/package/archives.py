"""The packages that the tests install: their scripts and units are the real ones, their programs those of build/."""

import fcntl
import getpass
import os
import re
import shutil
import tempfile
from pathlib import Path

from harness import binary
from harness.daemon import ROOT
from harness.debian import KEYRING, mirror, output

PROGRAMS = "bird", "birdc"


def pack(tree, directory, variant=""):
    """Leaves out the dependencies, which the private root borrows from the host."""
    (tree / "usr/sbin").mkdir(parents=True, exist_ok=True)
    for name in PROGRAMS:
        shutil.copy(binary(name, variant), tree / "usr/sbin")
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"^(Pre-)?Depends:.*\n", "", control.read_text(), flags=re.M))
    output("dpkg-deb", "--root-owner-group", "-Znone", "--build", tree, directory)


def ours(directory, version, packaging):
    """Runs the steps of debian/rules that make the unit and the maintainer scripts. Returns the archives by name."""
    debian = directory / "debian"
    shutil.copytree(packaging, debian)
    (directory / "tools").symlink_to(ROOT / "tools")
    (debian / "changelog").write_text(re.sub(r"\(.*?\)", f"({version})", (ROOT / "debian/changelog").read_text(), 1))
    output("sh", "-ec", "dh_install; dh_installsysusers; debian/rules override_dh_installsystemd; dh_installdeb;"
           "debian/rules override_dh_gencontrol", cwd=directory)
    pack(debian / "bird-dyncap", directory)
    if (debian / "bird3").exists():
        output("dpkg-deb", "--root-owner-group", "--build", debian / "bird3", directory)
    return {path.name.split("_")[0]: path for path in directory.glob("*.deb")}


def download_bird3(suite):
    """Only the first call downloads."""
    target = binary(variant="").parent / "debian" / f"bird3-{suite}.deb"
    target.parent.mkdir(exist_ok=True)
    with target.with_suffix(".lock").open("w") as lock, tempfile.TemporaryDirectory(dir=target.parent) as work:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            Path(work, "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror()} {suite} main\n")
            Path(work, "lists/partial").mkdir(parents=True)
            apt = ["apt-get", f"-oDir::Etc::SourceList={work}/sources.list", f"-oDir::Etc::SourceParts={os.devnull}",
                   f"-oDir::State::Lists={work}/lists", f"-oDir::State::Status={os.devnull}", f"-oDir::Cache={work}",
                   f"-oAPT::Sandbox::User={getpass.getuser()}", "-oAcquire::Languages=none", "-oAPT::Default-Release="]
            output(*apt, "update", "--error-on=any")
            output(*apt, "download", "bird3", cwd=work)
            next(Path(work).glob("*.deb")).rename(target)
    return target


def debians(directory, suite):
    """Debian's bird3 with stock BIRD for its programs, since its own need their suite's libraries."""
    directory.mkdir()
    output("dpkg-deb", "--raw-extract", download_bird3(suite), directory / "tree")
    pack(directory / "tree", directory, "stock")
    return next(directory.glob("*.deb"))
