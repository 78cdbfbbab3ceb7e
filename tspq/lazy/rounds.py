"""The strategies that call a solver again and again, adding rows in between."""

import math
from abc import abstractmethod
from contextlib import closing

from tspq.arrays import Floats
from tspq.backends.base import Backend, Session
from tspq.lazy.search import Search
from tspq.lazy.strategy import Strategy
from tspq.options import Options, count
from tspq.translate.program import Cut, Rows

Candidates = list[tuple[float, Floats]]


class Rounds(Strategy):
    """An exact solver goes on until no cut is new. A sampler stops after `patience` rounds in a
    row without a better solution (or, before the first one, without a new cut).
    """

    def __init__(self, backend: Backend, options: Options) -> None:
        super().__init__(backend, options)
        self._exact = backend.exact
        self._limit = options.take("rounds", count, math.inf)
        self._patience = 1 if backend.exact else options.take("patience", count, 15)

    def __call__(self, search: Search) -> None:
        with closing(self.open(search)) as session:
            try:
                self._loop(search, session)
            finally:
                search.figures = session.figures()

    def _loop(self, search: Search, session: Session) -> None:
        run, idle = search.run, 0
        while not run.over():
            before = search.value
            search.iterations += 1
            run.report(stage=f"round {search.iterations}")
            candidates = search.candidates(session.solve(search.best))
            with run.phase("decode"):
                cuts = self.choose(search, candidates)
            if search.finished or self.satisfied(search, candidates) or run.over():
                return
            if search.iterations >= self._limit:
                run.stop("round_limit")
                return
            cuts = search.fresh(cuts)
            learning = bool(cuts) and (self._exact or search.best is None)
            idle = 0 if learning or search.value < before else idle + 1
            if idle >= self._patience:
                return
            with run.phase("convert"):
                session.add_rows(Rows.of(cuts, search.program.width))

    @abstractmethod
    def choose(self, search: Search, candidates: Candidates) -> list[Cut]:
        """Judge the candidates, and pick the cuts to add."""

    def satisfied(self, search: Search, candidates: Candidates) -> bool:
        return False


class Resolve(Rounds):
    """Add every row that the best candidate breaks, until it breaks none.

    This is the cutting-plane approach of Ciacco and others, arXiv 2604.20321.
    """

    def choose(self, search: Search, candidates: Candidates) -> list[Cut]:
        found = [search.judge(x) for value, x in candidates if value < search.value]
        return found[0] if found else []

    def satisfied(self, search: Search, candidates: Candidates) -> bool:
        return bool(candidates) and candidates[0][0] >= search.value


class Dike(Rounds):
    """Keep the best valid candidate, and add the first cut of each cheaper one.

    This is Algorithm 1 of Montanez-Barrera and others, arXiv 2305.18757, except that cuts stay
    for later rounds: the loop would forget otherwise.
    """

    def choose(self, search: Search, candidates: Candidates) -> list[Cut]:
        return [
            cut for value, x in candidates if value < search.value for cut in search.judge(x)[:1]
        ]
