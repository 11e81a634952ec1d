"""Options that give a running channel other tables, or another way to use them."""

import re

import pytest

from harness import EndOfRib, Refresh, Update, cap, nets, wait_equal, wait_until
from harness.namespace import in_namespace
from harness.threads import held, workers
from live.tables import (
    MED, add_peer, announced, answer, apply, assert_kept, change, connect, edit, listed, make_link, offer, static,
    wait_listed, wait_seen, withdrawn,
)
from monitoring.collectors import Station, bmp_config

KEPT, LOST, GAINED = "10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24"
GOOD, BAD = "172.16.1.0/24", "172.16.2.0/24"
ONLY_GOOD = f"import where net = {GOOD};"
NEXT_HOP = "192.0.2.254"
ONE = "ipv4 table one;" + static("s1", "one", KEPT, LOST)
TWO = "ipv4 table two;" + static("s2", "two", KEPT, GAINED)
THREE = "ipv4 table three;" + static("s3", "three", KEPT)
EXPORTS = {"plain": "", "export table": "export table;", "add paths": "add paths tx;",
           "both": "add paths tx; export table;"}
RESTARTS = cap.graceful_restart(120, "ipv4", forwarding=True)


def start(lab, channel, *caps, extra=ONE + TWO, options="", **settings):
    daemon = lab.daemon(extra=extra, **settings)
    peer = add_peer(lab, daemon, "p", options, channel)
    lab.start()
    offer(connect(peer, cap.add_paths("ipv4", direction="rx"), *caps), GOOD, BAD)
    peer.expect(EndOfRib)
    peer.sync()
    return daemon, peer


def prefix(route):
    return route if isinstance(route, str) else route[0]


def wait_prefixes(peer, *expected):
    """Waits for one path to each."""
    __tracebackhide__ = True
    peer.read_until(lambda: sorted(map(prefix, peer.rib["ipv4"])) == sorted(expected), f"{len(expected)} routes")


def gone_missing(peer):
    """The prefixes to which the peer was ever left with no path."""
    peer.sync()
    paths, missing = {}, []
    for update in peer.received(Update):
        for route in update.withdrawn:
            paths.setdefault(prefix(route), set()).discard(route)
            missing += [] if paths[prefix(route)] else [prefix(route)]
        for route in update.announced:
            paths.setdefault(prefix(route), set()).add(route)
    return missing


# Import and export tables

@pytest.mark.parametrize("how", ["", "soft"])
def test_import_table(lab, how):
    daemon, peer = start(lab, ONLY_GOOD)
    edit(peer, channel="import table;" + ONLY_GOOD, how=how)
    assert listed(daemon, "import table p.ipv4") <= {GOOD}
    answer(peer)
    wait_listed(daemon, "import table p.ipv4", [GOOD, BAD])

    for rule, routes in [(f"import where net = {BAD};", [BAD]), (ONLY_GOOD, [GOOD])]:
        edit(peer, channel="import table;" + rule)
        peer.session.wait_routes("ipv4", routes)
    peer.assert_silent(Refresh, subtype=Refresh.REQUEST)

    edit(peer, channel=ONLY_GOOD, how=how)
    answer(peer)
    wait_listed(daemon, "table master4 filtered", [])
    edit(peer, channel="")
    answer(peer)
    peer.session.wait_routes("ipv4", [GOOD, BAD])
    assert_kept(daemon)


@pytest.mark.parametrize("before", ["", "import keep filtered;", "import table;"])
def test_a_new_filter_before_the_import_table_is_full(lab, before):
    daemon, peer = start(lab, before)
    if before == "import table;":
        edit(peer, channel="")
        peer.expect(Refresh)
    edit(peer, channel="import table;")
    edit(peer, channel="import table;" + ONLY_GOOD)
    answer(peer)
    peer.session.wait_routes("ipv4", [GOOD])
    peer.sync()
    edit(peer, channel=f"import table; import where net = {BAD};")
    peer.session.wait_routes("ipv4", [BAD])
    assert_kept(daemon)


