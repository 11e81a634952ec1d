"""Running many sessions: the overviews next to BIRD's own, and what a state file adds to a command."""

import time

from .clock import cpu_seconds, require, settle
from .rig import Site
from .routers import Bird
from .rows import Samples
from .sessions import Crowd, crowded_hub

REPEATS = 5
STATE_FILE = "bird.state"
# The sample's name, the command, and what its reply has once for each session
OVERVIEWS = (
    ("protocols", "show protocols all", "BGP state:          Established"),
    ("summary", "show bgp summary", " Established "),
    ("json", "show bgp summary json", '"state":"Established"'),
    ("metrics", "show bgp metrics", ',state="Established"} 1'),
)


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


def revise_all(hub: Bird, crowd: Crowd, hostname: str, sample: str) -> Samples:
    goal = crowd.speakers[0].revisions + 1
    cpu, start = cpu_seconds([hub.pid]), time.perf_counter()
    hub.send(f'revise bgp all advertise hostname "{hostname}"')
    crowd.serve(lambda speaker: speaker.revisions >= goal)
    reply = hub.reply()
    yield f"{sample}.time", time.perf_counter() - start
    require(reply.count(": done") == len(crowd.speakers) and not crowd.resets, f"revise answered: {reply[-500:]}")
    settle([hub.pid])
    yield f"{sample}.cpu", cpu_seconds([hub.pid]) - cpu


def state_file(count: int) -> Samples:
    """Two daemons take turns. No revision is cheaper than a hostname's, so the file weighs as much as it can."""
    with Site() as one, Site() as other:
        plain, saving = crowded_hub(one, count), crowded_hub(other, count, extra=f'state file "{STATE_FILE}";')
        for number in range(REPEATS):
            hostname = f"bench{number}"
            yield from revise_all(*plain, hostname, "operations.revise")
            yield from revise_all(*saving, hostname, "operations.saved")
            saved = (saving[0].directory / STATE_FILE).read_text().count(hostname)
            require(saved == count, f"the state file has {saved} overrides")
