"""A route server with a table and a pipe for each client. One client's prefix list is edited."""

import selectors
import struct
import time
from ipaddress import IPv4Address

from .clock import require, settle, timed
from .rig import Site
from .routers import OURS, Bird
from .rows import Samples
from .sessions import FIRST_PEER_AS, Crowd
from .speaker import Speaker
from .table import Routes, count_prefixes, nlri, read_updates, update

LIST_ENTRIES = 200          # of each client
ANNOUNCED = 4               # of those
REPEATS = 10
FIRST_BLOCK = 16 << 16      # The lists are of /24s, from 16.0.0.0/24 on


def blocks(speaker: Speaker) -> range:
    """Every other /24, so that no two entries of a list could be merged."""
    first = FIRST_BLOCK + 2 * LIST_ENTRIES * (speaker.link.asn - FIRST_PEER_AS)
    return range(first, first + 2 * LIST_ENTRIES, 2)


def announced(speaker: Speaker) -> Routes:
    return {nlri(block, 24): struct.pack("!I", speaker.link.asn) for block in blocks(speaker)[:ANNOUNCED]}


class Server(Site):
    """The list of the client `owner` gains and loses its first entry. The other clients are the crowd."""

    def __init__(self, kind: str, count: int) -> None:
        super().__init__()
        hub = self.router(kind, "server")
        assert isinstance(hub, Bird)
        self.hub, hub.features = hub, "live changes;"
        self.crowd = Crowd(self, hub, count - 1)
        self.owner = self.speaker(hub, "owner", FIRST_PEER_AS + count - 1)
        self.clients = [*self.crowd.speakers, self.owner]
        for link in hub.links.values():
            link.families, link.options = ["ipv4"], "rs client; debug off;"
            link.policy = f"table {link.name}_table; import all; export all;"
        self.edit(listed=True)

    def client_config(self, client: Speaker, listed: bool) -> str:
        name, entries = client.link.name, blocks(client)[0 if listed else 1:]
        return (f"define {name}_list = [ {', '.join(f'{IPv4Address(block << 8)}/24' for block in entries)} ];\n"
                f"filter {name}_in {{ if bgp_path.first != {client.link.asn} then reject; "
                f"if net !~ {name}_list then reject; accept; }}\n"
                f"ipv4 table {name}_table;\n"
                f"protocol pipe {name}_pipe {{ table master4; peer table {name}_table; import filter {name}_in; "
                f"export all; {'live changes;' * (self.hub.kind == OURS)} }}\n")

    def edit(self, listed: bool) -> None:
        self.hub.extra = "".join(self.client_config(each, listed or each is not self.owner) for each in self.clients)
        self.hub.prepare_change()
        self.wanted = {prefix: path for client in self.clients for prefix, path in announced(client).items()}
        if not listed:
            del self.wanted[nlri(blocks(self.owner)[0], 24)]

    def load(self) -> None:
        self.hub.start()
        self.owner.connect()
        self.crowd.selector.register(self.owner.socket, selectors.EVENT_READ, self.owner)
        self.crowd.serve(lambda speaker: "ipv4" in speaker.ended)
        for client in self.clients:
            routes = announced(client)
            client.socket.sendall(update("ipv4", next(iter(routes.values())), b"".join(routes)))
        self.crowd.serve(lambda speaker: len(speaker.updates) >= len(self.clients) - 1)
        self.read_all()

    def read_all(self) -> None:
        """Until the server is idle, and nothing is left on the wire."""
        while True:
            settle([self.hub.pid])
            if not self.crowd.selector.select(0):
                break
            while ready := self.crowd.selector.select(0):
                require(all(key.data.read() for key, _ in ready), "a client was dropped")

    def audit(self) -> None:
        for client in self.clients:
            own = announced(client)
            wanted = {prefix: path for prefix, path in self.wanted.items() if prefix not in own}
            require(read_updates(client.updates, hops=0)["ipv4"] == wanted, f"{client.link.name} has wrong routes")

    def apply(self) -> Samples:
        before = {client: len(client.updates) for client in self.clients}
        start = time.perf_counter()
        self.hub.command("configure")
        yield "server.reply", time.perf_counter() - start
        self.crowd.serve(lambda speaker: len(speaker.updates) > before[speaker])
        yield "server.edit", time.perf_counter() - start
        self.read_all()
        sent = sum(count_prefixes(body) for client in self.clients for body in client.updates[before[client]:])
        yield "server.others", sent - len(self.crowd.speakers)
        require(not self.crowd.resets, "the edit reset sessions")


def route_server(kind: str, count: int, repeats: int = REPEATS) -> Samples:
    with Server(kind, count) as server:
        server.load()
        for left in reversed(range(repeats)):
            for listed in False, True:
                server.edit(listed)
                check = timed(lambda: server.hub.command("configure check"), lambda: True, "the check")
                settle([server.hub.pid])
                samples = dict(server.apply())
                yield from {"server.check": check, **samples, "server.ratio": samples["server.reply"] / check}.items()
                if not left:
                    server.audit()
