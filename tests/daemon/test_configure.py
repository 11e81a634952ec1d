"""bird.conf and the forms of `configure`."""

import re

import pytest

from harness import binary, cap, nets, wait_equal, wait_until
from harness.session import channel_config

BOTH = ["ipv4", "ipv6"]
STANDBY = {"ipv4": "", "ipv6": "advertise off;"}
ADD, REMOVE = "advertise multiprotocol ipv6", "withdraw multiprotocol ipv6"


@pytest.fixture
def pair(lab):
    """IPv6 is up to the first daemon."""
    return lab.pair(relay=True, routes={"ipv4": 5, "ipv6": 5}, b=dict(channels=BOTH))


def wait_ipv6(pair, flowing):
    for session in pair:
        session.wait_in_force("ipv6", flowing)
        session.wait_routes("ipv6", 5 if flowing else 0)


def test_configure_soft(pair):
    a, _ = pair
    a.add_channel("ipv6", how="soft")
    wait_ipv6(pair, True)
    a.remove_channel("ipv6", how="soft")
    wait_ipv6(pair, False)
    a.assert_never_reset()


def test_configure_undo(pair):
    a, _ = pair
    a.add_channel("ipv6")
    wait_ipv6(pair, True)
    a.daemon.command("configure undo")
    wait_ipv6(pair, False)
    a.add_channel("ipv6")
    wait_ipv6(pair, True)
    a.remove_channel("ipv6")
    wait_ipv6(pair, False)
    a.daemon.command("configure undo")
    wait_ipv6(pair, True)
    a.assert_never_reset()


def test_configure_undo_before_the_ack(pair):
    a, b = pair
    a.add_channel("ipv6")
    wait_ipv6(pair, True)
    b.outbound.stall()
    a.remove_channel("ipv6")
    b.wait_in_force("ipv6", False)
    a.daemon.command("configure undo")
    a.relay.resume()
    wait_ipv6(pair, True)
    a.assert_never_reset()


def test_configure_timeout_rolls_back(pair):
    a, b = pair
    a.add_channel("ipv6", how="timeout 4")
    wait_equal(lambda: sorted(entry["action"] for entry in b.revisions(family="ipv6")), ["advertise", "withdraw"])
    wait_ipv6(pair, False)
    a.assert_never_reset()


def test_configure_check_and_an_unchanged_file_revise_nothing(pair):
    a, _ = pair
    a.configure()
    a.add_channel("ipv6", how="check")
    assert a.capability("multiprotocol", "ipv6")["wanted"] is None
    assert a.revisions() == []
    a.assert_never_reset()


def test_advertise_off_and_on(pair):
    a, _ = pair
    a.add_channel("ipv6", "advertise off;")
    assert a.channel_state("ipv6") == "DOWN" and a.revisions() == []
    a.add_channel("ipv6", "advertise on;")
    wait_ipv6(pair, True)
    a.add_channel("ipv6", "advertise off;")
    wait_ipv6(pair, False)
    a.assert_never_reset()


def test_filters_changed_in_mid_revision_apply(pair):
    a, b = pair
    b.outbound.stall()
    a.add_channel("ipv6")
    a.wait_capability("multiprotocol", "ipv6", pending="advertise")
    ours, theirs = a.daemon.nets["ipv6"][0], b.daemon.nets["ipv6"][0]
    a.add_channel("ipv6", f"import where net = {theirs}; export where net = {ours};")
    a.relay.resume()
    a.wait_routes("ipv6", [theirs])
    b.wait_routes("ipv6", [ours])
    a.assert_never_reset()


def test_removed_channel_takes_no_new_route_past_its_filter(pair):
    """Until the Ack the channel runs on, while its configuration and its filters are long gone."""
    a, b = pair
    a.add_channel("ipv6", "import where net.len = 64; export filter { bgp_med = 7; accept; };")
    wait_ipv6(pair, True)
    a.outbound.stall()
    a.remove_channel("ipv6")
    for _ in range(3):
        a.configure()
    routes, received = a.routes("ipv6"), a.counter("ipv6")
    b.daemon.originate("ipv6", ["2001:db8:f000::/48"], name="unwanted")
    b.configure()
    wait_until(lambda: a.counter("ipv6") > received, "the new route to arrive")
    assert routes and a.routes("ipv6") == routes
    a.relay.resume()
    wait_ipv6(pair, False)
    a.assert_never_reset()


