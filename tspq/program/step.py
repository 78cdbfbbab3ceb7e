"""The one shape of a step that restates a program for a search."""

from typing import Any

from tspq.arrays import Floats
from tspq.program.exact import Exact
from tspq.program.program import Program
from tspq.program.rows import Cut


class Step:
    """A `Reduction` of programs that also carries points, costs and cuts forward.

    Its methods change nothing, and a subclass overrides those that its own step needs. After a
    `lossy` step, a bound or a rejected point says nothing of the original.
    """

    program: Program  # which is searched in place of the original
    lossy = False
    decomposes = False  # whether `back` solves for the columns that `smaller` lacks

    @property
    def smaller(self) -> Program:
        return self.program

    def back(self, solution: Floats) -> Floats:
        """The original point for which a point of `smaller` stands."""
        return solution

    def forward(self, x: Floats) -> Floats | None:
        """The point of `smaller` for an original one; None if the step has left it out."""
        return x

    def cost(self, original: float) -> Exact:
        """An original value of the minimised objective, in the terms of `smaller`."""
        return original

    def original_cost(self, cost: float) -> Exact:
        """The reverse of `cost`."""
        return cost

    def restated(self, cuts: list[Cut]) -> list[Cut]:
        """Those original cuts that `smaller` can state, in its columns."""
        return cuts

    def origin(self, cut: Cut) -> Cut | None:
        """The original cut that was `restated` as this one, if the original search should know."""
        return cut.tag if isinstance(cut.tag, Cut) else None

    def absorb(self, cuts: list[Cut]) -> None:
        """If it `decomposes`: let `back` meet the original cuts that `smaller` cannot state."""

    def own_cuts(self, z: Floats) -> list[Cut]:
        """If it `decomposes`: what the last `back`, which was of `z`, has shown."""
        return []

    def details(self) -> dict[str, Any]:
        """For the result."""
        return {}
