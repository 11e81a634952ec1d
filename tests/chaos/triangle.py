"""Three daemons in a ring of relays, and the random parts of their configuration."""

import copy
from dataclasses import dataclass, field

from harness import FAMILIES, nets

NAMES = "abc"
DIALECTS = {"ab": "draft19", "bc": "draft05", "ca": "legacy"}
ROLES = {"ab": ("provider", "customer"), "bc": ("peer", "peer"), "ca": ("rs_server", "rs_client")}
THREADS = 3

# The anchor never leaves a session. Its stable networks have one source, so no detour hides a gap.
ANCHOR = "ipv4"
# Has IPv6 next hops, so that its routes depend on Extended Next Hop.
CROSSED = "ipv4 multicast"
BULKY = "ipv6"
OPTIONAL = (BULKY, CROSSED, "vpn4 mpls", "flow4", "evpn")
USED = (ANCHOR, *OPTIONAL)
ORF_FAMILIES = (ANCHOR, BULKY)

STABLE, CHURNING, BULKY_ROUTES = 4, 8, 40
STABLE_MARK, WIDE_AS = "(1, 1)", 4200000000
CHURNERS = [f"{kind}_{FAMILIES[family].table}" for family in USED for kind in ("short", "long")] + ["bulky", "huge"]
ACCEPTABLE = ("multiprotocol", "route refresh", "extended next hop", "extended messages", "role", "as4",
              "graceful restart", "add paths", "enhanced route refresh", "long lived graceful restart",
              "hostname", "refresh options", "orf")
SWITCH = ("on", "off")
DEFINITIONS = f"""
    attribute bgp 201 bytestring ballast;
    function heavy() {{ ballast = hex:{'00' * 2800}; }}
    function too_heavy() {{ ballast = hex:{'00' * 4200}; }}
    graceful restart wait 1;
"""


def stable_nets(index):
    return nets(ANCHOR, STABLE, block=index, start=CHURNING)


def protocol_choices(role):
    """Option -> the lines that may stand for it"""
    restart = [f"graceful restart {mode}; long lived graceful restart {long_lived};"
               for mode, long_lived in [("on", "on"), ("on", "off"), ("aware", "aware"), ("off", "off")]]
    return {
        "refresh": ["enable refresh options on;", "enable refresh options on; enable enhanced route refresh off;",
                    "", "enable enhanced route refresh off;", "enable route refresh off;"],
        "as4": [f"enable as4 {state};" for state in SWITCH],
        "extended": [f"enable extended messages {state};" for state in SWITCH],
        "role": ["", f"local role {role};"],
        "restart": restart,
        "restart time": [f"graceful restart time {time};" for time in (120, 600)],
        "stale time": [f"long lived stale time {time};" for time in (3600, 900)],
        "hostname": ["", 'advertise hostname on; hostname "one";', 'advertise hostname on; hostname "two";'],
    }


def orf_choices(family, dialect):
    """Sets that add to each other and that do not; all have the stable networks.

    The anchor always has an option, so that each end lists the capability. In the legacy dialect it sends no
    entries: an edit that crosses the peer's withdrawal and its return would pass for a whole list for a moment.
    """
    if (family, dialect) == (ANCHOR, "legacy"):
        return ["orf receive;"]
    stable = [net for index in (1, 2, 3) for net in nets(family, STABLE, block=index, start=CHURNING)]
    churning = [net for index in (1, 2, 3) for net in nets(family, CHURNING, block=index)]
    everything = "0.0.0.0/0+" if family == ANCHOR else "::/0+"
    sends = [f"orf send [ {', '.join(stable + more)} ];"
             for more in ([], churning[::4], churning[::2], churning[1::2], [everything])]
    return ["orf receive;", sends[2], *(f"orf receive; {send}" for send in sends), *[""] * (family != ANCHOR)]


def channel_choices(family, import_table, dialect):
    choices = {
        "paths": [f"add paths {mode};" for mode in ("on", "on", "off", "rx", "tx")],
        "export": [f"export where (source = RTS_STATIC || {STABLE_MARK} !~ bgp_community) {more};"
                   for more in ("", "", "&& (2, 0) !~ bgp_community")],
    }
    if family != ANCHOR:
        choices["advertise"] = ["", "", "", "advertise off;"]
    if family in ORF_FAMILIES:
        choices["orf"] = orf_choices(family, dialect)
    if family == CROSSED:
        choices["next hop"] = [f"extended next hop {state};" for state in ("on", *SWITCH)]
    # Without the table, BIRD restarts the session for a new filter whenever the peer has no route refresh.
    if import_table:
        choices["import"] = ["", "import where (2, 1) !~ bgp_community;"]
    return choices


