"""The metric closure: a network as the TSP over the shortest paths between its stops."""

from dataclasses import replace
from functools import cached_property
from itertools import count, pairwise

import numpy as np

from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.shortest_paths import ShortestPaths
from tspq.instances.trip import Trip

# For each stop, the ways in that are allowed, by their rows in the matrix of shortest paths.
Approaches = list[list[int]]


class Closure:
    """An optimal walk goes from stop to stop by shortest paths, so the best tour gives one.

    `trip` is over the network's stops. Most have one approach. At a turn restriction a stop has
    several, and the one by which a car comes decides how it may go on. A closed tour ends by the
    approach from which it began. A fleet's trips are open paths between its `depots`, which are
    the first stops, and which a vehicle may leave as it likes.
    """

    def __init__(self, network: Network, trip: Trip, depots: int = 0) -> None:
        self._network, self._trip, self._depots = network, trip, depots
        by_stop, rows = [network.approaches(node) for node in network.required], count()
        self._nodes = [node for own in by_stop for node in own]
        self._paths = ShortestPaths(network, self._nodes)
        self.approaches: Approaches = [[next(rows) for _ in own] for own in by_stop]
        self.first: Approaches = [own[:1] for own in self.approaches]
        self.first[:depots] = self.approaches[:depots]
        self.lossy = self.first != self.approaches  # of `smaller`

    @cached_property
    def smaller(self) -> Trip:
        """With the first approach to each stop, so that each tour has the cost of a legal walk."""
        return self.trip_by(self.first)

    def trip_by(self, allowed: Approaches) -> Trip:
        """Each leg has its least cost over the approaches to its two stops."""
        costs = self._paths.costs
        if len(costs) > len(allowed):
            rows, starts = np.concatenate(allowed), np.cumsum([0, *map(len, allowed[:-1])])
            costs = np.minimum.reduceat(costs[np.ix_(rows, rows)], starts, axis=0)
            costs = np.minimum.reduceat(costs, starts, axis=1)
        instance = Instance.from_matrix(costs, self._network.stop_ids, name=self._network.name)
        return replace(self._trip, instance=instance)

    def taken(self, routes: list[list[int]], allowed: Approaches) -> Approaches:
        """Only the approach to each stop that makes these routes cheapest."""
        taken = list(allowed)
        for route in routes:
            for stop, row in zip(route, self._cheapest(route, allowed), strict=False):
                if stop >= self._depots:
                    taken[stop] = [row]
        return taken

    def legs(self, route: list[int], allowed: Approaches) -> list[float]:
        """The cost from each stop to the next."""
        rows = self._cheapest(route, allowed)
        return self._paths.costs[rows[:-1], rows[1:]].tolist()

    def least_legs(self, route: list[int], allowed: Approaches) -> list[float]:
        """As `trip_by` has them, where a car may leave a stop by another approach than it came."""
        pairs = pairwise(self._layers(route, allowed))
        return [float(self._paths.costs[np.ix_(tails, heads)].min()) for tails, heads in pairs]

    def back(self, route: list[int], allowed: Approaches | None = None) -> list[int]:
        """The walk through the network, with the return."""
        rows, walk = self._cheapest(route, allowed or self.first), []
        for source, target in pairwise(rows):
            walk += next(self._paths.paths(source, [target]))
        return [*walk, self._nodes[rows[-1]]]

    def _layers(self, route: list[int], allowed: Approaches) -> Approaches:
        stops = [*route, route[0]] if self._trip.closed and len(route) > 1 else route
        return [allowed[stop] for stop in stops]

    def _cheapest(self, route: list[int], allowed: Approaches) -> list[int]:
        layers = self._layers(route, allowed)
        if len(layers) == len(route):
            return self._shortest_through(layers)[1]
        return min(self._shortest_through([[row], *layers[1:-1], [row]]) for row in layers[0])[1]

    def _shortest_through(self, layers: Approaches) -> tuple[float, list[int]]:
        """One row of each layer, by dynamic programming."""
        costs = self._paths.costs
        best, before = dict.fromkeys(layers[0], 0.0), []
        for layer in layers[1:]:
            steps = {row: min((best[a] + costs[a, row], a) for a in best) for row in layer}
            best = {row: cost for row, (cost, _) in steps.items()}
            before.append({row: tail for row, (_, tail) in steps.items()})
        rows = [min(best, key=best.__getitem__)]
        for tails in reversed(before):
            rows.append(tails[rows[-1]])
        return best[rows[0]], rows[::-1]
