"""The daemon tells a scripted peer what to send, and the options that say so."""

import random
from ipaddress import ip_network

import pytest

from harness import EndOfRib, Refresh, cap, nets, orf, refresh as rr, wait_equal
from harness.orf import DEFER, IMMEDIATE, REMOVE_ALL, Entry


def sending(patterns):
    return f"orf send [ {', '.join(patterns)} ];"


def connected(lab, channel, family="ipv4", more_caps=(), **settings):
    return lab.scripted(families=[family], channels={family: channel},
                        more_caps=[orf.capability("receive", family), *more_caps], **settings)


def test_open_has_the_capability_only_with_the_options(lab):
    daemon = lab.daemon()
    plain = lab.peer(daemon, "plain")
    both = lab.peer(daemon, "both", channels={"ipv4": "orf receive;", "ipv6": "orf receive; orf send [ ::/0 ];"})
    one = lab.peer(daemon, "one", channels={"ipv4": "orf send []; orf receive off;"}, dynamic="accept role;")
    off = lab.peer(daemon, "neither", channels={"ipv4": "orf send []; orf send off;"}, dynamic="accept orf;")
    lab.start()
    assert [peer.dial().values(orf.CODE) for peer in (plain, both, one, off)] == [
        [], [bytes.fromhex("00010001014001"), bytes.fromhex("00020001014003")], [bytes.fromhex("00010001014002")], []]
    for code in cap.DYNAMIC, cap.ENHANCED_DYNAMIC:
        assert [orf.CODE in peer.open.values(code)[0] for peer in (plain, both, one, off)] == [False, True, False, True]


def test_entries_are_the_patterns_as_written(lab):
    _, peer = connected(lab, "orf send WANTED;", extra="""define WANTED = [
        10.0.0.0/9+, 10.0.0.0/9+, 20.0.0.0/24, 20.0.1.0/24,
        30.0.0.0/7{16,24}, 40.0.0.0/8{8,24}, 50.1.0.0/16{15,17} ];""")
    assert orf.expect(peer) == [
        Entry(1, "10.0.0.0/9", 0, 32), Entry(2, "20.0.0.0/24"), Entry(3, "20.0.1.0/24"), Entry(4, "30.0.0.0/7", 16, 24),
        Entry(5, "40.0.0.0/8", 0, 24), Entry(6, "50.0.0.0/15"), Entry(7, "50.1.0.0/16", 0, 17)]


@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_empty_set_may_come_from_a_function(lab, family):
    _, peer = connected(lab, "orf send wanted();", family,
                        extra="function wanted() -> prefix set { prefix set nothing = []; return nothing; }")
    entries = orf.expect(peer, family)
    assert entries and orf.permitted(entries, nets(family, 3)) == []


@pytest.mark.parametrize("family, top", [("ipv4", "26.0.0.0/22"), ("ipv6", "2001:db8::/62")])
def test_entries_mean_exactly_what_the_set_means(lab, family, top):
    top, choose = ip_network(top), random.Random(16)
    pool = [net for more in range(6) for net in top.subnets(more)] + [top.supernet(n) for n in (1, 2, top.prefixlen)]
    routes = list(map(str, pool))
    session, peer = connected(lab, "orf send [];", family, routes={family: routes})
    entries = orf.expect(peer, family)
    assert entries and orf.permitted(entries, routes) == []

    for _ in range(15):
        low = choose.randint(top.prefixlen - 3, top.prefixlen + 5)
        patterns = [f"{choose.choice(pool)}{choose.choice(['', '+', '-', f'{{{low},{low + choose.randrange(4)}}}'])}"
                    for _ in range(3)]
        session.add_channel(family, sending(patterns))
        clear, *entries = orf.expect(peer, family)
        assert clear == REMOVE_ALL
        assert set(orf.permitted(entries, routes)) == session.daemon.routes(
            family, f"where net ~ [ {', '.join(patterns)} ]")


@pytest.mark.parametrize("settings", [dict(dynamic=None), dict(dynamic=None, options="live changes;"), {}],
                         ids=["plain", "live", "dynamic"])
