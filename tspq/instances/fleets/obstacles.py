"""Why an order cannot be served, or a fleet has no plan, where that shows without a search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.instances.fleet_data import duration_text, time_text
from tspq.instances.fleets.check import CheckedPlan
from tspq.instances.fleets.drive import Fault, Rule, Schedule, Ways, drive, of_kind
from tspq.instances.fleets.fleet import FROM_DEPOT, Fleet
from tspq.instances.fleets.reach import Reach, too_heavy_together
from tspq.instances.fleets.vehicles import Route
from tspq.runtime.run import checkpoint

SERVE_THE_REST = "--partial serves what can be served"
_NAMED = 3  # stops in a message
_LARGEST_FOR_PAIRS = 500  # nodes; the quickest ways between all take cubic time
_LARGEST_MATRIX = 2000  # nodes up to which all pairs are looked at once
_STRAIGHT = ("euclidean", "haversine")  # distances for which no detour is shorter


def alone(fleet: Fleet, order: int, kind: int) -> Route:
    """The route of a vehicle of this type that serves nothing else."""
    vehicle, pickup = fleet.types[kind], int(fleet.pickups[order])
    stops = (order,) if pickup == FROM_DEPOT else (pickup, order)
    return Route((vehicle.start, *stops, vehicle.end), kind)


def unservable(fleet: Fleet, orders: Sequence[int] | None = None) -> dict[int, str]:
    """Of all orders or of these, the ones that no route can serve, with words to follow a name."""
    shortcuts, reasons = _Shortcuts(fleet), {}
    for order in fleet.orders if orders is None else orders:
        checkpoint()
        routes = [alone(fleet, order, kind) for kind in range(len(fleet.types))]
        if all(drive(fleet, route).faults for route in routes):
            at_best = [drive(shortcuts.fleet, route, shortcuts.ways(route)) for route in routes]
            if all(schedule.faults for schedule in at_best):
                route, schedule = max(zip(routes, at_best, strict=True), key=_nearness)
                reasons[order] = _reason(fleet, route, schedule)
    return reasons


class _Shortcuts:
    """Legs that are no longer than any way over other nodes, which may beat the direct arc."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = self.fleet = fleet  # the second is for driving on these legs
        instance, self._from = fleet.instance, cache(self._least)
        is_straight = instance.distance in _STRAIGHT and not instance.missing_arcs
        self._direct = is_straight and instance.weights is None and fleet.times is None
        windows = fleet.windows
        if windows and windows.release is not None and any(kind.reloads for kind in fleet.types):
            # The load may be fetched on a later trip, from a nearer depot.
            self.fleet = replace(fleet, windows=replace(windows, release=None))

    def ways(self, route: Route) -> Ways | None:
        if self._direct:
            return None
        legs = list(pairwise(route.nodes))
        costs = [self._between(tail, head, False) for tail, head in legs]
        if self._fleet.windows is None:
            return Ways(costs, costs)
        return Ways(costs, [self._between(tail, head, True) for tail, head in legs])

    def _between(self, tail: int, head: int, timed: bool) -> float:
        if tail < self._fleet.depots:
            return float(self._from(tail, timed, False)[head])
        if head < self._fleet.depots:
            return float(self._from(head, timed, True)[tail])
        is_small = len(self._fleet.instance) <= _LARGEST_MATRIX
        return float(self._from(tail, timed, False)[head]) if is_small else 0.0

    def _least(self, source: int, timed: bool, backwards: bool) -> Floats:
        """By Dijkstra's method, a row at a time. Negative costs give no bound but a missing way."""
        fleet, nodes = self._fleet, np.arange(len(self._fleet.instance))
        measure = fleet.travel if timed else fleet.instance.costs
        least, waiting, node = np.full(len(nodes), np.inf), np.ones(len(nodes), bool), source
        least[source] = 0
        while waiting[node] and least[node] < np.inf:
            checkpoint()
            waiting[node] = False
            ends = np.full(len(nodes), node), nodes
            row = measure(*(ends[::-1] if backwards else ends)).clip(min=0)
            stay = fleet.windows.service[node] if timed and fleet.windows and node != source else 0
            least = np.minimum(least, least[node] + stay + row)
            node = int(np.where(waiting, least, np.inf).argmin())
        return least


def _first(schedule: Schedule) -> Fault:
    return min(schedule.faults, key=lambda fault: fault.rule)


def _nearness(driven: tuple[Route, Schedule]) -> tuple[float, ...]:
    """The type that gets furthest tells what is lacking."""
    fault = _first(driven[1])
    return fault.rule, fault.step * (fault.rule != Rule.LOAD), fault.limit - fault.value


