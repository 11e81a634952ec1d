"""After a change of format, two daemons hold what they would hold had the session opened that way."""

import subprocess
from pathlib import Path

import pytest

from harness import FAMILIES, nets, wait_equal, wait_until
from harness.namespace import in_namespace

COUNT = 20
DIRECTIONS = [None, "rx", "tx", "both"]
IPV6_HOP = "2001:db8:ffff::1"


def two_paths(daemon, family):
    routes = daemon.originate(family, COUNT)
    daemon.originate(family, routes, name="second", commands="preference = 1; bgp_community.add((1, 2));")


def set_direction(session, family, direction):
    words = f"advertise add paths {family} {direction}".removesuffix(" both")
    session.revise(words if direction else f"withdraw add paths {family}")
    session.wait_settled()


def withdrawals(session, family):
    return session.counter(family, "Import withdraws")


@pytest.mark.parametrize("channel", ["", "export table on;", "import table on;"])
def test_add_paths_in_every_pair_of_directions(lab, channel):
    daemons = [lab.daemon() for _ in range(3)]
    a, b = lab.link(*daemons[:2], channels={"ipv4": channel})
    _, downstream = lab.link(*daemons[1:])
    for daemon in daemons[:2]:
        two_paths(daemon, "ipv4")
    lab.start()
    downstream.wait_routes("ipv4", 2 * COUNT)

    for ours in DIRECTIONS[1:] + [None]:
        set_direction(a, "ipv4", ours)
        for theirs in DIRECTIONS[1:] + [None]:
            set_direction(b, "ipv4", theirs)
            for receiver, rx, tx in (a, ours, theirs), (b, theirs, ours):
                both = rx in ("rx", "both") and tx in ("tx", "both")
                receiver.wait_routes("ipv4", COUNT * (1 + both))
    assert withdrawals(downstream, "ipv4") == 0
    a.assert_never_reset()


@pytest.mark.parametrize("family", [family for family in FAMILIES if family != "ipv4"])
def test_add_paths_by_configure_in_every_family(lab, family):
    a, b = lab.link(lab.daemon(), lab.daemon(), channels=["ipv4", family])
    two_paths(a.daemon, family)
    a.daemon.originate("ipv4", 3)
    lab.start()
    b.wait_routes(family, COUNT)
    b.wait_routes("ipv4", 3)
    b.add_channel(family, "add paths rx;")
    a.add_channel(family, "add paths tx;")
    b.wait_routes(family, 2 * COUNT)
    b.add_channel(family, "")
    b.wait_routes(family, COUNT)
    assert b.routes(family) == set(a.daemon.nets[family])
    assert b.counter("ipv4") == 3
    a.assert_never_reset()


def test_export_table_and_export_limit_follow_add_paths(lab):
    channel = f"export table on; export limit {2 * COUNT} action disable;"
    a, b = lab.link(lab.daemon(), lab.daemon(), channels={"ipv4": f"add paths on; {channel}"})
    two_paths(a.daemon, "ipv4")
    lab.start()
    b.wait_routes("ipv4", 2 * COUNT)
    for direction, paths in [(None, 1), ("both", 2)] * 2:
        set_direction(a, "ipv4", direction)
        b.wait_routes("ipv4", paths * COUNT)
        assert a.daemon.command("show route export table to_b.ipv4").text.count("[") == paths * COUNT
        assert f" {paths * COUNT} exported" in a.channel_status("ipv4")
    a.daemon.command("disable second")
    b.wait_routes("ipv4", COUNT)
    a.daemon.command("disable s_master4")
    b.wait_routes("ipv4", 0)
    a.assert_never_reset()


