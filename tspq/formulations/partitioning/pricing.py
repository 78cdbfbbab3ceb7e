"""Find the routes of negative reduced cost, or list all that a better plan could have."""

import math
import operator
from dataclasses import dataclass, replace

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.partitioning.graph import Graph
from tspq.formulations.partitioning.kernel import BY_COST, BY_SET, COST, Completions, Memory
from tspq.formulations.partitioning.labelling import Labeller, Pass, memory_of
from tspq.formulations.partitioning.rows import RouteRows
from tspq.lazy.columns.columns import Priced, stacked
from tspq.runtime import jit
from tspq.runtime.run import Run

_NEIGHBOURS = 8  # that a route keeps in mind at first, the stop itself among them
_MOST_NEIGHBOURS = 24
# Ever quicker relaxations for the first bounds: a share of those neighbours, and how many values.
_LADDER = ((1.0, 2), (0.5, 2), (0.5, 1))
_CLOSEST = 3  # in a pass that only bounds the others
_FEW_ARCS = 8  # from and to each stop, in the quickest search
_SHIFT = 0.02  # by which the halfway point moves towards the side that had more work
_BATCH = 120  # routes from one search
_SHRINK = 0.3  # a search passes over routes that gain less than this share of the best one's gain
_BUDGET = 1.2e9  # of work in one pass, which is some seconds
_LISTING = 3e8, 0.3  # the work that listing may take: this, and this share of all work so far
_LISTING_LABELS = 2_500_000
_MOST_LISTED = 250_000  # routes
_INTERPRETED = 9  # orders up to which compiling takes longer than doing without it


@dataclass(frozen=True)
class _Prices:
    """For one type of vehicle."""

    kind: int
    graph: Graph
    usable: Mask
    costs: Floats
    memory: Memory


