"""Whether a program is a convex quadratic one, which HiGHS takes as it is."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Sparse
from tspq.program.program import Program

_ROUNDING = 1e-10  # by which an eigenvalue may lie below 0, where the diagonal is 1


def hessian(program: Program) -> Sparse:
    return sparse.csr_array(program.quadratic + program.quadratic.T)


def gradient(program: Program, x: Floats) -> Floats:
    return program.cost + hessian(program) @ x


def is_continuous(program: Program) -> bool:
    """An LP or a QP: no integers, and linear rows."""
    return not (program.integer.any() or len(program.products))


def is_convex_qp(program: Program) -> bool:
    return bool(program.quadratic.nnz) and is_continuous(program) and _is_psd(hessian(program))


def _is_psd(matrix: Sparse) -> bool:
    """A symmetric matrix is positive definite if elimination meets only positive pivots."""
    used = np.unique(matrix.nonzero()[0])
    matrix = matrix[used][:, used]
    if (matrix.diagonal() <= 0).any():
        return False
    scale = sparse.diags_array(matrix.diagonal() ** -0.5)
    shifted = scale @ matrix @ scale + _ROUNDING * sparse.eye_array(len(used))
    try:
        factors = sparse.linalg.splu(
            shifted.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # a pivot of 0
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
