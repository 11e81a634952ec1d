"""`configure preview` and `configure live`, and the syntax of our options."""

import json

import pytest

from harness import Keepalive, wait_until
from harness.daemon import Control
from live.ordinary import LIVE, THEIRS, change, ordinary, ordinary_caps

REFUSED = 8010
FILTERS = """define LENGTH = {}; function fits() -> bool {{ return net.len > LENGTH; }}
filter named {{ if fits() then accept; reject; }}"""


def write(daemon):
    daemon.config_path.write_text(daemon.config())


def test_preview_lists_the_costliest_first_and_changes_nothing(lab):
    daemon = lab.daemon(routes={"ipv4": 1})
    peers = {name: lab.peer(daemon, name, dynamic=None, options=LIVE)
             for name in ("same", "timer", "policy", "held", "family", "number", "gone")}
    lab.start()
    for peer in peers.values():
        peer.connect(ordinary_caps(peer))
        peer.wait_routes("ipv4", daemon.nets["ipv4"])
    sessions = daemon.sessions
    sessions["timer"].options += "keepalive time 9;"
    sessions["policy"].channels["ipv4"] = "export none;"
    sessions["held"].options += "hold time 90;"
    sessions["family"].channels["ipv6"] = ""
    sessions["number"].neighbor_as += 100
    del sessions["gone"]
    lab.peer(daemon, "added")
    write(daemon)

    lines = [" ".join(text.split()) for _, text in daemon.command("configure preview").lines if text]
    assert lines[1:] == [
        "Name Effect In/Out Options",
        "gone removed 0/1",
        "added new 0/0",
        "number restart 0/1 neighbor as: another AS number makes another session",
        "family graceful 0/1 ipv6: the peer does not support dynamic capabilities",
        "held wait 0/1 hold time: it is not worth a new connection",
        "policy refresh 0/1 export",
        "ipv4 export reloads all routes, as it is another filter",
        "timer live 0/1 keepalive time",
        "Total: 1 removed, 1 new, 1 restart, 1 graceful, 1 wait, 1 refresh, 1 live, 1 other, 1 unchanged"]

    document = json.loads(daemon.command("configure preview json").text)
    rows = {row.pop("name"): row for row in document["protocols"]}
    assert document["version"] == 1 and len(rows) == 9
    assert rows["same"] == dict(type="BGP", effect="unchanged", options=[], reason=None, reloads=[],
                                routes=dict(imported=0, exported=1))
    assert rows["s_master4"] == dict(type="Static", effect="other", options=[], reason=None, reloads=[],
                                     routes=dict(imported=1, exported=0))
    for peer in peers.values():
        peer.sync()
        peer.session.assert_never_reset()
    assert "Reconfiguring" not in daemon.log()


def test_preview_follows_named_filters_and_the_global_router_id(lab):
    session, _ = ordinary(lab, extra=FILTERS.format(8), channels={"ipv4": "import filter named;"})
    change(session, "unchanged", [])
    session.daemon.extra = FILTERS.format(9)
    change(session, "refresh", ["import"])
    session.daemon.extra += "router id 10.9.9.9;"
    change(session, "graceful", ["router id"])


def test_preview_knows_an_unchanged_mpls_channel(lab):
    mpls = "mpls domain md { label range other { start 5000; length 100; }; } mpls table mt;"
    session, _ = ordinary(lab, extra=mpls, options=LIVE + "mpls {};", channels=["ipv4", "vpn4 mpls"])
    change(session, "unchanged", [])
    change(session, "refresh", ["mpls"], options=LIVE + "mpls { label range other; };")


def test_session_without_our_options_is_previewed_and_logged(lab):
    session, peer = ordinary(lab, options="")
    assert change(session, "restart", ["rs client", "passive", "next hop keep"],
                  options="rs client;", passive=False)["reason"] == "live changes are off"
    peer.expect_error(6, 6)
    assert "Restarting for a change of passive, rs client: live changes are off" in session.daemon.log()
    assert session.revisions() == []


def test_history_names_the_options_over_a_restart(lab):
    session, _ = ordinary(lab)
    session.neighbor_as += 1
    session.configure()
    [entry] = session.revisions()
    assert (entry["action"], entry["options"], entry["outcome"]) == ("configure", ["neighbor as"], "restart")
    assert "neighbor as" in session.daemon.command("show bgp revisions").text


def test_configure_live_refuses_a_restart_and_keeps_the_undo(lab):
    session, peer = ordinary(lab)
    daemon = session.daemon
    assert 22 in session.configure("live timeout 900", options=LIVE + "keepalive time 9;").codes
    session.neighbor_as += 1
    reply = session.configure("live", check=False)
    assert reply.codes[-1] == REFUSED and "neighbor as" in reply.text and "1 session would restart" in reply.text
    assert "undo in" in daemon.command("configure status").text
    daemon.command("configure undo")
    peer.sync()
    session.assert_never_reset()
    assert daemon.log().count("Reconfiguring") == 2


@pytest.mark.parametrize("how", ["removed", "disabled", "down"])
def test_configure_live_takes_what_loses_no_session_by_accident(lab, how):
    session, peer = ordinary(lab)
    if how == "removed":
        del session.daemon.sessions[session.name]
    elif how == "disabled":
        session.options += "disabled;"
    else:
        peer.close()
        session.wait_down()
        session.neighbor_as += 1
    assert session.configure("live").ok
    session.daemon.wait_log("Reconfigured")


