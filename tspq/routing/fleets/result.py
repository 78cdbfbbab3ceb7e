"""A fleet's `Result`: its routes by their ids, with loads, times and the ways on a map."""

import math
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.instances.check import exact_sum, legs_cost
from tspq.instances.distances import METRICS
from tspq.instances.fleets.check import CheckedPlan, check_plan
from tspq.instances.fleets.drive import Schedule
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.obstacles import unservable, why_left_out
from tspq.instances.fleets.vehicles import Route
from tspq.instances.map_walk import map_ids, map_line
from tspq.instances.units import KILOMETRES, MINUTES
from tspq.reductions.closure import Approaches, Closure
from tspq.routing.answer import Answer
from tspq.routing.fleets.roads import trips, with_true_costs
from tspq.routing.result import Day, Result, Step, Totals, Unserved
from tspq.runtime.run import Run

_HIGHEST_FIRST = "orders with a higher number as their priority were served first"


def fleet_result(
    fleet: Fleet,
    answer: Answer,
    closure: Closure | None,
    taken: Approaches,
    run: Run,
    searched: bool = True,
) -> Result:
    """On roads, the routes go through the `closure` by the approaches that were `taken`.

    Unless they were `searched` for, they are the user's, and may have faults.
    """
    problem = fleet.network or fleet.instance
    unit = problem.unit if fleet.lengths is None else fleet.instance.unit
    if answer.routes is None:
        return replace(answer.as_result(problem, run), unit=unit)
    costed = with_true_costs(fleet, closure, taken)
    plan = check_plan(costed, answer.routes)
    if searched:
        plan.require_valid()
        if (
            fleet.priorities is not None
            and plan.unserved
            and np.ptp(fleet.priorities[fleet.orders])
        ):
            run.warn(_HIGHEST_FIRST)
    unserved = _unserved(costed, plan, searched)
    result = _with_routes(replace(answer.as_result(problem, run), unit=unit), costed, plan)
    if closure is not None:
        result = _with_ways(result, fleet, plan, closure, taken)
    distances, distance_unit = _distances(fleet, plan, result)
    numbers = {vehicle.name: number for number, vehicle in enumerate(fleet.roster, 1)}
    days = [
        _day(fleet, route, schedule, numbers.get(route.name, place), distance, unit)
        for place, (route, schedule, distance) in enumerate(
            zip(plan.routes, plan.schedules, distances, strict=True), 1
        )
    ]
    return replace(
        result, vehicles=days, totals=_totals(days), distance_unit=distance_unit, unserved=unserved
    )


def _with_routes(result: Result, fleet: Fleet, plan: CheckedPlan) -> Result:
    ids = fleet.instance.ids
    result = replace(
        result,
        cost=plan.cost,
        routes=[[ids[at] for at in route.nodes[:-1]] for route in plan.routes],
        route_costs=[each.cost for each in plan.schedules],
    )
    if fleet.kinds:
        kinds = list(fleet.kinds)
        most = [_amounts(each.loads.max(axis=0)) for each in plan.schedules]
        loads = [dict(zip(kinds, own, strict=True)) if len(kinds) > 1 else own[0] for own in most]
        result = replace(result, loads=loads, load_kinds=kinds)
    if fleet.windows is None:
        return result
    days = [each.times for each in plan.schedules if each.times]
    return replace(
        result,
        arrivals=[[day.departures[0], *day.starts[1:-1]] for day in days],
        returns=[day.starts[-1] for day in days],
        clock=fleet.windows.clock,
    )


def _with_ways(
    result: Result, fleet: Fleet, plan: CheckedPlan, closure: Closure, taken: Approaches
) -> Result:
    network = fleet.network
    assert network is not None
    walks, lines, legs = [], [], []
    for route, schedule in zip(plan.routes, plan.schedules, strict=True):
        parts = [closure.back(trip, taken) for trip in trips(fleet, [route])]
        if fleet.lengths is None:
            driven = math.fsum(legs_cost(network, part, closed=False) for part in parts)
            assert math.isclose(driven, math.fsum(schedule.legs), rel_tol=1e-9)
        walk = parts[0] + [node for part in parts[1:] for node in part[1:]]
        walks.append(map_ids(network, walk, closed=route.nodes[0] == route.nodes[-1]))
        lines.append(map_line(network, walk))
        legs.append(schedule.legs)
    return replace(result, walks=walks, geometries=lines, route_legs=legs)


