"""The shipped policies go on after a reload, and with a state file after the daemon's end."""

import time

import pytest

from harness import Revision, cap
from lua.policy import POLICIES, Policy, run_runner
from lua.shipped import LONG, STANDBY, STATE_FILE, reload, restart, wait_saved, wait_status

ROUTES = 10
ROLLOUT = {"family": "ipv6", "wave": 1}


def connect(peer, routes=ROUTES):
    """Returns whether our OPEN has IPv6."""
    peer.connect(peer.default_caps(["ipv4", "ipv6"]))
    peer.announce("ipv4", [f"10.{peer.asn % 256}.{third}.0/24" for third in range(routes)])
    peer.session.wait_routes("ipv4", routes)
    return cap.multiprotocol("ipv6").value in peer.open.values(cap.MULTIPROTOCOL)


def overrides(edges):
    return [peer.session.capability("multiprotocol", "ipv6")["override"] for peer in edges]


@pytest.fixture
def midway(lab):
    """A rollout over three peers. The first has the change, and the second has not answered its Init."""
    daemon = lab.daemon(extra=STATE_FILE)
    edges = [lab.peer(daemon, f"edge{number}", channels=STANDBY) for number in range(3)]
    policy = Policy(daemon, POLICIES / "rollout.lua", **ROLLOUT, settle=0)
    for peer in edges:
        connect(peer)
    policy.call("start")
    edges[0].accept()
    return policy, edges, edges[1].expect(Revision, ack=False)


def test_rollout_goes_on_after_a_reload(midway):
    policy, edges, init = midway
    reload(policy, family="ipv6", wave=2, settle=0)
    wait_status(policy, "Wave 2 of 2: 1 of 3 session(s) changed so far")
    assert not policy.call("start", check=False).ok
    edges[1].ack(init)
    edges[2].accept()
    wait_status(policy, "Done: 3 session(s) changed in 2 wave(s)")
    for peer in edges:
        peer.assert_silent(Revision)
        peer.session.wait_in_force("ipv6")
        peer.session.assert_never_reset()


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_rollout_goes_on_after_a_restart(midway, end):
    policy, edges, _ = midway
    restart(policy, end, **ROLLOUT, settle=0)
    wait_status(policy, "Waiting up to 300 s for the sessions and their routes to come back")
    assert connect(edges[0])
    # The second peer's override was not confirmed, so a crash may lose it.
    carried = connect(edges[1])
    assert not connect(edges[2])
    for peer in edges[1 + carried:]:
        peer.accept()
    wait_status(policy, "Done: 3 session(s) changed in 3 wave(s)")
    assert overrides(edges) == ["policy"] * 3


def test_rollout_holds_a_restart_to_the_counts_from_before_it(midway):
    policy, edges, init = midway
    edges[1].ack(init)
    edges[2].expect(Revision, ack=False)
    restart(policy, "stop", **ROLLOUT, settle=0)
    for peer, routes in zip(edges, (5, ROUTES, ROUTES)):
        assert connect(peer, routes)
    reload(policy, **ROLLOUT, settle=0, recovery=0)
    for peer in edges:
        peer.accept(remove=True)
    wait_status(policy, "Rolled back 3 of 3 session(s): edge0: routes fell from 10 to 5")
    assert overrides(edges) == [None] * 3


def test_a_rollback_is_finished_after_a_crash(midway):
    policy, edges, _ = midway
    policy.daemon.begin(policy.command_line("abort"))
    wait_saved(policy, "aborted")
    restart(policy, **ROLLOUT)
    wait_status(policy, "Rolled back 2 of 2 session(s): aborted")
    assert [connect(peer) for peer in edges] == [False] * 3


def test_rollout_of_another_change_halts_and_can_be_rolled_back(midway):
    policy, edges, init = midway
    reload(policy, capability="hostname", settle=0)
    edges[1].ack(init)
    assert policy.call("status").text.startswith("Halted: the configuration changed (capability, family)")
    aborting = policy.daemon.begin(policy.command_line("abort"))
    for peer in edges[:2]:
        peer.accept(remove=True)
    assert aborting.reply().text == "Rolled back 2 of 2 session(s): aborted"
    edges[2].assert_silent(Revision)
    assert overrides(edges) == [None] * 3


