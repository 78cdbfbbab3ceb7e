"""A program restated in numbers that floating-point solvers can tell apart.

The restatement is always a relaxation, so its bounds hold for the original. Its solutions may
not, and are checked there.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.program.bounds import propagated
from tspq.program.costs import LARGEST_COST, Costs
from tspq.program.exact import Box, Exact, Inequality, exact, inequalities, without_big_m
from tspq.program.feasibility import WHOLE_FEASIBILITY
from tspq.program.program import Program
from tspq.program.rows import WIDEST_SPREAD, Cut, Rows, row_reduce
from tspq.program.step import Step

_PLAIN_SPREAD = 1e4  # among all numbers of the rows; a tolerance of 1e-6 then decides nothing
_LARGE = 2.0**20  # times a tolerance of 1e-6 this is a whole unit
_SMALL = 2.0**-10
_ENDLESS = 1e15  # solvers warn of larger bounds, and from 1e20 on ignore them


def delicate_rows(program: Program) -> bool:
    """Whether a solver's tolerances could decide which points meet the rows and the bounds."""
    rows = program.rows
    bounds = _sizes(program.lower, program.upper)
    if bounds.max(initial=1) > _LARGE or bounds.min(initial=1) < _SMALL:
        return True
    return is_delicate(rows.matrix.data, rows.lower, rows.upper)


def is_delicate(*numbers: Floats) -> bool:
    sizes = _sizes(*numbers)
    return bool(sizes.max(initial=1) > _PLAIN_SPREAD * sizes.min(initial=1))


def delicate_costs(program: Program) -> bool:
    """Whether a MIP solver could overlook a difference between two solutions' costs."""
    sizes = program.cost_sizes
    if not len(sizes):
        return False
    return bool(sizes.max() > LARGEST_COST * (1 if program.gap.whole else sizes.min()))


def _sizes(*numbers: Floats) -> Floats:
    sizes = np.abs(np.concatenate(numbers))
    return sizes[(sizes > 0) & (sizes < np.inf)]


def without_big_ms(program: Program) -> Program:
    """The same solutions, with large big-Ms tightened and the bounds that then follow."""
    if not (program.rows.spread > _LARGE).any():
        return program
    box = Box(*propagated(program), program.integer)
    program = replace(program, rows=without_big_m(program.rows, box, _LARGE))
    lower, upper = propagated(replace(program, lower=box.lower, upper=box.upper))
    return replace(program, lower=lower, upper=upper)