def test_channel_removed_and_added_with_another_table_before_the_ack(pair):
    a, b = pair
    a.add_channel("ipv6")
    wait_ipv6(pair, True)
    a.outbound.stall()
    a.remove_channel("ipv6")
    a.daemon.extra = "ipv6 table other;"
    a.add_channel("ipv6", "table other;")
    a.relay.resume()
    wait_until(lambda: "5 of 5 routes" in a.daemon.command("show route table other count").text, "the new table")
    a.wait_routes("ipv6", [])
    b.wait_routes("ipv6", [])


def test_channel_added_while_the_session_is_down(pair):
    a, _ = pair
    a.relay.cut(redial=False)
    a.wait_down()
    a.add_channel("ipv6")
    a.relay.resume()
    wait_ipv6(pair, True)
    assert not a.outbound.frames(6)


def test_fallback_restart_with_an_unpatched_peer(lab):
    a, b = lab.pair(relay=True, routes={"ipv6": 5}, channels=STANDBY, b=dict(stock=True, channels=BOTH))
    assert a.revise(ADD, check=False).startswith("refused: ")
    a.assert_never_reset()
    a.add_channel("ipv6")
    a.daemon.wait_log(r"to_b: Local revision \(config\): advertise multiprotocol ipv6: restart: \w")
    b.wait_routes("ipv6", 5)
    a.wait_routes("ipv6", 5)
    assert a.establishments() == 2
    assert "Bad message type" not in b.daemon.log()


def test_fallback_wait_with_an_unpatched_peer(lab):
    a, b = lab.pair(relay=True, routes={"ipv4": 5, "ipv6": 5}, dynamic="fallback wait;",
                    b=dict(stock=True, channels=BOTH))
    a.add_channel("ipv6")
    a.daemon.wait_log(r"to_b: Local revision \(config\): advertise multiprotocol ipv6: waiting: \w")
    assert a.wait_capability("multiprotocol", "ipv6", wanted={}, advertised=None, in_force=False)["waiting"]
    a.assert_never_reset()
    assert {frame.type for frame in a.outbound.frames()} <= {1, 2, 4}

    a.relay.cut()
    a.wait_routes("ipv6", 5)
    b.wait_routes("ipv6", 5)
    a.wait_capability("multiprotocol", "ipv6", waiting=None, in_force=True)


def test_removal_that_must_wait_takes_its_routes_at_once(lab):
    a, b = lab.pair(relay=True, channels=BOTH, routes={"ipv4": 5, "ipv6": 5}, dynamic="fallback wait;",
                    b=dict(stock=True))
    a.wait_routes("ipv6", 5)
    b.wait_routes("ipv6", 5)
    a.remove_channel("ipv6")
    a.wait_routes("ipv6", [])
    b.wait_routes("ipv6", [])
    assert a.wait_capability("multiprotocol", "ipv6", wanted=None, advertised={})["waiting"]

    a.add_channel("ipv6")
    a.wait_routes("ipv6", 5)
    b.wait_routes("ipv6", 5)
    a.assert_never_reset()


@pytest.mark.parametrize("stock", [True, False], ids=["stock", "patched"])
def test_removing_a_channel_that_the_peer_lacks_keeps_the_session(lab, stock):
    session, peer = lab.scripted(stock=stock, channels=BOTH, caps=[cap.multiprotocol("ipv4")])
    session.remove_channel("ipv6")
    peer.sync()
    assert session.channel_state("ipv6") is None
    session.assert_never_reset()


def test_mandatory_channel_does_not_wait(lab):
    a, _ = lab.pair(relay=True, dynamic="fallback wait;", b=dict(stock=True, channels=BOTH))
    a.add_channel("ipv6", "mandatory;")
    a.wait_in_force("ipv6")