def next_second():
    """So that a time counted from a later load would differ."""
    time.sleep(1 - time.time() % 1 + 0.02)


def test_maintenance_window_closes_at_its_own_time(lab):
    a, b = lab.pair(options="graceful restart on;", a={"extra": STATE_FILE})
    policy = Policy(a.daemon, POLICIES / "maintenance.lua", duration=LONG)
    policy.call("start", 700)
    status = policy.call("status").text
    assert status.startswith("Window open until ") and status.endswith("to_b: 700 s")

    next_second()
    reload(policy, duration=LONG, time=800)
    assert policy.call("status").text == status
    restart(policy, duration=LONG)
    wait_status(policy, status)
    b.wait_capability("graceful_restart", "ipv4", received={"time": 700})

    restart(policy, duration=1)
    wait_status(policy, "Window closed\nto_b: 120 s")
    assert a.capability("graceful_restart", "ipv4")["override"] is None


@pytest.mark.parametrize("again", [reload, restart])
def test_shed_counts_from_the_withdrawal(lab, again):
    session, peer = lab.scripted(families=["ipv4", "ipv6"], channels=["ipv4", "ipv6"], extra=STATE_FILE)
    policy = Policy(session.daemon, POLICIES / "shed.lua", limit=1, interval=0.05, retry=LONG)
    peer.announce("ipv6", ["2001:db8:1::/48", "2001:db8:2::/48"])
    peer.accept(remove=True)
    policy.wait_lines("scripted: ", [f"2 ipv6 routes, over the limit of 1: withdrawn; next try in {LONG} s"])

    next_second()
    again(policy, limit=2, retry=LONG)
    assert policy.call("status").text.startswith("scripted: 2 ipv6 routes, over the limit of 1")
    assert LONG / 2 < int(policy.lines("scripted: ")[-1].split()[-2]) < LONG
    assert session.capability("multiprotocol", "ipv6")["wanted"] is None

    reload(policy, limit=2, retry=LONG, family="ipv4")
    session.wait_capability("multiprotocol", "ipv6", wanted={}, override=None)


def test_follow_peer_lets_go_of_a_family_after_a_crash(lab):
    session, peer = lab.scripted(families=["ipv4", "ipv6"], channels=STANDBY, extra=STATE_FILE)
    policy = Policy(session.daemon, POLICIES / "follow-peer.lua")
    peer.accept()
    policy.wait_lines("scripted: ", ["advertise ipv6: done"])
    restart(policy)
    peer.connect()
    assert cap.multiprotocol("ipv6").value in peer.open.values(cap.MULTIPROTOCOL)
    peer.accept(remove=True)


@pytest.mark.parametrize("fits", [True, False])
def test_rollout_over_many_sessions(tmp_path, fits):
    """In the simulator, with a wave that spans pages of the store. A store that is nearly full does not stop it."""
    (tmp_path / "scenario.lua").write_text(f"""
        local store = {{}}
        for number = 1, {0 if fits else 64} do store["ballast " .. number] = ("x"):rep(65400) end
        for number = 1, 250 do test.session({{ name = "edge" .. number }}) end
        test.start({{ options = {{ capability = "hostname", wave = 101 }}, store = store }})
        test.call("start")
        test.advance(70)
        assert(test.call("status") == "Wave 3 of 3: 202 of 250 session(s) changed so far")
        test.reload()
        test.advance(100)
        test.call("status")""")
    result = run_runner("--test", POLICIES / "rollout.lua", tmp_path / "scenario.lua")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.endswith("reply: Done: 250 session(s) changed in 3 wave(s)\n" if fits else "reply: Idle\n")
    assert ("would not go on after a reload" in result.stdout) != fits
