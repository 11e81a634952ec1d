"""window.lua on the real daemon. Its clock and its finer points are in scenarios/window.lua."""

import time

import pytest

from harness import EndOfRib, cap, nets, wait_until
from live.ordinary import ordinary_caps
from lua.policy import POLICIES, Policy
from lua.shipped import LONG, STATE_FILE, reload, restart, wait_saved, wait_status

WAITS = "live changes; graceful restart on; fallback wait;"
ROUTES = 10
OPTIONS = {"wave": 1, "settle": 0}
LOSS = "Stopped: edge0: ipv4 routes fell from 10 to 5"


def open_now():
    return time.strftime("%H:%M:%S", time.localtime(time.time() - 10))


def connect(peer, routes=ROUTES, end=True, **caps):
    peer.connect(ordinary_caps(peer, **caps))
    peer.announce("ipv4", nets("ipv4", routes, block=peer.asn % 100), end=end)
    if end:
        peer.send(EndOfRib("ipv6"))
        peer.session.wait_routes("ipv4", routes)


def waiting_peers(lab, *helps):
    """Scripted peers, which help with graceful restart or not. On each session IPv6 waits for the next OPEN."""
    daemon = lab.daemon(extra=STATE_FILE)
    peers = [lab.peer(daemon, f"edge{number}", dynamic=None, options=WAITS) for number in range(len(helps))]
    lab.start()
    for peer, helper in zip(peers, helps):
        connect(peer, helps=helper)
        peer.session.channels["ipv6"] = ""
    daemon.configure()
    return daemon, peers


def come_back(peer, routes=ROUTES, **details):
    assert peer.expect_close() is None
    connect(peer, routes, **details)
    assert cap.multiprotocol("ipv6").value in peer.open.values(cap.MULTIPROTOCOL)


def status(policy):
    return policy.call("status").text.splitlines()


def wait_headline(policy, text):
    __tracebackhide__ = True
    wait_until(lambda: status(policy)[0].startswith(text), f"the status {text!r}")


def test_stock_peers_get_the_change_and_keep_their_routes(lab):
    hub = lab.daemon()
    links = [lab.link(lab.daemon(stock=True, routes={"ipv4": 5, "ipv6": 2}), hub, a={"channels": ["ipv4", "ipv6"]},
                      b={"dynamic": None, "options": WAITS, "channels": {"ipv4": "export none;"}}) for _ in range(3)]
    sessions = [ours for _, ours in links]
    lab.start()
    for ours in sessions:
        ours.wait_routes("ipv4", 5)
    for ours in sessions[:2]:
        ours.channels["ipv6"] = "export none;"
    policy = Policy(hub, POLICIES / "window.lua", window=open_now(), wave=2, settle=0)
    for ours in sessions[:2]:
        policy.wait_lines(f"{ours.name}: reconnected, ", ["with 7 routes"])
        assert ours.establishments() == 2 and ours.counter("ipv4", "Import withdraws", "accepted") == 0
    sessions[2].assert_never_reset()
    assert len(status(policy)) == 1


def test_a_session_that_refuses_is_skipped(lab):
    daemon, (unfit, fit) = waiting_peers(lab, False, True)
    policy = Policy(daemon, POLICIES / "window.lua", **OPTIONS)
    assert status(policy)[0] == "Window closed"
    policy.call("start")
    come_back(fit)
    policy.wait_lines("edge1: ", ["reconnected, with 10 routes"])
    [line] = status(policy)[1:]
    assert line == "edge0: skipped: the peer does not help with graceful restart"
    assert f"<WARN> policy: {line}" in daemon.log()
    unfit.session.assert_never_reset()


def test_a_stop_holds_until_resume(lab):
    daemon, (first, second) = waiting_peers(lab, True, True)
    policy = Policy(daemon, POLICIES / "window.lua", **OPTIONS, window=open_now())
    come_back(first, 5)
    wait_headline(policy, LOSS)
    reload(policy, **OPTIONS, window=open_now(), max_loss=100)
    assert status(policy)[0] == LOSS and not policy.call("start", check=False).ok
    second.sync()
    second.session.assert_never_reset()

    assert policy.call("resume").text.startswith("Window open until ")
    come_back(second)
    policy.wait_lines("edge1: ", ["reconnected, with 10 routes"])


def test_a_stop_outlives_a_crash(lab):
    daemon, [peer] = waiting_peers(lab, True)
    policy = Policy(daemon, POLICIES / "window.lua", **OPTIONS, window=open_now())
    come_back(peer, 5)
    wait_saved(policy, "routes fell")
    restart(policy, **OPTIONS)
    wait_status(policy, LOSS)


def test_it_stops_for_a_session_that_does_not_come_back(lab):
    daemon, (first, second) = waiting_peers(lab, True, True)
    policy = Policy(daemon, POLICIES / "window.lua", **OPTIONS, window=open_now())
    first.expect_close()
    daemon.command("disable edge0")
    wait_headline(policy, "Stopped: edge0: ")
    second.sync()
    second.session.assert_never_reset()


@pytest.mark.parametrize("interrupt", [reload, restart])
def test_an_interrupted_wave_is_still_checked(lab, interrupt):
    daemon, (first, _) = waiting_peers(lab, True, True)
    policy = Policy(daemon, POLICIES / "window.lua", **OPTIONS, window=open_now())
    first.expect_close()
    wait_saved(policy, "edge0=")
    interrupt(policy, **OPTIONS, recovery=LONG)
    assert "edge0: awaits its check" in status(policy)
    connect(first, 5)
    reload(policy, **OPTIONS, recovery=0)
    wait_headline(policy, LOSS)