def test_import_keep_filtered(lab):
    daemon, peer = start(lab, ONLY_GOOD)
    for option, filtered in ("import keep filtered;", [BAD]), ("", []):
        edit(peer, channel=ONLY_GOOD + option)
        answer(peer)
        wait_listed(daemon, "table master4 filtered", filtered)
        assert peer.session.routes("ipv4") == {GOOD}
        assert peer.session.route_count("ipv4") == 1
    assert_kept(daemon)


@pytest.mark.parametrize("paths", ["", "add paths tx;"])
def test_export_table(lab, paths):
    channel = "table one;" + paths
    daemon, peer = start(lab, channel)
    edit(peer, channel=channel + "export table;")
    wait_listed(daemon, "export table p.ipv4", [KEPT, LOST])
    announced(peer)
    peer.send(Refresh("ipv4"))
    peer.expect(Refresh, subtype=Refresh.END)
    assert list(map(prefix, announced(peer))) == [KEPT, LOST]

    edit(peer, channel=channel)
    wait_listed(daemon, "export table p.ipv4", [])

    # The route goes before the table has heard of it.
    daemon.extra = "ipv4 table one;" + static("s1", "one", KEPT)
    edit(peer, channel=channel + "export table;")
    wait_prefixes(peer, KEPT)
    wait_listed(daemon, "export table p.ipv4", [KEPT])
    assert gone_missing(peer) == [LOST]
    assert_kept(daemon)


# Another table

@pytest.mark.parametrize("exports", EXPORTS)
@pytest.mark.parametrize("tables", [ONE + TWO, "ipv4 table two;" + static("s1", "two", KEPT, GAINED)],
                         ids=["stays", "goes"])
def test_table(lab, exports, tables):
    daemon, peer = start(lab, "table one;" + EXPORTS[exports], extra=ONE, threads=2)
    daemon.extra = tables
    edit(peer, channel="table two;" + EXPORTS[exports])
    answer(peer)
    wait_listed(daemon, "table two protocol p", [GOOD, BAD])
    assert listed(daemon, "table one protocol p") == set()
    wait_prefixes(peer, KEPT, GAINED)
    assert gone_missing(peer) == [LOST]
    assert_kept(daemon)


def test_table_of_labelled_routes(lab):
    family = "vpn4 mpls"
    routes = nets(family, 3)
    daemon = lab.daemon(extra="vpn4 table two; mpls domain labels; mpls table mtab;")
    options = "mpls { label policy prefix; };"
    peer, witness = (add_peer(lab, daemon, name, options, family=family) for name in ("p", "witness"))
    lab.start()
    offer(connect(peer), *routes)
    connect(witness).wait_routes(family, routes)

    for each in peer, witness:
        change(each, channel="table two;")
    apply(daemon, p="refresh", witness="refresh")
    peer.sent = peer.updates(family, routes[1:])
    answer(peer)
    witness.wait_routes(family, routes[1:])
    assert withdrawn(witness) == routes[:1]
    assert_kept(daemon)


def test_a_path_outlives_its_source(lab):
    many = "ipv4 table one;" + "".join(static(f"s{index}", "one", KEPT) for index in range(5))
    daemon, peer = start(lab, "table one; add paths tx;", extra=many)
    daemon.extra = "ipv4 table two;" + static("s4", "two", KEPT)
    edit(peer, channel="table two; add paths tx;")
    wait_prefixes(peer, KEPT)
    assert gone_missing(peer) == []
    assert_kept(daemon)


def test_a_withdrawal_does_not_overtake_the_path_that_replaces_it(lab):
    daemon = lab.daemon(extra=static("s1", "master4", KEPT))
    routes = daemon.originate_bulky("ipv4", 2000)
    peer = add_peer(lab, daemon, "p", channel="add paths tx;")
    lab.start()
    connect(peer, cap.add_paths("ipv4", direction="rx")).expect(EndOfRib)
    peer.send(Refresh("ipv4"))
    peer.session.wait_backlog("ipv4")

    second = static("s2", "master4", f"{KEPT} blackhole {{ bgp_med = 1; }}")
    daemon.extra += second
    apply(daemon)
    wait_listed(daemon, "table master4 protocol s2", [KEPT])
    daemon.extra = static("s1", "master4") + second
    apply(daemon)
    wait_until(lambda: re.search(r"Export withdraws:.* 1$", peer.session.status(), re.M), "the withdrawal")
    peer.expect(Refresh, subtype=Refresh.END)
    wait_prefixes(peer, KEPT, *routes)
    assert gone_missing(peer) == []


