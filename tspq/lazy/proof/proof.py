"""Bring an exact backend to a proof that holds for the user's own numbers."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import Backend, NumericalTrouble, Unbounded
from tspq.backends.rays import falling_ray, in_whole_steps
from tspq.lazy.proof.audit import Audit, auditable, entries
from tspq.lazy.search.search import DelicateCut, Search
from tspq.lazy.search.subsearch import Subsearch
from tspq.program.conditioning import Conditioned, delicate_costs, delicate_rows
from tspq.program.exact import Exact, float_below
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows

Solve = Callable[[Search], None]

_BOXES = (2.0**10, 2.0**20, 2.0**30)  # half-widths within which to look for a first solution
_FAR_POINTS = tuple(2.0**power for power in range(10, 51, 10))  # distances along a ray
_RESTATEMENTS = 3  # each with the cost of a better solution as its ceiling
# Operations on fractions, of which a second does about 150,000.
_WORK_TO_CONFIRM = 40_000
_WORK_TO_DECIDE = 1_500_000
_CONFIRMED = 300  # entries of a program; the work to confirm would not finish a larger one


class Proof:
    """Plain numbers go to the solver as they are, and its bound counts.

    Delicate ones are restated first, and the solver's bound is only a claim until an audit in
    rational arithmetic has had its turn. So is the bound of a solver that is doubted on this
    kind of program. `any_costs` says that `solve` proves its own bounds, whatever the costs.
    `find_point` is the strategy for a program without an objective.
    """

    def __init__(
        self, search: Search, backend: Backend, solve: Solve, find_point: Solve, any_costs: bool
    ) -> None:
        self._search, self._program, self._run = search, search.program, search.run
        self._backend, self._solve, self._find_point = backend, solve, find_point
        self._delicate = delicate_rows(self._program) or (
            delicate_costs(self._program) and not any_costs
        )
        self._doubted = backend.errs_without_bounds and _is_open_mip(self._program)
        self._lazy_rows = list(search.cuts.initial)
        self._claim: Exact = -math.inf
        self._loosened: list[object] = []
        self._failure: NumericalTrouble | Unbounded | None = None

    def run(self) -> None:
        careful = self._delicate or (self._doubted and _can_be_confirmed(self._program))
        try:
            if self._doubted and self._program.linear and self._falling_ray() is not None:
                raise Unbounded
            if careful or not self._solve_as_stated():
                self._solve_with_care()
        except Unbounded:
            self._settle_unbounded()

    def _solve_as_stated(self) -> bool:
        """True unless the numbers turned out to need more care."""
        search = self._search
        search.refuse_delicate_cuts = True
        try:
            self._solve(search)
        except (DelicateCut, NumericalTrouble):
            return False
        finally:
            search.refuse_delicate_cuts = False
        return search.finished or not self._worth_more()

    def _worth_more(self) -> bool:
        """A solver that the user's options stop early would only stop early again."""
        search = self._search
        limited = self._backend.customised and search.misses.rejected is None
        enough = search.limit_reached(search.value, float_below(self._claim))
        return not (limited or enough or self._run.over())

    def _solve_with_care(self) -> None:
        search, audited = self._search, auditable(self._program)
        self._failure = None
        if audited and _has_wide_integers(self._program) and self._audit(_WORK_TO_CONFIRM):
            return
        if search.misses.rejected is not None:
            self._backend.tighten()
        self._restate(binding=not audited)
        for _ in range(_RESTATEMENTS):
            if self._claim >= search.cutoff or not self._worth_more():
                break
            before, sharper = search.value, self._backend.tighten()
            self._find_solution()
            if sharper or search.value < math.inf:
                self._restate(binding=not audited)
            if search.value == before:
                break
        if audited and self._claim < search.cutoff and self._worth_more():
            if self._audit(_WORK_TO_DECIDE):
                return
        elif _can_be_confirmed(self._program) and self._audit(_WORK_TO_CONFIRM):
            return
        if self._claim <= search.incumbent.exact_value() or search.best is None:
            search.raise_bound(float_below(self._claim))
        self._explain()

    def _restate(self, binding: bool) -> None:
        search = self._search
        with self._run.phase("convert"):
            view = Conditioned(self._program, search.value)
        self._failure = None
        try:
            bound = self._search_in(view, binding)
        except NumericalTrouble as trouble:
            self._failure = trouble
        except Unbounded as unbounded:
            self._failure = None if view.loosened else unbounded
        else:
            self._claim = max(self._claim, min(bound, search.incumbent.exact_value()))
        self._loosened = view.loosened

    def _search_in(self, view: Conditioned, binding: bool) -> Exact:
        """With `binding`, each bound counts at once; else only one that meets a limit."""
        inner = Subsearch(self._search, view, self._lazy_rows)
        inner.callbacks.on_progress = inner.pass_bound if binding else inner.pass_sufficient_bound
        try:
            self._solve(inner)
        finally:
            inner.close()
        return inner.original_bound()

    def _find_solution(self) -> None:
        """Solve parts of the program in which big-Ms shrink. Their bounds prove nothing."""
        search, program = self._search, self._program
        if search.misses.rejected is not None and not program.integer.all():
            whole = np.clip(search.misses.rejected, program.lower, program.upper)
            self._search_within(
                np.where(program.integer, whole, program.lower),
                np.where(program.integer, whole, program.upper),
            )
        for lower, upper in self._boxes():
            if search.best is None:
                self._search_within(lower, upper)

    def _boxes(self) -> Iterator[tuple[Floats, Floats]]:
        """Ever wider bounds, as long as they are narrower than the program's."""
        program = self._program
        centre = np.clip(0, program.lower, program.upper)
        for reach in _BOXES:
            lower = np.maximum(program.lower, centre - reach)
            upper = np.minimum(program.upper, centre + reach)
            if (lower == program.lower).all() and (upper == program.upper).all():
                return
            yield lower, upper

    def _search_within(self, lower: Floats, upper: Floats) -> None:
        if not self._run.over():
            with suppress(NumericalTrouble, Unbounded):
                part = replace(self._program, lower=lower, upper=upper)
                self._search_in(Conditioned(part), binding=False)

    def _audit(self, work: int) -> bool:
        """True if it was complete, so that the solver's claim no longer matters."""
        search = self._search
        if search.finished or self._run.over():
            return False
        audit = Audit(search, self._lazy_rows, work)
        bound = audit.bound()
        search.raise_bound(float_below(bound))
        if audit.complete and bound >= search.incumbent.exact_value():
            search.raise_bound(search.cutoff)
        if audit.complete and search.finished:
            search.work.details["proof"] = "rational arithmetic"
        return audit.complete

    def _explain(self) -> None:
        search = self._search
        if search.finished or self._run.stopped:
            return
        if isinstance(self._failure, Unbounded) or (self._failure and search.best is None):
            raise self._failure
        names = [str(label) if _is_named(label) else "a cut" for label in self._loosened]
        if not names and search.misses.rejected is not None:
            names = list(self._program.violated(search.misses.rejected))
        if names := list(dict.fromkeys(names)):
            listed = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
            self._run.warn(
                f"the numbers of {listed} lie too far apart for {self._backend.name} to prove a "
                "result; bound the variables, use a smaller big-M, or choose other units"
            )

    def _settle_unbounded(self) -> None:
        """A relaxation with a ray says nothing of whether there is a solution at all."""
        search = self._search
        if (start := search.best) is None:
            probe = Search(self._program.without_objective(), search.separators, self._run)
            Proof(probe, self._backend, self._find_point, self._find_point, False).run()
            if probe.best is None:
                search.raise_bound(math.inf if probe.finished else -math.inf)
                return
            start = probe.best
        if not search.separators:
            raise Unbounded
        # Lazy rows may bound what the stated rows do not, however far out they lie.
        if self._program.linear:
            self._close_rays(start)
        else:
            for lower, upper in self._boxes():
                self._search_within(lower, upper)
        self._solve_with_care()

    def _close_rays(self, start: Floats) -> None:
        """Follow each ray from this solution until a lazy row stops it. Raises if none does."""
        while not self._run.over():
            if (ray := self._falling_ray()) is None:
                return
            cuts = self._cuts_along(start, in_whole_steps(ray))
            self._search.record_cuts(cuts)
            seen = {cut.key for cut in self._lazy_rows}
            if not (new := [cut for cut in cuts if cut.key not in seen]):
                return
            self._lazy_rows += new

    def _falling_ray(self) -> Floats | None:
        """One that the lazy rows so far leave open."""
        program = self._program
        return falling_ray(program.with_rows(Rows.of(self._lazy_rows, program.width)), self._run)

    def _cuts_along(self, start: Floats, step: Floats) -> list[Cut]:
        """None are found if rounding spoils a far point, which leaves the ray undecided."""
        for reach in _FAR_POINTS:
            point = self._program.rounded(start + math.ceil(reach / np.abs(step).max()) * step)
            if not self._program.feasible(point[None])[0]:
                return []
            if cuts := self._search.separate(point, integral=True):
                return cuts
        raise Unbounded


def _is_open_mip(program: Program) -> bool:
    return bool(program.integer.any() and np.isinf(program.upper - program.lower).any())


def _can_be_confirmed(program: Program) -> bool:
    return entries(program) <= _CONFIRMED and auditable(program)


def _has_wide_integers(program: Program) -> bool:
    """Solvers can branch on these without end, so the audit goes first."""
    span = (program.upper - program.lower)[program.integer]
    return bool(((span > _BOXES[1]) & (span < math.inf)).any())


def _is_named(label: object) -> bool:
    return not hasattr(label, "coefficients")
