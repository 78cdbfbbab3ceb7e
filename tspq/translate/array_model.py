"""A linear model that is stated in arrays, and so needs no translating."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.translate.domains import whole_bounds


@dataclass(frozen=True)
class Variables:
    names: Sequence[str]
    lower: Floats
    upper: Floats
    integer: Mask


@dataclass(frozen=True)
class Objective:
    columns: Ints
    coefficients: Floats
    constant: float
    maximise: bool


class ArrayModel:
    """Its `program` is the one that `Compiled` makes of the same model in Pyomo.

    So it has a column for each variable that is in use.
    """

    def __init__(self, name: str, variables: Variables, objective: Objective, rows: Rows) -> None:
        self.name = name
        matrix, integer = rows.matrix, variables.integer
        lower, upper = whole_bounds(variables.lower, variables.upper, integer)
        in_use = np.zeros(len(integer), bool)
        in_use[objective.columns] = in_use[matrix.indices] = True
        used, idle = np.flatnonzero(in_use), np.flatnonzero(~in_use)
        column = np.cumsum(in_use, dtype=np.int32) - 1
        sign = -1 if objective.maximise else 1
        cost = np.zeros(len(used))
        cost[column[objective.columns]] = sign * objective.coefficients
        parts = matrix.data, column[matrix.indices], matrix.indptr.astype(np.int32)
        self.program = Program(
            cost,
            sparse.csr_array((len(used), len(used))),
            lower[used],
            upper[used],
            integer[used],
            replace(rows, matrix=sparse.csr_array(parts, shape=(len(rows), len(used)))),
            [variables.names[at] for at in used.tolist()],
            sign,
            objective.constant,
        )
        self._idle_names = [variables.names[at] for at in idle.tolist()]
        self._idle_values = np.clip(0, lower[idle], upper[idle])
        self._integer = np.append(integer[used], integer[idle]).tolist()

    def values(self, x: Floats) -> dict[str, float]:
        """By name. A variable that is not in use lies as near to 0 as it may."""
        names = [*map(str, self.program.labels), *self._idle_names]
        numbers = np.append(x, self._idle_values).tolist()
        return {
            name: int(value) if whole and value.is_integer() else value
            for name, value, whole in zip(names, numbers, self._integer, strict=True)
        }
