"""A scripted peer tells the daemon what not to send."""

import random
from ipaddress import ip_network

import pytest

from harness import EndOfRib, Refresh, Update, cap, nets, orf, refresh as rr, wait_equal
from harness.orf import DEFER, REMOVE, REMOVE_ALL, Entry

ROUTES = nets("ipv4", 64, block=1)
LOW, HIGH = Entry(10, "26.0.0.0/20", 24, 24), Entry(20, "26.0.16.0/20", 0, 24)
LOW_ROUTES, HIGH_ROUTES = sorted(ROUTES[:16]), sorted(ROUTES[16:32])
GRACEFUL = [cap.graceful_restart(120, "ipv4")]
EXPORTS = pytest.mark.parametrize("channel, paths", [
    ("", []), ("export table;", []), ("add paths tx;", [cap.add_paths("ipv4", direction="rx")])],
    ids=["plain", "export table", "add paths"])


def connected(lab, channel="", family="ipv4", routes=ROUTES, more_caps=(), **settings):
    return lab.scripted(families=[family], channels={family: "orf receive;" + channel}, routes={family: routes},
                        more_caps=[orf.capability("send", family), cap.enhanced_refresh(), *more_caps], **settings)


def loaded(lab, *arguments, **settings):
    """The peer has asked for LOW, and has it."""
    session, peer = connected(lab, *arguments, **settings)
    peer.send(orf.message(LOW))
    peer.expect(EndOfRib)
    assert sorted(peer.rib["ipv4"]) == LOW_ROUTES
    return session, peer


def crossing(peer, routes, *messages, family="ipv4"):
    __tracebackhide__ = True
    return orf.crossing(peer, lambda: peer.send(*messages), routes, family)


def test_first_table_waits_for_the_whole_list(lab):
    session, peer = connected(lab, "orf wait time 600;")
    peer.announce("ipv4", nets("ipv4", 3, block=2))
    peer.send(orf.message(LOW, when=DEFER))
    session.wait_routes("ipv4", 3)
    session.daemon.command(f"reload bgp out {session.name}")
    peer.assert_silent(Update)
    peer.assert_silent(EndOfRib)
    assert orf.shown(session, "received") == {"pending": True, "entries": []}

    peer.send(orf.message(HIGH))
    peer.expect(EndOfRib)
    assert sorted(peer.rib["ipv4"]) == sorted(LOW_ROUTES + HIGH_ROUTES)
    assert not any(update.withdrawn for update in peer.received(Update))


def test_plain_request_ends_the_wait_and_gets_one_table(lab):
    _, peer = connected(lab, "orf wait time 600;")
    assert crossing(peer, ROUTES, Refresh("ipv4")) == (sorted(ROUTES), [])


def test_first_table_waits_only_so_long(lab):
    session, peer = connected(lab, "orf wait time 1;")
    peer.expect(EndOfRib)
    assert peer.rib["ipv4"].keys() == set(ROUTES)
    assert session.revisions(capability="orf", outcome="timeout")
    assert crossing(peer, LOW_ROUTES, orf.message(LOW)) == ([], sorted(ROUTES[16:]))


@pytest.mark.parametrize("theirs", [orf.capability("receive"), orf.capability("send", "ipv6"),
                                    orf.capability("send", kind=128)], ids=["direction", "family", "type"])
def test_without_the_capability_nothing_waits_and_entries_are_ignored(lab, theirs):
    session, peer = lab.scripted(channels={"ipv4": "orf receive; orf wait time 600;"}, routes={"ipv4": ROUTES},
                                 more_caps=[theirs])
    peer.expect(EndOfRib)
    assert crossing(peer, ROUTES, orf.message(LOW)) == ([], [])
    assert orf.shown(session, "received") is None


def test_wait_outlasts_our_own_recovery(lab):
    daemon = lab.daemon(routes={"ipv4": ROUTES})
    peer = lab.peer(daemon, options="graceful restart on;", channels={"ipv4": "orf receive; orf wait time 600;"})
    daemon.start("-R")
    peer.connect([*peer.default_caps(), orf.capability("send"), *GRACEFUL])
    assert "recovery" in daemon.command("show status").text
    peer.send(EndOfRib("ipv4"))
    wait_equal(lambda: "recovery" in daemon.command("show status").text, False)
    peer.assert_silent(Update)
    assert crossing(peer, LOW_ROUTES, orf.message(LOW)) == (LOW_ROUTES, [])


