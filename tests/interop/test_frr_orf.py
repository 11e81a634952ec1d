"""Prefix ORF with real FRR, in both roles."""

import pytest

from harness import nets, orf, wait_equal

from interop.frr import NEW, OLD, Frr
from interop.speaker import BOTH, THEIR_BLOCK, Feature

IPV4 = "address-family ipv4 unicast"
IP = {"ipv4": "ip", "ipv6": "ipv6"}
either_version = pytest.mark.parametrize("version", [NEW, OLD])


def in_families(*lines):
    return [line.format(family) for family in BOTH
            for line in (f"address-family {family} unicast", *lines, "exit-address-family")]


def prefix_list(frr, *lines):
    frr.command("configure terminal", *lines, "end")


def wanting(*routes):
    return f"orf send [ {', '.join(routes)} ];"


def asking(lab, version, mode="send", channel="orf receive;"):
    """FRR has a list that permits all of BIRD's routes but the second and third of each family."""
    frr = Frr(lab, version, channels=dict.fromkeys(BOTH, channel), routes=4)
    frr.bird.originate("ipv4", 4)
    lists = [f"{IP[family]} prefix-list {family} {entry}" for family, ours in frr.bird.nets.items()
             for entry in (f"seq 5 deny {ours[1]}", f"seq 7 deny {ours[2]}",
                           "seq 10 permit " + ("0.0.0.0/0 ge 20 le 24" if family == "ipv4" else "2001:db8::/32 ge 48"))]
    frr.lines = [*in_families(*[f"neighbor PEER capability orf prefix-list {mode}"] * bool(mode),
                              "neighbor PEER prefix-list {} in"), "exit", *lists, f"router bgp {frr.asn}"]
    return frr.start()


def wait_exported(frr, family, *indices):
    """FRR filters on input too, so only our own table tells what was held back."""
    __tracebackhide__ = True
    routes = {frr.bird.nets[family][index] for index in indices}
    wait_equal(lambda: frr.bird.routes(family, f"exported {frr.session.name}"), routes)
    return routes


@either_version
def test_frr_sends_its_prefix_list_and_its_edits(lab, version):
    frr = asking(lab, version)
    for family in BOTH:
        routes = wait_exported(frr, family, 0, 3)
        wait_equal(lambda: frr.routes(family), routes)
        assert frr.session.counter(family, "Export updates", "accepted") == 2

    prefix_list(frr, "no ip prefix-list ipv4 seq 5")
    frr.command("clear bgp ipv4 unicast PEER in prefix-filter")
    routes = wait_exported(frr, "ipv4", 0, 1, 3)
    wait_equal(lambda: frr.routes("ipv4"), routes)

    # What it asks for when another part of its import policy has changed
    before = frr.session.counter("ipv4", "Export updates", "accepted")
    frr.command("clear bgp ipv4 unicast PEER in prefix-filter")
    wait_equal(lambda: frr.session.counter("ipv4", "Export updates", "accepted") >= before + 3, True)
    frr.assert_never_dropped()


@either_version
def test_frr_follows_our_set_and_its_edits(lab, version):
    theirs = {family: nets(family, 3, THEIR_BLOCK) for family in BOTH}
    frr = Frr(lab, version, in_families("neighbor PEER capability orf prefix-list receive"),
              channels={family: wanting(theirs[family][0]) for family in BOTH}).start()
    session = frr.session
    for family, routes in theirs.items():
        session.wait_routes(family, routes[:1])
        assert session.counter(family, "Import withdraws", "accepted") == 0
        filler = nets(family, 1000, block=5)
        top = "42.0.0.0/23{24,24}" if family == "ipv4" else "2001:db8:20::/63+"
        for patterns, expected in [([routes[0], routes[2]], routes[::2]), ([*filler, routes[1]], routes[1:2]),
                                   ([], []), ([top], routes[:2])]:
            session.add_channel(family, wanting(*patterns))
            session.wait_routes(family, expected)
    frr.assert_never_dropped()


