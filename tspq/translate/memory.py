"""What one translation of a model leaves for the next."""

from dataclasses import dataclass, field
from typing import Any

from tspq.arrays import Floats, Mask
from tspq.program.exact import Exact
from tspq.program.rows import Cut
from tspq.translate.polynomials import Polynomial
from tspq.translate.quadratic_sums import QuadraticSum

Row = tuple[Polynomial, Exact, Exact]


@dataclass
class Memory:
    """`Compiled` fills it, and whoever follows the model's changes takes out what they outdate.

    Only linear expressions are kept, since a product's form goes by its factors' domains.
    """

    rows: dict[Any, Row] = field(default_factory=dict)  # by constraint
    mentioned: dict[Any, list[int]] = field(default_factory=dict)  # its variables, even times 0
    goal: tuple[Any, QuadraticSum, Polynomial] | None = None  # with its objective
    seen: dict[int, Any] = field(default_factory=dict)  # the variables of all those, by `id`

    # These go by the columns.
    columns: list[int] = field(default_factory=list)  # the `id` of each one's variable
    cuts: dict[Any, Cut] = field(default_factory=dict)  # by constraint
    domains: tuple[Floats, Floats, Mask] | None = None
    names: list[str] | None = None

    def forget_constraint(self, constraint: Any) -> None:
        for own in (self.rows, self.mentioned, self.cuts):
            own.pop(constraint, None)

    def set_columns(self, variables: list[Any]) -> None:
        if (columns := list(map(id, variables))) != self.columns:
            self.columns, self.cuts, self.domains, self.names = columns, {}, None, None
