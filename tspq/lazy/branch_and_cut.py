"""The strategy that searches one tree and adds rows as it goes."""

from tspq.backends.base import Backend, Session
from tspq.lazy.search import Search
from tspq.options import Options


class BranchAndCut:
    def __init__(self, backend: Backend, options: Options) -> None:
        pass

    def __call__(self, search: Search, session: Session) -> None:
        search.iterations += 1
        search.run.report(stage="branch-and-cut")
        for value, x in search.candidates(session.solve_lazily(search)):
            if value < search.value:
                search.judge(x)
