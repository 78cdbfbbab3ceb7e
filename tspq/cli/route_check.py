"""Check a route that comes from a file."""

import math
import os
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import chain, islice, product
from operator import itemgetter
from typing import Any

from tspq.errors import InputError
from tspq.instances.check import InvalidTour, walk_cost
from tspq.instances.fleets.check import schedules, total_cost
from tspq.instances.fleets.fleet import Fleet, Routes
from tspq.instances.map_walk import map_walk_cost
from tspq.instances.network import Network, places_of
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.trip import Trip
from tspq.lazy.outcome import FORMAT
from tspq.readers.plans.result_files import positions
from tspq.readers.plans.routes import read_routes
from tspq.readers.plans.tour import StatedTour, read_tour
from tspq.reductions.closure import Closure
from tspq.routing.fleets.roads import closure_of, with_true_costs
from tspq.routing.request import Asked, problem_of, trip_of

_MOST_APPROACHES = 1000  # combinations to try, where the cheapest comes too late
_STATED_DIGITS = 1e-5  # files round their costs


@dataclass(frozen=True)
class RouteCheck:
    """A valid route has its `cost`, and any other its `fault`."""

    valid: bool
    cost: float | None
    fault: str | None
    broken_rules: list[str]
    vehicles: int | None = None
    loads: list[float] | None = None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        content = asdict(self)
        for key in ("vehicles", "loads", "warnings") if self.vehicles is None else ():
            del content[key]
        return {"format": FORMAT, **content}


def check_route(asked: Asked, path: str | os.PathLike[str]) -> RouteCheck:
    try:
        if isinstance(asked, Fleet):
            return _check_fleet(asked, path)
        tour = read_tour(path, places_of(problem_of(asked)))
        cost, broken = _check(asked, tour)
    except InvalidTour as error:
        return RouteCheck(valid=False, cost=None, fault=str(error), broken_rules=[])
    return RouteCheck(valid=True, cost=cost, fault=None, broken_rules=broken, warnings=tour.notes)


def _check_fleet(fleet: Fleet, path: str | os.PathLike[str]) -> RouteCheck:
    stated = read_routes(path, fleet.instance)
    if (closure := closure_of(fleet)) is not None:
        fleet = _driven_legally(fleet, closure, stated.routes)
    try:
        driven, cost = schedules(fleet, stated.routes), total_cost(fleet, stated.routes)
    except InvalidTour as error:
        raise InvalidTour(_naming_vehicles(str(error), stated.vehicles)) from None
    loads = [each.load for each in driven] if fleet.capacity < math.inf else None
    warnings = stated.notes
    if stated.cost is not None and not math.isclose(stated.cost, cost, rel_tol=_STATED_DIGITS):
        warnings += (
            f"the file states a cost of {stated.cost:.10g}, which is not that of its routes",
        )
    return RouteCheck(True, cost, None, [], len(driven), loads, warnings)


def _naming_vehicles(fault: str, vehicles: list[str] | None) -> str:
    """The check numbers the routes in their order, and the file may call them otherwise."""
    if vehicles is None:
        return fault
    return re.sub(r"^route (\d+)", lambda found: f"vehicle {vehicles[int(found[1]) - 1]}", fault)


def _driven_legally(fleet: Fleet, closure: Closure, routes: Routes) -> Fleet:
    """With the cheapest approaches to the stops by which the routes keep to their windows."""
    cheapest = with_true_costs(fleet, closure, closure.taken(routes, closure.approaches))
    choices = [[closure.approaches[0]], *([[row] for row in own] for own in closure.approaches[1:])]
    others = (with_true_costs(fleet, closure, list(each)) for each in product(*choices))
    valid = []
    for costed in chain([cheapest], islice(others, _MOST_APPROACHES if fleet.windows else 0)):
        with suppress(InvalidTour):
            valid.append((total_cost(costed, routes), costed))
            if costed is cheapest:
                break
    return min(valid, key=itemgetter(0))[1] if valid else cheapest


def _check(asked: Trip | NetworkTrip, tour: StatedTour) -> tuple[float, list[str]]:
    trip = trip_of(asked)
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
            return map_walk_cost(asked.network, list(map(str, names)), trip.closed), []
        closure = Closure(asked.network, trip)
    order = positions(names, places)
    if closure is not None:
        trip = closure.trip_by(closure.taken([order], closure.approaches))
    if isinstance(asked, Trip) or closure is not None:
        order = trip.turned(order)
        return trip.cost(order), trip.broken(order)
    if trip.rules:
        raise InputError(
            "a walk does not say in which order its stops count, so only closed roads can be "
            "checked"
        )
    ends = [] if trip.closed else [(order[0], trip.start), (order[-1], trip.end)]
    for at, stop in ends:
        if stop is not None and at != asked.network.required[stop]:
            raise InvalidTour(f"the walk does not have {trip.instance.ids[stop]!r} at that end")
    return walk_cost(asked.network, order, trip.closed), []


def _are_map_nodes(names: list[Any], network: Network) -> bool:
    assert network.on_map is not None
    texts = set(map(str, names))
    of_map = {*network.on_map.ids, *network.on_map.beyond.values()}
    return not texts <= set(map(str, network.stop_ids)) and texts <= set(map(str, of_map))
