"""Hand a `Program` to highspy, which reports errors by status instead of raising."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.backends.base import NumericalTrouble
from tspq.backends.scaling import solver_rows
from tspq.errors import InputError
from tspq.program.program import Program
from tspq.program.rows import Rows


def new_solver(settings: Mapping[str, object]) -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for key, value in settings.items():
        if solver.setOptionValue(key, str(value)).name == "kError":
            known = solver.getOptionType(key)[0].name != "kError"
            cause = f"refuses the value {value!r} for {key}" if known else f"has no option {key}"
            raise InputError(f"HiGHS {cause}")
    if "threads" in settings:  # one pool serves the whole process
        highspy.Highs.resetThreadScheduler(True)
    return solver


def pass_program(solver: Any, program: Program, factor: float, integer: bool) -> None:
    width, none = program.width, np.zeros(0, np.int32)
    bounds = program.lower, program.upper
    _check(solver.addCols(width, factor * program.cost, *bounds, 0, none, none, np.zeros(0)))
    if integer:
        kinds = program.integer.astype(np.uint8)
        _check(solver.changeColsIntegrality(width, np.arange(width, dtype=np.int32), kinds))
    add_rows(solver, program.rows)


def add_rows(solver: Any, rows: Rows) -> None:
    rows = solver_rows(rows)
    matrix = rows.matrix
    parts = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    before = solver.getNumNz()
    status = solver.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, *parts)
    _check(status)
    if status.name == "kWarning" and solver.getNumNz() - before < matrix.count_nonzero():
        raise NumericalTrouble("HiGHS drops the model's smallest coefficients; choose other units")


def _check(status: Any) -> None:
    if status.name == "kError":
        raise NumericalTrouble("HiGHS refuses the model's numbers; keep bounds below 1e20")
