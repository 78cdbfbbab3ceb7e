"""A result joined to its instance: where each node is, and what each leg costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.fleet_data import time_text
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.instances.validate import Id
from tspq.report.meridian import within_edges
from tspq.routing.result import Result


def degrees_of(problem: Instance | Network) -> Floats | None:
    places = places_of(problem)
    return places.degrees() if isinstance(places, Instance) else None


def vehicle_times(result: Result, number: int) -> list[float] | None:
    """From its leaving to its return."""
    if result.arrivals is None or result.returns is None:
        return None
    return [*result.arrivals[number], result.returns[number]]


def itineraries(result: Result, problem: Instance | Network) -> list["Itinerary"]:
    """One for each vehicle of a fleet, whose result then looks like a tour's; or the tour's own."""
    if result.routes is None:
        return [] if result.tour is None else [Itinerary(result, problem)]
    vehicles = []
    for number, route in enumerate(result.routes):
        own = replace(
            result,
            instance=f"{result.instance}, vehicle {number + 1}",
            tour=route,
            cost=result.route_costs[number] if result.route_costs else None,
            walk=result.walks[number] if result.walks else None,
            geometry=result.geometries[number] if result.geometries else None,
            legs=result.route_legs[number] if result.route_legs else None,
        )
        vehicles.append(Itinerary(own, problem, vehicle_times(result, number), number))
    return vehicles


@dataclass(frozen=True)
class Itinerary:
    """`times` go with `names`. The vehicles of a fleet count from 0."""

    result: Result
    problem: Instance | Network
    times: list[float] | None = None
    vehicle: int | None = None

    def __post_init__(self) -> None:
        if self.result.tour is None:
            raise InputError("this result has no tour")

    @cached_property
    def names(self) -> list[Id]:
        """In order. A closed route ends with its start again."""
        return self._with_return(self.result.tour or [])

    @cached_property
    def positions(self) -> list[int]:
        return list(map(places_of(self.problem).position, self.names))

    @cached_property
    def legs(self) -> list[float]:
        """The cost of reaching each of `names` from the one before."""
        problem, at = self.problem, self.positions
        if isinstance(problem, Instance):
            costs = problem.costs(np.array(at[:-1], int), np.array(at[1:], int)).tolist()
        elif problem.stops is None:
            costs = problem.costs[problem.arcs_of(at[:-1], at[1:])].tolist()
        else:
            costs = self.result.legs or []
        return [0, *(map(int, costs) if problem.whole else costs)]

    @cached_property
    def degrees(self) -> list[list[float]] | None:
        """Longitude and latitude of each of `names`."""
        known = degrees_of(self.problem)
        return None if known is None else within_edges(known[self.positions, ::-1]).tolist()

    @cached_property
    def time_texts(self) -> list[str]:
        return [time_text(time, self.result.clock) for time in self.times or ()]

    @cached_property
    def fleet_columns(self) -> dict[str, list[object]]:
        """Beside `names`. `load` is what the vehicle still carries when it leaves."""
        columns: dict[str, list[object]] = {}
        places = places_of(self.problem)
        data = places.fleet if isinstance(places, Instance) else None
        if self.result.loads is not None and data is not None and data.demands is not None:
            demands = [0.0, *data.demands[self.positions[1:-1]].tolist(), 0.0]
            columns["demand"] = [_plain(demand) for demand in demands]
            columns["load"] = [_plain(sum(demands[step + 1 :])) for step in range(len(demands))]
        if self.times is not None:
            times = self.time_texts if self.result.clock else map(_plain, self.times)
            columns["arrival"] = list(times)
        return columns

    @property
    def line(self) -> list[list[float]]:
        return self.result.geometry or self.degrees or []

    @property
    def visits(self) -> int:
        """How many of `names` there are without the return."""
        return len(self.result.tour or ())

    def _with_return(self, route: list[Id]) -> list[Id]:
        return route + route[:1] if self.result.closed and len(route) > 1 else list(route)


def _plain(value: float) -> float:
    """Without the last digits of a sum of floats, or a needless `.0`."""
    return int(value) if float(value).is_integer() else float(f"{value:.12g}")
