"""Primal heuristics for any linear model. What they find has passed the model's separators."""

import math
from contextlib import suppress

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import NumericalTrouble, Unbounded
from tspq.backends.highs.lp import HighsLp
from tspq.lazy.primal.diving import Diving
from tspq.lazy.primal.local_search import LocalSearch
from tspq.lazy.primal.neighbourhoods import Neighbourhoods
from tspq.lazy.search.search import Search
from tspq.lazy.search.subsearch import Subsearch
from tspq.lazy.tree.cutting import Cutting
from tspq.lazy.tree.tree import Tree
from tspq.program.program import Program
from tspq.program.rows import Cut
from tspq.program.step import Step
from tspq.runtime.run import relative_gap

# Work is counted in solves of an LP, so that a seed repeats a search.
_DELAY = 100  # of the main search, within which an easy model is done without help
_FIRST_DIVE = 400  # each further dive may take twice as much
_SUBPROBLEM = 120
_LOCAL_SHARE = 4.0  # the work of the local search over that of dives and sub-problems
# The heuristics' work over the main search's. A time limit says that a proof may not come.
_SHARE, _SHARE_WITH_LIMIT = 0.5, 4.0
# Without a better solution, the share halves after so much work, or as much as the last one took.
_HALF_LIFE = 1000
_INSTALMENT = 100  # in which a long MIP's work is credited, so that the share can fall meanwhile
_FIRST_SOLUTION = 4  # times that, and times the local search's share, after a dive has failed
_WIDE_GAP = 0.1  # from which on a time limit is shared equally, however long the heuristics fail
_FIRST_SIZE, _LEAST_SIZE = 8.0, 4.0  # non-zero variables that a sub-problem sets free
_GROWTH, _SHRINKING = 1.05, 0.85  # after a sub-problem was, or was not, searched to its end


class _OutOfWork(Exception):
    """Ends a heuristic wherever it is."""


class Primal:
    """Dives for a first solution, and then searches sub-problems round the best one.

    It has an LP and cuts of its own, on HiGHS, which the main search need not take.
    """

    def __init__(self, search: Search, seed: int | None) -> None:
        self._main, self._search = search, Subsearch(search, _SubProblems(search.program))
        self._search.callbacks.heuristic = self._count_lp
        self._last_iteration = 0
        self._random = np.random.default_rng(seed or 0)
        self._limited = search.run.limit < math.inf
        self._share = _SHARE_WITH_LIMIT if self._limited else _SHARE
        self._credit = -_DELAY * self._share
        self._dive_work, self._size = _FIRST_DIVE, _FIRST_SIZE
        self._work = self._idle = 0.0  # in all, and since the last better solution
        self._parts: tuple[Cutting, Neighbourhoods] | None = None
        program = search.program
        suitable = program.linear and bool(program.integer.any())
        self._usable = suitable and not search.callbacks.replaces_primal
        self._local, self._local_credit = LocalSearch(self._search, self._random), 0.0

    def first_solution(self) -> None:
        """Before a step that may take all the time."""
        if self._limited and self._usable and self._main.value == math.inf:
            self._step(None)

    def turn(self, work: float, x: Floats | None) -> None:
        """The main search has done so much more work, and is at the relaxed point `x`."""
        main, instalments = self._main, max(1, math.ceil(work / _INSTALMENT))
        for _ in range(instalments):
            share = max(self._share * self._promise(), self._least_share())
            self._credit += share * work / instalments
            while self._usable and self._credit > 0 and not (main.finished or main.run.over()):
                self._credit -= self._step(x)

    def mend(self, x: Floats) -> None:
        """The separators have rejected this optimum of a MIP. Good solutions often lie near it."""
        self._local.visit(x)

    def new_cuts(self) -> list[Cut]:
        """The lazy rows that it has met since the last call."""
        found, self._search.cuts.kept = self._search.cuts.kept, []
        return found or []

    def _promise(self) -> float:
        """From 1 after a better solution, down towards 0."""
        half_life = max(_HALF_LIFE, self._work - self._idle)
        if self._search.best is None and self._local.usable:
            half_life *= _FIRST_SOLUTION
        return 1 / (1 + (self._idle / half_life) ** 2)

    def _least_share(self) -> float:
        """The wider the gap, the less likely is a proof within the time limit."""
        main = self._main
        if not self._limited or main.best is None:
            return 0.0
        gap = relative_gap(*map(main.program.model_objective, (main.value, main.bound)))
        return 1.0 if gap is None else min((gap / _WIDE_GAP) ** 2, 1.0)

    def _step(self, x: Floats | None) -> float:
        """Returns the work that it took."""
        search = self._search
        search.follow()
        value = search.value
        if self._local_credit > 0 and self._local.ready(self._work):
            with self._main.crediting("local search"):
                work = self._local.round()
            self._local_credit -= work
        else:
            work = self._use_lp(x)
            share = _LOCAL_SHARE * (_FIRST_SOLUTION if search.best is None else 1)
            self._local_credit = share * work * self._local.ready(self._work)
        self._work += work
        self._idle = 0 if search.value < value else self._idle + work
        return work

    def _use_lp(self, x: Floats | None) -> int:
        search = self._search
        before = search.work.effort
        try:
            cutting, neighbourhoods = self._parts = self._parts or self._open()
            if search.best is None:
                self._dive(cutting)
            else:
                self._improve(cutting, search.best, neighbourhoods.free(search.best, x, self._size))
        except (NumericalTrouble, Unbounded):  # the main search will say what that means
            self._usable = False
        return 1 + search.work.effort - before

    def _allow(self, work: int) -> None:
        self._last_iteration = self._search.work.iterations + work

    def _count_lp(self, _: Floats) -> None:
        if self._search.work.iterations > self._last_iteration:
            raise _OutOfWork

    def _open(self) -> tuple[Cutting, Neighbourhoods]:
        search = self._search
        lp = HighsLp(search.program, search.run, {})
        return Cutting(search, lp), Neighbourhoods(search.program, self._random)

    def _dive(self, cutting: Cutting) -> None:
        self._allow(self._dive_work)
        self._dive_work *= 2
        with suppress(_OutOfWork), self._main.crediting("diving"):
            self._usable = Diving(cutting, self._random).run()
        self._idle += _HALF_LIFE if self._search.best is None and not self._local.usable else 0

    def _improve(self, cutting: Cutting, best: Floats, free: Ints) -> None:
        """The variables that are not 0 keep their values, but for the `free` ones."""
        program = self._search.program
        held = program.integer & (best != np.clip(0, program.lower, program.upper))
        most = max(int(held.sum()), _LEAST_SIZE)
        held[free] = False
        cutting.set_bounds(np.where(held, best, program.lower), np.where(held, best, program.upper))
        self._allow(_SUBPROBLEM)
        try:
            with self._main.crediting("sub-problem"):
                Tree(cutting).explore()
            self._size = min(self._size * _GROWTH, most)
        except _OutOfWork:
            self._size = max(self._size * _SHRINKING, _LEAST_SIZE)


class _SubProblems(Step):
    """The program itself, of which a heuristic searches parts by setting its LP's bounds."""

    lossy = True

    def __init__(self, program: Program) -> None:
        self.program = program

    def origin(self, cut: Cut) -> None:
        """The main search takes these cuts through `new_cuts`, if it wants them."""
