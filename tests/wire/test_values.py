"""Each two-way capability on the wire, and its effect where a scripted peer shows it best."""

import re

import pytest

from harness import EndOfRib, Refresh, Revision, Update, cap, nets, wait_until
from harness.messages import ONLY_TO_CUSTOMER

IPV4, IPV6 = cap.multiprotocol("ipv4"), cap.multiprotocol("ipv6")
BOTH = ["ipv4", "ipv6"]
RESTARTING = "graceful restart on; long lived graceful restart on;"


@pytest.mark.parametrize("means", ["birdc", "configure"])
@pytest.mark.parametrize("before, after, words, value", [
    ("enable route refresh off; enable enhanced route refresh off;", "enable enhanced route refresh off;",
     "route refresh", cap.route_refresh()),
    ("enable enhanced route refresh off;", "", "enhanced route refresh", cap.enhanced_refresh()),
    ("", "local role rs_client;", "role rs_client", cap.role("rs_client")),
    ("", "graceful restart time 900;", "graceful restart time 900", cap.graceful_restart(900)),
    (RESTARTING, RESTARTING + "graceful restart time 4095;", "graceful restart time 4095",
     cap.graceful_restart(4095, *BOTH)),
    (RESTARTING, RESTARTING + "long lived stale time 70000;", "long lived graceful restart time 70000",
     cap.long_lived(70000, *BOTH)),
    ("", "advertise hostname on;", "hostname", cap.hostname("edge")),
], ids=["refresh", "enhanced refresh", "role", "helper time", "restart time", "stale time", "hostname"])
def test_value_is_sent_as_one_advertise(lab, means, before, after, words, value):
    session, peer = lab.scripted(options=before, channels=BOTH, families=BOTH, extra='hostname "edge";')
    if means == "birdc":
        session.begin_revise(f"advertise {words}")
    else:
        session.configure(options=after)
    init = peer.accept()
    assert (init.cap, init.remove, init.ack_request, init.reserved) == (value, False, True, 0)
    peer.assert_silent(Revision)
    assert [entry["outcome"] for entry in session.revisions(action="advertise")] == ["done"]
    peer.close()
    assert value in peer.dial().caps


def test_restart_entries_go_before_their_family_comes_and_after_it_leaves(lab):
    session, peer = lab.scripted(options=RESTARTING, families=BOTH)
    session.add_channel("ipv6")
    sent = [peer.accept().cap for _ in range(3)]
    assert sent == [cap.graceful_restart(120, *BOTH), cap.long_lived(3600, *BOTH), IPV6]
    session.wait_in_force("ipv6")
    session.remove_channel("ipv6")
    sent = [peer.accept().cap for _ in range(3)]
    assert sent[0] == IPV6 and set(sent[1:]) == {cap.graceful_restart(120, "ipv4"), cap.long_lived(3600, "ipv4")}


def test_revision_clears_the_restart_state_bit(lab):
    peer = lab.peer(lab.daemon(), options="graceful restart on;")
    peer.session.daemon.start("-R")
    peer.connect([*peer.default_caps(), cap.graceful_restart(120, "ipv4")])
    assert peer.open.values(cap.GRACEFUL_RESTART)[0][0] & 0x80
    peer.session.begin_revise("advertise graceful restart time 900")
    assert peer.accept().cap.value[:2] == (900).to_bytes(2, "big")


def test_restart_state_bit_of_the_peer_is_ignored(lab):
    session, peer = lab.scripted()
    peer.revise(cap.graceful_restart(200, "ipv4", restarting=True))
    shown = session.shown_capabilities("Neighbor")
    assert "Restart time: 200" in shown and "Restart recovery" not in shown


def test_restart_entries_of_the_peer_decide_which_family_is_kept(lab):
    session, peer = lab.scripted(channels=BOTH, families=BOTH, more_caps=[cap.graceful_restart(3000, "ipv4")])
    for family in BOTH:
        peer.announce(family, nets(family, 2), end=True)
    peer.revise(cap.graceful_restart(3000, "ipv6"))
    peer.close()
    session.wait_routes("ipv4", [])
    assert session.routes("ipv6") == set(nets("ipv6", 2))


