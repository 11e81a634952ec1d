"""How costs grow with the number of sessions and tables: each is measured at two sizes."""

import time

from .clock import cpu_seconds, require, resident_bytes, settle, wait
from .rig import Site
from .routers import OURS, Bird
from .rows import Samples
from .sessions import ROUTES, WAYS, Crowd, feed, sessions
from .table import FEEDER_AS, Table


def bird(site: Site, kind: str) -> Bird:
    router = site.router(kind, "hub")
    assert isinstance(router, Bird)
    return router


def bring_up(kind: str, count: int) -> Samples:
    """From the daemon's start until each peer has the routes of both families. The memory is taken at rest."""
    table = Table(ROUTES, ROUTES)
    with Site() as site:
        hub = bird(site, kind)
        feeder, crowd = site.speaker(hub, "feeder", FEEDER_AS, sends=False), Crowd(site, hub, count)
        start = time.perf_counter()
        hub.start()
        feed(hub, feeder, table)
        crowd.serve(lambda speaker: speaker.ended == {"ipv4", "ipv6"})
        yield f"scale.up.{count}.time", time.perf_counter() - start
        settle([hub.pid])
        crowd.audit(table)
        yield f"scale.up.{count}.cpu", cpu_seconds([hub.pid])
        yield f"scale.up.{count}.memory", resident_bytes([hub.pid])


def add_ipv6(way: str, count: int) -> Samples:
    for name, value in sessions(OURS, way, count):
        yield name.replace("sessions.", "scale.", 1), value


def configure(hub: Bird, command: str = "configure") -> float:
    """The time until the daemon is done with the command, which may be after its reply."""
    start = time.perf_counter()
    if "in progress" in hub.command(command):
        wait(lambda: "up and running" in hub.command("show status"), "the reconfiguration to end")
    elapsed = time.perf_counter() - start
    settle([hub.pid])
    return elapsed


def delete_tables(kind: str, count: int) -> Samples:
    with Site() as site:
        hub = bird(site, kind)
        hub.extra = "protocol device {}\n" + "".join(f"ipv4 table table{number};\n" for number in range(count))
        hub.start()
        settle([hub.pid])
        hub.extra = "protocol device {}"
        hub.prepare_change()
        yield f"scale.delete.{count}", configure(hub)
        require(hub.command("show route count table all").count(" in table ") == 2, "tables are left")


def samples(kind: str, few: int, many: int) -> Samples:
    """One round, for our daemon or for stock BIRD. The small size is noisier, and cheap to repeat."""
    for count in (few, many, few):
        yield from bring_up(kind, count)
        yield from delete_tables(kind, count)
    for way in WAYS if kind == OURS else ():
        for count in (few, many, few):
            yield from add_ipv6(way, count)