def test_edit_needs_no_reset_and_an_addition_goes_alone(lab, settings):
    wanted = nets("ipv4", 4)
    session, peer = connected(lab, sending(wanted[1:3]), **settings)
    assert orf.expect(peer) == [Entry(1, wanted[1]), Entry(2, wanted[2])]

    session.channels["ipv4"] = sending(wanted[2:0:-1])
    assert session.daemon.preview()[session.name]["effect"] == "unchanged"
    session.configure()
    peer.assert_silent(Refresh)

    session.channels["ipv4"] = sending(wanted)
    row = session.daemon.preview()[session.name]
    assert (row["effect"], row["options"]) == ("refresh", ["orf send"])
    session.configure("live")
    assert orf.read(peer.expect(Refresh)) == (IMMEDIATE, [Entry(3, wanted[0]), Entry(4, wanted[3])])

    session.add_channel("ipv4", sending(wanted[:1]))
    assert [orf.read(peer.expect(Refresh)) for _ in range(2)] == [
        (DEFER, [REMOVE_ALL]), (IMMEDIATE, [Entry(1, wanted[0])])]
    peer.assert_silent(Refresh)
    assert [event["reason"] for event in session.revisions(capability="orf", side="local")] == [
        "2 ORF entries: 2 sent", "4 ORF entries: 2 sent", "1 ORF entry: 1 sent"]
    session.assert_never_reset()


def test_long_list_is_split(lab):
    wanted = [f"2001:db8::{n:x}/128" for n in range(1, 1001)]
    _, peer = connected(lab, sending(wanted), "ipv6", [cap.extended_messages()], options="enable extended messages;")
    assert [entry.prefix for entry in orf.expect(peer, "ipv6")] == wanted
    assert len(peer.received(Refresh)) == 7 and max(len(part.data) for part in peer.received(Refresh)) < 4096 - 23


@pytest.mark.parametrize("options", [False, True])
def test_entries_go_ahead_of_a_request_with_defer(lab, options):
    session, peer = connected(lab, sending(["10.0.0.0/8"]), more_caps=[cap.refresh_options()] * options,
                              options=rr.ENABLE)
    orf.expect(peer)
    session.add_channel("ipv4", sending(["10.0.0.0/8", "11.0.0.0/8"]) + "preference 77;")
    assert orf.read(peer.expect(Refresh)) == (DEFER, [Entry(2, "11.0.0.0/8")])
    assert peer.expect(Refresh).subtype == (rr.REQUEST if options else 0)
    peer.assert_silent(Refresh)


def test_nothing_is_sent_to_a_peer_that_does_not_take_it(lab):
    session, peer = lab.scripted(channels={"ipv4": sending(["10.0.0.0/8"])}, more_caps=[orf.capability("send")])
    session.channels["ipv4"] = sending(["11.0.0.0/8"])
    assert session.daemon.preview()[session.name]["effect"] == "live"
    session.configure()
    peer.assert_silent(Refresh)


def test_import_filter_still_decides_and_a_new_connection_gets_the_list(lab):
    session, peer = connected(lab, sending(["10.0.0.0/8"]))
    assert orf.expect(peer) == [Entry(1, "10.0.0.0/8")]
    peer.announce("ipv4", ["11.0.0.0/8"])
    session.wait_routes("ipv4", ["11.0.0.0/8"])
    peer.close()
    session.wait_down()
    peer.connect([*peer.default_caps(), orf.capability("both")])
    assert orf.expect(peer) == [Entry(1, "10.0.0.0/8")]


@pytest.mark.parametrize("first, last", [
    ([EndOfRib("ipv4"), Refresh("ipv4", 1)], [Refresh("ipv4", 2)]),
    ([Refresh("ipv4", 1), "one route", EndOfRib("ipv4")], [Refresh("ipv4", 2)]),
    ([EndOfRib("ipv4")], [EndOfRib("ipv4")]),
    ([EndOfRib("ipv4")], []),
    ([], [EndOfRib("ipv4")]),
], ids=["EoRR", "within a refresh", "second End-of-RIB", "silence", "in order"])
def test_end_of_rib_ahead_of_the_routes_sweeps_nothing_yet(lab, first, last):
    routes = nets("ipv4", 3)
    more = [cap.enhanced_refresh(), cap.graceful_restart(120, "ipv4", forwarding=True)]
    session, peer = connected(lab, sending(routes), more_caps=more, options="graceful restart on;")
    peer.announce("ipv4", routes, end=True)
    peer.sync()
    peer.close()
    session.wait_down()
    peer.connect([*peer.default_caps(), orf.capability("receive"), *more])
    orf.expect(peer)
    peer.send(*(peer.updates("ipv4", routes[:1])[0] if message == "one route" else message for message in first))
    peer.sync()
    peer.announce("ipv4", routes[:2])
    peer.send(*last)
    session.wait_routes("ipv4", routes[:2])
    assert session.counter("ipv4", "Import withdraws", "accepted") == 1


