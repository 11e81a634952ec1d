"""The data of the NOTIFICATION that answers a bad OPEN (RFC 4271 6.2)."""

import pytest

from harness import Open, Raw, cap

OPEN_ERROR, BAD_VERSION, BAD_AS = 2, 1, 2
HOLD_TIME = 90


@pytest.mark.parametrize("version", [3, 5])
def test_bad_version_is_answered_with_ours(lab, version):
    _, peer = lab.scripted(connect=False)
    peer.dial()
    body = Open(peer.asn, HOLD_TIME, peer.address, []).body(peer.tx)
    peer.send(Raw(Open.type, bytes([version]) + body[1:]))
    assert peer.expect_error(OPEN_ERROR, BAD_VERSION).data == b"\x00\x04"


@pytest.mark.parametrize("asn, size", [(64999, 2), (64999, 4), (4200000001, 4)])
def test_bad_as_is_quoted(lab, asn, size):
    _, peer = lab.scripted(connect=False)
    peer.dial()
    peer.send(Open(asn, HOLD_TIME, peer.address, [cap.as4(asn)] if size == 4 else []))
    assert peer.expect_error(OPEN_ERROR, BAD_AS).data == asn.to_bytes(size, "big")