def test_restart_removed_by_the_peer_keeps_no_routes(lab):
    session, peer = lab.scripted(more_caps=[cap.graceful_restart(3000, "ipv4"), cap.long_lived(3000, "ipv4")])
    peer.announce("ipv4", nets("ipv4", 2), end=True)
    session.wait_routes("ipv4", 2)
    peer.revise(cap.Capability(cap.GRACEFUL_RESTART), remove=True)
    peer.close()
    session.wait_routes("ipv4", [])


def test_family_removed_before_its_stale_routes_are_swept(lab):
    caps = [cap.graceful_restart(3000, *BOTH, forwarding=True, restarting=True)]
    session, peer = lab.scripted(channels=BOTH, families=BOTH, more_caps=caps)
    for family in BOTH:
        peer.announce(family, nets(family, 2), end=True)
    peer.sync()
    peer.close()
    session.wait_down()
    peer.connect(peer.default_caps(BOTH) + caps)
    assert len(session.routes("ipv6")) == 2
    peer.revise(IPV6, remove=True)
    session.wait_routes("ipv6", [])
    peer.announce("ipv4", nets("ipv4", 1), end=True)
    session.wait_routes("ipv4", nets("ipv4", 1))
    assert "graceful restart active" not in session.status()


def seconds_left(session, timer):
    return float(wait_until(lambda: re.search(rf"{timer}: +([\d.]+)", session.status()), timer)[1])


@pytest.mark.parametrize("revised, obeyed", [(5, 1000), (1500, 1500), (4000, 2000)])
def test_bounds_apply_to_a_revised_restart_time(lab, revised, obeyed):
    session, peer = lab.scripted(options="min graceful restart time 1000; max graceful restart time 2000;",
                                 more_caps=[cap.graceful_restart(1200, "ipv4")])
    peer.revise(cap.graceful_restart(revised, "ipv4"))
    peer.close()
    assert obeyed - 100 < seconds_left(session, "Restart timer") <= obeyed


@pytest.mark.parametrize("revised, obeyed", [(5, 1000), (1500, 1500), (90000, 2000)])
def test_bounds_apply_to_a_revised_stale_time(lab, revised, obeyed):
    session, peer = lab.scripted(options="min long lived stale time 1000; max long lived stale time 2000;",
                                 more_caps=[cap.graceful_restart(0, "ipv4"), cap.long_lived(1200, "ipv4")])
    peer.revise(cap.long_lived(revised, "ipv4"))
    peer.close()
    assert obeyed - 100 < seconds_left(session, "LL stale timer") <= obeyed


def test_changed_bounds_apply_without_a_restart(lab):
    session, peer = lab.scripted(more_caps=[cap.graceful_restart(0, "ipv4"), cap.long_lived(5000, "ipv4")])
    session.configure(options="max long lived stale time 2000; max graceful restart time 10;")
    peer.assert_silent(Revision)
    peer.close()
    assert 1900 < seconds_left(session, "LL stale timer") <= 2000


def test_reload_follows_the_route_refresh_of_the_peer(lab):
    session, peer = lab.scripted()
    peer.revise(cap.route_refresh(), remove=True)
    assert not session.daemon.command("reload bgp in scripted", check=False).ok
    peer.assert_silent(Refresh)
    peer.revise(cap.route_refresh())
    session.daemon.command("reload bgp in scripted")
    peer.expect(Refresh, family="ipv4", subtype=Refresh.REQUEST)


def markers_of_a_refresh(peer):
    peer.inbox.clear()
    peer.rib.clear()
    peer.send(Refresh("ipv4"))
    peer.wait_routes("ipv4", peer.session.daemon.nets["ipv4"])
    if isinstance(peer.inbox[0], Refresh):
        peer.read_until(lambda: isinstance(peer.inbox[-1], Refresh), "EoRR")
    peer.sync()
    return [message.subtype for message in peer.inbox if isinstance(message, Refresh)]


