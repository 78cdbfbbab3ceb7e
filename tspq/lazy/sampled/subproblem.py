"""The LP that is left of a program once its discrete columns have values."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.backends.highs.lp import HighsLp
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run, Stopped

_NOISE = 1e-9  # of the largest slope; smaller ones are the LP's rounding


@dataclass(frozen=True)
class Completion:
    """The LP's optimum `x`, or where it has none, the point that breaks its rows least.

    `value` is its cost, or its total violation. As a function of the discrete columns that is
    convex, and `slopes` is a subgradient (Benders, 1962).
    """

    feasible: bool
    x: Floats
    value: float
    slopes: Floats


class Subproblem:
    """HiGHS keeps both LPs warm: the program's own, and one that may break rows at a price."""

    def __init__(self, program: Program, discrete: Mask, run: Run) -> None:
        self._run, self._discrete = run, np.flatnonzero(discrete)
        self._program = replace(
            program,
            cost=np.where(discrete, 0, program.cost),
            quadratic=sparse.csr_array(program.quadratic.shape),
            integer=np.zeros(program.width, bool),
        )
        self._lp = HighsLp(self._program, run, {})
        self._elastic: HighsLp | None = None
        self._transposed = program.rows.matrix.T.tocsr()[self._discrete]

    def add_rows(self, rows: Rows) -> None:
        self._program = self._program.with_rows(rows)
        self._lp.add_rows(rows)
        self._elastic = None
        self._transposed = self._program.rows.matrix.T.tocsr()[self._discrete]

    def least_cost(self) -> float:
        """Over all values of the discrete columns, whole or not."""
        program, at = self._program, self._discrete
        self._lp.set_bounds(at, program.lower[at], program.upper[at])
        return self._optimum(self._lp)

    def complete(self, values: Floats) -> Completion:
        lp = self._lp
        lp.set_bounds(self._discrete, values, values)
        value = self._optimum(lp)
        feasible = value < math.inf
        if not feasible:
            lp = self._elastic = self._elastic or HighsLp(_elastic(self._program), self._run, {})
            lp.set_bounds(self._discrete, values, values)
            value = self._optimum(lp)
        x, duals = lp.solution()
        slopes = -(self._transposed @ duals)
        slopes[np.abs(slopes) < _NOISE * np.abs(slopes).max(initial=0)] = 0
        x = x[: self._program.width]
        x[self._discrete] = values
        return Completion(feasible, x, value, slopes)

    def _optimum(self, lp: HighsLp) -> float:
        value = lp.solve()
        if value is None:
            raise Stopped
        return value


def _elastic(program: Program) -> Program:
    """Each row gets two columns that make up for it, and only those cost anything."""
    count, rows = len(program.rows), program.rows
    free = replace(program, cost=np.zeros(program.width))
    wide = free.widened(
        ["violation"] * (2 * count),
        np.zeros(2 * count),
        np.full(2 * count, np.inf),
        integer=False,
        cost=np.ones(2 * count),
    )
    unit = sparse.diags_array(rows.smallest)
    matrix = sparse.hstack([rows.matrix, unit, -unit], format="csr")
    return replace(wide, rows=replace(rows, matrix=matrix))
