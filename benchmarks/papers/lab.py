"""What the papers' suites share: running a sweep, and a table of ours beside theirs."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from tspq.bench.output import markdown, write_summary
from tspq.bench.records import Record
from tspq.bench.suite import Suite
from tspq.bench.summary import Row, mean_of, summarise
from tspq.bench.sweep import sweep
from tspq.report.live import live_progress

T = TypeVar("T")
PAID = ("qpu", "leap-bqm", "leap-cqm")


def berlin(sizes: list[int]) -> list[dict[str, Any]]:
    return [
        {
            "label": "berlin52",
            "file": "$TSPQ_DATA/tsplib/berlin52.tsp",
            "first": sizes,
            "distance": "euclidean",
        }
    ]


@dataclass(frozen=True)
class Runs:
    records: list[Record]

    def where(self, **wanted: Any) -> "Runs":
        """By the keys of the instance, the method or its options."""
        settings = (
            (r, r["instance"] | r["method"] | r["method"].get("options", {})) for r in self.records
        )
        return Runs([record for record, own in settings if wanted.items() <= own.items()])

    def mean(self, path: str) -> float | None:
        return mean_of(self.records, path)

    @property
    def solved(self) -> str:
        count = sum(record["status"] in ("optimal", "feasible") for record in self.records)
        return f"{count / len(self.records):.0%}" if self.records else ""


def ratio(cost: float | None, reference: float | None) -> float | None:
    return cost / reference if cost is not None and reference else None


def reading(backend: str, reads: int) -> dict[str, Any]:
    """The option for so many reads. The hybrid solver has none."""
    return {} if backend == "leap-bqm" else {"reads": reads}


@dataclass
class Lab:
    folder: Path
    full: bool
    dwave: bool
    workers: int
    scheduler: str | None
    faults: list[str] = field(default_factory=list)

    def pick(self, quick: T, full: T) -> T:
        return full if self.full else quick

    def device(self, paid: str) -> tuple[str, str]:
        """The backend for a hardware row, and how to label it."""
        if self.dwave:
            return paid, f"on D-Wave's {paid}"
        return (
            ("qpu-sim", "on qpu-sim, a classical simulator")
            if paid == "qpu"
            else ("sa", f"on sa, a local sampler, in place of {paid}")
        )

    def run(self, name: str, **content: Any) -> Runs:
        # A service's calls and queue outlast the local limits, and its cap ends a run instead.
        content["methods"] = [
            method | ({"time_limit": 1000} if method.get("backend") in PAID else {})
            for method in content["methods"]
        ]
        suite = Suite.of({"time_limit": self.pick(15, 1000)} | content, Path())
        with live_progress(False) as progress:
            records, interrupted = sweep(
                suite, self.folder / name, self.workers, self.scheduler, progress
            )
        if interrupted:
            sys.exit(130)
        write_summary(summarise(records, suite.figures), self.folder / name, name)
        for record in (record for record in records if record["error"]):
            print(
                f"{record['method']['label']} on {record['instance']['label']}: {record['error']}",
                file=sys.stderr,
            )
        return Runs(records)

    def match(self, ours: float | None, published: float, what: str) -> str:
        """A figure that its inputs determine, to the two decimals that are published."""
        if ours is None or abs(ours - published) > 0.0051:
            self.faults.append(f"{what} is {ours}, and {published} is published")
        shown = (
            "none" if value is None else f"{value:.2f}".removesuffix(".00")
            for value in (ours, published)
        )
        return " / ".join(shown)

    def show(self, title: str, rows: list[Row]) -> None:
        print(f"\n## {title}\n\n{markdown(rows)}", end="", flush=True)
