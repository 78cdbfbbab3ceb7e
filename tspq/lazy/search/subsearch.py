"""A search over what a step makes of a program, which answers to the search over the original."""

from contextlib import AbstractContextManager

from tspq.arrays import Floats
from tspq.lazy.search.search import Search
from tspq.program.exact import Exact, float_above, float_below
from tspq.program.rows import Cut
from tspq.program.step import Step


class Subsearch(Search):
    """The `parent` checks each point and finds the cuts.

    It starts from the original `lazy_rows`, by default the parent's initial cuts, and adds to that
    list those that it needs. Its bound reaches the parent only through `pass_bound`.
    """

    def __init__(self, parent: Search, step: Step, lazy_rows: list[Cut] | None = None) -> None:
        super().__init__(step.smaller, parent.separators, parent.run)
        self.parent, self.step, self.wants_every_cut = parent, step, step.decomposes
        self.callbacks.replaces_primal = parent.callbacks.replaces_primal
        if parent.callbacks.heuristic is not None:
            self.callbacks.heuristic = self._run_parents_heuristic
        self._lazy_rows = list(parent.cuts.initial) if lazy_rows is None else lazy_rows
        self._origins = {cut.key for cut in self._lazy_rows}
        if self._lazy_rows:
            step.absorb(self._lazy_rows)
            self.cuts.initial = self.cuts.record(step.restated(self._lazy_rows))
        if parent.start is not None:
            self.start = step.forward(parent.start)
        self._followed: Floats | None = None
        self.follow()

    def follow(self) -> None:
        """Take over the parent's best solution."""
        parent, own = self.parent, self.incumbent
        own.cutoff = float_above(self.step.cost(parent.cutoff))
        if parent.best is not None and parent.best is not self._followed:
            self._followed, own.point = parent.best, self.step.forward(parent.best)
            own.value = float(self.step.cost(parent.value))

    @property
    def wants_runners_up(self) -> bool:
        return self.parent.wants_runners_up

    @property
    def tightened(self) -> bool:
        return self.parent.tightened

    def try_solution(self, x: Floats) -> list[Cut]:
        parent, step = self.parent, self.step
        while parent.program.feasible((original := self._original(x))[None])[0]:
            broken = parent.try_solution(original)
            self.follow()
            if broken and (restated := step.restated(broken)):
                return restated
            new = parent.record_cuts(broken) if step.decomposes else []
            if not new or self.run.over():
                return step.own_cuts(x)
            step.absorb(new)
        if step.decomposes and parent.best is None:
            parent.miss(original[None])
        if not step.lossy:
            parent.reject(original)
        return step.own_cuts(x)

    def reject(self, x: Floats) -> None:
        if not self.step.lossy:
            self.parent.reject(self._original(x))

    def separate(self, x: Floats, integral: bool) -> list[Cut]:
        if self.step.decomposes:  # only a whole candidate is worth solving for the other columns
            return []
        cuts = self.parent.separate(self.step.back(x), integral)
        return [cut for cut in self.step.restated(cuts) if cut.violation(x)] if cuts else []

    def record_cuts(self, cuts: list[Cut]) -> list[Cut]:
        origins = {origin.key: origin for cut in cuts if (origin := self.step.origin(cut))}
        new = [cut for key, cut in origins.items() if key not in self._origins]
        self._origins.update(origins)
        self._lazy_rows += new
        self.parent.record_cuts(new)
        return super().record_cuts(cuts)

    def crediting(self, heuristic: str) -> AbstractContextManager[None]:
        return self.parent.crediting(heuristic)

    def reaches(self, target: float) -> bool:
        return self.parent.reaches(target)

    @property
    def ceiling(self) -> float:
        return float_above(self.step.cost(self.parent.ceiling))

    def hear_estimate(self, value: float, bound: float) -> bool:
        parent, original = self.parent, self.step.original_cost
        if parent.goals.limits is None or self.step.lossy:
            return False
        value = parent.value if self.separators else float_above(original(value))
        reason = parent.limit_reached(min(value, parent.value), float_below(original(bound)))
        return reason is not None

    def original_bound(self) -> Exact:
        """What its bound says of the parent's program."""
        assert not self.step.lossy
        if self.finished:
            return self.parent.cutoff
        return self.step.original_cost(self.program.gap.lift(self.bound))

    def pass_bound(self) -> None:
        self.parent.raise_bound(float_below(self.original_bound()))

    def pass_sufficient_bound(self) -> None:
        """Only one that meets a limit of the user's."""
        parent = self.parent
        if parent.goals.limits is None or self.finished:
            return
        if parent.limit_reached(parent.value, float_below(self.original_bound())):
            self.pass_bound()

    def close(self) -> None:
        """Add this search's work to the parent's."""
        self.work.details |= self.step.details()
        self.parent.work.add(self.work)
        if self.misses.nearest is not None and self.parent.best is None:
            self.parent.misses.keep_nearest(self._original(self.misses.nearest)[None])

    def _run_parents_heuristic(self, x: Floats) -> None:
        self.parent.run_heuristic(self.step.back(x))
        self.follow()

    def _original(self, z: Floats) -> Floats:
        return self.parent.program.rounded(self.step.back(self.program.rounded(z)))
