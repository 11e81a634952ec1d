"""Starting inputs: a few from the harness's codec, and all that the wire tests send and receive.

For the latter this module is a pytest plugin, which stores them under $FUZZ_CORPUS.
"""

import hashlib
import os
import struct
from pathlib import Path

from harness import Enhanced, Format, Open, Peer, Refresh, Revision, cap
from harness import freertr, orf
from harness.messages import CAPABILITY, ENHANCED_CAPABILITY, OPEN, ROUTE_REFRESH, counted, encode, take_frame

DIALECTS = {"draft19": 1, "draft05": 2, "freertr": 3, "legacy": 4}
PEER_AS = 65002
CAPABILITY_ROWS = 16
MAX_SEQUENCE = 4096

# As in messages.c, pair.c and lua/common/channel.h
MESSAGE_STEPS = {CAPABILITY: 0, ENHANCED_CAPABILITY: 1}
STEP_WANT, STEP_ECHO = 2, 3
PAIR_WANT, PAIR_DELIVER_ALL = 0, 4
TEXT, NUMBER, FLAG, TABLE = 1, 2, 3, 4


def store(corpus, target, data):
    (corpus / target).mkdir(parents=True, exist_ok=True)
    (corpus / target / hashlib.sha1(data).hexdigest()).write_bytes(data)


def store_frames(corpus, dialect, frames):
    """Each message by itself, and the revisions among them as one sequence"""
    targets = {OPEN: "open", ROUTE_REFRESH: "refresh", CAPABILITY: dialect, ENHANCED_CAPABILITY: "enhanced"}
    sequence = bytes([DIALECTS[dialect]])
    for frame in frames:
        if frame.type in targets:
            store(corpus, targets[frame.type], frame.data)
        if frame.type in MESSAGE_STEPS and len(sequence) < MAX_SEQUENCE:
            sequence += bytes([MESSAGE_STEPS[frame.type]]) + counted(2, frame.data)
    store(corpus, "sequence", sequence)


def frame_of(message, form):
    return take_frame(bytearray(encode(message, form)))


def channel_table(table):
    def field(key, value):
        kind, data = ((FLAG, bytes([value])) if isinstance(value, bool) else
                      (NUMBER, struct.pack("!q", value)) if isinstance(value, int) else
                      (TEXT, counted(4, value.encode()) + b"\0") if isinstance(value, str) else
                      (TABLE, channel_table(value)))
        return bytes([kind]) + key.encode() + b"\0" + data

    items = table.items() if isinstance(table, dict) else (("", value) for value in table)
    return counted(4, b"".join(field(*item) for item in items))


def store_samples(corpus):
    caps = [cap.multiprotocol("ipv6"), cap.multiprotocol("9/9"), cap.route_refresh(), cap.extended_next_hop("ipv4"),
            cap.extended_messages(), cap.role("peer"), cap.graceful_restart(120, "ipv4"), cap.as4(PEER_AS),
            cap.dynamic(*cap.TWO_WAY), cap.add_paths("ipv4"), cap.long_lived(900, "ipv4"), cap.hostname("name"),
            cap.enhanced_dynamic(*cap.FORMATS), cap.refresh_options(), orf.capability("both")]
    options = bytes.fromhex("0100 0102" "0200 100a01" "0300 0a 0000fde800000001 0840")
    others = [Open(PEER_AS, 90, "192.0.2.1", caps),
              *(Refresh(family, 3, struct.pack("!HH", len(options), flags) + options)
                for family in ("ipv4", "vpn6 mpls", "evpn") for flags in (0x50, 0x54))]
    for dialect, number in DIALECTS.items():
        for capability in caps:
            enhanced = Enhanced(capability)
            messages = [Revision(capability), Revision(capability, ack=True), Revision(capability, remove=True),
                        enhanced, enhanced.reply(Enhanced.CONFIRM, Enhanced.DEMARCATION), *others]
            store_frames(corpus, dialect, [frame_of(message, Format(dialect)) for message in messages])
        for row in range(CAPABILITY_ROWS):
            change = [row, 2, 2]
            store(corpus, "sequence", bytes([number, STEP_WANT, *change, STEP_ECHO, 0x80, STEP_ECHO, 0x11]))
            store(corpus, "pair", bytes([number, PAIR_WANT, *change, PAIR_WANT + 1, *change, PAIR_DELIVER_ALL]))
    for remove in False, True:
        store_frames(corpus, "freertr", [
            freertr.init(1, "ipv6", remove), freertr.init(2, "ipv4", remove, extended=True),
            freertr.ack(1, remove), freertr.ack(1, remove, "ipv6")])
    for number, top in enumerate(["10.0.0.0/8", "2000::/8"]):
        first = orf.part(orf.Entry(5, top, 24, 24, deny=True), orf.Entry(10, top, 0, 28))
        for change in orf.Entry(7, top, 16), orf.Entry(10, top, 0, 28).octets(orf.REMOVE), bytes([orf.REMOVE_ALL]):
            store(corpus, "orf", bytes([number, len(first)]) + first + orf.part(change))
    store(corpus, "channel", 2 * channel_table(
        {"type": "refresh", "id": 7, "any": True, "scope": {"prefixes": ["10.0.0.0/8", "a\0b"], "deep": [[[[]]]]}}))


def pytest_configure():
    corpus = Path(os.environ["FUZZ_CORPUS"])
    send, close = Peer.send, Peer.close

    def recording_send(peer, *messages):
        sent = vars(peer).setdefault("sent_frames", [])
        sent += [frame_of(message, peer.tx) for message in messages[:MAX_SEQUENCE]]
        send(peer, *messages)

    def storing_close(peer):
        for frames in vars(peer).pop("sent_frames", []), peer.frames:
            store_frames(corpus, peer.tx.dialect, frames[:100])
        close(peer)

    Peer.send, Peer.close = recording_send, storing_close
