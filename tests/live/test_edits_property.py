"""Seeded filters and edits: a partial reload ends like a full one, and its prefixes are exactly those that differ."""

import collections
import ipaddress
import random
import re

import pytest

from harness import FULL_STRESS, refresh as rr, wait_equal
from live.ordinary import LIVE, ordinary_caps

SEEDS = range(40 if FULL_STRESS else 2)
ROUNDS, PIPES, SETS = 40, 8, 3
# Several levels of BIRD's trie, and for IPv6 both halves of the address
TOPS = {"ipv4": ipaddress.ip_network("8.0.0.0/6"), "ipv6": ipaddress.ip_network("2001:db8::/62")}
DEPTH = 7


def universe(top):
    below = [net for depth in range(DEPTH + 1) for net in top.subnets(depth)]
    return below + [top.supernet(1), top.supernet(3), top.supernet(top.prefixlen)]


def random_entry(rng, top):
    """As bird.conf spells it, and what it means."""
    net = rng.choice(list(top.subnets(rng.randrange(DEPTH + 1))))
    length, longest = net.prefixlen, net.max_prefixlen
    low = rng.randint(max(length - 4, 0), length + 3)
    high = rng.randint(low, length + 5)
    return rng.choice([(f"{net}", net, length, length), (f"{net}+", net, length, longest), (f"{net}-", net, 0, length),
                       *[(f"{net}{{{low},{high}}}", net, low, high)] * 2])


def contains(entries, net):
    return any(low <= net.prefixlen <= high and net.overlaps(prefix) for _, prefix, low, high in entries)


def parse_range(text):
    net, plus, low, high = re.fullmatch(r"([^+{]+)(\+)?(?:\{(\d+),(\d+)\})?", text).groups()
    net = ipaddress.ip_network(net)
    return text, net, int(low or net.prefixlen), net.max_prefixlen if plus else int(high or net.prefixlen)


def spell(entries):
    return f"[ {', '.join(entry[0] for entry in entries)} ]"


