"""Improve a tour through windows: a few of its legs are cut, and the backend reorders the pieces.

Windows are drawn as Lin and Kernighan (1973) draw an exchange: from the end of a cut leg to a near
node, where the next leg is cut. No exchange is costed before it is solved. Only the order that the
backend returns can change the tour, and it is kept if it is cheaper.
"""

import math
from collections import deque
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.instances.distances import bridged
from tspq.instances.instance import Instance
from tspq.instances.trip import Trip
from tspq.reductions.closed_tour import ClosedTour
from tspq.routing.clusters.seams import reached_along
from tspq.routing.clusters.subproblems import Subproblem, Supplier
from tspq.runtime.run import Run, checkpoint

_NEIGHBOURS = 8  # of a node, to which a window may lead on
_DRAWS = 10  # at one node, before the next has its turn
_IDLE_TURNS = 2  # for each node, without a new window, after which none is left
_BATCH = 16  # windows drawn from one tour, whatever the workers, so that a seed repeats the run
_SHARE = 0.05  # of the time that is left, at most, for one window
_ROUNDING = 1e-12  # of the cost of the cut legs; a smaller gain is none
_DEEPEST = 5  # legs in an exchange on symmetric costs; deeper ones seldom close well


class End(NamedTuple):
    """One end of the leg that leaves the tour's node at `step`."""

    step: int
    is_head: bool

    @property
    def other(self) -> "End":
        return End(self.step, not self.is_head)


class Exchange(NamedTuple):
    """The legs that go and those that come, one in each row."""

    cut: Ints
    legs: Ints


class Pieces:
    """Stretches of a route as the nodes of a tour. Each is entered at its first node."""

    lossy = True

    def __init__(self, instance: Instance, pieces: list[Ints], closed: bool = True) -> None:
        self._pieces = pieces
        costs = links(instance, pieces)
        np.fill_diagonal(costs, 0)
        inner = Instance.from_matrix(bridged(costs))
        self.smaller = Trip(inner) if closed else Trip(inner, False, None)

    def back(self, order: list[int]) -> list[Ints]:
        return [self._pieces[k] for k in order]


def links(instance: Instance, pieces: list[Ints]) -> Floats:
    """The cost from the end of each piece to the start of each."""
    firsts, lasts = np.array([piece[[0, -1]] for piece in pieces]).T
    return instance.costs(lasts[:, None], firsts[None, :]).astype(float)


