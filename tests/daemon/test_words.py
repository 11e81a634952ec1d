"""The words of our options and commands: the spellings that are taken, and what a mistake is told."""

import re

import pytest

from harness import FAMILIES, Refresh, cap, refresh as rr

TOKEN_NAME = re.compile(r"\b(CF_\w+|[A-Z]+_[A-Z_]*|NUM|TEXT|END|IP[46]|ALL)\b|expecting.*\b[A-Z]{4,}")

# What follows `advertise`, and the row that it must set
SPELLINGS = {
    **{f"{words} ipv4": ("add_paths", "ipv4", {"direction": "both"})
       for words in ["add-path", "add path", "addpath", "add_paths", "add-paths", "additional-paths", '"add_paths"']},
    **{f"add paths {words}": ("add_paths", family, {"direction": direction}) for words, family, direction in [
        ("ipv6 unicast receive", "ipv6", "rx"), ("ipv6-unicast send", "ipv6", "tx"), ("ipv6 rx tx", "ipv6", "both"),
        ("ipv4_mpls on", "ipv4 mpls", "both"), ("ipv4 labeled-unicast rx", "ipv4 mpls", "rx"),
        ("ipv6-mc tx", "ipv6 multicast", "tx"), ("vpnv4 rx", "vpn4 mpls", "rx"), ("l2vpn evpn tx", "evpn", "tx"),
        ("vpnv6 multicast rx", "vpn6 multicast", "rx"), ("ipv4 flowspec rx", "flow4", "rx")]},
    "graceful-restart 900": ("graceful_restart", "ipv4", {"time": 900}),
    "gr time 60": ("graceful_restart", "ipv4", {"time": 60}),
    "long-lived graceful restart 7": ("long_lived_graceful_restart", "ipv4", {"time": 7}),
    "llgr 8": ("long_lived_graceful_restart", "ipv4", {"time": 8}),
    "extended-nexthop ipv4": ("extended_next_hop", "ipv4", {}),
    "extended message": ("extended_messages", None, {}),
    "route refresh options": ("refresh_options", None, {}),
    "route_refresh": ("route_refresh", None, {}),
    "4-octet-as": ("as4", None, {"as": 65001}),
    "role rs-client": ("role", None, {"role": "rs_client"}),
    "role route server": ("role", None, {"role": "rs_server"}),
    "role route server client": ("role", None, {"role": "rs_client"}),
    'fqdn "a-b"': ("hostname", None, {"name": "a-b"}),
}


def test_spellings_in_birdc(lab):
    session, _ = lab.scripted(connect=False, channels=list(FAMILIES),
                              options="graceful restart on; long lived graceful restart on;")
    for words, (name, family, wanted) in SPELLINGS.items():
        session.revise(f"advertise {words}")
        row = session.capability(name, family)
        assert (row["wanted"], row["override"]) == (wanted, "birdc"), words
        session.revise("revert")


def test_spellings_and_constants_in_reload(lab):
    session, peer = lab.scripted(channels=["ipv6", "vpn4 mpls"], families=["ipv6", "vpn4 mpls"])
    session.daemon.extra = "define prefix = 10.0.0.0/8; define mask = 32;"
    session.daemon.configure()
    for terms, family in [("ipv6 unicast prefix 2001:db8::/32", "ipv6"),
                          ("vpn4_mpls prefix prefix rd 65000:0 mask mask match all", "vpn4 mpls")]:
        rr.reload_in(session, terms)
        peer.expect(Refresh, family=family)


@pytest.mark.parametrize("block, codes", [
    ("accept multiprotocol; accept graceful_restart, route-refresh;", {1, 2, 64}),
    ("accept none; accept role; fallback wait; accept role, fqdn;", {9, 73}),
    ("accept role; accept none;", set()),
    ("accept all; accept role;", {1, 2, 9, 64, 70, 71, 72, 73}),
])
def test_accept_lines_add_up_within_a_block_and_replace_an_earlier_one(lab, block, codes):
    _, peer = lab.scripted(options="dynamic capabilities { accept llgr; };", dynamic=block)
    [listed] = peer.open.values(cap.DYNAMIC)
    assert set(listed) == codes | {cap.DYNAMIC}


