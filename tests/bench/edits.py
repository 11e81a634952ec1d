"""One entry of a prefix set is edited, on a session with a full table."""

import itertools
import re
from collections.abc import Iterator

from .clock import require, settle, timed
from .rig import Rig
from .routers import OURS, Bird
from .rows import Samples
from .table import SCOPE, SCOPE_ROUTES, Table

WAYS = {"refresh": "Import filter", "table": "Import filter with `import table`", "export": "Export filter"}
FEATURES = "live changes; enable refresh options on;"
REPEATS = 10                # a round, for ours; stock BIRD takes seconds for each
OTHER_ENTRIES = [f"100.64.{number}.0/24" for number in range(100)]      # They match no route
POLICY = "where net !~ LISTED"
SET_REPEATS = 10


class EditRig(Rig):
    """The filter rejects what the set lists. An edit lists SCOPE, or takes it off again."""
    sender: Bird
    receiver: Bird

    def __init__(self, kind: str, table: Table, way: str, trie: bool = False) -> None:
        super().__init__(kind, table, trie)
        self.way, self.entries, self.whole, self.narrowed = way, OTHER_ENTRIES, table, table.without_scope()
        self.sender.features = self.receiver.features = FEATURES
        up = self.receiver.links["upstream"]
        up.families, up.add_paths = ["ipv4"], False
        if way == "export":
            self.editor, self.down.policy = self.sender, f"import none; export {POLICY};"
        else:
            self.editor, up.policy = self.receiver, f"import {POLICY}; export none;"
            up.policy += " import table on;" * (way == "table")
        self.edit(listed=False)

    def edit(self, listed: bool) -> None:
        self.editor.extra = f"define LISTED = [ {', '.join(self.entries + [f'{SCOPE}+'] * listed)} ];"
        self.editor.prepare_change()
        self.table = self.narrowed if listed else self.whole

    def crossed(self) -> int:
        """Routes and withdrawals on the wire so far, as the other end counts them; a reload adds to the editor's."""
        if self.way == "export":
            pattern, text = r"Import (?:updates|withdraws): +(\d+)", self.receiver.channels("upstream")["ipv4"]
        else:
            pattern, text = r"Export (?:updates|withdraws):.* (\d+)$", self.sender.channels("downstream")["ipv4"]
        counts = re.findall(pattern, text, re.M)
        require(len(counts) == 2, f"there are no counters in {text}")
        return sum(map(int, counts))

    def applied(self) -> bool:
        text = self.receiver.channels("upstream")["ipv4"]
        return f" {self.table.size('ipv4')} imported" in text and "Refreshes:" not in text

    def apply(self, listed: bool) -> tuple[float, int]:
        """Returns the time until the receiver has gained or lost the last route, and how many crossed the wire."""
        self.edit(listed)
        before = self.crossed()
        elapsed = timed(lambda: self.editor.command("configure"), self.applied, "the edit")
        settle(self.pids)
        require(self.complete() and not self.receiver.status("upstream").resets, "the edit did not last")
        return elapsed, self.crossed() - before


def sample_name(way: str, trie: bool, listed: bool) -> str:
    return f"edit.{way}.{'trie' if trie else 'plain'}.{'reject' if listed else 'accept'}"


def edits(kind: str, table: Table, way: str, trie: bool, repeats: int = REPEATS) -> Samples:
    with EditRig(kind, table, way, trie) as rig:
        rig.load()
        for left in reversed(range(repeats if kind == OURS else 1)):
            most = 0
            for listed in True, False:
                elapsed, crossed = rig.apply(listed)
                most = max(most, crossed)
                yield sample_name(way, trie, listed), elapsed
                if not left:
                    rig.audit()
            yield f"edit.{way}.wire", most


def large_set(kind: str, table: Table) -> Samples:
    """The set has as many entries as the table has routes."""
    with EditRig(kind, table, "table") as rig:
        rig.entries = table.unused_prefixes(table.size("ipv4"))
        rig.edit(listed=False)
        rig.load()
        for _, listed in itertools.product(range(SET_REPEATS), (True, False)):
            rig.edit(listed)
            check = timed(lambda: rig.editor.command("configure check"), lambda: True, "the check")
            settle(rig.pids)
            edit = rig.apply(listed)[0]
            yield from {"set.check": check, "set.edit": edit, "set.ratio": edit / check}.items()
        rig.audit()
        rig.apply(listed=True)
        rig.audit()


def measures() -> Iterator[tuple[str, str, str]]:
    """The title, name and unit of each row."""
    for way, title in WAYS.items():
        for trie, listed in itertools.product((False, True), repeat=2):
            yield (f"{title}{', `trie on`' * trie}: {'reject' if listed else 'accept'} {SCOPE_ROUTES} more",
                   sample_name(way, trie, listed), "ms")
        yield f"{title}: routes on the wire", f"edit.{way}.wire", ""
