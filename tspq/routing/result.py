"""`Result`: what `solve` found."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from tspq.errors import InputError
from tspq.files.source import Source
from tspq.instances.validate import Id
from tspq.lazy.outcome import FORMAT, SolveInfo
from tspq.runtime.run import relative_gap


class Step(TypedDict):
    """A vehicle's call at one place. The lists go with the result's `load_kinds`."""

    id: Id
    action: str  # start, deliver, fetch, reload or end
    leg: float  # the cost of coming here, before the vehicle's own rate
    arrival: float | None
    start: float | None  # of the service, after any wait
    departure: float | None
    moved: list[float]  # loaded or unloaded here
    load: list[float]  # on board afterwards


class Totals(TypedDict):
    """Each is None if the input does not tell it. The service is the rest of the working time."""

    distance: float | None
    working: float | None
    driving: float | None
    waiting: float | None


class Day(Totals):
    """That of one vehicle. `number` is its place in the fleet, from 1."""

    name: str
    number: int
    steps: list[Step]


class Unserved(TypedDict):
    id: Id
    reason: str


@dataclass(frozen=True, kw_only=True)
class Result(SolveInfo):
    """`cost` and `bound` hold for the original instance. `tour` does not repeat its start.

    A fleet has `routes` in place of `tour`: for each vehicle its start, then its stops. `arrivals`
    has the times beside them: the leaving, then the start of each service. With `clock`, times are
    minutes after midnight. `vehicles` has each one's whole day.
    """

    cost: float | None = None
    tour: list[Id] | None = field(default=None, repr=False)
    closed: bool = True
    stops: list[Id] | None = field(default=None, repr=False)  # of a network, in their order
    walk: list[Id] | None = field(default=None, repr=False)  # on roads, where `tour` has the stops
    geometry: list[list[float]] | None = field(default=None, repr=False)  # of `walk`: lon, lat
    legs: list[float] | None = field(default=None, repr=False)  # on roads, from stop to stop
    routes: list[list[Id]] | None = field(default=None, repr=False)
    route_costs: list[float] | None = field(default=None, repr=False)
    loads: list[Any] | None = field(default=None, repr=False)  # the most; by kind if several
    arrivals: list[list[float]] | None = field(default=None, repr=False)
    returns: list[float] | None = field(default=None, repr=False)  # the times, at the depot
    clock: bool = field(default=False, repr=False)
    walks: list[list[Id]] | None = field(default=None, repr=False)  # on roads, for each vehicle
    geometries: list[list[list[float]]] | None = field(default=None, repr=False)
    route_legs: list[list[float]] | None = field(default=None, repr=False)
    vehicles: list[Day] | None = field(default=None, repr=False)
    totals: Totals | None = field(default=None, repr=False)
    load_kinds: list[str] | None = field(default=None, repr=False)
    distance_unit: str | None = field(default=None, repr=False)
    unserved: list[Unserved] | None = field(default=None, repr=False)
    broken_rules: list[str] = field(default_factory=list)
    instance: str
    nodes: int
    unit: str | None = None
    reading: str | None = None  # how the file was read, in a line
    formulation: str | None = None
    reduce: str | None = None
    found_by: str | None = None
    _FIRST = ("status", "cost", "bound", "tour")

    @property
    def gap(self) -> float | None:
        """How far the bound lies below the cost, as a share of that."""
        return relative_gap(self.cost, self.bound)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Result":
        """The reverse of `to_dict`."""
        if (
            not isinstance(content, Mapping)
            or not {"format", "status", "tour", "backend", "instance", "nodes"} <= content.keys()
        ):
            raise InputError("this is not a result of tspq solve")
        if content["format"] != FORMAT:
            raise InputError(
                f"this result has format {content['format']!r}; upgrade tspq to read it"
            )
        return cls(
            **{each.name: content[each.name] for each in fields(cls) if each.name in content}
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read what `tspq solve -o FILE.json` wrote."""
        content = (source := Source.open_text(path)).json()
        with source.blamed():
            return cls.from_dict(content)
