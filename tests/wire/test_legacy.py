"""Dialect legacy, against a peer that writes what FRR writes."""

import time

import pytest

from harness import EndOfRib, Raw, Refresh, Revision, Update, cap, nets, wait_equal

IPV4, IPV6 = cap.multiprotocol("ipv4"), cap.multiprotocol("ipv6")
BOTH = ["ipv4", "ipv6"]
WAKE_UP = cap.extended_next_hop("ipv6")
VOID_FAMILY = bytes(4)
SHORTEST_DRAIN = 0.1    # seconds that FRR needs between losing a route and losing its family


def frr(lab, old=False, families=BOTH, **settings):
    """Like FRR 10, or with `old` like FRR 8, whose OPEN also has capability 66."""
    more = [cap.Capability(cap.OLD_DYNAMIC)] * old + settings.pop("more_caps", [])
    return lab.scripted(dialect="legacy", families=families, more_caps=more, **settings)


def bodies(peer):
    return [frame.data.hex() for frame in peer.frames if frame.type == 6]


def test_add_is_followed_by_the_wake_up(lab):
    session, peer = frr(lab, routes={"ipv6": 2})
    session.add_channel("ipv6")
    peer.expect(EndOfRib, family="ipv6")
    assert bodies(peer) == ["00010400020001", "000506000200010002"]
    peer.assert_silent(Refresh)
    assert peer.rib["ipv6"].keys() == set(session.daemon.nets["ipv6"])
    assert peer.history.index(peer.received(Revision)[0]) < peer.history.index(peer.received(Update)[0])
    peer.announce("ipv6", nets("ipv6", 2))
    session.wait_routes("ipv6", 2)
    session.wait_in_force("ipv6")


def remove_and_add(session, peer):
    """Returns the kinds of the refreshes and revisions that followed the removal."""
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    assert session.revise("withdraw multiprotocol ipv6") == "done"
    peer.wait_routes("ipv6", [])
    assert session.revise("revert") == "done"
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    peer.sync()
    return [type(message) for message in peer.history if isinstance(message, (Refresh, Revision))][1:]


def test_family_that_returns_is_asked_for_ahead_of_the_add(lab):
    session, peer = frr(lab, channels=BOTH, routes={"ipv6": 2}, dynamic="legacy wakeup off;")
    assert remove_and_add(session, peer) == [Refresh, Revision]
    assert peer.received(Refresh)[0].family == "ipv6"


def test_another_bird_is_asked_after_the_add(lab):
    a, b = lab.pair(relay=True, dynamic="dialect legacy;", channels=BOTH, routes={"ipv6": 2})
    a.wait_routes("ipv6", 2)
    assert a.revise("withdraw multiprotocol ipv6") == "done"
    assert a.revise("revert") == "done"
    a.wait_routes("ipv6", 2)
    wait_equal(lambda: [frame.type for frame in a.outbound.frames() if frame.type in (5, 6)][:4], [6, 6, 6, 5])


def test_refresh_that_crosses_the_wake_up_does_not_vouch_for_the_next(lab):
    session, peer = lab.scripted(dialect="legacy", more_caps=[cap.multiprotocol("ipv6"), cap.enhanced_refresh()])
    routes, begin, end = nets("ipv4", 2), Refresh("ipv4", 1), Refresh("ipv4", 2)
    peer.announce("ipv4", routes, end=True)
    session.add_channel("ipv6")
    peer.expect(EndOfRib, family="ipv6")
    peer.send(begin, *peer.updates("ipv4", routes), end, begin, end)
    wait_equal(lambda: len(session.revisions(action="refresh", outcome="done")), 2)
    assert session.routes("ipv4") == set(routes)


def test_wake_up_can_be_turned_off(lab):
    session, peer = frr(lab, dynamic="legacy wakeup off;")
    session.add_channel("ipv6")
    peer.expect(EndOfRib, family="ipv6")
    peer.sync()
    assert bodies(peer) == ["00010400020001"]


@pytest.mark.parametrize("means", ["birdc", "configure"])
def test_our_routes_are_withdrawn_well_before_their_family(lab, means):
    session, peer = frr(lab, channels=BOTH, routes={"ipv4": 2, "ipv6": 500})
    peer.expect(EndOfRib, family="ipv6")
    peer.announce("ipv6", nets("ipv6", 2))
    started = time.monotonic()
    if means == "birdc":
        session.begin_revise("withdraw multiprotocol ipv6")
    else:
        session.remove_channel("ipv6")
    peer.expect(Revision)
    assert time.monotonic() - started >= SHORTEST_DRAIN
    assert bodies(peer) == ["01010400020001"]
    assert not peer.rib["ipv6"] and len(peer.rib["ipv4"]) == 2

    peer.announce("ipv6", nets("ipv6", 5))
    peer.sync()
    session.wait_routes("ipv6", [])
    assert "<RMT>" not in session.daemon.log()


def test_removal_called_off_in_its_pause_brings_the_routes_back(lab):
    session, peer = frr(lab, channels=BOTH, routes={"ipv6": 5})
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    session.begin_revise("withdraw multiprotocol ipv6")
    peer.wait_routes("ipv6", [])
    session.revise("revert")
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    session.wait_in_force("ipv6")


