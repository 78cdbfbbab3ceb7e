"""`Program`: a model as sparse arrays. It is all that a backend ever sees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from operator import lshift

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.program.feasibility import FEASIBILITY
from tspq.program.gap import Gap, common_step
from tspq.program.recourse import Recourse
from tspq.program.rows import Rows

_DIGITS = 53  # binary ones, of a float


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + x @ quadratic @ x` within the bounds and the rows.

    The model's own objective is `sign` times that, plus `constant`. `quadratic` is upper
    triangular. Some columns follow from earlier ones: `products` lists a column and its two
    factors, and `indicators` a flag, which is 1 where a second column is not 0. If yet another
    column stands third, the flag is 1 only where that one is 0.
    """

    cost: Floats
    quadratic: Sparse
    lower: Floats
    upper: Floats
    integer: Mask
    rows: Rows
    labels: Sequence[object]
    sign: int = 1
    constant: float = 0.0
    products: Ints = field(default_factory=lambda: np.zeros((0, 3), int))
    indicators: Ints = field(default_factory=lambda: np.zeros((0, 2), int))
    recourse: Recourse = field(default_factory=Recourse)

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def linear(self) -> bool:
        return not self.quadratic.nnz and not len(self.products)

    @property
    def used(self) -> Mask:
        """The columns that a row, a product or the objective has."""
        used = self.cost != 0
        used[self.rows.matrix.indices] = True
        used[np.concatenate([*self.quadratic.nonzero(), self.products.ravel()])] = True
        return used

    def named(self, columns: Ints, values: Floats) -> dict[str, float]:
        names = (str(self.labels[column]) for column in columns.tolist())
        return dict(zip(names, values.tolist(), strict=True))

    @property
    def least_cost(self) -> float:
        """What the bounds alone allow a linear objective; else minus infinity."""
        if self.quadratic.nnz:
            return -math.inf
        paid = self.cost != 0
        return float(self.cost[paid] @ np.where(self.cost > 0, self.lower, self.upper)[paid])

    def widened(
        self,
        labels: Sequence[object],
        lower: Floats,
        upper: Floats,
        integer: bool,
        cost: Floats | None = None,
    ) -> "Program":
        """With further columns, which no row uses yet."""
        width = self.width + len(labels)
        quadratic, matrix = self.quadratic.copy(), self.rows.matrix.copy()
        quadratic.resize((width, width))
        matrix.resize((len(self.rows), width))
        return replace(
            self,
            cost=np.append(self.cost, np.zeros(len(labels)) if cost is None else cost),
            quadratic=quadratic,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, np.full(len(labels), integer)),
            rows=replace(self.rows, matrix=matrix),
            labels=[*self.labels, *labels],
        )

    def rounded(self, points: Floats) -> Floats:
        """As they are checked: integers whole, and continuous values within their bounds."""
        inside = np.clip(points, self.lower, self.upper)
        return self.complete(np.where(self.integer, np.round(points), inside) + 0.0)

    def complete(self, x: Floats) -> Floats:
        """Set the columns that follow from others, in place, in one point or in each row."""
        for column, left, right in self.product_layers:
            x[..., column] = x[..., left] * x[..., right]
        flags, members = self.indicators.T[:2]
        before = self.indicators[:, -1]
        follows = (before != members) & (np.abs(x[..., before]) > FEASIBILITY)
        x[..., flags] = (np.abs(x[..., members]) > FEASIBILITY) & ~follows
        return x

    @cached_property
    def product_layers(self) -> list[Ints]:
        """Columns and their two factors, in groups that depend only on earlier groups."""
        depth = np.zeros(self.width, int)
        for column, left, right in self.products.tolist():
            depth[column] = 1 + max(depth[left], depth[right])
        own = depth[self.products[:, 0]]
        return [self.products[own == level].T for level in np.unique(own)]

    def objective(self, x: Floats) -> Floats:
        """The minimised objective of each row of `x`."""
        value = x @ self.cost
        if self.quadratic.nnz:
            value = value + np.einsum("ij,ij->i", x, (self.quadratic @ x.T).T)
        return value

    def exact_objective(self, x: Floats) -> Fraction:
        """The minimised objective of one point, without rounding."""
        if not self.quadratic.nnz:
            return _exact_sum(self.cost, x)
        products = self.quadratic.tocoo()
        return _exact_sum(self.cost, x) + _exact_sum(
            products.data, x[products.row], x[products.col]
        )

    def magnitude(self, x: Floats) -> float:
        """The sum of the absolute terms of the objective at `x`."""
        size = np.abs(x)
        return float(size @ np.abs(self.cost) + size @ (abs(self.quadratic) @ size))

    def model_objective(self, value: float | Fraction) -> float:
        if isinstance(value, Fraction):
            return float(self.sign * value + Fraction(self.constant))
        return self.sign * value + self.constant

    def without_objective(self) -> "Program":
        nothing = sparse.csr_array(self.quadratic.shape)
        return replace(self, cost=np.zeros(self.width), quadratic=nothing)

    def with_rows(self, rows: Rows) -> "Program":
        return replace(self, rows=self.rows.joined(rows))

    def feasible(self, x: Floats) -> Mask:
        """Whether each row of `x` meets the bounds and the rows."""
        inside = (x >= self.lower - FEASIBILITY) & (x <= self.upper + FEASIBILITY)
        return np.logical_and(inside.all(axis=1), ~self.rows.violations(x).any(axis=1))

    def violated(self, x: Floats) -> dict[str, float]:
        """The rows, and the variables' domains, that `x` breaks: the amount by name."""
        rows = self.rows.violations(x)
        outside = np.maximum(self.lower - x, x - self.upper)
        outside = np.maximum(outside, self.integer * np.abs(x - np.round(x)))
        outside[self.products[:, 0]] = 0
        return {str(self.rows.labels[r]): float(rows[r]) for r in np.flatnonzero(rows).tolist()} | {
            str(self.labels[at]): float(outside[at])
            for at in np.flatnonzero(outside > FEASIBILITY).tolist()
        }

    @cached_property
    def cost_sizes(self) -> Floats:
        """The absolute values of the objective's non-zero coefficients."""
        sizes = np.abs(np.concatenate([self.cost, self.quadratic.data]))
        return sizes[sizes > 0]

    @cached_property
    def gap(self) -> Gap:
        sizes = self.cost_sizes
        paid = np.concatenate([np.flatnonzero(self.cost), *self.quadratic.nonzero()])
        whole = bool(self.integer[paid].all() and (sizes == np.round(sizes)).all())
        smallest = float(sizes.min()) if len(sizes) else 1.0
        return Gap(whole, smallest, common_step(sizes) if whole else 1.0)


def _exact_sum(*factors: Floats) -> Fraction:
    """Of the products of these arrays' entries. Each float is a whole number times a power of 2."""
    table = np.array(factors, float)
    fractions, exponents = np.frexp(table[:, table.all(axis=0)])
    wholes, powers = (
        np.ldexp(fractions, _DIGITS).astype(np.int64),
        (exponents - _DIGITS).sum(axis=0),
    )
    least = int(powers.min(initial=0))
    products = map(math.prod, zip(*wholes.tolist(), strict=True))
    return Fraction(sum(map(lshift, products, (powers - least).tolist())), 2**-least)
