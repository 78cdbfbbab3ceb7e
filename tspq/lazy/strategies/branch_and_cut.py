"""The strategy that searches one tree and adds rows as it goes."""

from contextlib import ExitStack, closing

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import Backend
from tspq.errors import InputError
from tspq.lazy.search.search import Search
from tspq.lazy.strategies.base import Strategy
from tspq.lazy.tree.cutting import Cutting
from tspq.lazy.tree.mips import Mips
from tspq.lazy.tree.tree import Tree
from tspq.runtime.options import Options, count


class BranchAndCut(Strategy):
    """Through the solver's own lazy constraints if it has them, and else on its LP."""

    def __init__(self, backend: Backend, options: Options) -> None:
        super().__init__(backend, options)
        self._limited = options.take("rounds", count, None) is not None

    def __call__(self, search: Search) -> None:
        if self._limited:
            search.run.warn("branch-and-cut has no rounds to limit; use the strategy resolve")
        if self.backend.lazy:
            with closing(self.open(search)) as session:
                search.work.iterations += 1
                search.run.report(stage="branch-and-cut")
                for value, x, _ in search.candidates(session.solve_lazily(search)):
                    if value <= search.value:
                        search.try_solution(x)
            return
        if not search.program.linear:
            raise InputError(
                f"branch-and-cut on {self.backend.name} needs a linear model; "
                "use the resolve strategy"
            )
        self.explore(search, with_mips=False)

    def explore(self, search: Search, with_mips: bool) -> None:
        """Our own tree. Between its nodes the heuristics take turns, and perhaps whole MIPs."""
        cutting = cutting_planes(self.backend, search)
        tree, pool = Tree(cutting, search.run.threads), cutting.pool
        primal, mips = self.primal_heuristics(search), None
        counted = search.work.effort

        def after_node(waiting: int, x: Floats | None) -> None:
            nonlocal counted
            search.run.report(stage=f"tree: {search.work.nodes} nodes, {waiting} open")
            work = float(search.work.effort - counted)
            if mips is not None:
                work += mips.turn(work, tree.bound, x)
            if primal is not None:
                primal.turn(work, x)
                pool.shelve(np.array(pool.enter(primal.new_cuts()), int))
            counted = search.work.effort

        with ExitStack() as sessions:
            if with_mips:
                session = sessions.enter_context(closing(self.open(search)))
                mips = Mips(search, session, pool, None if primal is None else primal.mend)
            tree.explore(after_node)


def cutting_planes(backend: Backend, search: Search) -> Cutting:
    with search.run.phase("convert"):
        return Cutting(search, backend.relax(search.program, search.run))
