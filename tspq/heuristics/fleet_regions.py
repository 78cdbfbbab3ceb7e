"""Divide a large fleet into regions, since PyVRP keeps matrices of all the stops that it plans."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tspq.arrays import Mask
from tspq.heuristics.fleet_problem import Task
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.drive import drive
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.vehicles import Route
from tspq.runtime.run import Run

_REGION = 600  # orders; PyVRP's first routes for so many take a fraction of a second
_ALIKE = 1.2  # orders share a first region if their choices of vehicles are within this ratio
_SHORTEST = 2  # routes from anywhere, which may have room for an order that is left over


class Regions:
    """`draft` is the best plan so far, which may still leave out any orders."""

    def __init__(self, fleet: Fleet, orders: Sequence[int], seed: int) -> None:
        self._fleet, self._random = fleet, np.random.default_rng(seed)
        self._wanted = np.isin(np.arange(len(fleet.instance)), orders)
        lenient = fleet if fleet.partial else replace(fleet, priorities=np.zeros(len(self._wanted)))
        self.draft = FleetIncumbent(lenient, Run())
        self.draft.offer([], "")
        fits = fleet.allowed & (fleet.demands <= fleet.room[:, None]).all(axis=2)
        counts = np.array([kind.count or len(orders) for kind in fleet.types])
        self._choice = counts @ fits  # of vehicles, for each order
        self._size = max(_REGION, len(orders) // (fleet.vehicles or len(orders)))

    def begin_with(self, routes: Sequence[Route]) -> None:
        """Take those of these routes that keep to the rules, if they are better than the draft."""
        sound = [route for route in routes if not drive(self._fleet, route).faults]
        with suppress(InvalidTour):
            self.draft.offer(sound, "")

    def sweep(self, ties: bool = False) -> Iterator[tuple[Task, float]]:
        """Regions that cover all orders, each with its share of the work that is left.

        Each is made from the draft as it then stands. The first sweep only adds routes: for the
        orders that the fewest vehicles can take first, and from the outside in. Later ones plan
        neighbouring routes anew, with the orders left out near them.
        """
        is_first, uncovered = not self.draft.routes, self._wanted.copy()
        nodes = np.arange(len(uncovered))
        far = self._fleet.instance.costs(np.zeros_like(nodes), nodes)
        while uncovered.any():
            waiting = np.isin(nodes, self.draft.plan.unserved if self.draft.plan else ())
            waiting &= self._wanted & (not ties)
            if is_first:
                choosy = uncovered & (self._choice <= _ALIKE * self._choice[uncovered].min())
                centre = int(np.where(choosy, far, -np.inf).argmax())
                task = self._new_region(centre, choosy)
            else:
                first = uncovered & waiting & self._fleet.is_due
                centre = int(
                    self._random.choice(np.flatnonzero(first if first.any() else uncovered))
                )
                task = replace(self._planned_region(centre, waiting), ties=ties)
            before = uncovered.sum()
            uncovered[[centre, *task.orders]] = False
            yield task, min(1.0, len(task.orders) / before)

    def _nearest(self, centre: int, among: Mask) -> list[int]:
        nodes = np.flatnonzero(among)
        costs = self._fleet.instance.costs(np.full(len(nodes), centre), nodes)
        costs[nodes == centre] = -np.inf
        return nodes[np.argsort(costs, kind="stable")].tolist()

    def _new_region(self, centre: int, uncovered: Mask) -> Task:
        orders = self._nearest(centre, uncovered)
        if len(orders) > 1.5 * self._size:  # or else the last region would be a sliver
            del orders[self._size :]
        kept, thrifty = self.draft.routes or [], self._fleet.vehicles is not None
        return Task(orders, start=[], kept=kept, optional=True, thrifty=thrifty)

    def _planned_region(self, centre: int, waiting: Mask) -> Task:
        fleet, routes = self._fleet, self.draft.routes or []
        route_of = {node: route for route in routes for node in route.nodes if fleet.is_order[node]}
        chosen: dict[Route, None] = {}
        added, size = [], 0
        for order in self._nearest(centre, self._wanted):
            if size >= self._size + max((len(route.nodes) for route in chosen), default=0):
                break
            if waiting[order]:
                added.append(order)
                size += 1
            elif order in route_of and route_of[order] not in chosen:
                chosen[route_of[order]] = None
                size += len(route_of[order].nodes)
        if is_short := bool(fleet.is_due[added].any()):
            chosen |= dict.fromkeys(sorted(routes, key=lambda route: len(route.nodes))[:_SHORTEST])
        orders = [node for route in chosen for node in route.nodes if fleet.is_order[node]]
        kept = [route for route in routes if route not in chosen]
        return Task(orders + added, list(chosen), kept, optional=is_short)
