"""make install, uninstall and dist, and the demo."""

import os
import re
import signal
import subprocess
import tarfile
from pathlib import Path

import pytest

from harness import wait_until

ROOT = Path(__file__).resolve().parents[2]


def make(*arguments):
    """Takes the programs as they are: other tests are using them."""
    return subprocess.check_output(["make", "-s", "--assume-old=all", *arguments], cwd=ROOT, text=True)


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir()}


def layout(root, prefix="/opt/b"):
    return f"DESTDIR={root}", f"prefix={prefix}", "sysconfdir=/etc", "runstatedir=/run"


def test_install_and_uninstall(tmp_path):
    root = tmp_path / "a root"
    make("install", *layout(root))
    assert files(root) >= {"etc/bird.conf"} | {f"opt/b/{name}" for name in (
        "sbin/bird", "sbin/birdc", "sbin/birdcl", "libexec/bird/bird-lua-runner", "share/man/man8/bird.8",
        "share/bird/prometheus/bird-alerts.yml",
        "share/doc/bird-dyncap/examples/add-family.conf", "share/doc/bird-dyncap/doc/operator/installing.md")}
    for directory in "policies", "stubs":
        assert files(root / "opt/b/share/bird" / directory) == files(ROOT / "lua" / directory) != set()

    (root / "etc/bird.conf").write_text("mine")
    make("install", *layout(root))
    make("uninstall", *layout(root))
    assert files(root) == {"etc/bird.conf"}
    assert (root / "etc/bird.conf").read_text() == "mine"


def test_distant_runner_is_linked(tmp_path):
    settings = *layout(tmp_path), "libexecdir=/elsewhere"
    make("install", *settings)
    assert os.readlink(tmp_path / "opt/b/sbin/bird-lua-runner") == "/elsewhere/bird/bird-lua-runner"
    make("uninstall", *settings)
    assert files(tmp_path) == {"etc/bird.conf"}


def test_dist_patches_bird_offline(tmp_path):
    with tarfile.open(ROOT / make("dist").strip()) as tarball:
        tarball.extractall(tmp_path)
    [tree] = tmp_path.iterdir()
    assert "proto/bgp/bgp.c" not in files(tree)
    subprocess.run(["./configure", "-q", f"--with-bird={ROOT}/build/upstream"], cwd=tree, check=True)
    subprocess.run(["make", "build/src/Makefile.in"], cwd=tree, check=True)
    subprocess.run(["diff", "-r", "--exclude=links*", "--exclude=series*", "--exclude=configure*", "--exclude=*~",
                    tree / "build/src", ROOT / "build/src"], check=True)


@pytest.fixture
def scratch(tmp_path_factory):
    """The demo's TMPDIR; short, because it holds sockets."""
    return tmp_path_factory.mktemp("d")


def start_demo(scratch, *arguments):
    return subprocess.Popen([ROOT / "tools/demo", *arguments], env={**os.environ, "TMPDIR": str(scratch)},
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def processes_in(directory):
    def command_line(process):
        try:
            return (process / "cmdline").read_bytes()
        except OSError:
            return b""
    return [int(p.name) for p in Path("/proc").glob("[0-9]*") if bytes(directory) + b"/" in command_line(p)]


def test_demo_on_the_installed_programs(tmp_path, scratch):
    make("install", *layout(tmp_path))
    demo = start_demo(scratch, "--keep", "--programs", tmp_path / "opt/b/sbin")
    output = demo.communicate()[0]
    try:
        assert demo.returncode == 0, output
        assert "With live changes, towards stock BIRD" in output
        assert re.findall(r"^    core +(\w+) +0/100000 ", output, re.M) == ["refresh", "graceful"]
        assert "Refused: 1 session would restart" in output
        assert re.findall(r"^  (\w.*?) +(\d+) +([\d,]+)$", output, re.M) == [
            ("change local options", "0", "0"),
            ("add IPv6", "1", "0"),
        ]
        assert re.findall(r"^  (\S.*?) +(\d+) +([\d,]+) +[\d.]+ s$", output, re.M) == [
            ("dynamic capabilities, configure", "0", "0"),
            ("dynamic capabilities, Lua", "0", "0"),
            ("feature off, configure", "1", "100,000"),
        ]
        attach = re.search(r"^  (\S+birdc -s \S+)$", output, re.M)[1].split()
        assert "Established" in subprocess.check_output([*attach, "show protocols"], text=True)
        assert len(processes_in(scratch)) >= 2
    finally:
        for command in re.findall(r"^  (\S+birdc -s \S+ down)$", output, re.M):
            subprocess.run(command.split(), check=True)
    wait_until(lambda: not processes_in(scratch), "the pair to end")


def test_interrupted_demo_cleans_up(scratch):
    demo = start_demo(scratch)
    wait_until(lambda: list(scratch.glob("*/edge.ctl")), "the demo's daemons")
    demo.send_signal(signal.SIGINT)
    assert "Interrupted" in demo.communicate()[0]
    assert not list(scratch.iterdir())
    wait_until(lambda: not processes_in(scratch), "the daemons to end")
