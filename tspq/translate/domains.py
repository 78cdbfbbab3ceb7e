"""The domains of Pyomo variables as arrays."""

from typing import Any

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.program.gap import EXACT_BELOW

_ROUNDING = 1e-9  # by which a computed bound may miss the whole number that it means


def domains(variables: list[Any]) -> tuple[Floats, Floats, Mask]:
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    for at in np.flatnonzero(~integer):
        if not variables[at].is_continuous():
            raise InputError(f"{variables[at]} has a domain with gaps; use integers with bounds")
    bounds = np.array(list(map(_bounds, variables)), dtype=float).reshape(-1, 2)
    lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lower, upper = whole_bounds(lower, upper, integer)
    for at in np.flatnonzero((lower >= EXACT_BELOW / 2) | (upper <= -EXACT_BELOW / 2)):
        if any(bound is not None and float(bound) != bound for bound in _bounds(variables[at])):
            raise InputError(
                f"the bounds of {variables[at]} have more digits than a float holds; "
                "let it count from its lower bound instead"
            )
    return lower, upper, integer


def whole_bounds(lower: Floats, upper: Floats, integer: Mask) -> tuple[Floats, Floats]:
    """With those of the integers rounded inwards."""
    return (
        np.where(integer, np.ceil(lower - _ROUNDING) + 0.0, lower),
        np.where(integer, np.floor(upper + _ROUNDING), upper),
    )


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    try:
        return variable.bounds
    except (ValueError, TypeError):
        raise InputError(f"a bound of {variable} is not a number; give it a value") from None
