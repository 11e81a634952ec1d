"""The random operations. Each draws only from the generator, never from a reply, so a seed fixes their order."""

import contextlib
import os
import signal
from collections import deque
from pathlib import Path

from harness import FAMILIES, nets
from harness.daemon import Control

from .triangle import ACCEPTABLE, CHURNERS, CHURNING, CROSSED, OPTIONAL, ORF_FAMILIES, USED, draw, protocol_choices

OPEN_COMMANDS = 12
SLOW_RATE = 200000
SYNTAX_ERROR = 9001
PLAIN = ("route refresh", "enhanced route refresh", "refresh options", "extended messages", "as4")
LISTS = ("dynamic capabilities", "enhanced dynamic capabilities")

LIVE = {"revise": 30, "revert": 2, "script": 8, "refresh": 12, "reload": 3, "churn": 16, "set_option": 6,
        "set_channel_option": 6, "set_orf": 4, "toggle_channel": 7, "set_accept": 1, "reload_script": 1,
        "undo": 3, "stall": 3, "flow": 5, "show": 2, "show_during_revision": 5, "overlap": 4}
MODES = {"live": LIVE, "cut": LIVE | {"cut": 2, "kill_daemon": 0.7, "kill_runner": 1}}


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for path in lists for pid in path.read_text().split()]


