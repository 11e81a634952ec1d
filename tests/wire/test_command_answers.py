"""What birdc answers in its rarer cases."""

import re

import pytest

from harness import FAMILIES, Revision, cap


@pytest.mark.parametrize("words, message", [
    ("advertise 4711", "'4711'"),
    ("advertise graceful restart time 4096", "in range 0-4095"),
    ("advertise graceful restart time soon", "in range 0-4095"),
])
def test_number_out_of_place(lab, words, message):
    session, _ = lab.scripted(connect=False)
    reply = session.daemon.command(f"revise bgp scripted {words}", check=False)
    assert not reply.ok and message in reply.text


def test_waiting_command_ends_with_its_protocol(lab):
    session, peer = lab.scripted(routes={"ipv4": 1})
    command = session.begin_revise("withdraw route refresh")
    peer.expect(Revision)
    session.daemon.sessions.clear()
    session.daemon.configure()
    assert command.reply().text == "scripted: refused: the protocol is gone"


def test_waiting_command_is_told_when_another_value_replaces_its_own(lab):
    session, peer = lab.scripted()
    first = session.begin_revise('advertise hostname "one"')
    init = peer.expect(Revision, cap=cap.hostname("one"))
    second = session.begin_revise('advertise hostname "two"')
    assert first.reply().text == "scripted: refused: a later change has replaced it"
    peer.ack(init)
    peer.accept(cap=cap.hostname("two"))
    assert second.reply().text == "scripted: done"


def test_list_of_everything_is_shown_in_short(lab):
    session, _ = lab.scripted(caps=[cap.multiprotocol("ipv4"), cap.dynamic(cap.MULTIPROTOCOL)])
    text = session.daemon.command("show bgp capabilities scripted").text
    assert re.search(r"^  dynamic capabilities +(.*)", text, re.M)[1].count("accept all") == 1


def test_memory_counts_the_capabilities_of_the_peer(lab):
    def memory(families):
        session, peer = lab.scripted(families=families, more_caps=[cap.add_paths(*families)])
        peer.sync()
        return session.daemon.memory()["Protocols"]

    instances, in_our_set, in_birds_caps = 2 * (len(FAMILIES) - 1), 16, 16
    assert memory(FAMILIES) - memory(["ipv4"]) > instances * (in_our_set + in_birds_caps)