@either_version
def test_entry_added_to_a_shared_set_needs_no_request(lab, version):
    theirs = nets("ipv4", 3, THEIR_BLOCK)
    frr = Frr(lab, version, in_families("neighbor PEER capability orf prefix-list receive"), options="live changes;",
              channels={"ipv4": "import where net ~ SET; orf send SET;"}, extra=f"define SET = [ {theirs[0]} ];")
    frr.start().session.wait_routes("ipv4", theirs[:1])
    frr.bird.extra = f"define SET = [ {theirs[0]}, {theirs[2]} ];"
    frr.session.configure()
    frr.session.wait_routes("ipv4", theirs[::2])
    assert "by ORF entries alone" in frr.bird.log()


@either_version
def test_graceful_reconnect_keeps_the_routes_that_frr_sends_after_its_end_of_rib(lab, version):
    wanted = nets("ipv4", 2, THEIR_BLOCK)
    frr = Frr(lab, version, in_families("neighbor PEER capability orf prefix-list receive"), features=Feature.HELPER,
              options="live changes; graceful restart on;", channels={"ipv4": wanting(*wanted)}).start()
    session = frr.session

    def answers():
        return len(session.revisions(side="remote", action="refresh", outcome="done"))

    wait_equal(answers, 1)
    assert session.revise("reconnect") == "done"
    wait_equal(answers, 2)
    assert session.routes("ipv4") == set(wanted) and "graceful restart done" in frr.bird.log()
    assert session.counter("ipv4", "Import withdraws", "accepted") == 0


def test_frr_revises_its_orf_live(lab):
    frr = asking(lab, NEW, mode=None)
    wait_exported(frr, "ipv4", 0, 1, 2, 3)
    frr.configure(IPV4, "neighbor PEER capability orf prefix-list both")
    frr.session.wait_capability("orf", "ipv4", received={"direction": "both"}, in_force=True)
    frr.command("clear bgp ipv4 unicast PEER in prefix-filter")
    wait_exported(frr, "ipv4", 0, 3)

    frr.configure(IPV4, "no neighbor PEER capability orf prefix-list both")
    wait_exported(frr, "ipv4", 0, 1, 2, 3)
    assert orf.shown(frr.session, "received") is None
    frr.assert_never_dropped()


def test_we_revise_receiving_live_with_frr(lab):
    frr = asking(lab, NEW, channel="")
    wait_exported(frr, "ipv4", 0, 1, 2, 3)
    frr.session.add_channel("ipv4", "orf receive;")
    wait_equal(lambda: "received" in str(frr.facts()["addressFamilyInfo"]["ipv4Unicast"]["afDependentCap"]), True)
    frr.command("clear bgp ipv4 unicast PEER in prefix-filter")
    wait_exported(frr, "ipv4", 0, 3)
    assert frr.session.revise("withdraw orf ipv4") == "done"
    wait_exported(frr, "ipv4", 0, 1, 2, 3)
    frr.assert_never_dropped()


def test_request_that_comes_with_the_revision_is_made_again(lab):
    frr = Frr(lab, NEW, in_families("neighbor PEER capability orf prefix-list receive"),
              channels=dict.fromkeys(BOTH, "import none;"))
    frr.session.channels["ipv4"] = f"import where net = {frr.nets['ipv4'][0]};"
    frr.start().session.wait_routes("ipv4", frr.nets["ipv4"][:1])
    wait_equal(lambda: frr.session.counter("ipv6") >= 3, True)
    frr.session.configure(channels={"ipv4": wanting(*frr.nets["ipv4"][:2]), "ipv6": ""})
    frr.session.wait_routes("ipv4", frr.nets["ipv4"][:2])
    frr.session.wait_routes("ipv6", frr.nets["ipv6"])
    assert frr.session.counter("ipv4", "Import withdraws", "accepted") == 0


def test_we_revise_sending_live_with_frr(lab):
    frr = Frr(lab, NEW, in_families("neighbor PEER capability orf prefix-list receive")).start()
    session, theirs = frr.session, frr.nets["ipv4"]
    session.wait_routes("ipv4", theirs)
    for wanted in theirs[:1], theirs[1:]:
        session.add_channel("ipv4", wanting(*wanted))
        session.wait_routes("ipv4", wanted)
        session.add_channel("ipv4")
        session.wait_routes("ipv4", theirs)
        session.wait_capability("orf", "ipv4", advertised=None)
    frr.assert_never_dropped()
