"""A fleet, or a part of it, as a problem for PyVRP; and routes from and to its solutions."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.heuristics.fleet_units import NO_LIMIT, WholeCosts, WholeLoads, WholeTimes
from tspq.instances.fleets.drive import drive
from tspq.instances.fleets.fleet import FROM_DEPOT, Fleet
from tspq.instances.fleets.vehicles import Route

_LARGEST_COST = 2.0**62  # PyVRP's costs are 64-bit integers, penalties included
_LEAST_PRIZE = 4  # detours, so that a plan is rearranged for one more order
_WIDEST_PRIZES = 1000  # the highest over the lowest; beyond that, penalties cannot keep up
# To settle ties, costs are multiplied so far that a unit of time may cost 1 and decide no more.
_TIE_RATE = 10**5
_NEW_ADDRESS = 1e-9  # of the cost of a missing arc, which is a ten-thousandth of a leg


@dataclass(frozen=True)
class Task:
    """Plan these `orders` anew, with the vehicles that the `kept` routes leave."""

    orders: Sequence[int]
    start: Sequence[Route] | None = None
    kept: Sequence[Route] = ()
    optional: bool = False  # any order may be left out, the lowest priorities first
    thrifty: bool = False  # vehicles are to be spared for other orders
    ties: bool = False  # serve just these, and prefer fewer addresses and shorter days


class FleetProblem:
    """A stop with several windows is a group of clients, of which one is visited.

    PyVRP has no such groups for an order with a pickup. That gets one window at each of its two
    places: the one that it has in the start, or else one at random.
    """

    def __init__(self, pyvrp: Any, fleet: Fleet, task: Task, generous: bool, seed: int) -> None:
        self._pyvrp, self._task, self._random = pyvrp, task, np.random.default_rng(seed)
        self._nodes = fleet.nodes_for(task.orders)
        self._fleet = part = fleet.take(self._nodes)
        self._costs, self._loads = WholeCosts.of(part, generous), WholeLoads.of(part, generous)
        self._times = None if part.windows is None else WholeTimes(part, generous)
        if task.ties:
            self._costs = _for_ties(self._costs, part.depots)
        self._start = list(self._own_start())
        self._served_at = self._times_of_start()
        self._types = self._usable_types()
        self._clients: list[int] = []  # the node of each
        self._shipments: list[int] = []  # the order of each
        self._activities: dict[int, Any] = {}  # for each order, that by which a start serves it
        self.data = self._problem_data() if self._types and task.orders else None

    def _own_start(self) -> Iterator[Route]:
        """In the numbers of the part, and with no order twice."""
        fleet, seen = self._fleet, set[int]()
        place = {node: at for at, node in enumerate(self._nodes)}
        for route in self._task.start or ():
            vehicle, inner = fleet.types[route.type], []
            for node in (place[node] for node in route.nodes[1:-1] if node in place):
                if node in vehicle.reloads or (node >= fleet.depots and node not in seen):
                    inner.append(node)
                    seen.update([node] * int(fleet.is_order[node]))
            yield Route((vehicle.start, *inner, vehicle.end), route.type)

    def _times_of_start(self) -> dict[tuple[int, int], float]:
        """For each order and each of its places. They matter only for a choice of windows."""
        fleet, found = self._fleet, dict[tuple[int, int], float]()
        for route in self._start if fleet.windows and fleet.windows.several else ():
            times, latest_visit = drive(fleet, route).times, dict[int, float]()
            for node, time in zip(route.nodes, times.starts if times else (), strict=False):
                latest_visit[node] = found[node, node] = time
                if (pickup := int(fleet.pickups[node])) in latest_visit:
                    found[node, pickup] = latest_visit[pickup]
        return found

    def _usable_types(self) -> dict[int, int]:
        """How many vehicles of each are free, if it has any time between its depots' hours."""
        fleet, busy = self._fleet, Counter(route.type for route in self._task.kept)
        free = {}
        for number, kind in enumerate(fleet.types):
            count = len(fleet.orders) if kind.count is None else kind.count - busy[number]
            if (windows := fleet.windows) is not None:
                ends = [kind.start, kind.end]
                if kind.earliest > min(kind.latest, *windows.latest[ends]):
                    continue
                if kind.latest < windows.earliest[ends].max():
                    continue
            if count > 0:
                free[number] = min(count, len(fleet.orders))
        return free

    def _problem_data(self) -> Any:
        pyvrp, fleet, count = self._pyvrp, self._fleet, len(self._nodes)
        clients: list[Any] = []
        groups, shipments, prizes = [], [], self._prizes()
        for order in fleet.orders:
            terms = {"prize": int(prizes[order]), "required": not prizes[order]}
            if fleet.pickups[order] != FROM_DEPOT:
                shipments.append(self._shipment(order, terms))
                continue
            timings = self._timings(order)
            if len(timings) > 1:
                members = list(range(len(clients), len(clients) + len(timings)))
                groups.append(pyvrp.ClientGroup(members, terms["required"]))
                terms |= {"required": False, "group": len(groups) - 1}
            chosen = len(clients) + self._choice(order, order, timings)
            self._activities[order] = pyvrp.Activity(pyvrp.ActivityType.CLIENT, chosen)
            load = self._loads.demands[order].tolist()
            clients += [pyvrp.Client(order, load, **timing, **terms) for timing in timings]
            self._clients += [order] * len(timings)
        travel = np.zeros((count, count), np.int64) if self._times is None else self._times.travel
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0) for _ in range(count)],
            clients=clients,
            depots=[pyvrp.Depot(at, **self._timings(at)[0]) for at in range(fleet.depots)],
            vehicle_types=[self._vehicle_type(*each) for each in self._types.items()],
            distance_matrices=[self._costs.distances],
            duration_matrices=[travel],
            groups=groups,
            shipments=shipments,
        )

    def _prizes(self) -> Floats:
        """0 for an order that must be served. One of a higher priority outweighs all below it."""
        fleet, task = self._fleet, self._task
        prizes = np.where(fleet.is_due | task.ties, 0.0, self._costs.prizes)
        if not task.optional:
            return prizes
        priorities = np.zeros(len(prizes)) if fleet.priorities is None else fleet.priorities
        _, level, sizes = np.unique(
            priorities[fleet.is_due], return_inverse=True, return_counts=True
        )
        powers = np.cumsum(np.log([1, *(sizes[:-1] + 1)]))
        powers *= min(1, math.log(_WIDEST_PRIZES) / (powers[-1] or 1))
        least = _LEAST_PRIZE * (self._costs.detour + prizes.max())
        prizes[fleet.is_due] = least * np.exp(powers[level])
        return prizes

    def _timings(self, node: int) -> list[dict[str, int]]:
        """PyVRP's keywords, for each window that a vehicle could meet."""
        windows, times = self._fleet.windows, self._times
        if windows is None or times is None:
            return [{}]
        release, timings = int(times.release[node]), []
        soonest = windows.earliest[: self._fleet.depots].min()
        soonest = soonest if windows.release is None else max(soonest, windows.release[node])
        spans = windows.of(node)
        for span in [span for span in spans if span[1] >= soonest] or spans[-1:]:
            opens, closes = times.window(span)
            timing = {"tw_early": opens, "tw_late": closes}
            timing["service_duration"] = int(times.service[node])
            timings.append(timing | ({"release_time": min(release, closes)} if release else {}))
        return timings

    def _choice(self, order: int, node: int, timings: list[dict[str, int]]) -> int:
        if len(timings) == 1 or self._times is None:
            return 0
        if (time := self._served_at.get((order, node))) is None:
            return int(self._random.integers(len(timings)))
        moment, _ = self._times.window((time, time))
        misses = [max(own["tw_early"] - moment, moment - own["tw_late"]) for own in timings]
        return int(np.argmin(misses))

    def _shipment(self, order: int, terms: dict[str, Any]) -> Any:
        pickup = int(self._fleet.pickups[order])
        fetched, delivered = self._timings(pickup), self._timings(order)
        if self._times is not None:  # the pickup must open before the delivery closes
            fetched = [
                it for it in fetched if it["tw_early"] <= delivered[-1]["tw_late"]
            ] or fetched[:1]
        first = fetched[self._choice(order, pickup, fetched)]
        if self._times is not None:
            late_enough = [it for it in delivered if it["tw_late"] >= first["tw_early"]]
            delivered = late_enough or [delivered[-1] | {"tw_late": first["tw_early"]}]
        second = delivered[self._choice(order, order, delivered)]
        for part, timing in (("pickup", first), ("delivery", second)):
            timing.pop("release_time", None)
            terms = terms | {f"{part}_{key}": value for key, value in timing.items()}
        kind = self._pyvrp.ActivityType.DELIVERY
        self._activities[order] = self._pyvrp.Activity(kind, len(self._shipments))
        self._shipments.append(order)
        amount = self._loads.demands[order].tolist()
        return self._pyvrp.Shipment(pickup, order, amount=amount, **terms)

    def _vehicle_type(self, number: int, count: int) -> Any:
        kind, costs, times = self._fleet.types[number], self._costs, self._times
        terms: dict[str, Any] = {}
        if times is not None:
            opens, closes = times.window((kind.earliest, kind.latest))
            for depot in (self._timings(node)[0] for node in (kind.start, kind.end)):
                opens, closes = min(opens, depot["tw_late"]), max(closes, depot["tw_early"])
            terms = {
                "tw_early": opens,
                "tw_late": closes,
                "unit_duration_cost": int(self._task.ties),
            }
            if times.shifts[number] < NO_LIMIT:
                terms["shift_duration"] = int(times.shifts[number])
        if costs.ranges[number] < NO_LIMIT:
            terms["max_distance"] = int(costs.ranges[number])
        if kind.max_reloads < math.inf:
            terms["max_reloads"] = int(kind.max_reloads)
        return self._pyvrp.VehicleType(
            count,
            self._loads.capacities[number].tolist(),
            start_depot=kind.start,
            end_depot=kind.end,
            fixed_cost=int(costs.fixed[number] + costs.detour * self._task.thrifty),
            unit_distance_cost=int(costs.rates[number]),
            reload_depots=list(kind.reloads),
            **terms,
        )

    def deterring_penalty(self) -> float:
        """For a unit of excess load or lateness, at which the least excess outweighs any gain.

        It is less if the most excess would then overflow.
        """
        most_excess = 1.0 + self._loads.demands.sum(dtype=float)
        if (times := self._times) is not None:
            most_excess += times.travel.max(axis=1).sum(dtype=float) + times.service.sum(
                dtype=float
            )
            most_excess += sum(self._timings(at)[-1]["tw_early"] for at in range(len(self._nodes)))
        if self._costs.ranges.min() < NO_LIMIT:
            most_excess += self._costs.distances.max(axis=1).sum(dtype=float)
        gain = self._costs.detour * (1 + 2 * self._task.thrifty) + self._prizes().max()
        return min(gain, _LARGEST_COST / most_excess)

    def start(self) -> Any:
        """The task's start as a solution, without any route that PyVRP cannot state."""
        if self._task.start is None:
            return None
        routes, free, types = [], dict(self._types), list(self._types)
        for route in self._start:
            activities = self._activities_of(route)
            if free.get(route.type) and not all(each.is_depot() for each in activities):
                with suppress(ValueError, RuntimeError):  # as for a load that outlasts a reload
                    routes.append(self._pyvrp.Route(self.data, activities, types.index(route.type)))
                    free[route.type] -= 1
        return self._pyvrp.Solution(self.data, routes)

    def _activities_of(self, route: Route) -> list[Any]:
        fleet, activity, kinds = self._fleet, self._pyvrp.Activity, self._pyvrp.ActivityType
        by_step: list[list[Any]] = []
        visits: dict[int, list[Any]] = {}  # the latest at each pickup
        for node in route.nodes[1:-1]:
            by_step.append(own := [])
            if node < fleet.depots:
                own.append(activity(kinds.DEPOT, node))
            elif not fleet.is_order[node]:
                visits[node] = own
            else:
                own.append(self._activities[node])
                if (pickup := int(fleet.pickups[node])) != FROM_DEPOT:
                    visit = visits.get(pickup, own)
                    visit.insert(0, activity(kinds.PICKUP, own[-1].idx))
        return [each for own in by_step for each in own]

    def routes(self, solution: Any) -> list[Route]:
        """With the task's kept ones."""
        routes, types = list(self._task.kept), list(self._types)
        for route in solution.routes():
            nodes = (self._nodes[node] for node, _ in groupby(map(self._node_of, route)))
            routes.append(Route(tuple(nodes), types[route.vehicle_type()]))
        return routes

    def _node_of(self, activity: Any) -> int:
        if activity.is_client():
            return self._clients[activity.idx]
        if activity.is_depot():
            return activity.idx
        order = self._shipments[activity.idx]
        return order if activity.is_delivery() else int(self._fleet.pickups[order])


def _for_ties(costs: WholeCosts, depots: int) -> WholeCosts:
    factor = _TIE_RATE // max(int(costs.rates.max()), 1)
    distances = costs.distances.copy()
    if costs.ranges.min() == NO_LIMIT:
        distances[:, depots:] += math.ceil(_NEW_ADDRESS * costs.no_arc) * (
            distances[:, depots:] > 0
        )
    return replace(
        costs, distances=distances, rates=factor * costs.rates, fixed=factor * costs.fixed
    )
