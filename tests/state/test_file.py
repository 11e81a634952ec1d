"""The state file's format, and disks and files that are not as they should be."""

import os
import random
import subprocess
from pathlib import Path

import pytest

from harness import Revision, cap, wait_until
from harness.namespace import in_namespace
from state.saved import ADD, OPTION, STANDBY, alone, crash, overrides, path, wanted

# Written by the first release that had a state file. Never edit it: every later one has to read it.
RELEASED = Path(__file__).with_name("version-1.state").read_bytes()
OPTIONS = 'graceful restart on; long lived graceful restart on; advertise hostname on; hostname "edge";'
SCRIPT = """
bird.command("get", function(key) return { bird.store:get(key) } end)
"""
LIMIT = 64 << 20
FAILED = 8010


def started_with(lab, content):
    daemon = lab.daemon(extra=OPTION + 'protocol lua rules { script "rules.lua"; }')
    (daemon.directory / "rules.lua").write_text(SCRIPT)
    session = lab.peer(daemon, "edge1", channels=STANDBY, options=OPTIONS).session
    path(daemon).write_bytes(content)
    daemon.start()
    return session


SAVED_BY_EDITORS = {
    "as written": RELEASED,
    "crlf": RELEASED.replace(b"\n", b"\r\n"),
    "byte order mark": b"\xef\xbb\xbf" + RELEASED,
    "tabs, comments and blank lines": RELEASED.replace(b"\n  ", b" # why\n\n\t").rstrip(),
}


@pytest.mark.parametrize("form", SAVED_BY_EDITORS)
def test_file_of_version_1_opens_whole(lab, form):
    session = started_with(lab, SAVED_BY_EDITORS[form])
    assert overrides(session) == {
        ("multiprotocol", "ipv6"): "rules", ("add_paths", "ipv6"): "birdc", ("as4", None): "birdc",
        ("role", None): "birdc", ("hostname", None): "birdc", ("dynamic_capabilities", None): "birdc",
        ("graceful_restart", "ipv4"): "birdc", ("graceful_restart", "ipv6"): "birdc"}
    values = wanted(session)
    assert values["add_paths", "ipv6"] == {"direction": "rx"}
    assert values["as4", None] is None
    assert values["role", None] == {"role": "rs_client"}
    assert values["hostname", None] == {"name": "a\\b #\xc3\xa9"}
    assert values["graceful_restart", "ipv6"] == {"time": 900}
    assert values["enhanced_dynamic_capabilities", None] == {
        "accept": ["multiprotocol", "dynamic_capabilities", "add_paths", "enhanced_dynamic_capabilities"]}
    assert session.capabilities()["blocked"] == "a revision timed out"
    reply = wait_until(lambda: (reply := session.daemon.command("lua call rules get wave", False)).ok and reply)
    assert "".join(reply.text.split()) == '[{"done":["edge1"]}]'
    assert "Dropping" not in session.daemon.log()


