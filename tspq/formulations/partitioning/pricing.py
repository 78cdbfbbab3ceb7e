"""Find the routes of negative reduced cost, or list all that a better plan could have."""

import math
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.partitioning.graph import Graph
from tspq.formulations.partitioning.kernel import BY_COST, BY_SET, COST, READY, Completions, Memory
from tspq.formulations.partitioning.labelling import NO_COMPLETIONS, Labeller, Pass, memory_of
from tspq.formulations.partitioning.rows import RouteRows
from tspq.lazy.columns.columns import Priced, stacked
from tspq.runtime import jit
from tspq.runtime.run import Run

_NEIGHBOURS = 8  # that a route keeps in mind at first, the stop itself among them
_MOST_NEIGHBOURS = 24
_CLOSEST = 3  # that it keeps in mind in the first pass of a search
_FEW_ARCS = 8  # from and to each stop, in the quickest search
_BATCH = 120  # routes from one search
_SHRINK = 0.3  # a search passes over routes that gain less than this share of the best one's gain
_BUDGET = 2e9  # of work in one pass, which is some seconds
_LISTING = 3e8, 0.3  # the work that listing may take: this, and this share of all work so far
_LISTING_LABELS = 2_500_000
_MOST_LISTED = 250_000  # routes
_INTERPRETED = 9  # orders up to which compiling takes longer than doing without it


@dataclass(frozen=True)
class _Prices:
    """For one type of vehicle. `plain` is `memory` without the cuts."""

    graph: Graph
    usable: Mask
    costs: Floats
    plain: Memory
    memory: Memory
    order: int  # the value that limits routes the most

    @property
    def has_cuts(self) -> bool:
        return bool(self.memory.penalties.any())


class RoutePricer:
    """A route may repeat a stop once it has left that stop's neighbours (an ng-route).

    A full search is a series of passes, each from the other end and over fewer routes. What one
    finds bounds the cost of completing a label of the next.
    """

    efforts = 3

    def __init__(self, rows: RouteRows, run: Run) -> None:
        self._rows, self._labeller = rows, Labeller(run)
        self._usable = [graph.usable for graph in rows.graphs]
        self._orders = list(map(_tightest, rows.graphs))
        self.neighbours, self._closest = _nearest(rows, _NEIGHBOURS), _nearest(rows, _CLOSEST)
        if len(rows.orders) > _INTERPRETED:
            jit.expect_heavy_use()

    @property
    def work(self) -> int:
        return self._labeller.work

    def _prices(self, duals: Floats) -> list[_Prices]:
        rows, prices = self._rows, self._rows.arc_prices(duals)
        cuts = [
            (cut.stops, cut.memory, -dual)
            for cut, dual in zip(rows.cuts, duals[rows.base :], strict=True)
            if dual and cut.memory is not None
        ]
        plain = memory = _without_cuts(self.neighbours)
        if cuts:
            members, remembered, penalties = (np.array(part) for part in zip(*cuts, strict=True))
            memory = memory_of(self.neighbours, members.T, remembered.T, penalties)
        found = []
        for kind, graph in enumerate(rows.graphs):
            costs = graph.steps[:, :, COST] - prices
            costs[0] -= duals[len(rows.orders) + kind]
            found.append(
                _Prices(graph, self._usable[kind], costs, plain, memory, self._orders[kind])
            )
        return found

    def price(self, duals: Floats, effort: int, below: float) -> Priced:
        parts, least = [], []
        by_type = self._prices(duals)
        for kind, prices in enumerate(by_type):
            if effort == self.efforts - 1:
                found, own = self._search_fully(prices, below)
            else:
                found, own = self._search_quickly(prices, below, effort), -math.inf
            least.append(own)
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

    def _search_quickly(self, prices: _Prices, below: float, effort: int) -> Pass:
        """A label must be cheaper than all before it at its stop. At first only cheap arcs count."""
        usable = prices.usable if effort else prices.usable & _cheapest_arcs(prices, _FEW_ARCS)
        arcs = prices.graph.arcs(usable, prices.costs, backwards=bool(effort))
        return self._labeller.run(
            prices.graph, arcs, prices.memory, below, _BUDGET, dominance=BY_COST, order=prices.order
        )

    def _search_fully(self, prices: _Prices, below: float) -> tuple[Pass, float]:
        """The last pass, and a reduced cost below which there is no route."""
        completions, least = self._rough_completions(prices, below)
        shrink = 0.0 if prices.has_cuts else _SHRINK
        found = self._pass(prices, prices.plain, below, completions, True, shrink)
        least = max(least, found.least)
        if prices.has_cuts and found.complete and len(found.ends):
            found = self._pass(prices, prices.memory, below, found.completions(), False, _SHRINK)
        return found, max(least, found.least)

    def _pass(
        self,
        prices: _Prices,
        memory: Memory,
        threshold: float,
        completions: Completions,
        backwards: bool,
        shrink: float = 0.0,
        budget: float = _BUDGET,
    ) -> Pass:
        arcs = prices.graph.arcs(prices.usable, prices.costs, backwards)
        return self._labeller.run(
            prices.graph,
            arcs,
            memory,
            threshold,
            budget,
            completions=completions,
            order=prices.order,
            shrink=shrink,
        )

    def _rough_completions(self, prices: _Prices, threshold: float) -> tuple[Completions, float]:
        """From the start, with one resource, and with only the closest stops in mind."""
        graph = prices.graph.only(prices.order)
        if graph.most_stops()[1] == math.inf:
            return NO_COMPLETIONS, -math.inf
        arcs = graph.arcs(prices.usable, prices.costs, backwards=False)
        memory = _without_cuts(self.neighbours & self._closest)
        found = self._labeller.run(graph, arcs, memory, threshold, _BUDGET / 10)
        return found.completions([prices.order]) if found.complete else NO_COMPLETIONS, found.least

    def narrow(self, duals: Floats, gap: float) -> Ints | None:
        """Drop the arcs of no route within the `gap`, and list those routes if they are few enough.

        Of the routes of one type through the same stops, only the cheapest is listed.
        """
        parts: list[Ints | None] = []
        until = self.work + _LISTING[0] + _LISTING[1] * self.work
        for kind, prices in enumerate(self._prices(duals)):
            completions, _ = self._rough_completions(prices, gap)
            found = self._pass(
                prices, prices.plain, gap, completions, True, budget=until - self.work
            )
            if found.complete:
                self._usable[kind] = found.used()
                found = self._pass(
                    prices, prices.memory, gap, found.completions(), False, budget=until - self.work
                )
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
            order=prices.order,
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


def _tightest(graph: Graph) -> int:
    """The time, if windows are narrow, or else the value that allows the fewest stops."""
    if graph.times:
        widths = np.nansum(graph.closes - graph.opens, axis=1)
        if 2 * widths[1:-1].mean() < graph.closes[-1, 0] - graph.opens[0, 0]:
            return READY
    return 1 + int(graph.most_stops(typical=True)[1:].argmin())


def _cheapest_arcs(prices: _Prices, count: int) -> Mask:
    """From each stop and to each, and all at the ends."""
    costs = np.where(prices.usable, prices.costs, np.inf)
    rank = min(count, len(costs) - 1)
    cheap = costs <= np.partition(costs, rank, axis=1)[:, rank, None]
    cheap |= costs <= np.partition(costs, rank, axis=0)[rank]
    cheap[0] = cheap[:, -1] = True
    return cheap