@pytest.mark.parametrize("words, old_value", [
    ("role", cap.role("peer")),
    ("hostname", cap.hostname("edge")),
])
def test_removal_carries_the_old_value(lab, words, old_value):
    session, peer = frr(lab, options="local role peer; advertise hostname on;", extra='hostname "edge";')
    assert session.revise(f"withdraw {words}") == "done"
    assert peer.expect(Revision, remove=True).cap == old_value


def test_restart_value_ends_with_a_void_family(lab):
    session, peer = frr(lab, channels=BOTH, options="graceful restart on; long lived graceful restart off;")
    value = cap.graceful_restart(900, *BOTH).value
    assert session.revise("advertise graceful restart time 900") == "done"
    assert peer.expect(Revision, remove=False).cap == (cap.GRACEFUL_RESTART, value + VOID_FAMILY)
    assert session.revise("withdraw graceful restart") == "done"
    assert peer.expect(Revision, remove=True, code=cap.GRACEFUL_RESTART).cap.value.startswith(value)


@pytest.mark.parametrize("old, words", [
    (False, "withdraw enhanced route refresh"),
    (False, "advertise add paths ipv4"),
    (False, "advertise extended next hop ipv4"),
    (True, "advertise role peer"),
    (True, "advertise graceful restart time 9"),
    (True, "advertise hostname"),
])
def test_what_frr_cannot_take_is_not_sent(lab, old, words):
    session, peer = frr(lab, old)
    assert session.revise(words, check=False).startswith("refused: ")
    peer.assert_silent(Revision)


def test_old_frr_still_gets_a_family(lab):
    session, peer = frr(lab, old=True, routes={"ipv6": 2}, options="graceful restart on;")
    session.add_channel("ipv6")
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    peer.sync()
    assert [init.cap for init in peer.received(Revision) if init.cap != WAKE_UP] == [IPV6]
    session.assert_never_reset()


@pytest.mark.parametrize("body, name, family, received", [
    ("01 01 04 00020001", "multiprotocol", "ipv6", None),
    ("00 40 02 c0c8", "graceful_restart", None, {"time": 200}),
    ("00 40 0a c0c8 00010100 00020100", "graceful_restart", "ipv6", {"time": 200}),
    ("01 40 0a 8078 00010180 00020180", "graceful_restart", "ipv4", None),
    ("00 47 0e 00010180 00012c 00020180 00012c", "long_lived_graceful_restart", "ipv6", {"time": 300}),
    ("00 09 01 03", "role", None, {"role": "customer"}),
    ("01 09 01 ff", "role", None, None),
    ("00 49 05 03 667272 00", "hostname", None, {"name": "frr"}),
    ("00 09 01 03 00 49 05 03 667272 00", "hostname", None, {"name": "frr"}),
])
def test_frr_revision_is_applied_without_an_ack(lab, body, name, family, received):
    session, peer = frr(lab, channels=BOTH, more_caps=[cap.graceful_restart(120, "ipv4"), cap.role("peer")])
    assert session.capability(name, family)["received"] != received
    peer.send(Raw(6, bytes.fromhex(body)))
    peer.assert_silent(Revision)
    assert session.capability(name, family)["received"] == received


def test_codes_that_we_never_listed_leave_the_session_up(lab):
    session, peer = frr(lab)
    for body in ["00 4b 0f 0e" + b"FRRouting/10.3".hex(), "00 05 06 000100010002", "00 03 07 00010001 01 4003",
                 "01 03 05 00010001 00", "00 4c 05 0001010005", "00 4d 00", ""]:
        peer.send(Raw(6, bytes.fromhex(body)))
    peer.assert_silent(Revision)
    recorded = {row["code"] for row in session.capabilities()["capabilities"] if row["received"] is not None}
    assert recorded >= {5, 75, 76, 77} and 3 not in recorded
    session.assert_never_reset()


@pytest.mark.parametrize("dynamic, capability", [("", cap.add_paths("ipv4")), ("accept role;", cap.hostname("frr"))],
                         ids=["add paths", "left out by accept"])
def test_revision_that_we_cannot_follow_restarts_the_session(lab, dynamic, capability):
    session, peer = frr(lab, dynamic=dynamic, channels={"ipv4": "add paths on;"})
    peer.send(Revision(capability))
    peer.expect_error(6, 6)
    peer.connect()
    assert session.capabilities()["blocked"] is None


@pytest.mark.parametrize("threads", [1, 4])
def test_updates_right_behind_an_add_are_not_lost(lab, threads):
    session, peer = frr(lab, families=["ipv4"], channels=BOTH, threads=threads)
    peer.send(Revision(IPV6), *peer.updates("ipv6", nets("ipv6", 10000)))
    session.wait_routes("ipv6", 10000)
    fresh = nets("ipv6", 3000, start=9000)
    peer.send(Revision(IPV6, remove=True), Revision(IPV6), *peer.updates("ipv6", fresh))
    peer.sync()
    session.wait_routes("ipv6", fresh)
    session.assert_never_reset()