@pytest.mark.parametrize("side", ["local", "remote"])
def test_refresh_markers_stop_and_start(lab, side):
    session, peer = lab.scripted(routes={"ipv4": 2}, more_caps=[cap.enhanced_refresh()])
    peer.expect(EndOfRib)
    for remove in (True, False):
        if side == "local":
            session.begin_revise(f"{'withdraw' if remove else 'advertise'} enhanced route refresh")
            peer.accept(cap=cap.enhanced_refresh(), remove=remove)
        else:
            peer.revise(cap.enhanced_refresh(), remove=remove)
        assert markers_of_a_refresh(peer) == ([] if remove else [Refresh.BEGIN, Refresh.END])


@pytest.mark.parametrize("side", ["local", "remote"])
def test_markers_withdrawn_during_the_refresh_of_the_peer(lab, side):
    """No EoRR will come. Nothing may be swept early, and the route that is gone must not stay for ever."""
    session, peer = lab.scripted(more_caps=[cap.enhanced_refresh()], options="refresh stale time 5;")
    first, second, gone = nets("ipv4", 3)
    peer.announce("ipv4", [first, second, gone], end=True)
    peer.send(Refresh("ipv4", Refresh.BEGIN), *peer.updates("ipv4", [first]))
    if side == "local":
        session.begin_revise("withdraw enhanced route refresh")
        peer.accept(cap=cap.enhanced_refresh())
    else:
        peer.revise(cap.enhanced_refresh(), remove=True)
    peer.sync()
    assert session.routes("ipv4") >= {first, second}
    peer.announce("ipv4", [second])
    session.wait_routes("ipv4", [first, second])


def test_markers_withdrawn_during_our_refresh(lab):
    """An EoRR may only follow the whole table."""
    peer = lab.peer(lab.daemon())
    routes = peer.session.daemon.originate_bulky("ipv4")
    lab.start()
    peer.connect([*peer.default_caps(), cap.enhanced_refresh()])
    peer.expect(EndOfRib)
    peer.rib.clear()
    peer.send(Refresh("ipv4"))
    peer.session.wait_backlog("ipv4")
    peer.send(peer.init(cap.enhanced_refresh(), remove=True))
    peer.read_until(lambda: len(peer.rib["ipv4"]) == len(routes) or peer.history[-1] == Refresh("ipv4", Refresh.END))
    assert peer.rib["ipv4"].keys() == set(routes)
    peer.expect(Revision, ack=True)


@pytest.mark.parametrize("ours", cap.ROLES)
def test_role_check_runs_again(lab, ours):
    partner = {"provider": "customer", "customer": "provider", "rs_server": "rs_client", "rs_client": "rs_server",
               "peer": "peer"}[ours]
    session, peer = lab.scripted(options=f"local role {ours};")
    peer.revise(cap.role(partner))
    assert f"Role: {partner}" in session.shown_capabilities("Neighbor")
    for theirs in cap.ROLES.keys() - {partner}:
        peer.send(peer.init(cap.role(theirs)))
        peer.expect_error(2, 11)
        peer.connect()


def test_required_role_cannot_be_removed(lab):
    _, peer = lab.scripted(options="local role peer; require roles on;", more_caps=[cap.role("peer")])
    peer.send(peer.init(cap.Capability(cap.ROLE), remove=True))
    peer.expect_error(2, 11)


def test_role_known_to_mismatch_is_not_sent(lab):
    session, peer = lab.scripted(more_caps=[cap.role("customer")])
    assert session.revise("advertise role peer", check=False).startswith("refused: ")
    peer.assert_silent(Revision)


def test_roles_that_cross_are_checked_at_the_ack(lab):
    session, peer = lab.scripted()
    session.begin_revise("advertise role provider")
    ours = peer.expect(Revision)
    peer.send(peer.init(cap.role("provider")), ours.acknowledgement())
    peer.expect_error(2, 11)


