"""The shipped policies on real daemons. Their finer points are in scenarios/."""

import itertools
import shutil
import time

import pytest

from harness import Revision, cap, wait_equal, wait_until
from lua.policy import POLICIES, Policy
from lua.shipped import STANDBY, wait_status


def test_follow_peer(lab):
    a, b = lab.pair(routes={"ipv4": 5, "ipv6": 3}, channels=STANDBY)
    Policy(a.daemon, POLICIES / "follow-peer.lua")
    for action, routes in [("advertise", 3), ("withdraw", 0), ("advertise", 3)]:
        assert b.revise(f"{action} multiprotocol ipv6") == "done"
        a.wait_capability("multiprotocol", "ipv6", advertised={} if routes else None)
        a.wait_routes("ipv6", routes)
        b.wait_routes("ipv6", routes)
    assert a.counter("ipv4") == 5
    a.assert_never_reset()

    # The peer comes back without the family.
    b.daemon.stop()
    b.daemon.start()
    a.wait_established(2)
    a.wait_capability("multiprotocol", "ipv6", advertised=None, wanted=None)


def restart_time(session):
    return session.capability("graceful_restart", "ipv4")["received"]


def test_maintenance_on_command(lab):
    a, b = lab.pair(options="graceful restart on;")
    slow = lab.peer(a.daemon, options="graceful restart on;")
    policy = Policy(a.daemon, POLICIES / "maintenance.lua", duration=1000)
    slow.connect([*slow.default_caps(), cap.graceful_restart(120)])

    starting = a.daemon.begin(policy.command_line("start", "900"))
    init = slow.expect(Revision, ack=False)
    wait_equal(lambda: restart_time(b), {"time": 900})
    assert not policy.lines("Restart time")
    slow.ack(init)
    assert starting.reply().text == "Restart time 900 s: confirmed by all 2 peer(s) that are up; 0 down"
    assert policy.call("status").text.splitlines()[1:] == ["to_b: 900 s", "scripted: 900 s"]

    # The window closes although the script is reloaded meanwhile.
    policy.describe(duration=0.1)
    a.daemon.configure()
    slow.accept()
    policy.wait_lines("Restart time restored", [""])
    assert restart_time(b) == {"time": 120}
    a.assert_never_reset()


def test_maintenance_leaves_graceful_restart_off_where_it_is_off(lab):
    a, b = lab.pair(options="graceful restart off;")
    policy = Policy(a.daemon, POLICIES / "maintenance.lua")
    assert policy.call("start").text == (
        "Restart time 900 s: confirmed by all 0 peer(s) that are up; 0 down; 1 without graceful restart")
    assert a.revisions() == [] and b.capability("graceful_restart")["received"] is None


@pytest.mark.parametrize("ours, ipv6, theirs, reason", [
    ("aware", "", "on", "we do not advertise graceful restart for ipv4, ipv6"),
    ("on", "graceful restart off;", "on", "we do not advertise graceful restart for ipv6"),
    ("on", "", "off", "the peer does not advertise graceful restart"),
])
def test_maintenance_names_a_session_that_would_lose_routes(lab, ours, ipv6, theirs, reason):
    a, _ = lab.pair(a=dict(options=f"graceful restart {ours};", channels={"ipv4": "", "ipv6": ipv6}),
                    b=dict(options=f"graceful restart {theirs};", channels=["ipv4", "ipv6"]))
    reply = Policy(a.daemon, POLICIES / "maintenance.lua").call("start", check=False)
    assert not reply.ok
    assert reply.text.splitlines() == [
        "Restart time 900 s: not confirmed by 1 peer(s)", f"to_b: routes would be lost: {reason}"]


def test_maintenance_checks_a_session_that_comes_up_in_the_window(lab):
    daemon = lab.daemon()
    early, unsafe, safe = (lab.peer(daemon, name, options="graceful restart on;") for name in ("early", "bad", "good"))
    policy = Policy(daemon, POLICIES / "maintenance.lua")
    early.connect()
    early.close()
    early.session.wait_down()
    assert policy.call("start").text.endswith("0 peer(s) that are up; 3 down")

    safe.connect([*safe.default_caps(), cap.graceful_restart(120)])
    unsafe.connect()
    policy.wait_lines("bad: ", ["routes would be lost: the peer does not advertise graceful restart"])
    assert policy.lines("good: ") == policy.lines("early: ") == []