def test_options_of_a_feature_that_is_off_restart_nothing(lab):
    block = "dynamic capabilities {{ dialect {}; message type {}; }}; dynamic capabilities off;"
    session, peer = lab.scripted(dynamic=None, options=block.format("draft19", 66))
    session.configure(options=block.format("draft05", 67))
    peer.sync()
    session.assert_never_reset()


def test_feature_off_restarts_as_stock_bird_does(lab):
    a, b = lab.pair(relay=True, routes={"ipv6": 5}, a=dict(dynamic=None), b=dict(channels=BOTH))
    assert a.revise("advertise hostname", check=False).startswith("refused: ")
    a.add_channel("ipv6")
    b.wait_routes("ipv6", 5)
    assert a.establishments() == 2


def test_turning_the_feature_on_and_off(lab):
    a, b = lab.pair(relay=True, a=dict(dynamic=None))
    a.configure(dynamic="")
    b.wait_established(times=2)
    assert b.revise("advertise hostname") == "done"
    a.configure(dynamic=None)
    b.wait_established(times=3)
    assert b.capability("dynamic_capabilities")["received"] is None
    assert b.revise("withdraw hostname", check=False).startswith("refused: ")


def test_template_carries_the_block_and_the_channels(lab):
    daemon = lab.daemon()
    peers = [lab.peer(daemon, name) for name in ("plain", "own", "without")]
    options = ["", "dynamic capabilities { accept role; };", "dynamic capabilities off; ipv6 { advertise on; };"]
    daemon.text = f"""
        template bgp common {{
          local {daemon.address} port {lab.port} as {daemon.asn}; multihop; strict bind; passive;
          debug {{ events }};
          dynamic capabilities {{ accept multiprotocol; }};
          {channel_config("ipv4")} {channel_config("ipv6", "advertise off;")}
        }}"""
    for peer, own in zip(peers, options):
        daemon.text += f"protocol bgp {peer.session.name} from common {{ neighbor {peer.address} external; {own} }}"
    lab.start()
    opens = [peer.connect().open for peer in peers]
    assert [sorted(b"".join(message.values(cap.DYNAMIC))) for message in opens] == [[1, 67], [9, 67], []]
    assert [len(message.values(cap.MULTIPROTOCOL)) for message in opens] == [1, 1, 2]


def test_dynamic_bgp_sessions_are_revised(lab):
    hub = lab.daemon()
    spokes = [lab.daemon(routes={"ipv6": 3}) for _ in range(2)]
    ends = [lab.link(spoke, hub, channels=BOTH)[0] for spoke in spokes]
    lab.linked[:] = ends

    def config(*families):
        return f"""protocol bgp hub {{
          local {hub.address} port {lab.port} as {hub.asn}; neighbor range {lab.block}.0/24 external;
          multihop; strict bind; dynamic name "spoke"; dynamic capabilities;
          {" ".join(map(channel_config, families))}
        }}"""

    hub.text = config("ipv4")
    lab.start()
    wait_equal(lambda: hub.command("show protocols").text.count("Established"), len(spokes))
    hub.text = config(*BOTH)
    hub.configure()
    wait_equal(lambda: hub.route_count("ipv6"), 6)
    assert sorted(hub.command(f'revise bgp "spoke*" {REMOVE}').text.splitlines()) == ["spoke1: done", "spoke2: done"]
    wait_equal(lambda: hub.route_count("ipv6"), 0)
    hub.command('revise bgp "spoke*" revert')
    wait_equal(lambda: hub.route_count("ipv6"), 6)
    hub.text = config("ipv4")
    hub.configure()
    wait_equal(lambda: hub.route_count("ipv6"), 0)
    for end in ends:
        end.assert_never_reset()

    hub.command('revise bgp "spoke*" advertise hostname')
    hub.text = config("ipv4").replace("multihop;", "multihop; hold time 100;")
    hub.configure()
    hub.wait_log("spoke1: Dropping the overrides: the protocol is gone")