class Windows(Supplier):
    """Supplies windows of `size` pieces, at most so many `passes` for each node.

    `order` stays a tour with the fixed edges that it had, and never gets worse.
    """

    def __init__(
        self, tour: ClosedTour, route: list[int], size: int, passes: float, seed: int, run: Run
    ) -> None:
        instance, order = tour.smaller, tour.forth(route)
        self._tour, self._run = tour, run
        self._instance, self._size, self._most = instance, size, passes * len(order)
        self._random = np.random.default_rng(seed)
        self._fixed = {frozenset(edge) for edge in instance.fixed}
        self._near: dict[int, list[tuple[int, float]]] = {}
        self._tried: set[int] = set()
        self._turns: deque[int] = deque()
        self._unasked: list[Subproblem] = []
        self._answers: dict[int, Exchange] = {}  # of this batch, by number
        self._drawn = self._solved = self._improved = 0
        self._take(np.array(order))

    def supply(self) -> Subproblem | None:
        if not self._unasked and self._solved == self._drawn:
            self._settle()
            while len(self._unasked) < _BATCH and (window := self._draw()) is not None:
                self._unasked.append(window)
        return self._unasked.pop(0) if self._unasked else None

    def route(self) -> list[int]:
        self._settle()  # the batch that a stop cut short
        return self._tour.back_from_any_node(self.order.tolist())

    def _settle(self) -> None:
        """Make the cheaper exchanges that have come back, where the earlier ones still let them."""
        for number in sorted(self._answers):
            order = self._exchanged(self._answers.pop(number))
            if order is not None:
                self._take(order)
                self._improved += 1

    def details(self) -> dict[str, int]:
        passes = math.ceil(self._solved / len(self.order))
        return {"seams": passes, "windows": self._solved, "improving_windows": self._improved}

    def _take(self, order: Ints) -> None:
        self.order, self._steps = order, np.argsort(order)
        self._legs = self._instance.costs(order, np.roll(order, -1))
        if math.isfinite(cost := float(self._legs.sum())):
            self._run.report(best=cost)

    def _draw(self) -> Subproblem | None:
        for _ in range(_IDLE_TURNS * len(self.order) if self._drawn < self._most else 0):
            checkpoint()
            if not self._turns:  # the dearest legs go first
                self._turns.extend(self.order[np.argsort(-self._legs, kind="stable")].tolist())
            node = self._turns.popleft()
            for _ in range(_DRAWS):
                if (window := self._window(node)) is not None:
                    return window
        return None

    def _window(self, node: int) -> Subproblem | None:
        """None if this draw leads nowhere, or to a window that was solved before."""
        symmetric = self._instance.symmetric
        depth = self._random.integers(2, min(self._size, _DEEPEST) + 1) if symmetric else self._size
        is_head = symmetric and self._random.random() < 0.5
        path = self._grown([self._end_at(node, is_head)], int(depth), promising=True)
        if len(path) < 2 or self._is_fixed(path[0]):
            return None
        key = hash(tuple((self._node(end), self._node(end.other)) for end in path))
        reversed_after = _directions(path) if symmetric else {path[0].step: False}
        if key in self._tried or reversed_after is None:
            return None
        self._tried.add(key)
        path = self._grown(path, self._size, promising=False)
        pieces = self._cut(path, reversed_after)
        if len(pieces) < 3:  # two pieces have one order, which would leave the backend no choice
            return None
        self._drawn += 1
        cut = np.array([self.order[[end.step, (end.step + 1) % len(self.order)]] for end in path])
        then = partial(self._hear, self._drawn, cut)
        return Subproblem(Pieces(self._instance, pieces), _SHARE, (self._drawn,), then, brief=True)

    def _grown(self, path: list[End], length: int, promising: bool) -> list[End]:
        """Each end leads to a near node, whose leg is cut, and the path goes on from its far end.

        A `promising` path stops where its new links would cost as much as its cut legs.
        """
        path = list(path)
        gain = float(self._legs[path[0].step]) if promising else math.inf
        while len(path) < length:
            cut = {end.step for end in path}
            options = [
                (end, cost)
                for near, cost in self._neighbours(self._node(path[-1]))
                if cost < gain
                for is_head in ((True, False) if self._instance.symmetric else (True,))
                if (end := self._end_at(near, is_head)).step not in cut and not self._is_fixed(end)
            ]
            if not options:
                break
            end, cost = options[int(len(options) * self._random.random() ** 2)]  # the nearer, first
            gain += self._legs[end.step] - cost
            path.append(end.other)
        return path

    def _cut(self, path: list[End], reversed_after: dict[int, bool]) -> list[Ints]:
        """The pieces, in no telling order. One that has no direction goes as that before it."""
        steps = sorted(end.step for end in path)
        pieces, backwards = [], reversed_after[max(reversed_after)]
        stretches = np.split(np.roll(self.order, -steps[0] - 1), np.array(steps[1:]) - steps[0])
        for step, piece in zip(steps, stretches, strict=True):
            backwards = reversed_after.get(step, backwards)
            pieces.append(piece[::-1] if backwards else piece)
        return [pieces[k] for k in self._random.permutation(len(pieces))]

    def _hear(self, number: int, cut: Ints, pieces: list[Ints] | None) -> None:
        self._solved += 1
        if pieces is not None:
            legs = np.array([(a[-1], b[0]) for a, b in pairwise([*pieces, pieces[0]])])
            if _cheaper(self._instance.costs(*legs.T), self._instance.costs(*cut.T)):
                self._answers[number] = Exchange(cut, legs)

    def _exchanged(self, exchange: Exchange) -> Ints | None:
        """None if the tour has lost one of the cut legs, or would now fall apart."""
        n, directed = len(self.order), not self._instance.symmetric
        tails, heads = self._steps[exchange.cut.T]
        forwards, backwards = (tails + 1) % n == heads, (heads + 1) % n == tails
        if not (forwards if directed else forwards | backwards).all():
            return None
        legs = np.column_stack([self.order, np.roll(self.order, -1)])
        legs[np.where(forwards, tails, heads)] = exchange.legs
        order = reached_along(legs, n, 0, directed)
        return order if len(order) == n else None

    def _neighbours(self, node: int) -> list[tuple[int, float]]:
        if node not in self._near:
            costs = self._instance.costs(np.array([node]), np.arange(len(self.order))).astype(float)
            costs[node] = math.inf
            most = min(_NEIGHBOURS, len(costs) - 1)
            nearest = np.argpartition(costs, most)[:most]
            nearest = nearest[np.argsort(costs[nearest], kind="stable")]
            self._near[node] = list(zip(nearest.tolist(), costs[nearest].tolist(), strict=True))
        return self._near[node]

    def _end_at(self, node: int, is_head: bool) -> End:
        return End((int(self._steps[node]) - is_head) % len(self.order), is_head)

    def _node(self, end: End) -> int:
        return int(self.order[(end.step + end.is_head) % len(self.order)])

    def _is_fixed(self, end: End) -> bool:
        return bool(self._fixed) and {self._node(end), self._node(end.other)} in self._fixed


def _directions(path: list[End]) -> dict[int, bool] | None:
    """For each cut, whether the piece after it must be reversed for the path's links to be arcs.

    None if those links, and one from its last end to its first, make no single tour.
    """
    linked = {}
    for end, following in zip(path, [*path[1:], path[0]], strict=True):
        linked[end], linked[following.other] = following.other, end
    steps = sorted(end.step for end in path)
    reversed_after: dict[int, bool] = {}
    entry = End(steps[0], True)
    while True:
        place = steps.index(entry.step)
        piece = entry.step if entry.is_head else steps[place - 1]
        if piece in reversed_after:
            return reversed_after if len(reversed_after) == len(steps) else None
        reversed_after[piece] = not entry.is_head
        far = End(steps[(place + 1) % len(steps)], False) if entry.is_head else End(piece, True)
        entry = linked[far]


def _cheaper(new: Floats, old: Floats) -> bool:
    """Of two sets of legs. Fewer missing arcs count first."""
    if (fewer := np.isinf(old).sum() - np.isinf(new).sum()) != 0:
        return bool(fewer > 0)
    new, old = new[np.isfinite(new)], old[np.isfinite(old)]
    return bool(new.sum() < old.sum() - _ROUNDING * np.abs(old).sum())
