"""An edit of a prefix set reloads only the prefixes that it can affect."""

import pytest

from harness import FAMILIES, EndOfRib, Refresh, Update, nets, refresh as rr, wait_until
from live.ordinary import LIVE, ordinary_caps

ROUTES = nets("ipv4", 64)
BLOCKS = {"ipv4": [f"10.0.{16 * n}.0/20+" for n in range(4)],
          "ipv6": ["2001:db8::/60+"] + [f"2001:db8:0:{n}0::/60+" for n in (1, 2, 3)]}
ALLOW = "where net ~ LIST"
NO_WAY = "there is neither an import table nor a refresh with options"
OTHER_CHANGE = "more than prefix sets has changed"
OUT_OF_DATE = "'configure soft' or a route limit has left other routes out of date"
OTHER_USE = "a changed prefix set is used for more than to match net"


def listing(*blocks, family="ipv4"):
    entries = BLOCKS["ipv6" if FAMILIES[family].is_ipv6 else "ipv4"]
    return f"define LIST = [ {', '.join(entries[n] for n in blocks)} ];"


def edit(daemon, name, extra, how=""):
    """Returns what the preview has said: (direction, method, prefixes or reason) for each filter."""
    daemon.extra = extra
    said = daemon.preview()[name]["reloads"]
    daemon.configure(how)
    return [(r["direction"], r["method"], r["prefixes"] or r["reason"]) for r in said]


def scripted(lab, channel, extra, options=LIVE, routes=None, refresh=True, expected=ROUTES[:16]):
    """A peer with neither dynamic capabilities nor refresh options, which has sent ROUTES."""
    session, peer = lab.scripted(connect=False, dynamic=None, options=options, channels={"ipv4": channel}, extra=extra,
                                 routes=routes)
    peer.connect(ordinary_caps(peer, refresh=refresh))
    peer.announce("ipv4", ROUTES, end=True)
    peer.expect(EndOfRib)
    peer.sync()
    session.wait_routes("ipv4", expected)
    return session, peer


@pytest.mark.parametrize("trie", ["", "trie on;"])
@pytest.mark.parametrize("family", ["ipv4", "ipv6", "vpn4 mpls", "vpn6 mpls"])
def test_peer_with_refresh_options_sends_only_the_new_entry(lab, family, trie):
    routes = nets(family, 64)
    table = f"{FAMILIES[family].net_type} table own {{ {trie} }};"
    a, b = lab.pair(options=rr.ENABLE + LIVE, a=dict(routes={family: routes}, channels=[family]),
                    b=dict(extra=table + listing(0, family=family), channels={family: f"table own; import {ALLOW};"}))

    def imported():
        return int(b.daemon.command("show route table own count").text.split()[0])

    wait_until(lambda: b.counter(family) == 64 and imported() == 16)
    entry = BLOCKS["ipv6" if FAMILIES[family].is_ipv6 else "ipv4"][2]
    assert edit(b.daemon, b.name, table + listing(0, 2, family=family)) == [("import", "refresh", [entry])]
    rr.wait_last(b, f"prefix {entry[:-1]}: 16 received, 0 removed", family)
    assert (imported(), b.counter(family)) == (32, 64 + 16)
    assert f"New import filter reloads {entry} by a refresh with options" in b.daemon.log()
    a.assert_never_reset()


def test_import_table_is_read_only_for_the_changed_entries(lab):
    session, peer = scripted(lab, f"import table on; import {ALLOW};", listing(0))
    assert edit(session.daemon, session.name, listing(3)) == [("import", "table", ["10.0.0.0/20+", "10.0.48.0/20+"])]
    session.wait_routes("ipv4", ROUTES[48:])
    assert session.counter("ipv4") == 64 + 32
    peer.assert_silent(Refresh)