BAD_BLOCKS = {
    "accept bananas;": "valid are: multiprotocol, route refresh",
    "accept;": "valid are: multiprotocol, route refresh",
    "dialect draft99;": "valid are: auto, draft19, draft05, legacy",
    "fallback never;": "valid are: restart, wait",
    "revision timeout 0;": "timeout",
    "message type 0;": "message type",
    "message type 2;": "message type",
    "message type 5;": "message type",
    "message type 256;": "message type",
    "message type 239;": "message type",
    "enhanced message type 4;": "message type",
    "enhanced message type 6;": "message type",
    "error code 0;": "error code",
    "error code 6;": "error code",
    "error code 8;": "error code",
    "error code 256;": "error code",
    "enhanced code 0;": "code",
    "enhanced code 64;": "code",
    "enhanced code 67;": "code",
    "enhanced code 256;": "code",
}


def test_wrong_configuration_names_file_line_and_cause_and_changes_nothing(pair):
    a, _ = pair
    before = a.capabilities()
    cases = [(dict(dynamic=block, channels=BOTH), cause) for block, cause in BAD_BLOCKS.items()] + [
        (dict(channels={"ipv4": "advertise off;"}), "advertise"),
        (dict(channels={"ipv4": "", "ipv6": "advertise off; mandatory on;"}), "mandatory"),
        (dict(channels=STANDBY, dynamic=None), "dynamic capabilities"),
        (dict(options="capabilities off;"), "capabilities"),
    ]
    for change, cause in cases:
        reply = a.configure(check=False, **dict(dynamic="", options="", channels=["ipv4"]) | change)
        assert 8002 in reply.codes, change
        place = re.search(rf"{a.daemon.config_path}:(\d+):\d+ (.*)", reply.text)
        last_line = a.daemon.config().count("\n")
        assert place and last_line - 3 <= int(place[1]) <= last_line + 1, (change, reply.text)
        assert cause in place[2].lower(), (change, reply.text)
    assert a.capabilities() == before
    a.assert_never_reset()


def keywords(variant):
    return set(re.findall(r'^{ "(\w+)"', (binary(variant=variant).parent / "obj/conf/keywords.h").read_text(), re.M))


def new_words():
    """Every keyword that stock BIRD lacks, and the words that we read without making them keywords."""
    added = keywords("") - keywords("stock")
    assert {"revise", "lua"} <= added
    return sorted(added | {"withdraw", "revert", "resume", "dialect", "fallback", "legacy", "multiprotocol", "json"})


@pytest.mark.parametrize("stock", [True, False], ids=["stock", "patched"])
@pytest.mark.parametrize("form", [
    "define {0} = 1; filter f_{0} {{ if {0} = 1 then accept; reject; }}",
    "protocol static {0} {{ ipv4; }}",
    "ipv4 table {0}; protocol static {{ ipv4 {{ table {0}; }}; }}",
    "function f_{0}(int {0}) -> int {{ return {0}; }}",
    "filter f_{0} {{ int {0} = 1; if {0} = 1 then accept; reject; }}",
    "filter f_{0} {{ for int {0} in bgp_path do if {0} = 1 then accept; reject; }}",
    "filter {0} {{ accept; }} protocol static {{ ipv4 {{ import filter {0}; }}; }}",
    "function {0}() -> int {{ return 1; }} filter f_{0} {{ if {0}() = 1 then accept; reject; }}",
    "attribute int {0}; filter f_{0} {{ {0} = 1; if defined({0}) then unset({0}); accept; }}",
    "template static {0} {{ ipv4; }} protocol static from {0} {{ }}",
    "roa4 table {0}; filter f_{0} {{ if roa_check({0}) = ROA_VALID then accept; reject; }}",
    "mpls domain {0};",
    "mpls domain d_{0} {{ label range {0} {{ start 100000; length 10; }}; }}",
], ids=["constant", "protocol", "table", "parameter", "variable", "loop", "filter", "function", "attribute",
        "template", "roa", "domain", "range"])
def test_new_keywords_still_serve_as_names(lab, stock, form):
    daemon = lab.daemon(stock=stock, extra="\n".join(form.format(word) for word in new_words()))
    routes = daemon.originate("ipv4", nets("ipv4", 1))
    peer = lab.peer(daemon, dynamic=None)
    lab.start()
    peer.connect().wait_routes("ipv4", routes)
