"""A result joined to its instance: where each node is, and what each leg costs."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.instances.validate import Id
from tspq.report.fleet_text import step_time, vehicle_name
from tspq.report.meridian import within_edges
from tspq.routing.result import Day, Result


def degrees_of(problem: Instance | Network) -> Floats | None:
    places = places_of(problem)
    return places.degrees() if isinstance(places, Instance) else None


def itineraries(result: Result, problem: Instance | Network) -> list["Itinerary"]:
    """One for each vehicle of a fleet, whose result then looks like a tour's; or the tour's own."""
    if result.routes is None:
        return [] if result.tour is None else [Itinerary(result, problem)]
    vehicles = []
    for number, route in enumerate(result.routes):
        day = result.vehicles[number] if result.vehicles else None
        end = day["steps"][-1]["id"] if day else route[0]
        own = replace(
            result,
            instance=f"{result.instance}, vehicle {vehicle_name(result, number)}",
            tour=route if end == route[0] else [*route, end],
            closed=end == route[0],
            cost=result.route_costs[number] if result.route_costs else None,
            walk=result.walks[number] if result.walks else None,
            geometry=result.geometries[number] if result.geometries else None,
            legs=result.route_legs[number] if result.route_legs else None,
        )
        vehicles.append(Itinerary(own, problem, day, number))
    return vehicles


@dataclass(frozen=True)
class Itinerary:
    """The steps of `day` go with `names`. The vehicles of a fleet count from 0."""

    result: Result
    problem: Instance | Network
    day: Day | None = None
    vehicle: int | None = None

    def __post_init__(self) -> None:
        if self.result.tour is None:
            raise InputError("this result has no tour")

    @property
    def name(self) -> str:
        """Of its vehicle."""
        return vehicle_name(self.result, self.vehicle or 0)

    @property
    def label(self) -> int | str:
        """The name, as a number if it is one."""
        return int(self.name) if re.fullmatch("[1-9][0-9]{0,8}", self.name) else self.name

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
        if self.day is not None:
            return [step["leg"] for step in self.day["steps"]]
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
        steps = self.day["steps"] if self.day and self.result.arrivals else ()
        return [step_time(self.result, step) for step in steps]

    @cached_property
    def fleet_columns(self) -> dict[str, list[object]]:
        """Beside `names`. `load` is what the vehicle carries when it leaves."""
        if self.day is None:
            return {}
        steps, kinds = self.day["steps"], self.result.load_kinds or []
        columns: dict[str, list[object]] = {}
        days = self.result.vehicles or ()
        if any(step["action"] in ("fetch", "reload") for day in days for step in day["steps"]):
            columns["action"] = [step["action"] for step in steps]
        for number, kind in enumerate(kinds):
            of = f" {kind}" * (len(kinds) > 1)
            columns[f"demand{of}"] = [0, *(step["moved"][number] for step in steps[1:])]
            columns[f"load{of}"] = [step["load"][number] for step in steps]
        if self.result.arrivals is not None and self.vehicle is not None:
            times = [*self.result.arrivals[self.vehicle], steps[-1]["start"] or 0]
            columns["arrival"] = [*(self.time_texts if self.result.clock else map(_plain, times))]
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
