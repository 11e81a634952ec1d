"""The daemons under test behind one interface: ours, unpatched BIRD and FRR."""

import json
import re
import signal
import socket
import subprocess
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import binary
from harness.lab import PORT

from .clock import DEADLINE, require, wait

OURS, STOCK, FRR = "ours", "stock", "frr"
START_PAUSE = 0.01
READ_SIZE = 1 << 16
LONGEST_LINE = 4096
NEXT_HOPS = {"ipv4": "192.0.2.2", "ipv6": "2001:db8::2"}


@dataclass
class Link:
    """One session. It either only sends routes or only takes them."""
    name: str
    address: str
    asn: int
    sends: bool
    families: list[str] = field(default_factory=lambda: ["ipv4", "ipv6"])
    standby: list[str] = field(default_factory=list)     # configured, but not advertised
    active: bool = False
    add_paths: bool = False
    options: str = ""                                    # more of BIRD's
    policy: str = ""                                     # BIRD's for IPv4, in place of what `sends` gives


@dataclass
class Status:
    """A session as its daemon reports it."""
    established: bool
    routes: dict[str, int]
    resets: int


class Router(ABC):
    port: int = PORT
    legacy = False                  # speaks FRR's dialect
    terminator: re.Pattern[bytes]   # ends a reply on the control socket
    socket_name: str
    line_end: bytes

    def __init__(self, kind: str, directory: Path, address: str, asn: int) -> None:
        self.kind, self.directory, self.address, self.asn = kind, directory, address, asn
        self.name = f"{kind} {directory.name}"
        self.links: dict[str, Link] = {}
        self.control = socket.socket(socket.AF_UNIX)
        self.process: subprocess.Popen[bytes] | None = None
        self.config_path, self.log_path = directory / "config", directory / "log"
        directory.mkdir()

    def add(self, link: Link) -> Link:
        self.links[link.name] = link
        return link

    @property
    def pid(self) -> int:
        assert self.process
        return self.process.pid

    def start(self, wrapper: tuple[str, ...] = ()) -> None:
        self.config_path.write_text(self.config())
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen([*wrapper, *self.arguments()], cwd=self.directory,
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log)

        def answers() -> bool:
            self.check()
            return self.control.connect_ex(str(self.directory / self.socket_name)) == 0

        wait(answers, f"{self.name} to start", START_PAUSE)
        self.control.settimeout(DEADLINE)
        self.greet()

    def check(self) -> None:
        if self.process and self.process.poll() is not None:
            require(False, f"{self.name} ended with {self.process.returncode}:\n{self.log_path.read_text()[-2000:]}")

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        """Without an orderly shutdown, which only takes time."""
        self.control.close()
        if self.process:
            self.process.send_signal(how)
            self.process.wait()

    def send(self, command: str) -> None:
        self.control.sendall(command.encode() + self.line_end)

    def reply(self) -> str:
        data = bytearray()
        while not (end := self.terminator.search(data, max(0, len(data) - LONGEST_LINE))):
            more = self.control.recv(READ_SIZE)
            require(more, f"{self.name} closed its control socket")
            data += more
        require(self.succeeded(bytes(end[1])), f"{self.name} answered: {data[-500:].decode()}")
        return data.decode().rstrip("\0")

    def command(self, command: str) -> str:
        self.send(command)
        return self.reply()

    @abstractmethod
    def arguments(self) -> list[str]: ...

    @abstractmethod
    def config(self) -> str: ...

    @abstractmethod
    def greet(self) -> None: ...

    @abstractmethod
    def succeeded(self, code: bytes) -> bool: ...

    @abstractmethod
    def status(self, link: str) -> Status: ...

    @abstractmethod
    def prepare_change(self) -> list[str]:
        """The commands that bring the daemon in line with edited links."""

    @abstractmethod
    def refresh_command(self, link: str) -> str: ...

    @abstractmethod
    def refreshed(self, link: str, routes: int) -> int:
        """A count that rises by one with each complete refresh of that many IPv4 routes."""

    @abstractmethod
    def hostname_commands(self, link: str) -> tuple[list[str], list[str], list[str]]:
        """Commands that prepare; two that each change the Hostname capability in turn; those that finish."""


