"""The capability comes and goes on a running session, and what the operator sees of it."""

import pytest

from harness import EndOfRib, Enhanced, Notification, Refresh, Revision, cap, enhanced, nets, orf, refresh, wait_equal
from harness.orf import REMOVE_ALL, Entry
from lua.policy import Policy
from monitoring.metrics import metrics
from state import saved

ROUTES = nets("ipv4", 32, block=1)
WANTED = ROUTES[:4]
SEND = "orf send [ 26.0.0.0/22{24,24} ];"
SHARED = "import where net ~ SET; orf send SET;"
UNHEEDED = "the peer may have sent routes that 'orf send' leaves out"
ENTRY = Entry(1, "26.0.0.0/22", 24, 24)
DIALECTS = pytest.mark.parametrize("dialect", ["draft19", "draft05", "legacy"])


def pair(lab, sender="", receiver="", **settings):
    """The first end has the routes, and the second the prefix set."""
    a, b = lab.pair(a=dict(routes={"ipv4": ROUTES}, channels={"ipv4": receiver}), b=dict(channels={"ipv4": sender}),
                    **settings)
    b.wait_routes("ipv4", WANTED if sender and receiver else ROUTES)
    return a, b


def sharing(routes):
    return f"define SET = [ {', '.join(routes)} ];"


def listed(session):
    return "orf" in session.capability("dynamic_capabilities")["advertised"]["accept"]


@DIALECTS
@pytest.mark.parametrize("order", [1, -1], ids=["receiver first", "sender first"])
def test_configure_turns_it_on_and_off_one_end_at_a_time(lab, dialect, order):
    a, b = pair(lab, dynamic=f"dialect {dialect};")
    for end, channel in [(a, "orf receive;"), (b, SEND)][::order]:
        end.channels["ipv4"] = channel
        assert end.daemon.preview()[end.name]["effect"] in ("live", "revise")
        end.configure()
    b.wait_routes("ipv4", WANTED)

    for end in (a, b)[::order]:
        end.add_channel("ipv4")
        b.wait_routes("ipv4", ROUTES)
        end.wait_capability("orf", "ipv4", advertised=None)
    for end in a, b:
        end.wait_settled()
        wait_equal(lambda: listed(end), False)
        end.assert_never_reset()
    assert b.counter("ipv4") == 2 * len(ROUTES) - len(WANTED)


@DIALECTS
def test_birdc_withdraws_and_advertises_it_at_either_end(lab, dialect):
    a, b = pair(lab, SEND, "orf receive;", dynamic=f"dialect {dialect};")
    for end, again in (a, "advertise orf ipv4 receive"), (b, "advertise orf ipv4 send"), (b, "advertise orf ipv4"):
        assert end.revise("withdraw orf ipv4") == "done"
        b.wait_routes("ipv4", ROUTES)
        wait_equal(lambda: orf.shown(a, "received"), None)
        assert end.revise(again) == "done"
        b.wait_routes("ipv4", WANTED)
    assert b.capability("orf", "ipv4")["advertised"] == {"direction": "tx"}
    a.assert_never_reset()


def test_requests_that_cannot_work_are_refused(lab):
    a, _ = pair(lab, SEND)
    assert "no 'orf send'" in a.revise("advertise orf ipv4 send", check=False)
    assert "unicast only" in a.revise("advertise orf flow4", check=False)
    assert "no ipv6 channel" in a.revise("advertise orf ipv6", check=False)


def test_script_revises_it_and_the_state_file_keeps_that(lab):
    a, b = pair(lab, SEND, extra=saved.OPTION)
    policy = Policy(a.daemon, "s = bird.sessions()[1]")
    assert policy.eval("return s:advertise('orf', { family = 'ipv4', direction = 'receive' })") == "true"
    b.wait_routes("ipv4", WANTED)
    assert policy.eval("return s:withdraw('orf', { family = 'ipv4' })") == "true"
    b.wait_routes("ipv4", ROUTES)

    assert a.revise("advertise orf ipv4") == "done"
    assert a.revise("advertise dynamic capabilities accept all") in ("done", "nothing to do")
    before = saved.wanted(a), saved.overrides(a)
    saved.crash(a.daemon)
    a.wait_established(2)
    b.wait_routes("ipv4", WANTED)
    assert (saved.wanted(a), saved.overrides(a)) == before


def test_enhanced_handshake_carries_it_both_ways(lab):
    session, peer = enhanced.scripted(lab, codes=(*enhanced.EVERYTHING, orf.CODE), routes={"ipv4": ROUTES},
                                      channels={"ipv4": "orf receive;" + SEND})
    peer.expect(EndOfRib)
    enhanced.revise(peer, orf.capability("both"))
    assert orf.expect(peer) == [ENTRY]
    orf.crossing(peer, lambda: peer.send(orf.message(ENTRY)), WANTED)

    # A type that we do not know comes and goes beside it
    enhanced.revise(peer, orf.capability("send", kind=128), demarcation=False)
    enhanced.revise(peer, orf.capability("send", kind=128), remove=True)
    assert orf.crossing(peer, lambda: None, WANTED) == ([], [])

    command = session.begin_revise("withdraw orf ipv4")
    enhanced.accept(peer, orf.capability("both"), remove=True)
    assert command.reply().ok
    peer.wait_routes("ipv4", ROUTES)
    peer.assert_silent(Refresh)

    session.begin_revise("revert")
    enhanced.accept(peer, orf.capability("both"))
    assert orf.expect(peer) == [REMOVE_ALL, ENTRY]
    peer.assert_silent(Enhanced)


