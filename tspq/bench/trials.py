"""A sweep's records, each judged against the best that is known of its instance."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from tspq.bench.records import Record
from tspq.bench.values import MINIMIZE, best_of, gap_to, value_of

T = TypeVar("T")


def figure_of(record: Record, path: str) -> float | None:
    """A number of the result, such as `seconds.total`."""
    value: Any = record.get("result")
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, int | float) else None


def timed_out(record: Record) -> bool:
    """Whether the time limit ended the run before it had a solution."""
    stopped = (record["result"] or {}).get("stopped")
    return "time_limit" in (record["status"], stopped) and value_of(record["result"]) is None


@dataclass(frozen=True)
class Trial:
    """`reference` is the instance's optimum if that is `proven`, and else the best value found."""

    record: Record
    reference: float | None
    proven: bool
    sense: str

    @property
    def instance(self) -> str:
        return self.record["instance"]["label"]

    @property
    def method(self) -> str:
        return self.record["method"]["label"]

    @property
    def value(self) -> float | None:
        return value_of(self.record.get("result"))

    @property
    def gap(self) -> float | None:
        return self.gap_of(self.value)

    @property
    def threshold(self) -> float:
        """The largest gap of a success, in percent."""
        return self.record["method"].get("within", 0)

    @property
    def succeeded(self) -> bool:
        return self.gap is not None and self.gap <= self.threshold

    @property
    def seconds(self) -> float | None:
        """A run that was killed counts with all its time."""
        total = figure_of(self.record, "seconds.total")
        return self.record.get("wall_seconds") if total is None else total

    def gap_of(self, value: float | None) -> float | None:
        """In percent."""
        if value is None or self.reference is None:
            return None
        share = gap_to(self.reference, value, self.sense)
        return None if share is None else round(100 * share, 9) + 0.0


def trials_of(records: Iterable[Record]) -> list[Trial]:
    """Instance by instance. A record without a sense minimises."""
    trials = []
    for own in grouped(records, lambda record: record["instance"]["label"]):
        proven = [r["optimum"] for r in own if r["optimum"] is not None]
        proven += _values(r for r in own if r["status"] == "optimal")
        sense = next((r["sense"] for r in own if r.get("sense")), MINIMIZE)
        reference = best_of(proven or _values(own), sense)
        trials += [Trial(record, reference, bool(proven), sense) for record in own]
    return trials


def solves_of(records: Iterable[Record]) -> list[Trial]:
    """Without the runs that only gave sizes."""
    return [trial for trial in trials_of(records) if trial.record["status"] != "described"]


def grouped(items: Iterable[T], key: Callable[[T], object]) -> list[list[T]]:
    groups: dict[object, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _values(records: Iterable[Record]) -> list[float]:
    return [value for record in records if (value := value_of(record.get("result"))) is not None]