def test_only_to_customer_changes_at_the_ack(lab):
    session, peer = lab.scripted(routes={"ipv4": 1})
    assert ONLY_TO_CUSTOMER not in peer.expect(Update).attributes
    session.configure(options="local role provider;")
    init = peer.expect(Revision)
    peer.assert_silent(Update)
    peer.ack(init)
    assert peer.expect(Update).attributes[ONLY_TO_CUSTOMER] == (65001).to_bytes(4, "big")
    peer.expect(Refresh, family="ipv4", subtype=Refresh.REQUEST)


@pytest.mark.parametrize("name", [
    b"a\n0000 forged\n", b"%s%n%d%I", b'"},{"x":"\\', b"\x1b[2J\x07\r\x7f", b"\xff\xfe\xc0\x80", b"a\0b", b"\n" * 255,
], ids=["newline", "format", "json", "terminal", "not utf-8", "nul", "longest"])
def test_odd_hostname_stays_text(lab, name):
    session, peer = lab.scripted()
    peer.revise(cap.hostname(name))
    daemon = session.daemon
    daemon.wait_log("Remote revision: advertise hostname")
    for command in ("show protocols all", "show bgp capabilities", "show bgp revisions"):
        reply = daemon.command(command)
        assert not re.search(r"[\0-\x08\x0b-\x1f]", reply.text)
        assert not any(text.startswith(("forged", "0000")) for _, text in reply.lines)
    assert all(re.fullmatch(r"\d{4}-\d\d-\d\d [^\0-\x1f]*", line) for line in daemon.log().split("\n")[:-1])
    shown = session.capability("hostname")["received"]["name"]
    assert session.revisions()[0]["value"] == {"name": shown}
    if name.isascii() and name.decode().isprintable():
        assert shown == name.decode()


def test_policy_distribution_is_acknowledged_recorded_and_shown(lab):
    session, peer = lab.scripted()
    peer.revise(cap.Capability(cap.POLICY_DISTRIBUTION, bytes.fromhex("400e4b03")))
    session.wait_capability("policy_distribution", code=72, received={}, advertised=None, in_force=False)
    assert "policy distribution" in session.daemon.command("show bgp capabilities").text
    assert not session.daemon.command("revise bgp scripted advertise policy distribution", check=False).ok
    peer.revise(cap.Capability(cap.POLICY_DISTRIBUTION), remove=True)
    session.wait_capability("policy_distribution", received=None)


def test_our_list_changes_at_the_ack(lab):
    session, peer = lab.scripted(dynamic="accept multiprotocol; enhanced off;")
    session.configure(dynamic="accept hostname; enhanced off;")
    init = peer.expect(Revision)
    assert (init.code, sorted(init.cap.value), init.remove) == (cap.DYNAMIC, [67, 73], False)
    peer.revise(IPV6)
    peer.ack(init)
    peer.revise(cap.hostname("core"))
    peer.send(peer.init(IPV6, remove=True))
    peer.expect_error(7, 4)


def test_waiting_change_starts_when_the_peer_lists_its_code(lab):
    session, peer = lab.scripted(caps=[IPV4, IPV6, cap.dynamic(67)], dynamic="fallback wait;", routes={"ipv6": 2})
    session.add_channel("ipv6")
    peer.assert_silent(Revision)
    assert session.capability("multiprotocol", "ipv6")["waiting"]
    peer.revise(cap.dynamic(1, 67))
    peer.accept(cap=IPV6)
    peer.wait_routes("ipv6", session.daemon.nets["ipv6"])
    session.wait_capability("multiprotocol", "ipv6", waiting=None, in_force=True)


@pytest.mark.parametrize("remove", [False, True], ids=["shorter list", "no list"])
def test_code_that_the_peer_stops_listing_is_not_revised(lab, remove):
    session, peer = lab.scripted()
    peer.revise(cap.dynamic() if remove else cap.dynamic(1, 67), remove=remove)
    assert session.revise("advertise hostname", check=False).startswith("refused: ")
    peer.assert_silent(Revision)