def test_the_new_filter_lets_nothing_out_of_the_old_table(lab):
    daemon, peer = start(lab, f"table one; export where net = {KEPT};")
    with held(daemon, workers(daemon)):
        edit(peer, channel="table two;")
    wait_prefixes(peer, KEPT, GAINED)
    assert LOST not in announced(peer)
    assert_kept(daemon)


@pytest.mark.parametrize("last, routes, missing", [("one", [KEPT, LOST], []), ("three", [KEPT], [LOST])])
@pytest.mark.parametrize("between", ["unseen", "started"])
def test_two_changes_of_table(lab, last, routes, missing, between):
    daemon, peer = start(lab, "table one; export table;", extra=ONE + TWO + THREE)
    with held(daemon, workers(daemon) if between == "unseen" else ()):
        edit(peer, "rs client;", "table two; export table;")
        if between == "started":
            peer.expect(Refresh, subtype=Refresh.REQUEST)
        change(peer, channel=f"table {last}; export table;")
        daemon.configure()
    if (last, between) != ("one", "unseen"):
        answer(peer)
    wait_listed(daemon, f"table {last} protocol p", [GOOD, BAD])
    wait_seen(peer, lambda update: update.path, dict.fromkeys(routes, []))
    assert KEPT not in gone_missing(peer) and set(missing) <= set(gone_missing(peer))
    assert_kept(daemon)


def test_an_export_table_that_is_being_emptied_holds_up_no_move(lab):
    daemon, peer = start(lab, "table one; export table;", extra=ONE)
    with held(daemon, workers(daemon)):
        edit(peer, channel="table one;")
        daemon.extra = "ipv4 table two;" + static("s1", "two", KEPT)
        edit(peer, channel="table two;")
    wait_prefixes(peer, KEPT)
    assert gone_missing(peer) == [LOST]
    assert_kept(daemon)


def test_the_session_is_removed_with_the_table_that_it_is_moving_to(lab):
    daemon, peer = start(lab, "table one;")
    peer.announce("ipv4", nets("ipv4", 20000))
    peer.sync()
    with held(daemon, workers(daemon)):
        edit(peer, channel="table two;")
        daemon.extra, daemon.sessions = "ipv4 table one; protocol device { }", {}
        apply(daemon)
    daemon.wait_configured()
    assert listed(daemon, "table one") == set()


def test_the_channel_is_removed_while_it_moves(lab):
    daemon, peer = start(lab, "table one;", options="fallback wait;")
    with held(daemon, workers(daemon)):
        edit(peer, channel="table two;")
        peer.session.channels = {"ipv6": ""}
        daemon.configure()
    wait_until(lambda: peer.session.channel_status("ipv4") is None, "the channel to go")
    peer.wait_routes("ipv4", [])


def test_a_withdrawal_from_the_new_table_is_not_held_back(lab):
    """Or the routes that flap in any full table would keep all withdrawals waiting."""
    daemon = lab.daemon(extra=ONE + TWO)
    peer = add_peer(lab, daemon, "p", channel="table one;")
    source = add_peer(lab, daemon, "source", channel="table two;")
    lab.start()
    connect(source)
    connect(peer).wait_routes("ipv4", [KEPT, LOST])
    edit(peer, channel="table two;")

    def flap():
        source.announce("ipv4", [GOOD])
        peer.read_until(lambda: GOOD in peer.rib["ipv4"])
        source.withdraw("ipv4", [GOOD])
        source.sync()
        peer.sync()
        source.announce("ipv4", [GOOD])
        return LOST not in peer.rib["ipv4"]

    wait_until(flap, "the withdrawal")
    assert_kept(daemon)


