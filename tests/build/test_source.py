"""Finding BIRD's source and the build's dependencies."""

import subprocess

import pytest

from harness import binary

TARBALL = "bird3_3.3.2.orig.tar.xz"


def fake_bird(checkout, version_file, text):
    checkout.write("other/conf/confbase.Y", "")
    checkout.write(f"other/{version_file}", text)


def test_version_names_both():
    output = subprocess.run([binary(), "--version"], capture_output=True, text=True, check=True).stderr
    assert output == "BIRD version 3.3.2\nbird-dyncap version 0.2.0\n"


@pytest.mark.parametrize("source, file, text, version", [
    ("other", "VERSION", "2.17.1\n", "2.17.1"),
    ("other.tar.gz", "VERSION", "4.0.0\n", "4.0.0"),
    ("other", "VERSION", "3.4.0 or so\n", "of an unknown version"),
    ("other.tar.gz", "sysdep/config.h", '#define BIRD_VERSION "2.0.12"\n', "2.0.12"),
    ("other", "README", "", "of an unknown version"),
])
def test_other_version_is_named(checkout, source, file, text, version):
    fake_bird(checkout, file, text)
    checkout.run("tar", "-czf", "other.tar.gz", "other")
    output = checkout.run("./configure", f"--with-bird={source}", ok=False)
    assert f"{source} is BIRD {version}, but the patches fit only BIRD 3.3.2" in output


@pytest.mark.parametrize("source, message", [
    ("nowhere", "nowhere does not exist"),
    ("tools", "tools is not BIRD's source"),
    ("bootstrap", "bootstrap is neither a directory nor a readable tarball"),
])
def test_wrong_source(checkout, source, message):
    assert message in checkout.run("./configure", f"--with-bird={source}", ok=False)


def test_all_missing_dependencies_are_named(checkout):
    output = checkout.run("./configure", ok=False, PATH=checkout.path_without("bison", "flex"), PKG_CONFIG="false")
    for text in "bison (Debian package bison)", "flex (Debian package flex)", "Lua 5.4", "--without-lua":
        assert text in output


def test_without_lua_needs_and_builds_none(checkout):
    for name in "lua/lua.c", "lua/runner/main.c", "conf/lua.Y", "conf/kept.Y":
        checkout.write(name, "")
    checkout.run("./configure", "--without-lua", PKG_CONFIG="false")
    plan = checkout.run("make", "-n", "build/src/Makefile.in")
    assert "tools/bird-tree build/upstream build/src conf/kept.Y\n" in plan


def unpack(checkout, curl):
    """Fetches on a host without apt, where curl is the given script."""
    return checkout.run("tools/bird-source", "unpack", "tree", ok=False, XDG_CACHE_HOME=str(checkout.path / "cache"),
                        PATH=checkout.path_without("apt-get", curl=curl))


def test_offline_with_a_damaged_cache(checkout):
    checkout.write(f"cache/bird-dyncap/{TARBALL}", "damaged")
    output = unpack(checkout, "exit 6")
    assert f"{TARBALL}: wrong checksum" in output
    assert "--with-bird=DIR|TARBALL" in output
    assert not (checkout.path / "tree").exists()


def test_altered_download_is_refused(checkout):
    checkout.run("cp", "-R", checkout.upstream, "altered")
    checkout.replace("altered/proto/bgp/bgp.c", "#include", "# include")
    output = unpack(checkout, 'while [ "$1" != -o ]; do shift; done; tar -cf "$2" altered')
    assert "bird-3.3.2.tar.gz has the wrong checksum" in output
    assert not (checkout.path / "cache").exists()


def test_packages_are_listed_without_sudo(checkout):
    path = checkout.path_without("sudo", id="echo 1000")
    output = checkout.run("tools/install-packages", "make", "absent-package", PATH=path)
    assert output == "There is no sudo. As root, run: apt-get install absent-package\n"


def test_only_missing_packages_go_through_sudo(checkout):
    path = checkout.path_without(id="echo 1000", sudo='echo "$@" >>sudo.log')
    checkout.run("tools/install-packages", "make", "absent-package", PATH=path)
    assert checkout.read("sudo.log").endswith(" install --no-install-recommends --no-remove absent-package\n")


def test_packages_are_listed_on_other_systems(checkout):
    output = checkout.run("tools/install-packages", "flex", "bison", PATH=checkout.path_without("dpkg-query"))
    assert output.startswith("This is not Debian") and output.endswith(": flex bison\n")


def test_unknown_job(checkout):
    assert "there is no job 'dmeo'" in checkout.run("./bootstrap", "dmeo", ok=False)