def test_maintenance_reads_a_session_once_unless_it_waits(lab):
    a, _ = lab.pair(options="graceful restart on;")
    policy = Policy(a.daemon, POLICIES / "maintenance.lua", "debug { packets };")
    for seconds, reads in (60, 1), (900, 2):
        policy.call("status")
        before = a.daemon.log().count("Got capabilities")
        policy.call("start", seconds)
        assert a.daemon.log().count("Got capabilities") - before == reads


@pytest.mark.parametrize("script, words", [
    ("maintenance", ["start", "15", "min"]), ("maintenance", ["stop", "edge1"]), ("rollout", ["start", "a", "b"])])
def test_a_command_refuses_an_argument_that_it_would_ignore(lab, script, words):
    reply = Policy(lab.daemon(), POLICIES / f"{script}.lua").call(*words, check=False)
    assert not reply.ok and reply.text.startswith(f"{words[0]} takes ")


def test_maintenance_needs_only_a_helper_and_the_families_in_force(lab):
    a, _ = lab.pair(a=dict(options="graceful restart on;", channels={"ipv4": "", "ipv6": "graceful restart off;"}),
                    b=dict(options="graceful restart aware;"))
    assert Policy(a.daemon, POLICIES / "maintenance.lua").call("start").text == (
        "Restart time 900 s: confirmed by all 1 peer(s) that are up; 0 down")


@pytest.mark.parametrize("seconds, complaints", [(4095, 0), (4096, 1), (1.5, 1)])
def test_maintenance_reports_a_bad_time_as_it_loads(lab, seconds, complaints):
    policy = Policy(lab.daemon(), POLICIES / "maintenance.lua", time=seconds)
    policy.call("status")
    assert policy.lines('option "time" must be ') == ["a whole number from 0 to 4095"] * complaints


def test_maintenance_at_a_set_time(lab):
    a, b = lab.pair(options="graceful restart on;")
    restart_times = itertools.count(600)

    def opens():
        """On a slow machine the set time may pass before the script has loaded.

        Each load has its own restart time, so that the window of an earlier one cannot pass for it.
        """
        start, seconds = time.time() + 2, next(restart_times)
        policy.describe(time=seconds, window=time.strftime("%H:%M:%S", time.localtime(start)))
        a.daemon.configure()
        policy.call("status")
        return time.time() < start - 1 and seconds

    policy = Policy(a.daemon, POLICIES / "maintenance.lua")
    raised = wait_until(opens, "the script to load in time")
    wait_equal(lambda: restart_time(b), {"time": raised})
    assert policy.call("stop").text == "Restart time restored"
    assert restart_time(b) == {"time": 120}


@pytest.fixture
def edges(lab):
    """Three scripted peers that offer IPv6, each with ten IPv4 routes."""
    daemon = lab.daemon()
    peers = [lab.peer(daemon, f"edge{number}", channels=STANDBY) for number in range(3)]
    lab.start()
    for number, peer in enumerate(peers):
        peer.connect(peer.default_caps(["ipv4", "ipv6"]))
        peer.nets = [f"10.{number}.{third}.0/24" for third in range(10)]
        peer.announce("ipv4", peer.nets)
        peer.session.wait_routes("ipv4", 10)
    return peers


def start_rollout(edges, settle=0.05):
    policy = Policy(edges[0].session.daemon, POLICIES / "rollout.lua", family="ipv6", wave=2, settle=settle)
    assert policy.call("start").text == "Started on 3 session(s); 0 down and left out"
    return policy


def test_rollout_goes_in_waves(edges):
    policy = start_rollout(edges)
    inits = [peer.expect(Revision, ack=False) for peer in edges[:2]]
    edges[2].assert_silent(Revision)
    assert policy.call("status").text == "Wave 1 of 2: 0 of 3 session(s) changed so far"
    for peer, init in zip(edges, inits):
        peer.ack(init)
    edges[2].accept()

    wait_status(policy, "Done: 3 session(s) changed in 2 wave(s)")
    for peer in edges:
        peer.session.wait_in_force("ipv6")
        peer.session.assert_never_reset()


