"""Prove which solutions come after the optimum, by dividing what is left (Lawler, 1972)."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from tspq.arrays import Floats
from tspq.lazy.driver import Driver
from tspq.lazy.search.search import Search
from tspq.lazy.search.shortlist import Shortlist
from tspq.program.exact import Exact
from tspq.program.rows import Cut, Rows

_WIDEST = 1e6  # value of a column in a no-good row, beyond which the row would be delicate


@dataclass(order=True)
class _Part:
    """A box, less the points that its `no_goods` exclude. Once it is solved, `value` is that of
    its `best` solution, and until then a bound. Among equals, a solved part comes first.
    """

    value: Exact
    open: bool
    turn: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    no_goods: list[Cut] = field(compare=False)
    best: Floats | None = field(compare=False, default=None)


class NextBest:
    """`search` has proven its optimum, and has kept its cuts, which hold in every part."""

    def __init__(self, search: Search, shortlist: Shortlist, driver: Driver) -> None:
        self._search, self._shortlist, self._driver = search, shortlist, driver
        self._cuts, self._turns = list(search.cuts.kept or ()), count()
        self.complete = False  # whether `prove` has had the time and the proofs that it needed

    def prove(self, found: list[Floats]) -> None:
        """Add to the optimum the next best solutions: as many as are wanted, exist, or the run
        allows. The list holds them even if an error or a stop unwinds this.
        """
        search, program = self._search, self._search.program
        whole = _Part(search.incumbent.exact_value(), False, 0, program.lower, program.upper, [])
        parts = list(self._without(whole, found[0]))
        while parts and len(found) < self._shortlist.size:
            part = heapq.heappop(parts)
            if part.open:
                search.run.report(stage=f"solution {len(found) + 1}")
                if (solved := self._solved(part)) is None:
                    return
                heapq.heappush(parts, solved)
            elif part.best is not None:
                found.append(part.best)
                for rest in self._without(part, part.best):
                    heapq.heappush(parts, rest)
        self.complete = True

    def _solved(self, part: _Part) -> _Part | None:
        """None if there is no proof."""
        whole, program = self._search, self._search.program
        no_goods = Rows.of(
            part.no_goods, program.width, ["an earlier solution"] * len(part.no_goods)
        )
        smaller = replace(program, lower=part.lower, upper=part.upper).with_rows(no_goods)
        search = Search(smaller, whole.separators, whole.run)
        search.shortlist = self._shortlist
        search.add_initial_cuts(self._cuts)
        search.cuts.kept = []
        if known := [x for x in self._shortlist.points if smaller.feasible(x[None])[0]]:
            search.try_solution(known[0])
        if not whole.run.over():
            self._driver.drive(search)
        self._cuts += search.cuts.kept
        whole.record_cuts(search.cuts.kept)
        whole.work.iterations += search.work.iterations
        whole.work.nodes += search.work.nodes
        if not search.finished:
            return None
        value = math.inf if search.best is None else search.incumbent.exact_value()
        return replace(part, value=value, open=False, best=search.best)

    def _without(self, part: _Part, x: Floats) -> Iterator[_Part]:
        """The rest of the part. One row excludes the values of all columns that lie at a bound.
        Each other column divides the box: below its value, above it, and at it.
        """
        lower, upper, columns = part.lower.copy(), part.upper.copy(), self._shortlist.columns
        columns = columns[(lower < upper)[columns]]
        at_bound = ((x == lower) | (x == upper)) & (np.abs(x) < _WIDEST)

        def rest(lower: Floats, upper: Floats, no_goods: list[Cut]) -> _Part:
            return _Part(part.value, True, next(self._turns), lower.copy(), upper.copy(), no_goods)

        for column in columns[~at_bound[columns]].tolist():
            for side in (lower[column], x[column] - 1), (x[column] + 1, upper[column]):
                if side[0] <= side[1]:
                    child = rest(lower, upper, part.no_goods)
                    child.lower[column], child.upper[column] = side
                    yield child
            lower[column] = upper[column] = x[column]
        if len(ends := columns[at_bound[columns]]):
            inwards = np.where((x == lower)[ends], 1.0, -1.0)
            no_good = Cut(ends, inwards, lower=float(inwards @ x[ends]) + 1)
            yield rest(lower, upper, [*part.no_goods, no_good])
