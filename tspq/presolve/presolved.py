"""The result of presolve: the smaller program, and the ways between it and the original."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.presolve.affine import AffineMap, replaced
from tspq.presolve.digits import WHOLE_LIMIT, RowDigits, is_whole, reach_of
from tspq.program.exact import Exact, exact, remainder, terms_of
from tspq.program.program import Program
from tspq.program.rows import Cut, PreciseCut, Rows
from tspq.program.step import Step


@dataclass(frozen=True, eq=False)
class Presolved(Step):
    """`program` has the optimum of `original`, and each of its solutions stands for one of those.

    Corresponding points have the same `model_objective`, and the minimised objectives differ by
    `offset`. `steps` counts what was done. `impossible` names rows or bounds that cannot hold
    together with the rest, which proves that there is no solution.
    """

    original: Program
    program: Program
    mapping: AffineMap | None  # unless every column remains
    lazy: bool  # whether every solution was kept, so that cuts may follow
    steps: dict[str, int]
    impossible: list[object]

    @classmethod
    def skipped(cls, program: Program) -> "Presolved":
        return cls(program, program, None, True, {}, [])

    @property
    def unchanged(self) -> bool:
        return self.program is self.original

    @property
    def kept(self) -> Ints:
        """The original column of each column that remains."""
        return np.arange(self.original.width) if self.mapping is None else self.mapping.kept

    @cached_property
    def offset(self) -> float:
        """What the original's minimised objective exceeds that of `program` by."""
        if self.mapping is None:
            return 0.0
        return float(self.original.objective(self.mapping.offset[None])[0])

    def back(self, solution: Floats) -> Floats:
        """For one point or one in each row. The map is affine, so they may be fractional."""
        return solution if self.mapping is None else self.mapping.points(solution)

    def forward(self, x: Floats) -> Floats:
        """The remaining columns of one point, or of one in each row.

        A solution gives a solution. With `lazy` it is the same one. Otherwise a dual step may
        have excluded it, and it moves to one that remains.
        """
        z, program = x[..., self.kept], self.program
        if self.lazy:
            return z
        z = np.where(program.integer & ~self.original.integer[self.kept], np.round(z), z)
        return program.complete(np.where(program.lower == program.upper, program.lower, z))

    def cost(self, original: float) -> float:
        return original + self.program.sign * (self.original.constant - self.program.constant)

    def original_cost(self, cost: float) -> float:
        return cost - self.cost(0.0)

    def details(self) -> dict[str, Any]:
        sizes = {"variables": self.program.width, "constraints": len(self.program.rows)}
        return {"presolve": sizes | self.steps}

    def restated(self, cuts: list[Cut]) -> list[Cut]:
        plain = [self._without_fixed(cut) for cut in cuts]
        if all(plain):
            return [cut for cut in plain if cut]
        rows = self.rows(Rows.of(cuts, self.original.width, cuts))
        return [rows.cut(row) for row in range(len(rows))]

    def _without_fixed(self, cut: Cut) -> Cut | None:
        """The usual case, without the cost of sparse matrices. None if the cut needs more care."""
        mapping = self.mapping
        if mapping is None:
            return replace(cut, tag=cut)
        places = mapping.places[cut.columns]
        kept = places >= 0
        if not kept.any() or mapping.defined[cut.columns].any():
            return None
        terms = cut.coefficients * mapping.offset[cut.columns]
        shift = float(terms.sum())
        if terms.any() and not (is_whole(terms).all() and _stays_exact(cut, np.abs(terms).sum())):
            return None
        rest = places[kept], cut.coefficients[kept], cut.lower - shift, cut.upper - shift
        return PreciseCut(*rest, tag=cut, lost=cut.remainders)

    def rows(self, rows: Rows) -> Rows:
        """Later cuts over the remaining columns, in their order and with their labels."""
        if self.mapping is None:
            return rows
        restated = self.mapping.restated_rows(rows)
        digits = RowDigits.of(rows, self._reach)
        delicate = np.flatnonzero(~digits.moderate & ~(digits.whole & self._whole)).tolist()
        if delicate:
            cuts = [self._exact_cut(self.mapping, rows, row) for row in delicate]
            labels = [rows.labels[row] for row in delicate]
            precise = Rows.of(cuts, self.program.width, labels)
            restated = replaced(restated, np.array(delicate), precise)
        empty = np.diff(restated.matrix.indptr) == 0
        if not empty.any():
            return restated
        # A row without terms has lost the scale of its tolerance, so the original decides it.
        broken = rows.violations(self.mapping.offset) > 0
        lower = np.where(empty, np.where(broken, 1.0, -np.inf), restated.lower)
        return replace(restated, lower=lower, upper=np.where(empty, np.inf, restated.upper))

    def _exact_cut(self, mapping: AffineMap, rows: Rows, row: int) -> Cut:
        """In rational arithmetic. What a coefficient loses as a float widens the sides."""
        matrix, shift, terms = mapping.matrix, Fraction(0), defaultdict[int, Fraction](Fraction)
        for column, coefficient in terms_of(rows, row).items():
            shift += coefficient * Fraction(mapping.offset[column])
            for entry in range(matrix.indptr[column], matrix.indptr[column + 1]):
                terms[int(matrix.indices[entry])] += coefficient * Fraction(matrix.data[entry])
        columns = np.array([column for column in terms if terms[column]], np.int32)
        lost = np.array([abs(remainder(terms[column])) for column in columns.tolist()])
        margin = Fraction(lost @ self._reach[mapping.kept[columns]])
        below, above = map(Fraction, rows.all_remainders()[row].tolist())
        lower: Exact = exact(rows.lower[row]) + below - shift - margin
        upper: Exact = exact(rows.upper[row]) + above - shift + margin
        coefficients = np.array([float(terms[column]) for column in columns.tolist()])
        lost_sides = remainder(lower), remainder(upper)
        return PreciseCut(columns, coefficients, float(lower), float(upper), lost=lost_sides)

    @cached_property
    def _reach(self) -> Floats:
        """For each original column, the size of the terms that stand for it."""
        assert self.mapping is not None
        own = reach_of(self.program.lower, self.program.upper)
        return np.maximum(np.abs(self.mapping.offset) + abs(self.mapping.matrix) @ own, 1)

    @cached_property
    def _whole(self) -> bool:
        assert self.mapping is not None
        return bool(
            is_whole(self.mapping.offset).all() and is_whole(self.mapping.matrix.data).all()
        )


def _stays_exact(cut: Cut, shift: float) -> bool:
    """Whether the cut's sides lose no digit if a whole number of this size is added to them."""
    sides = [side for side in (cut.lower, cut.upper) if math.isfinite(side)]
    return all(side % 1 == 0 and abs(side) + shift < WHOLE_LIMIT for side in sides)
