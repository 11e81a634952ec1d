"""Running many sessions: the overviews next to BIRD's own, and what a state file adds to a command."""

import time

from .clock import require, settle
from .rig import Site
from .routers import OURS, Bird
from .rows import Samples
from .sessions import Crowd

REPEATS = 5
# The sample's name, the command, and what its reply has once for each session
OVERVIEWS = (
    ("protocols", "show protocols all", "BGP state:          Established"),
    ("summary", "show bgp summary", " Established "),
    ("json", "show bgp summary json", '"state":"Established"'),
    ("metrics", "show bgp metrics", ',state="Established"} 1'),
)


def crowded_hub(site: Site, count: int) -> tuple[Bird, Crowd]:
    hub = site.router(OURS, "hub")
    assert isinstance(hub, Bird)
    crowd = Crowd(site, hub, count)
    for speaker in crowd.speakers:
        speaker.link.families = ["ipv4"]
    hub.start()
    crowd.serve(lambda speaker: "ipv4" in speaker.ended)
    settle([hub.pid])
    return hub, crowd


def overviews(count: int) -> Samples:
    """The commands take turns. One channel each is the case that favours `show protocols all` most."""
    with Site() as site:
        hub = crowded_hub(site, count)[0]
        for _ in range(REPEATS):
            for name, command, mark in OVERVIEWS:
                start = time.perf_counter()
                reply = hub.command(command)
                yield f"operations.{name}", time.perf_counter() - start
                require(reply.count(mark) == count, f"{command} shows {reply.count(mark)} sessions")
                settle([hub.pid])
