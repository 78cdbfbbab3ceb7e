"""MIP solvers work to absolute tolerances, so costs and rows are scaled to suit them."""

import math
from dataclasses import dataclass

from tspq.backends.base import NumericalTrouble
from tspq.program.program import Program
from tspq.program.rows import WIDEST_SPREAD, Rows

_SOLVER_TOLERANCE = 1e-6  # an improvement below this, after scaling, may be overlooked
_CUTOFF_MARGIN = 1e-5  # ten times that
_ROUNDING = 2e-12  # relative error of a solver's bound


def solver_rows(rows: Rows) -> Rows:
    """The rows, balanced. Solvers misread one that no scaling suits, and HiGHS may crash on it."""
    balanced = rows.balanced()
    if balanced is not rows and rows.spread.max() > 2 * WIDEST_SPREAD:
        raise NumericalTrouble(
            f"the coefficients of {rows.labels[int(rows.spread.argmax())]} lie too far apart for "
            "a solver; narrow the bounds, or choose other units"
        )
    return balanced


@dataclass(frozen=True)
class Scaling:
    """The solver sees `factor` times the costs. It is a power of two, so no digit is lost."""

    factor: float

    @classmethod
    def of(cls, program: Program) -> "Scaling":
        sizes = program.cost_sizes
        if not len(sizes):
            return cls(1.0)
        small, large = math.log2(sizes.min()), math.log2(sizes.max())
        # Solvers prune faster on whole costs, so those are touched only when they are huge.
        wanted = min(0, max(-16, 20 - small)) if program.gap.whole else 12 - small
        return cls(2.0 ** math.ceil(min(wanted, 40 - large, 1000)))

    @property
    def note(self) -> str:
        """For the head of a solver's log."""
        return (
            f"tspq: the solver minimises a restated objective, times {self.factor:g} and without "
            "its constant, so the values in its log may not be the model's\n"
        )

    def with_margin(self, ceiling: float) -> float:
        """A cutoff for the solver, so high that its tolerances lose no point up to `ceiling`."""
        scaled = self.factor * ceiling
        return scaled + _CUTOFF_MARGIN * (1 + abs(scaled))

    def bound(self, reported: float) -> float:
        """The solver's bound in the program's units, less what its tolerances leave in doubt."""
        if not math.isfinite(reported):
            return -math.inf
        return (reported - _SOLVER_TOLERANCE - _ROUNDING * abs(reported)) / self.factor
