"""The generations of a search, and what searches hand on to each other."""

from contextlib import suppress

import numpy as np

from tspq.arrays import Ints
from tspq.errors import InputError
from tspq.heuristics.evolution.costs import Costs, costs_of, generator
from tspq.heuristics.evolution.eax import Population, Workspace, cross, enrol
from tspq.heuristics.evolution.or_opt import Tour, improve, walk
from tspq.instances.check import InvalidTour
from tspq.instances.incumbent import Incumbent
from tspq.runtime import jit

MAX_NODES = 20_000  # beyond these, clusters are faster; asymmetric nodes count twice
INTERPRETED = 60  # nodes up to which a short search takes less time than loading numba
MOST_TOURS = 300  # in a population
_KICKS = 0.4  # for each node, in making a tour of the first generation
_UNLIMITED = 10**6  # tours
_IDLE_GENERATIONS = 3  # without any better tour, after which a population has converged
_PACE, _SLOWING = 2e-5, 5000  # seconds for each tour and node; twice that from so many nodes
_KICKS_AT_ONCE = 2000  # between two looks at the clock


class Evolution:
    """Each search evolves a new population, and crosses its best tour with those of the others.

    The clock matters only under a time limit, so without one a seed repeats the tours.
    """

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        instance = incumbent.instance
        self._incumbent, self._run = incumbent, incumbent.run
        self.size = len(instance) * (1 if instance.symmetric else 2)
        if self.size > MAX_NODES:
            raise InputError(
                f"{len(instance)} nodes are too many: the limit is {MAX_NODES} "
                f"({MAX_NODES // 2} if asymmetric); use a cluster size, such as 2000"
            )
        self._costs = costs_of(instance) if len(instance) > 2 else None
        self._random, self._pairing = generator(seed), np.random.default_rng(seed)
        self._tour, self._work = Tour.empty(self.size), Workspace.empty(self.size)
        self._elite: list[Ints] = []
        self._tour_seconds = _PACE * self.size * (1 + self.size / _SLOWING)

    def tours_within(self, seconds: float) -> int:
        """The population of a search that should take so long, by the last one or by a guess."""
        return max(1, int(min(seconds / self._tour_seconds, _UNLIMITED)))

    def near_arcs(self) -> tuple[Ints, Ints]:
        """Those that the search tries: to each node's nearest, and out of its cluster."""
        if (costs := self._costs) is None:
            return np.zeros(0, int), np.zeros(0, int)
        nodes, others = np.repeat(np.arange(self.size), costs.near.shape[1]), costs.near.ravel()
        return np.minimum(nodes, others), np.maximum(nodes, others) - costs.split

    def search(self, tours: int) -> None:
        """With a population of so many tours. The incumbent gets the best."""
        if (costs := self._costs) is None:
            self._offer(self._only_order())
            return
        if self.size > INTERPRETED:
            jit.expect_heavy_use()
        began, first = self._run.elapsed, [self._new_tour(costs)]
        if not self._elite:
            self._offer(first[0])
        while len(first) < tours and not self._run.over():
            first.append(self._new_tour(costs))
        self._elite.append(self._evolve(costs, first))
        self._offer(self._elite[-1])
        if len(first) > 1:
            self._tour_seconds = max(self._run.elapsed - began, 1e-6) / len(first)
        if len(self._elite) > 1 and not self._run.over():
            self._offer(self._evolve(costs, self._elite))

    def _new_tour(self, costs: Costs) -> Ints:
        walk(costs, self._tour, self._random)
        improve(costs, self._tour, 0, self._random)
        left = round(_KICKS * self.size) if self.size >= 8 else 0  # a kick needs so many
        while left > 0 and not self._run.over():
            improve(costs, self._tour, min(left, _KICKS_AT_ONCE), self._random)
            left -= _KICKS_AT_ONCE
        return self._tour.order.copy()

    def _evolve(self, costs: Costs, orders: list[Ints]) -> Ints:
        """The best tour once the population has converged."""
        if len(orders) == 1:
            return orders[0]
        population, idle = Population.empty(len(orders), self.size), 0
        for number, order in enumerate(orders):
            enrol(costs, population, number, order)
        while idle < _IDLE_GENERATIONS and not self._run.over():
            ring = self._pairing.permutation(len(orders)).tolist()
            pairs = zip(ring, ring[1:] + ring[:1], strict=True)
            better = sum(cross(costs, population, a, b, self._work, self._random) for a, b in pairs)
            idle = 0 if better else idle + 1
        links = population.links[population.lengths.argmin()].tolist()
        cycle = [0, links[0][0]]
        while len(cycle) < self.size:
            cycle.append(sum(links[cycle[-1]]) - cycle[-2])
        return np.array(cycle)

    def _only_order(self) -> Ints:
        """Of up to two nodes, or along fixed edges that close a cycle. It may be no tour."""
        instance, order = self._incumbent.instance, [0]
        edges = [*instance.fixed, *((j, i) for i, j in instance.fixed if instance.symmetric)]
        onward: dict[int, list[int]] = {}
        for tail, head in edges:
            onward.setdefault(tail, []).append(head)
        left = dict.fromkeys(range(1, len(instance)))
        while left:
            order.append(
                next((n for n in onward.get(order[-1], ()) if n in left), next(iter(left)))
            )
            del left[order[-1]]
        return np.array(order)

    def _offer(self, cycle: Ints) -> None:
        n = len(self._incumbent.instance)
        order = np.roll(cycle, -int(cycle.argmin()))
        if len(order) > n:  # a node is entered at n + i and left at i
            order = order if order[-1] == n else np.roll(order[::-1], 1)
            order = order[order < n]
        with suppress(InvalidTour):  # such as one with a missing arc
            self._incumbent.offer(order.tolist(), "heuristic")
