"""What the peers share. Each gets the model in its own form off the clock, and then searches."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tspq.arrays import Floats
from tspq.program.bounds import bounded
from tspq.program.program import Program

WIDEST = 1e7  # stands for a bound that nothing implies, as CP-SAT's mip_max_bound does
_MOST_DECIMALS = 6  # of a row; further ones are rounded away, and the check has the last word


class Refused(Exception):
    """The method cannot take this kind of model."""


@dataclass(frozen=True)
class Budget:
    """A search may end once the program's minimised objective is at most `target`."""

    seconds: float
    seed: int
    target: float = -np.inf


Search = Callable[[Budget], Floats | None]  # gives the best point that it found


def in_whole_numbers(program: Program, widest: Floats | float = WIDEST) -> Program:
    """With finite bounds, and each row times the power of ten that makes it whole."""
    if not program.integer.all():
        raise Refused("continuous variables")
    box, rows = bounded(program, np.ones(program.width)), program.rows
    cuts = map(rows.cut, range(len(rows)))
    factors = [power_of_ten(np.append(cut.coefficients, [cut.lower, cut.upper])) for cut in cuts]
    rows = rows.scaled(np.array(factors))
    rows.matrix.data[:] = np.round(rows.matrix.data)
    return replace(
        box,
        lower=np.where(np.isinf(box.lower), -widest, box.lower),
        upper=np.where(np.isinf(box.upper), widest, box.upper),
        rows=replace(rows, lower=np.round(rows.lower), upper=np.round(rows.upper)),
    )


def power_of_ten(numbers: Floats) -> float:
    """The least that makes the finite ones among these numbers whole."""
    numbers = numbers[np.isfinite(numbers)]
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(np.round(numbers, decimals), numbers, rtol=1e-12, atol=0):
            return 10.0**decimals
    return 10.0**_MOST_DECIMALS
