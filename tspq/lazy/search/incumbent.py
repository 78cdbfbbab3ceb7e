"""The best solution of a search, and the candidates that came nearest to being one."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tspq.arrays import Floats
from tspq.program.feasibility import EPSILON
from tspq.program.gap import TOLERANCE
from tspq.program.program import Program


@dataclass
class Incumbent:
    """`value` and `cutoff` are in the program's terms, so they are minimised.

    A bound at or above the cutoff leaves no room for a better solution.
    """

    program: Program
    point: Floats | None = None
    value: float = math.inf
    cutoff: float = math.inf
    found_by: str | None = None  # the heuristic that found it, if one did
    _finder: str | None = None
    _exact: tuple[Floats, Fraction] | None = None  # the last point that was costed exactly

    def value_if_better(self, x: Floats) -> float | None:
        program = self.program
        value = float(program.objective(x[None])[0])
        error = EPSILON * program.magnitude(x)
        if error <= TOLERANCE * program.gap.smallest:
            return value if value < self.value else None
        if value - error * program.width > self.value:
            return None
        exact = program.exact_objective(x)  # large terms hide small ones in a sum of floats
        return float(exact) if exact < self.exact_value() else None

    def replace(self, x: Floats, value: float) -> None:
        self.point, self.value, self.found_by = x, value, self._finder
        self.cutoff = min(self.cutoff, self.program.gap.cutoff(value, self.program.magnitude(x)))

    def exact_value(self) -> Fraction | float:
        if self.point is None:
            return math.inf
        if self._exact is None or self._exact[0] is not self.point:
            self._exact = self.point, self.program.exact_objective(self.point)
        return self._exact[1]

    def model_objective(self) -> float | None:
        """In the model's own sense."""
        return None if self.point is None else self.program.model_objective(self.exact_value())

    @contextmanager
    def crediting(self, heuristic: str) -> Iterator[None]:
        """What is found meanwhile is found by this heuristic."""
        outer, self._finder = self._finder, heuristic
        try:
            yield
        finally:
            self._finder = outer


@dataclass
class Misses:
    """Candidates that broke a stated row. They explain a solve that ends without a solution."""

    program: Program
    nearest: Floats | None = None  # the one that broke the rows least
    rejected: Floats | None = None  # the last that a solver had passed as a solution
    _least_violation: float = math.inf

    def keep_nearest(self, points: Floats) -> int:
        """Returns the fewest rows that any of the points breaks."""
        amounts = self.program.rows.violations(points)
        violations = amounts.sum(axis=1)
        if violations.min() < self._least_violation:
            self._least_violation = violations.min()
            self.nearest = points[violations.argmin()]
        return int(np.count_nonzero(amounts, axis=1).min())

    def violations(self) -> dict[str, float]:
        """The rows that the nearest candidate broke."""
        return {} if self.nearest is None else self.program.violated(self.nearest)