def test_a_refresh_waits_for_the_new_table(lab):
    daemon = lab.daemon(extra="ipv4 table one; ipv4 table two;")
    peer, source = (add_peer(lab, daemon, name, channel="table one;") for name in ("p", "source"))
    lab.start()
    offer(connect(source), KEPT)
    source.announce("ipv4", [LOST])
    connect(peer).wait_routes("ipv4", [KEPT, LOST])

    for each in peer, source:
        change(each, channel="table two;")
    apply(daemon, p="refresh", source="refresh")
    answer(peer)
    peer.send(Refresh("ipv4"))
    peer.assert_silent(Refresh, subtype=Refresh.BEGIN)
    answer(source)
    peer.expect(Refresh, subtype=Refresh.BEGIN)
    assert withdrawn(peer) == [LOST]
    peer.wait_routes("ipv4", [KEPT])
    assert_kept(daemon)


@pytest.mark.parametrize("exports", ["plain", "both"])
def test_table_during_a_refresh_in_each_direction(lab, exports):
    daemon = lab.daemon(extra=TWO)
    routes = daemon.originate_bulky("ipv4", 2000)
    peer = add_peer(lab, daemon, "p", channel=EXPORTS[exports])
    lab.start()
    offer(connect(peer, cap.add_paths("ipv4", direction="rx")), GOOD)
    peer.expect(EndOfRib)
    peer.send(Refresh("ipv4"), Refresh("ipv4", Refresh.BEGIN))
    peer.session.wait_backlog("ipv4")

    edit(peer, channel="table two;" + EXPORTS[exports])
    peer.send(Refresh("ipv4", Refresh.END))
    answer(peer)
    wait_listed(daemon, "table two protocol p", [GOOD])
    peer.read_until(lambda: len(peer.rib["ipv4"]) == 2)
    wait_prefixes(peer, KEPT, GAINED)
    assert sorted(gone_missing(peer)) == sorted(routes)

    # A peer that has had a BoRR holds our routes as stale until it has an EoRR. RFC 7313 4
    peer.expect(Refresh, subtype=Refresh.END)
    assert_kept(daemon)


@pytest.mark.parametrize("option", ["table two;", "table one; import table;", "table one; export table;"])
def test_while_the_peer_is_restarting(lab, option):
    daemon, peer = start(lab, "table one;", RESTARTS)
    peer.close()
    peer.session.wait_down()
    moves = "two" in option
    daemon.extra = TWO if moves else ONE
    edit(peer, channel=option, effect="live")
    daemon.wait_configured()
    assert listed(daemon, "table all protocol p") == (set() if moves else {GOOD, BAD})

    del peer.sent[:]
    offer(connect(peer, RESTARTS), GOOD)
    peer.wait_routes("ipv4", [KEPT, GAINED if moves else LOST])
    wait_listed(daemon, "table all protocol p", [GOOD])
    if not moves:
        wait_listed(daemon, option.split("; ")[1][:-1] + " p.ipv4", [GOOD] if "import" in option else [KEPT, LOST])


def test_a_collector_follows(lab):
    station = Station(lab)
    monitor = bmp_config("collector", station, "pre_policy")
    daemon, peer = start(lab, "table one;" + ONLY_GOOD, extra=ONE + monitor)
    station.accept()

    for tables, channel, routes in [(ONE, "table one; import table;", [GOOD, BAD]),
                                    (TWO, "table two; import table;", [GOOD]), (TWO, "table two;", [])]:
        daemon.extra = tables + monitor
        edit(peer, channel=channel + ONLY_GOOD)
        peer.sent = peer.updates("ipv4", routes or [GOOD])
        answer(peer)
        daemon.wait_configured()
        wait_equal(lambda: station.routes(peer.address), routes)
    assert_kept(daemon)


# Tables for next hops and for validation

