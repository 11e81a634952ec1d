"""The parts of `revise bgp` that are for programs: wait, json, a single revert, and the accept list."""

import json

import pytest

from harness import Revision, cap, wait_until

BOTH = ["ipv4", "ipv6"]
STANDBY = {"ipv4": "", "ipv6": "advertise off;"}
ADD = "advertise multiprotocol ipv6"
ACCEPT = "advertise dynamic capabilities accept"
DONE, NO_MATCH, REFUSED, PENDING, PARSE_ERROR = 26, 8003, 8010, 8011, 9001


def document(reply):
    return json.loads("".join(text for _, text in reply.lines)), reply.codes[-1]


def overridden(session):
    return {(row["capability"], row["family"]) for row in session.capabilities()["capabilities"] if row["override"]}


def test_wait_tells_pending_from_done(lab):
    session, peer = lab.scripted(channels=STANDBY, families=BOTH)
    assert session.begin_revise(f"{ADD} wait 0").reply().lines == [(PENDING, "scripted: still pending")]
    command = session.begin_revise(f"{ADD} wait 86400")
    # The daemon reads its clients in turn, so the command waits by the time of this reply
    session.capabilities()
    peer.accept()
    assert command.reply().lines == [(DONE, "scripted: done")]


def test_json_has_each_session_and_the_code_of_the_text(lab):
    session, peer = lab.scripted(channels=STANDBY, families=BOTH)
    daemon = session.daemon
    lab.peer(daemon, "down", channels=STANDBY)
    lab.peer(daemon, "plain", dynamic=None)
    daemon.configure()
    assert document(daemon.command(f"revise bgp all {ADD} wait 1 json", check=False)) == ({"version": 1, "sessions": [
        {"name": "scripted", "result": "pending", "reason": None},
        {"name": "down", "result": "next_open", "reason": None},
        {"name": "plain", "result": "refused", "reason": "dynamic capabilities are not configured"}]}, REFUSED)

    command = session.begin_revise(f"{ADD} json wait 40")
    peer.accept()
    assert document(command.reply())[1] == DONE
    assert document(session.begin_revise(f"{ADD} json").reply())[0]["sessions"][0]["result"] == "unchanged"
    assert document(daemon.command('revise bgp "x*" revert json', False)) == ({"version": 1, "sessions": []}, NO_MATCH)


@pytest.mark.parametrize("words", ["advertise add paths ipv4", "advertise hostname", "advertise gr", "advertise role",
                                   "revert add paths", "revert", "resume", "advertise dynamic capabilities"])
def test_options_may_follow_an_action_whose_parameter_is_left_out(lab, words):
    session, _ = lab.scripted(connect=False, options="local role peer;")
    assert document(session.begin_revise(f"{words} wait 3 json").reply())[1] == DONE


@pytest.mark.parametrize("words, message", [
    ("revert wait", "Wait must be a number in range 0-86400"),
    ("revert wait 86401", "Wait must be a number"),
    ("revert json json", "Unexpected 'json'"),
    ("revert role peer", "Unexpected 'peer'"),
    ("revert colour", "Unknown capability 'colour'"),
    ("reconnect now", "Unexpected 'now'"),
    (ACCEPT, "Missing capability"),
    (f"{ACCEPT} role, colour", "Unknown capability 'colour'"),
    ("advertise enhanced dynamic capabilities accept all", "give the accept list to dynamic capabilities"),
])
def test_mistake_is_named(lab, words, message):
    session, _ = lab.scripted(connect=False)
    [(code, text)] = session.begin_revise(words).reply().lines
    assert code == PARSE_ERROR and message in text


def test_revert_of_one_capability_leaves_the_others(lab):
    a, b = lab.pair(channels=BOTH)
    for words in ("add paths ipv4", "add paths ipv6", "extended next hop ipv4", "hostname", "role peer"):
        a.revise(f"advertise {words}")
    assert a.revise("revert add paths ipv6") == "done"
    # The last message of an enhanced revision is ours, so the peer may be a moment behind
    wait_until(lambda: b.capability("add_paths", "ipv6")["received"] is None)
    assert b.capability("add_paths", "ipv4")["received"] == {"direction": "both"}
    assert a.revise("revert add paths ipv6") == "nothing to do"
    for words in ("add paths", "fqdn", "extended next hop"):
        assert a.revise(f"revert {words}") == "done"
    assert overridden(a) == {("role", None)}
    a.assert_never_reset()


def test_accept_list_binds_both_handshakes_until_revert(lab):
    a, b = lab.pair()
    assert a.revise(f"{ACCEPT} hostname, extended messages") == "done"
    assert b.capability("dynamic_capabilities")["received"] == {"accept": ["dynamic_capabilities", "hostname"]}
    assert b.revise("advertise hostname") == b.revise("advertise extended messages") == "done"
    for words in ("role peer", "add paths ipv4"):
        assert b.revise(f"advertise {words}", check=False).startswith("refused: the peer does not accept")

    assert a.revise(f"{ACCEPT} hostname") == "done"
    assert b.revise("withdraw extended messages", check=False).startswith("refused")
    assert a.revise(f"{ACCEPT} none") == "done"
    assert b.revise("withdraw hostname", check=False).startswith("refused")
    assert a.revise("revert dynamic capabilities") == "done"
    assert b.revise("advertise add paths ipv4") == "done"
    a.assert_never_reset()


def test_accept_all_widens_bird_conf_until_that_changes(lab):
    a, b = lab.pair(a=dict(dynamic="accept role;"))
    assert a.revise(f"{ACCEPT} all") == "done"
    a.configure(options="hold time 240;")
    assert b.revise("advertise add paths ipv4") == "done"
    a.configure(dynamic="accept role, as4;")
    assert overridden(a) == set()


def test_legacy_peer_is_held_to_a_list_that_it_cannot_read(lab):
    session, peer = lab.scripted(dialect="legacy")
    assert session.revise(f"{ACCEPT} hostname") == "done"
    peer.revise(cap.hostname("core"))
    assert session.capability("hostname")["received"] == {"name": "core"}

    assert session.revise(f"{ACCEPT} role") == "done"
    peer.assert_silent(Revision)
    peer.send(peer.init(cap.hostname("other")))
    peer.expect_error(6, 6)
