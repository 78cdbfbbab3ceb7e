"""The strategy `auto` on an exact backend that has no lazy constraints of its own."""

import numpy as np

from tspq.lazy.search.search import Search
from tspq.lazy.strategies.branch_and_cut import BranchAndCut
from tspq.lazy.strategies.rounds import Resolve

_TRIAL_ROUNDS, _MOST_ROUNDS = 8, 24
_CREEPING = 0.2  # of the bound's whole rise, in the later half of the rounds


class Automatic:
    """Our tree, or MIPs solved again and again. `nox -s bench_strategy` measures the choice.

    The tree's only cuts are the separators', so it wins at once if they reach every column at
    fractional points. Otherwise a MIP solver's presolve and cuts win, as long as few rounds do. A
    bound that creeps up promises many more, and then the tree goes on with the cuts so far.
    """

    def __init__(self, tree: BranchAndCut, resolve: Resolve) -> None:
        self._tree, self._resolve = tree, resolve
        self.name = "resolve"  # of the strategy that came last

    def choose(self, search: Search) -> None:
        reached = np.zeros(search.program.width, bool)
        for separator in search.separators:
            reached[separator.tightens] = True
        self.name = "branch-and-cut" if reached.all() and search.program.linear else "resolve"

    def __call__(self, search: Search) -> None:
        if self.name == "resolve":
            suits_tree = search.program.linear and search.program.integer.all()
            if not self._resolve.until(search, _creeps if suits_tree else None):
                return
            self.name = "branch-and-cut"
        self._tree(search)


def _creeps(bounds: list[float]) -> bool:
    if not _TRIAL_ROUNDS <= len(bounds) < _MOST_ROUNDS:
        return len(bounds) >= _MOST_ROUNDS
    return bounds[-1] - bounds[len(bounds) // 2 - 1] > _CREEPING * (bounds[-1] - bounds[0])
