"""HiGHS's dual simplex, kept warm between the nodes of our own tree."""

import copy
import math
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import NumericalTrouble, Relaxation, Unbounded
from tspq.backends.highs.call import optimise
from tspq.backends.highs.model import add_rows, new_solver, pass_program
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run

_SETTINGS = {
    "presolve": "off",
    "solver": "simplex",
    # Devex, because steepest-edge weights are computed afresh after each change of rows.
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-8,
}
_VISIBLE = 2.0**-10  # the least scaled cost; HiGHS overlooks reduced costs below 1e-7
_NO_LIMIT = 2**31 - 1
_STOPPED = ("kTimeLimit", "kInterrupt")


class HighsLp(Relaxation):
    def __init__(self, program: Program, run: Run, settings: dict[str, object]) -> None:
        self._run, self._factor = run, _cost_factor(program)
        plain = {"simplex_scale_strategy": 0} if _well_scaled(program.rows) else {}
        self._settings = _SETTINGS | plain | settings
        self._solver = new_solver(self._settings)
        pass_program(self._solver, program, self._factor, integer=False)
        self._scales = program.rows.balance()

    def add_rows(self, rows: Rows) -> None:
        add_rows(self._solver, rows)
        self._scales = np.append(self._scales, rows.balance())

    def drop_rows(self, rows: Ints) -> None:
        self._solver.deleteRows(len(rows), rows.astype(np.int32))
        self._scales = np.delete(self._scales, rows)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def basis(self) -> Any:
        return self._solver.getBasis()

    def restore(self, basis: Any) -> None:
        self._solver.setBasis(basis)

    def solve(self) -> float | None:
        status = self._optimise(_NO_LIMIT, math.inf)
        if status not in ("kOptimal", "kInfeasible", *_STOPPED):
            self._solver.clearSolver()  # a cold start gets over most numerical trouble
            status = self._optimise(_NO_LIMIT, math.inf)
        if status in _STOPPED:
            self._run.stop("time_limit")  # unless it has stopped for another reason
            return None
        if status in ("kUnbounded", "kUnboundedOrInfeasible"):
            raise Unbounded
        if status not in ("kOptimal", "kInfeasible"):
            raise NumericalTrouble(
                f"HiGHS's LP ended with status {status[1:]}; try the resolve strategy"
            )
        return self._objective(status)

    def estimate(self, iterations: int, cutoff: float) -> float:
        return self._objective(self._optimise(iterations, cutoff))

    def solution(self) -> tuple[Floats, Floats]:
        solution = self._solver.getSolution()
        duals = np.array(solution.row_dual) * self._scales / self._factor
        return np.array(solution.col_value), duals

    def copy(self) -> "HighsLp":
        twin = copy.copy(self)
        twin._solver = new_solver({k: v for k, v in self._settings.items() if k != "threads"})
        twin._solver.setOptionValue("threads", 1)  # or each new thread would start a pool
        twin._solver.passModel(self._solver.getLp())
        return twin

    def _objective(self, status: str) -> float:
        return (
            math.inf if status == "kInfeasible" else self._solver.getObjectiveValue() / self._factor
        )

    def _optimise(self, iterations: int, cutoff: float) -> str:
        solver = self._solver
        solver.setOptionValue("simplex_iteration_limit", iterations)
        solver.setOptionValue("objective_bound", cutoff * self._factor)
        solver.setOptionValue("time_limit", solver.getRunTime() + self._run.remaining)
        return optimise(solver, self._run)


def _cost_factor(program: Program) -> float:
    """A power of two that brings the usual cost near 1000, and no cost beyond 2^40."""
    sizes = program.cost_sizes
    if not len(sizes):
        return 1.0
    wanted = 10 - math.log2(np.median(sizes))
    if program.gap.whole:
        wanted = min(0, max(-12, wanted + 6))
    wanted = max(wanted, math.log2(_VISIBLE) - math.log2(sizes.min()))
    return 2.0 ** math.ceil(min(wanted, 40 - math.log2(sizes.max()), 1000))


def _well_scaled(rows: Rows) -> bool:
    return bool((np.abs(rows.matrix.data) == 1).all())
