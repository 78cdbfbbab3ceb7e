"""A fleet's `Result`: its routes by their ids, with loads, times and the ways on a map."""

import math
from contextlib import suppress
from dataclasses import replace

from tspq.instances.check import InvalidTour, legs_cost
from tspq.instances.fleets.check import drive, schedules
from tspq.instances.fleets.fleet import Fleet, Routes
from tspq.instances.map_walk import map_ids, map_line
from tspq.reductions.closure import Approaches, Closure
from tspq.routing.answer import Answer
from tspq.routing.fleets.roads import with_true_costs
from tspq.routing.result import Result
from tspq.runtime.run import Run


def _turned_into_the_day(fleet: Fleet, routes: Routes) -> Routes:
    """Reverse a route that begins before the working day, if it is then later and no dearer."""
    if fleet.windows is None or not (day_start := fleet.windows.day_start):
        return routes
    turned = list(routes)
    for number, route in enumerate(routes):
        back = [0, *route[:0:-1]]
        with suppress(InvalidTour):
            own, other = drive(fleet, route, number), drive(fleet, back, number)
            assert own.times and other.times
            if own.cost == other.cost and own.times[1] < min(day_start, other.times[1]):
                turned[number] = back
    return turned


def fleet_result(
    fleet: Fleet, answer: Answer, closure: Closure | None, taken: Approaches, run: Run
) -> Result:
    """On roads, the routes go through the `closure` by the approaches that were `taken`."""
    result = answer.as_result(fleet.network or fleet.instance, run)
    if answer.routes is None:
        return result
    routes = answer.routes if closure else _turned_into_the_day(fleet, answer.routes)
    driven = schedules(with_true_costs(fleet, closure, taken), routes)
    result = replace(
        result,
        routes=[[fleet.instance.ids[at] for at in route] for route in routes],
        route_costs=[each.cost for each in driven],
        loads=[each.load for each in driven] if fleet.capacity < math.inf else None,
    )
    if fleet.windows is not None:
        times = [each.times or [] for each in driven]
        arrivals, returns = [own[:-1] for own in times], [own[-1] for own in times]
        result = replace(result, arrivals=arrivals, returns=returns, clock=fleet.windows.clock)
    if closure is None or (network := fleet.network) is None:
        return result
    walks = [closure.back(route, taken) for route in answer.routes]
    for walk, schedule in zip(walks, driven, strict=True):
        assert math.isclose(legs_cost(network, walk, closed=False), schedule.cost, rel_tol=1e-9)
    return replace(
        result,
        walks=[map_ids(network, walk, closed=True) for walk in walks],
        geometries=[map_line(network, walk) for walk in walks],
        route_legs=[closure.legs(route, taken) for route in answer.routes],
    )
