"""The strategies that call a solver again and again, adding rows in between."""

import math
from abc import abstractmethod
from contextlib import closing

from tspq.backends.base import Backend, Batch, Session
from tspq.lazy.search import Search
from tspq.lazy.strategy import Strategy
from tspq.options import Options, count, finite
from tspq.translate.program import Cut, Rows

_CLEAR = 0.2  # the mean of a few samples is noisy, so its cuts must be violated by this much
_FROM_CENTRE = 10  # cuts in a round
Verdicts = list[tuple[float, list[Cut]]]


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
        self._samples, self._valid, self._sum = 0, 0, 0.0
        with closing(self.open(search)) as session:
            try:
                self._loop(search, session)
            finally:
                search.figures = session.figures()
                if not self.backend.exact and self._samples:
                    share = self._valid / self._samples
                    search.figures |= {"samples": self._samples, "valid_share": share}
                    if self._valid:
                        mean = search.program.model_objective(self._sum / self._valid)
                        search.figures["valid_mean"] = mean

    def _loop(self, search: Search, session: Session) -> None:
        run, program, idle, exact = search.run, search.program, 0, self.backend.exact
        patience = self._patience or self.backend.patience(program, run.limit < math.inf)
        for turn in range(1, 2**62):
            if run.over():
                return
            before, search.iterations = search.value, search.iterations + 1
            run.report(stage=f"round {turn}")
            batch = session.solve(search.best)
            with run.phase("decode"):
                verdicts = self._judge(search, batch)
                cuts = self.choose(search, verdicts) + _centre_cuts(search, batch)
            if search.finished or (not session.forgets and self.satisfied(verdicts)) or run.over():
                return
            if self._target is not None and search.reaches(self._target):
                run.stop("target")
            elif turn >= self._limit:
                run.stop("round_limit")
            new = search.fresh(cuts)
            learning = bool(new) and (exact or (search.best is None and not session.forgets))
            idle = 0 if learning or search.value < before else idle + 1
            if run.stopped or idle >= patience * (3 if search.best is None and not exact else 1):
                return
            if cuts := cuts if session.forgets else new:
                with run.phase("convert"):
                    session.add_rows(Rows.of(cuts, program.width))

    def _judge(self, search: Search, batch: Batch) -> Verdicts:
        """The value of each candidate and the lazy rows that it breaks, cheapest first."""
        self._samples += len(batch.points)
        verdicts = []
        for value, x, times in search.candidates(batch):
            verdicts.append((value, search.judge(x)))
            if not verdicts[-1][1]:
                self._valid, self._sum = self._valid + times, self._sum + times * value
        return verdicts

    @abstractmethod
    def choose(self, search: Search, verdicts: Verdicts) -> list[Cut]:
        """The cuts to add."""

    def satisfied(self, verdicts: Verdicts) -> bool:
        return False


def _centre_cuts(search: Search, batch: Batch) -> list[Cut]:
    centre = batch.centre
    if centre is None:
        return []
    rated = [(cut.violation(centre), cut) for cut in search.separate(centre, integral=False)]
    rated.sort(key=lambda pair: -pair[0])
    return [cut for violation, cut in rated[:_FROM_CENTRE] if violation > _CLEAR]


class Resolve(Rounds):
    """Add every row that the best candidate breaks, until it breaks none.

    This is the cutting-plane approach of Ciacco and others, arXiv 2604.20321.
    """

    def choose(self, search: Search, verdicts: Verdicts) -> list[Cut]:
        return verdicts[0][1] if verdicts else []

    def satisfied(self, verdicts: Verdicts) -> bool:
        return bool(verdicts) and not verdicts[0][1]


class Dike(Rounds):
    """Keep the best valid candidate, and add the first cut of each cheaper one.

    This is Algorithm 1 of Montanez-Barrera and others, arXiv 2305.18757, except that cuts stay
    for later rounds: the loop would forget otherwise.
    """

    def choose(self, search: Search, verdicts: Verdicts) -> list[Cut]:
        return [cuts[0] for value, cuts in verdicts if cuts and value < search.value]
