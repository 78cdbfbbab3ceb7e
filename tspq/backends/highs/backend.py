"""HiGHS's MIP solver, through highspy."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from tspq.arrays import Floats
from tspq.backends.base import Batch, MipSolver, NumericalTrouble, Relaxation, Session, Unbounded
from tspq.backends.highs.call import Figures, News, Reply, call
from tspq.backends.highs.lp import HighsLp
from tspq.backends.highs.model import add_rows, new_solver, pass_program
from tspq.backends.highs.qp import is_stationary, pass_hessian
from tspq.backends.limits import Limits
from tspq.backends.rays import falling_ray
from tspq.backends.scaling import Scaling
from tspq.program.convexity import is_convex_qp
from tspq.program.linearise import require_linear
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options
from tspq.runtime.run import Run

_FINEST: dict[str, object] = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
}
_LIMITS = {
    "time_limit": "seconds",
    "mip_rel_gap": "relative_gap",
    "mip_abs_gap": "absolute_gap",
    "objective_target": "target",
    "objective_bound": "cutoff",
}
_ENDED = ("kOptimal", "kInterrupt", "kSolutionLimit", "kIterationLimit")


class Highs(MipSolver):
    name = "highs"
    summary = "exact; open-source MIP solver"
    module = distribution = "highspy"

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        own = options.take_prefixed("highs")
        self.limits = Limits.taken_from(own, _LIMITS)
        self.customised = bool(own)
        self._settings: dict[str, object] = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "random_seed": seed or 0,
            **own,
        }
        self.library()
        new_solver(self._settings)  # refuses a wrong setting before any work

    @classmethod
    def has_own_option(cls, key: str) -> bool:
        return bool(new_solver({}).getOptionType(key)[0].name != "kError")

    def open(self, program: Program, run: Run) -> Session:
        run.shorten(self.limits.seconds)
        kind = _Qp if is_convex_qp(program) else _Mip
        partial = self._partial_starts.pop(program, None)
        return kind(program, run, self._settings, partial, self.log)

    def relax(self, program: Program, run: Run) -> Relaxation:
        run.shorten(self.limits.seconds)
        return HighsLp(program, run, self._settings)

    def tighten(self) -> bool:
        before, self._settings = self._settings, _FINEST | self._settings
        return self._settings != before


class _Mip(Session):
    def __init__(
        self,
        program: Program,
        run: Run,
        settings: dict[str, object],
        partial: Floats | None,
        log: Callable[[str], object] | None,
    ) -> None:
        self._partial_start = partial
        self._program, self._run, self._width = program, run, program.width
        self._scaling = Scaling.of(program)
        self._discrete = bool(program.integer.any())
        heard = {} if log is None else {"output_flag": True, "log_to_console": False}
        self._solver = new_solver(heard | settings | heard)
        if log is not None:
            log(self._scaling.note)
            self._solver.cbLogging.subscribe(lambda event: log(event.message))
        self._pass_model()
        self._solver.clearCallbacks()
        self._log = log
        self._found: list[Floats] = []
        self._figures = Figures()  # the last that were heard in this call
        self._reply: Reply | None = None

    def add_rows(self, rows: Rows) -> None:
        add_rows(self._solver, rows)

    def solve(self, start: Floats | None) -> Batch:
        solver = self._solver
        self._found, self._figures = [], Figures()
        completing = self._partial_start is not None
        if completing:
            start, self._partial_start = self._partial_start, None
        if start is not None and self._discrete:
            known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
            solver.setSolution(len(known), known, start[known])
        ceiling = self.ceiling if self._discrete else math.inf
        if ceiling < math.inf:
            solver.setOptionValue("objective_bound", self._scaling.with_margin(ceiling))
        self._reply = reply = self._call()
        if reply is None:
            # While HiGHS completes a start, it tells the bounds of that smaller problem.
            return self._batch(-math.inf if completing else self._figures.bound, ceiling)
        status = reply.status
        if status in ("kUnbounded", "kUnboundedOrInfeasible"):
            raise Unbounded
        if status in ("kInfeasible", "kObjectiveBound"):
            return Batch(np.zeros((0, self._width)), ceiling)
        if status == "kTimeLimit":
            self._run.stop("time_limit")
        elif status not in _ENDED:
            raise NumericalTrouble(f"HiGHS failed with status {status[1:]}; try the gurobi backend")
        if reply.point is not None:
            self._found.append(reply.point[: self._width])
        bound = reply.mip_bound
        if not self._discrete:
            bound = reply.objective if status == "kOptimal" else -math.inf
        return self._batch(bound, ceiling, reply.pivots)

    def multipliers(self) -> Floats:
        rows = self._program.rows
        scaled = np.zeros(len(rows)) if self._reply is None else self._reply.row_duals
        return scaled * rows.balance() / self._scaling.factor

    def _pass_model(self) -> None:
        pass_program(self._solver, require_linear(self._program), self._scaling.factor, True)

    def _call(self) -> Reply | None:
        solver = self._solver
        # An LP's time limit counts all runs of the object, a MIP's only this one.
        before = 0.0 if self._discrete else solver.getRunTime()
        solver.setOptionValue("time_limit", before + self._run.remaining)
        resumes = not self._discrete and self._program.linear and solver.getBasis().valid
        with self._run.salvaging(lambda: bool(self._found)):
            return call(solver, self._hear, self._run, resumes)
        return None

    def _hear(self, news: News) -> bool:
        """Says whether the call may end."""
        if isinstance(news, Figures):
            self._figures, scaling = news, self._scaling
            if self.on_estimate is not None:
                return self.on_estimate(news.value / scaling.factor, scaling.bound(news.bound))
        elif not isinstance(news, str):
            self._found.append(news[: self._width])
        elif self._log is not None:
            self._log(news)
        return False

    def _batch(self, bound: float, ceiling: float, pivots: int = 0) -> Batch:
        points = np.array(self._found[::-1]).reshape(-1, self._width)
        return Batch(points, min(self._scaling.bound(bound), ceiling), pivots=pivots)


class _Qp(_Mip):
    def _pass_model(self) -> None:
        pass_program(self._solver, self._program, self._scaling.factor, integer=False)
        pass_hessian(self._solver, self._program, self._scaling.factor)

    def add_rows(self, rows: Rows) -> None:
        super().add_rows(rows)
        self._program = self._program.with_rows(rows)

    def solve(self, start: Floats | None) -> Batch:
        """HiGHS adds a little to the diagonal, which bounds every QP and moves its optimum."""
        if falling_ray(self._program, self._run) is not None:
            raise Unbounded
        batch = super().solve(start)
        if not math.isfinite(batch.bound) or self._is_stationary():
            return batch
        self._solver.setOptionValue("qp_regularization_value", 0.0)
        with suppress(NumericalTrouble, Unbounded):
            plain = super().solve(start)
            if math.isfinite(plain.bound) and self._is_stationary():
                return plain
        self._run.warn("HiGHS's optimum of the quadratic objective is not exact; try gurobi")
        return Batch(batch.points)

    def _is_stationary(self) -> bool:
        assert self._reply is not None and self._reply.point is not None
        reduced = self._reply.reduced_costs / self._scaling.factor
        return is_stationary(self._program, self._reply.point, self.multipliers(), reduced)
