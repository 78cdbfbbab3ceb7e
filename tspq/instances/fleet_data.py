"""What a file or a caller says of an instance's stops beyond their places."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.instances.fleets.vehicles import VehicleRow
from tspq.instances.validate import Id

T = TypeVar("T")
Span = tuple[float, float]  # a window's earliest and latest time


@dataclass(frozen=True, eq=False)
class Windows:
    """Service at a node begins from `earliest` to `latest`, and then takes `service`.

    A node in `several` is closed for some of that time. A depot's window bounds the loading and the
    return. With `clock`, times are minutes after midnight.
    """

    earliest: Floats
    latest: Floats
    service: Floats
    clock: bool = False
    daily: bool = False  # the times are a table's times of day, without dates
    no_earliest: Mask | None = None  # among a table's clock times, the empty cells
    day_start: float = 0.0  # no service begins earlier unless its route needs that
    several: Mapping[int, tuple[Span, ...]] | None = None  # in order, and apart
    release: Floats | None = None  # before which a node's load is not at the depot

    @classmethod
    def always(cls, count: int, clock: bool = False) -> "Windows":
        return cls(np.zeros(count), np.full(count, np.inf), np.zeros(count), clock)

    def of(self, node: int) -> tuple[Span, ...]:
        if self.several and node in self.several:
            return self.several[node]
        return ((float(self.earliest[node]), float(self.latest[node])),)

    def having(self, spans: Mapping[int, Iterable[Span]]) -> "Windows":
        """With these windows in place of those that their nodes had."""
        earliest, latest = self.earliest.copy(), self.latest.copy()
        several = dict(self.several or {})
        for node, own in spans.items():
            several[node] = joined = _joined(own)
            earliest[node] = joined[0][0]
            latest[node] = max(closes for _, closes in joined)
        several = {node: own for node, own in several.items() if len(own) > 1}
        return replace(self, earliest=earliest, latest=latest, several=several or None)

    def take(self, nodes: list[int]) -> "Windows":
        old = self.several or {}
        return replace(
            self,
            earliest=self.earliest[nodes],
            latest=self.latest[nodes],
            service=self.service[nodes],
            no_earliest=taken(self.no_earliest, nodes),
            several={at: old[node] for at, node in enumerate(nodes) if node in old} or None,
            release=taken(self.release, nodes),
        )


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """In order, and as one where they overlap. One that closes before it opens stays as it is."""
    joined: list[Span] = []
    for opens, closes in sorted(spans):
        if joined and opens <= min(joined[-1][1], closes):
            joined[-1] = joined[-1][0], max(joined[-1][1], closes)
        else:
            joined.append((float(opens), float(closes)))
    return tuple(joined)


def taken(values: T, nodes: list[int]) -> T:
    """Of an array or a tuple with an entry for each node, or of None."""
    own: Any = values
    if isinstance(own, tuple):
        own = tuple(own[at] for at in nodes)
    elif own is not None:
        own = own[nodes]
    return own


def time_text(time: float, clock: bool) -> str:
    if not clock or time == math.inf:
        return f"{time:.7g}"
    return "{:02d}:{:02d}".format(*divmod(round(time), 60))


def duration_text(duration: float, clock: bool) -> str:
    if not clock:
        return f"{duration:.7g}"
    hours, minutes = divmod(round(duration), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


class Load(NamedTuple):
    """A kind of load for which a vehicle may have a capacity. `unit` is what its cells name."""

    kind: str
    amounts: Floats | None
    fault: str | None = None
    unit: str = ""


@dataclass(frozen=True, eq=False)
class FleetData:
    """A table's columns count only if asked for, so a fault in them waits until then."""

    demands: Floats | None = None
    windows: Windows | None = None
    capacity: float | None = None
    vehicles: int | None = None
    stated: bool = False  # the file is a fleet's: its depots are first, and its costs are times too
    demand_fault: str | None = None
    window_fault: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)  # of a table's columns, by role
    guessed: frozenset[str] = frozenset()  # the roles that neither a heading nor the user named
    limits_routes: bool = False  # the windows only stand for the file's limit on a route
    limits_distance: bool = False  # by the depot's deadline, so times must stay the distances
    depots: int = 1  # of a file that is `stated`
    listed: tuple[VehicleRow, ...] = ()  # where such a file says more of its vehicles
    loads: Sequence[Load] = ()
    pickups: tuple[Id | None, ...] | None = None  # where each stop's load is fetched
    pickup_fault: str | None = None
    skills: tuple[frozenset[str], ...] | None = None
    priorities: Floats | None = None
    priority_fault: str | None = None
    prizes: Floats | None = None  # a stop that has one may be left out, at that cost

    @property
    def has_demands(self) -> bool:
        return self.demands is not None or self.demand_fault is not None

    @property
    def has_windows(self) -> bool:
        return self.windows is not None or self.window_fault is not None

    def take(self, nodes: list[int]) -> "FleetData":
        return replace(
            self,
            demands=taken(self.demands, nodes),
            windows=None if self.windows is None else self.windows.take(nodes),
            loads=[load._replace(amounts=taken(load.amounts, nodes)) for load in self.loads],
            pickups=taken(self.pickups, nodes),
            skills=taken(self.skills, nodes),
            priorities=taken(self.priorities, nodes),
            prizes=taken(self.prizes, nodes),
        )
