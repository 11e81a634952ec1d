"""The samples of a run, and their file."""

import json
import math
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path

SIGNIFICANT = 5             # digits kept of a sample


@dataclass
class Results:
    routes: int
    sessions: int
    samples: dict[str, dict[str, list[float]]] = field(default_factory=dict)    # by measure, then by kind of daemon
    finished: bool = False      # and every check has passed

    def add(self, name: str, kind: str, value: float) -> None:
        kept = value if isinstance(value, int) else float(f"{value:.{SIGNIFICANT}g}")
        self.samples.setdefault(name, {}).setdefault(kind, []).append(kept)

    def of(self, name: str, kind: str) -> list[float]:
        return self.samples.get(name, {}).get(kind, [])

    def median(self, name: str, kind: str) -> float:
        """NaN if it was not measured, and so is whatever is computed from it."""
        return statistics.median(self.of(name, kind) or [math.nan])

    def percentile(self, name: str, kind: str, percent: int) -> float:
        """The least sample that so many per cent of them do not exceed."""
        ordered = sorted(self.of(name, kind) or [math.nan])
        return ordered[math.ceil(len(ordered) * percent / 100) - 1]

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), separators=(",", ":")) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Results":
        return cls(**json.loads(path.read_text()))