@pytest.mark.parametrize("options", ["", "export table on;", "add paths tx;"])
def test_export_sends_only_the_changed_entries(lab, options):
    ours = nets("ipv4", 64, block=1)
    session, peer = lab.scripted(connect=False, dynamic=None, options=LIVE, routes={"ipv4": ours},
                                 channels={"ipv4": f"{options} export where net ~ LIST;"},
                                 extra="define LIST = [ 26.0.0.0/20+, 26.0.16.0/20+ ];")
    peer.connect(ordinary_caps(peer))
    peer.wait_routes("ipv4", ours[:32])
    peer.expect(EndOfRib)
    before = len(peer.received(Update))

    assert edit(session.daemon, session.name, "define LIST = [ 26.0.0.0/20+, 26.0.32.0/22{24,24} ];") == [
        ("export", "table", ["26.0.16.0/20+", "26.0.32.0/22{24,24}"])]
    peer.wait_routes("ipv4", ours[:16] + ours[32:36])
    peer.sync()
    later = peer.received(Update)[before:]
    assert sorted(net for update in later for net in update.announced + update.withdrawn) == sorted(ours[16:36])
    assert not peer.received(Refresh)


@pytest.mark.parametrize("refresh", [True, False])
@pytest.mark.parametrize("body, before, after", [
    ("if net ~ LIST then accept; reject;", (0, 1), (0,)),
    ("if net ~ LIST then reject; accept;", (2, 3), (1, 2, 3)),
    ("if net.type = NET_IP4 && net ~ LIST then reject; accept;", (2, 3), (1, 2, 3)),
    ("case net.type { NET_IP4: if net ~ LIST then reject; NET_IP6: accept; } accept;", (2, 3), (1, 2, 3)),
    ("if net ~ LIST || net ~ [ 2001:db8::/32+ ] || net ~ [ 10.0.0.0/8{8,19} ] then accept; reject;", (0, 1), (0,)),
    ("if !listed(LIST) || net.len > 24 then reject; if net.len = 24 then accept; reject;", (0, 1), (0,)),
    ("bool ok = net.len > 8 && listed(LIST); if !ok then refuse(); accept;", (0, 1), (0,)),
])
def test_edit_that_only_rejects_more_asks_for_nothing(lab, body, before, after, refresh):
    code = f"""function listed(prefix set s) -> bool {{ if net ~ s then return true; return false; }}
               function refuse() {{ if net.len > 30 then reject "long"; else reject; }} filter f {{ {body} }}"""
    session, peer = scripted(lab, "import filter f;", listing(*before) + code, refresh=refresh, expected=ROUTES[:32])
    assert edit(session.daemon, session.name, listing(*after) + code) == [("import", "removal", ["10.0.16.0/20+"])]
    session.wait_routes("ipv4", ROUTES[:16])
    peer.assert_silent(Refresh)
    session.assert_never_reset()


def test_removal_spares_other_lengths_under_the_entry(lab):
    session, peer = scripted(lab, f"import {ALLOW};", "define LIST = [ 10.0.0.0/20{20,24} ];")
    peer.announce("ipv4", ["10.0.0.0/20", "10.0.0.0/21"])
    session.wait_routes("ipv4", ROUTES[:16] + ["10.0.0.0/20", "10.0.0.0/21"])
    assert edit(session.daemon, session.name, "define LIST = [ 10.0.0.0/20{21,24} ];") == [
        ("import", "removal", ["10.0.0.0/20"])]
    session.daemon.wait_log("Removed 1 routes")
    session.wait_routes("ipv4", ROUTES[:16] + ["10.0.0.0/21"])


@pytest.mark.parametrize("channel, after", [
    (f"import {ALLOW};", (0, 1)),
    (f"import keep filtered; import {ALLOW};", ()),
    (f"import {ALLOW} || net ~ [ 10.0.3.0/24 ];", ()),
    ("import filter { if net.type != NET_IP6 && net.len < 8 then accept; if net ~ LIST then accept; reject; };", ()),
])
def test_other_edits_need_a_full_refresh_from_an_ordinary_peer(lab, channel, after):
    session, peer = scripted(lab, channel, listing(0))
    assert edit(session.daemon, session.name, listing(*after)) == [("import", "all", NO_WAY)]
    assert peer.expect(Refresh) == Refresh("ipv4")
    assert f"New import filter reloads all routes, as {NO_WAY}" in session.daemon.log()


