"""Mend a route joined from clusters, by solving regions that lie across their borders."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from tspq.arrays import Ints
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.routing.clusters.partition import boxes
from tspq.routing.clusters.subproblems import Subproblem, Supplier

_SHARE = 0.9  # of the time that is left, for all regions that are left
_TURN = 0.9  # radians by which each pass turns its boxes, so that it has other borders


def reached_along(legs: Ints, count: int, first: int, directed: bool) -> Ints:
    """The nodes in their order from `first`; fewer than `count` if the legs fall apart."""
    graph = sparse.csr_array((np.ones(len(legs)), tuple(legs.T)), shape=(count, count))
    order = sparse.csgraph.depth_first_order(graph, first, directed, return_predecessors=False)
    return order.astype(int)


class Region:
    """Some nodes of a route as a tour, in which each stretch outside them is one fixed edge."""

    lossy = True

    def __init__(self, instance: Instance, route: Ints, closed: bool, members: Ints) -> None:
        steps = np.flatnonzero(np.isin(route, members))
        self.nodes = route[steps]
        leaves_after_last = not closed or steps[-1] - steps[0] < len(route) - 1
        leaves = np.append(np.diff(steps) > 1, leaves_after_last)
        stretches = [(k, (k + 1) % len(steps)) for k in np.flatnonzero(leaves).tolist()]
        self._stretches = set(map(frozenset, stretches))
        inside = instance.take(self.nodes.tolist())
        self.smaller = Trip(inside.fixing([*inside.fixed, *stretches]))

    def back(self, order: list[int]) -> Ints:
        """The route's new legs within the region, one in each row."""
        tour = pairwise([*order, order[0]])
        legs = [leg for leg in tour if frozenset(leg) not in self._stretches]
        return self.nodes[legs].reshape(-1, 2)


class Seams(Supplier):
    """Supplies the regions of so many passes. `order` stays a valid route, and never gets worse."""

    def __init__(
        self, instance: Instance, order: list[int], closed: bool, size: int, passes: int
    ) -> None:
        self._instance, self._closed = instance, closed
        self.order = np.array(order)
        self._pending = [nodes for number in range(passes) for nodes in self._cover(size, number)]
        self._pending.reverse()

    @staticmethod
    def suit(instance: Instance) -> bool:
        return instance.symmetric and not instance.missing_arcs

    def route(self) -> list[int]:
        return self.order.tolist()

    def supply(self) -> Subproblem | None:
        left = len(self._pending)
        if not left:
            return None
        region = Region(self._instance, self.order, self._closed, self._pending.pop())
        return Subproblem(region, _SHARE / left, (left,), partial(self._splice, region.nodes))

    def _cover(self, size: int, number: int) -> list[Ints]:
        """The regions of one pass: boxes, or without coordinates stretches of the route."""
        count = math.ceil(len(self.order) / size)
        if self._instance.weights is not None:
            return np.array_split(np.roll(self.order, size // (number + 2)), count)
        points = self._instance.spatial(np.arange(len(self.order)))
        if points.shape[1] > 1:
            cos, sin = np.cos(_TURN * number), np.sin(_TURN * number)
            points[:, :2] = points[:, :2] @ [[cos, -sin], [sin, cos]]
        return [box for box in boxes(points, count) if len(box) > 3]

    def _splice(self, nodes: Ints, new_legs: Ints | None) -> None:
        """Another region may have changed meanwhile, so the new route is checked as a whole."""
        if new_legs is None:
            return
        old, n = self.order, len(self.order)
        legs = np.column_stack([old, np.roll(old, -1)])
        if not self._closed:
            legs = legs[:-1]
        inside = np.isin(legs, nodes).all(axis=1)
        if len(new_legs) != inside.sum() or self._cost(new_legs) >= self._cost(legs[inside]):
            return
        legs[inside] = new_legs
        route = reached_along(legs, n, old[0], directed=False)
        ends_stay = self._closed or route[-1] == old[-1]
        if len(route) == n and ends_stay and np.bincount(legs.ravel()).max() <= 2:
            self.order = route

    def _cost(self, legs: Ints) -> float:
        return self._instance.costs(legs[:, 0], legs[:, 1]).sum()
