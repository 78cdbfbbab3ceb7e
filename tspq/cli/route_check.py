"""Check a route that comes from a file."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

from tspq.errors import InputError
from tspq.instances.check import InvalidTour, walk_cost
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.map_walk import map_walk_cost
from tspq.instances.network import Network, places_of
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.trip import Trip
from tspq.lazy.outcome import FORMAT
from tspq.readers.plans.result_files import positions
from tspq.readers.plans.tour import StatedTour, read_tour
from tspq.reductions.closure import Closure
from tspq.routing.answer import Answer
from tspq.routing.fleets.stated import checked_result
from tspq.routing.request import Asked, problem_of, trip_of
from tspq.routing.result import Result
from tspq.routing.solve import route_result
from tspq.runtime.run import Run


@dataclass(frozen=True)
class RouteCheck:
    """A valid route has its `cost`, and any other its `faults`. A fleet's plan has a `result`."""

    cost: float | None
    faults: list[str] = field(default_factory=list)
    broken_rules: list[str] = field(default_factory=list)  # soft ones
    warnings: list[str] = field(default_factory=list)
    result: Result | None = None

    @property
    def valid(self) -> bool:
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {"format": FORMAT, "valid": self.valid, "cost": self.cost}
        content |= {"fault": next(iter(self.faults), None), "faults": self.faults}
        content["broken_rules"] = self.broken_rules
        if (result := self.result) is None or result.routes is None:
            return content
        content |= {"vehicles": len(result.routes), "loads": result.loads}
        content |= {"unserved": result.unserved, "warnings": self.warnings}
        return content | {"result": result.to_dict()}


def check_route(asked: Asked, path: str | os.PathLike[str], needs_result: bool) -> RouteCheck:
    """With `needs_result`, a valid tour gets one too."""
    if isinstance(asked, Fleet):
        result = checked_result(asked, path)
        cost = None if result.broken_rules else result.cost
        saved = replace(result, warnings=[*problem_of(asked).notes, *result.warnings])
        return RouteCheck(cost, result.broken_rules, [], result.warnings, saved)
    try:
        tour = read_tour(path, places_of(problem_of(asked)))
        asked, answer = _check(asked, tour)
    except InvalidTour as error:
        return RouteCheck(None, [str(error)])
    checked = RouteCheck(answer.cost, [], answer.broken_rules, list(tour.notes))
    if not needs_result:
        return checked
    if answer.order is None:
        raise InputError("a walk through a network can be checked, but not saved; leave out -o")
    return replace(checked, result=route_result(asked, answer, Run()))


def _check(asked: Trip | NetworkTrip, tour: StatedTour) -> tuple[Trip | NetworkTrip, Answer]:
    """What was asked, as the file's own ends leave it; and the answer, with no order for a walk."""
    trip, answer = trip_of(asked), Answer(status="feasible", backend="check")
    places = places_of(problem_of(asked))
    names = tour.names
    if not names:
        raise InvalidTour("the tour is empty")
    if tour.open and trip.closed:
        trip = replace(trip, closed=False, start=trip.start or None)
    if trip.closed and len(names) > 1 and names[0] == names[-1]:
        names = names[:-1]
    closure = None
    if isinstance(asked, NetworkTrip) and asked.network.on_map is not None:
        if not trip.rules and _are_map_nodes(names, asked.network):
            cost = map_walk_cost(asked.network, list(map(str, names)), trip.closed)
            return asked, replace(answer, cost=cost)
        closure = Closure(asked.network, trip)
    order = positions(names, places)
    if isinstance(asked, Trip) or closure is not None:
        taken = closure.taken([order], closure.approaches) if closure else []
        costed = closure.trip_by(taken) if closure else trip
        order = costed.turned(order)
        answer = replace(answer, cost=costed.cost(order), broken_rules=costed.broken(order))
        if isinstance(asked, Trip) or closure is None:
            return trip, replace(answer, order=order)
        walk, stops = closure.back(order, taken), [places.ids[at] for at in order]
        walk = walk[:-1] if trip.closed and len(walk) > 1 else walk
        legs = closure.legs(order, taken)
        return replace(asked, trip=trip), replace(answer, order=walk, stops=stops, legs=legs)
    if trip.rules:
        raise InputError(
            "a walk does not say in which order its stops count, so only closed roads can be "
            "checked"
        )
    ends = [] if trip.closed else [(order[0], trip.start), (order[-1], trip.end)]
    for at, stop in ends:
        if stop is not None and at != asked.network.required[stop]:
            raise InvalidTour(f"the walk does not have {trip.instance.ids[stop]!r} at that end")
    return asked, replace(answer, cost=walk_cost(asked.network, order, trip.closed))


def _are_map_nodes(names: list[Any], network: Network) -> bool:
    assert network.on_map is not None
    texts = set(map(str, names))
    of_map = {*network.on_map.ids, *network.on_map.beyond.values()}
    return not texts <= set(map(str, network.stop_ids)) and texts <= set(map(str, of_map))