def pipe(lab, extra, body, options="live changes;"):
    """Returns a function that edits, and that checks the pipe's table against a fresh run of the filter."""
    def config(definitions, body, options):
        return f"""{definitions} filter f {{ {body} }} ipv4 table passed;
                   protocol pipe p {{ table master4; peer table passed; import none; export filter f; {options} }}"""

    def listed(what):
        return {line.split()[0] for _, line in daemon.command(f"show route table {what}").lines if "/" in line}

    def change(definitions, new_body=body, new_options=options, how=""):
        said = edit(daemon, "p", config(definitions, new_body, new_options), how)
        if not how:
            wait_until(lambda: listed("passed") == listed("master4 filter f"), "the pipe to follow its filter")
        return said

    daemon = change.daemon = lab.daemon(routes={"ipv4": ROUTES}, extra=config(extra, body, options))
    lab.start()
    wait_until(lambda: daemon.route_count("ipv4") == len(ROUTES) and listed("passed") == listed("master4 filter f"))
    return change


FUNCTIONS = """function has(prefix p; prefix set s) -> bool { return p ~ s; }
function pick(prefix set s) -> prefix set { return s; }
function descend(int n; prefix set s) -> bool { if n > 0 then return descend(n - 1, s); return net ~ s; }
function hook() { if false then print net; }
function own() -> bool { return net ~ LIST; }"""


@pytest.mark.parametrize("body, reason", [
    ("if own() then accept; reject;", None),
    ("hook(); if net ~ LIST then accept; reject;", None),
    ("if has(net, LIST) && !has(10.0.0.0/24, [ 11.0.0.0/8 ]) then accept; reject;", None),
    ("prefix p = net; prefix set s; s = pick(LIST); if p !~ s then reject; accept;", None),
    ("case net.len { 1..23: reject; else: if net ~ LIST then accept; } reject;", None),
    ("prefix set s = []; for pair c in add(-empty-, (1, 1)) do { s = LIST; } if net ~ s then accept; reject;", None),
    ("if has(10.0.16.0/24, LIST) then accept; reject;", OTHER_USE),
    ("prefix p = net; if net.len = 24 then p = 10.0.16.0/24; if p ~ LIST then accept; reject;", OTHER_USE),
    ("prefix p = net; for pair c in add(add(-empty-, (1, 1)), (1, 2)) do { if p ~ LIST then accept;"
     "p = 10.0.16.0/24; } reject;", OTHER_USE),
    ("prefix set s = LIST; if format(s) ~ \"*10.0.16*\" then accept; reject;", OTHER_USE),
    ("if 10.0.16.0/24 ~ LIST then accept; reject;", OTHER_CHANGE),
    ("if descend(2, LIST) then accept; reject;", "the filter is too complex to follow"),
])
def test_set_is_followed_only_to_matches_with_the_net(lab, body, reason):
    change = pipe(lab, listing(0) + FUNCTIONS, body)
    expected = ("export", "all", reason) if reason else ("export", "table", ["10.0.16.0/20+"])
    assert change(listing(0, 1) + FUNCTIONS) == [expected]


def test_pipe_reloads_both_ways_and_only_with_live_changes(lab):
    def config(blocks, options):
        return listing(*blocks) + f"""ipv4 table lower; ipv4 table upper;
            template pipe t {{ table master4; peer table lower; {options} }}
            protocol pipe p from t {{ table master4; peer table lower; import none; export {ALLOW}; }}
            protocol pipe q from t {{ table upper; peer table master4; import {ALLOW}; export none; }}"""

    def wait_counts(count):
        wait_until(lambda: all(daemon.command(f"show route table {table} count").text.startswith(f"{count} of")
                               for table in ("lower", "upper")))

    daemon = lab.daemon(routes={"ipv4": ROUTES}, extra=config([0], ""))
    lab.start()
    wait_counts(16)
    assert edit(daemon, "p", config([0, 1], "live changes off;")) == []
    wait_counts(32)
    assert daemon.log().count("Reloading channel") == 2

    daemon.extra = config([0, 1, 2], "live changes;")
    daemon.config_path.write_text(daemon.config())
    assert [" ".join(text.split()) for _, text in daemon.command("configure preview").lines][2:6] == [
        "p other 32/32", "export reloads 10.0.32.0/20+ from the routing table",
        "q other 32/32", "import reloads 10.0.32.0/20+ from the routing table"]
    daemon.configure()
    wait_counts(48)
    assert daemon.log().count("Reloading channel") == 2


@pytest.mark.parametrize("words, error", [("live;", "changes"), ("live changes maybe;", "maybe"),
                                          ("life changes;", "syntax error")])
