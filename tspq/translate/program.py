"""`Program`: a model as sparse arrays. It is all that a backend ever sees."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.translate import feasibility
from tspq.translate.feasibility import CLEARLY, EPSILON, FEASIBILITY, WHOLE_FEASIBILITY
from tspq.translate.gap import EXACT_BELOW, Gap, common_step

_TINY, _HUGE = 0.5, 2.0**24  # the coefficients that suit a solver's absolute tolerances
_NEGLIGIBLE = 1e-200  # a coefficient below this would overflow its row's factor
WIDEST_SPREAD = 2.0**34  # of one row's coefficients; solvers lose the smallest beyond it
NO_REMAINDERS = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Cut:
    """The row `lower <= sum(coefficients * x[columns]) <= upper`. No column may repeat."""

    columns: Ints
    coefficients: Floats
    lower: float = -math.inf
    upper: float = math.inf
    tag: Any = None  # its maker's own note

    @property
    def remainders(self) -> tuple[float, float]:
        """What the true sides exceed `lower` and `upper` by, where a float cannot hold them."""
        return NO_REMAINDERS

    def violation(self, x: Floats) -> float:
        """By how much `x` breaks the row, 0 within tolerance."""
        return feasibility.violation(
            self.coefficients, x[self.columns], self.lower, self.upper, self.remainders
        )

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for two cuts that are the same row."""
        order = np.argsort(self.columns)
        columns = self.columns[order].astype(np.int32)
        digest = blake2b(columns.tobytes() + self.coefficients[order].tobytes(), digest_size=16)
        return digest.digest(), self.lower, self.upper, self.remainders