def igp(name, metric):
    return f'ipv4 table {name}; protocol static s_{name} {{ ipv4 {{ table {name}; }}; ' \
           f'route {NEXT_HOP}/32 via "lo" {{ igp_metric = {metric}; }}; }}'


def wait_metric(daemon, metric):
    __tracebackhide__ = True
    wait_equal(lambda: (daemon.route_attributes("ipv4", GOOD) or {}).get("local_metric"), str(metric))


@pytest.mark.parametrize("channel", ["", "import table;"])
def test_igp_table(lab, channel):
    device = "protocol device { }"
    daemon = lab.daemon(extra=device + igp("near", 1) + igp("far", 2))
    peer, witness = add_peer(lab, daemon, "p", channel=channel + "igp table near;"), add_peer(lab, daemon, "witness")
    lab.start()
    connect(witness)
    offer(connect(peer), GOOD)
    wait_metric(daemon, 1)

    for tables, name, metric in [(daemon.extra, "far", 2), (device + igp("near", 1), "near", 1),
                                 (device + igp("far", 3), "far", 3)]:
        daemon.extra = tables
        edit(peer, channel=channel + f"igp table {name};")
        answer(peer)
        wait_metric(daemon, metric)
        daemon.wait_configured()
    assert withdrawn(witness) == []
    assert_kept(daemon)


@pytest.mark.parametrize("restarting", [False, True], ids=["silent", "restarting"])
def test_a_deleted_igp_table_does_not_wait_for_the_peer_for_ever(lab, restarting):
    daemon = lab.daemon(extra=igp("near", 1))
    peer = add_peer(lab, daemon, "p", channel="igp table near;")
    peer.session.dynamic = "revision timeout 1;"
    lab.start()
    offer(connect(peer, RESTARTS), GOOD)
    peer.session.wait_routes("ipv4", [GOOD])
    if restarting:
        peer.close()
        peer.session.wait_down()

    daemon.extra = igp("far", 2)
    edit(peer, channel="igp table far;", effect="live" if restarting else "refresh")
    daemon.wait_configured()
    assert peer.session.routes("ipv4") == set()
    connect(peer, RESTARTS).session.wait_routes("ipv4", [GOOD])


def test_validation_of_flows(lab):
    flows = nets("flow4", 2)
    daemon = lab.daemon(extra="ipv4 table full;")
    peer = add_peer(lab, daemon, "p", channel="validate off;", family="flow4")
    peer.session.channels["ipv4"] = "table full;"
    witness = add_peer(lab, daemon, "witness", channel="validate off;", family="flow4")
    lab.start()
    connect(witness)
    offer(connect(peer, cap.multiprotocol("ipv4")), *flows)
    peer.announce("ipv4", ["0.0.0.0/0"])
    witness.wait_routes("flow4", flows)

    # The trie of the full table is made from the routes that it has.
    for base, valid in [("bare", []), ("full", flows), ("bare", []), (None, flows)]:
        daemon.extra = "ipv4 table full { trie; };" + "ipv4 table bare { trie; };" * bool(base)
        edit(peer, channel=f"validate; base table {base};" if base else "validate off;")
        answer(peer)
        peer.session.wait_routes("flow4", 2)
        witness.wait_routes("flow4", valid)
    assert_kept(daemon)


def test_trie(lab):
    routes = static("s1", "one", KEPT, LOST)
    daemon, peer = start(lab, "table one;", extra="ipv4 table one;" + routes)
    announced(peer)
    for option in "trie;", "", "trie;":
        daemon.extra = f"ipv4 table one {{ {option} }};" + routes
        apply(daemon, p="live")
        assert listed(daemon, "table one in 172.16.0.0/16") == {GOOD, BAD}
        assert listed(daemon, "table one for 10.2.0.1") == {LOST}
    peer.assert_silent(Update)
    peer.assert_silent(Refresh)
    assert_kept(daemon)


# What only a direct session can have

@pytest.mark.parametrize("scenario", ["secondary_and_sorted", "secondary_and_prefix_set", "gateway"])
def test_direct_session(tmp_path, scenario):
    in_namespace(globals()[scenario], tmp_path)