def _distances(
    fleet: Fleet, plan: CheckedPlan, result: Result
) -> tuple[list[float | None], str | None]:
    """Of each route, and their unit. There are none if the costs are times and no map says more."""
    if result.unit in KILOMETRES:
        to_km = KILOMETRES[result.unit] if fleet.network else 1
        lengths = [
            exact_sum(each.legs, fleet.whole and not fleet.network) for each in plan.schedules
        ]
        return [to_km * each for each in lengths], "km" if fleet.network else result.unit
    if result.geometries is not None:
        lines = (np.array(line)[:, ::-1] for line in result.geometries)
        between = METRICS["haversine"].between
        return [float(between(line[:-1], line[1:]).sum()) for line in lines], "km"
    places = fleet.lengths or fleet.instance
    if places.unit not in (None, *KILOMETRES) or fleet.pace is None:
        return [None] * len(plan.routes), None
    ways = (np.array(route.nodes) for route in plan.routes)
    legs = (places.costs(nodes[:-1], nodes[1:]).tolist() for nodes in ways)
    return [exact_sum(own, places.whole) for own in legs], places.unit


def _day(
    fleet: Fleet,
    route: Route,
    schedule: Schedule,
    number: int,
    distance: float | None,
    unit: str | None,
) -> Day:
    times, loads = schedule.times, schedule.loads
    moved = np.abs(np.diff(loads, axis=0, prepend=0))
    legs = [
        0,
        *(
            map(int, schedule.legs)
            if fleet.network is None and fleet.instance.whole
            else schedule.legs
        ),
    ]
    steps = [
        Step(
            id=fleet.instance.ids[node],
            action=_action(fleet, route, step),
            leg=legs[step],
            arrival=times.arrivals[step] if times else None,
            start=times.starts[step] if times else None,
            departure=times.departures[step] if times else None,
            moved=_amounts(fleet.demands[node] if fleet.is_order[node] else moved[step]),
            load=_amounts(loads[step]),
        )
        for step, node in enumerate(route.nodes)
    ]
    by_costs = math.fsum(schedule.legs) * MINUTES[unit] if unit in MINUTES else None
    return Day(
        name=route.name or str(number),
        number=number,
        distance=distance,
        working=times.working if times else None,
        driving=times.driving if times else by_costs,
        waiting=times.waiting if times else None,
        steps=steps,
    )


def _action(fleet: Fleet, route: Route, step: int) -> str:
    node = route.nodes[step]
    if node >= fleet.depots:
        return "deliver" if fleet.is_order[node] else "fetch"
    return "start" if not step else "end" if step == len(route.nodes) - 1 else "reload"


def _amounts(values: Floats) -> list[float]:
    """Without the last digits of a sum of floats, or a needless `.0`."""
    return [int(each) if each.is_integer() else float(f"{each:.12g}") for each in values.tolist()]


def _totals(days: list[Day]) -> Totals:
    def total(values: list[float | None]) -> float | None:
        return None if None in values or not values else sum(filter(None, values))

    return Totals(
        distance=total([day["distance"] for day in days]),
        working=total([day["working"] for day in days]),
        driving=total([day["driving"] for day in days]),
        waiting=total([day["waiting"] for day in days]),
    )


def _unserved(fleet: Fleet, plan: CheckedPlan, searched: bool) -> list[Unserved]:
    reasons = unservable(fleet, plan.unserved)
    return [
        Unserved(
            id=fleet.instance.ids[order],
            reason=reasons.get(order)
            or (why_left_out(fleet, plan, order) if searched else "is on no route of the plan"),
        )
        for order in plan.unserved
    ]
