"""What the state file carries over a restart of the daemon."""

import random
import threading

import pytest

from harness import Revision, Session, cap, wait_until
from state.saved import ADD, OPTION, STANDBY, alone, crash, overrides, path, wanted

BOTH = ["ipv4", "ipv6"]
OPTIONS = 'graceful restart on; long lived graceful restart on; advertise hostname on; hostname "edge";'
COMMANDS = [
    ADD, "advertise add paths ipv6 rx", "advertise extended next hop ipv4", "advertise graceful restart time 900",
    "advertise llgr time 77", "advertise role rs_client", 'advertise hostname "a\\b #é"', "withdraw as4",
    "withdraw enhanced route refresh", "advertise extended messages", "advertise refresh options",
    "advertise dynamic capabilities accept multiprotocol, add paths", "advertise enhanced dynamic capabilities",
]


def test_first_open_after_a_crash_is_as_the_last_before_it(lab):
    session, peer = alone(lab, options=OPTIONS)
    plain = peer.dial().caps
    peer.close()
    for command in COMMANDS:
        session.revise(command)
    revised, before = peer.dial().caps, overrides(session)
    assert revised != plain

    for _ in range(2):
        crash(session.daemon)
        assert peer.dial().caps == revised
        assert overrides(session) == before
        assert session.revise(ADD) == "nothing to do"

    session.revise("revert")
    crash(session.daemon)
    assert peer.dial().caps == plain


def test_family_that_birdc_added_keeps_its_routes_over_a_graceful_restart(lab):
    a, b = lab.pair(options="graceful restart on;", a=dict(channels=STANDBY, extra=OPTION, routes={"ipv6": 5}),
                    b=dict(channels=BOTH))
    assert a.revise(ADD) == "done"
    b.wait_routes("ipv6", 5)
    a.daemon.command("graceful restart")
    assert a.daemon.process.wait() == 0
    a.daemon.start("-R")
    b.wait_established(2)
    b.daemon.wait_log("Neighbor graceful restart done")
    assert b.routes("ipv6") == set(a.daemon.nets["ipv6"])
    assert b.counter("ipv6", "Import withdraws", "accepted") == 0


def test_block_stays_until_resume(lab):
    session, _ = lab.scripted(channels=STANDBY, families=BOTH, dynamic="revision timeout 1;", extra=OPTION)
    assert session.revise(ADD, check=False) == "refused: a revision timed out"
    crash(session.daemon)
    assert session.capabilities()["blocked"] == "a revision timed out"
    assert session.revise("resume") == "done"
    crash(session.daemon)
    assert session.capabilities()["blocked"] is None
    assert overrides(session) == {("multiprotocol", "ipv6"): "birdc"}


def test_override_that_was_undone_does_not_come_back(lab):
    session, peer = lab.scripted(channels=STANDBY, families=BOTH, extra=OPTION)
    command = session.begin_revise("withdraw route refresh wait 40")
    first = peer.expect(Revision, ack=False)
    wait_until(lambda: path(session.daemon).exists() and "withdraw" in path(session.daemon).read_text())
    peer.revise(cap.dynamic(cap.DYNAMIC, cap.ENHANCED_REFRESH))
    session.begin_revise("revert")
    peer.ack(first)
    assert command.reply().text.startswith("scripted: refused")
    crash(session.daemon)
    assert overrides(session) == {}


@pytest.mark.parametrize("command, changes, stays", [
    ("advertise graceful restart time 900", dict(options=OPTIONS + "graceful restart time 60;"), False),
    ("advertise graceful restart time 900", dict(options=OPTIONS + "hold time 60;"), True),
    ("advertise graceful restart time 900", dict(channels=STANDBY | {"flow4": ""}), True),
    (ADD, dict(channels={"ipv4": ""}), False),
    ("withdraw as4", dict(neighbor_as=70000), False),
    ("advertise dynamic capabilities accept none", dict(dynamic="accept role;"), False),
    ("advertise dynamic capabilities accept none", dict(dynamic="enhanced off;"), True),
    (ADD, dict(dynamic=None, channels={"ipv4": "", "ipv6": ""}), False),
])
def test_edit_while_the_daemon_is_down_ends_what_configure_would_end(lab, command, changes, stays):
    session, _ = alone(lab, options=OPTIONS)
    session.revise(command)
    vars(session).update(changes)
    crash(session.daemon)
    assert bool(overrides(session)) == stays
    assert ("Dropping the" in session.daemon.log()) != stays