def test_accept_in_a_protocol_replaces_its_templates(lab):
    daemon = lab.daemon(text="""
        template bgp t { local as 65001; ipv4 { import all; export all; }; dynamic capabilities { accept role; }; }
        protocol bgp own from t { neighbor 192.0.2.2 as 65002; disabled; dynamic capabilities { accept gr; }; }
        protocol bgp same from t { neighbor 192.0.2.3 as 65002; disabled; dynamic capabilities { fallback wait; }; }
        """).start()
    lists = [row["wanted"]["accept"] for session in daemon.json("show bgp capabilities")["sessions"]
             for row in session["capabilities"] if row["capability"] == "dynamic_capabilities"]
    assert lists == [["graceful_restart", "dynamic_capabilities"], ["role", "dynamic_capabilities"]]


WRONG_OPTIONS = {
    "dynamic capabilites;": "unexpected 'capabilites', expecting 'capabilities' or 'name'",
    "dynamic-capabilities;": "unexpected '-', expecting 'capabilities' or 'name'",
    "Dynamic Capabilities;": "unexpected 'Dynamic'",
    "dynamic capabilities enabled;": "Unknown switch 'enabled'; valid are: on, off",
    'dynamic capabilities "on";': "unexpected quoted text",
    "dynamic capabilities accept all;": "unexpected 'accept'",
    "dynamic capabilities { accept all };": "unexpected '}'",
    "dynamic capabilities { accept all; } hold time 9;": "unexpected 'hold', expecting ';'",
    "dynamic capabilities { accept = all; };": "unexpected '='",
    "dynamic capabilities { accept add-pth; };": "Unknown capability 'add-pth'; valid are: multiprotocol, route",
    "dynamic capabilities { accept -role; };": "Unknown capability '-role'",
    "dynamic capabilities { accept role-; };": "Unexpected '-'",
    "dynamic capabilities { accept role hostname; };": "Unexpected 'hostname'",
    "dynamic capabilities { accept role,; };": "Missing capability",
    "dynamic capabilities { accept 10.0.0.0/8; };": "Unknown capability '10.0.0.0/8'",
    "dynamic capabilities { timeout 5; };": "Unknown option 'timeout'; valid are: accept, ",
    "dynamic capabilities { revision timeout 1.5; };": "unexpected '.'",
    "dynamic capabilities { revision timeout -1; };": "Revision timeout must be a number in range 1-86400",
    "dynamic capabilities { revision timeout 5 s; };": "Unexpected 's'",
    "enable refresh option;": "unexpected 'option', expecting 'options'",
    "enable refresh options maybe;": "Unknown switch 'maybe'",
    "refresh options;": "unexpected ';'",
    "refresh options on;": "Unknown option 'on'; valid are: code",
    "refresh options code x;": "Capability code must be a number",
    "refresh stale 5;": "unexpected number, expecting 'time'",
    "refresh stale time soon;": "unexpected 'soon', expecting number or defined name or '('",
    "refresh stale time 5 s;": "unexpected 's', expecting ';'",
    "refresh stale time 5%;": "unexpected percent sign, expecting ';'",
    "refresh stale time 1,000;": "unexpected ',', expecting ';'",
    "rpki refresh;": "unexpected 'rpki'",
    "advertise off;": "unexpected 'off', expecting 'hostname'",
    "ipv6 { advertise of; };": "unexpected 'of'",
    "ipv6 { advertise master6 off; };": "Switch value expected",
    "ipv6 { rpki refesh; };": "unexpected 'refesh', expecting ",
    "ipv6 { rpki master6; };": "unexpected defined name 'master6'",
    "ipv6 { rpki refresh maybe; };": "Unknown switch 'maybe'",
}
WRONG_COMMANDS = {
    "revise": "unexpected end of input, expecting 'bgp'",
    "revise scripted revert": "unexpected defined name 'scripted', expecting 'bgp'",
    "revise bgp": "Missing protocol; give the name of a BGP protocol, a pattern in double quotes, or all",
    "revise bgp nobody revert": "'nobody' is not a protocol",
    "revise bgp advertise role peer": "'advertise' is not a protocol",
    "revise bgp script* revert": "unexpected '*'",
    "revise bgp 192.0.2.1 revert": "unexpected 'revert', expecting '/'",
    "revise bgp all add role": "Unknown action 'add'; valid are: advertise, withdraw, revert, resume",
    "revise bgp all revert;": "unexpected ';'",
    "revise bgp all advertise refresh": "Unknown capability 'refresh'",
    "revise bgp all advertise multiprotocol vpn4": "Unknown family 'vpn4'; valid are: ipv4, ipv6, ",
    "revise bgp all advertise multiprotocol NET_IP6": "unexpected constant",
    "revise bgp all advertise add paths ipv4 in": "unexpected 'in'",
    "revise bgp all advertise add paths ipv4 out": "Unknown direction 'out'; valid are: rx, tx, both",
    "revise bgp all advertise role client": "Unknown role 'client'; valid are: provider, customer, ",
    "revise bgp all advertise hostname edge": "The name must be in double quotes",
    "revise bgp all advertise graceful restart -1": "Unexpected '-1'",
    'revise bgp all advertise "%s%n"': "Unknown capability '?s?n'",
    "show bgp": "Missing command; valid are: summary, capabilities, revisions, metrics, orf",
    "show bgp peers": "Unknown command 'peers'; valid are: summary, ",
    "show bgp capabilities nobody": "nobody is not a protocol",
    "show bgp capabilities scripted --json": "Unexpected '--json'",
    "show bgp revisions | json": "unexpected '|'",
    "reload bgp in": "unexpected end of input, expecting ",
    "reload bgp in nobody ipv4": "'nobody' is not a protocol",
    "reload bgp in ipv4": "unexpected 'ipv4', expecting ",
    "reload bgp in all prefix 10.0.0.0/8": "Unknown family 'prefix'",
    "reload bgp in all ipv4 10.0.0.0/8": "Unknown term '10.0.0.0/8'; valid are: prefix, rd, route type, match",
    "reload bgp in all ipv4 prefix": "IP network expected",
    "reload bgp in all ipv4 prefix master4": "IP network expected",
    "reload bgp in all ipv4 prefix (65000:1 10.0.0.0/8)": "IP network expected",
    "reload bgp in all ipv4 prefix 10.0.0.1": "unexpected end of input, expecting '/'",
    "reload bgp in all ipv4 prefix 10.0.0.0/8, 11.0.0.0/8": "Unknown term ','",
    "reload bgp in all evpn rd 65000": "Route distinguisher expected",
    "reload bgp in all evpn rd 1:1 mask": "RD mask expected",
    "reload bgp in all evpn route type mac": "Route type expected",
    "reload bgp in all evpn match": "Missing match; valid are: any, all",
    "reload bgp in all evpn match any rd 1:1": "Unexpected 'rd'",
}


def test_a_mistake_is_told_in_the_operators_words(lab):
    session, _ = lab.scripted(connect=False)
    told = {words: session.daemon.command(words, check=False) for words in WRONG_COMMANDS}
    told |= {words: session.configure(check=False, options=words) for words in WRONG_OPTIONS}
    expected = WRONG_COMMANDS | WRONG_OPTIONS
    assert {words: reply.text for words, reply in told.items()
            if reply.ok or expected[words] not in reply.text or TOKEN_NAME.search(reply.text)} == {}
