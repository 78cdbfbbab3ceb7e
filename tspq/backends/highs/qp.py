"""HiGHS's active-set method for a convex quadratic objective over continuous variables."""

from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.program.convexity import gradient, hessian
from tspq.program.program import Program

_STATIONARY = 1e-7  # what is left of a gradient, relative to its terms


def pass_hessian(solver: Any, program: Program, factor: float) -> None:
    lower = sparse.tril(factor * hessian(program), format="csc")
    parts = lower.indptr[:-1].astype(np.int32), lower.indices.astype(np.int32), lower.data
    triangular = 1
    solver.passHessian(program.width, lower.nnz, triangular, *parts)


def is_stationary(program: Program, x: Floats, multipliers: Floats, reduced: Floats) -> bool:
    """Whether the rows' multipliers and the reduced costs balance the gradient at `x`."""
    matrix = program.rows.matrix
    residual = gradient(program, x) - matrix.T @ multipliers - reduced
    size = np.abs(program.cost) + abs(hessian(program)) @ np.abs(x)
    size += abs(matrix).T @ np.abs(multipliers) + program.gap.smallest
    return bool((np.abs(residual) <= _STATIONARY * size).all())
