"""The strategies that call a solver again and again, adding rows in between."""

import itertools
import math
from abc import abstractmethod
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tspq.arrays import Floats
from tspq.backends.base import Backend, Batch, NumericalTrouble, Session, Unbounded
from tspq.backends.highs.lp import HighsLp
from tspq.backends.sampling import Sampler
from tspq.lazy.primal.primal import Primal
from tspq.lazy.search.search import Search
from tspq.lazy.strategies.base import Strategy
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime.options import Options, count, finite

_CENTRE_VIOLATION = 0.2  # the mean of a few samples is noisy, so its cuts must be this clear
_CENTRE_CUTS = 10  # in a round
_PATIENCE_WITHOUT_SOLUTION = 3  # times a sampler's usual patience


class Separated(NamedTuple):
    """A candidate's value and the lazy rows that it breaks. With none, it is a solution."""

    value: float
    cuts: list[Cut]


@dataclass
class _SampleCount:
    """`valid` samples meet every row, lazy ones included."""

    drawn: int = 0
    sifted: int = 0  # further samples, of which only the promising ones were checked
    valid: int = 0
    valid_sum: float = 0.0

    def details(self, program: Program) -> dict[str, float]:
        if not self.drawn:
            return {"samples": self.sifted} if self.sifted else {}
        details = {"samples": self.drawn + self.sifted, "valid_share": self.valid / self.drawn}
        if self.valid:
            details["valid_mean"] = program.model_objective(self.valid_sum / self.valid)
        return details


class Rounds(Strategy):
    """An exact solver goes on until no cut is new.

    A sampler stops after `patience` rounds in a row without a better solution, or three times
    as many before the first. Until then a new cut counts as progress, if the encoding is fixed.
    """

    def __init__(self, backend: Backend, options: Options) -> None:
        super().__init__(backend, options)
        self._limit = options.take("rounds", count, math.inf)
        self._patience = None if backend.exact else options.take("patience", count, None)
        self._target = None if backend.exact else options.take("target", finite, None)

    def __call__(self, search: Search) -> None:
        self.until(search, math.inf)

    def until(self, search: Search, work: float) -> bool:
        """True if it ended because an exact solver had done so much `work`. The cuts so far are
        then among the search's initial ones. A limit on the rounds takes that one's place.
        """
        samples = _SampleCount()
        if isinstance(self.backend, Sampler):
            oracle = partial(self._consult, search) if search.separators else None
            self.backend.consult(oracle, search.tightened, search.wants_runners_up)
        with closing(self.open(search)) as session:
            try:
                return self._loop(search, session, samples, work)
            finally:
                search.work.details |= session.details()
                if not self.backend.exact:
                    search.work.details |= samples.details(search.program)

    def _loop(self, search: Search, session: Session, samples: _SampleCount, work: float) -> bool:
        run, program, exact = search.run, search.program, self.backend.exact
        patience = self._patience or self.backend.patience(program, run.limit < math.inf)
        floor = -math.inf if exact or search.wants_runners_up else program.least_cost
        idle_rounds = 0
        added: list[Cut] = []
        primal = self._first_heuristics(search) if exact else None
        for number in itertools.count(1):
            if run.over():
                break
            value_before = search.value
            search.work.iterations += 1
            run.report(stage=f"round {number}")
            batch = session.solve(search.best if exact or search.best is not None else search.start)
            with run.phase("decode"):
                separated = _separate(search, batch, samples)
                if search.wants_every_cut:
                    cuts = [cut for each in separated for cut in each.cuts]
                else:
                    cuts = self.choose(search, separated) + _centre_cuts(search, batch)

            satisfied = not session.forgets and self.satisfied(separated)
            if len(batch.points) and not (satisfied and exact):
                search.run_heuristic(batch.points[0])
                if primal is not None:
                    primal.mend(batch.points[0])
                    primal.turn(batch.work, batch.points[0])
            if search.finished or satisfied or search.value <= floor or run.over():
                break
            if self._target is not None and search.reaches(self._target):
                run.stop("target")
            elif number >= self._limit:
                run.stop("round_limit")
            elif session.budget is not None:
                session.budget.allows(0.0, run)  # before the next QUBO is built in vain

            new_cuts = search.record_cuts(cuts)
            unsolved = search.best is None
            cuts_are_progress = exact or (unsolved and not session.forgets)
            progress = search.value < value_before or (cuts_are_progress and bool(new_cuts))
            idle_rounds = 0 if progress else idle_rounds + 1
            allowed = patience * _PATIENCE_WITHOUT_SOLUTION if unsolved and not exact else patience
            if run.stopped or idle_rounds >= allowed:
                break

            if work < math.inf and self._limit == math.inf:
                work -= batch.work
                added += new_cuts
                if work <= 0:
                    search.cuts.initial = search.cuts.initial + added
                    return True
            to_add = cuts if session.forgets else new_cuts
            if to_add:
                with run.phase("convert"):
                    session.add_rows(Rows.of(to_add, program.width))
        return False

    def _consult(self, search: Search, x: Floats) -> list[Cut] | None:
        cuts = search.consult(x)
        if cuts:
            cuts = cuts if search.wants_every_cut else self.kept(cuts)
            search.record_cuts(cuts)
        return cuts

    def _first_heuristics(self, search: Search) -> Primal | None:
        """A single call of an exact solver may take all the time, so heuristics go before it."""
        if search.callbacks.heuristic is not None and search.program.linear:
            with suppress(NumericalTrouble, Unbounded):
                lp = HighsLp(search.program, search.run, {})
                if lp.solve() not in (None, math.inf):
                    search.run_heuristic(lp.solution()[0])
        primal = self.primal_heuristics(search) if search.separators else None
        if primal is not None:
            primal.first_solution()
        return primal

    @abstractmethod
    def choose(self, search: Search, separated: list[Separated]) -> list[Cut]:
        """The cuts to add."""

    def kept(self, cuts: list[Cut]) -> list[Cut]:
        """Of those that one candidate breaks."""
        return cuts

    def satisfied(self, separated: list[Separated]) -> bool:
        """Whether this round's candidates end the search."""
        return False


