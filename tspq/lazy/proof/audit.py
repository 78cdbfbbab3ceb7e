"""Branch-and-bound in rational arithmetic: the last word on small models with delicate numbers."""

import heapq
import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

import numpy as np

from tspq.backends.base import Unbounded
from tspq.lazy.proof.rational_lp import RationalLp
from tspq.lazy.search.search import Search
from tspq.program.exact import Box, Exact, common_factor, exact, inequalities
from tspq.program.linearise import linearise
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows

_MOST_ENTRIES = 3000  # of rows and costs; beyond this not even the first LP fits the work allowed
_EXACT_PRODUCTS = 2.0**26  # whole bounds below this have products that floats hold exactly
Domains = dict[int, tuple[Exact, Exact]]


class _OutOfWork(Exception):
    pass


@dataclass(frozen=True, order=True)
class _Node:
    bound: Exact
    turn: int
    domains: Domains = field(compare=False)  # those that branching has narrowed


def entries(program: Program) -> int:
    """The size of its linear form, roughly."""
    return program.rows.matrix.nnz + program.width + 4 * program.quadratic.nnz


def auditable(program: Program) -> bool:
    """Whether the program is small, and has a linear form that loses no digit."""
    if entries(program) > _MOST_ENTRIES:
        return False
    if program.linear:
        return True
    linear = linearise(program)
    factors = np.concatenate([*program.quadratic.nonzero(), program.products[:, 1:].ravel()])
    bounds = np.append(linear.lower[factors], linear.upper[factors])
    return linear.linear and bool(((bounds % 1 == 0) & (np.abs(bounds) < _EXACT_PRODUCTS)).all())


class Audit:
    """Searches for a better solution than the search has, least bound first.

    `work` counts operations on fractions, so that the outcome does not depend on the machine.
    """

    def __init__(self, search: Search, cuts: list[Cut], work: int) -> None:
        self.complete = False
        self._search, self._cuts, self._work = search, cuts, work
        self._program = program = linearise(search.program)
        self._box = Box(program.lower, program.upper, program.integer)
        self._integers = np.flatnonzero(program.integer).tolist()
        cost = {at: Fraction(program.cost[at]) for at in np.flatnonzero(program.cost).tolist()}
        discrete = bool(cost) and all(program.integer[at] for at in cost)
        self._step = common_factor(list(cost.values())) if discrete else None
        self._lp = RationalLp(cost, program.width, self._spend)
        self._open, self._turns = [_Node(-math.inf, 0, {})], count(-1, -1)
        self._narrowed: Domains = {}
        self._known = {cut.key for cut in cuts}
        self._incumbent = search.incumbent.exact_value()
        self._leaves: Exact = math.inf  # the least cost of the whole points that were met

    def bound(self) -> Exact:
        """A lower bound on all solutions. If `complete`, none is cheaper than it or the best."""
        if (self._box.lower > self._box.upper).any():  # bounds that linearising inferred
            self._open.clear()
        try:
            for column in range(self._program.width):
                self._lp.set_bounds(column, *self._domain({}, column))
            self._add(self._program.rows)
            self._add(Rows.of(self._cuts, self._program.width))
            while self._open and self._open[0].bound < self._cutoff:
                children = self._expand(self._open[0])
                heapq.heappop(self._open)
                for child in children:
                    heapq.heappush(self._open, child)
        except _OutOfWork:
            return min(self._open[0].bound, self._cutoff)
        self.complete = True
        return self._cutoff

    @property
    def _cutoff(self) -> Exact:
        return min(self._incumbent, self._leaves)

    def _expand(self, node: _Node) -> list[_Node]:
        for column in self._narrowed.keys() | node.domains.keys():
            self._lp.set_bounds(column, *self._domain(node.domains, column))
        self._narrowed = node.domains
        while (bound := self._solve()) < self._cutoff:
            values = self._lp.values
            self._spend(len(self._integers))
            if fractional := [at for at in self._integers if values[at].denominator > 1]:
                return self._split(node, bound, fractional)
            if not self._cut_off():
                self._leaves = bound
        return []

    def _solve(self) -> Exact:
        bound = self._lp.solve()
        if bound == -math.inf:
            raise Unbounded
        if self._step is not None and isinstance(bound, Fraction):
            return math.ceil(bound / self._step) * self._step
        return bound

    def _split(self, node: _Node, bound: Exact, fractional: list[int]) -> list[_Node]:
        """On the narrowest domain, since branching on a wide one can go on for long."""
        domains = {column: self._domain(node.domains, column) for column in fractional}
        column = min(domains, key=lambda at: domains[at][1] - domains[at][0])
        lower, upper = domains[column]
        below = Fraction(math.floor(self._lp.values[column]))
        halves = (lower, below), (below + 1, upper)
        return [_Node(bound, next(self._turns), node.domains | {column: half}) for half in halves]

    def _cut_off(self) -> bool:
        """Offer the LP's whole point to the search. True if that brought new lazy rows."""
        search = self._search
        x = np.array([float(value) for value in self._lp.values[: search.program.width]])
        self._spend(100 * len(search.separators))
        cuts = [cut for cut in search.try_solution(x) if cut.key not in self._known]
        self._incumbent = search.incumbent.exact_value()
        self._known.update(cut.key for cut in cuts)
        search.record_cuts(cuts)
        self._add(Rows.of(cuts, self._program.width))
        return bool(cuts)

    def _add(self, rows: Rows) -> None:
        for row in range(len(rows)):
            for side in inequalities(rows, row):
                side = side.padded(self._box).tightened(self._box).rounded(self._box)
                if side.limit < math.inf:
                    self._lp.add_row(side.terms, -math.inf, side.limit)

    def _domain(self, domains: Domains, column: int) -> tuple[Exact, Exact]:
        box = self._box
        return domains.get(column) or (exact(box.lower[column]), exact(box.upper[column]))

    def _spend(self, operations: int) -> None:
        self._work -= operations
        if self._work < 0 or self._search.run.over():
            raise _OutOfWork
