"""Check and cost a fleet's routes by driving them. No formulation has a part in this."""

from dataclasses import dataclass

import numpy as np

from tspq.instances.check import InvalidTour, exact_sum, require_arcs, require_each_once
from tspq.instances.fleet_data import time_text
from tspq.instances.fleets.fleet import Fleet, Routes


@dataclass(frozen=True)
class Schedule:
    """One vehicle's day. `times` has its leaving, the start of each service, and its return."""

    cost: float
    load: float
    times: list[float] | None


def schedules(fleet: Fleet, routes: Routes) -> list[Schedule]:
    """Raises InvalidTour unless the routes are a solution."""
    ids = fleet.instance.ids
    for number, route in enumerate(routes, 1):
        if route[:1] != [0] or len(route) < 2:
            raise InvalidTour(f"route {number} does not lead from the depot {ids[0]!r} to a stop")
    visits = [0, *(at for route in routes for at in route[1:])]
    require_each_once(fleet.instance, visits, "the fleet")
    if fleet.vehicles is not None and len(routes) > fleet.vehicles:
        raise InvalidTour(f"there are {len(routes)} routes, and vehicles for {fleet.vehicles}")
    return [drive(fleet, route, number) for number, route in enumerate(routes, 1)]


def total_cost(fleet: Fleet, routes: Routes) -> float:
    """Of routes that are a solution; an int where costs are whole."""
    return exact_sum([each.cost for each in schedules(fleet, routes)], fleet.instance.whole)


def drive(fleet: Fleet, route: list[int], number: int) -> Schedule:
    """`number` names the route in the message of InvalidTour."""
    instance, tails, heads = fleet.instance, np.array(route), np.roll(route, -1)
    legs = instance.costs(tails, heads)
    travel = legs if fleet.windows is None else fleet.travel(tails, heads)
    require_arcs(instance, tails, heads, travel)
    demands = fleet.demands[route].tolist()
    load = exact_sum(demands, all(each.is_integer() for each in demands))
    if load > fleet.room:
        raise InvalidTour(
            f"route {number} carries {load:.10g}, over the capacity of {fleet.capacity:.10g}"
        )
    times = None if fleet.windows is None else _times(fleet, route, travel.tolist(), number)
    return Schedule(exact_sum(legs.tolist(), instance.whole), load, times)


def _times(fleet: Fleet, route: list[int], travel: list[float], number: int) -> list[float]:
    """A vehicle that is early waits. It leaves the depot just in time for its first stop."""
    windows, deadlines = fleet.windows, fleet.deadlines
    assert windows is not None
    heads = [*route[1:], 0]

    def starts(now: float) -> list[float]:
        times = []
        for tail, head, duration in zip(route, heads, travel, strict=True):
            now = float(max(now + windows.service[tail] + duration, windows.earliest[head]))
            times.append(now)
        return times

    times = starts(opening := float(windows.earliest[0]))
    for head, time in zip(heads, times, strict=True):
        if time > deadlines[head]:
            raise InvalidTour(_lateness(fleet, number, head, time))
    if times[0] < windows.day_start:  # put off the leaving as far as the deadlines allow
        elapsed = np.cumsum(windows.service[route] + travel)
        last_chance = (windows.latest[heads] - elapsed).min()
        times = starts(max(opening, min(windows.day_start - elapsed[0], last_chance)))
    return [max(opening + float(windows.service[0]), times[0] - travel[0]), *times]


def _lateness(fleet: Fleet, number: int, node: int, time: float) -> str:
    assert fleet.windows is not None
    clock, latest = fleet.windows.clock, float(fleet.windows.latest[node])
    return (
        f"route {number} {'reaches' if node else 'is back at'} {fleet.instance.ids[node]!r} at "
        f"{time_text(time, clock)}, which is {time - latest:.3g}{' min' * clock} after "
        f"{time_text(latest, clock)}"
    )
