"""What one solve of a model leaves for the next: its translation, its solution and its cuts."""

from collections import deque
from operator import is_
from typing import Any

import numpy as np
from pyomo.core import Param

from tspq.arrays import Floats, Ints
from tspq.lazy.problem import Problem
from tspq.lazy.search.records import Source
from tspq.lazy.search.search import Search
from tspq.translate.changes import Changes

_HEARD, _REPLAYED = 2000, 200  # of the last points that gave cuts
# Pyomo's detector takes three times as long to set up as a translation. So it waits for a second
# solve, unless mutable parameters promise one and the model has at most so many non-zeros.
_FOLLOWED_AT_ONCE = 100_000


class Earlier:
    """A separator may read any data, so nobody can tell whether its old cuts still hold. They are
    found again instead, by showing it the points that gave them.
    """

    def __init__(self, model: Any) -> None:
        self.model, self.changes = model, Changes(model)
        self._solves = 0
        self._variables: list[Any] = []  # of the columns in which these points count
        self._solution: Source | None = None
        self._sources: list[Source] = []

    def resume(self, problem: Problem, with_solution: bool) -> None:
        """Before the search."""
        search, variables = problem.search, problem.compiled.variables
        small = search.program.rows.matrix.nnz <= _FOLLOWED_AT_ONCE
        if self._solves or (small and any(p.mutable for p in self.model.component_objects(Param))):
            self.changes.follow()
        self._solves += 1
        search.cuts.sources = deque(maxlen=_HEARD)
        same = len(variables) == len(self._variables) and all(map(is_, variables, self._variables))
        places = np.arange(len(variables))
        if not same:
            places = np.array([problem.compiled.column(each) for each in self._variables], int)
        if with_solution and self._solution is not None and search.program.integer.any():
            search.start = _placed(self._solution, places, search)
            if search.program.feasible(search.start[None])[0]:
                search.add_initial_cuts(search.try_solution(search.start))
        for point in self._sources:
            x = _placed(point, places, search)
            if search.program.feasible(x[None])[0] and not search.run.over():
                search.add_initial_cuts(search.separate(x, point.integral))

    def keep(self, problem: Problem) -> None:
        """After the search. The cuts that only a heuristic has met are left out."""
        search, self._variables = problem.search, problem.compiled.variables
        width, best = len(self._variables), search.best
        self._solution = None if best is None else _of_variables(Source.of(best, True, []), width)
        useful, seen = list[Source](), set[object]()
        for source in reversed(search.cuts.sources or ()):
            keys = {cut.key for cut in source.cuts if cut in search.cuts} - seen
            if keys and len(useful) < _REPLAYED:
                useful.append(_of_variables(source, width))
                seen |= keys
        self._sources = useful[::-1]


def _of_variables(source: Source, width: int) -> Source:
    """Without its cuts, and without the columns that follow from the variables."""
    own = source.columns < width
    return Source(source.columns[own], source.values[own], source.integral, [])


def _placed(point: Source, places: Ints, search: Search) -> Floats:
    """In today's columns and within their bounds. A new variable is as near to 0 as it can be."""
    program, columns = search.program, places[point.columns]
    x = np.zeros(program.width)
    x[columns[columns >= 0]] = point.values[columns >= 0]
    x = np.clip(x, program.lower, program.upper)
    return program.rounded(x) if point.integral else program.complete(x)