@DIALECTS
def test_peer_revises_one_family_and_leaves_the_other(lab, dialect):
    families = ["ipv4", "ipv6"]
    session, peer = lab.scripted(dialect=dialect, dynamic=f"dialect {dialect};", families=families,
                                 channels=dict.fromkeys(families, "orf receive;"), routes={"ipv4": ROUTES, "ipv6": 3},
                                 more_caps=[orf.capability("send", family) for family in families])
    peer.send(orf.message(Entry(1, "::/0"), family="ipv6"))
    for gone, remove in (orf.capability(None), True), (orf.capability("receive"), False), (
            orf.capability("send", kind=128), False):
        orf.crossing(peer, lambda: peer.send(orf.message(ENTRY)), WANTED)
        assert orf.crossing(peer, lambda: peer.revise(gone, remove), ROUTES) == (sorted(ROUTES[4:]), [])
        assert orf.crossing(peer, lambda: peer.send(orf.message(ENTRY)), ROUTES) == ([], [])
        peer.revise(orf.capability("send"))
    orf.wait_count(session, "received", 1, "ipv6")
    assert not peer.rib["ipv6"]


def test_legacy_peer_is_told_to_send_everything_before_the_capability_goes(lab):
    session, peer = lab.scripted(dialect="legacy", channels={"ipv4": SEND}, more_caps=[orf.capability("receive")])
    orf.expect(peer)
    assert session.revise("withdraw orf ipv4") == "done"
    assert peer.expect(Revision, remove=True).cap == orf.capability("send")
    assert [orf.read(message)[1] for message in peer.received(Refresh)[1:]] == [
        [REMOVE_ALL], [Entry(1, "0.0.0.0/0", 0, 32)]]


def test_legacy_peer_may_revise_orf_that_we_neither_use_nor_accept(lab):
    session, peer = lab.scripted(dialect="legacy", dynamic="accept multiprotocol;")
    peer.revise(orf.capability("both"))
    session.assert_never_reset()


def test_family_that_joins_waits_for_its_entries_and_takes_them_along(lab):
    theirs = nets("ipv6", 8, block=1)
    a, b = lab.pair(a=dict(routes={"ipv6": theirs}, channels={"ipv4": "", "ipv6": "orf receive; advertise off;"}),
                    b=dict(channels={"ipv4": "", "ipv6": f"orf send [ {theirs[0]} ];"}))
    for _ in range(2):
        assert a.revise("advertise multiprotocol ipv6") == "done"
        b.wait_routes("ipv6", theirs[:1])
        assert b.counter("ipv6") == 1
        assert a.revise("withdraw multiprotocol ipv6") == "done"
        b.wait_routes("ipv6", [])
        assert orf.shown(a, "received", "ipv6") is None
    assert not a.revisions(outcome="timeout")


@pytest.mark.parametrize("settings, effect", [
    (dict(dynamic=None), "restart"),
    (dict(dynamic="dialect freertr; enhanced off;"), "restart"),
    (dict(dynamic=None, options="live changes; graceful restart on;"), "graceful"),
], ids=["plain", "freertr", "live"])
def test_fallback_decides_where_no_revision_carries_it(lab, settings, effect):
    a, b = pair(lab, SEND, **settings)
    a.channels["ipv4"] = "orf receive;"
    row = a.daemon.preview()[a.name]
    assert (row["effect"], row["options"]) == (effect, ["orf receive"])
    a.configure()
    a.wait_established(2)
    b.wait_routes("ipv4", WANTED)


def test_set_that_goes_while_the_capability_waits_holds_nothing_back(lab):
    a, b = pair(lab, SEND, "orf receive;", dynamic=None, options="fallback wait;")
    b.add_channel("ipv4")
    b.wait_routes("ipv4", ROUTES)
    b.add_channel("ipv4", SEND)
    b.wait_routes("ipv4", WANTED)
    a.assert_never_reset()


@pytest.mark.parametrize("table", ["", "import table;"])
@pytest.mark.parametrize("options", ["", "enable refresh options; live changes;"], ids=["plain", "options"])
def test_one_set_serves_the_import_filter_and_orf(lab, options, table):
    a, b = pair(lab, table + SHARED, "orf receive;", extra=sharing(WANTED), options=options)
    for routes in ROUTES[:6], ROUTES[2:6], ROUTES[4:9], ROUTES[:1]:
        b.daemon.extra = sharing(routes)
        b.configure()
        b.wait_routes("ipv4", routes)
        wait_equal(lambda: a.daemon.routes("ipv4", f"exported {a.name}"), set(routes))
        refresh.wait_idle(b)
        assert b.routes("ipv4") == set(routes)
    assert b.counter("ipv4", "Import withdraws", "accepted") == 2 + 2 + 5
    a.assert_never_reset()


