"""Revisions in both directions with real FRR."""

import pytest

from harness import Format, Notification, wait_equal, wait_until
from harness.messages import CAPABILITY, ENHANCED_CAPABILITY, ROUTE_REFRESH

from interop.frr import NEW, OLD, Frr
from interop.speaker import BOTH

IPV6 = "address-family ipv6 unicast"
LARGE_TABLE = 50_000
TRICKLE = 80    # octets a second, at which FRR has acted on one message before it has the next
either_version = pytest.mark.parametrize("version", [NEW, OLD])


def started(lab, version=NEW, lines=(), channels=BOTH, **settings):
    frr = Frr(lab, version, lines, channels=channels, **settings).start()
    assert frr.session.capabilities()["dialect"] == "legacy"
    return frr


def settled(lab, *arguments, **settings):
    frr = started(lab, *arguments, **settings)
    frr.wait_exchanged(*frr.session.channels)
    return frr


def has_ipv6(frr):
    """Whether FRR takes IPv6 for negotiated."""
    return "advertisedAndReceived" in frr.facts()["neighborCapabilities"]["multiprotocolExtensions"]["ipv6Unicast"]


def wait_ipv6_gone(frr):
    wait_until(lambda: not has_ipv6(frr), "FRR to lose IPv6")
    assert frr.routes("ipv6") == set()
    frr.session.wait_routes("ipv6", [])


@pytest.mark.parametrize("means", ["configure", "birdc"])
def test_ipv6_comes_goes_and_comes_again(lab, means):
    frr = started(lab, channels=["ipv4"] if means == "configure" else {"ipv4": "", "ipv6": "advertise off;"})
    session = frr.session
    frr.wait_exchanged("ipv4")
    assert not has_ipv6(frr)

    for verb in ("advertise", "withdraw", "advertise"):
        if means == "birdc":
            assert session.revise(f"{verb} multiprotocol ipv6") == "done"
        else:
            session.configure(channels=BOTH if verb == "advertise" else ["ipv4"])

        if verb == "advertise":
            frr.wait_exchanged("ipv6")
        else:
            wait_ipv6_gone(frr)

    frr.wait_exchanged(*BOTH)
    frr.assert_never_dropped()


@either_version
@pytest.mark.parametrize("rate", [None, TRICKLE])
def test_family_comes_again_however_frr_paces_its_reading(lab, version, rate):
    frr = settled(lab, version)
    assert frr.session.revise("withdraw multiprotocol ipv6") == "done"
    wait_ipv6_gone(frr)

    # The relay's new pace holds from the message after the next
    frr.sent.slow(rate)
    frr.bird.command("reload bgp in other")
    wait_until(lambda: frr.sent.frames(ROUTE_REFRESH), "the relay to pass a message")

    assert frr.session.revise("advertise multiprotocol ipv6") == "done"
    frr.wait_exchanged(*BOTH)
    frr.assert_never_dropped()


@pytest.mark.parametrize("markers", ["on", "off"])
def test_refresh_that_comes_with_the_wakeup_loses_no_route_of_another_family(lab, markers):
    frr = Frr(lab, options=f"enable enhanced route refresh {markers};")
    session, theirs = frr.session, frr.nets["ipv4"]
    session.channels["ipv4"] = f"import where net = {theirs[0]};"
    frr.start()
    wait_equal(lambda: session.counter("ipv4"), len(theirs))
    session.configure(channels=BOTH)
    frr.wait_exchanged(*BOTH)
    assert session.counter("ipv4", "Import withdraws", "accepted") == 0


@either_version
def test_family_goes_while_frr_holds_a_large_table_of_ours(lab, version):
    frr = started(lab, version, routes=LARGE_TABLE)
    wait_equal(lambda: frr.route_count("ipv6"), LARGE_TABLE)
    frr.session.remove_channel("ipv6")
    wait_ipv6_gone(frr)
    frr.wait_exchanged("ipv4")
    frr.assert_never_dropped()


def test_our_restart_time_reaches_frr_and_keeps_every_family(lab):
    frr = settled(lab, options="graceful restart on; graceful restart time 1; long lived graceful restart off;")
    assert frr.session.revise("advertise graceful restart time 900") == "done"
    wait_equal(lambda: frr.facts()["gracefulRestartInfo"]["timers"]["receivedRestartTimer"], 900)
    frr.assert_never_dropped()

    frr.bird.kill()
    timer = wait_until(lambda: frr.facts()["gracefulRestartInfo"].get("gracefulRestartTimerMsecs"), "FRR's timer")
    assert timer > 800_000
    assert {family: frr.routes(family) for family in BOTH} == {family: set(frr.bird.nets[family]) for family in BOTH}


def test_our_stale_time_reaches_frr(lab):
    frr = settled(lab, lines=["bgp graceful-restart", "bgp long-lived-graceful-restart stale-time 5000"],
                  options="graceful restart on; long lived graceful restart on;")
    assert frr.session.revise("advertise long lived graceful restart time 777") == "done"
    for family in BOTH:
        wait_equal(lambda: frr.facts()["gracefulRestartInfo"][f"{family}Unicast"]["timers"]["llgrStaleTime"], 777)
    frr.assert_never_dropped()


