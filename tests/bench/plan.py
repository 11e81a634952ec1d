"""The order of the measurements. Each round has fresh daemons, and the kinds take turns to go first."""

import contextlib
import itertools
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from . import edits, live, operations, orf, rows, scale, server
from .results import Results
from .rig import Rig
from .routers import FRR, OURS, STOCK
from .sessions import WAYS, sessions
from .table import Table

ROWS = ("load", "ipv6", "refresh", "latency", "addpath", "sessions", "instructions", "live", "preview",
        "overviews", "state", "edit-refresh", "edit-table", "edit-export", "set", "server", "scale", "orf")
TABLE_ROWS = ROWS[:5]
KINDS = (OURS, STOCK, FRR)
IPV4_PER_IPV6 = 5
GROWTH = 10                 # from the small table to the full one, and from few sessions to many
SESSION_REPEATS = 3         # a round, for ours


@dataclass
class Plan:
    results: Results
    rounds: int
    rows: list[str]
    kinds: list[str]
    save: Callable[[], object]

    @cached_property
    def full(self) -> Table:
        return self.table(self.results.routes)

    @cached_property
    def small(self) -> Table:
        return self.table(self.results.routes // GROWTH)

    def table(self, size: int) -> Table:
        self.say(f"  making a table of {size:,} routes")
        return Table(size, size // IPV4_PER_IPV6)

    def run(self) -> None:
        self.start = time.monotonic()
        for number in range(self.rounds):
            self.say(f"round {number + 1} of {self.rounds}")
            first = number % len(self.kinds)
            kinds = self.kinds[first:] + self.kinds[:first]
            if set(self.rows) & set(TABLE_ROWS):
                self.table_round(kinds)
            if "refresh" in self.rows and OURS in kinds:
                with Rig(OURS, self.full, trie=True) as rig:
                    rig.load()
                    self.take(OURS, "full refresh", rows.full_refresh(rig, "refresh.full.trie"))
                    self.scoped_refresh(rig, trie=True)
            if "sessions" in self.rows:
                self.sessions_round(kinds)
            if "live" in self.rows:
                self.live_round(kinds)
            self.edit_round([kind for kind in kinds if kind != FRR])
            if "preview" in self.rows and OURS in kinds:
                self.take(OURS, "preview", live.preview(self.results.sessions * GROWTH))
            if "overviews" in self.rows and OURS in kinds:
                self.take(OURS, "overviews", operations.overviews(self.results.sessions * GROWTH))
            if "state" in self.rows and OURS in kinds:
                self.take(OURS, "state file", operations.state_file(self.results.sessions * GROWTH))
            for kind in kinds if "scale" in self.rows else ():
                if kind != FRR:
                    self.take(kind, "scale", scale.samples(kind, self.results.sessions, self.results.sessions * GROWTH))
            for kind in kinds if "orf" in self.rows else ():
                if kind != STOCK:
                    self.take(kind, "ORF", orf.samples(kind, self.full))
            for kind in kinds if "instructions" in self.rows else ():
                if kind != FRR:
                    with Rig(kind, self.small) as rig:
                        self.take(kind, "instructions", rows.instructions(rig))

    def say(self, text: str, end: str = "\n") -> None:
        minutes, seconds = divmod(int(time.monotonic() - self.start), 60)
        print(f"[{minutes:2}:{seconds:02}] {text}", end=end, file=sys.stderr, flush=True)

    def take(self, kind: str, what: str, samples: rows.Samples) -> None:
        self.say(f"  {kind:5} {what}", end="")
        taken = Results(self.results.routes, self.results.sessions)
        for name, value in samples:
            taken.add(name, kind, value)
            self.results.add(name, kind, value)
        print(":", ", ".join(f"{name} {taken.median(name, kind):.4g}" for name in taken.samples), file=sys.stderr)
        self.save()

    def audit(self, rig: Rig) -> None:
        self.say(f"  {rig.kind:5} checking the table")
        rig.audit()

    def table_round(self, kinds: list[str]) -> None:
        with contextlib.ExitStack() as stack:
            rigs = [stack.enter_context(Rig(kind, self.full)) for kind in kinds]
            ours = [rig for rig in rigs if rig.kind == OURS]
            for rig in rigs:
                if "load" in self.rows:
                    self.take(rig.kind, "load", rows.load(rig))
                else:
                    rig.load()

            # Before IPv6 is there, since BIRD's plain refresh covers every family
            for rig in rigs if "refresh" in self.rows else ():
                self.take(rig.kind, "full refresh", rows.full_refresh(rig))
            for rig in ours if "refresh" in self.rows else ():
                self.scoped_refresh(rig, trie=False)
            for rig in rigs if "addpath" in self.rows else ():
                self.take(rig.kind, "ADD-PATH", rows.add_paths(rig))
            for rig in rigs if "ipv6" in self.rows else ():
                self.take(rig.kind, "IPv6", rows.ipv6(rig))
            for rig in rigs if "latency" in self.rows else ():
                if rig.kind != STOCK:
                    self.take(rig.kind, "latency", rows.latency(rig))
            for rig in rigs:
                self.audit(rig)

    def scoped_refresh(self, full: Rig, trie: bool) -> None:
        suffix = ".trie" if trie else ""
        with Rig(OURS, self.small, trie) as small:
            small.load()
            self.take(OURS, "scoped refresh",
                      rows.scoped_refresh({f"refresh.scoped{suffix}": full, f"refresh.small{suffix}": small}))
            self.audit(full)
            self.audit(small)

    def live_round(self, kinds: list[str]) -> None:
        for kind in kinds:
            if kind != FRR:
                with live.LiveRig(kind, self.full) as rig:
                    rig.load()
                    self.take(kind, "live changes", live.changes(rig))
                    self.audit(rig)

    def edit_round(self, kinds: list[str]) -> None:
        for way, trie, kind in itertools.product(edits.WAYS, (False, True), kinds):
            if f"edit-{way}" in self.rows:
                self.take(kind, "edit", edits.edits(kind, self.full, way, trie))
        for kind in kinds if "set" in self.rows else ():
            self.take(kind, "large set", edits.large_set(kind, self.small))
        for kind in kinds if "server" in self.rows else ():
            self.take(kind, "route server", server.route_server(kind, self.results.sessions))

    def sessions_round(self, kinds: list[str]) -> None:
        for count in (self.results.sessions // GROWTH, self.results.sessions):
            for kind in kinds:
                # Stock BIRD aborts when a peer dials while its protocol is being replaced
                for way in {OURS: WAYS * SESSION_REPEATS, STOCK: (), FRR: WAYS[:1]}[kind]:
                    self.take(kind, f"{count} sessions", sessions(kind, way, count))
