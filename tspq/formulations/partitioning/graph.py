"""What one type of vehicle may do, as a graph whose arcs use up resources."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.formulations.partitioning.kernel import COST, DURATION, LAST_BEGIN, READY, Arcs
from tspq.instances.fleets.fleet import TOLERANCE, Fleet

_SLACK = 1 + 4 * TOLERANCE  # more than the check allows, since these sums are rounded otherwise
_ENDLESS = 2  # times the orders; if a route with repeats could have more stops, they are counted


@dataclass(frozen=True, eq=False)
class Graph:
    """Node 0 is the start, the orders follow, and the last is the end.

    `steps[i, j]` is what the arc adds to each of a label's values, the true cost first. Half of a
    stop's load lies on each of its two arcs, so that the graph reads the same from either end. The
    values of two labels that meet add up to at most `totals`.
    """

    usable: Mask
    steps: Floats
    totals: Floats
    to_end: Floats  # for each node, the least that each value has yet to grow
    from_start: Floats
    opens: Floats  # for each node its windows, and then NaN
    closes: Floats
    times: int  # how many of the values after the cost are times

    @classmethod
    def of(cls, fleet: Fleet, kind: int, orders: list[int]) -> "Graph":
        vehicle = fleet.types[kind]
        nodes = np.array([vehicle.start, *orders, vehicle.end])
        tails, heads = nodes[:, None], nodes[None, :]
        lengths = fleet.instance.costs(tails, heads)
        travel = lengths if fleet.windows is None else fleet.travel(tails, heads)
        allowed = fleet.allowed[kind, nodes]
        usable = (travel < np.inf) & allowed[:, None] & allowed
        usable[:, 0] = usable[-1] = usable[0, -1] = False
        lengths, travel = np.where(usable, lengths, 0), np.where(usable, travel, 0)
        costs = vehicle.unit_cost * lengths
        costs[0] += vehicle.fixed_cost

        opens, closes, resources = _times(fleet, kind, nodes.tolist(), travel)
        times = len(resources)
        for demands, capacity in zip(fleet.demands[nodes].T, vehicle.capacity, strict=True):
            if capacity < _ENDLESS * demands.sum():
                resources.append(((demands[:, None] + demands) / 2, capacity * _SLACK))
        if vehicle.max_distance < math.inf:
            resources.append((lengths, vehicle.max_distance * _SLACK))
        steps = np.stack([costs, *(use for use, _ in resources)], axis=2)
        totals = np.array([math.inf, *(total for _, total in resources)])
        graph = cls(usable, steps, totals, *_least_use(usable, steps), opens, closes, times)
        if graph.most_stops().min(initial=math.inf) > _ENDLESS * len(nodes):
            graph = graph.with_resource(np.ones(usable.shape), len(nodes) - 1)
        return graph._without_impossible_arcs()

    def with_resource(self, use: Floats, total: float) -> "Graph":
        zeros = np.zeros((len(use), 1))
        return replace(
            self,
            steps=np.dstack([self.steps, use]),
            totals=np.append(self.totals, total),
            to_end=np.hstack([self.to_end, zeros]),
            from_start=np.hstack([self.from_start, zeros]),
        )

    def _without_impossible_arcs(self) -> "Graph":
        least = self.from_start[:, None] + self.steps + self.to_end
        fits = least <= self.totals
        if self.times:
            opens, closes = self.opens[:, 0], np.nanmax(self.closes, axis=1)
            earliest = np.maximum(opens, opens[0] + self.from_start[:, READY])
            latest = np.minimum(closes, closes[-1] - self.to_end[:, READY])
            fits[:, :, READY] = earliest[:, None] + self.steps[:, :, READY] <= latest
        return replace(self, usable=self.usable & fits.all(axis=2))

    def most_stops(self, typical: bool = False) -> Floats:
        """That each value allows a route with repeats: at the least use of a stop, or the mean."""
        inner = np.where(self.usable[1:-1, :, None], self.steps[1:-1], np.inf)[:, 1:-1]
        use = inner.min(axis=1, initial=np.inf)
        use = use[np.isfinite(use).all(axis=1)]
        room = self.totals.copy()
        if self.times:
            room[READY] = self.closes[-1, 0] - self.opens[0, 0]
        if not len(use):
            return np.where(room < np.inf, 1.0, np.inf)
        each = use.mean(axis=0) if typical else use.min(axis=0)
        return np.divide(room, each, out=np.full(len(room), np.inf), where=each > 0)

    @cached_property
    def tightest(self) -> tuple[int, int]:
        """The two values that allow the fewest stops, but the time first if windows are narrow."""
        stops = self.most_stops(typical=True)
        if self.times:
            widths = np.nansum(self.closes - self.opens, axis=1)[1:-1]
            stops[READY] *= np.minimum(2 * widths.mean() / (np.ptp(self.span(READY)) or 1), 1) ** 2
        limited = [
            at for at in np.argsort(stops, kind="stable").tolist() if self.totals[at] < np.inf
        ]
        return limited[0], limited[:2][-1]

    def span(self, column: int, backwards: bool = False) -> tuple[float, float]:
        """From the least of a label's value to the most."""
        if not (self.times and column == READY):
            return 0.0, float(self.totals[column])
        opens, closes = float(self.opens[0, 0]), float(self.closes[-1, 0])
        return (-closes, -opens) if backwards else (opens, closes)

    def relaxed(self, values: int) -> "Graph":
        """With so many values at most: the windows, and the tightest loads. Each further one
        multiplies the labels. It is itself if it has nothing to drop, or routes might not end then.
        """
        if self.has_shift and self.tightest[0] != READY:
            return self
        stops = self.most_stops(typical=True)
        others = sorted(range(self.times + 1, len(stops)), key=stops.__getitem__)
        columns = [COST, *sorted([*[READY] * bool(self.times), *others][:values])]
        if len(columns) == len(stops) or self.most_stops()[columns].min() > _ENDLESS * len(
            self.usable
        ):
            return self
        return replace(
            self,
            steps=self.steps[:, :, columns],
            totals=self.totals[columns],
            to_end=self.to_end[:, columns],
            from_start=self.from_start[:, columns],
            times=min(self.times, 1),
        )

    @property
    def has_shift(self) -> bool:
        return self.times > READY

    def arcs(self, usable: Mask, costs: Floats, backwards: bool) -> Arcs:
        """With these reduced costs. Backwards, time runs with its sign turned."""
        if backwards:
            heads, tails = ends = np.nonzero(usable.T)[::-1]
            order = np.argsort(-self.closes, axis=1)
            opens, closes = (-np.take_along_axis(it, order, 1) for it in (self.closes, self.opens))
        else:
            tails, heads = ends = np.nonzero(usable)
            opens, closes = self.opens, self.closes
        steps = self.steps[ends]
        steps[:, COST] = costs[ends]
        left = self.from_start if backwards else self.to_end
        source, sink = (len(usable) - 1, 0) if backwards else (0, len(usable) - 1)
        limits = self.totals - left
        if self.times:
            limits[:, READY] = closes[sink, 0] - left[:, READY]
        starts = np.searchsorted(tails, np.arange(len(usable) + 1))
        parts = np.ascontiguousarray(heads), steps, np.zeros(len(heads), bool), opens, closes
        limits = np.ascontiguousarray(limits)
        return Arcs(starts, *parts, limits, source, sink, self.times, *self.tightest)


