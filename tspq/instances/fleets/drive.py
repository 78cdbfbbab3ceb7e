"""Drive one route, for its cost, its loads, its times and its faults.

This alone says what a fleet's rules mean. No formulation and no search has a part in it.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats
from tspq.instances.check import exact_sum
from tspq.instances.fleet_data import Span, duration_text, time_text
from tspq.instances.fleets.fleet import FROM_DEPOT, TOLERANCE, Fleet
from tspq.instances.fleets.vehicles import Route


class Rule(IntEnum):
    """Those that say least of the route's order come first."""

    SKILL = 0
    LOAD = 1
    ARC = 2
    WINDOW = 3
    SHIFT = 4
    DISTANCE = 5
    DEPOT = 6
    PICKUP = 7


class Fault(NamedTuple):
    """`text` follows the vehicle's name. `value` is the load or time that passes `limit`."""

    rule: Rule
    text: str
    step: int = 0  # of the route; for a load, its kind
    value: float = 0.0
    limit: float = 0.0


@dataclass(frozen=True)
class Timetable:
    """For each node of a route: when the vehicle comes, begins its service, and leaves."""

    arrivals: list[float]
    starts: list[float]
    departures: list[float]
    travel: list[float]  # from the node before

    @property
    def working(self) -> float:
        return self.starts[-1] - self.starts[0]

    @property
    def driving(self) -> float:
        return math.fsum(self.travel)

    @property
    def waiting(self) -> float:
        return math.fsum(np.subtract(self.starts, self.arrivals).tolist())


@dataclass(frozen=True)
class Schedule:
    """One vehicle's day. There are no `times` without windows, or if an arc is missing."""

    cost: float
    legs: list[float]
    loads: Floats  # on board as it leaves each node, with a column for each kind
    times: Timetable | None
    faults: list[Fault]


class Ways(NamedTuple):
    """The cost and the travel time of each leg."""

    legs: list[float]
    travel: list[float]


def drive(fleet: Fleet, route: Route, ways: Ways | None = None) -> Schedule:
    """`ways` take the place of the fleet's own arcs."""
    vehicle, ids = fleet.types[route.type], fleet.instance.ids
    legs, travel = ways or _ways(fleet, route)
    faults = _place_faults(fleet, route)
    loads = _loads(fleet, route, faults)
    for step, (tail, head) in enumerate(pairwise(route.nodes)):
        if travel[step] == math.inf:
            text = f"has no arc from {ids[tail]!r} to {ids[head]!r}"
            faults.append(Fault(Rule.ARC, text, step))
    if math.inf in travel:
        return Schedule(math.inf, legs, loads, None, faults)

    times = None if fleet.windows is None else _timetable(fleet, route, travel, faults)
    length = exact_sum(legs, fleet.instance.whole)
    if length > vehicle.max_distance * (1 + TOLERANCE):
        text = f"drives {length:.10g}, over its limit of {vehicle.max_distance:.10g}"
        faults.append(Fault(Rule.DISTANCE, text, 0, length, vehicle.max_distance))
    number = int if fleet.whole else float
    cost = number(vehicle.fixed_cost) + number(vehicle.unit_cost) * length
    return Schedule(cost, legs, loads, times, faults)


def _ways(fleet: Fleet, route: Route) -> Ways:
    tails, heads = np.array(route.nodes[:-1]), np.array(route.nodes[1:])
    legs = fleet.instance.costs(tails, heads).tolist()
    return Ways(legs, legs if fleet.windows is None else fleet.travel(tails, heads).tolist())


def _place_faults(fleet: Fleet, route: Route) -> list[Fault]:
    """Where the vehicle must not be."""
    vehicle, ids, nodes = fleet.types[route.type], fleet.instance.ids, route.nodes
    faults = []
    for verb, node, own in (("starts", nodes[0], vehicle.start), ("ends", nodes[-1], vehicle.end)):
        if node != own:
            faults.append(Fault(Rule.DEPOT, f"{verb} at {ids[node]!r}, and not at {ids[own]!r}"))
    allowed, reloads = fleet.allowed[route.type], 0
    for step, node in enumerate(nodes[1:-1], 1):
        if node < fleet.depots:
            reloads += 1
            if node not in vehicle.reloads:
                why = "cannot reload there" if vehicle.reloads else "makes only one trip"
                text = f"is back at the depot {ids[node]!r} between its stops, and it {why}"
                faults.append(Fault(Rule.DEPOT, text, step))
        elif not allowed[node]:
            lacking = sorted(fleet.skills[node] - vehicle.skills) if fleet.skills else []
            why = f"lacks the skill {' and '.join(map(repr, lacking))} for" if lacking else ""
            faults.append(Fault(Rule.SKILL, f"{why or 'may not serve'} {ids[node]!r}", step))
    if vehicle.reloads and reloads > vehicle.max_reloads:
        text = f"reloads {reloads} times, over its limit of {vehicle.max_reloads:g}"
        faults.append(Fault(Rule.DEPOT, text))
    return faults