@dataclass(frozen=True, eq=False)
class PreciseCut(Cut):
    """A row whose sides have more digits than a float."""

    lost: tuple[float, float] = NO_REMAINDERS

    @property
    def remainders(self) -> tuple[float, float]:
        return self.lost


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ x <= upper`. `str(labels[r])` names row r; Pyomo's names are slow."""

    matrix: Sparse
    lower: Floats
    upper: Floats
    labels: Sequence[object]
    remainders: Floats | None = None  # those of `Cut`, a pair for each row, unless all are 0

    def __len__(self) -> int:
        return len(self.lower)

    @classmethod
    def of(cls, cuts: Sequence[Cut], width: int, labels: Sequence[object] | None = None) -> "Rows":
        starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)], dtype=np.int32)
        columns = np.concatenate([np.zeros(0, np.int32), *(cut.columns for cut in cuts)])
        data = np.concatenate([np.zeros(0), *(cut.coefficients for cut in cuts)])
        remainders = [cut.remainders for cut in cuts]
        return cls(
            sparse.csr_array((data, columns.astype(np.int32), starts), shape=(len(cuts), width)),
            np.array([cut.lower for cut in cuts], dtype=float),
            np.array([cut.upper for cut in cuts], dtype=float),
            ["cut"] * len(cuts) if labels is None else labels,
            np.array(remainders) if remainders.count(NO_REMAINDERS) < len(cuts) else None,
        )

    def select(self, keep: Mask) -> "Rows":
        return self.take(np.flatnonzero(keep).tolist())

    def take(self, at: list[int]) -> "Rows":
        labels = [self.labels[r] for r in at]
        remainders = None if self.remainders is None else self.remainders[at]
        return Rows(self.matrix[at], self.lower[at], self.upper[at], labels, remainders)

    def joined(self, other: "Rows") -> "Rows":
        remainders = None
        if self.remainders is not None or other.remainders is not None:
            remainders = np.vstack([self.all_remainders(), other.all_remainders()])
        return Rows(
            sparse.vstack([self.matrix, other.matrix], format="csr"),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
            [*self.labels, *other.labels],
            remainders,
        )

    def all_remainders(self) -> Floats:
        return np.zeros((len(self), 2)) if self.remainders is None else self.remainders

    def cut(self, row: int) -> Cut:
        """One row, tagged with its label."""
        matrix = self.matrix
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        sides = float(self.lower[row]), float(self.upper[row])
        parts = matrix.indices[own], matrix.data[own], *sides, self.labels[row]
        if self.remainders is None:
            return Cut(*parts)
        return PreciseCut(*parts, lost=tuple(self.remainders[row].tolist()))

    @cached_property
    def smallest(self) -> Floats:
        """Each row's smallest absolute coefficient that is not 0; 1 if it has none."""
        sizes = np.abs(self.matrix.data)
        smallest = row_reduce(np.minimum, np.where(sizes > 0, sizes, np.inf), self.matrix, np.inf)
        return np.where(smallest < np.inf, smallest, 1.0)

    @cached_property
    def largest(self) -> Floats:
        """Each row's largest absolute coefficient; 1 if it has none."""
        largest = row_reduce(np.maximum, np.abs(self.matrix.data), self.matrix, 0.0)
        return np.where(largest > 0, largest, 1.0)

    @property
    def spread(self) -> Floats:
        return self.largest / self.smallest

    def balance(self) -> Floats:
        """For each row, the power of two that suits it to a solver's absolute tolerances."""
        sizes = np.abs(self.matrix.data)
        if not len(sizes) or (sizes.min() >= _TINY and sizes.max() <= _HUGE):
            return np.ones(len(self))
        smallest, largest = self.smallest.clip(min=_NEGLIGIBLE), self.largest.clip(min=_NEGLIGIBLE)
        wanted = np.minimum(np.maximum(_TINY / smallest, 1), _HUGE / largest)
        return 2.0 ** np.ceil(np.log2(wanted))

    def balanced(self) -> "Rows":
        factor = self.balance()
        return self if (factor == 1).all() else self.scaled(factor)

    def scaled(self, factor: Floats) -> "Rows":
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factor, np.diff(matrix.indptr))
        remainders = None if self.remainders is None else factor[:, None] * self.remainders
        return Rows(matrix, factor * self.lower, factor * self.upper, self.labels, remainders)

    def violations(self, x: Floats) -> Floats:
        """By how much each row fails, 0 within tolerance. `x` is one point or one per row."""
        points = np.atleast_2d(x)
        activity = (self.matrix @ points.T).T
        excess = np.maximum(self.lower - activity, activity - self.upper)
        # Floats settle nearly every case: first by the largest value, then by each point's own.
        broken, doubtful = self._screen(excess, self._total * np.abs(x).max(initial=0), x)
        if doubtful.any():
            broken, doubtful = self._screen(excess, (abs(self.matrix) @ np.abs(points).T).T, x)
        amounts = np.where(broken, excess, 0.0)
        for row in np.flatnonzero(doubtful.any(axis=0)).tolist():
            cut, asked = self.cut(row), np.flatnonzero(doubtful[:, row])
            _, first, copy_of = np.unique(
                points[np.ix_(asked, cut.columns)], axis=0, return_index=True, return_inverse=True
            )
            distinct = np.array([cut.violation(points[at]) for at in asked[first]])
            amounts[asked, row] = distinct[copy_of.ravel()]
        return amounts if x.ndim > 1 else amounts[0]

    def _screen(self, excess: Floats, size: Floats, x: Floats) -> tuple[Mask, Mask]:
        """Which rows surely fail, and which are too close to tell, given their terms' `size`."""
        error = EPSILON * np.diff(self.matrix.indptr) * size
        unit = np.minimum(self.smallest, 1)
        if error.max(initial=0) > WHOLE_FEASIBILITY and (x == np.round(x)).all():
            error = np.where(self._whole & (size < EXACT_BELOW), 0, error)
        if self.remainders is not None:
            error = error + np.abs(self.remainders).max(axis=1)
        broken = excess > feasibility.widest_tolerance(size, unit) + CLEARLY * error
        return broken, ~(broken | (excess + error <= WHOLE_FEASIBILITY * unit))

    @cached_property
    def _total(self) -> Floats:
        return row_reduce(np.add, np.abs(self.matrix.data), self.matrix, 0.0)

    @cached_property
    def _whole(self) -> Mask:
        return row_reduce(np.maximum, self.matrix.data % 1, self.matrix, 0.0) == 0


def family(label: object) -> str:
    """The name of the constraint that a row belongs to, without its index."""
    parent = getattr(label, "parent_component", None)
    return str(parent()) if parent else re.sub(r"(^cut|#[\w-]+)\[.*\]$", r"\1", str(label))


def row_reduce(operation: np.ufunc, data: Floats | Ints, matrix: Sparse, empty: float) -> Floats:
    """Reduce `data`, laid out like the entries of `matrix`, along each row."""
    filled = np.diff(matrix.indptr) > 0
    reduced = np.full(matrix.shape[0], empty, dtype=float)
    reduced[filled] = operation.reduceat(data, matrix.indptr[:-1][filled])
    return reduced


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
        total, products = Fraction(0), self.quadratic.tocoo()
        for column in np.flatnonzero(self.cost * x).tolist():
            total += Fraction(self.cost[column]) * Fraction(x[column])
        for entry in np.flatnonzero(x[products.row] * x[products.col]).tolist():
            left, right = x[products.row[entry]], x[products.col[entry]]
            total += Fraction(products.data[entry]) * Fraction(left) * Fraction(right)
        return total

    def magnitude(self, x: Floats) -> float:
        """The sum of the absolute terms of the objective at `x`."""
        size = np.abs(x)
        return float(size @ np.abs(self.cost) + size @ (abs(self.quadratic) @ size))

    def model_objective(self, value: float | Fraction) -> float:
        if isinstance(value, Fraction):
            return float(self.sign * value + Fraction(self.constant))
        return self.sign * value + self.constant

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