@pytest.mark.parametrize("fault, reason", [
    ("routes", "edge2: routes fell from 10 to 5"), ("session", "edge0: the session went down")])
def test_rollout_rolls_back(edges, fault, reason):
    policy = start_rollout(edges)
    for peer in edges[:2]:
        peer.accept()
    init = edges[2].expect(Revision, ack=False)
    if fault == "routes":
        edges[2].withdraw("ipv4", edges[2].nets[:5])
        edges[2].session.wait_routes("ipv4", 5)
    else:
        edges[0].close()
        edges[0].session.wait_down()
    edges[2].ack(init)

    for peer in edges:
        if peer.socket:
            peer.accept(remove=True)
    wait_status(policy, f"Rolled back 3 of 3 session(s): {reason}")
    for peer in edges:
        row = peer.session.capability("multiprotocol", "ipv6")
        assert (row["wanted"], row["override"]) == (None, None)


def test_rollout_takes_back_a_change_that_timed_out(edges):
    silent = edges[0]
    silent.session.configure(dynamic="revision timeout 1;")
    policy = start_rollout(edges)
    edges[1].accept()
    edges[1].accept(remove=True)
    # The peer may have applied it, and cannot be told otherwise until `resume` or the next OPEN.
    wait_status(policy, "Rolled back 1 of 2 session(s): edge0: a revision timed out")
    assert silent.connect().open.values(cap.MULTIPROTOCOL) == [cap.multiprotocol("ipv4").value]


def test_rollout_goes_back_to_what_another_script_had_set(lab):
    a, b = lab.pair()
    Policy(a.daemon).eval("return bird.session('to_b'):advertise('hostname', {name = 'old'})")
    rollout = Policy(a.daemon, POLICIES / "rollout.lua", name="rollout", capability="hostname", min_routes=1, settle=0)
    rollout.call("start")
    wait_status(rollout, "Rolled back 1 of 1 session(s): to_b: 0 imported routes, fewer than 1")
    assert b.capability("hostname")["received"] == {"name": "old"}


def test_rollout_aborts(edges):
    policy = start_rollout(edges, settle=1000)
    for peer in edges[:2]:
        peer.accept()
    aborting = policy.daemon.begin(policy.command_line("abort"))
    for peer in edges[:2]:
        peer.accept(remove=True)
    assert aborting.reply().text == "Rolled back 2 of 2 session(s): aborted"
    edges[2].assert_silent(Revision)


def test_shed(lab):
    a, b = lab.pair(channels=["ipv4", "ipv6"], b=dict(routes={"ipv4": 50, "ipv6": 11}))
    script = a.daemon.directory / "shed.lua"
    shutil.copy(POLICIES / "shed.lua", script)
    policy = Policy(a.daemon, script, limit=10, interval=0.05, retry=1000)
    policy.wait_lines("to_b: ", ["11 ipv6 routes, over the limit of 10: withdrawn; next try in 1000 s"])
    a.wait_routes("ipv6", 0)
    a.wait_routes("ipv4", 50)

    # It tries again, also after a reload, until the peer behaves.
    policy.describe(limit=10, interval=0.05, retry=0.2)
    a.daemon.configure()
    wait_until(lambda: len(policy.lines("to_b: 11 ipv6 routes")) >= 2, "a second withdrawal")
    b.daemon.originate("ipv6", 10)
    b.daemon.configure()
    wait_equal(lambda: policy.call("status").text, "to_b: 10 ipv6 routes")
    assert a.counter("ipv4") == 50
    a.assert_never_reset()


def test_shed_brings_back_a_family_that_another_script_had_added(lab):
    a, b = lab.pair(channels=STANDBY, b=dict(channels=["ipv4", "ipv6"], routes={"ipv6": 11}))
    Policy(a.daemon).eval("return bird.session('to_b'):advertise('multiprotocol', {family = 'ipv6'})")
    shed = Policy(a.daemon, POLICIES / "shed.lua", name="shed", limit=10, interval=0.05, retry=0.2)
    wait_until(lambda: len(shed.lines("to_b: 11 ipv6 routes")) >= 2, "a second withdrawal")
    b.daemon.originate("ipv6", 10)
    b.daemon.configure()
    wait_equal(lambda: shed.call("status").text, "to_b: 10 ipv6 routes")