class Operations:
    """`broken` holds the links that the run itself has broken since the last rest."""

    def __init__(self, triangle, random, mode, note):
        self.triangle, self.random, self.weights, self.note = triangle, random, MODES[mode], note
        self.commands = deque()
        self.held, self.broken = set(), set()

    def step(self):
        [name] = self.random.choices(list(self.weights), self.weights.values())
        getattr(self, name)(self.random.choice(self.triangle.ends))

    def begin(self, end, command):
        """Most commands stay open while the run goes on. The oldest client leaves, answered or not."""
        self.note(f"{end.router.daemon.name}: {command}")
        control = Control(end.router.daemon.socket_path).send(command)
        self.commands.append(control)
        if self.random.random() < 0.3 and end.link not in self.held | self.broken and command.startswith("revise"):
            assert SYNTAX_ERROR not in control.reply().codes, command
        if len(self.commands) > OPEN_COMMANDS:
            self.commands.popleft().close()

    def run(self, end, command):
        """A refusal is a fair answer, since the run does not know the state of a session."""
        self.note(f"{end.router.daemon.name}: {command}")
        reply = end.router.daemon.command(command, check=False)
        assert SYNTAX_ERROR not in reply.codes, reply.lines

    def close(self):
        while self.commands:
            self.commands.pop().close()

    # Revisions

    def capability(self, end):
        """Its words, its family, and a parameter as (name in Lua, value, words in birdc)"""
        choice = self.random.choice
        time, direction, name = choice((100, 500, 4095)), choice(("rx", "tx", "both")), choice(("x", "y" * 200))
        # An enhanced list can only be added through the peer's, so one end always keeps its own.
        lists = () if end.dialect == "legacy" else LISTS if end.first else LISTS[:1]
        return choice([
            *[("multiprotocol", choice(OPTIONAL), None)] * 6,
            *[("add paths", choice(USED), ("direction", direction, direction.replace("both", "")))] * 4,
            *[("orf", choice(ORF_FAMILIES), ("direction", direction, direction))] * 2,
            *[(choice(PLAIN), None, None)] * 5,
            (choice(lists or PLAIN), None, None),
            ("extended next hop", choice((CROSSED, CROSSED, USED[0])), None),
            ("role", None, ("role", end.role, end.role)),
            ("graceful restart", None, ("time", time, f"time {time}")),
            ("long lived graceful restart", None, ("time", time, f"time {time}")),
            ("hostname", None, ("name", name, f'"{name}"')),
        ])

    def action(self):
        return self.random.choice(("advertise", "advertise", "advertise", "withdraw", "withdraw"))

    def revise(self, end):
        """Sometimes both ends revise the same instance at once."""
        words, family, parameter = self.capability(end)
        for side in (end, end.other) if self.random.random() < 0.3 and words not in (*LISTS, "role") else (end,):
            action = self.action()
            value = parameter[2] if parameter and action == "advertise" else ""
            self.begin(side, f"revise bgp {side.session.name} {action} {words} {family or ''} {value}")

    def revert(self, end):
        self.begin(end, f"revise bgp {self.random.choice((end.session.name, 'all'))} revert")

    def script(self, end):
        words, family, parameter = self.capability(end)
        action = self.random.choice((self.action(), self.action(), self.action(), "refresh", "revert"))
        arguments = [action, end.session.name, words.replace(" ", "_")]
        if action == "refresh":
            family, parameter = self.random.choice(USED), None
        arguments += ["family", family] if family else []
        arguments += parameter[:2] if parameter and action == "advertise" else []
        if end.router.script:
            self.begin(end, 'lua call agent "act" ' + " ".join(f'"{argument}"' for argument in arguments))

    # Routes

    def refresh(self, end):
        family = self.random.choice(USED)
        block = self.random.randint(1, 3)
        prefixes = nets("ipv6" if FAMILIES[family].is_ipv6 else "ipv4", 2 * CHURNING, block)
        terms = [f"prefix {prefix}" for prefix in self.random.sample(prefixes, self.random.randint(1, 6))]
        if family == "evpn":
            terms = [f"route type {self.random.choice((2, 3))}"]
        if family in ("evpn", "vpn4 mpls") and self.random.random() < 0.5:
            terms.append(f"rd 65000:{self.random.randint(1, 2)}")
        self.run(end, f"reload bgp in {end.session.name} {family} {' '.join(terms)} match any")

    def reload(self, end):
        self.run(end, f"reload bgp {self.random.choice(('in', 'out'))} {end.session.name}")

    def churn(self, end):
        self.run(end, f"{self.random.choice(('enable', 'disable', 'restart'))} {self.random.choice(CHURNERS)}")

    def show(self, end):
        self.begin(end, self.random.choice(("show protocols all", "show route table all all", "show memory",
                                            "show bgp capabilities", "show bgp revisions json", "show bgp orf")))

    def show_during_revision(self, end):
        """Each command reads the session's channels from the main loop, while the session's own loop changes them."""
        name, family = end.session.name, FAMILIES[self.random.choice(USED)]
        commands = [f"show route {mode} {name} all" for mode in ("export", "exported", "noexport", "preexport")]
        commands += [f"show route {side} table {name}.{family.channel} all" for side in ("import", "export")]
        for command in self.random.sample(commands, 2):
            self.revise(end.other)
            self.begin(end, command)

    # Configuration

    def configure(self, end, change):
        self.note(f"{end}: configure {change}")
        end.router.configure()

    def set_option(self, end):
        option, lines = self.random.choice(list(protocol_choices(end.role).items()))
        line = end.router.edit().ends[end.link].options[option] = self.random.choice(lines)
        self.configure(end, f"{option}: {line}")

    def set_channel_option(self, end):
        channels = end.router.edit().ends[end.link].channels
        family = self.random.choice(list(channels))
        option, lines = self.random.choice(list(end.channel_choices(family).items()))
        line = channels[family][option] = self.random.choice(lines)
        self.configure(end, f"{family} {option}: {line}")

    def set_orf(self, end):
        channels = end.router.edit().ends[end.link].channels
        family = self.random.choice([family for family in ORF_FAMILIES if family in channels])
        line = channels[family]["orf"] = self.random.choice(end.channel_choices(family)["orf"])
        self.configure(end, f"{family}: {line}")

    def toggle_channel(self, end):
        """Adds more often than it removes, so that most families are there at both ends."""
        channels = end.router.edit().ends[end.link].channels
        missing = [family for family in OPTIONAL if family not in channels]
        family = self.random.choice(missing if missing and self.random.random() < 0.6 else OPTIONAL)
        if not channels.pop(family, None):
            channels[family] = draw(self.random, end.channel_choices(family))
        self.configure(end, f"{family}: {channels.get(family, 'removed')}")

    def overlap(self, end):
        """A second `configure` before the peer has acknowledged the first."""
        self.stall(end.other, slow=False)
        for _ in range(2):
            self.random.choice((self.set_option, self.set_channel_option, self.toggle_channel))(end)
        self.flow(end)

    def set_accept(self, end):
        """Not in the legacy dialect, whose only way to refuse a revision is to end the session."""
        if end.dialect != "legacy":
            accept = ", ".join(self.random.sample(ACCEPTABLE, len(ACCEPTABLE) // 2))
            end.router.edit().ends[end.link].accept = accept
            self.configure(end, f"accept {accept}")

    def reload_script(self, end):
        end.router.edit().script_generation += 1
        self.configure(end, "script")

    def undo(self, end):
        self.note(f"{end.router.daemon.name}: configure undo")
        end.router.undo()

    # The network and the processes

    def stall(self, end, slow=None):
        slow = self.random.random() < 0.3 if slow is None else slow
        self.note(f"{end}: the peer reads {'slowly' if slow else 'nothing'}")
        self.held.add(end.link)
        if slow:
            end.session.outbound.slow(SLOW_RATE)
        else:
            end.session.outbound.stall()

    def flow(self, end):
        self.note(f"{end.link}: both read again")
        self.held.discard(end.link)
        end.session.relay.resume()

    def mid_handshake(self, end):
        """Starts a revision of which the Init, or the answer to it, does not arrive."""
        self.broken.add(end.link)
        self.random.choice((end, end.other)).session.outbound.stall()
        self.revise(end)

    def cut(self, end):
        self.mid_handshake(end)
        self.note(f"{end.link}: cut")
        end.session.relay.cut()

    def kill_daemon(self, end):
        self.mid_handshake(end)
        arguments = self.random.choice(([], ["-R"]))
        self.note(f"{end.router.daemon.name}: kill, start {arguments}")
        end.router.daemon.kill()
        for own in end.router.ends:
            self.broken.add(own.link)
            own.session.relay.cut()
        end.router.previous = None
        end.router.daemon.start(*arguments)

    def kill_runner(self, end):
        self.script(end)
        self.note(f"{end.router.daemon.name}: kill the runner")
        for pid in children(end.router.daemon.process):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
