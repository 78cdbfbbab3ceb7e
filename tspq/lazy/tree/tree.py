"""Branch-and-cut over any backend's LP. It knows nothing of what the model means."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.lazy.tree.branching import Branching
from tspq.lazy.tree.cutting import NODE, Cutting, Effort, Point, Snapshot
from tspq.runtime.turns import Steps, by_turns

_ROOT = Effort(5, 0.02)  # every node gains from the root's cuts
_NARROW = 64  # values of a column that may be tried one by one
_STEPS_MARGIN = 1 + 1e-9  # so that rounding in a quotient never cuts off a value
_MOST_STEPS = 1e15  # beyond this floats do not count them exactly
_TINY = 1e-300  # stands in for a reduced cost of zero
_TIE_BREAK = 1e-12
_MOST_DIVERS = 4  # all share one thread for their Python, which two or three keep busy
# While fewer nodes are open, threads do better to share the work on one: a second dive would go
# without the cuts and pseudo-costs that the first is about to learn.
_WORTH_SHARING = 12
AfterNode = Callable[[int, Floats | None], None]


@dataclass(frozen=True)
class _Change:
    """New bounds for some columns, on top of those of `earlier`."""

    columns: Ints
    lower: Floats
    upper: Floats
    earlier: "_Change | None"


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    tie_break: int
    change: _Change | None = field(compare=False)
    snapshot: Snapshot | None = field(compare=False)


class _Split(NamedTuple):
    """One child has the column at most `below`, and the other above it."""

    column: int
    below: int
    up_first: bool


@dataclass
class _Diver:
    """An LP, and the node that it has in hand."""

    cutting: Cutting
    node: _Node | None = None


class Tree:
    """Dives from the open node of least bound, and prunes by proven bounds alone.

    This is branch-and-cut as in Padberg and Rinaldi (1991). Every solution below the cutoff lies
    in a node in hand, an open node or an unclosed leaf, so the least of their bounds is proven.

    With several threads, as many divers take turns: one seeks cuts while others solve LPs.
    """

    def __init__(self, cutting: Cutting, threads: int = 1) -> None:
        self._search, self._threads = cutting.search, threads
        self._branching = Branching(cutting.search)
        self._divers = [_Diver(cutting, _Node(-math.inf, 0, None, None))]
        self._divers += [_Diver(cutting.twin()) for _ in range(min(threads, _MOST_DIVERS) - 1)]
        self.bound = -math.inf  # its own; the search may know a better one
        self._open: list[_Node] = []
        self._tie_breaks = count(0, -1)  # among equal bounds the newest node goes first
        self._root: Point | None = None
        self._last: Floats | None = None
        self._widest = cutting.lower.copy(), cutting.upper.copy()
        self._unclosed = math.inf  # the least bound of the leaves that rounding kept from closing

    def explore(self, after_node: AfterNode | None = None) -> None:
        """`after_node` gets the number of open nodes, and the last point of the LP."""
        by_turns([self._dive(diver, after_node) for diver in self._divers])

    def _dive(self, diver: _Diver, after_node: AfterNode | None) -> Steps[None]:
        search = self._search
        while self._in_hand() and not (search.run.over() or self._outdone()):
            diver.node = diver.node or self._next_open(diver)
            if diver.node is None:
                yield None
                continue
            child = yield from self._expand(diver.cutting, diver.node)
            diver.node = child or self._next_open(diver)
            waiting = [each.bound for each in (*self._in_hand(), *self._open[:1])]
            self.bound = min(*waiting, self._unclosed, search.cutoff)
            search.raise_bound(self.bound)
            if after_node is not None:
                after_node(len(self._open), self._last)

    def _in_hand(self) -> list[_Node]:
        return [diver.node for diver in self._divers if diver.node is not None]

    def _next_open(self, diver: _Diver) -> _Node | None:
        others_dive = any(each.node is not None for each in self._divers if each is not diver)
        if others_dive and len(self._open) < _WORTH_SHARING:
            return None
        if self._open and self._open[0].bound >= self._search.cutoff:
            self._open = []
        return heapq.heappop(self._open) if self._open else None

    def _outdone(self) -> bool:
        """Whether others have finished the proof meanwhile."""
        return self._root is not None and self._search.finished

    def _expand(self, cutting: Cutting, node: _Node) -> Steps[_Node | None]:
        """Solve the node, and return the one to go on with, if it has one."""
        search = self._search
        lower, upper = self._bounds(node.change)
        if (lower > upper).any():
            return None
        cutting.set_bounds(lower, upper)
        if node.snapshot is not None:
            cutting.restore(node.snapshot)
        search.work.nodes += 1
        from_scratch = self._root is None and not search.cuts.initial
        point = yield from cutting.refining(_ROOT if from_scratch else NODE)
        if search.run.stopped:  # the node stays open, for the sake of its bound
            return _Node(max(node.bound, point.bound if point else -math.inf), 0, None, None)
        if point is None or point.bound >= search.cutoff:
            return None
        self._root, self._last = self._root or point, point.x
        bound = max(node.bound, point.bound)
        change = self._fixings(cutting, point, node.change)
        cutting.retire(point.x)
        snapshot = cutting.snapshot()
        split = yield from self._split(cutting, point, snapshot)
        if split is None:
            self._unclosed = min(self._unclosed, bound)
            return None
        at = np.array([split.column])
        down = _Change(at, lower[at], np.array([float(split.below)]), change)
        up = _Change(at, np.array([split.below + 1.0]), upper[at], change)
        first, second = (up, down) if split.up_first else (down, up)
        heapq.heappush(self._open, _Node(bound, next(self._tie_breaks), second, snapshot))
        return _Node(bound, next(self._tie_breaks), first, snapshot)

    def _split(self, cutting: Cutting, point: Point, snapshot: Snapshot) -> Steps[_Split | None]:
        """The dive goes on in the child whose bound is expected to rise less."""
        columns = cutting.fractional(point.x)
        if not len(columns):
            return self._split_whole(cutting, point)
        threads = self._threads // len(self._in_hand())
        choice = self._branching.choose(cutting, point, columns, snapshot, threads)
        column, (gain_down, gain_up) = yield from choice
        return _Split(column, math.floor(point.x[column]), up_first=gain_up <= gain_down)

    def _split_whole(self, cutting: Cutting, point: Point) -> _Split | None:
        """Where to split when the point looks whole but rounding left the node unproven."""
        x = np.round(point.x)
        span = cutting.upper - cutting.lower
        free = np.flatnonzero(self._search.program.integer & (span > 0) & (span <= _NARROW))
        if not len(free):
            return None
        raised = x[free] > cutting.lower[free]
        off_whole = np.abs(point.x - x)[free]
        column = int(free[np.argmax(off_whole + _TIE_BREAK * raised)])
        below = int(x[column]) - int(x[column] > cutting.lower[column])
        return _Split(column, below, up_first=x[column] <= below)

    def _bounds(self, change: _Change | None) -> tuple[Floats, Floats]:
        lower, upper = self._widest
        if self._root is not None:
            lower, upper = self._fixed_by_reduced_cost(self._root, lower, upper)
        lower, upper = lower.copy(), upper.copy()
        while change is not None:
            lower[change.columns] = np.maximum(lower[change.columns], change.lower)
            upper[change.columns] = np.minimum(upper[change.columns], change.upper)
            change = change.earlier
        return lower, upper

    def _fixings(self, cutting: Cutting, point: Point, earlier: _Change | None) -> _Change:
        lower, upper = self._fixed_by_reduced_cost(point, cutting.lower, cutting.upper)
        columns = np.flatnonzero((lower > cutting.lower) | (upper < cutting.upper))
        return _Change(columns, lower[columns], upper[columns], earlier)

    def _fixed_by_reduced_cost(
        self, point: Point, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """The bounds of the integer columns, narrowed to what their reduced costs allow."""
        room = max(self._search.cutoff - point.bound, 0.0)
        if room == math.inf:
            return lower, upper
        rate = np.where(self._search.program.integer, point.reduced, 0.0)
        with np.errstate(over="ignore"):
            steps = np.floor(room / np.maximum(np.abs(rate), _TINY) * _STEPS_MARGIN)
        narrow = steps < np.minimum(upper - lower, _MOST_STEPS)
        steps = np.where(narrow, steps, 0.0)
        return (
            np.where(narrow & (rate < 0), upper - steps, lower),
            np.where(narrow & (rate > 0), lower + steps, upper),
        )
