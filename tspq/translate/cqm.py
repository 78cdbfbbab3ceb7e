"""`Program` to dimod's constrained quadratic model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspq.errors import InputError
from tspq.translate.program import Program, Rows


def build_cqm(program: Program, names: Sequence[str]) -> Any:
    """A CQM that minimises, with `names` for the columns."""
    import dimod

    cqm = dimod.ConstrainedQuadraticModel()
    objective = dimod.QuadraticModel()
    # dimod's binaries take no bounds, so one that its bounds fix becomes an integer.
    binary = program.binary & (program.lower < program.upper)
    for at, name in enumerate(names):
        kind = "BINARY" if binary[at] else "INTEGER" if program.integer[at] else "REAL"
        lower = max(program.lower[at], float(dimod.vartype_info(kind).min))
        upper = min(program.upper[at], float(dimod.vartype_info(kind).max))
        if lower > upper:
            raise InputError(f"no value of {name} lies within its bounds")
        objective.add_variable(kind, name, lower_bound=lower, upper_bound=upper)
        objective.set_linear(name, program.cost[at])
    products = program.quadratic.tocoo()
    for i, j, weight in zip(products.row, products.col, products.data, strict=True):
        if not (program.integer[i] and program.integer[j]):
            raise InputError(
                f"a CQM cannot multiply a continuous variable, as in {names[i]} * {names[j]}"
            )
        if i == j and binary[i]:
            objective.add_linear(names[i], weight)
        else:
            objective.add_quadratic(names[i], names[j], weight)
    objective.offset = program.sign * program.constant
    cqm.set_objective(objective)
    add_cqm_rows(cqm, program.rows, names)
    return cqm


def add_cqm_rows(cqm: Any, rows: Rows, names: Sequence[str]) -> None:
    """A ranged row becomes two constraints, `name#lower` and `name#upper`."""
    starts, columns = rows.matrix.indptr.tolist(), rows.matrix.indices.tolist()
    data = rows.matrix.data.tolist()
    for r, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
        terms = [(names[columns[k]], data[k]) for k in range(starts[r], starts[r + 1])]
        # A slash in a constraint's label gives a file that dimod cannot load again.
        label = str(rows.labels[r]).replace("%", "%25").replace("/", "%2F")
        sides = [("", "==", upper)]
        if lower != upper:
            sides = [("#lower", ">=", lower), ("#upper", "<=", upper)]
        sides = [side for side in sides if np.isfinite(side[2])]
        for suffix, sense, bound in sides:
            name = label + suffix if len(sides) > 1 else label
            cqm.add_constraint_from_iterable(terms, sense, rhs=bound, label=name)
