"""What is measured on a full table. Each function takes one round's samples from one loaded rig."""

import itertools
import re
import select
import signal
import statistics
import time
from collections.abc import Callable, Iterator

from .clock import DEADLINE, require, resident_bytes, settle, timed, wait
from .rig import Rig
from .routers import FRR, OURS, Bird, Router
from .speaker import Speaker
from .table import SCOPE, SCOPE_ROUTES

Samples = Iterator[tuple[str, float]]

FULL_REFRESHES = 3
SCOPED_REFRESHES = 50
IDLE_COMMANDS = 200
BUSY_COMMANDS = 200         # at least, unless the table is too small for that in BUSY_TRANSFERS
BUSY_TRANSFERS = 3
COMMAND_GAP = 0.003
COUNTER = ("valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts")


def load(rig: Rig) -> Samples:
    yield "load.cpu", rig.load()
    yield "load.memory", resident_bytes(rig.pids)


def instructions(rig: Rig) -> Samples:
    rig.load(COUNTER)
    total = 0
    for router in (rig.receiver, rig.sender):
        router.stop(signal.SIGUSR2)     # Ends BIRD at once, and lets Valgrind report
        total += int(re.findall(r"^summary: (\d+)", (router.directory / "counts").read_text(), re.M)[0])
    yield "load.instructions", total


def change(rig: Rig, name: str, done: Callable[[], bool]) -> Samples:
    """Times the sender's change to its edited links. All but ours reset the session for it."""
    commands, before = rig.sender.prepare_change(), rig.receiver.status("upstream").resets

    def finished() -> bool:
        return (rig.kind == OURS or rig.receiver.status("upstream").resets > before) and done()

    yield f"{name}.time", timed(lambda: [rig.sender.command(each) for each in commands], finished, name)
    settle(rig.pids)
    resets = rig.receiver.status("upstream").resets - before
    require(rig.kind != OURS or not resets, f"{name} reset the session")
    yield f"{name}.resets", resets


def ipv6(rig: Rig) -> Samples:
    rig.side.start()
    wait(lambda: rig.side.status("upstream").established, "the IPv6 session")
    yield "ipv6.alone", timed(lambda: None, lambda: rig.holds(rig.side, "upstream", ["ipv6"]), "IPv6 alone")
    rig.side.stop()
    settle(rig.pids)

    # A new session has to bring every route; on the old one, BIRD's counter tells
    kept = rig.receiver if isinstance(rig.receiver, Bird) and rig.kind == OURS else None
    before = kept.announcements("upstream") if kept else 0
    rig.down.families.append("ipv6")
    yield from change(rig, "ipv6", rig.complete)
    again = kept.announcements("upstream") - before if kept else rig.receiver.status("upstream").routes["ipv4"]
    require(not (kept and again), f"adding IPv6 sent {again} IPv4 routes again")
    yield "ipv6.resent", again


def full_refresh(rig: Rig, name: str = "refresh.full") -> Samples:
    receiver, size = rig.receiver, rig.table.size("ipv4")
    for _ in range(1 if rig.kind == FRR else FULL_REFRESHES):
        before = receiver.refreshed("upstream", size)
        yield name, timed(lambda: receiver.command(receiver.refresh_command("upstream")),
                          lambda: receiver.refreshed("upstream", size) > before, "a full refresh")
        settle(rig.pids)
        require(rig.complete(), "a full refresh lost routes")


def refresh_scope(rig: Rig) -> float:
    receiver = rig.receiver
    assert isinstance(receiver, Bird)
    before = receiver.announcements("upstream")
    elapsed = timed(lambda: receiver.command(f"reload bgp in upstream ipv4 prefix {SCOPE}"),
                    lambda: receiver.announcements("upstream") > before, "a scoped refresh")
    time.sleep(COMMAND_GAP)
    brought = receiver.announcements("upstream") - before
    require(brought == SCOPE_ROUTES and rig.complete(), f"a refresh of {SCOPE} brought {brought} routes")
    return elapsed


def scoped_refresh(rigs: dict[str, Rig]) -> Samples:
    """The rigs, named by their samples, take turns, so that a drift in the machine's speed hits them alike."""
    for _ in range(SCOPED_REFRESHES):
        for name, rig in rigs.items():
            yield name, refresh_scope(rig)


def add_paths(rig: Rig) -> Samples:
    """Ours is compared with full refreshes just before it, as the machine's speed drifts."""
    receiver = rig.receiver
    kept = receiver if isinstance(receiver, Bird) and rig.kind == OURS else None
    refreshes = [seconds for _, seconds in full_refresh(rig)] if kept else []
    goal = kept.announcements("upstream") + rig.table.size("ipv4") if kept else 0
    rig.down.add_paths = True
    samples = dict(change(rig, "addpath",
                          lambda: (not kept or kept.announcements("upstream") >= goal) and rig.complete()))
    yield from samples.items()
    if kept:
        yield "addpath.ratio", samples["addpath.time"] / statistics.median(refreshes)


def command_to_wire(router: Router, probe: Speaker, command: str) -> float:
    """Counts the UPDATEs ahead of the message too: it has arrived when the peer has read up to it."""
    before, start = probe.revisions, time.perf_counter()
    router.send(command)
    while probe.revisions == before:
        require(probe.read(), f"{router.name} dropped the probe")
    elapsed = time.perf_counter() - start

    read_on(probe, router, DEADLINE)
    router.reply()
    return elapsed


def read_on(probe: Speaker, router: Router, seconds: float) -> None:
    """Keeps up with the session for that long, or until the router's control socket has something."""
    end = time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0:
        ready = select.select([probe.socket, router.control], [], [], left)[0]
        if router.control in ready:
            return
        require(not ready or probe.read(), f"{router.name} dropped the probe")


def latency(rig: Rig) -> Samples:
    router, probe, busy = rig.sender, rig.probe, 0
    enter, pair, leave = router.hostname_commands("probe")
    commands = itertools.cycle(pair)
    for command in enter:
        router.command(command)

    for _ in range(BUSY_TRANSFERS):
        probe.connect()
        while not probe.updates:
            require(probe.read(), f"{router.name} dropped the probe")
        while len(probe.ended) < len(probe.link.families):
            busy += 1
            yield "latency.busy", command_to_wire(router, probe, next(commands))
            read_on(probe, router, COMMAND_GAP)
        if busy >= BUSY_COMMANDS:
            break

    settle(rig.pids)
    for _ in range(IDLE_COMMANDS):
        yield "latency.idle", command_to_wire(router, probe, next(commands))
        read_on(probe, router, COMMAND_GAP)

    for command in leave:
        router.command(command)
    probe.close()
    probe.updates = []
    settle(rig.pids)