def _least_use(usable: Mask, steps: Floats) -> tuple[Floats, Floats]:
    """To the end and from the start, a little short so that rounding forbids nothing."""
    to_end, from_start = np.zeros((2, len(usable), steps.shape[2]))
    for column in range(1, steps.shape[2]):
        use = np.where(usable, steps[:, :, column], np.inf)
        if use.min() < 0:  # as a distance may be
            to_end[1:-1, column] = from_start[1:-1, column] = len(use) * use.min()
            continue
        graph = sparse.csgraph.csgraph_from_dense(use / _SLACK, null_value=np.inf)
        from_start[:, column] = sparse.csgraph.dijkstra(graph, indices=0)
        to_end[:, column] = sparse.csgraph.dijkstra(graph.T, indices=len(use) - 1)
    return np.nan_to_num(to_end, posinf=1e300), np.nan_to_num(from_start, posinf=1e300)


def _times(
    fleet: Fleet, kind: int, nodes: list[int], travel: Floats
) -> tuple[Floats, Floats, list[tuple[Floats, float]]]:
    """The windows, and the values that are times, each with its use on the arcs and its total."""
    windows, vehicle = fleet.windows, fleet.types[kind]
    none = np.zeros((len(nodes), 1))
    if windows is None:
        return none, none, []
    spans = [windows.of(node) for node in nodes]
    for end in (0, -1):
        ((first, last),) = spans[end]
        spans[end] = ((max(first, vehicle.earliest), min(last, vehicle.latest)),)
    table = np.full((len(nodes), max(map(len, spans)), 2), np.nan)
    for row, own in zip(table, spans, strict=True):
        row[: len(own)] = own
    if np.nanmin(table[:, :, 1]) == vehicle.max_duration == math.inf:
        return none, none, []
    steps = windows.service[nodes, None] + travel
    horizon = table[np.isfinite(table)].max() + steps.max(axis=1).sum()  # no route is later
    opens, closes = table[:, :, 0].copy(), np.minimum(table[:, :, 1], horizon) * _SLACK
    resources = {READY: (steps, 0.0)}
    if vehicle.max_duration < closes[-1, 0] - opens[0, 0]:
        resources[DURATION] = steps, vehicle.max_duration + (_SLACK - 1) * closes[-1, 0]
        resources[LAST_BEGIN] = np.zeros(steps.shape), math.inf
    return opens, closes, list(resources.values())
