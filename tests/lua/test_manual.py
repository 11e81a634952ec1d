"""Runs the examples in doc/scripting. A block's first line names its file."""

import json
import os
import re
import shutil
import socket
import struct
import subprocess

import pytest

from harness import TIMEOUT, Refresh, wait_equal
from harness.daemon import as_daemon_text
from lua.policy import POLICIES, ROOT, Policy, runner
from lua.shipped import STANDBY

PAGES = "lua-tutorial.md", "lua.md", "policies.md"
MANUAL = "".join((ROOT / "doc/scripting" / name).read_text() for name in PAGES)
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```", MANUAL, re.M | re.S)
SHELL, BIRDC = (text for language, text in BLOCKS if language == "console")
FILES = {match[1]: text for _, text in BLOCKS if (match := re.match(r"(?:--|#) ([\w-]+\.\w+)", text))}
INVENTORY = next(text for language, text in BLOCKS if language == "json")
RTR_PORT, RTR_VERSION, RTR_CACHE_RESPONSE, RTR_END_OF_DATA = 3323, 1, 3, 7


@pytest.fixture
def daemon(lab):
    instance = lab.daemon()
    for name, text in FILES.items():
        (instance.directory / name).write_text(text)
    return instance


def test_every_example_is_run_here():
    assert set(FILES) == {"core.conf", "bird.conf", "ipv6.lua", "ipv6-test.lua", "probe.lua", "policies.conf",
                          "inventory.lua", "inventory.conf", "validated.lua", "validated.conf"}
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


def add_edge(lab, daemon, name, **settings):
    """A session with IPv6 on standby, to a daemon that has two IPv6 routes for it."""
    core = lab.daemon(routes={"ipv6": 2}, **settings)
    session, _ = lab.link(daemon, core, a={"channels": STANDBY}, b={"channels": ["ipv4", "ipv6"]})
    daemon.sessions[name] = daemon.sessions.pop(session.name)
    session.name = name
    return session


def test_the_policy_driven_by_a_data_file(lab, daemon):
    first, second = add_edge(lab, daemon, "edge1"), add_edge(lab, daemon, "edge2", stock=True)
    data = daemon.directory / "families.json"
    data.write_text(INVENTORY)
    daemon.extra = FILES["inventory.conf"]
    lab.start()
    first.wait_routes("ipv6", 2)

    def apply():
        return daemon.command('lua call rules "apply"', check=False)

    for broken in INVENTORY[:20], "", '{"edge1": "ipv6"}', "7", None:
        data.unlink() if broken is None else data.write_text(broken)
        assert not apply().ok, broken
        assert first.capability("multiprotocol", "ipv6")["in_force"]

    data.write_text('{"edge2": ["ipv6"]}')
    assert json.loads(apply().text) == {
        "complete": False, "refused": {"edge2": "the peer does not support dynamic capabilities"}}
    first.wait_routes("ipv6", 0)
    data.write_text(INVENTORY)
    assert json.loads(apply().text)["complete"]
    first.wait_routes("ipv6", 2)
    first.assert_never_reset()
    second.assert_never_reset()


def serve_rpki(address):
    """Plays a cache without ROAs (RFC 8210) to the next router that connects, and returns the connection."""
    with socket.create_server((address, RTR_PORT)) as listener:
        listener.settimeout(TIMEOUT)
        connection, _ = listener.accept()
    connection.sendall(struct.pack("!BBHI", RTR_VERSION, RTR_CACHE_RESPONSE, 1, 8)
                       + struct.pack("!BBHI4I", RTR_VERSION, RTR_END_OF_DATA, 1, 24, 1, 3600, 1, 7200))
    return connection


def test_the_policy_driven_by_rpki(lab, daemon):
    edge, cache = add_edge(lab, daemon, "edge1"), lab.address()
    daemon.extra = FILES["validated.conf"].replace("127.0.0.3", cache).replace("keep 5", "keep 1")
    lab.start()
    assert edge.capability("multiprotocol", "ipv6")["wanted"] is None
    with serve_rpki(cache):
        edge.wait_routes("ipv6", 2)

    # The countdown begins with an outage, and ends with it.
    def timers():
        return re.search(r"Timers: +(\d+)", daemon.command("show protocols all rules").text)[1]

    wait_equal(timers, "1")
    with serve_rpki(cache):
        wait_equal(timers, "0")
        assert edge.revisions(action="withdraw") == []
        daemon.extra = daemon.extra.replace('"grace" 600', '"grace" 0')
        daemon.configure()
    edge.wait_routes("ipv6", 0)
    with serve_rpki(cache):
        edge.wait_routes("ipv6", 2)
    edge.assert_never_reset()
