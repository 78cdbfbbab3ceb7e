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

_ROOT = Effort(5, 0.02)  # every node gains from the root's cuts
_NARROW = 64  # values of a column that may be tried one by one
_STEPS_MARGIN = 1 + 1e-9  # so that rounding in a quotient never cuts off a value
_MOST_STEPS = 1e15  # beyond this floats do not count them exactly
_TINY = 1e-300  # stands in for a reduced cost of zero
_TIE_BREAK = 1e-12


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


class Tree:
    """Dives from the open node of least bound, and prunes by proven bounds alone.

    This is branch-and-cut as in Padberg and Rinaldi (1991). Every solution below the cutoff lies
    in the node in hand, an open node or an unclosed leaf, so the least of their bounds is proven.
    """

    def __init__(self, cutting: Cutting) -> None:
        self._cutting, self._search = cutting, cutting.search
        self._branching = Branching(cutting)
        self.bound = -math.inf  # its own; the search may know a better one
        self._open: list[_Node] = []
        self._tie_breaks = count(0, -1)  # among equal bounds the newest node goes first
        self._root: Point | None = None
        self._last: Floats | None = None
        self._widest = cutting.lower.copy(), cutting.upper.copy()
        self._unclosed = math.inf  # the least bound of the leaves that rounding kept from closing

    def explore(self, after_node: Callable[[int, Floats | None], None] | None = None) -> None:
        """`after_node` gets the number of open nodes, and the last point of the LP."""
        search = self._search
        node: _Node | None = _Node(-math.inf, 0, None, None)
        while node is not None and not (search.run.over() or self._outdone()):
            node = self._expand(node)
            if node is None and self._open:
                node = heapq.heappop(self._open)
                if node.bound >= search.cutoff:
                    node, self._open = None, []
            waiting = [each.bound for each in (node, *self._open[:1]) if each is not None]
            self.bound = min(*waiting, self._unclosed, search.cutoff)
            search.raise_bound(self.bound)
            if after_node is not None:
                after_node(len(self._open), self._last)

    def _outdone(self) -> bool:
        """Whether others have finished the proof meanwhile."""
        return self._root is not None and self._search.finished

    def _expand(self, node: _Node) -> _Node | None:
        """Solve the node, and return the one to go on with, if it has one."""
        cutting, search = self._cutting, self._search
        lower, upper = self._bounds(node.change)
        if (lower > upper).any():
            return None
        cutting.set_bounds(lower, upper)
        if node.snapshot is not None:
            cutting.restore(node.snapshot)
        search.work.nodes += 1
        from_scratch = self._root is None and not search.cuts.initial
        point = cutting.refine(_ROOT if from_scratch else NODE)
        if search.run.stopped:  # the node stays open, for the sake of its bound
            return _Node(max(node.bound, point.bound if point else -math.inf), 0, None, None)
        if point is None or point.bound >= search.cutoff:
            return None
        self._root, self._last = self._root or point, point.x
        bound = max(node.bound, point.bound)
        change = self._fixings(point, node.change)
        cutting.retire(point.x)
        snapshot = cutting.snapshot()
        split = self._split(point, snapshot)
        if split is None:
            self._unclosed = min(self._unclosed, bound)
            return None
        at = np.array([split.column])
        down = _Change(at, lower[at], np.array([float(split.below)]), change)
        up = _Change(at, np.array([split.below + 1.0]), upper[at], change)
        first, second = (up, down) if split.up_first else (down, up)
        heapq.heappush(self._open, _Node(bound, next(self._tie_breaks), second, snapshot))
        return _Node(bound, next(self._tie_breaks), first, snapshot)

    def _split(self, point: Point, snapshot: Snapshot) -> _Split | None:
        """The dive goes on in the child whose bound is expected to rise less."""
        columns = self._cutting.fractional(point.x)
        if not len(columns):
            return self._split_whole(point)
        column, (gain_down, gain_up) = self._branching.choose(point, columns, snapshot)
        return _Split(column, math.floor(point.x[column]), up_first=gain_up <= gain_down)

    def _split_whole(self, point: Point) -> _Split | None:
        """Where to split when the point looks whole but rounding left the node unproven."""
        cutting, x = self._cutting, np.round(point.x)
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

    def _fixings(self, point: Point, earlier: _Change | None) -> _Change:
        cutting = self._cutting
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