def test_import_filter_is_applied_again_to_converted_paths(lab):
    a, b = lab.link(lab.daemon(), lab.daemon(), channels={"ipv4": "add paths on; import table on;"})
    two_paths(a.daemon, "ipv4")
    lab.start()
    b.wait_routes("ipv4", 2 * COUNT)
    b.add_channel("ipv4", "add paths on; import table on; import where (1, 2) ~ bgp_community;")
    b.wait_routes("ipv4", COUNT)
    set_direction(a, "ipv4", None)
    b.wait_routes("ipv4", 0)
    b.add_channel("ipv4", "add paths on; import table on;")
    b.wait_routes("ipv4", COUNT)
    assert b.daemon.routes("ipv4", "where (1, 2) ~ bgp_community") == set()
    a.assert_never_reset()


def test_as4_decides_whether_a_long_path_fits(lab):
    """Without as4 the path is sent twice, as AS_PATH and AS4_PATH."""
    a, b = lab.link(lab.daemon(), lab.daemon())
    short = a.daemon.originate("ipv4", 2, commands="bgp_path = prepend(+empty+, 4200000000);")
    long = a.daemon.originate("ipv4", nets("ipv4", 2), name="long", commands="bgp_path = +empty+;" +
                              "bgp_path.prepend(4200000000);" * 700)
    lab.start()
    b.wait_routes("ipv4", short + long)
    for options, routes in ("enable as4 off;", short), ("", short + long):
        b.configure(options=options)
        b.wait_routes("ipv4", routes)
        assert b.daemon.route_attributes("ipv4", short[0])["bgp_path"] == "65001 4200000000"
        wait_equal(lambda: "AS4" in a.status().split("Session:")[1].splitlines()[0], not options)
    a.assert_never_reset()


def test_extended_messages_by_configure(lab):
    a, b = lab.link(lab.daemon(extra="attribute bgp 200 bytestring bulk;"), lab.daemon())
    small = a.daemon.originate("ipv4", 2)
    large = a.daemon.originate("ipv4", nets("ipv4", 2), name="large", commands=f"bulk = hex:{'00' * 4500};")
    lab.start()
    b.wait_routes("ipv4", small)
    for session in a, b:
        session.configure(options="enable extended messages;")
    b.wait_routes("ipv4", small + large)
    b.configure(options="")
    b.wait_routes("ipv4", small)
    a.assert_never_reset()


def flip_next_hops(a, b, family, plain, extended, resolved):
    b.wait_routes(family, plain)
    before = dict(a.channels), dict(b.channels)
    for _ in range(2):
        for session in a, b:
            session.add_channel(family, session.channels[family] + " extended next hop on;")
        b.wait_routes(family, plain + extended)
        wait_equal(lambda: b.daemon.routes(family, f"where source = RTS_BGP && {resolved}"), set(extended))
        b.configure(channels=before[1])
        b.wait_routes(family, plain)
        a.configure(channels=before[0])
    a.assert_never_reset()


def next_hop_routes(daemon, family):
    return daemon.originate(family, 2), daemon.originate(family, nets(family, 2), name="far")


EXPORT_IPV6_HOPS = f'export filter {{ if proto = "far" then bgp_next_hop = {IPV6_HOP}; accept; }};'


@pytest.mark.parametrize("family", ["ipv4", "ipv4 multicast", "vpn4 multicast"])
def test_extended_next_hop_recursive(lab, family):
    """The receiver resolves the new next hops in an IPv6 table that the channel did not use before."""
    a, b = lab.link(lab.daemon(), lab.daemon(), channels=[family], a=dict(channels={family: EXPORT_IPV6_HOPS}))
    b.daemon.extra = 'protocol static inner { ipv6; route 2001:db8:ffff::/64 via "lo"; } protocol device {}'
    plain, extended = next_hop_routes(a.daemon, family)
    lab.start()
    flip_next_hops(a, b, family, plain, extended, "dest = RTD_UNICAST")


@pytest.mark.parametrize("scenario", ["direct_next_hops", "secondary", "secondary_orf", "secondary_refeed"])
def test_formats_of_a_direct_session(tmp_path, scenario):
    in_namespace(globals()[scenario], tmp_path)