def edited(rng, entries, top):
    kept = [entry for entry in entries if rng.random() > 0.25]
    return kept + [random_entry(rng, top) for _ in range(rng.choice([0, 0, 1, 2]) or not kept)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", TOPS)
def test_preview_names_exactly_the_prefixes_that_differ(lab, family, seed):
    rng, top = random.Random(seed), TOPS[family]
    samples = universe(top) + [top.supernet(n) for n in range(top.prefixlen)]
    samples += [ipaddress.ip_network((net.broadcast_address, length), False) for net in top.subnets(DEPTH)
                for length in (net.prefixlen + 2, net.max_prefixlen)]

    def config(sets):
        return f"{family} table passed;" + "".join(
            f"protocol pipe p{n} {{ table master{family[-1]}; peer table passed; live changes; import none;"
            f"export where net ~ {spell(entries)}; }}" for n, entries in enumerate(sets))

    old = [[random_entry(rng, top) for _ in range(rng.randint(1, 8))] for _ in range(60)]
    new = [edited(rng, entries, top) for entries in old]
    daemon = lab.daemon(extra=config(old))
    lab.start()
    daemon.extra = config(new)
    preview = daemon.preview()

    for n, (was, now) in enumerate(zip(old, new)):
        ranges = [parse_range(text) for reload in preview[f"p{n}"]["reloads"] for text in reload["prefixes"]]
        wrong = [net for net in samples if contains(ranges, net) != (contains(was, net) != contains(now, net))]
        assert not wrong, (spell(was), spell(now), spell(ranges))


class Policy:
    """A filter with its own sets and functions. `shape` seeds all but the sets."""

    def __init__(self, rng, name, top, size):
        self.name, self.top, self.size, self.shape = name, top, size, rng.random()
        self.sets = [[random_entry(rng, top) for _ in range(3)] for _ in range(SETS)]

    def edit(self, rng):
        if rng.random() < 0.2:
            self.shape = rng.random()
        for index in rng.sample(range(SETS), rng.choice([1, 1, 2])):
            self.sets[index] = edited(rng, self.sets[index], self.top)

    def set(self, rng):
        index = rng.randrange(SETS)
        return rng.choice([f"{self.name}_{index}"] * 3 + [spell(self.sets[index]), f"pick({self.name}_{index})", "s"])

    def condition(self, rng, depth=0):
        forms = [lambda: f"net ~ {self.set(rng)}", lambda: f"net !~ {self.set(rng)}",
                 lambda: f"listed({self.set(rng)})", lambda: f"has(p, {self.set(rng)})", lambda: f"{self.name}_own()",
                 lambda: f"net.type {rng.choice(['=', '!='])} NET_IP{rng.choice('46')}",
                 lambda: "flag", lambda: f"(1, {rng.randrange(3)}) ~ bgp_community",
                 lambda: f"net.len > {self.top.prefixlen + rng.randrange(DEPTH)}"]
        if depth < 2:
            forms += [lambda: f"({self.condition(rng, depth + 1)} {rng.choice(['&&', '||'])} "
                              f"{self.condition(rng, depth + 1)})", lambda: f"!({self.condition(rng, depth + 1)})"]
        return rng.choice(forms)()

    def statement(self, rng, depth=0):
        def block():
            return f"{{ {' '.join(self.statement(rng, depth + 1) for _ in range(rng.randint(1, 2)))} }}"

        forms = [lambda: f"if {self.condition(rng)} then reject;"] * 3 + [
            lambda: f"if {self.condition(rng)} then accept;", lambda: f"flag = {self.condition(rng)};",
            lambda: f"bgp_large_community.add((1, 1, {rng.randrange(4)}));", lambda: f"s = {self.set(rng)};",
            lambda: f"p = {rng.choice(['net', *self.top.subnets(3)][:rng.choice([1, 9])])};"]
        if depth < 2:
            forms += [lambda: f"if {self.condition(rng)} then {block()} else {block()}"] * 2 + [
                lambda: f"case net.type {{ NET_IP4: {block()} {rng.choice(['NET_IP6', 'else'])}: {block()} }}",
                lambda: f"for pair c{depth} in bgp_community do {block()}",
                lambda: f"case net.len {{ 0..{self.top.prefixlen + 4}: {block()} else: {block()} }}"]
        return rng.choice(forms)()

    def config(self):
        rng = random.Random(self.shape)
        return "\n".join([
            *(f"define {self.name}_{index} = {spell(entries)};" for index, entries in enumerate(self.sets)),
            f"function {self.name}_own() -> bool {{ if net ~ {self.name}_1 then return true; return false; }}",
            f"filter {self.name} {{ prefix p = net; prefix set s = {self.name}_0; bool flag = false;",
            *(self.statement(rng) for _ in range(rng.randint(1, self.size))), "accept; }"])


FUNCTIONS = """function listed(prefix set x) -> bool { return net ~ x; }
function has(prefix n; prefix set x) -> bool { return n ~ x; }
function pick(prefix set x) -> prefix set { return x; }
"""


def verdicts(daemon, what):
    """The large communities of each net."""
    result, net = {}, None
    for _, line in daemon.command(f"show route table {what} all").lines:
        if match := re.match(r"(\S+/\d+) ", line):
            result[net := match[1]] = []
        elif "large_community" in line:
            result[net] = sorted(re.findall(r"\(.*?\)", line))
    return result


def originate(daemon, family, routes):
    for n in range(3):
        daemon.originate(family, routes[n::3], f"s{n}", "".join(f"bgp_community.add((1, {c}));" for c in range(n)))
    return daemon


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", TOPS)
def test_routes_are_removed_only_where_the_new_filter_rejects_them(lab, family, seed):
    rng, top = random.Random(seed), TOPS[family]
    routes = universe(top)
    rng.shuffle(routes)
    daemon = originate(lab.daemon(), family, routes)
    policies = {f"c{n}": Policy(rng, f"c{n}_f", top, 1 + n % 3) for n in range(24)}
    peers = [lab.peer(daemon, name, dynamic=None, options=LIVE,
                      channels={family: f"import filter {name}_f; export none;"}) for name in policies]

    def config():
        return FUNCTIONS + "\n".join(policy.config() for policy in policies.values())

    daemon.extra = config()
    lab.start()
    for peer in peers:
        peer.connect(ordinary_caps(peer))
    removals = 0

    for _ in range(ROUNDS):
        for policy in policies.values():
            policy.edit(rng)
        daemon.extra = config()
        preview = daemon.preview()
        daemon.configure()
        for name in policies:
            for reload in (r for r in preview[name]["reloads"] if r["method"] == "removal"):
                ranges = [parse_range(text) for text in reload["prefixes"]]
                accepted = verdicts(daemon, f"master{family[-1]} filter {name}_f")
                assert not [net for net in accepted if contains(ranges, ipaddress.ip_network(net))], name
                removals += 1

    assert removals >= 10


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", TOPS)
def test_partial_reload_ends_like_a_full_one(lab, family, seed):
    rng, top, master = random.Random(seed), TOPS[family], f"master{family[-1]}"
    routes = universe(top)
    rng.shuffle(routes)

    daemon = originate(lab.daemon(), family, routes)
    imports = {"refresh": (rr.ENABLE, ""), "table": ("", "import table on;"), "plain": ("", ""), "short": ("", "")}
    for name, (options, channel) in imports.items():
        lab.link(daemon, originate(lab.daemon(name), family, routes), options=options + LIVE,
                 b=dict(channels=[family]),
                 a=dict(channels={family: f"table t_{name}; {channel} import filter {name}_f; export none;"}))
    witness = lab.daemon("export")
    lab.link(daemon, witness, options=LIVE, b=dict(channels=[family]),
             a=dict(channels={family: "export filter export_f;"}))

    pipes = [f"pipe{n}" for n in range(PIPES)]
    policies = {name: Policy(rng, f"{name}_f", top, 1 if name == "short" else 4)
                for name in [*imports, "export", *pipes]}

    def config():
        def pipe(name, table, options):
            return (f"{family} table {table} {{ trie {'on' if len(name) % 2 else 'off'}; }};"
                    f"protocol pipe {table}_p {{ table {master}; peer table {table}; {options} import none;"
                    f"export filter {name}_f; }}")

        return "\n".join([FUNCTIONS, *(policy.config() for policy in policies.values()),
                          *(f"{family} table t_{name};" for name in imports),
                          *(pipe(name, f"t_{name}", "live changes;") for name in pipes),
                          *(pipe(name, f"full_{name}", "") for name in policies)])

    daemon.extra = config()
    lab.start()
    methods = collections.Counter()

    def check():
        for name in policies:
            expected = verdicts(daemon, f"{master} filter {name}_f")
            wait_equal(lambda: verdicts(daemon, f"full_{name}"), expected)
            wait_equal(lambda: verdicts(*(witness, master) if name == "export" else (daemon, f"t_{name}")), expected)

    check()
    for _ in range(ROUNDS):
        for policy in policies.values():
            policy.edit(rng)
        daemon.extra = config()
        methods.update(reload["method"] for row in daemon.preview().values() for reload in row["reloads"])
        daemon.configure()
        # Otherwise the next edit may meet this one's reloads
        if rng.random() < 0.7:
            check()

    check()
    assert {"all", "table", "refresh"} <= set(methods) and 2 * methods["table"] > methods["all"], methods
    for session in daemon.sessions.values():
        session.assert_never_reset()