class Conditioned(Step):
    """`program` is `original` over `z`, where `x = shift + scale * z`.

    With a `ceiling`, solutions that cost more may be left out, which can tighten bounds and so
    big-Ms. `loosened` names the rows and columns of which something had to be dropped.
    """

    def __init__(self, original: Program, ceiling: float = math.inf) -> None:
        self.loosened: list[object] = []
        lower, upper = propagated(original, ceiling)
        self._original_box = Box(lower, upper, original.integer)
        self._shift, self._scale = np.zeros(original.width), np.ones(original.width)
        if original.linear and not len(original.indicators):
            self._shift = _shifts(lower, upper)
            self._scale = _scales(original, lower - self._shift, upper - self._shift)
        lower, upper = (lower - self._shift) / self._scale, (upper - self._shift) / self._scale
        self._box = Box(lower, upper, original.integer)
        self._moved = (self._shift != 0) | (self._scale != 1)
        rows = self.rows(original.rows)
        self._costs = Costs(original, self._shift, self._scale, self._box, rows)
        if self._costs.rounded:
            self.loosened.append("the objective")
        endless = np.isfinite([lower, upper]) & (np.array([-lower, upper]) > _ENDLESS)
        self.loosened += [
            original.labels[at] for at in np.flatnonzero(endless.any(axis=0)).tolist()
        ]
        self.program = replace(
            original,
            cost=self._costs.linear,
            lower=np.where(endless[0], -np.inf, lower),
            upper=np.where(endless[1], np.inf, upper),
            rows=rows,
            constant=0.0,
        )

    def back(self, solution: Floats) -> Floats:
        return self._shift + self._scale * solution

    def forward(self, x: Floats) -> Floats | None:
        point = (x - self._shift) / self._scale
        return point if self.program.feasible(point[None])[0] else None

    def cost(self, original: float) -> Exact:
        return (exact(original) - self._costs.offset) / self._costs.factor

    def original_cost(self, cost: float) -> Exact:
        return self._costs.offset + self._costs.factor * exact(cost)

    def restated(self, cuts: list[Cut]) -> list[Cut]:
        """Each is tagged with the original cut that it comes from."""
        rows = self.rows(Rows.of(cuts, len(self._shift), cuts))
        return [rows.cut(row) for row in range(len(rows))]

    def rows(self, rows: Rows) -> Rows:
        matrix = rows.matrix
        sides = np.abs([rows.lower, rows.upper])
        side = sides.max(axis=0, where=sides < np.inf, initial=0)
        awkward = (rows.spread > _LARGE) | (side > _LARGE * rows.smallest)
        awkward |= np.abs(rows.all_remainders()).max(axis=1) > WHOLE_FEASIBILITY / 2
        awkward |= _any_in_row(self._moved[matrix.indices], rows)
        cuts, labels = [], []
        for row in np.flatnonzero(awkward).tolist():
            restated = [self._restate(each, rows.labels[row]) for each in inequalities(rows, row)]
            for cut in _as_cuts([each for each in restated if each.limit < math.inf]):
                cuts.append(cut)
                labels.append(rows.labels[row])
        plain = self._with_whole_sides(rows.select(~awkward))
        return plain.joined(Rows.of(cuts, matrix.shape[1], labels))

    def _restate(self, original: Inequality, label: object) -> Inequality:
        box, row = self._box, original.padded(self._original_box)
        shifted = sum(own * Fraction(self._shift[at]) for at, own in row.terms.items())
        terms = {at: own * Fraction(self._scale[at]) for at, own in row.terms.items()}
        row = Inequality(terms, row.limit - shifted).tightened(box).rounded(box)
        least = row.largest / Fraction(WIDEST_SPREAD)
        if faint := [column for column, own in row.terms.items() if abs(own) < least]:
            self.loosened.append(label)
            row = row.without(faint, box).tightened(box).rounded(box)
        if not row.terms:  # a solver would let a tiny shortfall pass
            return Inequality({}, math.inf if row.limit >= 0 else Fraction(-1))
        if _ENDLESS * row.smallest < abs(float(row.limit)) < math.inf:
            self.loosened.append(label)
            return Inequality({}, math.inf)
        return row

    def _with_whole_sides(self, rows: Rows) -> Rows:
        """A sum of whole numbers cannot use a side's fraction, but a solver's tolerance can."""
        matrix = rows.matrix
        fractional = (matrix.data != np.round(matrix.data)) | ~self._box.integer[matrix.indices]
        whole = ~_any_in_row(fractional, rows)
        sizes = np.where(fractional, 1, np.abs(matrix.data).clip(max=2**62)).astype(np.int64)
        step = row_reduce(np.gcd, sizes, matrix, 1).clip(min=1)
        whole &= rows.smallest < 2**53
        lower = np.where(whole, step * np.ceil((rows.lower - WHOLE_FEASIBILITY) / step), rows.lower)
        upper = np.where(
            whole, step * np.floor((rows.upper + WHOLE_FEASIBILITY) / step), rows.upper
        )
        return replace(rows, lower=lower, upper=upper)


def _any_in_row(entries: Mask, rows: Rows) -> Mask:
    return row_reduce(np.maximum, entries.astype(float), rows.matrix, 0) > 0


def _as_cuts(sides: list[Inequality]) -> list[Cut]:
    """The two sides of a row become one row again if they still have the same terms."""
    cuts = [side.in_floats() for side in sides]
    if len(sides) == 2 and sides[0].terms == {at: -own for at, own in sides[1].terms.items()}:
        return [replace(cuts[0], lower=-cuts[1].upper)]
    return cuts


def _shifts(lower: Floats, upper: Floats) -> Floats:
    """A column that lies far from 0 counts from its nearer bound, and a fixed one becomes 0."""
    nearest = np.clip(0, lower, upper)
    return np.where((np.abs(nearest) > 1 / _SMALL) | (lower == upper), nearest, 0.0)


def _scales(program: Program, lower: Floats, upper: Floats) -> Floats:
    """Powers of two for continuous columns that are tiny, or large and faint in every row."""
    matrix = program.rows.matrix
    largest = np.repeat(program.rows.largest, np.diff(matrix.indptr))
    weight = np.zeros(program.width)
    np.maximum.at(weight, matrix.indices, np.abs(matrix.data) / largest)
    reach = np.maximum(-lower, upper)
    wanted = np.minimum(reach, 1 / np.where(weight > 0, weight, 1))
    scaled = ~program.integer & (reach > 0) & (reach < np.inf)
    scaled &= (wanted < _SMALL) | (wanted > 1 / _SMALL)
    scales: Floats = np.exp2(np.round(np.log2(np.where(scaled, wanted, 1))))
    return scales
