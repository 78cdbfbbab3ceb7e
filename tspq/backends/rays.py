"""The directions in which a program's objective falls without end."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.backends.highs.lp import HighsLp
from tspq.program.convexity import hessian
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run

_FALLING = 1e-7  # the cost of a ray of length 1, relative to the smallest
_ROUNDING = 1e-13  # of that cost, relative to its terms
_DENOMINATOR = 10**6  # the largest that a ray's entry is taken to have


def falling_ray(program: Program, run: Run) -> Floats | None:
    """A direction that no row, bound or quadratic term resists, and in which the cost falls."""
    if program.least_cost > -math.inf:
        return None
    rows, zeros = program.rows, np.zeros(program.width)
    lower, upper = (np.where(np.isfinite(side), 0, side) for side in (rows.lower, rows.upper))
    cone = Rows(rows.matrix, lower, upper, rows.labels)
    directions = replace(
        program,
        cost=np.where(np.isfinite(program.upper - program.lower), 0, program.cost),
        quadratic=sparse.csr_array(program.quadratic.shape),
        lower=np.where(np.isfinite(program.lower), 0, -1.0),
        upper=np.where(np.isfinite(program.upper), 0, 1.0),
        rows=cone.joined(Rows(hessian(program), zeros, zeros, ["the objective"] * len(zeros))),
    )
    lp = HighsLp(directions, run, {})
    slope = lp.solve()
    if slope is None or not math.isfinite(slope):
        return None
    ray, _ = lp.solution()
    noise = max(_FALLING * program.gap.smallest, _ROUNDING * directions.magnitude(ray))
    return ray if slope < -noise else None


def in_whole_steps(ray: Floats) -> Floats:
    """The ray scaled to whole numbers, so that a step along it keeps integers and equalities."""
    entries = [Fraction(entry).limit_denominator(_DENOMINATOR) for entry in ray.tolist()]
    scale = math.lcm(*(entry.denominator for entry in entries))
    if scale > _DENOMINATOR**2:
        return ray
    return np.array([entry * scale for entry in entries], float)