def _loads(fleet: Fleet, route: Route, faults: list[Fault]) -> Floats:
    """Each order's load comes on board at the last visit to its pickup, or else to a depot."""
    ids, nodes = fleet.instance.ids, route.nodes
    loads = np.zeros((len(nodes), len(fleet.kinds)))
    last_visit, idle = {FROM_DEPOT: 0}, set[int]()
    for step, node in enumerate(nodes[1:-1], 1):
        if node < fleet.depots:
            last_visit[FROM_DEPOT] = step
        elif not fleet.is_order[node]:
            last_visit[node] = step
            idle.add(step)
        elif (pickup := int(fleet.pickups[node])) in last_visit:
            loads[last_visit[pickup] : step] += fleet.demands[node]
            idle.discard(last_visit[pickup])
        else:
            text = f"comes to {ids[node]!r} without having been at its pickup {ids[pickup]!r}"
            faults.append(Fault(Rule.PICKUP, text, step))
    for step in sorted(idle):
        text = f"visits the pickup {ids[nodes[step]]!r}, and delivers nothing from that visit"
        faults.append(Fault(Rule.PICKUP, text, step))
    for kind in np.flatnonzero(loads.max(axis=0) > fleet.room[route.type]).tolist():
        load, limit = loads[:, kind].max(), fleet.capacities[route.type, kind]
        text = f"carries {load:.10g}{of_kind(fleet, kind)}, over the capacity of {limit:.10g}"
        faults.append(Fault(Rule.LOAD, text, kind, load, limit))
    return loads


def of_kind(fleet: Fleet, kind: int) -> str:
    """What follows an amount in a message."""
    return f" in {fleet.kinds[kind]!r}" if len(fleet.kinds) > 1 else ""


def _spans(fleet: Fleet, route: Route) -> list[tuple[Span, ...]]:
    """The windows of each node. A depot's are narrowed by the vehicle's hours and the releases."""
    windows, vehicle, nodes = fleet.windows, fleet.types[route.type], route.nodes
    assert windows is not None
    spans, released = [windows.of(node) for node in nodes], 0.0
    for step in reversed(range(len(nodes))):
        if nodes[step] < fleet.depots:
            opens, closes = spans[step][0]
            if step in (0, len(nodes) - 1):
                opens, closes = max(opens, vehicle.earliest), min(closes, vehicle.latest)
            spans[step], released = ((max(opens, released), closes),), 0.0
        elif windows.release is not None:
            released = max(released, float(windows.release[nodes[step]]))
    return spans


class _Option(NamedTuple):
    """A choice of windows up to some node. Service there begins at `ready` at the soonest, and
    the vehicle's day at `last_begin` at the latest.
    """

    ready: float
    last_begin: float


def _timetable(fleet: Fleet, route: Route, travel: list[float], faults: list[Fault]) -> Timetable:
    """The day begins when that makes it shortest, and a vehicle that is early waits."""
    windows, vehicle, nodes = fleet.windows, fleet.types[route.type], route.nodes
    assert windows is not None
    spans, service = _spans(fleet, route), windows.service[list(nodes)].tolist()
    service[-1] = 0.0
    steps = [0.0, *(stay + way for stay, way in zip(service, travel, strict=False))]
    options, busy = [_Option(0.0, math.inf)], 0.0
    for step, own in enumerate(spans):
        busy += steps[step]
        before, options = options, _onward(options, steps[step], busy, own)
        if not options:  # go on as soon as it can, to find the later faults too
            ready = max(before[0].ready + steps[step], own[-1][0])
            faults.append(_lateness(fleet, route, step, ready, own[-1][1]))
            options = [_Option(ready, min(before[0].last_begin, ready - busy))]

    ready, last_begin = min(options, key=lambda each: max(busy, each.ready - each.last_begin))
    opening = spans[0][0][0]
    wanted = ready - busy if opening else max(ready - busy, windows.day_start - steps[1])
    times = _forward(max(opening, min(wanted, last_begin)), spans, service, travel)
    if times.working > vehicle.max_duration + TOLERANCE * ready:
        worked, limit = times.working, vehicle.max_duration
        text = (
            f"works for {duration_text(worked, windows.clock)}, which is {worked - limit:.3g}"
            f"{' min' * windows.clock} over its longest shift"
        )
        faults.append(Fault(Rule.SHIFT, text, 0, worked, limit))
    return times


def _onward(
    options: list[_Option], step: float, busy: float, spans: tuple[Span, ...]
) -> list[_Option]:
    """Those at the next node that no other beats in both times, the soonest first."""
    reached = (
        _Option(ready, min(option.last_begin, closes - busy))
        for option in options
        for opens, closes in spans
        if (ready := max(option.ready + step, opens)) <= closes * (1 + TOLERANCE)
    )
    kept: list[_Option] = []
    for option in sorted(reached):
        if not kept or option.last_begin > kept[-1].last_begin:
            kept.append(option)
    return kept


def _forward(
    begin: float, spans: list[tuple[Span, ...]], service: list[float], travel: list[float]
) -> Timetable:
    times = Timetable([begin], [begin], [begin + service[0]], [0.0, *travel])
    for own, stay, way in zip(spans[1:], service[1:], travel, strict=True):
        arrival = times.departures[-1] + way
        # Twice the tolerance, since these sums are not rounded as those that chose the window.
        open_still = (opens for opens, closes in own if arrival <= closes * (1 + 2 * TOLERANCE))
        start = max(arrival, next(open_still, own[-1][0]))
        times.arrivals.append(arrival if start > arrival * (1 + TOLERANCE) else start)
        times.starts.append(start)
        times.departures.append(start + stay)
    return times


def _lateness(fleet: Fleet, route: Route, step: int, time: float, latest: float) -> Fault:
    assert fleet.windows is not None
    clock, node = fleet.windows.clock, route.nodes[step]
    verb = "reaches" if node >= fleet.depots else "is back at" if step else "can first load at"
    text = (
        f"{verb} {fleet.instance.ids[node]!r} at {time_text(time, clock)}, which is "
        f"{time - latest:.3g}{' min' * clock} after {time_text(latest, clock)}"
    )
    return Fault(Rule.WINDOW, text, step, time, latest)