@EXPORTS
def test_change_moves_only_the_routes_whose_verdict_changed(lab, channel, paths):
    session, peer = connected(lab, channel, more_caps=paths)

    def change(*entries):
        """With path IDs, a route is the pair of its ID and its network."""
        start, before = len(peer.history), len(session.revisions(capability="orf"))
        peer.send(orf.message(*entries))
        wait_equal(lambda: len(session.revisions(capability="orf")), before + 1)
        wait_equal(lambda: orf.shown(session, "received")["pending"], False)
        peer.sync()
        updates = [update for update in peer.history[start:] if isinstance(update, Update)]
        return tuple(sorted(route if isinstance(route, str) else route[0] for update in updates
                            for route in getattr(update, way)) for way in ("announced", "withdrawn"))

    peer.send(orf.message(LOW))
    peer.expect(EndOfRib)
    assert change(HIGH) == (HIGH_ROUTES, [])
    assert change(Entry(5, ROUTES[3], deny=True)) == ([], [ROUTES[3]])
    assert change(Entry(30, ROUTES[3]), Entry(31, ROUTES[4], deny=True)) == ([], [])
    assert change(LOW.octets(REMOVE)) == ([], sorted(set(LOW_ROUTES) - {ROUTES[3]}))
    assert change(bytes([REMOVE_ALL])) == (sorted(set(ROUTES) - set(HIGH_ROUTES)), [])
    assert [event["reason"] for event in session.revisions(capability="orf", side="remote")][-2:] == [
        "4 ORF entries: 0 sent, 15 withdrawn", "0 ORF entries: 48 sent, 0 withdrawn"]
    assert peer.received(Refresh) == []


def test_removal_of_an_entry_that_is_not_there_is_ignored(lab):
    _, peer = loaded(lab)
    others = [Entry(10, LOW.prefix, 24, 25), Entry(11, LOW.prefix, 24, 24), Entry(10, LOW.prefix, 24, 24, deny=True)]
    assert crossing(peer, LOW_ROUTES, orf.message(*(entry.octets(REMOVE) for entry in others))) == ([], [])
    assert crossing(peer, ROUTES, orf.message(LOW.octets(REMOVE))) == (sorted(ROUTES[16:]), [])


def test_deferred_entries_wait_for_immediate_or_a_request(lab):
    session, peer = loaded(lab)
    restated = orf.message(bytes([REMOVE_ALL]), when=DEFER), orf.message(HIGH, when=DEFER)
    assert crossing(peer, LOW_ROUTES, *restated) == ([], [])
    session.daemon.originate("ipv4", [*ROUTES[1:], "26.0.16.0/23"])
    assert orf.crossing(peer, session.configure, ROUTES[1:16]) == ([], [ROUTES[0]])

    both = [*ROUTES[1:32], "26.0.16.0/23"]
    assert crossing(peer, both, orf.message(LOW)) == (sorted(both[15:]), [])
    peer.send(orf.message(HIGH.octets(REMOVE), when=DEFER), Refresh("ipv4"))
    assert rr.read_answer(peer, Refresh("ipv4", 1), Refresh("ipv4", 2)) == sorted(ROUTES[1:16])
    assert peer.rib["ipv4"].keys() == set(ROUTES[1:16])


@pytest.mark.parametrize("channel", ["", "export table;"])
def test_plain_refresh_gets_all_that_is_permitted(lab, channel):
    _, peer = loaded(lab, channel)
    peer.send(Refresh("ipv4"))
    assert rr.read_answer(peer, Refresh("ipv4", 1), Refresh("ipv4", 2)) == LOW_ROUTES


def test_same_list_again_is_a_request_only_in_the_words_of_frr(lab):
    _, peer = loaded(lab)
    assert crossing(peer, LOW_ROUTES, orf.message(bytes([REMOVE_ALL]), when=DEFER), orf.message(LOW)) == ([], [])
    peer.send(orf.message(b"\xc0", when=DEFER), orf.message(LOW))
    assert rr.read_answer(peer, Refresh("ipv4", 1), Refresh("ipv4", 2)) == LOW_ROUTES
    assert crossing(peer, ROUTES[:32], orf.message(b"\xc0", when=DEFER), orf.message(LOW, HIGH)) == (HIGH_ROUTES, [])


