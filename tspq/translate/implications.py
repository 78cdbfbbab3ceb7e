"""Rows that hold only where a binary says so, in Pyomo."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from tspq.program.gap import EXACT_BELOW

_ROUNDING = 1e-12  # of the terms of a big-M, which must not be too small


def unless(excused: Any, lower: float, body: Any, upper: float) -> Iterator[Any]:
    """Relations that say `lower <= body <= upper` where `excused` is 0, and nothing where it is 1.

    A side gets a big-M if the bounds give one, and is else multiplied by `1 - excused`.
    """
    least, most = compute_bounds_on_expr(body)
    for sign, side, furthest in ((1, upper, most), (-1, lower, least)):
        if math.isinf(side):
            continue
        if furthest is None:
            yield (1 - excused) * sign * (body - side) <= 0
        elif (big_m := sign * (furthest - side)) > 0:
            if big_m % 1 or big_m >= EXACT_BELOW:
                big_m += _ROUNDING * (abs(furthest) + abs(side))
            yield sign * body <= sign * side + big_m * excused
