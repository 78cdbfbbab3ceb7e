"""Rows whose small numbers vanish beside their large ones when Pyomo adds them up.

In `start + 3 <= later + 1e18 * (1 - y)`, the constant is 3 - 1e18, which is -1e18 as a float.
"""

import math
from fractions import Fraction
from typing import Any

from tspq.errors import InputError
from tspq.program.exact import Box, Exact, sides_of
from tspq.program.feasibility import FEASIBILITY
from tspq.translate.domains import domains
from tspq.translate.polynomials import Monomial, Polynomial, Walker

_LARGE = 1e7  # floats of this size are 2e-9 apart, which the check of a row can tell
_NEGLIGIBLE = 1e-13  # of the smallest coefficient
_Terms = dict[Monomial, Fraction]


def may_lose_digits(form: Polynomial, lower: float | None, upper: float | None) -> bool:
    constant = form.constant
    for side in (lower, upper) if constant else ():
        if (
            side
            and math.isfinite(side)
            and abs(math.fsum((side, -constant, constant - side))) > _negligible(form)
        ):
            return True
    numbers = (form.constant, lower or 0, upper or 0, *form.linear.values())
    return max(numbers) > _LARGE or min(numbers) < -_LARGE


def _negligible(form: Polynomial) -> float:
    return _NEGLIGIBLE * min(map(abs, form.linear.values()), default=1)


def exact_row(
    walker: Walker, body: Any, lower: float | None, upper: float | None, owner: object
) -> tuple[Polynomial, Exact, Exact]:
    """The row with exact sides, and coefficients that floats can hold; or an error."""
    terms = {key: own for key, own in walker.walk_exactly(body).items() if own}
    constant = terms.pop((), Fraction(0))
    low = -math.inf if lower is None else _exact(lower) - constant
    high = math.inf if upper is None else _exact(upper) - constant
    if _loses_digits(terms):
        terms, low, high = _tightened(walker, terms, low, high)
    if _loses_digits(terms):
        raise InputError(
            f"{owner} has a coefficient with more digits than a float holds; use a smaller "
            "big-M, or give its variables bounds from which tspq can find one"
        )
    linear = {key[0]: float(own) for key, own in terms.items() if len(key) == 1}
    products = {key: float(own) for key, own in terms.items() if len(key) > 1}
    return Polynomial(0, linear, products), low, high


def _exact(number: Any) -> Exact:
    if not math.isfinite(number):
        return float(number)
    return Fraction(number if isinstance(number, int | Fraction) else float(number))


def _loses_digits(terms: _Terms) -> bool:
    """Whether rounding a coefficient would show beside the row's smallest."""
    sizes = [abs(own) for own in terms.values() if own]
    limit = FEASIBILITY * min(sizes, default=1)
    return any(abs(Fraction(float(size)) - size) > limit for size in sizes)


def _tightened(
    walker: Walker, terms: _Terms, low: Exact, high: Exact
) -> tuple[_Terms, Exact, Exact]:
    """A linear inequality with its big-Ms cut down to what its variables' bounds need."""
    keys = list(terms)
    sides = list(sides_of(dict(enumerate(terms.values())), low, high))
    if len(sides) != 1 or any(len(key) > 1 for key in keys):
        return terms, low, high
    row = sides[0].tightened(Box(*domains([walker.seen[key[0]] for key in keys])))
    sign = 1 if high < math.inf else -1
    # A variable that the row no longer needs stays in it, so that it keeps its column.
    terms = {key: sign * row.terms.get(at, Fraction(0)) for at, key in enumerate(keys)}
    return (terms, low, row.limit) if sign > 0 else (terms, -row.limit, high)