def test_pipe_option_is_checked(lab, words, error):
    daemon = lab.daemon(routes={"ipv4": 1})
    lab.start()
    daemon.extra = f"ipv4 table passed; protocol pipe {{ table master4; peer table passed; {words} }}"
    reply = daemon.configure(check=False)
    assert not reply.ok and error in reply.text


def test_anything_else_in_the_filter_reloads_all(lab):
    change = pipe(lab, listing(0), "if net ~ LIST || net.len = 23 then accept; reject;")
    assert change(listing(1), "if net ~ LIST || net.len = 24 then accept; reject;") == [("export", "all", OTHER_CHANGE)]


def test_sets_may_be_empty_or_of_the_other_ip_version(lab):
    change = pipe(lab, "define LIST = [];", "if net ~ LIST then accept; reject;")
    assert change(listing(0)) == [("export", "table", ["10.0.0.0/20+"])]
    assert change(listing(0, family="ipv6")) == [("export", "table", ["10.0.0.0/20+"])]
    assert change(listing(1, family="ipv6")) == [("export", "nothing", None)]
    assert change("define LIST = [];") == [("export", "nothing", None)]


def test_too_many_changes_reload_all(lab):
    def sparse(count):
        return f"define LIST = [ {', '.join(nets('ipv4', 2 * count)[::2])} ];"

    change = pipe(lab, "define LIST = [];", "if net ~ LIST then accept; reject;")
    assert len(change(sparse(20000))[0][2]) == 20000
    assert "10.0.14.0/24 and 19992 more from the routing table" in change.daemon.log()
    assert change(sparse(40001)) == [("export", "all", "too many prefixes have changed")]


def test_edit_after_configure_soft_reloads_all_once(lab):
    change = pipe(lab, listing(0), "if net ~ LIST then accept; reject;")
    change(listing(1), how="soft")
    assert change(listing(1, 2)) == [("export", "all", OUT_OF_DATE)]
    assert change(listing(2)) == [("export", "table", ["10.0.16.0/20+"])]


def test_routes_that_a_limit_kept_out_come_with_the_edit(lab):
    channel = f"import table on; import limit 16 action block; import {ALLOW};"
    session, _ = scripted(lab, channel, listing(0, 1))
    assert edit(session.daemon, session.name, listing(1)) == [("import", "all", OUT_OF_DATE)]
    session.wait_routes("ipv4", ROUTES[16:32])
    session.channels["ipv4"] = f"import table on; import {ALLOW};"
    session.configure()
    session.daemon.command(f"reload filters in {session.name}")
    assert edit(session.daemon, session.name, listing(1, 2)) == [("import", "table", ["10.0.32.0/20+"])]


def test_reload_bgp_applies_a_soft_edit(lab):
    session, peer = scripted(lab, f"import {ALLOW};", listing(0))
    edit(session.daemon, session.name, listing(0, 1), "soft")
    session.daemon.command(f"reload bgp in {session.name}")
    peer.expect(Refresh)
    assert edit(session.daemon, session.name, listing(0)) == [("import", "removal", ["10.0.16.0/20+"])]


def test_import_table_that_waits_is_not_relied_on(lab):
    session, _ = scripted(lab, f"import {ALLOW};", listing(0, 1), options="live changes; fallback wait;",
                          refresh=False, expected=ROUTES[:32])
    session.channels["ipv4"] += "import table on;"
    session.configure()
    assert edit(session.daemon, session.name, listing(0)) == [("import", "removal", ["10.0.16.0/20+"])]
    session.wait_routes("ipv4", ROUTES[:16])
    session.daemon.extra = listing(0, 2)
    assert session.daemon.preview()[session.name]["effect"] == "wait"


def test_roa_table_in_a_branch_not_taken_can_go(lab):
    def text(table, *blocks):
        return listing(*blocks) + f"""roa4 table {table};
            function wanted(bool rpki; prefix set s) -> bool {{
              if rpki then if roa_check({table}, net, 1) = ROA_INVALID then return false;
              return net ~ s; }}"""

    session, _ = scripted(lab, "import table on; import where wanted(false, LIST);", text("roas", 0))
    assert edit(session.daemon, session.name, text("others", 0, 1)) == [("import", "all", OTHER_CHANGE)]
    session.wait_routes("ipv4", ROUTES[:32])