def test_entry_of_a_session_that_is_gone_is_dropped_and_logged(lab):
    session, _ = alone(lab)
    daemon = session.daemon
    other = lab.peer(daemon, "other", channels=STANDBY).session
    daemon.configure()
    daemon.command(f"revise bgp all {ADD}")
    del daemon.sessions["other"]
    crash(daemon)
    daemon.wait_log("Dropping the saved state of other: there is no such session")
    wait_until(lambda: "other" not in path(daemon).read_text())

    daemon.sessions = {"other": other}
    daemon.configure()
    assert overrides(other) == {}
    wait_until(lambda: "scripted" not in path(daemon).read_text())


def test_renamed_session_is_saved_under_its_new_name(lab):
    session, _ = alone(lab, options="live changes;")
    session.revise(ADD)
    session.name = "renamed"
    session.configure()
    session.daemon.stop()
    session.daemon.start()
    assert overrides(session) == {("multiprotocol", "ipv6"): "birdc"}


def test_spawned_session_is_known_by_its_neighbor(lab):
    daemon = lab.daemon(extra=OPTION)
    Session(daemon, "listener", f"range {lab.block}.128/25", 64999, channels=STANDBY, options='dynamic name "guest";')
    guests = [lab.peer(daemon, f"guest{number}", peer_as=64999) for number in (1, 2)]
    for number, guest in enumerate(guests):
        guest.address = f"{lab.block}.{129 + number}"
        del daemon.sessions[guest.session.name]
    daemon.start()
    guests[0].connect()
    revised = guests[0].session.begin_revise(ADD)
    guests[0].accept()
    assert revised.reply().text == "guest1: done"

    crash(daemon)
    daemon.stop()
    daemon.start()
    assert [cap.multiprotocol("ipv6") in guest.dial().caps for guest in reversed(guests)] == [False, True]


def test_option_that_configure_adds_saves_what_the_sessions_have(lab):
    session, _ = alone(lab)
    daemon = session.daemon
    session.revise("withdraw as4")
    daemon.extra = ""
    daemon.configure()
    session.revise("revert")
    session.revise(ADD)
    assert "as4" in path(daemon).read_text()

    daemon.extra = OPTION
    daemon.configure()
    daemon.wait_log("Dropping the saved state of scripted: the session is running")
    wait_until(lambda: "as4" not in path(daemon).read_text())
    crash(daemon)
    assert overrides(session) == {("multiprotocol", "ipv6"): "birdc"}


@pytest.mark.parametrize("extra", ["", OPTION])
def test_shutdown_logs_the_overrides_that_are_lost(lab, extra):
    session, _ = alone(lab, extra)
    session.revise("advertise add paths ipv4 rx")
    session.daemon.stop()
    assert ("scripted: Losing an override by birdc: advertise add paths ipv4 rx" in session.daemon.log()) != bool(extra)


def test_kill_at_any_moment_loses_nothing_that_was_confirmed(lab):
    session, _ = alone(lab, options="graceful restart on;")
    daemon, draw, time = session.daemon, random.Random(1), 120
    for _ in range(12):
        killer = threading.Timer(draw.uniform(0, 0.05), daemon.process.kill)
        killer.start()
        with pytest.raises(OSError):
            while True:
                session.revise(f"advertise graceful restart time {time + 1} wait 40")
                time += 1
        killer.join()
        daemon.process.wait()
        daemon.start()
        found = wanted(session)["graceful_restart", "ipv4"]["time"]
        assert found in (time, time + 1)
        time = found
    assert time > 120
    assert "Cannot use" not in daemon.log()
