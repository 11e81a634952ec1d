"""The results as Markdown tables."""

from collections.abc import Iterator

from .operations import OVERVIEWS
from .plan import GROWTH, KINDS
from .results import Results
from .routers import FRR, OURS, STOCK
from .sessions import WAYS

TITLES = {OURS: "bird-dyncap", STOCK: "BIRD 3.3.2", FRR: "FRR 10.3"}
SCALES = {"s": 1.0, "ms": 1e3, "MiB": 1 / (1 << 20), "million": 1e-6, "": 1.0}
WAY_TITLES = {"configure": "`configure`", "revise": "`revise bgp all`", "lua": "Lua rollout"}


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or value == int(value) else f"{value:#.3g}"


def measures(results: Results) -> Iterator[tuple[str, str, str]]:
    """The title, name and unit of each row."""
    yield "Add IPv6", "ipv6.time", "s"
    yield "Add IPv6: IPv4 routes sent again", "ipv6.resent", ""
    yield "The IPv6 transfer alone", "ipv6.alone", "s"
    yield "Turn ADD-PATH on", "addpath.time", "s"
    yield "Full IPv4 refresh", "refresh.full", "s"
    yield "Refresh 500 routes", "refresh.plain", "ms"
    yield "The same with `trie on`", "refresh.trie", "ms"
    yield "The same on a tenth of the table", "refresh.small", "ms"
    yield "Command to wire, idle", "latency.idle", "ms"
    yield "Command to wire, sending a table", "latency.busy", "ms"
    yield "Full load: CPU time", "load.cpu", "s"
    yield "Full load: memory", "load.memory", "MiB"
    yield "A tenth of the load: instructions", "load.instructions", "million"
    for way in WAYS:
        for count in (results.sessions // GROWTH, results.sessions):
            yield f"{WAY_TITLES[way]}, {count} sessions", f"sessions.{way}.{count}.time", "ms"


def live_measures(results: Results) -> Iterator[tuple[str, str, str]]:
    """The same for changes that ask nothing of the peer."""
    yield "Add IPv6", "live.ipv6.time", "s"
    yield "Add IPv6: IPv4 routes withdrawn from the witness", "live.ipv6.withdrawn", ""
    yield "Change `keepalive time`", "live.keepalive.time", "ms"
    yield "Change `keepalive time`: UPDATEs sent, and routes received", "live.keepalive.updates", ""
    yield f"`configure check`, {results.sessions * GROWTH:,} sessions", "live.check", "ms"
    yield f"`configure preview`, {results.sessions * GROWTH:,} sessions", "live.preview", "ms"


def operations_measures(results: Results) -> Iterator[tuple[str, str, str]]:
    """The same for running many sessions."""
    for name, command, _ in OVERVIEWS:
        yield f"`{command}`, {results.sessions * GROWTH:,} sessions", f"operations.{name}", "ms"
    for name, title in (("revise", f"`revise bgp all`, {results.sessions * GROWTH:,} sessions"),
                        ("saved", "The same with `state file`")):
        yield title, f"operations.{name}.time", "ms"
    yield "`revise bgp all`: the daemon's CPU time", "operations.revise.cpu", "ms"
    yield "The same with `state file`", "operations.saved.cpu", "ms"


def cell(results: Results, name: str, kind: str, unit: str) -> str:
    if not results.of(name, kind):
        return ""
    low, middle, high = (number(SCALES[unit] * value) for value in (
        results.percentile(name, kind, 10), results.median(name, kind), results.percentile(name, kind, 90)))
    return middle if low == high else f"{middle} ({low}–{high})"


def single_figures(results: Results) -> Iterator[tuple[str, float]]:
    """What the medians do not show, for our daemon alone: a title and a value."""
    if results.of("latency.busy", OURS):
        yield ("Command to wire, sending a table: 99th percentile, in ms",
               SCALES["ms"] * results.percentile("latency.busy", OURS, 99))
    counts = results.sessions, results.sessions // GROWTH
    for way in WAYS:
        many, few = (f"sessions.{way}.{count}.memory" for count in counts)
        if results.of(many, OURS) and results.of(few, OURS):
            yield (f"{WAY_TITLES[way]}: memory with {counts[0]} sessions, as a multiple of that with {counts[1]}",
                   results.median(many, OURS) / results.median(few, OURS))


def table(head: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, ["---"] * len(head), *rows])


def medians(results: Results, rows: Iterator[tuple[str, str, str]], kinds: tuple[str, ...]) -> str:
    """Leaves out what was not measured, and is empty if nothing was."""
    measured = [[title, unit, *(cell(results, name, kind, unit) for kind in kinds)]
                for title, name, unit in rows if name in results.samples]
    return table(["Work", "Unit", *(TITLES[kind] for kind in kinds)], measured) if measured else ""


def report(results: Results) -> str:
    single = [[title, number(value)] for title, value in single_figures(results)]
    text = medians(results, measures(results), KINDS)
    if single:
        text += "\n" + table(["Further figure", TITLES[OURS]], single)
    return text


def live_report(results: Results) -> str:
    return medians(results, live_measures(results), (OURS, STOCK))


def operations_report(results: Results) -> str:
    return medians(results, operations_measures(results), (OURS,))
