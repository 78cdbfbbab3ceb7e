"""What a separator's cuts take for granted, checked against the model as it is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask, Sparse
from tspq.errors import InputError
from tspq.lazy.placement import Placement
from tspq.program.consequences import Consequences
from tspq.program.program import Program
from tspq.program.rows import Rows


@dataclass
class Premises:
    """What a model was found to promise of `variables`: these are `whole`, and the `rows` hold."""

    variables: Sequence[Any]
    whole: Mask
    rows: list[Rows] = field(default_factory=list)

    def hold_in(self, stated: "Stated") -> bool:
        return bool(stated.whole()[self.whole].all()) and all(
            stated.implies(rows.matrix, rows.lower, rows.upper).all() for rows in self.rows
        )

    def __bool__(self) -> bool:
        return bool(self.rows or self.whole.any())


class Stated:
    """The model that is being solved, as one separator may question it about its variables.

    Each yes is noted in `premises`, since the separator's cuts may rest on it.
    """

    def __init__(self, program: Program, placement: Placement) -> None:
        self._program, self._placement = program, placement
        self._consequences = Consequences(program, placement.columns[placement.free])
        self.premises = Premises(placement.variables, np.zeros(len(placement.variables), bool))

    def whole(self) -> Mask:
        """Which of the variables take only whole values."""
        placement = self._placement
        whole = placement.fixed % 1 == 0
        whole[placement.free] = self._program.integer[placement.columns[placement.free]]
        self.premises.whole |= whole
        return whole

    def implies(
        self, sums: Any, lower: float | Floats = -math.inf, upper: float | Floats = math.inf
    ) -> Mask:
        """For each row of the matrix `sums`, whether `lower <= row @ variables <= upper` is sure
        to follow from the model's stated rows and bounds.
        """
        placement, matrix = self._placement, sparse.csr_array(sums, dtype=float)
        if matrix.ndim != 2 or matrix.shape[1] != len(placement.variables):
            raise InputError(
                f"implies needs a matrix with a column for each of the separator's "
                f"{len(placement.variables)} variables, not one of the shape {matrix.shape}"
            )
        count = matrix.shape[0]
        lower, upper = np.full(count, lower, float), np.full(count, upper, float)
        shift = matrix @ placement.fixed
        asked = Rows(self._in_columns(matrix), lower - shift, upper - shift, ())
        implied = self._consequences.implied(asked)
        if implied.all():
            self.premises.rows.append(Rows(matrix, lower, upper, ()))
        elif implied.any():
            self.premises.rows.append(Rows(matrix[implied], lower[implied], upper[implied], ()))
        return implied

    def _in_columns(self, matrix: Sparse) -> Sparse:
        columns = self._placement.columns[matrix.indices]
        parts = matrix.data * (columns >= 0), columns.clip(min=0), matrix.indptr.copy()
        # A program without columns leaves no entries, which is what the last step makes of these.
        placed = sparse.csr_array(parts, (matrix.shape[0], max(self._program.width, 1)))
        placed.sum_duplicates()
        placed.eliminate_zeros()
        placed.resize((matrix.shape[0], self._program.width))
        return placed
