"""The rows over routes: each order once, no more vehicles than there are, and the cuts.

A route's items are its type, and then its stops, which count from 1 among the `orders`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.formulations.partitioning.graph import Graph
from tspq.formulations.partitioning.kernel import COST
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.columns.columns import Columns, stacked

_CELLS = 4_000_000  # routes times cuts, at a time


@dataclass(frozen=True, eq=False)
class RouteCut:
    """Its masks go with the graph's nodes.

    A capacity cut says that routes enter its `stops` at least `need` times. A subset-row cut has
    three stops, and says that at most one route visits two of them. To keep labelling quick, two
    visits count only if the route stays within the cut's `memory` between them (Pecin and others,
    2017).
    """

    stops: Mask
    need: int = 0
    memory: Mask | None = None


def cut_coefficients(cuts: Sequence[RouteCut], items: Ints) -> Sparse:
    if not cuts or not len(items):
        return sparse.csc_array((len(cuts), len(items)))
    inside = np.array([cut.stops for cut in cuts]).T.copy()
    kept = np.array([cut.stops if cut.memory is None else cut.memory for cut in cuts]).T.copy()
    by_pairs = np.array([cut.memory is not None for cut in cuts])
    parts, step = [], max(1, _CELLS // len(cuts))
    for first in range(0, len(items), step):
        stops = items[first : first + step, 1:]
        counts = np.zeros((len(stops), len(cuts)), np.int8)
        state = np.zeros(counts.shape, bool)  # it is inside the set, or has visited one of three
        for nodes in stops.T:
            here = inside[nodes]
            state &= kept[nodes]
            counts += here & (state == by_pairs)
            state = (state & by_pairs) ^ here
        parts.append(sparse.csr_array(counts))
    return sparse.vstack(parts, format="csr").T.astype(float)


def cut_sides(cuts: Sequence[RouteCut]) -> tuple[Floats, Floats]:
    sides = [(cut.need, np.inf) if cut.memory is None else (-np.inf, 1) for cut in cuts]
    lower, upper = np.array(sides, float).reshape(-1, 2).T
    return lower.copy(), upper.copy()


class RouteRows:
    """A route costs less by the `prizes` of its stops, and `constant` has them all.

    An order whose prize is infinite must be served.
    """

    def __init__(self, fleet: Fleet, orders: list[int], prizes: Floats) -> None:
        self.fleet, self.orders, self.cuts = fleet, orders, list[RouteCut]()
        self.graphs = [Graph.of(fleet, kind, orders) for kind in range(len(fleet.types))]
        self.is_due = np.pad(prizes[orders] == np.inf, 1)
        self.prizes = np.where(self.is_due, 0.0, np.pad(prizes[orders], 1))
        self.constant = float(prizes[fleet.is_order & (prizes < np.inf)].sum())
        self.counts = np.array(
            [min(kind.count or len(orders), len(orders)) for kind in fleet.types]
        )
        self.base = len(orders) + len(self.counts)  # the row of the first cut
        self._costs = np.array([graph.steps[:, :, COST] for graph in self.graphs])
        is_round = all(kind.start == kind.end for kind in fleet.types)
        self.symmetric = is_round and fleet.instance.symmetric and fleet.windows is None

    def sides(self) -> tuple[Floats, Floats]:
        lower, upper = cut_sides(self.cuts)
        served = np.where(self.is_due[1:-1], 1.0, -np.inf)
        return (
            np.concatenate([served, np.full(len(self.counts), -np.inf), lower]),
            np.concatenate([np.ones(len(served)), self.counts, upper]),
        )

    def arcs_of(self, items: Ints) -> tuple[Ints, Ints, Mask]:
        """For each route, its tails and heads in the graph, and which of them it has."""
        zeros = np.zeros((len(items), 1), items.dtype)
        tails, heads = np.hstack([zeros, items[:, 1:]]), np.hstack([items[:, 1:], zeros])
        return tails, np.where(heads > 0, heads, len(self.orders) + 1), (tails > 0) | (heads > 0)

    def costs(self, items: Ints) -> Floats:
        """The true ones."""
        tails, heads, driven = self.arcs_of(items)
        return (self._costs[items[:, :1], tails, heads] * driven).sum(axis=1)

    def columns(self, items: Ints) -> Columns:
        routes, steps = np.nonzero(items[:, 1:])
        rows = np.append(items[routes, steps + 1] - 1, len(self.orders) + items[:, 0])
        entries = np.ones(len(rows)), (rows, np.append(routes, np.arange(len(items))))
        matrix = sparse.csc_array(entries, (self.base, len(items)))
        columns = Columns(items, self.costs(items) - self.prizes[items[:, 1:]].sum(axis=1), matrix)
        return columns.with_rows(cut_coefficients(self.cuts, items)) if self.cuts else columns

    def arc_prices(self, duals: Floats) -> Floats:
        """What the orders and the capacity cuts take off the cost of each arc."""
        worth = np.pad(duals[: len(self.orders)], 1) + self.prizes
        prices = (worth[:, None] + worth) / 2
        priced = [
            (cut.stops, dual)
            for cut, dual in zip(self.cuts, duals[self.base :], strict=True)
            if dual and cut.memory is None
        ]
        if priced:
            inside, weights = (np.array(part) for part in zip(*priced, strict=True))
            entering = (~inside * weights[:, None]).T @ inside
            prices += (entering + entering.T) / 2  # a route leaves a set as often as it enters
        return prices

    def lift(self) -> None:
        """Give each subset-row cut a full memory, which only labelling has to avoid."""
        self.cuts = [
            cut if cut.memory is None else replace(cut, memory=np.ones_like(cut.stops))
            for cut in self.cuts
        ]

    def items_of(self, routes: Sequence[Route]) -> Ints:
        number = {order: at for at, order in enumerate(self.orders, 1)}
        rows = ([route.type, *(number[node] for node in route.nodes[1:-1])] for route in routes)
        return stacked([np.zeros((0, 2), np.int32), *(np.array([row]) for row in rows)])

    def routes_of(self, items: Ints) -> list[Route]:
        routes = []
        for kind, *stops in items.tolist():
            vehicle, inner = self.fleet.types[kind], (self.orders[at - 1] for at in stops if at)
            routes.append(Route((vehicle.start, *inner, vehicle.end), kind))
        return routes
