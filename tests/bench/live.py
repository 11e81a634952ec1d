"""Changes that ask nothing of the peer: the receiver makes them, and the sender is always stock BIRD."""

import select
import signal
import socket
import time
from collections.abc import Callable

from .clock import DEADLINE, require, settle, timed, wait
from .rig import Rig, Site
from .routers import OURS, STOCK, Bird
from .rows import Samples
from .sessions import crowded_hub
from .speaker import Speaker
from .table import Table

FEATURES = "live changes;"
OPTIONS = "graceful restart on; hold time 240;"
KEEPALIVE_TIMES = range(60, 70)
PREVIEWS = 5
QUIET_TIME = 0.5
WATCH_PERIOD = 0.02


class LiveRig(Rig):
    """The sender offers both families from the start. The auditor is the witness behind the receiver."""
    receiver: Bird

    def __init__(self, kind: str, table: Table) -> None:
        super().__init__(kind, table, sender=STOCK)
        self.receiver.features = FEATURES
        self.up = self.receiver.links["upstream"]
        self.up.families, self.up.add_paths = ["ipv4"], False
        self.up.options = self.auditor.link.options = self.down.options = OPTIONS
        self.down.families.append("ipv6")

    def complete(self) -> bool:
        return self.holds(self.receiver, "upstream", self.up.families)

    def start_over(self) -> None:
        """With a new receiver, since a family that is only removed stays in the OPEN towards BIRD."""
        self.receiver.stop(signal.SIGTERM)
        self.receiver.control = socket.socket(socket.AF_UNIX)
        self.up.families = ["ipv4"]
        self.receiver.start()
        wait(self.complete, "the receiver to load again")

    def prepare_ipv6(self) -> Callable[[], bool]:
        """Edits the receiver's configuration. Returns a test of whether a new connection has brought every route."""
        self.up.families.append("ipv6")
        self.receiver.prepare_change()
        before = self.receiver.status("upstream").resets

        # Routes that are only kept do not count. BIRD's counter starts again at a reset, but not at a graceful restart.
        goal = self.table.size("ipv4") + (self.receiver.announcements("upstream") if self.kind == OURS else 0)
        return lambda: (self.receiver.status("upstream").resets > before and self.complete()
                        and self.receiver.announcements("upstream") >= goal
                        and "graceful restart active" not in self.receiver.command("show protocols all upstream"))

    def configure(self) -> None:
        self.receiver.command("configure")


def listen(witness: Speaker, seconds: float) -> None:
    end = time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0 and select.select([witness.socket], [], [], left)[0]:
        require(witness.read(), "the witness was dropped")


def drain(witness: Speaker) -> list[bytes]:
    """Returns the UPDATEs since the last call, once no more come."""
    while select.select([witness.socket], [], [], QUIET_TIME)[0]:
        require(witness.read(), "the witness was dropped")
    updates, witness.updates = witness.updates, []
    return updates


def withdrawn_ipv4(update: bytes) -> int:
    field, position, count = update[2:2 + int.from_bytes(update[:2], "big")], 0, 0
    while position < len(field):
        position += 1 + (field[position] + 7) // 8
        count += 1
    return count


def keepalive(rig: LiveRig) -> Samples:
    """On both of the receiver's sessions: the table comes in by one, and goes out by the other."""
    before = rig.receiver.announcements("upstream"), rig.receiver.status("upstream").resets
    for seconds in KEEPALIVE_TIMES:
        rig.up.options = rig.auditor.link.options = f"{OPTIONS} keepalive time {seconds};"
        rig.receiver.prepare_change()
        yield "live.keepalive.time", timed(rig.configure, lambda: True, "configure")
        require(f"/{seconds}\n" in rig.receiver.channels("upstream")[""], "the keepalive time did not change")
    sent = len(drain(rig.auditor))
    require(rig.receiver.status("upstream").resets == before[1], "a new keepalive time reset the session")
    yield "live.keepalive.updates", sent + rig.receiver.announcements("upstream") - before[0]


def changes(rig: LiveRig) -> Samples:
    """Adds IPv6 twice. The witness is there only the second time, as serving it would slow a reset down."""
    done = rig.prepare_ipv6()
    yield "live.ipv6.time", timed(rig.configure, done, "IPv6")
    settle(rig.pids)
    rig.start_over()

    witness = rig.auditor
    witness.connect()
    while "ipv4" not in witness.ended:
        require(witness.read(), "the witness was dropped")
    drain(witness)
    if rig.kind == OURS:
        yield from keepalive(rig)

    done, deadline = rig.prepare_ipv6(), time.perf_counter() + DEADLINE
    rig.configure()
    while not done():
        require(time.perf_counter() < deadline, "IPv6 did not come")
        listen(witness, WATCH_PERIOD)
    yield "live.ipv6.withdrawn", sum(map(withdrawn_ipv4, drain(witness)))
    witness.close()
    settle(rig.pids)


def preview(count: int) -> Samples:
    """The file adds IPv6 to every session, so each is planned in full and gets a line. The commands take turns."""
    with Site() as site:
        hub, crowd = crowded_hub(site, count, f"{FEATURES} graceful restart on;")
        for speaker in crowd.speakers:
            speaker.link.families.append("ipv6")
        hub.prepare_change()
        for _ in range(PREVIEWS):
            for name, expected in ("check", "Configuration OK"), ("preview", f"Total: {count} graceful"):
                start = time.perf_counter()
                reply = hub.command(f"configure {name}")
                yield f"live.{name}", time.perf_counter() - start
                require(expected in reply, f"configure {name} answered: {reply[-500:]}")
                settle([hub.pid])
