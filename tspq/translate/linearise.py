"""Replace products by continuous columns, for solvers that take only a linear objective."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.translate.program import Program, Rows


@dataclass(frozen=True)
class Linearised:
    """A linear `program` whose first columns are the original's, then one for each product."""

    program: Program
    left: Ints
    right: Ints

    def extend(self, x: Floats) -> Floats:
        return np.concatenate([x, x[self.left] * x[self.right]])


def linearise(program: Program) -> Linearised:
    """McCormick's rows, which are exact when one factor is binary and the other is bounded.

    The objective pushes each product one way, so only the two rows on that side are written.
    """
    products = program.quadratic.tocoo()
    left, right, weight = products.row, products.col, products.data
    count, width = len(weight), program.width
    if not count:
        return Linearised(program, left, right)
    low, high = program.lower, program.upper
    bounded = np.isfinite(low) & np.isfinite(high)
    exact = (program.binary[left] & bounded[right]) | (program.binary[right] & bounded[left])
    for at in np.flatnonzero(~exact)[:1]:
        raise InputError(
            f"the product of {program.labels[left[at]]} and {program.labels[right[at]]} needs "
            "one binary and one bounded factor to become linear; use the gurobi backend"
        )
    old = program.rows
    wide = sparse.hstack([old.matrix, sparse.csr_array((len(old), count))], format="csr")
    rows = Rows(wide, old.lower, old.upper, old.labels)
    pays, each = weight > 0, np.arange(count)
    for a, b in (
        (low[left], np.where(pays, low[right], high[right])),
        (high[left], np.where(pays, high[right], low[right])),
    ):
        # (x - a)(y - b) has a known sign, and equals product - b x - a y + a b.
        data = np.concatenate([np.ones(count), -b, -a])
        where = np.tile(each, 3), np.concatenate([width + each, left, right])
        matrix = sparse.csr_array((data, where), shape=(count, width + count))
        matrix.eliminate_zeros()
        lower, upper = np.where(pays, -a * b, -np.inf), np.where(pays, np.inf, -a * b)
        rows = rows.joined(Rows(matrix, lower, upper, ["product"] * count))
    corners = [p[left] * q[right] for p in (low, high) for q in (low, high)]
    linear = Program(
        np.concatenate([program.cost, weight]),
        sparse.csr_array((width + count, width + count)),
        np.concatenate([low, np.min(corners, axis=0)]),
        np.concatenate([high, np.max(corners, axis=0)]),
        np.concatenate([program.integer, np.zeros(count, bool)]),
        rows,
        [*program.labels, *["product"] * count],
    )
    return Linearised(linear, left, right)