def _separate(search: Search, batch: Batch, samples: _SampleCount) -> list[Separated]:
    """Try each candidate of the batch as a solution, cheapest first."""
    if batch.sifted_from is None:
        samples.drawn += len(batch.points)
    else:
        samples.sifted += batch.sifted_from
    separated = []
    for candidate in search.candidates(batch):
        cuts = search.try_solution(candidate.point)
        separated.append(Separated(candidate.value, cuts))
        if not cuts and batch.sifted_from is None:
            samples.valid += candidate.times
            samples.valid_sum += candidate.times * candidate.value
    return separated


def _centre_cuts(search: Search, batch: Batch) -> list[Cut]:
    """The most violated cuts at the batch's fractional point."""
    centre = batch.centre
    if centre is None:
        return []
    rated = [(cut.violation(centre), cut) for cut in search.separate(centre, integral=False)]
    rated.sort(key=lambda pair: -pair[0])
    return [cut for violation, cut in rated[:_CENTRE_CUTS] if violation > _CENTRE_VIOLATION]


class Resolve(Rounds):
    """Add every row that the best candidate breaks, until it breaks none.

    This is the cutting-plane approach of Ciacco and others, arXiv 2604.20321.
    """

    def choose(self, search: Search, separated: list[Separated]) -> list[Cut]:
        return separated[0].cuts if separated else []

    def satisfied(self, separated: list[Separated]) -> bool:
        return bool(separated) and not separated[0].cuts


class AllCuts(Rounds):
    """Keep the best valid candidate, and add every cut of each cheaper one."""

    def choose(self, search: Search, separated: list[Separated]) -> list[Cut]:
        cheaper = [cuts for value, cuts in separated if value < search.value]
        return [cut for cuts in cheaper for cut in self.kept(cuts)]


class Dike(AllCuts):
    """Add only the first cut of each cheaper candidate.

    This is Algorithm 1 of Montanez-Barrera and others, arXiv 2305.18757, except that cuts stay
    for later rounds: the loop would forget otherwise.
    """

    def kept(self, cuts: list[Cut]) -> list[Cut]:
        return cuts[:1]
