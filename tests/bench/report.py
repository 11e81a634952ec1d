"""The results as Markdown tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import edits, orf
from .clock import require
from .operations import OVERVIEWS
from .plan import GROWTH, KINDS
from .results import Results
from .routers import FRR, OURS, STOCK
from .sessions import WAYS

TITLES = {OURS: "bird-dyncap", STOCK: "BIRD 3.3.2", FRR: "FRR 10.3"}
SCALES = {"s": 1.0, "ms": 1e3, "MiB": 1 / (1 << 20), "million": 1e-6, "": 1.0}
WAY_TITLES = {"configure": "`configure`", "revise": "`revise bgp all`", "lua": "Lua rollout"}

Measures = Iterator[tuple[str, str, str]]
"""The title, name and unit of each row."""
Figures = Iterator[tuple[str, float]]
"""What the medians do not show, for our daemon alone: a title, and a value that is NaN if it was not measured."""


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or value == int(value) else f"{value:#.3g}"


def measures(results: Results) -> Measures:
    yield "Add IPv6", "ipv6.time", "s"
    yield "Add IPv6: IPv4 routes sent again", "ipv6.resent", ""
    yield "The IPv6 transfer alone", "ipv6.alone", "s"
    yield "Turn ADD-PATH on", "addpath.time", "s"
    yield "Full IPv4 refresh", "refresh.full", "s"
    yield "Refresh 500 routes", "refresh.scoped", "ms"
    yield "Refresh 500 routes, on a tenth of the table", "refresh.small", "ms"
    yield "Full IPv4 refresh with `trie on`", "refresh.full.trie", "s"
    yield "Refresh 500 routes with `trie on`", "refresh.scoped.trie", "ms"
    yield "Refresh 500 routes with `trie on`, on a tenth of the table", "refresh.small.trie", "ms"
    yield "Command to wire, idle", "latency.idle", "ms"
    yield "Command to wire, sending a table", "latency.busy", "ms"
    yield "Full load: CPU time", "load.cpu", "s"
    yield "Full load: memory", "load.memory", "MiB"
    yield "A tenth of the load: instructions", "load.instructions", "million"
    for way in WAYS:
        for count in (results.sessions // GROWTH, results.sessions):
            yield f"{WAY_TITLES[way]}, {count} sessions", f"sessions.{way}.{count}.time", "ms"


def live_measures(results: Results) -> Measures:
    """Changes that ask nothing of the peer."""
    yield "Add IPv6", "live.ipv6.time", "s"
    yield "Add IPv6: IPv4 routes withdrawn from the witness", "live.ipv6.withdrawn", ""
    yield "Change `keepalive time`", "live.keepalive.time", "ms"
    yield "Change `keepalive time`: UPDATEs sent, and routes received", "live.keepalive.updates", ""
    yield f"`configure check`, {results.sessions * GROWTH:,} sessions", "live.check", "ms"
    yield f"`configure preview`, {results.sessions * GROWTH:,} sessions", "live.preview", "ms"


def edit_measures(results: Results) -> Measures:
    """Editing a prefix set."""
    yield from edits.measures()
    large, server = f"A set of {results.routes // GROWTH:,} entries", f"Route server with {results.sessions} clients"
    yield f"{large}: `configure check`", "set.check", "ms"
    yield f"{large}: the edit", "set.edit", "ms"
    yield f"{server}: `configure check`", "server.check", "ms"
    yield f"{server}: the edit, until the reply", "server.reply", "ms"
    yield f"{server}: the edit, until the last UPDATE", "server.edit", "ms"
    yield f"{server}: other routes sent", "server.others", ""


def operations_measures(results: Results) -> Measures:
    """Running many sessions."""
    for name, command, _ in OVERVIEWS:
        yield f"`{command}`, {results.sessions * GROWTH:,} sessions", f"operations.{name}", "ms"
    for name, title in (("revise", f"`revise bgp all`, {results.sessions * GROWTH:,} sessions"),
                        ("saved", "The same with `state file`")):
        yield title, f"operations.{name}.time", "ms"
    yield "`revise bgp all`: the daemon's CPU time", "operations.revise.cpu", "ms"
    yield "The daemon's CPU time with `state file`", "operations.saved.cpu", "ms"


SCALE_WORK = [("Bring {:,} sessions up", "scale.up.{}.time"), ("Bring {:,} sessions up: CPU time", "scale.up.{}.cpu"),
              *((f"{WAY_TITLES[way]} on {{:,}} sessions{title}", f"scale.{way}.{{}}.{what}")
                for way in WAYS for what, title in (("time", ""), ("cpu", ": CPU time"))),
              ("Delete {:,} tables", "scale.delete.{}")]


def scale_measures(results: Results) -> Measures:
    many = results.sessions * GROWTH
    for title, name in SCALE_WORK:
        yield title.format(many), name.format(many), "ms"
    yield f"Memory with {many:,} sessions", f"scale.up.{many}.memory", "MiB"


def scale_figures(results: Results) -> Figures:
    few, many = results.sessions, results.sessions * GROWTH
    for title, name in SCALE_WORK:
        yield ratio(results, f"{title.format(many)}, as a multiple of {few:,}", name.format(many), name.format(few))
    memory = f"scale.up.{many}.memory"
    yield "Memory, as a multiple of stock BIRD's", results.median(memory, OURS) / results.median(memory, STOCK)


def orf_measures(results: Results) -> Measures:
    short, long = (results.routes // share for share in (orf.ROUTES_PER_SHORT_ENTRY, orf.ROUTES_PER_LONG_ENTRY))
    yield f"Add an entry to {short:,}: until its routes have come", "orf.add", "ms"
    yield f"Add an entry to {short:,}: other routes sent", "orf.others", ""
    yield f"Add a pattern to {short:,} in `orf send`: until its entry has come", "orf.send", "ms"
    for name, title in ("none", "no"), ("listed", f"{long:,}"):
        yield f"First table under {title} entries", f"orf.first.{name}", "s"
        yield f"First table under {title} entries: CPU time", f"orf.first.{name}.cpu", "s"


def orf_figures(results: Results) -> Figures:
    yield ("Add an entry: FRR's time as a multiple of ours",
           results.median("orf.add", FRR) / results.median("orf.add", OURS))
    yield ratio(results, "First table under the entries, as a multiple of that under none",
                "orf.first.listed", "orf.first.none")


def cell(results: Results, name: str, kind: str, unit: str) -> str:
    if not results.of(name, kind):
        return ""
    low, middle, high = (number(SCALES[unit] * value) for value in (
        results.percentile(name, kind, 10), results.median(name, kind), results.percentile(name, kind, 90)))
    return middle if low == high else f"{middle} ({low}–{high})"


def ratio(results: Results, title: str, name: str, yardstick: str) -> tuple[str, float]:
    return title, results.median(name, OURS) / results.median(yardstick, OURS)


def single_figures(results: Results) -> Figures:
    for suffix, title in ("", ""), (".trie", " with `trie on`"):
        yield ratio(results, f"A full refresh, as a multiple of one of 500 routes{title}",
                    f"refresh.full{suffix}", f"refresh.scoped{suffix}")
        yield ratio(results, f"Refresh 500 routes{title}, as a multiple of that on a tenth of the table",
                    f"refresh.scoped{suffix}", f"refresh.small{suffix}")
    yield ("Turn ADD-PATH on, as a multiple of a full refresh: the worst round",
           results.percentile("addpath.ratio", OURS, 100))
    yield ("Command to wire, sending a table: 99th percentile, in ms",
           SCALES["ms"] * results.percentile("latency.busy", OURS, 99))
    many, few = results.sessions, results.sessions // GROWTH
    for way in WAYS:
        yield ratio(results, f"{WAY_TITLES[way]}: memory with {many} sessions, as a multiple of that with {few}",
                    f"sessions.{way}.{many}.memory", f"sessions.{way}.{few}.memory")


def edit_figures(results: Results) -> Figures:
    for trie, title in (False, "without a trie"), (True, "with `trie on`"):
        names = [edits.sample_name(way, trie, listed) for way in edits.WAYS for listed in (False, True)]
        gains = [results.median(name, STOCK) / results.median(name, OURS) for name in names]
        yield (f"Stock BIRD's time as a multiple of ours, {title}: the least of the {len(names)} edits",
               math.nan if any(map(math.isnan, gains)) else min(gains))
    yield "The edit in the large set, as a multiple of `configure check`", results.median("set.ratio", OURS)
    yield ("The route server's edit until the reply, as a multiple of `configure check`",
           results.median("server.ratio", OURS))


@dataclass
class Section:
    """The tables that follow `<!-- mark -->` on the page. No two of their rows have the same title."""
    mark: str
    kinds: tuple[str, ...]
    measures: Callable[[Results], Measures]
    figures: Callable[[Results], Figures] = lambda results: iter(())

    def split(self, page: str) -> tuple[str, str, str]:
        """The page before the tables, the tables, and the page after them."""
        head, mark, rest = page.partition(f"<!-- {self.mark} -->\n")
        tables, end, tail = rest.partition("<!-- end -->")
        require(end, f"the page has no place for the {self.mark}")
        return head + mark, tables, end + tail

    def text(self, results: Results, before: str = "") -> str:
        """A cell that was not measured is taken from the tables `before`. A row with no cell is left out."""
        old = read_rows(before)
        medians = [([title, unit], [cell(results, name, kind, unit) for kind in self.kinds])
                   for title, name, unit in self.measures(results)]
        single = [([title], ["" if math.isnan(value) else number(value)]) for title, value in self.figures(results)]
        return "\n".join(filter(None, [table(["Work", "Unit", *(TITLES[kind] for kind in self.kinds)], medians, old),
                                       table(["Further figure", TITLES[OURS]], single, old)]))


SECTIONS = [
    Section("figures", KINDS, measures, single_figures),
    Section("live figures", (OURS, STOCK), live_measures),
    Section("edit figures", (OURS, STOCK), edit_measures, edit_figures),
    Section("ORF figures", (OURS, FRR), orf_measures, orf_figures),
    Section("operations figures", (OURS,), operations_measures),
    Section("scale figures", (OURS, STOCK), scale_measures, scale_figures),
]


def read_rows(text: str) -> dict[str, list[str]]:
    """The cells of Markdown tables, by the first of their row."""
    rows = ([each.strip() for each in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|"))
    return {row[0]: row for row in rows}


def table(head: list[str], rows: list[tuple[list[str], list[str]]], old: dict[str, list[str]]) -> str:
    """Each row is its labels and its figures."""
    lines = []
    for labels, cells in rows:
        kept = old.get(labels[0], [])
        if kept[:len(labels)] == labels:
            cells = [new or earlier for new, earlier in zip(cells, kept[len(labels):], strict=True)]
        if any(cells):
            lines.append(labels + cells)
    return "".join(f"| {' | '.join(line)} |\n" for line in [head, ["---"] * len(head), *lines]) if lines else ""


def report(results: Results) -> str:
    return "\n".join(filter(None, (section.text(results) for section in SECTIONS)))


def publish(page: str, results: Results) -> str:
    """The page with the figures that were measured, and all others as they were."""
    for section in SECTIONS:
        head, before, tail = section.split(page)
        page = f"{head}\n{section.text(results, before)}\n{tail}"
    return page
