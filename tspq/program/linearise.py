"""Replace products by columns and rows, for solvers that take only linear models."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.program.bounds import bounded, product_range
from tspq.program.integers import bit_weights
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows

_WIDEST = 2**20  # range of a factor written in bits; beyond it a solver's tolerances leak
_OTHER_SOLVER = (
    "HiGHS also takes a convex quadratic objective if no variable is an integer; use the gurobi "
    "backend"
)


def linearise(program: Program, objective: bool = True) -> Program:
    """An equivalent program whose first columns are the original's.

    Its `products` are those that have no exact linear form. Without `objective`, the quadratic
    objective stays as it is.
    """
    paid = program.quadratic.tocoo()
    if not len(program.products) and not (objective and paid.nnz):
        return program
    program = bounded(program)
    if objective:
        program = replace(program, quadratic=sparse.csr_array(program.quadratic.shape))
        program = _with_products(program, paid.row, paid.col, paid.data)
    program = _integers_in_bits(program)
    _, left, right = program.products.T
    finite, binary = np.isfinite(program.upper - program.lower), program.binary
    exact = (binary[left] & finite[right]) | (binary[right] & finite[left])
    rows = program.rows.joined(_envelopes(program, program.products[exact]))
    return replace(program, rows=rows, products=program.products[~exact])


def require_linear(program: Program, cure: str = _OTHER_SOLVER) -> Program:
    linear = linearise(program)
    for _, left, right in linear.products[:1]:
        raise InputError(
            f"the product of {program.labels[left]} and {program.labels[right]} has no linear "
            f"form, which needs bounded factors and an integer among them; {cure}"
        )
    return linear


def _with_products(program: Program, left: Ints, right: Ints, cost: Floats) -> Program:
    columns = program.width + np.arange(len(left))
    span = product_range(program.lower, program.upper, left, right)
    wide = program.widened(["product"] * len(left), *span, integer=False, cost=cost)
    return replace(wide, products=np.vstack([program.products, np.array([columns, left, right]).T]))


def _integers_in_bits(program: Program) -> Program:
    """Turn each product with a general integer into a sum of products with its bits."""
    span, binary = program.upper - program.lower, program.binary
    size = np.where(program.integer & (span <= _WIDEST), span, np.inf)
    _, left, right = program.products.T
    split = ~binary[left] & ~binary[right] & np.isfinite(span[left] + span[right])
    split &= np.isfinite(np.minimum(size[left], size[right]))
    if not split.any():
        return program
    chosen = [
        (p, *sorted((a, b), key=size.__getitem__)) for p, a, b in program.products[split].tolist()
    ]
    program, rows, bits = replace(program, products=program.products[~split]), [], {}
    weights = {y: np.array(bit_weights(int(span[y])), float) for _, y, _ in chosen}
    count = 0
    for y, own in weights.items():
        bits[y], count = program.width + count + np.arange(len(own)), count + len(own)
        rows.append(Cut(np.append(y, bits[y]), np.append(1, -own), *[program.lower[y]] * 2))
    program = program.widened(["bit"] * count, np.zeros(count), np.ones(count), integer=True)
    factors: list[tuple[int, int]] = []
    for product, y, other in chosen:
        parts = program.width + len(factors) + np.arange(len(bits[y]))
        factors += [(bit, other) for bit in bits[y].tolist()]
        rows.append(
            Cut(
                np.append([product, other], parts),
                np.append([1, -program.lower[y]], -weights[y]),
                0,
                0,
            )
        )
    pairs = np.array(factors, int).reshape(-1, 2)
    program = _with_products(program, pairs[:, 0], pairs[:, 1], np.zeros(len(pairs)))
    added = Rows.of(rows, program.width, ["product"] * len(rows))
    return replace(program, rows=program.rows.joined(added))


def _envelopes(program: Program, products: Ints) -> Rows:
    """McCormick's rows, which are exact when one factor is binary and the other is bounded.

    A product that only the objective uses is pushed one way, and needs the rows on that side.
    """
    used = np.concatenate(
        [program.rows.matrix.indices, program.products[:, 1:].ravel(), *program.quadratic.nonzero()]
    )
    push = np.where(np.isin(products[:, 0], used), 0, program.cost[products[:, 0]])
    low, high, rows = program.lower, program.upper, Rows.of([], program.width)
    for first, second, sign in ((low, low, 1), (high, high, 1), (low, high, -1), (high, low, -1)):
        column, left, right = products[sign * push >= 0].T
        # (x - a)(y - b) has this sign, and equals product - b x - a y + a b.
        a, b, count = first[left], second[right], len(column)
        data = sign * np.concatenate([np.ones(count), -b, -a])
        where = np.tile(np.arange(count), 3), np.concatenate([column, left, right])
        matrix = sparse.csr_array((data, where), shape=(count, program.width))
        matrix.eliminate_zeros()
        rows = rows.joined(Rows(matrix, -sign * a * b, np.full(count, np.inf), ["product"] * count))
    return rows
