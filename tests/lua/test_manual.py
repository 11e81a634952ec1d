"""Runs the examples in doc/scripting. A block's first line names its file."""

import os
import re
import shutil
import subprocess

import pytest

from harness import TIMEOUT, Refresh, wait_equal
from harness.daemon import as_daemon_text
from lua.policy import POLICIES, ROOT, Policy, runner

PAGES = "lua-tutorial.md", "lua.md", "policies.md"
MANUAL = "".join((ROOT / "doc/scripting" / name).read_text() for name in PAGES)
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```", MANUAL, re.M | re.S)
SHELL, BIRDC = (text for language, text in BLOCKS if language == "console")
FILES = {match[1]: text for _, text in BLOCKS if (match := re.match(r"(?:--|#) ([\w-]+\.\w+)", text))}


@pytest.fixture
def daemon(lab):
    instance = lab.daemon()
    for name, text in FILES.items():
        (instance.directory / name).write_text(text)
    return instance


def test_every_example_is_run_here():
    assert set(FILES) == {"core.conf", "bird.conf", "ipv6.lua", "ipv6-test.lua", "probe.lua", "policies.conf"}
    assert all(text in FILES.values() for language, text in BLOCKS if language == "lua")


def test_the_transcript(daemon, tmp_path):
    """In a shell that has only the tutorial's own set-up to find the runner by."""
    set_up = next(text for language, text in BLOCKS if language == "sh")
    command, output = SHELL.removeprefix("$ ").split("\n", 1)
    (tmp_path / "build").symlink_to(runner().parent)
    result = subprocess.run(["sh", "-ec", f'{set_up}cp "$0"/*.lua .\n{command}', daemon.directory], cwd=tmp_path,
                            capture_output=True, text=True, timeout=TIMEOUT,
                            env={"PATH": os.defpath, "TMPDIR": tmp_path})
    assert (result.returncode, result.stdout) == (0, output)


def test_the_tutorial(lab, daemon):
    core = lab.daemon("core")
    for instance, text in (core, FILES["core.conf"]), (daemon, FILES["bird.conf"].replace('"pause" 2', '"pause" 0')):
        instance.text = as_daemon_text(text, daemon, core)
        instance.start()
    for line in re.findall("^rules: .*", MANUAL, re.M):
        daemon.wait_log(re.escape(line))

    def in_force():
        [session] = daemon.json("show bgp capabilities edge1")["sessions"]
        return [row["family"] for row in session["capabilities"]
                if row["capability"] == "multiprotocol" and row["in_force"]]

    assert in_force() == ["ipv4"]
    daemon.text = daemon.text.replace("dry run on;", "")
    daemon.config_path.write_text(daemon.config())
    (configure, reconfigured), (report, routes) = (step.splitlines() for step in BIRDC.split("bird> ")[1:])
    assert reconfigured in daemon.command(configure).text
    wait_equal(lambda: daemon.command(report).text, routes)
    assert in_force() == ["ipv4", "ipv6"]
    shown = "".join(daemon.command(command).text for command in re.findall(r"^\| `(show .*?)` \|", MANUAL, re.M))
    assert shown.count("unreachable") == 2 and re.search("advertise multiprotocol ipv6.*rules", shown)

    for command in "withdraw multiprotocol ipv6", "revert":
        daemon.command(f"revise bgp edge1 {command}")
        assert in_force() == ["ipv4"]
    daemon.command("restart rules")
    wait_equal(in_force, ["ipv4", "ipv6"])
    wait_equal(lambda: daemon.command(report).text, routes)
    assert re.findall("<(?:WARN|ERR|RMT)>.*", "".join(each.log() + each.output() for each in (daemon, core))) == []


def test_the_refresh_command(lab, daemon):
    peer = lab.peer(daemon)
    probe = Policy(daemon, daemon.directory / "probe.lua", name="probe")
    assert probe.call("refresh", "10.1.0.0/16", check=False).text.startswith("scripted: ")
    peer.connect()
    assert probe.call("refresh", "10.1.0.0/16").text == "asked every peer"
    peer.expect(Refresh)


def test_the_shipped_policies_load_as_configured(daemon):
    shutil.copytree(POLICIES, daemon.directory, dirs_exist_ok=True)
    daemon.extra = FILES["policies.conf"]
    daemon.start()
    wait_equal(lambda: daemon.command("show protocols").text.count("Running"), len(list(POLICIES.iterdir())))
    assert "<WARN>" not in daemon.log() + daemon.output()
