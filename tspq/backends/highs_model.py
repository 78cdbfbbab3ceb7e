"""Hand a `Program` to highspy, which reports errors by status instead of raising."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.errors import BackendError, InputError
from tspq.translate.program import Program, Rows


def new_solver(settings: Mapping[str, object]) -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for key, value in settings.items():
        if solver.setOptionValue(key, str(value)).name == "kError":
            raise InputError(f"HiGHS has no option {key}, or refuses the value {value!r} for it")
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
    rows = rows.balanced()
    matrix = rows.matrix
    parts = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    _check(solver.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, *parts))


def _check(status: Any) -> None:
    if status.name == "kError":
        raise BackendError("HiGHS refuses the model's numbers; keep bounds below 1e20")