def direct_pair(lab, channel):
    commands = ["link set lo up", "link add name a type veth peer name b"]
    for index, name in enumerate("ab", 1):
        commands += [f"link set dev {name} up", f"address add 192.0.2.{index}/24 dev {name}",
                     f"address add 2001:db8:ffff::10{index}/64 dev {name} nodad"]
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)
    Path("/proc/sys/net/ipv4/conf/all/accept_local").write_text("1")

    lab.block = "192.0.2"
    # Both daemons see both ends of the link, and take no next hop that is their own address.
    pair = lab.link(lab.daemon(), lab.daemon(), a=dict(channels={"ipv4": f"next hop address 192.0.2.9; {channel}"}))
    for session, name in zip(pair, "ab"):
        session.daemon.extra = "protocol device {}"
        session.options = f'direct; interface "{name}";'
    return pair


def direct_next_hops(lab):
    a, b = direct_pair(lab, EXPORT_IPV6_HOPS)
    plain, extended = next_hop_routes(a.daemon, "ipv4")
    lab.start()
    flip_next_hops(a, b, "ipv4", plain, extended, f"gw = {IPV6_HOP}")


def secondary(lab):
    """Once ADD-PATH is off again, the best route that passes the filter is exported, not the best of all."""
    a, b = direct_pair(lab, "table ordered; secondary; add paths on; export where (1, 2) ~ bgp_community;")
    a.daemon.extra += "ipv4 table ordered sorted; protocol pipe { table master4; peer table ordered; export all; }"
    two_paths(a.daemon, "ipv4")
    a.daemon.originate("ipv4", a.daemon.nets["ipv4"], "third", "preference = 2; bgp_community.add((1, 2));")
    lab.start()
    for direction, paths in (None, 1), ("rx", 2), (None, 1):
        set_direction(b, "ipv4", direction)
        b.wait_routes("ipv4", paths * COUNT)
    wait_equal(lambda: "converting" in b.channel_status("ipv4"), False)
    assert b.route_count("ipv4") == COUNT
    a.assert_never_reset()


def secondary_orf(lab):
    """ORF entries send and withdraw the route that the filter takes, which is not the best."""
    a, b = direct_pair(lab, "table ordered; secondary; orf receive; export where preference = 2;")
    a.daemon.extra += "ipv4 table ordered sorted; protocol pipe { table master4; peer table ordered; export all; }"
    routes = a.daemon.originate("ipv4", 3)
    a.daemon.originate("ipv4", routes, "second", "preference = 2;")
    b.channels["ipv4"] = "orf send [];"
    lab.start()
    for wanted in routes[:2], routes[1:], []:
        b.add_channel("ipv4", f"orf send [ {', '.join(wanted)} ];")
        b.wait_routes("ipv4", wanted)


def secondary_refeed(lab):
    """A feed sends the exported route again, and a route that an earlier filter rejected gets another chance."""
    def export(condition):
        return f"table ordered; secondary; export where {condition};"

    def exported():
        return {(b.daemon.route_attributes("ipv4", net) or {}).get("bgp_community") for net in routes}

    a, b = direct_pair(lab, export("(1, 2) ~ bgp_community"))
    a.daemon.extra += "ipv4 table ordered sorted; protocol pipe { table master4; peer table ordered; export all; }"
    routes = nets("ipv4", 3)
    for rank in 1, 2, 3:
        a.daemon.originate("ipv4", routes, f"s{rank}", f"preference = {10 - rank}; bgp_community.add((1, {rank}));")
    lab.start()
    wait_equal(exported, {"(1,2)"})
    withdrawn, received = b.counter("ipv4", "Import withdraws"), b.counter("ipv4")
    b.daemon.command("reload bgp in all")
    wait_until(lambda: b.counter("ipv4") >= received + len(routes), "the routes to come again")
    assert b.counter("ipv4", "Import withdraws") == withdrawn

    for condition, best in ("(1, 3) ~ bgp_community", "(1,3)"), ("true", "(1,1)"):
        a.add_channel("ipv4", f"next hop address 192.0.2.9; {export(condition)}")
        wait_equal(exported, {best})
    a.daemon.command("disable s1")
    wait_equal(exported, {"(1,2)"})
    a.assert_never_reset()
