"""`show bgp summary`, and the gauges of `show bgp metrics` that say the same."""

import re

import pytest

from harness import Notification, Revision, cap, wait_equal, wait_until
from harness.daemon import Control
from monitoring.metrics import metrics

GAUGES = {"blocked": "blocked", "pending": "pending", "waiting": "waiting", "overridden": "overrides",
          "refresh owed": "refreshes_due"}
CAPABILITY_ERROR, UNSUPPORTED = 7, 4
NO_MATCH, PARSE_ERROR = 8003, 9001


def summary(session):
    [row] = session.daemon.json(f"show bgp summary {session.name}")["sessions"]
    return row


def cells(session):
    head, line = session.daemon.command(f"show bgp summary {session.name}").text.splitlines()
    return dict(zip(head.split(), line.split(None, 6)))


def wait_attention(session, *words):
    wait_equal(lambda: summary(session)["attention"], list(words))
    assert cells(session).get("Attention", "") == ", ".join(words)
    now = metrics(session.daemon)
    assert {word: now.value(f"bird_bgp_session_{gauge}") for word, gauge in GAUGES.items()} == {
        word: word in words for word in GAUGES}


@pytest.mark.parametrize("dynamic, dialect", [("", "draft19"), (None, None)])
def test_session_that_is_up_and_then_down(lab, dynamic, dialect):
    session, peer = lab.scripted(dynamic=dynamic, channels=["ipv4", "ipv6"], families=["ipv4", "ipv6"],
                                 routes={"ipv4": 3, "ipv6": 4})
    peer.announce("ipv4", ["10.200.0.0/24"])
    peer.announce("ipv6", ["2001:db8:200::/48"])
    wait_equal(lambda: summary(session)["routes"], {"imported": 2, "exported": 7})
    wait_until(lambda: summary(session)["uptime"], "a second to pass")
    row, text = summary(session), cells(session)
    assert row.pop("uptime") < 600 and re.fullmatch(r"00:0\d:\d\d", text.pop("Uptime"))
    assert row == dict(name="scripted", state="Established", established=True, disabled=False, last_error=None,
                       dialect=dialect, enhanced=False, blocked=None, routes=dict(imported=2, exported=7), attention=[])
    assert text == dict(Name="scripted", State="Established", Dialect=dialect or "-", Imported="2", Exported="7")

    def gauges():
        now = metrics(session.daemon)
        return [now.of("bird_bgp_session_state")[0][0]["state"], now.value("bird_bgp_session_uptime_seconds") > 0,
                *(now.value(f"bird_bgp_session_{name}")
                  for name in ("enabled", "established", "failed", "imported_routes", "exported_routes"))]

    assert gauges() == ["Established", True, 1, 1, 0, 2, 7]
    peer.send(Notification(6, 2))
    wait_equal(gauges, ["Passive", False, 1, 0, 1, 0, 0])
    assert summary(session)["last_error"] == "Received: Administrative shutdown"

    session.daemon.command("disable scripted")
    wait_equal(gauges, ["Down", False, 0, 0, 0, 0, 0])
    assert cells(session) == dict(Name="scripted", State="Down", Uptime="-", Dialect="-", Imported="0", Exported="0")
    assert (summary(session)["disabled"], summary(session)["uptime"]) == (True, None)


def test_session_that_disables_itself_has_failed(lab):
    session, peer = lab.scripted(channels={"ipv4": "import limit 1 action disable;"})
    peer.announce("ipv4", ["10.200.0.0/24", "10.201.0.0/24"])
    wait_equal(lambda: summary(session)["state"], "Down")
    assert summary(session)["last_error"] == "Automatic shutdown: Route limit exceeded"
    assert [metrics(session.daemon).value(f"bird_bgp_session_{name}") for name in ("enabled", "failed")] == [0, 1]


def test_pending_overridden_and_blocked(lab):
    session, peer = lab.scripted()
    session.begin_revise('advertise hostname "one"')
    init = peer.expect(Revision)
    wait_attention(session, "pending", "overridden")
    peer.ack(init)
    wait_attention(session, "overridden")

    session.begin_revise("revert")
    init = peer.expect(Revision)
    wait_attention(session, "pending")
    peer.send(Notification(CAPABILITY_ERROR, UNSUPPORTED, init.body(peer.tx)))
    peer.expect_close()
    wait_attention(session, "blocked")
    assert summary(session)["blocked"] == session.capabilities()["blocked"]
    session.revise("resume")
    wait_attention(session)


@pytest.mark.parametrize("settings, edit", [
    (dict(dynamic="fallback wait;"), dict(channels=["ipv4", "ipv6"])),
    (dict(dynamic=None, options="live changes; fallback wait;"), dict(channels=["ipv4", "ipv6"])),
    (dict(dynamic=None, options="live changes; fallback wait;"),
     dict(options="live changes; fallback wait; router id 192.0.2.77;")),
], ids=["revision", "capability", "option"])
def test_waiting_ends_with_the_next_open(lab, settings, edit):
    session, _ = lab.pair(a=settings, b=dict(dynamic=None))
    wait_attention(session)
    session.configure(**edit)
    wait_attention(session, "waiting")
    session.daemon.command(f"restart {session.name}")
    session.wait_established(2)
    wait_attention(session)


def test_refresh_that_the_peer_cannot_give(lab):
    both = ["ipv4", "ipv6"]
    session, peer = lab.scripted(channels=both, dynamic="fallback wait;",
                                 caps=[*map(cap.multiprotocol, both), cap.dynamic(cap.DYNAMIC)])
    session.remove_channel("ipv6")
    wait_equal(lambda: session.channel_state("ipv6"), None)
    session.configure(channels=both)
    wait_attention(session, "refresh owed")
    peer.revise(cap.route_refresh())
    wait_attention(session)


def test_choice_of_sessions_when_names_hide_the_words(lab):
    daemon = lab.daemon(routes={"ipv4": 1})
    names = ["summary", "metrics", "edge1", "edge2"]
    for name in names:
        lab.peer(daemon, name, dynamic=None)
    daemon.start()

    with Control(daemon.socket_path) as control:
        def run(words):
            return control.send(f"show bgp {words}").reply()

        assert control.send("restrict").reply().ok
        for words, expected in ("", names), ("all", names), ('"edge*"', names[2:]), ("metrics", ["metrics"]):
            assert [line.split()[0] for line in run(f"summary {words}").text.splitlines()] == ["Name", *expected]
            assert re.findall(r'"name":"(\w+)"', run(f"summary {words} json").text) == expected
        assert run("metrics").ok
        assert run('summary "core*"').codes == [NO_MATCH]
        for words, message in [("summary s_master4", "not a BGP protocol"), ("summary edge9", "not a protocol"),
                               ("metrics edge1", "edge1"), ("metrix", "revisions, metrics")]:
            assert run(words).codes == [PARSE_ERROR] and message in run(words).text, words