def test_entries_never_widen_the_export_filter(lab):
    session, peer = connected(lab, "export where net ~ [ 26.0.0.0/21+ ];")
    assert crossing(peer, ROUTES[:8], orf.message(LOW, HIGH)) == (sorted(ROUTES[:8]), [])
    assert crossing(peer, ROUTES[:8], orf.message(bytes([REMOVE_ALL]))) == ([], [])
    crossing(peer, ROUTES[:2], orf.message(Entry(1, "26.0.0.0/23", 24)))
    for word in "export", "exported":
        assert session.daemon.routes("ipv4", f"{word} {session.name}") == set(ROUTES[:2])


@pytest.mark.parametrize("family, top, step", [("ipv4", "26.0.0.0/22", 1), ("ipv6", "2001:db8::/58", 2)])
def test_random_lists_agree_with_a_plain_scan(lab, family, top, step):
    top, choose = ip_network(top), random.Random(16)
    pool = [net for more in range(5) for net in list(top.subnets(more * step))[:16]]
    pool += [top.supernet(new_prefix=length) for length in (0, 7)]
    routes = list(map(str, pool))
    _, peer = connected(lab, family=family, routes=routes)
    entries, had = {}, set()

    for _ in range(12):
        prefix = choose.choice(pool)
        low = choose.randint(prefix.prefixlen, top.prefixlen + 4 * step)
        entry = Entry(choose.randrange(8), str(prefix), choose.choice([0, low]),
                      choose.choice([0, low, top.max_prefixlen]), choose.random() < 0.3)
        entries[entry.sequence] = entry
        has = set(orf.permitted(entries.values(), routes))
        assert crossing(peer, has, orf.message(entry, family=family), family=family) == (
            sorted(has - had), sorted(had - has))
        had = has


def test_change_during_a_feed_ends_right(lab):
    routes = nets("ipv4", 8192, block=1)
    _, peer = connected(lab, routes=routes)
    halves = [Entry(1, "26.0.0.0/12", 24), Entry(1, "26.16.0.0/12", 24)]
    for turn in range(41):
        peer.send(orf.message(halves[turn % 2]))
        peer.drain()
    crossing(peer, routes[:4096] + routes[-1:], orf.message(Entry(2, routes[-1])))


def test_changes_to_a_long_list_add_up_and_leave_deferred_ones_waiting(lab):
    session, peer = connected(lab, options=rr.ENABLE, more_caps=[cap.refresh_options()])
    tail = Entry(0, "27.0.0.0/8").octets()[5:]
    filler = [b"\0" + number.to_bytes(4, "big") + tail for number in range(100, 100_000)]
    peer.send(*orf.messages(filler, each=400))
    peer.expect(EndOfRib)

    singly = [orf.message(Entry(number, net)) for number, net in enumerate(ROUTES[:-1])]
    restated = orf.message(bytes([REMOVE_ALL]), Entry(1, ROUTES[-1]), when=DEFER)
    assert crossing(peer, ROUTES[:-2], *singly[:-1]) == (sorted(ROUTES[:-2]), [])
    assert len(session.revisions(capability="orf")) < 10

    # An answer has all that is not deferred
    asked = rr.request(1, rr.prefix(ROUTES[-2]))
    peer.send(singly[-1], restated, Refresh("ipv4", asked.subtype, asked.data + orf.part(when=DEFER)))
    assert set(rr.answer(peer, asked)) == {ROUTES[-2]}
    assert crossing(peer, ROUTES[-1:], orf.message(Entry(2, "28.0.0.0/8"))) == (ROUTES[-1:], sorted(ROUTES[:-1]))


def test_family_leaves_without_waiting_for_the_list(lab):
    session, _ = lab.scripted(dialect="legacy", families=["ipv4", "ipv6"], more_caps=[orf.capability("send")],
                              channels={"ipv4": "orf receive; orf wait time 600;", "ipv6": ""})
    assert session.revise("withdraw multiprotocol ipv4") == "done"


