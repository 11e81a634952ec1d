"""Prefix ORF: a speaker gives the daemon a list, and times the routes that come."""

import random
import select
import socket
import time
from collections.abc import Callable

from harness import Format, Open, Refresh, orf
from harness.messages import ROUTE_REFRESH, UPDATE, encode

from .clock import QUIET_PERIOD, QUIET_SHARE, cpu_seconds, require, settle, wait
from .rig import LOAD_PAUSE, PROBE_AS, Site
from .routers import OURS, Frr, Link, Router
from .rows import Samples
from .speaker import Speaker
from .table import (
    FEEDER_AS, IPV4_FIRST_OCTETS, IPV4_LENGTHS, SCOPE, SEED, Table, count_prefixes, read_updates,
)

ROUTES_PER_LONG_ENTRY, ROUTES_PER_SHORT_ENTRY = 10, 100
REPEATS = 3
QUIET_PERIODS = 3           # FRR waits for a timer before it answers
SCOPE_OCTET = int(SCOPE.split(".")[0])


class OrfSpeaker(Speaker):
    def __init__(self, router: Router, link: Link, mode: str) -> None:
        super().__init__(router, link)
        self.mode = mode
        self.last_update = 0.0
        self.lists = 0              # that the router has completed

    def send(self, message: object) -> None:
        if isinstance(message, Open):
            message.caps.append(orf.capability(self.mode))
        super().send(message)

    def handle(self, kind: int, body: bytes) -> None:
        before = len(self.updates)
        super().handle(kind, body)
        if kind == UPDATE and len(self.updates) > before:
            self.last_update = time.perf_counter()
        self.lists += kind == ROUTE_REFRESH and body[4:5] == bytes([orf.IMMEDIATE])

    def read_until(self, done: Callable[[], object]) -> None:
        while not done():
            require(self.read(), f"{self.router.name} dropped {self.link.name}")

    def read_all(self) -> None:
        """Until the router is idle, since FRR's End-of-RIB and EoRR may come early or not at all."""
        quiet = 0
        while quiet < QUIET_PERIODS:
            before = cpu_seconds([self.router.pid])
            while select.select([self.socket], [], [], QUIET_PERIOD)[0]:
                require(self.read(), f"{self.router.name} dropped {self.link.name}")
            quiet = quiet + 1 if cpu_seconds([self.router.pid]) - before < QUIET_PERIOD * QUIET_SHARE else 0


def octets(*messages: object) -> bytes:
    return b"".join(encode(message, Format()) for message in messages)


def address(bits: int, length: int) -> str:
    return f"{socket.inet_ntoa((bits << 32 - length).to_bytes(4, 'big'))}/{length}"


def permitting_all(count: int) -> list[orf.Entry]:
    """Disjoint entries in no order, which together let the whole table pass. Their Maxlen keeps them from merging."""
    choose, longest = random.Random(SEED), min(IPV4_LENGTHS)
    blocks = [(octet, 8) for octet in (*IPV4_FIRST_OCTETS, SCOPE_OCTET)]
    while len(blocks) < count:
        bits, length = blocks[at := choose.randrange(len(blocks))]
        if length < longest:
            blocks[at] = 2 * bits, length + 1
            blocks.append((2 * bits + 1, length + 1))
    choose.shuffle(blocks)
    return [orf.Entry(number, address(*block), 0, choose.randint(max(IPV4_LENGTHS), 32))
            for number, block in enumerate(blocks, 1)]


def some_routes(table: Table, count: int) -> list[orf.Entry]:
    chosen = random.Random(SEED).sample([nlri for nlri in table.routes["ipv4"] if nlri[1] != SCOPE_OCTET], count)
    return [orf.Entry(number, f"{socket.inet_ntoa(nlri[1:].ljust(4, bytes(1)))}/{nlri[0]}")
            for number, nlri in enumerate(chosen, 1)]


