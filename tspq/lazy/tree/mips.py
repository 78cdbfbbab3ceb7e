"""Between nodes of our tree, let the solver try the whole MIP with the cuts gathered so far."""

import math
from collections.abc import Callable

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Batch, Session
from tspq.lazy.search.records import LP_SECONDS
from tspq.lazy.search.search import Search
from tspq.lazy.tree.pool import Pool

# Work is counted in solves of an LP.
_DELAY = 300  # of the tree, so that the first MIP has cuts and a solution to beat
_FIRST_SHARE, _MOST_SHARE = 2.0, 8.0  # the MIPs' work over the tree's
_FACTOR = 4.0  # by which that rises if a MIP's bound is the better one, and else falls
_ENTRIES = 10_000  # of the cuts that one turn adds
_ENTRIES_PER_LP = 20  # the solver spends most of its time on cuts at the root, and not on pivots
_TIME_SHARE = 0.25  # of a time limit, after which a call ends; it may never return otherwise


class Mips:
    """A solver's presolve, propagation and general cuts often prove what our tree cannot, as on
    knapsack rows. But each call begins from nothing, so it pays only with most cuts in hand.

    `mend` is told of a call's best point if the separators reject it.
    """

    def __init__(
        self, search: Search, session: Session, pool: Pool, mend: Callable[[Floats], None] | None
    ) -> None:
        self._search, self._session, self._pool, self._mend = search, session, pool, mend
        self._added = np.array(pool.enter(search.cuts.initial), int)
        self._entries = search.program.rows.matrix.nnz
        self._points: list[Floats] = []  # of the last call
        self._share, self._credit = _FIRST_SHARE, -_DELAY * _FIRST_SHARE
        self._deadline = math.inf
        session.on_estimate = self._hear_estimate

    def turn(self, work: float, tree_bound: float, x: Floats | None) -> float:
        """The tree has done so much more work, and is at the point `x`. Returns its own work."""
        search = self._search
        self._credit += work * self._share
        if self._credit <= 0 or search.finished or search.run.over():
            return 0.0
        self._add_cuts([each for each in (x, search.best, *self._points) if each is not None])
        self._deadline = search.run.elapsed + _TIME_SHARE * search.run.limit
        search.work.iterations += 1
        batch = self._session.solve(search.best)
        ended = search.run.elapsed < self._deadline
        self._separate(batch)
        if ended and batch.bound > tree_bound:
            self._share = min(self._share * _FACTOR, _MOST_SHARE)
        else:
            self._share /= _FACTOR if ended else _FACTOR**2
        work = batch.work + self._entries / _ENTRIES_PER_LP
        if not ended:
            work = max(work, _TIME_SHARE * search.run.limit / LP_SECONDS)
        self._credit -= work
        return work

    def _hear_estimate(self, value: float, bound: float) -> bool:
        search = self._search
        return search.hear_estimate(value, bound) or search.run.elapsed > self._deadline

    def _add_cuts(self, points: list[Floats]) -> None:
        """Those of the pool that these points break, or come nearest to breaking."""
        numbers: Ints = np.setdiff1d(np.arange(len(self._pool.cuts)), self._added)
        if not (len(numbers) and points):
            return
        rows = self._pool.rows(numbers)
        activity = (rows.matrix @ np.array(points).T).T
        room = np.minimum(activity - rows.lower, rows.upper - activity).min(axis=0)
        lengths = np.diff(rows.matrix.indptr)
        order = np.lexsort((lengths, room / np.where(lengths, rows.largest, 1)))
        chosen = order[np.cumsum(lengths[order]) - lengths[order] < _ENTRIES]
        self._session.add_rows(rows.take(chosen.tolist()))
        self._entries += int(lengths[chosen].sum())
        self._added = np.append(self._added, numbers[chosen])

    def _separate(self, batch: Batch) -> None:
        search = self._search
        self._points = [candidate.point for candidate in search.candidates(batch)]
        for point in self._points:
            cuts = search.try_solution(point)
            search.record_cuts(cuts)
            self._pool.shelve(np.array(self._pool.enter(cuts), int))
            if cuts and point is self._points[0] and self._mend is not None:
                self._mend(point)