def test_entries_end_with_the_connection(lab):
    session, peer = loaded(lab, options="graceful restart on;", more_caps=GRACEFUL)
    peer.close()
    session.wait_down()
    peer.connect([*peer.default_caps(), orf.capability("send"), *GRACEFUL])
    assert crossing(peer, HIGH_ROUTES, orf.message(HIGH)) == (HIGH_ROUTES, [])
    peer.close()
    session.wait_down()
    peer.connect([*peer.default_caps(), *GRACEFUL])
    peer.wait_routes("ipv4", ROUTES)


def test_entries_outlast_a_channel_that_starts_again(lab):
    session, peer = loaded(lab, options="live changes;", extra="ipv4 table other;")
    other = ROUTES[8:24]
    session.daemon.extra += "protocol static { ipv4 { table other; };" + "".join(
        f"route {net} blackhole;" for net in other) + "}"
    announced, _ = orf.crossing(peer, lambda: session.add_channel("ipv4", "orf receive; table other;"), ROUTES[8:16])
    assert set(announced) <= set(LOW_ROUTES)
    session.assert_never_reset()


def test_malformed_entry_removes_the_list_and_keeps_the_session(lab):
    session, peer = loaded(lab)
    for bad in (orf.message(HIGH, Entry(30, "26.0.0.0/20", 25, 24)), orf.message(HIGH.octets()[:-1]),
                Refresh("ipv4", 0, orf.part(HIGH)[:-1])):
        assert crossing(peer, ROUTES, bad) == (sorted(ROUTES[16:]), [])
        crossing(peer, LOW_ROUTES, orf.message(LOW))
    session.daemon.wait_log("Malformed ORF entry for ipv4, removing all entries")
    session.assert_never_reset()


def test_unknown_type_is_ignored(lab):
    _, peer = loaded(lab)
    assert crossing(peer, LOW_ROUTES, orf.message(bytes([REMOVE_ALL]), kind=128)) == ([], [])
    mixed = Refresh("ipv4", 0, orf.part(b"\xff" * 5, kind=65) + orf.block(HIGH))
    assert crossing(peer, ROUTES[:32], mixed) == (HIGH_ROUTES, [])


@pytest.mark.parametrize("when", [orf.IMMEDIATE, DEFER])
def test_too_many_entries_end_the_session(lab, when):
    session, peer = connected(lab, "orf wait time 600;")
    session.daemon.command(f"debug {session.name} off")
    tail = Entry(0, "26.0.0.0/8").octets()[5:]
    entries = [b"\0" + number.to_bytes(4, "big") + tail for number in range(orf.LIMIT + 1)]
    peer.send(*orf.messages(entries[:-1], last=when, each=400))
    if when == orf.IMMEDIATE:
        peer.expect(EndOfRib)
    peer.send(orf.message(entries[-1], when=when))
    peer.expect_error(6, 8)


def test_entries_need_no_route_refresh_capability(lab):
    _, peer = loaded(lab, options="enable route refresh off;", dynamic=None)
    assert crossing(peer, LOW_ROUTES, Refresh("ipv4")) == (LOW_ROUTES, [])


@pytest.mark.parametrize("channel", ["", "export table;"])
def test_request_with_options_and_entries_does_both(lab, channel):
    _, peer = loaded(lab, channel, options=rr.ENABLE, more_caps=[cap.refresh_options()])

    def ask(ident, options, *entries, **details):
        asked = rr.request(ident, *options)
        peer.send(Refresh("ipv4", asked.subtype, asked.data + orf.part(*entries, **details)))
        return set(rr.answer(peer, asked))

    # All that the peer may sweep comes between the markers; what the entries change elsewhere comes too
    assert ask(1, [rr.prefix("26.0.0.0/22")], Entry(5, ROUTES[1], deny=True), HIGH) - set(HIGH_ROUTES) == {
        ROUTES[0], *ROUTES[2:4]}
    has = {ROUTES[0], *ROUTES[2:32]}
    assert peer.rib["ipv4"].keys() == has

    assert ask(2, [], Entry(30, ROUTES[40])) == has | {ROUTES[40]}
    assert ask(3, [rr.prefix("26.0.40.0/23")], Entry(31, ROUTES[41]), when=DEFER) == {ROUTES[40]}
    assert ask(4, [rr.prefix("26.0.40.0/23")]) == set(ROUTES[40:42])
