"""Prefix ORF on the wire, a plain list to compare with, and what a daemon says about its entries."""

import struct
from dataclasses import dataclass
from ipaddress import ip_network

from .capabilities import Capability
from .families import FAMILIES, encode_prefix
from .messages import Refresh, Update
from .wait import wait_equal

CODE, PREFIX_TYPE = 3, 64
IMMEDIATE, DEFER = 1, 2
ADD, REMOVE, REMOVE_ALL, DENY = 0x00, 0x40, 0x80, 0x20
MODES = {"receive": 1, "send": 2, "both": 3}
LIMIT = 500_000


def capability(mode, family="ipv4", kind=PREFIX_TYPE):
    """With no mode it names the family alone, as FRR's withdrawal does."""
    af = FAMILIES[family]
    types = bytes([1, kind, MODES[mode]]) if mode else bytes([0])
    return Capability(CODE, struct.pack("!HBB", af.afi, 0, af.safi) + types)


@dataclass(frozen=True)
class Entry:
    sequence: int
    prefix: str
    minlen: int = 0
    maxlen: int = 0
    deny: bool = False

    def octets(self, action=ADD):
        length, data = encode_prefix(self.prefix)
        return struct.pack("!BIBBB", action | DENY * self.deny, self.sequence, self.minlen, self.maxlen, length) + data

    def matches(self, net):
        """The table of RFC 5292, section 4"""
        net, prefix = ip_network(net), ip_network(self.prefix)
        if not self.minlen and not self.maxlen:
            return net == prefix
        return net.subnet_of(prefix) and self.minlen <= net.prefixlen <= (self.maxlen or net.max_prefixlen)


def permitted(entries, routes):
    ordered = sorted(entries, key=lambda entry: entry.sequence)
    return [net for net in routes if next((not entry.deny for entry in ordered if entry.matches(net)), not entries)]


def block(*entries, kind=PREFIX_TYPE):
    """An Entry is added; octets go as they are."""
    data = b"".join(entry.octets() if isinstance(entry, Entry) else entry for entry in entries)
    return struct.pack("!BH", kind, len(data)) + data


def part(*entries, when=IMMEDIATE, kind=PREFIX_TYPE):
    return bytes([when]) + block(*entries, kind=kind)


def message(*entries, family="ipv4", **details):
    return Refresh(family, 0, part(*entries, **details))


def messages(entries, family="ipv4", last=IMMEDIATE, each=160):
    return [message(*entries[at:at + each], family=family, when=DEFER if at + each < len(entries) else last)
            for at in range(0, len(entries), each)]


def read(refresh):
    """When-to-refresh and the entries of a daemon's message; REMOVE_ALL stands for itself."""
    when, kind, length = struct.unpack_from("!BBH", refresh.data)
    data, entries = refresh.data[4:], []
    assert (refresh.subtype, kind, length) == (0, PREFIX_TYPE, len(data))
    if data == bytes([REMOVE_ALL]):
        return when, [REMOVE_ALL]
    while data:
        common, sequence, minlen, maxlen, bits = struct.unpack_from("!BIBBB", data)
        end = 8 + (bits + 7) // 8
        address = data[8:end].ljust(16 if FAMILIES[refresh.family].is_ipv6 else 4, b"\0")
        assert common in (ADD, DENY) and (not minlen or bits < minlen <= maxlen)
        entries.append(Entry(sequence, str(ip_network((address, bits))), minlen, maxlen, common == DENY))
        data = data[end:]
    return when, entries


def expect(peer, family="ipv4"):
    """The entries of the daemon's messages, up to the one with IMMEDIATE"""
    entries, when = [], DEFER
    while when == DEFER:
        when, more = read(peer.expect(Refresh, family=family))
        entries += more
    return entries


def crossing(peer, action, routes, family="ipv4"):
    """Acts, and waits until the peer has exactly `routes`. Returns what was announced and withdrawn meanwhile."""
    __tracebackhide__ = True
    peer.sync()
    start = len(peer.history)
    action()
    peer.wait_routes(family, routes)
    peer.sync()
    assert peer.rib[family].keys() == set(routes)
    updates = [update for update in peer.history[start:] if isinstance(update, Update)]
    return (sorted(net for update in updates for net in update.announced),
            sorted(net for update in updates for net in update.withdrawn))


def shown(session, way, family="ipv4"):
    """The "received" or "sent" list in `show bgp orf json`; None if that way is not in force."""
    [found] = session.daemon.json(f"show bgp orf {session.name}")["sessions"]
    return next((channel[way] for channel in found["channels"] if channel["family"] == family), None)


def wait_count(session, way, count, family="ipv4"):
    __tracebackhide__ = True
    wait_equal(lambda: (entries := shown(session, way, family)) and len(entries["entries"]), count)