def test_configure_revises_several_capabilities_in_a_safe_order(lab):
    session, peer = lab.scripted(families=BOTH, dynamic="enhanced off;", extra='hostname "edge";')
    session.configure(channels=BOTH, dynamic="enhanced off; accept multiprotocol;",
                      options=RESTARTING + "local role peer; advertise hostname on; enable enhanced route refresh off;")
    codes = [peer.accept().code for _ in range(7)]
    assert sorted(codes) == [1, 9, 64, 67, 70, 71, 73]
    assert codes.index(64) < codes.index(71) < codes.index(1) and codes.index(9) < codes.index(1)
    session.wait_settled()
    peer.assert_silent(Revision)


@pytest.mark.parametrize("change", [
    dict(options="advertise hostname on; hold time 100;"),
    dict(options="advertise hostname on;", channels={"ipv4": "add paths on;", "ipv6": ""}),
    dict(options="advertise hostname on;", channels={"ipv6": "", "ipv4": "next hop address 192.0.2.77;"}),
    dict(options="advertise hostname on;", dynamic="dialect draft05;"),
    dict(options="advertise hostname on;", dynamic="message type 200;"),
], ids=["hold time", "format", "next hop", "dialect", "code point"])
def test_configure_that_needs_a_restart_sends_no_revision_first(lab, change):
    session, peer = lab.scripted(families=BOTH)
    session.configure(**dict(channels=BOTH) | change)
    peer.expect_error(6, 6)
    assert not peer.received(Revision)
    peer.connect()
    assert IPV6 in peer.open.caps and peer.open.values(cap.HOSTNAME)
    peer.assert_silent(Revision)
    assert session.establishments() == 2


def test_routes_are_checked_for_a_new_role_once_route_refresh_is_back(lab):
    """The peer's withdrawal of route refresh crosses our revision."""
    session, peer = lab.scripted()
    session.configure(options="local role provider;")
    init = peer.expect(Revision)
    peer.revise(cap.route_refresh(), remove=True)
    peer.ack(init)
    peer.assert_silent(Refresh)
    session.daemon.wait_log("ipv4: The peer's routes stay as they are until it offers route refresh")
    assert "Refresh owed" in session.channel_status("ipv4")
    peer.revise(cap.route_refresh())
    peer.expect(Refresh, family="ipv4", subtype=Refresh.REQUEST)
    assert "Refresh owed" not in session.status()
    peer.revise(cap.hostname("other"))
    peer.assert_silent(Refresh)


def test_empty_hostname_is_not_advertised(lab):
    session, peer = lab.scripted(options='advertise hostname on; hostname "";')
    assert not peer.open.values(cap.HOSTNAME)
    assert session.revise("advertise hostname", check=False) == "refused: no name is given or configured"


def test_hostname_that_becomes_empty_is_withdrawn(lab):
    session, peer = lab.scripted(options='advertise hostname on; hostname "edge";')
    session.configure(options='advertise hostname on; hostname "";')
    peer.accept()
    session.wait_capability("hostname", wanted=None, advertised=None)
    session.assert_never_reset()


@pytest.mark.parametrize("words, name", [
    ("graceful restart", "graceful_restart"), ("long lived graceful restart", "long_lived_graceful_restart"),
])
def test_time_needs_no_keyword(lab, words, name):
    a, b = lab.pair(options="graceful restart on; long lived graceful restart on;")
    assert a.revise(f"advertise {words} 900") == "done"
    assert b.capability(name, "ipv4")["received"] == {"time": 900}


def test_unicast_may_follow_a_plain_family(lab):
    a, _ = lab.pair(channels={"ipv4": "", "ipv6": "advertise off;"})
    for words in ("ipv6 multicast unicast", "flow6 unicast"):
        assert "Unexpected 'unicast'" in a.revise(f"advertise multiprotocol {words}", check=False)
    assert a.revise("advertise multiprotocol ipv6 unicast") == "done"
    assert a.capability("multiprotocol", "ipv6")["advertised"] == {}