def test_pipe_that_restarts_for_its_table_is_promised_nothing(lab):
    def text(option, *blocks):
        return listing(*blocks) + f"""ipv4 table passed {{ {option} }};
            protocol pipe p {{ table master4; peer table passed; live changes; import none; export {ALLOW}; }}"""

    daemon = lab.daemon(routes={"ipv4": ROUTES}, extra=text("", 0))
    lab.start()
    assert edit(daemon, "p", text("trie on;", 0, 1)) == [] and "Restarting protocol p" in daemon.log()


def test_channels_share_a_limit_on_ranges(lab):
    def text(entries):
        return f"define LIST = [ {', '.join(entries)} ]; ipv4 table passed;" + "".join(
            f"protocol pipe p{n} {{ table master4; peer table passed; live changes; import none; export {ALLOW}; }}"
            for n in range(26))

    daemon = lab.daemon(extra=text([]))
    lab.start()
    daemon.extra = text(nets("ipv4", 40000)[::2])
    daemon.configure()
    assert daemon.log().count("more from the routing table") == 25
    assert "p25.pri: New export filter reloads all routes, as too many prefixes have changed" in daemon.log()


def test_roa_check_that_is_not_followed_reloads_all(lab):
    roa = "roa4 table roas;"
    body = "if roa_check(roas, net, 1) != ROA_INVALID && net ~ LIST then accept; reject;"
    change = pipe(lab, roa + listing(0), body)
    assert change(roa + listing(0, 1))[0][1] == "table"
    change(roa + listing(0, 1), new_options="live changes; rpki reload off;")
    assert change(roa + listing(0), new_options="live changes; rpki reload off;") == [
        ("export", "all", "the filter checks RPKI data, and the channel does not follow changes of that")]


@pytest.mark.parametrize("option", ["preference 7;", "rpki refresh on;"])
def test_other_options_take_the_filter_along(lab, option):
    session, peer = scripted(lab, f"import {ALLOW};", listing(0, 1), expected=ROUTES[:32])
    session.channels["ipv4"] += option
    assert edit(session.daemon, session.name, listing(0)) == [("import", "all", "other options reload them too")]
    peer.expect(Refresh)


def test_live_changes_may_come_with_the_edit(lab):
    session, peer = scripted(lab, f"import {ALLOW};", listing(0, 1), options="graceful restart on;",
                             expected=ROUTES[:32])
    session.options = LIVE
    assert edit(session.daemon, session.name, listing(0)) == [("import", "removal", ["10.0.16.0/20+"])]
    session.wait_routes("ipv4", ROUTES[:16])
    peer.assert_silent(Refresh)


def test_refresh_options_that_go_with_the_edit_are_not_used(lab):
    _, b = lab.pair(options=rr.ENABLE + LIVE, a=dict(routes={"ipv4": ROUTES}),
                    b=dict(extra=listing(0), channels={"ipv4": f"import {ALLOW};"}))
    b.options = LIVE
    assert edit(b.daemon, b.name, listing(0, 1)) == [("import", "all", NO_WAY)]
    b.wait_routes("ipv4", ROUTES[:32])


def test_without_live_changes_all_is_reloaded(lab):
    session, peer = scripted(lab, f"import {ALLOW};", listing(0, 1), options="", expected=ROUTES[:32])
    assert edit(session.daemon, session.name, listing(0)) == []
    assert peer.expect(Refresh) == Refresh("ipv4")


@pytest.mark.parametrize("entries, reason", [
    (["0.0.0.0/0{24,24}"], "a refresh cannot select prefixes by their length alone"),
    (nets("ipv4", 4002)[::2], "too many prefixes have changed for a refresh with options"),
], ids=["lengths", "many"])
def test_scope_that_a_refresh_cannot_carry(lab, entries, reason):
    _, b = lab.pair(options=rr.ENABLE + LIVE, a=dict(routes={"ipv4": ROUTES}),
                    b=dict(extra="define LIST = [];", channels={"ipv4": f"import {ALLOW};"}))
    assert edit(b.daemon, b.name, f"define LIST = [ {', '.join(entries)} ];") == [("import", "all", reason)]
    b.wait_routes("ipv4", ROUTES[::2] if len(entries) > 1 else ROUTES)