def test_peer_that_is_never_silent_does_not_keep_its_stale_routes(lab):
    routes, more = nets("ipv4", 2), [cap.graceful_restart(120, "ipv4", forwarding=True)]
    session, peer = connected(lab, sending(routes), more_caps=more,
                              options="graceful restart on; refresh stale time 1;")
    peer.announce("ipv4", routes, end=True)
    peer.sync()
    peer.close()
    session.wait_down()
    peer.connect([*peer.default_caps(), orf.capability("receive"), *more])
    peer.send(EndOfRib("ipv4"))

    def routes_after_an_update():
        peer.announce("ipv4", routes[:1])
        return session.routes("ipv4")

    wait_equal(routes_after_an_update, set(routes[:1]))


def test_end_of_rib_ahead_of_the_routes_does_not_end_our_recovery(lab):
    daemon = lab.daemon()
    peer = lab.peer(daemon, options="graceful restart on;", channels={"ipv4": sending(["10.0.0.0/8"])})
    daemon.start("-R")
    peer.connect([*peer.default_caps(), orf.capability("receive"), cap.enhanced_refresh(),
                  cap.graceful_restart(120, "ipv4")])
    orf.expect(peer)
    peer.send(EndOfRib("ipv4"), Refresh("ipv4", 1))
    peer.assert_silent(EndOfRib)
    peer.send(Refresh("ipv4", 2))
    peer.expect(EndOfRib)


def test_mistakes_in_the_options_are_named(lab):
    session, _ = connected(lab, "orf receive;")
    for family, channel, error in [
        ("ipv4", "orf send [ ::/0 ];", "Channel ipv4 cannot send a set of IPv6 prefixes"),
        ("ipv6", "orf send [ 10.0.0.0/8 ];", "Channel ipv6 cannot send a set of IPv4 prefixes"),
        ("ipv4", "orf send 10.0.0.0/8;", "ORF needs a prefix set to send, not a value of type prefix"),
        ("ipv4", "orf send [ 1, 2 ];", "ORF needs a prefix set"),
        ("ipv4", "orf send NOWHERE;", "NOWHERE"),
        ("ipv4", "orf receive maybe;", "Unknown switch 'maybe'"),
        ("ipv4", "orf wait time 0;", "ORF wait time must be in range 1-3600"),
        ("ipv4", "off receive;", "syntax error"),
        ("vpn4 mpls", "orf receive;", "ORF is for ipv4 and ipv6 unicast"),
        ("ipv6", sending(f"{n:x}::1/128-" for n in range(4000)), "takes 516000 ORF entries, and at most 500000"),
    ]:
        reply = session.configure(channels={family: channel}, check=False)
        assert not reply.ok and error in reply.text
    session.assert_never_reset()


def test_spawned_session_follows_the_set_and_an_undo(lab):
    daemon, wanted = lab.daemon(), nets("ipv4", 2)
    peer = lab.peer(daemon, "dynbgp1")

    def text(count):
        return f"""protocol bgp spawner {{ local {daemon.address} port {daemon.port} as {daemon.asn};
            neighbor range {lab.block}.0/24 external; multihop; strict bind; passive; debug {{ events }};
            ipv4 {{ import all; export none; {sending(wanted[:count])} }}; }}"""

    daemon.text = text(1)
    lab.start()
    peer.connect([*peer.default_caps(), orf.capability("receive")])
    assert orf.expect(peer) == [Entry(1, wanted[0])]
    daemon.text = text(2)
    daemon.configure()
    assert orf.expect(peer) == [Entry(2, wanted[1])]
    daemon.command("configure undo")
    assert orf.expect(peer) == [REMOVE_ALL, Entry(1, wanted[0])]


def test_orf_stays_free_as_a_name_and_comes_from_a_template(lab):
    daemon = lab.daemon(extra="define orf = [ 10.0.0.0/8 ]; template bgp t { ipv4 { orf send orf; }; }")
    peer = lab.peer(daemon)
    daemon.config_path.write_text(text := daemon.config().replace("bgp scripted", "bgp scripted from t"))
    daemon.config = lambda: text
    lab.start()
    peer.connect([*peer.default_caps(), orf.capability("receive")])
    assert orf.expect(peer) == [Entry(1, "10.0.0.0/8")]
    assert "1 entry sent" in daemon.command("show bgp orf").text
