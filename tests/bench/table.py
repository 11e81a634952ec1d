"""A seeded routing table, as UPDATEs to send and as the reference for what comes back."""

import copy
import random
import socket
import struct
from collections.abc import Iterable, Iterator

from harness.messages import (
    AS_PATH, AS_SEQUENCE, EXTENDED_LENGTH, HEADER_SIZE, MARKER, MP_REACH, MP_UNREACH, NEXT_HOP, OPTIONAL, ORIGIN,
    TRANSITIVE, UPDATE,
)

SEED = 1
FEEDER_AS = 64496
MEAN_GROUP = 7              # prefixes that share an AS path
LARGEST_GROUP = 400         # still fits one UPDATE
IPV4_LENGTHS = {24: 62, 23: 11, 22: 12, 21: 5, 20: 5, 19: 3, 18: 2}    # per cent
IPV6_LENGTHS = {48: 50, 44: 10, 40: 12, 36: 8, 32: 20}
PATH_LENGTHS = {2: 15, 3: 35, 4: 30, 5: 12, 6: 5, 8: 3}
TRANSIT_ASES, ORIGIN_ASES = range(1, 3000), range(131072, 206072)
IPV4_FIRST_OCTETS = [octet for octet in range(1, 224) if octet not in (100, 127)]

# What the scoped refresh asks for. It holds the same routes whatever the table's size.
SCOPE = "100.0.0.0/12"
SCOPE_ROUTES = 500

IPV4_HOP = socket.inet_aton("192.0.2.1")
IPV6_REACH = struct.pack("!HBB", 2, 1, 16) + socket.inet_pton(socket.AF_INET6, "2001:db8::1") + b"\0"

Routes = dict[bytes, bytes]
"""A prefix and its AS numbers, both as on the wire."""


