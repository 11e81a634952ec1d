"""A set counts as unchanged by its written entries. No edit may slip through that, wherever it is in a long set."""

import re
import signal

import pytest

from bench.rig import Site
from bench.routers import OURS
from bench.rows import COUNTER
from bench.scale import configure
from live.ordinary import LIVE

SIZE = 300
USER = "protocol static { ipv4 { import where net ~ LIST; }; }"
PATTERNS = {"ipv4": ("10.{}.{}.0", 24), "ipv6": ("2001:db8:{:x}:{:x}00::", 56)}


def entry(family, number, longer=0, low=0, high=4):
    pattern, length = PATTERNS[family]
    return f"{pattern.format(*divmod(number, 200))}/{length + longer}{{{length + 1 + low},{length + high}}}"


def listing(entries):
    return f"define LIST = [ {', '.join(entries)} ];"


@pytest.mark.parametrize("family", PATTERNS)
def test_each_part_of_each_entry_counts(lab, family):
    entries = [entry(family, number) for number in range(SIZE)]
    session, _ = lab.scripted(options=LIVE, families=[family], extra=listing(entries),
                              channels={family: "import table on; import where net ~ LIST;"})

    def reloads(edited):
        session.daemon.extra = listing(edited)
        return session.daemon.preview()[session.name]["reloads"]

    assert not reloads(entries) and not reloads(entries[::-1]) and not reloads(entries + entries[:1])
    assert reloads(entries + [entry(family, SIZE)]) and reloads([entry(family, SIZE)] + entries)
    for at in 0, 2, 3, 150, SIZE - 1:
        for others in ([], [entry(family, SIZE)], [entry(family, at, longer=1)], [entry(family, at, low=1)],
                       [entry(family, at, high=5)]):
            assert reloads(entries[:at] + others + entries[at + 1:]), (at, others)


@pytest.mark.parametrize("step, walked", [(1, False), (-1, True)], ids=["as it was", "reversed"])
def test_trie_is_walked_only_if_the_entries_differ(step, walked):
    entries = [entry("ipv4", number) for number in range(SIZE)]
    with Site() as site:
        hub = site.router(OURS, "hub")
        hub.extra = listing(entries) + USER
        hub.start(COUNTER)
        hub.extra = listing(entries[::step]) + USER
        configure(hub, *hub.prepare_change())
        hub.stop(signal.SIGUSR2)
        assert bool(re.search(r"^fn=trie_node_same4", (hub.directory / "counts").read_text(), re.M)) == walked
