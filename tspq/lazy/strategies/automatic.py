"""The strategy `auto` on an exact backend that has no lazy constraints of its own."""

from tspq.lazy.search.search import Search
from tspq.lazy.strategies.branch_and_cut import BranchAndCut
from tspq.lazy.strategies.rounds import Resolve

_OPENING = 100  # work, in solves of an LP, for which MIPs are solved before the tree begins


class Automatic:
    """Our tree, the solver's MIPs, or both. `nox -s bench_strategy` measures the choice.

    The tree's only cuts are the separators', so it works alone if they reach every column at
    fractional points. Otherwise a few quick MIPs come first, which is all that many models need.
    Then the tree and the heuristics gather cuts, and now and then a MIP is solved with those.
    """

    def __init__(self, tree: BranchAndCut, resolve: Resolve) -> None:
        self._tree, self._resolve = tree, resolve
        self.name = "resolve"  # of the strategy that came last

    def choose(self, search: Search) -> None:
        self.name = "branch-and-cut" if search.tightened and search.program.linear else "resolve"

    def __call__(self, search: Search) -> None:
        program = search.program
        if search.tightened and program.linear:
            self._tree(search)
        elif not (program.linear and program.integer.any()):
            self._resolve(search)
        elif self._resolve.until(search, _OPENING):
            self.name = "branch-and-cut"
            self._tree.explore(search, with_mips=True)