DAMAGED = {
    "later version": (RELEASED.replace(b"version 1", b"version 2"), "it has version 2, from a later release"),
    "empty": (b"", "its end is missing"),
    "cut short": (RELEASED.removesuffix(b"end\n"), "its end is missing"),
    "zeroes": (RELEASED[:200] + bytes(100), "it is not text"),
    "another file": (b"router id 1.1.1.1;\n", "line 1: it does not begin with its version"),
    "unknown capability": (RELEASED.replace(b"withdraw as4", b"withdraw as8"), "unknown capability 'as8'"),
    "time out of range": (RELEASED.replace(b"time 900", b"time 9000"), "time must be in range"),
    "open quote": (RELEASED.replace(b'"edge1"\n', b'"edge1\n'), "line 3: a malformed text"),
    "control character": (RELEASED.replace(b"timed out", b"\\x0aout"), "line 4: it is no line of a session"),
    "session twice": (RELEASED.replace(b"end\n", b'session "edge1"\nend\n'), "this name has come before"),
    "two files": (RELEASED * 2, "something follows the end"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_file_that_cannot_be_used_is_set_aside(lab, damage):
    content, message = DAMAGED[damage]
    session = started_with(lab, content)
    daemon = session.daemon
    assert message in daemon.wait_log("Cannot use state file .*")[0]
    assert overrides(session) == {}
    session.revise(ADD)
    assert "value" not in path(daemon).read_text()

    daemon.kill()
    path(daemon).write_bytes(b"again")
    daemon.start()
    daemon.wait_log("is set aside as .*bird.state.unread-2")
    assert [Path(f"{path(daemon)}.unread-{number}").read_bytes() for number in (1, 2)] == [content, b"again"]


def test_file_past_the_limit_is_set_aside_unread(lab):
    session, _ = alone(lab)
    session.daemon.stop()
    os.truncate(path(session.daemon), LIMIT + 1)
    session.daemon.start()
    session.daemon.wait_log("Cannot use state file .*: it is larger than 64 MiB(.|\n)*is set aside")


def test_random_damage_is_read_or_set_aside(lab):
    daemon, draw = started_with(lab, RELEASED).daemon, random.Random(1)
    text = daemon.config()
    for number in range(150):
        content = bytearray(RELEASED)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(content))
            content[at:at + draw.choice([0, 1, 9])] = draw.choice([b"", b'"', b"\\", b" ", b"\n", b"9", b"%n", b"\xff"])
        (daemon.directory / f"{number}.state").write_bytes(content)
        daemon.configure(text=text.replace("bird.state", f"{number}.state"))
    assert 0 < daemon.log().count("Cannot use state file") < 150


def mount(*arguments):
    subprocess.run(["mount", *arguments], check=True)


def on_small_disk(lab):
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    disk = lab.directory / "disk"
    disk.mkdir()
    mount("-t", "tmpfs", "-o", "size=64k", "none", disk)
    session, peer = lab.scripted(channels=STANDBY, families=["ipv4", "ipv6"], extra=f'state file "{disk}/state";')
    return disk, session, peer


def survives(session, peer, disk, error, spoil, mend):
    daemon = session.daemon
    command = session.begin_revise(ADD)
    peer.accept()
    assert command.reply().text == "scripted: done"
    before = (disk / "state").read_text()

    spoil()
    command = session.begin_revise('advertise hostname "new"')
    peer.ack(peer.expect(Revision, cap=cap.hostname("new")))
    assert command.reply().lines == [
        (FAILED, f"scripted: failed: the change stands, but the state file lacks it: {error}")]
    assert (disk / "state").read_text() == before
    assert daemon.log().count("Cannot write state file") == 1
    session.assert_never_reset()

    mend()
    daemon.wait_log("is written again")
    crash(daemon)
    assert set(overrides(session)) == {("multiprotocol", "ipv6"), ("hostname", None)}


def full_disk(lab):
    disk, session, peer = on_small_disk(lab)

    def fill():
        with pytest.raises(OSError):
            (disk / "filler").write_bytes(bytes(1 << 20))

    survives(session, peer, disk, "No space left on device", fill, (disk / "filler").unlink)


def read_only_disk(lab):
    disk, session, peer = on_small_disk(lab)
    survives(session, peer, disk, "Read-only file system",
             lambda: mount("-o", "remount,ro", disk), lambda: mount("-o", "remount,rw", disk))


def damaged_file_on_read_only_disk(lab):
    disk, session, _ = on_small_disk(lab)
    session.daemon.stop()
    (disk / "state").write_text("damaged")
    mount("-o", "remount,ro", disk)
    session.daemon.start()
    assert "lacks it" in session.revise(ADD, check=False)
    mount("-o", "remount,rw", disk)
    session.daemon.wait_log("is written again")
    assert (disk / "state.unread-1").read_text() == "damaged"


@pytest.mark.parametrize("case", [full_disk, read_only_disk, damaged_file_on_read_only_disk])
def test_disk_that_takes_nothing_loses_nothing_and_stops_no_session(case, tmp_path):
    in_namespace(case, tmp_path)


def test_shutdown_names_what_could_not_be_saved(lab):
    session, _ = alone(lab, 'state file "missing/bird.state";')
    assert "No such file" in session.revise(ADD, check=False)
    session.daemon.stop()
    assert f"Losing an override by birdc: {ADD}" in session.daemon.log()


def test_symbolic_link_stays_one(lab):
    session, _ = alone(lab)
    daemon = session.daemon
    daemon.stop()
    path(daemon).rename(daemon.directory / "real")
    path(daemon).symlink_to("real")
    daemon.start()
    session.revise(ADD)
    assert "ipv6" in (daemon.directory / "real").read_text()


@pytest.mark.parametrize("extra, message", [
    ('state file ".";', "must be a regular file"),
    ('state file "bird.conf";', "cannot be the configuration file"),
    ('state file "";', "needs a name"),
    ('state fiel "x";', "Unknown option 'fiel'; valid are: file"),
    (OPTION * 2, "already set"),
])
def test_wrong_option_is_refused(lab, extra, message):
    daemon = alone(lab, "define file = 1; protocol static state { ipv4; }")[0].daemon
    daemon.extra = extra
    assert message in daemon.configure(check=False).text
