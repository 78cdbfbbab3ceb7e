"""The gaps, targets and cutoffs at which a user lets a search end before its proof."""

import math
from dataclasses import dataclass

from tspq.backends.limits import Limits
from tspq.program.program import Program


@dataclass
class Goals:
    """`limits` speak of the model's objective, and the methods of the program's."""

    program: Program
    limits: Limits | None = None
    valid_up_to: float = math.inf  # a higher bound holds only for this program, a part of more

    @property
    def ceiling(self) -> float:
        """The value above which the user wants no solution."""
        if self.limits is None:
            return math.inf
        sign, gap = self.program.sign, self.program.gap
        ceiling = self.limits.ceiling(sign) - sign * self.program.constant
        if gap.whole and ceiling < math.inf:  # between two values, where no rounding matters
            return gap.step * (math.floor(ceiling / gap.step) + 0.5)
        return ceiling

    def reached(self, value: float, bound: float) -> str | None:
        """Which of the limits these figures would meet."""
        if self.limits is None:
            return None
        program = self.program
        bound = min(program.gap.lift(bound), self.valid_up_to)
        if self.limits.cutoff is not None and self.ceiling <= bound:
            return "cutoff"
        best, bound = program.model_objective(value), program.model_objective(min(bound, value))
        return self.limits.reached(best, bound, program.sign)