def test_our_role_reaches_frr(lab):
    frr = settled(lab)
    for words, role in [("advertise role provider", "provider"), ("advertise role peer", "peer"),
                        ("withdraw role", "undefined")]:
        assert frr.session.revise(words) == "done"
        wait_equal(lambda: frr.facts()["remoteRole"], role)
    frr.wait_exchanged(*BOTH)
    frr.assert_never_dropped()


def test_our_hostname_reaches_frr(lab):
    frr = settled(lab)
    for words, name in [('advertise hostname "one"', "one"), ('advertise hostname "two"', "two"),
                        ("withdraw hostname", "Unknown")]:
        assert frr.session.revise(words) == "done"
        wait_equal(lambda: frr.facts().get("hostname"), name)
    frr.assert_never_dropped()


def test_frr_revises_its_restart_and_stale_times(lab):
    frr = settled(lab, lines=["bgp graceful-restart"], options="graceful restart on; long lived graceful restart on;")
    frr.configure("bgp graceful-restart restart-time 200")
    for family in BOTH:
        frr.session.wait_capability("graceful_restart", family, received={"time": 200})
    frr.configure("bgp long-lived-graceful-restart stale-time 300")
    for family in BOTH:
        frr.session.wait_capability("long_lived_graceful_restart", family, received={"time": 300})
    frr.assert_never_dropped()


def test_frr_revises_its_role(lab):
    frr = settled(lab, options="local role provider;")
    frr.configure("neighbor PEER local-role customer")
    frr.session.wait_capability("role", received={"role": "customer"})
    frr.configure("no neighbor PEER local-role customer")
    frr.session.wait_capability("role", received=None)
    frr.assert_never_dropped()


def test_frr_revises_its_hostname(lab):
    frr = settled(lab)
    frr.session.wait_capability("hostname", received={"name": "frr"})
    frr.configure("no neighbor PEER capability fqdn")
    frr.session.wait_capability("hostname", received=None)
    frr.command("configure terminal", "hostname renamed")
    frr.configure("neighbor PEER capability fqdn")
    frr.session.wait_capability("hostname", received={"name": "renamed"})
    frr.assert_never_dropped()


def test_frr_revises_what_we_never_listed(lab):
    frr = settled(lab)
    for lines in (["neighbor PEER capability software-version"], ["neighbor PEER capability extended-nexthop"],
                  ["no neighbor PEER capability extended-nexthop"],
                  [IPV6, "neighbor PEER capability orf prefix-list both"],
                  [IPV6, "neighbor PEER addpath-rx-paths-limit 5"]):
        before = len(frr.got.frames(CAPABILITY))
        frr.configure(*lines)
        wait_until(lambda: len(frr.got.frames(CAPABILITY)) > before, f"a message for {lines}")
    frr.configure("no neighbor PEER capability fqdn")
    frr.session.wait_capability("hostname", received=None)
    frr.assert_never_dropped()


@either_version
def test_frr_removes_a_family_in_which_it_has_no_routes_of_ours(lab, version):
    frr = started(lab, version, channels={"ipv4": "", "ipv6": "export none;"})
    frr.session.wait_routes("ipv6", frr.nets["ipv6"])
    frr.configure(IPV6, "no neighbor PEER activate")
    frr.session.wait_in_force("ipv6", False)
    frr.session.wait_routes("ipv6", [])
    frr.wait_exchanged("ipv4")
    frr.assert_never_dropped()


@either_version
def test_frr_resets_the_session_when_it_removes_a_family_with_routes_of_ours(lab, version):
    frr = settled(lab, version)
    frr.relay.enabled.clear()
    frr.configure(IPV6, "no neighbor PEER activate")
    frr.session.wait_down()
    assert frr.sent.messages(Notification, Format("legacy")) == []


def test_frr_resets_the_session_when_its_operator_activates_a_family(lab):
    frr = settled(lab)
    frr.relay.enabled.clear()
    frr.configure("address-family ipv4 multicast", "neighbor PEER activate")
    frr.session.wait_down()
    assert [(n.code, n.subcode) for n in frr.got.messages(Notification, Format("legacy"))] == [(6, 6)]


def test_old_frr_sends_an_added_family_once_an_outbound_setting_changes(lab):
    frr = settled(lab, OLD, channels=["ipv4"])
    frr.session.add_channel("ipv6")
    wait_equal(lambda: frr.routes("ipv6"), set(frr.bird.nets["ipv6"]))
    assert frr.session.routes("ipv6") == set()
    frr.configure(IPV6, "neighbor PEER next-hop-self")
    frr.wait_exchanged("ipv6")

    frr.session.remove_channel("ipv6")
    wait_ipv6_gone(frr)
    frr.session.add_channel("ipv6")
    frr.wait_exchanged(*BOTH)
    frr.assert_never_dropped()


@pytest.mark.parametrize("version, refused", [
    (NEW, ["advertise add paths ipv4", "advertise extended messages", "withdraw route refresh"]),
    (OLD, ["advertise role peer", "advertise graceful restart time 9", "advertise hostname"]),
], ids=[NEW, OLD])
def test_what_frr_cannot_take_is_refused(lab, version, refused):
    frr = settled(lab, version)
    for words in refused:
        assert frr.session.revise(words, check=False).startswith("refused: "), words
    assert frr.sent.frames(CAPABILITY) + frr.sent.frames(ENHANCED_CAPABILITY) == []
    frr.assert_never_dropped()