def edit(session, routes):
    """Returns how the preview says that the import is reloaded."""
    session.daemon.extra = sharing(routes)
    [reload] = session.daemon.preview()[session.name]["reloads"]
    session.configure()
    return reload["reason"] or reload["method"]


@pytest.mark.parametrize("options", ["", "enable refresh options;"], ids=["plain", "options"])
def test_entry_added_to_a_shared_set_brings_only_its_routes_and_once(lab, options):
    _, b = pair(lab, SHARED, "orf receive;", extra=sharing(WANTED), options="live changes;" + options)
    for count in 5, 8:
        assert edit(b, ROUTES[:count]) == "orf"
        b.wait_routes("ipv4", ROUTES[:count])
        refresh.wait_idle(b)
        assert b.counter("ipv4") == count
    b.daemon.wait_log(f"New import filter reloads {ROUTES[4]} by ORF entries alone")


def sharing_with_scripted_peer(lab, options="", theirs=("receive",)):
    session, peer = lab.scripted(channels={"ipv4": SHARED}, extra=sharing(WANTED), options="live changes;" + options,
                                 more_caps=[orf.capability(mode) for mode in theirs])
    peer.announce("ipv4", WANTED, end=True)
    session.wait_routes("ipv4", WANTED)
    return session, peer


def test_entry_that_comes_back_soon_is_asked_for(lab):
    """A peer that merges the two changes would send nothing, and we have removed the route."""
    session, peer = sharing_with_scripted_peer(lab, "refresh stale time 2;")
    assert edit(session, WANTED[1:]) == "removal"
    assert edit(session, WANTED) == UNHEEDED
    peer.expect(Refresh, data=b"")

    session.daemon.extra = sharing(ROUTES[:5])
    wait_equal(lambda: session.daemon.preview()[session.name]["reloads"][0]["method"], "orf")


def test_peer_that_ignores_the_list_is_asked(lab):
    session, peer = sharing_with_scripted_peer(lab)
    peer.announce("ipv4", ROUTES[4:5])
    peer.sync()
    assert edit(session, ROUTES[:5]) == UNHEEDED
    peer.expect(Refresh, data=b"")


def test_peer_that_has_only_just_taken_up_orf_is_asked(lab):
    session, peer = sharing_with_scripted_peer(lab, theirs=())
    assert "neither an import table" in edit(session, ROUTES[:5])
    peer.revise(orf.capability("receive"))
    orf.wait_count(session, "sent", 5)
    assert edit(session, ROUTES[:6]) == UNHEEDED


def test_entries_are_shown_and_counted(lab):
    session, peer = lab.scripted(channels={"ipv4": "orf receive;" + SEND}, more_caps=[orf.capability("both")])
    daemon = session.daemon
    peer.send(orf.message(Entry(20, "0.0.0.0/0", 0, 32), Entry(7, "10.0.0.0/8", deny=True)))
    peer.expect(EndOfRib)
    assert [line.split() for line in daemon.command("show bgp orf scripted").text.splitlines() if line] == [
        ["scripted:"], "ipv4: 2 entries received".split(), ["7", "deny", "10.0.0.0/8"], ["20", "permit", "0.0.0.0/0+"],
        "ipv4: 1 entry sent".split(), ["1", "permit", "26.0.0.0/22{24,24}"]]
    assert orf.shown(session, "sent") == {"pending": False, "entries": [
        {"sequence": 1, "match": "permit", "prefix": "26.0.0.0/22", "min": 24, "max": 24}]}
    assert "ORF:            2 entries received, 1 entry sent" in session.channel_status("ipv4")
    assert "Got ROUTE-REFRESH: request ipv4, ORF IMMEDIATE, entries: 2" in daemon.log()
    assert metrics(daemon).checked().of("bird_bgp_orf_entries") == [
        ({"name": "scripted", "family": "ipv4", "direction": "sent"}, 1),
        ({"name": "scripted", "family": "ipv4", "direction": "received"}, 2)]

    peer.close()
    session.wait_down()
    assert "ORF is not in force" in daemon.command('show bgp orf "scr*"').text
    assert daemon.json("show bgp orf")["sessions"] == [{"name": "scripted", "established": False, "channels": []}]


def test_peer_that_refuses_the_capability_gets_an_open_without_it(lab):
    session, peer = lab.scripted(channels={"ipv4": "orf receive;"}, dynamic=None, connect=False)
    assert peer.dial().values(orf.CODE)
    peer.send(Notification(2, 7, bytes([orf.CODE, 0])))
    session.daemon.wait_log("The peer refuses .* or ORF")
    assert peer.connect([cap.multiprotocol("ipv4")]).open.values(orf.CODE) == []
    assert "Not offered:      ORF" in session.status()
