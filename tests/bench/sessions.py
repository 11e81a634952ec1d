"""One change on many sessions: a hub adds IPv6 towards scripted peers."""

import selectors
import time
from collections.abc import Callable

from harness.daemon import ROOT

from .clock import DEADLINE, cpu_seconds, require, resident_bytes, settle, wait
from .rig import Site
from .routers import OURS, Bird, Router
from .rows import Samples
from .speaker import RETRY_PAUSE, Speaker
from .table import FEEDER_AS, Table, read_updates

WAYS = ("configure", "revise", "lua")
ROUTES = 10                 # of each family, so that the sessions are what costs
DIALS_AT_ONCE = 8           # stock BIRD's listen queue
FIRST_PEER_AS = 4200000000
ROLLOUT = f"""protocol lua rollout {{
  script "{ROOT}/lua/policies/rollout.lua"; sessions "peer*"; option "family" "ipv6"; option "settle" "0";
}}"""


class Crowd:
    """Keeps many speakers connected. One that loses its session dials again, as a router would."""

    def __init__(self, site: Site, hub: Router, count: int) -> None:
        self.speakers = [site.speaker(hub, f"peer{number}", FIRST_PEER_AS + number) for number in range(count)]
        self.selector = site.enter_context(selectors.DefaultSelector())
        self.waiting = [(0.0, speaker) for speaker in self.speakers]    # with the time for their next attempt
        self.opening: set[Speaker] = set()
        self.resets = 0

    def dial(self) -> None:
        now = time.perf_counter()
        while self.waiting and self.waiting[0][0] <= now and len(self.opening) < DIALS_AT_ONCE:
            speaker = self.waiting.pop(0)[1]
            if speaker.dial():
                self.selector.register(speaker.socket, selectors.EVENT_READ, speaker)
                self.opening.add(speaker)
            else:
                self.waiting.append((now + RETRY_PAUSE, speaker))

    def serve(self, done: Callable[[Speaker], bool]) -> None:
        """Runs until each speaker is done."""
        left, deadline = set(self.speakers), time.perf_counter() + DEADLINE
        while left:
            require(time.perf_counter() < deadline, f"{len(left)} sessions did not get their routes")
            self.dial()
            for key, _ in self.selector.select(RETRY_PAUSE):
                speaker = key.data
                alive = speaker.read()
                if speaker.established or not alive:
                    self.opening.discard(speaker)
                if not alive:
                    self.selector.unregister(speaker.socket)
                    self.resets += speaker.established
                    self.waiting.append((time.perf_counter() + RETRY_PAUSE, speaker))
                    left.add(speaker)
                elif done(speaker):
                    left.discard(speaker)

    def audit(self, table: Table) -> None:
        for speaker in self.speakers:
            require(read_updates(speaker.updates, hops=1) == table.routes, f"{speaker.link.name} has wrong routes")


def feed(hub: Router, feeder: Speaker, table: Table) -> None:
    feeder.connect()
    feeder.socket.sendall(table.stream)
    wait(lambda: hub.status("feeder").routes == {"ipv4": ROUTES, "ipv6": ROUTES}, "the hub's routes")


def crowded_hub(site: Site, count: int, features: str = Bird.features, extra: str = "") -> tuple[Bird, Crowd]:
    """Our daemon at rest, with that many established sessions of IPv4 and no routes."""
    hub = site.router(OURS, "hub")
    assert isinstance(hub, Bird)
    hub.features, hub.extra = features, extra
    crowd = Crowd(site, hub, count)
    for speaker in crowd.speakers:
        speaker.link.families = ["ipv4"]
    hub.start()
    crowd.serve(lambda speaker: "ipv4" in speaker.ended)
    settle([hub.pid])
    return hub, crowd


def sessions(kind: str, way: str, count: int) -> Samples:
    """Times the command until the last peer has the IPv6 routes, and the command or rollout has ended."""
    table = Table(ROUTES, ROUTES)
    with Site() as site:
        hub = site.router(kind, "hub")
        feeder, crowd = site.speaker(hub, "feeder", FEEDER_AS, sends=False), Crowd(site, hub, count)
        for speaker in crowd.speakers:
            speaker.link.families, speaker.link.standby = ["ipv4"], [] if way == "configure" else ["ipv6"]
        if isinstance(hub, Bird) and way == "lua":
            hub.extra = ROLLOUT

        hub.start()
        feed(hub, feeder, table)
        crowd.serve(lambda speaker: "ipv4" in speaker.ended)
        settle([hub.pid])

        if way == "configure":
            for speaker in crowd.speakers:
                speaker.link.families.append("ipv6")
            *commands, last = hub.prepare_change()
        else:
            commands, last = [], 'lua call rollout "start"' if way == "lua" else \
                "revise bgp all advertise multiprotocol ipv6"

        cpu, start = cpu_seconds([hub.pid]), time.perf_counter()
        for command in commands:
            hub.command(command)
        hub.send(last)
        crowd.serve(lambda speaker: "ipv6" in speaker.ended)
        hub.reply()
        if way == "lua":
            wait(lambda: "Done" in hub.command('lua call rollout "status"'), "the rollout to end")
        elapsed = time.perf_counter() - start
        settle([hub.pid])

        require(kind != OURS or not crowd.resets, f"{way} reset {crowd.resets} sessions")
        crowd.audit(table)

        name = f"sessions.{way}.{count}"
        yield f"{name}.time", elapsed
        yield f"{name}.cpu", cpu_seconds([hub.pid]) - cpu
        yield f"{name}.memory", resident_bytes([hub.pid])
        yield f"{name}.resets", crowd.resets
