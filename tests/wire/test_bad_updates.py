"""An UPDATE that cannot be parsed ends the session, and nothing more."""

import pytest

from harness import Raw, Refresh, nets, refresh as rr, wait_equal
from harness.messages import UPDATE


def withdrawal(nlri):
    data = bytes.fromhex(nlri)
    return Raw(UPDATE, len(data).to_bytes(2, "big") + data + bytes(2))


# ORIGIN, an AS_PATH of AS 1, and MP_REACH_NLRI for 10.0.0.0/24 with a next hop of three octets
SHORT_NEXT_HOP = "0000 001c 40010100 400206020100000001 800e0c 000101 03c00002 00 180a0000"
MALFORMED = pytest.mark.parametrize("message, subcode", [
    (withdrawal("180a0000 ff" + "00" * 32), 10),
    (withdrawal("180a0000 21 0a00000000"), 10),
    (withdrawal("180a0000 180a"), 1),
    (Raw(UPDATE, bytes.fromhex(SHORT_NEXT_HOP)), 9),
], ids=["prefix of 255 bits", "prefix of 33 bits", "prefix cut short", "next hop"])


def comes_back(session, peer):
    peer.connect()
    peer.announce("ipv4", nets("ipv4", 3))
    wait_equal(lambda: session.counter("ipv4"), 3)


@MALFORMED
def test_session_comes_back_after_a_malformed_update(lab, message, subcode):
    session, peer = lab.scripted()
    peer.send(message)
    peer.expect_error(3, subcode)
    comes_back(session, peer)


@MALFORMED
def test_malformed_update_in_a_refresh(lab, message, subcode):
    session, peer = rr.scripted(lab)
    rr.reload_in(session, "ipv4 prefix 10.0.0.0/8")
    peer.send(rr.marker(rr.BEGIN, peer.expect(Refresh)), message)
    peer.expect_error(3, subcode)
    comes_back(session, peer)
