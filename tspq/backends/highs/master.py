"""An LP of non-negative columns that gains and loses both columns and rows, and stays warm."""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Mask, Sparse
from tspq.backends.highs.call import optimise
from tspq.backends.highs.model import new_solver
from tspq.runtime.run import Run

_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies: after new rows, and after new columns


class Optimum(NamedTuple):
    value: float
    x: Floats
    duals: Floats


class MasterLp:
    """HiGHS sees the costs times `factor`."""

    def __init__(self, factor: float, run: Run) -> None:
        self._factor, self._run, self._strategy = factor, run, _DUAL
        settings = {"presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}
        self._solver = new_solver(settings | {"simplex_dual_edge_weight_strategy": 1})

    def add_columns(self, costs: Floats, matrix: Sparse) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._solver.addCols(len(costs), self._factor * costs, *bounds, *_parts(matrix.tocsc()))

    def add_rows(self, lower: Floats, upper: Floats, matrix: Sparse) -> None:
        self._solver.addRows(len(lower), lower, upper, *_parts(matrix.tocsr()))
        self._strategy = _DUAL

    def drop_columns(self, dropped: Mask) -> None:
        self._solver.deleteCols(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))

    def drop_rows(self, dropped: Mask) -> None:
        self._solver.deleteRows(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))

    def solve(self) -> Optimum | None:
        """None if the run ends first, or the solver fails."""
        solver = self._solver
        for strategy in (self._strategy, _DUAL):
            solver.setOptionValue("simplex_strategy", strategy)
            solver.setOptionValue("time_limit", solver.getRunTime() + self._run.remaining)
            if optimise(solver, self._run) == "kOptimal":
                self._strategy, found = _PRIMAL, solver.getSolution()
                duals = np.array(found.row_dual) / self._factor
                value = solver.getObjectiveValue() / self._factor
                return Optimum(value, np.array(found.col_value), duals)
            if self._run.over():
                break
            solver.clearSolver()  # a cold start gets over most numerical trouble
        return None


def _parts(matrix: Sparse) -> tuple[object, ...]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data.astype(float)