def nlri(bits: int, length: int) -> bytes:
    """`bits` holds only the first `length` bits of the address."""
    return bytes([length]) + (bits << -length % 8).to_bytes((length + 7) // 8, "big")


def attribute(flags: int, code: int, value: bytes) -> bytes:
    return struct.pack("!BBH", flags | EXTENDED_LENGTH, code, len(value)) + value


def update(family: str, path: bytes, prefixes: bytes) -> bytes:
    attributes = attribute(TRANSITIVE, ORIGIN, b"\0")
    attributes += attribute(TRANSITIVE, AS_PATH, bytes([AS_SEQUENCE, len(path) // 4]) + path)
    if family == "ipv4":
        attributes += attribute(TRANSITIVE, NEXT_HOP, IPV4_HOP)
    else:
        attributes, prefixes = attribute(OPTIONAL, MP_REACH, IPV6_REACH + prefixes) + attributes, b""
    size = HEADER_SIZE + 4 + len(attributes) + len(prefixes)
    return bytes(MARKER) + struct.pack("!HBHH", size, UPDATE, 0, len(attributes)) + attributes + prefixes


class Table:
    def __init__(self, ipv4: int, ipv6: int) -> None:
        self.random = random.Random(SEED)
        self.routes: dict[str, Routes] = {}
        self.scope = [nlri(100 << 16 | low, 24) for low in self.random.sample(range(1 << 12), min(SCOPE_ROUTES, ipv4))]
        self.stream = (self.fill("ipv4", ipv4, IPV4_LENGTHS, self.scope) + self.fill("ipv6", ipv6, IPV6_LENGTHS, []))

    def without_scope(self) -> "Table":
        """The reference for a filter that rejects SCOPE."""
        other = copy.copy(self)
        other.routes = {**self.routes, "ipv4": self.routes["ipv4"].copy()}
        for prefix in self.scope:
            del other.routes["ipv4"][prefix]
        return other

    def unused_prefixes(self, count: int) -> list[str]:
        """/24s that lie among the routes, but are none of them and not in SCOPE."""
        choose, found = random.Random(SEED), set[int]()
        while len(found) < count:
            block = choose.choice(IPV4_FIRST_OCTETS) << 16 | choose.getrandbits(16)
            if nlri(block, 24) not in self.routes["ipv4"]:
                found.add(block)
        return [f"{socket.inet_ntoa((block << 8).to_bytes(4, 'big'))}/24" for block in sorted(found)]

    def size(self, family: str) -> int:
        return len(self.routes[family])

    def draw(self, weights: dict[int, int]) -> Iterator[int]:
        while True:
            yield from self.random.choices(list(weights), list(weights.values()), k=1000)

    def fill(self, family: str, count: int, lengths: dict[int, int], first: list[bytes]) -> bytes:
        """Makes a family's routes and returns their UPDATEs, in no order of prefixes."""
        unique, draw_length = dict.fromkeys(first), self.draw(lengths)
        while len(unique) < count:
            length = next(draw_length)
            top = self.random.choice(IPV4_FIRST_OCTETS) if family == "ipv4" else 0x2a
            unique[nlri(top << length - 8 | self.random.getrandbits(length - 8), length)] = None

        prefixes, updates, draw_hops = list(unique), [], self.draw(PATH_LENGTHS)
        self.random.shuffle(prefixes)
        routes = self.routes[family] = {}
        while prefixes:
            size = min(1 + int(self.random.expovariate(1 / (MEAN_GROUP - 0.5))), LARGEST_GROUP)
            group, prefixes[-size:] = prefixes[-size:], []
            hops = [FEEDER_AS, *self.random.choices(TRANSIT_ASES, k=next(draw_hops) - 1),
                    self.random.choice(ORIGIN_ASES)]
            path = struct.pack(f"!{len(hops)}I", *hops)
            routes.update(dict.fromkeys(group, path))
            updates.append(update(family, path, b"".join(group)))
        return b"".join(updates)

    def differences(self, family: str, found: Routes) -> int:
        """How many prefixes are missing, extra or have another path."""
        wanted = self.routes[family]
        return 0 if found == wanted else len({prefix for prefix, _ in wanted.items() ^ found.items()})


def split_prefixes(data: bytes) -> Iterator[bytes]:
    position = 0
    while position < len(data):
        start, position = position, position + 1 + (data[position] + 7) // 8
        yield data[start:position]


def count_prefixes(body: bytes) -> int:
    """Of IPv4 that an UPDATE withdraws or announces."""
    start = 2 + int.from_bytes(body[:2], "big")
    end = start + 2 + int.from_bytes(body[start:start + 2], "big")
    return sum(1 for _ in split_prefixes(body[2:start] + body[end:]))


def read_updates(bodies: Iterable[bytes], hops: int) -> dict[str, Routes]:
    """What a daemon's UPDATEs amount to, less the `hops` AS numbers that were prepended on the way.

    The harness's strict decoder would take a minute for a full table.
    """
    tables: dict[str, Routes] = {"ipv4": {}, "ipv6": {}}
    for body in bodies:
        start = 2 + int.from_bytes(body[:2], "big")
        end = start + 2 + int.from_bytes(body[start:start + 2], "big")
        position, attributes = start + 2, {}
        while position < end:
            value = position + (4 if body[position] & EXTENDED_LENGTH else 3)
            following = value + int.from_bytes(body[position + 2:value], "big")
            attributes[body[position + 1]], position = body[value:following], following

        path = attributes.get(AS_PATH, b"")[2 + 4 * hops:]
        for family, gone, new in (("ipv4", body[2:start], body[end:]),
                                  ("ipv6", attributes.get(MP_UNREACH, b"")[3:], reached(attributes.get(MP_REACH)))):
            for prefix in split_prefixes(gone):
                tables[family].pop(prefix, None)
            tables[family].update(dict.fromkeys(split_prefixes(new), path))
    return tables


def reached(value: bytes | None) -> bytes:
    """The prefixes of an MP_REACH_NLRI attribute."""
    return value[5 + value[3]:] if value else b""