def _reason(fleet: Fleet, route: Route, schedule: Schedule) -> str:
    fault, order = _first(schedule), route.nodes[-2]
    if fault.rule == Rule.SKILL:
        needs = sorted({each for at in route.nodes[1:-1] for each in _skills(fleet, at)})
        if any(set(needs) <= kind.skills for kind in fleet.types):
            return "may be served by none of the vehicles"
        return f"needs {' and '.join(map(repr, needs))}, which no vehicle has"
    if fault.rule == Rule.LOAD:
        whose = " of the best vehicle for it" * (len(fleet.types) > 1)
        demand = f"{fault.value:.10g}{of_kind(fleet, fault.step)}"
        return f"has a demand of {demand}, over the capacity of {fault.limit:.10g}{whose}"
    if fault.rule == Rule.ARC:
        is_last = route.nodes[fault.step] == order
        return "has no way back to the depot" if is_last else "cannot be reached from the depot"
    if fault.rule == Rule.DISTANCE:
        return f"needs a route of {fault.value:.10g}, over the limit of {fault.limit:.10g}"
    assert fleet.windows is not None and schedule.times is not None
    clock = fleet.windows.clock
    if fault.rule == Rule.SHIFT:
        needed, limit = (duration_text(time, clock) for time in (fault.value, fault.limit))
        return f"takes {needed} even alone, over the longest shift of {limit}"
    soonest, limit = time_text(fault.value, clock), time_text(fault.limit, clock)
    if (node := route.nodes[fault.step]) < fleet.depots:
        if not fault.step:
            return f"cannot be loaded before {soonest}, and no vehicle may begin after {limit}"
        served = time_text(schedule.times.starts[-2], clock)
        too_late = f"which is too late to be back at the depot by {limit}"
        return f"cannot be served before {served}, {too_late}"
    where = "" if node == order else f"is fetched at {fleet.instance.ids[node]!r}, which "
    if (opens := fleet.windows.of(node)[-1][0]) > fault.limit:
        return f"{where}closes at {limit}, before it opens at {time_text(opens, clock)}"
    return f"{where}closes at {limit}, and no vehicle can be there before {soonest}"


def _skills(fleet: Fleet, node: int) -> frozenset[str]:
    return fleet.skills[node] if fleet.skills else frozenset()


def obstacle(fleet: Fleet, reasons: dict[int, str]) -> str | None:
    """Why there is no solution, if the `unservable` orders or the total demand show it."""
    if fleet.partial:
        return None
    ids, windows = fleet.instance.ids, fleet.windows
    for depot in range(fleet.depots if reasons else 0):
        if windows is not None and windows.earliest[depot] > windows.latest[depot]:
            return f"the depot {ids[depot]!r} closes before it opens"
    texts = [f"the stop {ids[at]!r} {why}" for at, why in reasons.items() if fleet.is_due[at]]
    if len(texts) > _NAMED:
        texts[_NAMED:] = [f"and {len(texts) - _NAMED} more cannot be served"]
    if not texts and fleet.vehicles is not None:
        texts = list(filter(None, [_too_much_load(fleet) or _too_many_apart(fleet)]))
    return "; ".join([*texts, SERVE_THE_REST]) if texts else None


def _too_much_load(fleet: Fleet) -> str | None:
    if any(kind.reloads for kind in fleet.types):
        return None
    totals = fleet.demands[fleet.is_due & (fleet.pickups == FROM_DEPOT)].sum(axis=0)
    counts = np.array([[kind.count] for kind in fleet.types])
    for kind in np.flatnonzero(totals > (counts * fleet.room).sum(axis=0)).tolist():
        total = f"the demands add up to {totals[kind]:.10g}{of_kind(fleet, kind)}"
        if len(fleet.types) > 1:
            return (
                f"{total}, and all vehicles hold {(counts * fleet.capacities)[:, kind].sum():.10g}"
            )
        needed = math.ceil(totals[kind] / fleet.room[0, kind])
        return (
            f"{total}, which needs {needed} vehicles of capacity {fleet.capacities[0, kind]:.10g}, "
            f"and there may be only {fleet.vehicles}"
        )
    return None


def _too_many_apart(fleet: Fleet) -> str | None:
    """Stops of which no two can share a vehicle, found greedily, may outnumber the vehicles."""
    assert fleet.vehicles is not None
    if fleet.rules or len(fleet.instance) > _LARGEST_MATRIX:
        return None
    apart = too_heavy_together(fleet)
    if fleet.windows is not None and 1 < len(apart) <= _LARGEST_FOR_PAIRS:
        reach = Reach.of(fleet)
        graph = sparse.csgraph.csgraph_from_dense(reach.steps[1:, 1:], null_value=np.inf)
        late = reach.earliest[1:, None] + sparse.csgraph.shortest_path(graph) > reach.latest[1:]
        apart[1:, 1:] |= late & late.T
    np.fill_diagonal(apart, False)
    clique: list[int] = []
    candidates = apart.any(axis=1)
    while candidates.any():
        stop = int(np.where(candidates, apart[:, candidates].sum(axis=1), -1).argmax())
        clique.append(stop)
        candidates &= apart[stop]
        if len(clique) > fleet.vehicles:
            names = ", ".join(repr(fleet.instance.ids[at]) for at in sorted(clique))
            limits = "loads" if fleet.windows is None else "windows or loads"
            return (
                f"by their {limits}, no two of the stops {names} can share a vehicle, and there "
                f"may be only {fleet.vehicles}"
            )
    return None


def why_left_out(fleet: Fleet, plan: CheckedPlan, order: int) -> str:
    """Of an order that some route could serve, in words that follow its name."""
    if not fleet.is_due[order]:
        return "is optional, and no way was found to serve it for less than its prize"
    kinds = range(len(fleet.types))
    able = [kind for kind in kinds if not drive(fleet, alone(fleet, order, kind)).faults]
    driven = [
        (route.type, schedule.loads.max(axis=0))
        for route, schedule in zip(plan.routes, plan.schedules, strict=True)
        if route.type in able
    ]
    counts = [fleet.types[kind].count for kind in able]
    if not able:
        return "could be served only by way of other stops, and no such route was found"
    if None in counts or len(driven) < sum(filter(None, counts)):
        return "was not yet placed when the search ended, though a vehicle is free"
    has_room = any(
        fleet.types[kind].reloads or (load + fleet.demands[order] <= fleet.room[kind]).all()
        for kind, load in driven
    )
    lacking = "full" if not has_room else "short of time" if fleet.windows else "at their limits"
    return f"could be served alone, but the vehicles that can take it are {lacking}"