class OrfRig(Site):
    """feeder -> router -> probe, which sends the entries"""

    def __init__(self, kind: str, table: Table) -> None:
        super().__init__()
        self.table, self.sender = table, self.router(kind, "sender")
        self.feeder = self.speaker(self.sender, "feeder", FEEDER_AS, sends=False)
        link = self.sender.add(Link("probe", self.address(), PROBE_AS, True, ["ipv4"],
                                    policy="import none; export all; orf receive;"))
        self.probe = OrfSpeaker(self.sender, link, "send")
        self.callback(self.probe.close)

    def load(self) -> None:
        self.sender.start()
        if isinstance(self.sender, Frr):
            for command in ("configure terminal", f"router bgp {self.sender.asn}", "address-family ipv4 unicast",
                            f"neighbor {self.probe.link.address} capability orf prefix-list receive", "end"):
                self.sender.command(command)
        self.feeder.connect()
        self.feeder.socket.sendall(self.table.stream)
        wait(lambda: self.sender.status("feeder").routes.get("ipv4") == self.table.size("ipv4"),
             f"{self.sender.name} to load", LOAD_PAUSE)
        settle([self.sender.pid])

    def reconnect(self) -> None:
        self.probe.close()
        wait(lambda: not self.sender.status("probe").established, f"{self.sender.name} to lose the probe")
        settle([self.sender.pid])
        self.probe.connect()

    def ask(self, request: bytes) -> float:
        """Returns when it was sent. The probe's UPDATEs are those that came since."""
        self.probe.updates = []
        start = time.perf_counter()
        self.probe.socket.sendall(request)
        return start

    def first_table(self, request: bytes) -> tuple[float, float]:
        """The time until its last UPDATE, and the router's CPU time"""
        self.reconnect()
        cpu = cpu_seconds([self.sender.pid])
        start = self.ask(request)
        self.probe.read_all()
        cpu = cpu_seconds([self.sender.pid]) - cpu
        wrong = self.table.differences("ipv4", read_updates(self.probe.updates, hops=1)["ipv4"])
        require(not wrong, f"{self.sender.name} sent {wrong} wrong or missing routes")
        return self.probe.last_update - start, cpu

    def addition(self, entries: list[orf.Entry]) -> tuple[float, int]:
        """The time until the last route of the new entry, and how many other routes cross"""
        self.reconnect()
        self.ask(octets(*orf.messages(entries)))
        self.probe.read_all()
        had = read_updates(self.probe.updates, hops=1)["ipv4"]
        require(len(had) == len(entries), f"{self.sender.name} sent {len(had)} routes for {len(entries)} entries")

        missing, seen = set(self.table.scope), 0
        start = self.ask(octets(orf.message(orf.Entry(len(entries) + 1, SCOPE, 0, max(IPV4_LENGTHS)))))
        while missing:
            self.probe.read_until(lambda: len(self.probe.updates) > seen)
            missing -= read_updates(self.probe.updates[seen:], hops=1)["ipv4"].keys()
            seen = len(self.probe.updates)
        elapsed = self.probe.last_update - start
        self.probe.read_all()
        return elapsed, sum(map(count_prefixes, self.probe.updates)) - len(self.table.scope)


def sending(patterns: list[str]) -> Samples:
    """From `configure` with one more pattern until its entry has arrived"""
    with Site() as site:
        router = site.router(OURS, "asker")
        link = router.add(Link("probe", site.address(), PROBE_AS, False, ["ipv4"]))
        probe = OrfSpeaker(router, link, "receive")
        site.callback(probe.close)
        for more in range(REPEATS + 1):
            wanted = [*patterns, *(f"{SCOPE_OCTET}.{number}.0.0/16+" for number in range(more))]
            link.policy = f"import all; export none; orf send [ {', '.join(wanted)} ];"
            if not more:
                router.start()
                probe.connect()
                probe.read_until(lambda: probe.lists)
                continue
            [command] = router.prepare_change()
            settle([router.pid])
            start = time.perf_counter()
            router.send(command)
            probe.read_until(lambda: probe.lists > more)
            yield "orf.send", time.perf_counter() - start
            router.reply()


def samples(kind: str, table: Table) -> Samples:
    size = table.size("ipv4")
    requests = {"none": octets(Refresh("ipv4")),
                "listed": octets(*orf.messages(permitting_all(size // ROUTES_PER_LONG_ENTRY)))}
    entries = some_routes(table, size // ROUTES_PER_SHORT_ENTRY)
    with OrfRig(kind, table) as rig:
        rig.load()
        for _ in range(REPEATS if kind == OURS else 1):
            for name, request in requests.items():
                elapsed, cpu = rig.first_table(request)
                yield f"orf.first.{name}", elapsed
                yield f"orf.first.{name}.cpu", cpu
            elapsed, others = rig.addition(entries)
            yield "orf.add", elapsed
            yield "orf.others", others
    if kind == OURS:
        yield from sending([entry.prefix for entry in entries])