class RoutePricer:
    """A route may repeat a stop once it has left that stop's neighbours (an ng-route).

    Labels multiply with their length. So a full search first goes halfway back from the end, and
    what it finds there bounds the cost of completing each label that then comes from the start.
    """

    efforts = 3

    def __init__(self, rows: RouteRows, run: Run) -> None:
        self._rows, self._labeller = rows, Labeller(run)
        self._usable = [graph.usable for graph in rows.graphs]
        self._ladder, self._graphs = list(_LADDER), rows.graphs
        self.relax()
        self._halfway = [0.5] * len(rows.graphs)  # the share of the way that is searched backwards
        self._short_memory = _without_cuts(_nearest(rows, min(_CLOSEST, _NEIGHBOURS)))
        if len(rows.orders) > _INTERPRETED:
            jit.expect_heavy_use()

    @property
    def work(self) -> int:
        return self._labeller.work

    def heed_all_rules(self) -> bool:
        """At first it prices over relaxed graphs, for an early bound. Returns whether it did."""
        relaxed, self._graphs = self._graphs, self._rows.graphs
        return any(map(operator.is_not, relaxed, self._graphs))

    def relax(self) -> bool:
        """Take the next rung of the ladder, as after a search that gave up. False at its end."""
        if not self._ladder:
            return False
        share, values = self._ladder.pop(0)
        self.neighbours = _nearest(self._rows, max(round(share * _NEIGHBOURS), 1))
        self._graphs = [graph.relaxed(values) for graph in self._rows.graphs]
        return True

    def _prices(self, duals: Floats) -> list[_Prices]:
        rows, prices = self._rows, self._rows.arc_prices(duals)
        cuts = [
            (cut.stops, cut.memory, -dual)
            for cut, dual in zip(rows.cuts, duals[rows.base :], strict=True)
            if dual and cut.memory is not None
        ]
        memory = _without_cuts(self.neighbours)
        if cuts:
            members, remembered, penalties = (np.array(part) for part in zip(*cuts, strict=True))
            memory = memory_of(self.neighbours, members.T, remembered.T, penalties)
        found = []
        for kind, graph in enumerate(self._graphs):
            costs = graph.steps[:, :, COST] - prices
            costs[0] -= duals[len(rows.orders) + kind]
            found.append(_Prices(kind, graph, self._usable[kind], costs, memory))
        return found

    def price(self, duals: Floats, effort: int, below: float) -> Priced:
        parts, least = [], []
        by_type = self._prices(duals)
        for kind, prices in enumerate(by_type):
            usable = prices.usable
            if effort == 0:
                usable = usable & _cheapest_arcs(prices, _FEW_ARCS)
            if effort < 2:
                found = self._search_quickly(replace(prices, usable=usable), below, bool(effort))
            else:
                found = self._search_fully(replace(prices, usable=usable), below, _SHRINK, _BUDGET)
            least.append(found.least if effort == self.efforts - 1 else -math.inf)
            if not found.complete:
                return Priced(self._rows.columns(np.zeros((0, 2), np.int32)))
            ends = found.ends[: math.ceil(_BATCH / math.sqrt(len(by_type)))]
            parts.append(self._items(kind, found, ends))
        # The vehicles that gain the most come first, and there are no more routes than orders.
        gains = np.sort(np.repeat(least, self._rows.counts))[: len(self._rows.orders)]
        return Priced(self._rows.columns(stacked(parts)), float(gains.sum()))

    def _items(self, kind: int, found: Pass, ends: Ints) -> Ints:
        stops = found.stops(ends)
        if self._rows.symmetric and len(ends):  # one way round is enough
            places = (stops > 0).sum(axis=1, keepdims=True) - 1 - np.arange(stops.shape[1])
            turned = np.where(places >= 0, np.take_along_axis(stops, places.clip(min=0), 1), 0)
            stops = np.where(turned[:, :1] < stops[:, :1], turned, stops)
        return np.column_stack([np.full(len(ends), kind, np.int32), stops])

    def _search_quickly(self, prices: _Prices, below: float, backwards: bool) -> Pass:
        """A label must be cheaper than all before it at its stop."""
        arcs = prices.graph.arcs(prices.usable, prices.costs, backwards)
        return self._labeller.run(
            prices.graph, arcs, prices.memory, below, _BUDGET, dominance=BY_COST
        )

    def _search_fully(self, prices: _Prices, below: float, shrink: float, budget: float) -> Pass:
        graph, labeller, before = prices.graph, self._labeller, self.work
        (low, high), share = (
            graph.span(graph.tightest[0], backwards=True),
            self._halfway[prices.kind],
        )
        reach = low + share * (high - low)
        arcs = graph.arcs(prices.usable, prices.costs, backwards=True)
        arcs.limits[:, arcs.main] = arcs.limits[:, arcs.main].clip(max=reach)
        half = labeller.run(
            graph,
            arcs,
            prices.memory,
            below,
            budget / 2,
            completions=self._rough(prices, below, False),
        )
        between = self.work
        if half.complete:
            completions, rough = half.completions(reach), self._rough(prices, below, True)
            if rough is not None:
                completions = completions._replace(least=np.maximum(completions.least, rough.least))
            arcs = graph.arcs(prices.usable, prices.costs, backwards=False)
            found = labeller.run(
                graph,
                arcs,
                prices.memory,
                below,
                budget / 2,
                completions=completions,
                shrink=shrink,
            )
        is_lopsided = between - before > self.work - between
        self._halfway[prices.kind] = float(
            np.clip(share + _SHIFT * (-1 if is_lopsided else 1), 0.1, 0.9)
        )
        return found if half.complete else half

    def _rough(self, prices: _Prices, below: float, backwards: bool) -> Completions | None:
        """All the way, with only the closest stops in mind. With two values that is too slow."""
        if len(prices.graph.totals) > 2:
            return None
        arcs = prices.graph.arcs(prices.usable, prices.costs, backwards)
        found = self._labeller.run(prices.graph, arcs, self._short_memory, below, _BUDGET / 10)
        return found.completions() if found.complete else None

    def narrow(self, duals: Floats, gap: float) -> Ints | None:
        """Drop the arcs of no route within the `gap`, and list those routes if they are few enough.

        Of the routes of one type through the same stops, only the cheapest is listed.
        """
        self.heed_all_rules()
        parts: list[Ints | None] = []
        until = self.work + _LISTING[0] + _LISTING[1] * self.work
        for kind, prices in enumerate(self._prices(duals)):
            found = self._search_fully(prices, gap, 0.0, 2 * (until - self.work))
            if not found.complete:
                return None
            self._usable[kind] = self._usable[kind] & found.used()
            room = _MOST_LISTED - sum(len(part) for part in parts if part is not None)
            if all(part is not None for part in parts):
                parts.append(
                    self._listed(kind, prices, gap, found.completions(), room, until - self.work)
                )
        listed = [part for part in parts if part is not None]
        return stacked(listed) if len(listed) == len(parts) else None

    def _listed(
        self,
        kind: int,
        prices: _Prices,
        gap: float,
        completions: Completions,
        room: int,
        budget: float,
    ) -> Ints | None:
        graph = prices.graph.with_resource(prices.graph.steps[:, :, COST], math.inf)
        memory, words = prices.memory, prices.memory.stop_words
        keeps = memory.keeps.copy()
        keeps[:, :words] = np.iinfo(np.int64).max
        arcs = graph.arcs(self._usable[kind], prices.costs, backwards=True)
        found = self._labeller.run(
            graph,
            arcs,
            memory._replace(keeps=keeps),
            gap,
            budget,
            completions=completions,
            dominance=BY_SET,
            most_labels=_LISTING_LABELS,
        )
        if not found.complete:
            return None
        ends = found.ends
        sets = found.labels.bits[ends, :words]
        ranked = np.lexsort([found.labels.values[ends, -1], *sets.T])
        is_first = np.diff(sets[ranked], axis=0, prepend=-1).any(axis=1)
        return self._items(kind, found, ends[ranked[is_first]]) if is_first.sum() <= room else None

    def forbid_cycles(self, items: Ints) -> bool:
        """Let the stops within these routes' cycles keep the repeated one in mind, if they can."""
        before = self.neighbours.sum()
        for stop, between in _cycles(items):
            lacking = between[~self.neighbours[between, stop]]
            if (self.neighbours[lacking].sum(axis=1) < _MOST_NEIGHBOURS).all():
                self.neighbours[lacking, stop] = True
        return bool(self.neighbours.sum() > before)

    def is_barred(self, items: Ints) -> Mask:
        """The routes that it would no longer find, for a cycle or for an arc."""
        tails, heads, driven = self._rows.arcs_of(items)
        usable = np.array(self._usable)
        if self._rows.symmetric:
            ways = (
                (tails, heads),
                (
                    np.where(heads > len(self._rows.orders), 0, heads),
                    np.where(tails > 0, tails, len(usable[0]) - 1),
                ),
            )
        else:
            ways = ((tails, heads),) * 2
        barred = np.all(
            [(driven & ~usable[items[:, :1], *way]).any(axis=1) for way in ways], axis=0
        )
        in_mind = np.zeros((len(items), len(self.neighbours)), bool)
        routes = np.arange(len(items))
        for stops in items[:, 1:].T:
            barred |= in_mind[routes, stops] & (stops > 0)
            in_mind &= self.neighbours[stops]
            in_mind[routes, stops] = True
        return barred


