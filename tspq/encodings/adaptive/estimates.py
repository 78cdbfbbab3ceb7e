"""First multipliers and scales, from the costs of each row's own bits."""

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.program.lowest_terms import Reduced
from tspq.program.rows import Rows, row_reduce
from tspq.translate.qubo import Qubo


def expected_costs(objective: Qubo, reduced: Reduced) -> Floats:
    """Each bit's cost, if the bits that it multiplies are 1 as rarely as the rows suggest."""
    rows = reduced.rows
    equal = (rows.lower == rows.upper) & (reduced.least == 0)
    density = np.mean(rows.upper[equal] / reduced.most[equal]) if equal.any() else P.density
    products = objective.quadratic + objective.quadratic.T
    return objective.linear + density * (products @ np.ones(len(objective)))


def typical_products(objective: Qubo) -> Floats:
    """The mean size of each bit's products."""
    products = abs(objective.quadratic + objective.quadratic.T)
    return products.sum(axis=1) / np.maximum(np.diff(products.indptr), 1)


def largest_cost(objective: Qubo) -> float:
    """The most by which the flip of one bit can change the objective; 1 if there is none."""
    products = abs(objective.quadratic)
    changes = np.abs(objective.linear) + products.sum(axis=0) + products.sum(axis=1)
    return float(changes.max(initial=0)) or 1.0


def is_counting(rows: Rows) -> Mask:
    """Which rows have no coefficient but 1."""
    return row_reduce(np.maximum, np.abs(rows.matrix.data - 1), rows.matrix, 1) == 0


def equality_estimates(rows: Rows, cost: Floats) -> tuple[Floats, Floats]:
    """Multipliers that make the cheapest bits of each counting row just worth taking; and the
    spread of each row: how far the costs of its cheapest bits lie apart.
    """
    matrix = rows.matrix
    rows_of_bit = np.bincount(matrix.indices, minlength=len(cost))
    multiplier, spread = np.zeros(len(rows)), np.zeros(len(rows))
    for r, counting in enumerate(is_counting(rows).tolist()):
        columns = matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]]
        if counting and 0 < rows.upper[r] < len(columns):
            wanted, costs = round(rows.upper[r]), np.sort(cost[columns])
            multiplier[r] = -costs[wanted - 1 : wanted + 1].mean() / rows_of_bit[columns].mean()
            spread[r] = costs[: wanted + P.spread_bits][-1] - costs[0]
        else:
            spread[r] = np.abs(cost[columns]).mean()
    return multiplier, spread


def typical(sizes: Floats) -> float:
    """The median of those above 0, and 0 if there is none."""
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
