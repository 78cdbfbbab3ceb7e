"""Where a separator's variables stand in a program."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.program.rows import Cut
from tspq.translate.compile import Compiled


class Placement:
    """A `free` variable has one of the program's `columns`. Any other has its value in `fixed`."""

    def __init__(self, compiled: Compiled, variables: Sequence[Any]) -> None:
        self.variables = variables
        self.columns = np.array([compiled.column(v) for v in variables], dtype=np.int32)
        self.free = self.columns >= 0
        self._all_free = bool(self.free.all())
        self.fixed = np.zeros(len(variables))
        for at in np.flatnonzero(~self.free).tolist():
            if variables[at].value is None:
                raise InputError(f"{variables[at]} is fixed but has no value")
            self.fixed[at] = variables[at].value

    def values(self, x: Floats) -> Floats:
        """Of the variables, at a point of the program."""
        values = self.fixed.copy()
        values[self.free] = x[self.columns[self.free]]
        return values

    def in_columns(self, cut: Cut) -> Cut:
        """A cut on the variables as one on the program's columns, with the fixed values put in."""
        places = np.asarray(cut.columns, dtype=np.intp)
        coefficients = np.asarray(cut.coefficients, dtype=float)
        lower, upper = cut.lower, cut.upper
        if not self._all_free:
            free, shift = self.free[places], float(coefficients @ self.fixed[places])
            places, coefficients = places[free], coefficients[free]
            lower, upper = lower - shift, upper - shift
        return Cut(self.columns[places], coefficients, lower, upper, cut.tag)
