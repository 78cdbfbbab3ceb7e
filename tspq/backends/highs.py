"""HiGHS's MIP solver, through highspy."""

import math
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import UNBOUNDED, Backend, Batch, Relaxation, Session
from tspq.backends.highs_lp import HighsLp
from tspq.backends.highs_model import add_rows, new_solver, pass_program
from tspq.backends.scaling import Scaling
from tspq.errors import BackendError, InputError
from tspq.options import Options
from tspq.run import Run
from tspq.translate.linearise import require_linear
from tspq.translate.program import Program, Rows


class Highs(Backend):
    name = "highs"
    summary = "exact; open-source MIP solver"
    module = distribution = "highspy"
    exact = True
    strategies = ("branch-and-cut", "resolve", "dike")

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._settings: dict[str, object] = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "random_seed": seed or 0,
            **options.take_prefixed("highs"),
        }
        self.library()
        new_solver(self._settings)  # refuses a wrong setting before any work

    def open(self, program: Program, run: Run) -> Session:
        return _Mip(program, run, self._settings)

    def relax(self, program: Program, run: Run) -> Relaxation:
        return HighsLp(program, run, self._settings)


class _Mip(Session):
    def __init__(self, program: Program, run: Run, settings: dict[str, object]) -> None:
        self._run, self._width = run, program.width
        self._linear = require_linear(program)
        self._scaling = Scaling.of(program)
        self._discrete = bool(program.integer.any())
        self._solver = new_solver(settings)
        pass_program(self._solver, self._linear, self._scaling.factor, integer=True)
        self._found: list[Floats] = []
        self._solver.cbMipImprovingSolution.subscribe(self._keep)
        self._solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(run.over()))

    def add_rows(self, rows: Rows) -> None:
        add_rows(self._solver, rows)

    def solve(self, start: Floats | None) -> Batch:
        solver = self._solver
        self._found = []
        if start is not None and self._discrete:
            solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._optimise()
        if status == "kUnboundedOrInfeasible":
            status = self._which_of_the_two()
        if status == "kUnbounded":
            raise InputError(UNBOUNDED)
        if status == "kInfeasible":
            return Batch(np.zeros((0, self._width)), math.inf)
        if status == "kTimeLimit":
            self._run.stop("time_limit")
        elif status not in ("kOptimal", "kInterrupt", "kSolutionLimit", "kIterationLimit"):
            raise BackendError(f"HiGHS failed with status {status[1:]}; try the gurobi backend")
        info, solution = solver.getInfo(), solver.getSolution()
        if solution.value_valid:
            self._found.append(np.array(solution.col_value[: self._width]))
        bound = info.mip_dual_bound
        if not self._discrete:
            bound = info.objective_function_value if status == "kOptimal" else -math.inf
        points = np.array(self._found[::-1]).reshape(-1, self._width)
        return Batch(points, self._scaling.bound(bound))

    def close(self) -> None:
        self._solver.clearCallbacks()

    def _optimise(self) -> str:
        # An LP's time limit counts all runs of the object, a MIP's only this one.
        before = 0.0 if self._discrete else self._solver.getRunTime()
        self._solver.setOptionValue("time_limit", before + self._run.remaining)
        self._solver.run()
        return self._solver.getModelStatus().name

    def _which_of_the_two(self) -> str:
        width = self._linear.width
        self._solver.changeColsCost(width, np.arange(width, dtype=np.int32), np.zeros(width))
        return "kInfeasible" if self._optimise() == "kInfeasible" else "kUnbounded"

    def _keep(self, event: Any) -> None:
        self._found.append(np.array(event.data_out.mip_solution[: self._width]))