def secondary_and_sorted(lab):
    def tables(option):
        routes = [(10, [KEPT, LOST]), (30, [KEPT, GAINED]), (20, [KEPT, GAINED])]
        return f"protocol device {{ }} ipv4 table t {option};" + "".join(
            static(f"s{rank}", f"t; preference {rank}", *networks) for rank, networks in routes)

    direct = make_link(lab)
    rule = "table t; export table; export filter { if preference = 30 then reject; bgp_med = preference; accept; };"
    daemon = lab.daemon(extra=tables(""))
    peer = add_peer(lab, daemon, "p", direct, rule)
    lab.start()
    connect(peer).wait_routes("ipv4", [LOST])

    def rank(update):
        return int.from_bytes(update.attributes[MED], "big")

    daemon.extra = tables("sorted")
    edit(peer, channel=rule + "secondary;")
    wait_seen(peer, rank, {KEPT: 20, LOST: 10, GAINED: 20})
    daemon.extra = tables("")
    edit(peer, channel=rule)
    wait_seen(peer, rank, {LOST: 10})
    assert withdrawn(peer) == [KEPT, GAINED]
    assert_kept(daemon)


def secondary_and_prefix_set(lab):
    """The first route that the filter accepts is exported, so the set decides between two."""
    def tables(listed):
        return f"protocol device {{ }} ipv4 table t sorted; define LIST = [ {listed} ];" + "".join(
            static(f"s{rank}", f"t; preference {rank}", KEPT, GAINED) for rank in (20, 30))

    direct = make_link(lab)
    daemon = lab.daemon(extra=tables(KEPT))
    peer = add_peer(lab, daemon, "p", direct, "table t; secondary; export filter {"
                    "if preference = 30 && net !~ LIST then reject; bgp_med = preference; accept; };")
    lab.start()

    def rank(update):
        return int.from_bytes(update.attributes[MED], "big")

    wait_seen(connect(peer), rank, {KEPT: 30, GAINED: 20})
    daemon.extra = tables(GAINED)
    daemon.configure()
    wait_seen(peer, rank, {KEPT: 20, GAINED: 30})
    assert "from the routing table" in daemon.log() and not withdrawn(peer)


def gateway(lab):
    direct = make_link(lab)
    daemon = lab.daemon(extra="protocol device { }")
    peer, witness = add_peer(lab, daemon, "p", direct, "import table;"), add_peer(lab, daemon, "witness", direct)
    lab.start()
    connect(witness)
    offer(connect(peer), GOOD)

    def wait_via(address):
        wait_until(lambda: f"via {address} " in daemon.command(f"show route {GOOD}", check=False).text, address)

    wait_via(NEXT_HOP)
    daemon.extra += "ipv4 table near;" + static("s", "near", f"{NEXT_HOP}/32 via 192.0.2.77")
    edit(peer, channel="import table; gateway recursive; igp table near;")
    answer(peer)
    wait_via("192.0.2.77")

    daemon.extra = "protocol device { }"
    edit(peer, channel="import table;")
    answer(peer)
    wait_via(NEXT_HOP)
    assert withdrawn(witness) == []
    assert_kept(daemon)


def test_withdrawals_wait_for_another_session_that_moves_too(lab):
    daemon = lab.daemon(extra="ipv4 table one;" + static("s1", "one", "10.77.0.0/16"))
    slow, other = (add_peer(lab, daemon, name, channel="table one;") for name in ("slow", "other"))
    lab.start()
    offer(connect(slow), GOOD)
    connect(other).wait_routes("ipv4", [GOOD, "10.77.0.0/16"])
    daemon.extra = "ipv4 table two;"
    for peer in (slow, other):
        change(peer, channel="table two;")
    apply(daemon, slow="refresh", other="refresh")
    answer(other)

    # The slow session's own held withdrawal marks the time at which the other's would have gone
    slow.wait_routes("ipv4", [])
    other.sync()
    answer(slow)
    other.wait_routes("ipv4", [GOOD])
    assert GOOD not in gone_missing(other)
