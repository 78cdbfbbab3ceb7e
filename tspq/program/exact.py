"""Rows in rational arithmetic, for numbers too far apart to be combined as floats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.program.feasibility import EPSILON, FEASIBILITY, WHOLE_FEASIBILITY
from tspq.program.rows import Cut, Rows

Exact = Fraction | float  # a float only where it is infinite


def exact(number: float) -> Exact:
    return Fraction(number) if math.isfinite(number) else float(number)


def float_below(number: Exact) -> float:
    nearest = float(number)
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)


def float_above(number: Exact) -> float:
    return 0.0 - float_below(-number)


def remainder(number: Exact) -> float:
    """What is lost when it becomes a float."""
    return float(number - Fraction(float(number))) if isinstance(number, Fraction) else 0.0


def common_factor(numbers: list[Fraction]) -> Fraction:
    """The largest number of which each is a whole multiple."""
    numerator = math.gcd(*(number.numerator for number in numbers))
    return Fraction(numerator, math.lcm(*(number.denominator for number in numbers)))


@dataclass(frozen=True)
class Box:
    """The domains of a program's columns."""

    lower: Floats
    upper: Floats
    integer: Mask


@dataclass(frozen=True)
class Inequality:
    """`sum(coefficient * x[column]) <= limit`. No coefficient is zero."""

    terms: dict[int, Fraction]
    limit: Exact

    @property
    def smallest(self) -> Fraction:
        return min(map(abs, self.terms.values()), default=Fraction(1))

    @property
    def largest(self) -> Fraction:
        return max(map(abs, self.terms.values()), default=Fraction(1))

    def padded(self, box: Box) -> "Inequality":
        """Widened by what storing its decimals as floats may have cost, as the check allows."""
        side = 0.0 if float(self.limit) % 1 == 0 else abs(float(self.limit))
        size = 0.0
        for column, coefficient in self.terms.items():
            if coefficient.denominator > 1:
                size += abs(float(coefficient)) * max(-box.lower[column], box.upper[column])
        allowance = min(FEASIBILITY * min(float(self.smallest), 1) / 2, EPSILON * size)
        allowance += min(FEASIBILITY / 2, EPSILON * side)
        return Inequality(self.terms, self.limit + Fraction(allowance))

    def without(self, columns: list[int], box: Box) -> "Inequality":
        """A relaxation: those columns give way as far as their bounds allow."""
        terms, limit = dict(self.terms), self.limit
        for column in columns:
            coefficient = terms.pop(column)
            limit -= coefficient * exact((box.lower if coefficient > 0 else box.upper)[column])
        return Inequality(terms, limit)

    def tightened(self, box: Box) -> "Inequality":
        """The same solutions within `box`, with each big-M cut down (Savelsbergh, 1994).

        Let `excess` be the most by which the row can fail. One step of an integer whose
        coefficient is larger than that satisfies the row, and so does a step of `excess`.
        """
        fixed = [column for column in self.terms if box.lower[column] == box.upper[column]]
        row = self.without(fixed, box)
        worst = {
            column: exact((box.upper if coefficient > 0 else box.lower)[column])
            for column, coefficient in row.terms.items()
        }
        excess = sum(row.terms[column] * worst[column] for column in worst) - row.limit
        if excess <= 0:
            return Inequality({}, math.inf)
        if not isinstance(excess, Fraction):
            return row
        cap, terms, limit = max(excess, row.smallest), dict(row.terms), row.limit
        for column, coefficient in row.terms.items():
            if box.integer[column] and abs(coefficient) > cap:
                terms[column] = cap if coefficient > 0 else -cap
                limit -= (coefficient - terms[column]) * worst[column]
        return Inequality(terms, limit)

    def rounded(self, box: Box) -> "Inequality":
        """On integers and whole coefficients: in lowest terms, with the limit rounded down."""
        whole = all(box.integer[at] and own.denominator == 1 for at, own in self.terms.items())
        if not (whole and self.terms and isinstance(self.limit, Fraction)):
            return self
        factor = common_factor(list(self.terms.values()))
        terms = {column: own / factor for column, own in self.terms.items()}
        return Inequality(terms, Fraction((self.limit + Fraction(WHOLE_FEASIBILITY)) // factor))

    def in_floats(self) -> Cut:
        coefficients = np.array([float(own) for own in self.terms.values()])
        return Cut(np.array(list(self.terms), np.int32), coefficients, upper=float(self.limit))


def terms_of(rows: Rows, row: int) -> dict[int, Fraction]:
    matrix = rows.matrix
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    pairs = zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)
    return {column: Fraction(coefficient) for column, coefficient in pairs if coefficient}


def sides_of(terms: dict[int, Fraction], lower: Exact, upper: Exact) -> Iterator[Inequality]:
    """One inequality for each finite side."""
    if upper < math.inf:
        yield Inequality(terms, upper)
    if lower > -math.inf:
        yield Inequality({column: -own for column, own in terms.items()}, -lower)


def inequalities(rows: Rows, row: int) -> Iterator[Inequality]:
    lower, upper = exact(rows.lower[row]), exact(rows.upper[row])
    if rows.remainders is not None:
        lower += Fraction(rows.remainders[row, 0])
        upper += Fraction(rows.remainders[row, 1])
    return sides_of(terms_of(rows, row), lower, upper)


def without_big_m(rows: Rows, box: Box, spread: float) -> Rows:
    """The rows in their order, with one-sided ones of a wider `spread` than this tightened."""
    wide = (rows.spread > spread) & (np.isinf(rows.lower) != np.isinf(rows.upper))
    if not wide.any():
        return rows
    chosen = np.flatnonzero(wide).tolist()
    sides = [side for row in chosen for side in inequalities(rows, row)]
    cuts = [side.padded(box).tightened(box).in_floats() for side in sides]
    tight = Rows.of(cuts, rows.matrix.shape[1], [rows.labels[row] for row in chosen])
    order = np.argsort(np.append(np.flatnonzero(~wide), chosen))
    return rows.select(~wide).joined(tight).take(order.tolist())
