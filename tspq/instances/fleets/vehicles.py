"""Vehicles as a user lists them, and the types into which a fleet sorts them."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import NamedTuple

from tspq.instances.caveats import Caveat
from tspq.instances.validate import Id

DEMAND = ""  # the kind of load that has no name of its own
VEHICLE_SHEET = "(vehicles)"  # as the column of a caveat that lapses once vehicles are listed


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a vehicle may do in its day, and what it costs. Times are in the unit of the windows."""

    earliest: float = 0.0  # at which it may begin to load
    latest: float = math.inf  # at which it must be at its end
    max_duration: float = math.inf
    max_distance: float = math.inf  # the sum of its legs, in the unit of the costs
    max_reloads: float = math.inf
    fixed_cost: float = 0.0  # if it is used at all
    unit_cost: float = 1.0  # by which the cost of each of its legs is multiplied
    skills: frozenset[str] = frozenset()
    serves: frozenset[Id] | None = None  # the only stops that it may visit

    @property
    def is_timed(self) -> bool:
        return self.earliest > 0 or self.latest < math.inf or self.max_duration < math.inf


@dataclass(frozen=True, kw_only=True)
class VehicleRow(Limits):
    """`count` vehicles that are alike; None for as many as are needed.

    Without a `start` they leave from the stops' own depot, and without an `end` they return.
    """

    name: str = ""
    count: int | None = None
    capacity: tuple[tuple[str, float], ...] = ()  # for each kind of load
    start: Id | None = None
    end: Id | None = None
    reload: bool | tuple[Id, ...] = False  # True stands for its start


@dataclass(frozen=True)
class VehicleList:
    """With `clock`, the rows' times are minutes after midnight."""

    rows: tuple[VehicleRow, ...]
    clock: bool = False
    caveats: tuple[Caveat, ...] = ()
    reading: str | None = None  # how its table was read, in a line


@dataclass(frozen=True, kw_only=True)
class VehicleType(Limits):
    """All vehicles of a fleet that differ only in their names. Places are the fleet's nodes."""

    count: int | None = None
    capacity: tuple[float, ...] = ()  # beside the fleet's `kinds`
    start: int = 0
    end: int = 0
    reloads: tuple[int, ...] = ()


class Vehicle(NamedTuple):
    name: str
    type: int


class Route(NamedTuple):
    """One vehicle's way from its start to its end. A depot in between is a reload."""

    nodes: tuple[int, ...]
    type: int = 0
    name: str = ""  # of the vehicle, where that matters

    @classmethod
    def through(cls, stops: list[int]) -> "Route":
        """For a fleet with one depot and one type."""
        return cls((0, *stops, 0))


def sorted_into_types(
    rows: Sequence[VehicleRow], by_row: Sequence[VehicleType], most: int
) -> tuple[tuple[VehicleType, ...], tuple[Vehicle, ...]]:
    """The distinct types, and each vehicle under a name of its own, up to `most` of a row."""
    counts: dict[VehicleType, int | None] = {}
    roster: list[Vehicle] = []
    stated = Counter(row.name for row in rows)
    numbered = {name: _numbered(name, stated) for name in stated}
    for row, kind in zip(rows, by_row, strict=True):
        alike = replace(kind, count=None)
        before = counts.get(alike, 0)
        counts[alike] = None if before is None or row.count is None else before + row.count
        is_single = row.name and row.count == stated[row.name] == 1
        names = (
            [row.name] if is_single else islice(numbered[row.name], min(row.count or most, most))
        )
        number = list(counts).index(alike)
        roster += [Vehicle(name, number) for name in names]
    return tuple(replace(kind, count=total) for kind, total in counts.items()), tuple(roster)


def _numbered(name: str, taken: Container[str]) -> Iterator[str]:
    """Van 1, Van 2 and so on."""
    names = (f"{name} {number}".strip() for number in count(1))
    return (each for each in names if each not in taken)


def title(name: str) -> str:
    """What a sentence calls the vehicle of this name."""
    return f"vehicle {name}" if name.isdecimal() else name