def draw(random, choices):
    return {option: random.choice(lines) for option, lines in choices.items()}


@dataclass
class EndSettings:
    options: dict
    channels: dict
    accept: str = "all"


@dataclass
class Settings:
    """What `configure` changes in one daemon, and `configure undo` changes back"""
    ends: dict = field(default_factory=dict)
    script_generation: int = 0


class End:
    """One end of a link: its Session, and what is fixed about it for the whole run."""

    def __init__(self, random, link, side, session):
        self.link, self.session, self.first = link, session, side == 0
        self.role, self.dialect = ROLES[link][side], DIALECTS[link]
        self.tables = {family: random.choice(["", "", "import table on;", "export table on;"]) for family in USED}

    def __str__(self):
        return f"{self.session.daemon.name}.{self.session.name}"

    def channel_choices(self, family):
        return channel_choices(family, "import" in self.tables[family], self.dialect)

    def first_settings(self, random):
        families = [ANCHOR, *random.sample(OPTIONAL, len(OPTIONAL) - 1)]
        return EndSettings(draw(random, protocol_choices(self.role)),
                           {family: draw(random, self.channel_choices(family)) for family in families})

    def write(self, settings):
        fixed = {ANCHOR: "debug { routes };", CROSSED: f"next hop address 2001:db8:ffff::{self.session.daemon.index};"}
        self.session.options = " ".join(settings.options.values())
        self.session.dynamic = f"dialect {self.dialect}; fallback wait; accept {settings.accept};"
        self.session.channels = {family: " ".join([self.tables[family], fixed.get(family, ""), *options.values()])
                                 for family, options in settings.channels.items()}


class Router:
    def __init__(self, daemon, script):
        self.daemon, self.script = daemon, script
        self.ends = []
        self.settings, self.previous = Settings(), None
        self.originate()

    def originate(self):
        """Each network has a short and a long path, so that ADD-PATH matters and no two routes tie."""
        daemon = self.daemon
        stable, mark = stable_nets(daemon.index), f"bgp_community.add({STABLE_MARK});"
        daemon.originate(ANCHOR, stable, "stable", mark)
        longer = "preference = 150; " + f"bgp_path.prepend({WIDE_AS}); " * len(NAMES)
        daemon.originate(ANCHOR, stable, "stable_long", longer + mark)
        for family in USED:
            routes, table = nets(family, CHURNING, block=daemon.index), FAMILIES[family].table
            daemon.originate(family, routes, f"short_{table}", "bgp_community.add((2, 0));")
            daemon.originate(family, routes[::2], f"long_{table}", f"{longer} bgp_community.add((2, 1));")
        *bulky, huge = nets(BULKY, BULKY_ROUTES + 1, block=daemon.index, start=CHURNING)
        # A community of its own keeps each of them in an UPDATE of its own.
        cases = " ".join(f"if net = {net} then bgp_community.add((3, {index}));" for index, net in enumerate(bulky))
        daemon.originate(BULKY, bulky, "bulky", f"heavy(); {cases}")
        daemon.originate(BULKY, [huge], "huge", "too_heavy();")

    def write(self):
        """Puts the settings into the Daemon, whose next `configure` or start uses them."""
        self.daemon.extra = DEFINITIONS
        if self.script:
            self.daemon.extra += (f'protocol lua agent {{ script "{self.script}"; time limit 30 s; '
                                  f'option "generation" "{self.settings.script_generation}"; }}')
        for end in self.ends:
            end.write(self.settings.ends[end.link])

    def edit(self):
        """Returns the settings to change; `configure` must follow."""
        self.previous = copy.deepcopy(self.settings)
        return self.settings

    def configure(self):
        self.write()
        self.daemon.configure()

    def undo(self):
        if self.previous:
            self.settings, self.previous = self.previous, None
            self.write()
            self.daemon.command("configure undo")
            self.daemon.wait_configured()


class Triangle:
    """Two that are made from equal random generators are equal but for their block of addresses."""

    def __init__(self, lab, random, script=None):
        self.lab = lab
        self.routers = {name: Router(lab.daemon(name, threads=THREADS), script) for name in NAMES}
        self.ends, self.relays = [], {}
        for link in DIALECTS:
            routers = [self.routers[name] for name in link]
            sessions = lab.link(*(router.daemon for router in routers), relay=True)
            ends = [End(random, link, side, session) for side, session in enumerate(sessions)]
            self.relays[link] = sessions[0].relay
            for end, other, router in zip(ends, reversed(ends), routers):
                end.router, end.other = router, other
                router.ends.append(end)
                router.settings.ends[link] = end.first_settings(random)
            self.ends += ends
        for router in self.routers.values():
            router.write()