def test_configure_live_reconnects(lab):
    session, peer = ordinary(lab)
    session.configure("live", channels=["ipv4", "ipv6"])
    assert peer.expect_close() is None and session.routes("ipv4") == set(THEIRS)


@pytest.mark.parametrize("command, error", [
    ('configure preview "/nonexistent"', "No such file"), ('configure live "/nonexistent"', "No such file"),
    ("configure preview timeout 5", "timeout"), ("configure live json", "json"), ("configure lvie", "preview, live"),
    ("configure live timeout soon", "must be a number"),
])
def test_mistakes_in_commands(lab, command, error):
    session, _ = ordinary(lab)
    reply = session.daemon.command(command, check=False)
    assert not reply.ok and error in reply.text


@pytest.mark.parametrize("command", ["configure preview", "configure preview json", "configure live"])
def test_bad_file_and_restricted_client(lab, command):
    daemon = ordinary(lab)[0].daemon
    with Control(daemon.socket_path) as control:
        for line in ("restrict", command):
            control.send(line)
            reply = control.reply()
        assert reply.codes == [8007]
    daemon.config_path.write_text("protocol bgp {")
    assert daemon.command(command, check=False).codes[-1] == 8002


def test_configure_live_is_refused_during_a_reconfiguration(lab):
    session, peer = ordinary(lab, options=LIVE + "fallback wait;", extra="ipv6 table spare;",
                             channels={"ipv4": "", "ipv6": ""})
    daemon = session.daemon
    daemon.originate_bulky("ipv4")
    daemon.configure()
    session.wait_backlog("ipv4")
    # Its NOTIFICATION cannot be written
    session.neighbor_as += 1
    write(daemon)
    daemon.command("configure")
    for command in ("configure live", "configure preview"):
        reply = daemon.command(command, check=False)
        assert reply.codes == [REFUSED] and "in progress" in reply.text
    peer.close()
    wait_until(lambda: daemon.command("configure live", check=False).ok, "the command to be taken")


@pytest.mark.parametrize("options, dynamic, error", [
    ("fallback wait;", "fallback graceful;", "both 'wait' and 'graceful'"),
    ("fallback wait; fallback restart;", None, "both 'wait' and 'restart'"),
    ("fallback;", None, "graceful else wait"), ("fallback graceful else;", None, "else"),
    ("live;", None, "changes"), ("live changes maybe;", None, "maybe"), ("liev changes;", None, "'liev'"),
    ("graceful restart notification;", None, "needs live changes"), ("graceful restart notify;", None, "notification"),
])
def test_mistakes_in_options(lab, options, dynamic, error):
    session, _ = lab.scripted(connect=False)
    reply = session.configure("check", check=False, options=options, dynamic=dynamic)
    assert not reply.ok and error in reply.text


def test_our_words_are_free_as_names(lab):
    names = """define live = 1; define changes = 2; define notification = 3;
        filter fallback { accept; } function preview() {}"""
    fallback = "fallback graceful else wait;"
    session, _ = ordinary(lab, extra=names, options=LIVE + fallback, dynamic=fallback)
    change(session, "graceful", ["ipv6"], channels=["ipv4", "ipv6"])


def test_family_that_waits_cannot_become_mandatory_in_place(lab):
    session, peer = ordinary(lab, options="live changes; fallback wait;")
    change(session, "wait", ["ipv6"], channels=["ipv4", "ipv6"])
    change(session, "restart", ["mandatory"], channels={"ipv4": "", "ipv6": "mandatory;"})
    peer.expect_error(6, 6)


@pytest.mark.parametrize("changes", [
    dict(options=LIVE + "graceful restart off;"), dict(options=LIVE + "graceful restart aware;"),
    dict(channels={"ipv4": "table other;"})])
def test_change_that_would_spoil_a_reconnect_is_a_restart(lab, changes):
    session, peer = ordinary(lab, extra="ipv4 table other;")
    session.configure(channels=["ipv4", "ipv6"])
    peer.expect_close()
    assert session.configure("live", check=False, **changes).codes[-1] == REFUSED
    assert session.routes("ipv4") == set(THEIRS)


def test_preview_knows_the_open_that_is_being_confirmed(lab):
    session, peer = ordinary(lab)
    session.configure(options=LIVE + "router id 10.9.9.9;")
    peer.expect_close()
    peer.dial()
    peer.send_open(ordinary_caps(peer))
    peer.expect(Keepalive)
    change(session, "restart", ["ipv6", "fallback"], channels=["ipv4", "ipv6"],
           options=session.options + "fallback restart;")


def test_required_role_that_the_peer_lacks_is_named(lab):
    session, peer = ordinary(lab)
    change(session, "restart", ["local role", "require roles"], options=LIVE + "local role peer; require roles;")
    peer.expect_error(6, 6)
    assert [entry["reason"] for entry in session.revisions()] == ["the peer has no role"]


def test_family_without_capabilities_changes_nothing(lab):
    session, peer = lab.scripted(dynamic=None, options=LIVE + "capabilities off;")
    change(session, "live", ["ipv6"], channels=["ipv4", "ipv6"])
    peer.sync()
    session.assert_never_reset()