class Bird(Router):
    terminator = re.compile(rb"^(\d{4}) .*\n\Z", re.M)
    socket_name, line_end = "ctl", b"\n"
    extra = ""                      # more configuration
    trie = False
    features = "dynamic capabilities; enable refresh options on;"    # on each session, if the daemon is ours

    def arguments(self) -> list[str]:
        program = binary(variant="stock" if self.kind == STOCK else "")
        return [str(program), "-f", "-c", str(self.config_path), "-s", self.socket_name]

    def config(self) -> str:
        return "\n".join([f'router id {self.address}; log "{self.log_path}" all;',
                          f"ipv4 table master4 {{ trie {'on' if self.trie else 'off'}; }}; ipv6 table master6;",
                          self.extra, *map(self.session_config, self.links.values()), ""])

    def session_config(self, link: Link) -> str:
        lines = [f"local {self.address} port {self.port} as {self.asn};",
                 f"neighbor {link.address} port {self.port} as {link.asn};",
                 f"multihop; strict bind; passive {'off' if link.active else 'on'}; hold time 0; debug {{ states }};",
                 "connect delay time 1; connect retry time 1; error wait time 0, 0;", link.options]
        if self.kind == OURS:
            lines.append(self.features)
        for family in link.families + link.standby:
            options = "import none; export all;" if link.sends else "import all; export none;"
            if link.policy and family == "ipv4":
                options = link.policy
            if link.add_paths and family == "ipv4":
                options += f" add paths {'tx' if link.sends else 'rx'};"
            if family in link.standby:
                options += " advertise off;"
            lines.append(f"{family} {{ {options} next hop address {NEXT_HOPS[family]}; }};")
        return f"protocol bgp {link.name} {{\n  " + "\n  ".join(lines) + "\n}"

    def greet(self) -> None:
        self.reply()

    def succeeded(self, code: bytes) -> bool:
        return code < b"8000"

    def channels(self, link: str) -> dict[str, str]:
        head, *rest = re.split(r"Channel (ipv[46])", self.command(f"show protocols all {link}"))
        return {"": head, **dict(zip(rest[::2], rest[1::2]))}

    def status(self, link: str) -> Status:
        channels = self.channels(link)
        routes = {family: int(match[1]) for family, text in channels.items()
                  if (match := re.search(r"(\d+) imported", text)) and "converting" not in text}
        starts = self.log_path.read_text().count(f" {link}: State changed to up")
        return Status("Established" in channels[""], routes, max(starts - 1, 0))

    def announcements(self, link: str) -> int:
        """IPv4 routes that have arrived since the session came up; -1 while a refresh or conversion is unfinished."""
        text = self.channels(link)["ipv4"]
        match = re.search(r"Import updates: +(\d+)", text)
        return int(match[1]) if match and not re.search("Refreshes:|converting", text) else -1

    def prepare_change(self) -> list[str]:
        self.config_path.write_text(self.config())
        return ["configure"]

    def refresh_command(self, link: str) -> str:
        return f"reload bgp in {link}"

    def refreshed(self, link: str, routes: int) -> int:
        return self.announcements(link) // routes

    def hostname_commands(self, link: str) -> tuple[list[str], list[str], list[str]]:
        return [], [f'revise bgp {link} advertise hostname "bench"', f"revise bgp {link} withdraw hostname"], []


class Frr(Router):
    legacy = True
    terminator = re.compile(rb"\0\0\0(.)\Z", re.S)
    socket_name, line_end = "bgpd.vty", b"\0"
    running: list[str] = []         # the address families' lines that the daemon has

    def arguments(self) -> list[str]:
        from interop.frr import program
        self.running = self.family_lines()
        return [*program("bgpd"), "-S", "-Z", "-n", "-x", "-P", "0", "-l", self.address, "-p", str(self.port),
                "-f", str(self.config_path), "-i", str(self.directory / "pid"), "--vty_socket", str(self.directory),
                "--log", "stdout", "--limit-fds", "4096"]

    def family_lines(self) -> list[str]:
        lines = []
        for family in NEXT_HOPS:
            lines.append(f"address-family {family} unicast")
            for link in self.links.values():
                settings = ["route-map HOP out" if link.sends else "route-map NONE out"]
                settings += ["activate"] * (family in link.families)
                settings += ["addpath-tx-all-paths"] * (link.add_paths and link.sends and family == "ipv4")
                lines += [f"neighbor {link.address} {setting}" for setting in settings]
            lines.append("exit-address-family")
        return lines

    def config(self) -> str:
        # With no KEEPALIVEs to wake it, FRR stops reading for good once its input queue has been full
        lines = ["hostname bench", "bgp input-queue-limit 10000000", "bgp route-map delay-timer 1",
                 "route-map NONE deny 1", "route-map HOP permit 1",
                 f"set ip next-hop {NEXT_HOPS['ipv4']}", f"set ipv6 next-hop global {NEXT_HOPS['ipv6']}",
                 f"router bgp {self.asn}", f"bgp router-id {self.address}", "no bgp ebgp-requires-policy",
                 "no bgp default ipv4-unicast", "timers bgp 0 0", "coalesce-time 0"]
        for link in self.links.values():
            settings = [f"remote-as {link.asn}", f"port {self.port}", f"update-source {self.address}",
                        "disable-connected-check", "capability dynamic", "timers connect 1"]
            lines += [f"neighbor {link.address} {setting}" for setting in settings + ["passive"] * (not link.active)]
        return "\n".join([*lines, *self.family_lines(), ""])

    def greet(self) -> None:
        self.command("enable")

    def succeeded(self, code: bytes) -> bool:
        return code == b"\0"

    def neighbor(self, link: str) -> Any:
        address = self.links[link].address
        return json.loads(self.command(f"show bgp neighbors {address} json")).get(address, {})

    def status(self, link: str) -> Status:
        facts = self.neighbor(link)
        routes = {family[:4]: row["acceptedPrefixCounter"]
                  for family, row in facts.get("addressFamilyInfo", {}).items()}
        return Status(facts.get("bgpState") == "Established", routes, facts.get("connectionsDropped", 0))

    def prepare_change(self) -> list[str]:
        old, self.running = self.running, self.family_lines()
        commands = ["configure terminal", f"router bgp {self.asn}"]
        for line in self.running:
            if old and old[0] == line:
                old = old[1:]
                if line.startswith("neighbor"):
                    continue
            commands.append(line)
        return [*commands, "end"]

    def refresh_command(self, link: str) -> str:
        return f"clear bgp ipv4 unicast {self.links[link].address} soft in"

    def refreshed(self, link: str, routes: int) -> int:
        """FRR counts no routes, but it counts the markers before and after them."""
        return int(self.neighbor(link)["messageStats"]["routeRefreshRecv"]) // 2

    def hostname_commands(self, link: str) -> tuple[list[str], list[str], list[str]]:
        setting = f"neighbor {self.links[link].address} capability fqdn"
        return ["configure terminal", f"router bgp {self.asn}"], [f"no {setting}", setting], ["end"]
