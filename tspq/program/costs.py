"""Take common factors and offsets out of costs, and round what solvers could not resolve."""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.program.exact import Box, common_factor, exact, terms_of
from tspq.program.program import Program
from tspq.program.rows import Rows

LARGEST_COST = 2.0**30  # in units of the smallest; beyond it costs are worth restating
_RESOLVED = 2.0**35  # in the same units; beyond it MIP solvers have given false bounds
_REFINEMENTS = 3  # of a least-squares fit, each of which gains about eight digits
Terms = dict[int, Fraction]


class Costs:
    """The original cost of `x = shift + scale * z` is at least `offset + factor * linear @ z`.

    The two are equal on `rows` unless the costs were `rounded`.
    """

    def __init__(
        self, program: Program, shift: Floats, scale: Floats, box: Box, rows: Rows
    ) -> None:
        self.offset, self.factor, self.rounded = Fraction(0), Fraction(1), False
        self.linear = program.cost
        if not program.linear:
            return
        terms: Terms = {}
        for column in np.flatnonzero(program.cost).tolist():
            cost = Fraction(program.cost[column])
            self.offset += cost * Fraction(shift[column])
            if box.lower[column] or box.upper[column]:
                terms[column] = cost * Fraction(scale[column])
        whole = all(box.integer[at] and cost.denominator == 1 for at, cost in terms.items())
        if terms and whole:
            self.factor = common_factor(list(terms.values()))
            terms = {column: cost / self.factor for column, cost in terms.items()}
            terms = self._without_offsets(terms, rows, box)
        if terms:
            terms = self._resolvable(terms, box, whole)
        self.linear = _dense(terms, program.width)

    def _without_offsets(self, terms: Terms, rows: Rows, box: Box) -> Terms:
        """Subtract whole multiples of equality rows, which costs every solution the same."""
        matrix = rows.matrix
        rough = (matrix.data != np.round(matrix.data)) | ~box.integer[matrix.indices]
        usable = rows.lower == rows.upper
        usable[np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))[rough]] = False
        equalities = rows.select(usable)
        for _ in range(_REFINEMENTS):
            largest = max(map(abs, terms.values()), default=0)
            if largest <= LARGEST_COST or not len(equalities):
                break
            fit = sparse.linalg.lsqr(
                equalities.matrix.T, _dense(terms, len(box.lower)), atol=1e-14, btol=1e-14
            )
            multipliers = np.round(fit[0])
            reduced, offset = dict(terms), Fraction(0)
            for row in np.flatnonzero(multipliers).tolist():
                multiplier = Fraction(multipliers[row])
                offset += multiplier * Fraction(equalities.upper[row])
                for column, coefficient in terms_of(equalities, row).items():
                    reduced[column] = reduced.get(column, 0) - multiplier * coefficient
            if 16 * max(map(abs, reduced.values())) > largest:
                break
            terms = {column: cost for column, cost in reduced.items() if cost}
            self.offset += self.factor * offset
        return terms

    def _resolvable(self, terms: Terms, box: Box, whole: bool) -> Terms:
        """Round away the digits that a solver cannot see, always in the cheaper direction."""
        sizes = list(map(abs, terms.values()))
        if max(sizes) <= _RESOLVED * (1 if whole else min(sizes)):
            return terms
        grain = Fraction(2) ** math.ceil(math.log2(max(sizes) / _RESOLVED))
        kept: Terms = {}
        for column, cost in terms.items():
            lower, upper = exact(box.lower[column]), exact(box.upper[column])
            if not whole and abs(cost) >= grain:
                kept[column] = cost
                continue
            # What is taken off a cost is paid in advance, at the column's cheapest bound.
            options = [
                (cost // grain * grain, lower),
                (-(-cost // grain) * grain, upper),
            ]
            finite = [(near, end) for near, end in options if isinstance(end, Fraction)]
            near, end = min(finite, key=lambda pair: abs(pair[0]), default=(cost, Fraction(0)))
            self.offset += self.factor * (cost - near) * end
            self.rounded |= near != cost
            kept[column] = near
        self.factor *= grain
        return {column: cost / grain for column, cost in kept.items() if cost}


def _dense(terms: Terms, width: int) -> Floats:
    costs = np.zeros(width)
    costs[list(terms)] = [float(cost) for cost in terms.values()]
    return costs
