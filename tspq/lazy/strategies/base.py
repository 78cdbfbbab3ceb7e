"""What all strategies share."""

from abc import ABC, abstractmethod

from tspq.backends.base import Backend, Session
from tspq.lazy.primal.primal import Primal
from tspq.lazy.search.search import Search
from tspq.program.rows import Rows
from tspq.runtime.options import Options, flag


class Strategy(ABC):
    """A way to bring lazy rows to a backend. The constructor takes its keys from `options`."""

    def __init__(self, backend: Backend, options: Options) -> None:
        self.backend = backend
        self._heuristics = backend.exact and options.take("heuristic", flag, True)

    @abstractmethod
    def __call__(self, search: Search) -> None:
        """Search until there is a proof, there is no more hope, or the run is over."""

    def primal_heuristics(self, search: Search) -> Primal | None:
        return Primal(search, self.backend.seed) if self._heuristics else None

    def open(self, search: Search) -> Session:
        with search.run.phase("convert"):
            session = self.backend.open(search.program, search.run)
            session.on_estimate, session.ceiling = search.hear_estimate, search.ceiling
            if search.cuts.initial:
                session.add_rows(Rows.of(search.cuts.initial, search.program.width))
        return session
