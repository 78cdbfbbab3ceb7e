"""PyVRP's part in a proof: a search at once, and longer ones as the proof takes longer."""

import math

from tspq.heuristics.fleet_search import FleetSearch
from tspq.runtime.run import Run

_FIRST_SHARE = 0.3  # of a time limit, at most, for the search before the model is built
_SHARE = 0.5  # of the time since, under a time limit
_IDLE = 0.6, 0.15  # that share shrinks so after each search in vain, but no further than this
_ITERATIONS_PER_LP = 4  # without one; about a fifth of the time
_LARGEST_SHARE = 0.15  # of the time that is left, for one search


class PrimalHeuristic:
    def __init__(self, search: FleetSearch, run: Run) -> None:
        self.search, self._run = search, run
        run.report(stage="heuristic")
        self._lp_solves, self._spent, self._share = 0.0, 0.0, _SHARE
        self._search_for(_FIRST_SHARE * run.remaining)

    def turn(self, lp_solves: float = 1) -> None:
        """After so much work. Without a time limit the clock has no say, so a seed repeats it."""
        run = self._run
        self._lp_solves += lp_solves
        if run.limit < math.inf:
            due = self._spent < self._share * run.elapsed
        else:
            due = self.search.iterations < _ITERATIONS_PER_LP * self._lp_solves
        if due:
            self._search_for(max(_LARGEST_SHARE * run.remaining, min(1.0, run.remaining)))

    def _search_for(self, seconds: float) -> None:
        began, before = self._run.elapsed, self.search.standing
        with self._run.phase("solve"):
            self.search.search(seconds)
            self.search.settle_ties()
        self._spent += self._run.elapsed - began
        has_gained = self.search.standing < before
        self._share = _SHARE if has_gained else max(_IDLE[0] * self._share, _IDLE[1])
