"""`revise bgp ... reconnect` is graceful or refused, and never a restart."""

import pytest

from harness import EndOfRib, cap
from live.ordinary import LIVE, THEIRS, change, ordinary, ordinary_caps

BOTH = ["ipv4", "ipv6"]
PLAIN = "graceful restart on;"


@pytest.mark.parametrize("settings", [dict(options=LIVE), dict(options=PLAIN), dict(options=PLAIN, dynamic="")],
                         ids=["live changes", "none of our options", "dynamic capabilities"])
def test_it_is_done_once_the_peer_has_sent_its_routes_again(lab, settings):
    session, peer = ordinary(lab, **settings)
    command = session.begin_revise("reconnect wait 40")
    assert peer.expect_close() is None
    peer.connect(ordinary_caps(peer))
    peer.expect(EndOfRib)
    assert session.routes("ipv4") == set(THEIRS)

    peer.announce("ipv4", THEIRS[:2], end=True)
    assert command.reply().text == "scripted: done"
    session.wait_routes("ipv4", THEIRS[:2])
    [entry] = session.revisions(action="reconnect")
    assert (entry["origin"], entry["outcome"]) == ("birdc", "reconnect")


def test_it_carries_the_changes_that_wait(lab):
    session, peer = ordinary(lab, options=LIVE + "fallback wait;")
    change(session, "wait", ["ipv6", "router id"], channels=BOTH, options=session.options + "router id 10.9.9.9;")
    assert "still pending" in session.revise("reconnect wait 0", check=False)
    assert peer.expect_close() is None
    peer.connect(ordinary_caps(peer))
    assert cap.multiprotocol("ipv6") in peer.open.caps and peer.open.router_id == "10.9.9.9"
    assert "Waiting:" not in session.status()
    assert session.routes("ipv4") == set(THEIRS)


def test_second_one_waits_for_the_end_of_the_first(lab):
    session, peer = ordinary(lab)
    session.begin_revise("reconnect")
    peer.expect_close()
    peer.connect(ordinary_caps(peer))
    assert session.revise("reconnect wait 0", False) == "still pending: the reconnect is waiting for its turn"
    peer.sync()
    peer.announce("ipv4", THEIRS, end=True)
    assert peer.expect_close() is None
    assert session.routes("ipv4") == set(THEIRS)


@pytest.mark.parametrize("options, caps, reason", [
    (LIVE, dict(helps=False), "the peer does not help with graceful restart"),
    (PLAIN, dict(helps=False), "the peer does not help with graceful restart"),
    ("live changes;", {}, "the session was not opened with graceful restart on for each family"),
])
def test_it_is_refused_where_routes_would_go(lab, options, caps, reason):
    session, peer = ordinary(lab, options=options, caps=caps)
    assert session.revise("reconnect", check=False) == f"refused: {reason}"
    peer.sync()
    session.assert_never_reset()


def test_it_is_refused_while_the_session_is_down(lab):
    session, _ = lab.scripted(connect=False, options=LIVE)
    assert session.revise("reconnect", check=False) == "refused: the session is down"


@pytest.mark.parametrize("end", ["error", "disable"])
def test_it_fails_if_the_peer_does_not_come_back(lab, end):
    session, peer = ordinary(lab, options=LIVE)
    command = session.begin_revise("reconnect wait 40")
    peer.expect_close()
    if end == "disable":
        session.daemon.command(f"disable {session.name}")
    else:
        peer.connect(ordinary_caps(peer))
        peer.send(peer.init(cap.role("peer")))
    assert command.reply().text.startswith("scripted: failed: the session has ended")


@pytest.mark.parametrize("settings", [dict(options=LIVE + "fallback wait;", dynamic=None),
                                      dict(options=PLAIN, dynamic="fallback wait;")])
def test_stock_bird_keeps_a_family_that_it_could_not_lose(lab, settings):
    a, b = lab.pair(relay=True, channels=BOTH, routes={"ipv4": 2, "ipv6": 2}, a=settings, b=dict(stock=True))
    b.wait_routes("ipv4", 2)
    a.remove_channel("ipv6")
    assert a.revise("reconnect wait 40") == "done"
    b.wait_established(2)
    assert b.counter("ipv4", "Import withdraws", "accepted") == 0
    assert b.channel_state("ipv6") == "UP"
    a.daemon.command(f"restart {a.name}")
    b.wait_established(3)