def _cycles(items: Ints) -> list[tuple[int, Ints]]:
    """Each stop that a route repeats, with those in between; the shortest first."""
    found = []
    for route in items[:, 1:]:
        last: dict[int, int] = {}
        for place, stop in enumerate(route[route > 0].tolist()):
            if stop in last:
                found.append((stop, route[last[stop] + 1 : place]))
            last[stop] = place
    return sorted(found, key=lambda cycle: len(cycle[1]))


def _without_cuts(neighbours: Mask) -> Memory:
    none = np.zeros((len(neighbours), 0), bool)
    return memory_of(neighbours, none, none, np.zeros(0))


def _nearest(rows: RouteRows, count: int) -> Mask:
    """For each stop, itself and those to which there and back is shortest. The ends have all."""
    orders = np.array(rows.orders)
    costs = rows.fleet.instance.costs(orders[:, None], orders[None, :])
    usable = np.any([graph.usable[1:-1, 1:-1] for graph in rows.graphs], axis=0)
    apart = np.where(usable | usable.T, np.minimum(costs, costs.T), np.inf)
    np.fill_diagonal(apart, -np.inf)
    nearest = np.zeros(apart.shape, bool)
    np.put_along_axis(nearest, np.argsort(apart, axis=1, kind="stable")[:, :count], True, 1)
    return np.pad(np.pad(nearest, ((0, 0), (1, 1))), ((1, 1), (0, 0)), constant_values=True)


def _cheapest_arcs(prices: _Prices, count: int) -> Mask:
    """From each stop and to each, and all at the ends."""
    costs = np.where(prices.usable, prices.costs, np.inf)
    rank = min(count, len(costs) - 1)
    cheap = costs <= np.partition(costs, rank, axis=1)[:, rank, None]
    cheap |= costs <= np.partition(costs, rank, axis=0)[rank]
    cheap[0] = cheap[:, -1] = True
    return cheap
