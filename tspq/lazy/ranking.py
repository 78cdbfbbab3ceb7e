"""The search over a model, with its progress and its best solutions in the model's own terms."""

import math
from collections.abc import Callable

import numpy as np

from tspq.arrays import Floats
from tspq.lazy.driver import Driver
from tspq.lazy.next_best import NextBest
from tspq.lazy.outcome import Solution
from tspq.lazy.search.search import Search
from tspq.lazy.search.shortlist import Shortlist


class Ranking:
    """The first `variables` columns are the model's own, and `values` names them at a point."""

    def __init__(
        self, search: Search, variables: int, values: Callable[[Floats], dict[str, float]]
    ) -> None:
        self.search, self._variables, self._values = search, variables, values
        search.callbacks.on_progress = self._show_progress
        self.proven_order: list[Floats] = []  # the solutions whose rank is proven

    def _show_progress(self) -> None:
        self.show(self.search.value, self.search.proven_bound())

    def show(self, best: float, bound: float | None) -> None:
        """Report these values of the program's objective as the solve's progress."""
        values = {"best": best, "bound": bound}
        news = {
            key: self.search.program.model_objective(value)
            for key, value in values.items()
            if value is not None and math.isfinite(value)
        }
        self.search.run.report(**news)

    def has_solution(self) -> bool:
        return self.search.best is not None

    def keep_runners_up(self, solutions: int) -> None:
        """Before the search: so many are wanted, which differ in the model's integer variables."""
        search = self.search
        columns = np.flatnonzero(search.program.integer[: self._variables])
        search.shortlist = Shortlist(search.program, columns, solutions)
        search.cuts.kept = search.cuts.kept or []

    def prove_runners_up(self, driver: Driver) -> None:
        """After the search of an exact backend."""
        search = self.search
        if search.best is None or not search.finished:
            return
        self.proven_order = [search.best]
        if search.shortlist is not None:
            following = NextBest(search, search.shortlist, driver)
            with search.run.phase("solve"):
                following.prove(self.proven_order)
            if not following.complete:
                search.run.warn(f"only the first {len(self.proven_order)} solutions are proven")

    def points(self) -> list[Floats]:
        """The solutions, the best first. Those that are proven come before any others."""
        search, shortlist = self.search, self.search.shortlist
        if search.best is None or shortlist is None:
            return [] if search.best is None else [search.best]
        distinct: dict[bytes, Floats] = {}
        for x in (search.best, *self.proven_order, *shortlist.points):
            distinct.setdefault(shortlist.key(x), x)
        wanted = [
            x for x in distinct.values() if search.program.objective(x[None]) <= search.ceiling
        ]
        return wanted[: shortlist.size]

    def solutions(self) -> list[Solution]:
        program = self.search.program
        return [
            Solution(program.model_objective(program.exact_objective(x)), self._values(x))
            for x in self.points()
        ]
