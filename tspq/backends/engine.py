"""Any MIP solver that Pyomo can call, as the engine of the strategies that solve again."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.core.expr import LinearExpression

from tspq.arrays import Floats
from tspq.backends import ENGINE
from tspq.backends.base import Backend, Batch, Session, Unbounded
from tspq.backends.scaling import Scaling, solver_rows
from tspq.errors import BackendError, InputError
from tspq.program.linearise import require_linear
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options
from tspq.runtime.redaction import redacted, safe_cause
from tspq.runtime.run import Run

# These solvers allow a gap by default, for which Pyomo's classic interfaces have no common name.
_GAP_OPTIONS = {"cplex": "mip_tolerances_mipgap", "gurobi": "MIPGap", "xpress": "miprelstop"}
# The names of the termination conditions, in Pyomo's classic interface and in its new one.
_OPTIMAL = ("optimal", "globallyOptimal", "convergenceCriteriaSatisfied")
_INFEASIBLE = ("infeasible", "provenInfeasible")
_AT_A_LIMIT = (
    *("maxTimeLimit", "maxIterations", "maxEvaluations", "iterationLimit", "objectiveLimit"),
    *("feasible", "locallyOptimal", "intermediateNonInteger", "minFunctionValue", "noSolution"),
    *("userInterrupt", "interrupted", "resourceInterrupt", "minStepLength"),
)


class _Reply(NamedTuple):
    """`solved` says whether a point is loaded into the model."""

    ending: str
    bound: float | None
    solved: bool


class Engine(Backend):
    """Only a bound that the solver reports counts towards a proof, since its word `optimal` may
    allow for a gap. Its options are the user's, and `pyomo.NAME` adds to them.
    """

    module = distribution = "pyomo"
    exact = True
    strategies = ("resolve", "all-cuts", "dike")
    seeded = False

    def __init__(
        self, solver: Any, options: Options, seed: int | None, encoding: str | None
    ) -> None:
        self._solver = solver = _named(solver) if isinstance(solver, str) else solver
        self.name = ENGINE + str(getattr(solver, "name", None) or getattr(solver, "type", "solver"))
        super().__init__(options, seed, encoding)
        self._new = isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper)
        self._own = options.take_prefixed("pyomo")
        Options.require_among("pyomo", self._own, self._own)  # which reads numbers in text
        _require_available(solver, self.name, self._new)
        stated = solver.config.solver_options if self._new else solver.options
        self._stated = dict(stated.items())
        self.customised = bool(self._own or self._stated)

    def open(self, program: Program, run: Run) -> Session:
        return _Rounds(self, program, run)

    def call(self, model: Any, run: Run) -> _Reply:
        """Ctrl-C abandons it, since Pyomo has no way to ask a solver to stop."""
        seconds = None if run.limit == math.inf else run.remaining
        try:
            with run.abruptly(), LoggingIntercept(module="pyomo"):
                return (self._call_new if self._new else self._call_classic)(model, seconds)
        except Exception as error:  # a stranger's solver may raise anything
            if run.over():
                return _Reply("maxTimeLimit", None, False)
            message = f"{self.name} failed: {type(error).__name__}: {error}"
            raise BackendError(redacted(message)) from safe_cause(error)

    def _call_new(self, model: Any, seconds: float | None) -> _Reply:
        config, given = self._solver.config, dict[str, object]()
        if "rel_gap" in config and config.rel_gap is None and not self.customised:
            given["rel_gap"] = 0.0
        if seconds is not None:
            given["time_limit"] = seconds
        results = self._solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=self._stated | self._own,
            **given,
        )
        if solved := results.solution_status.name in ("optimal", "feasible"):
            results.solution_loader.load_vars()
        return _Reply(results.termination_condition.name, results.objective_bound, solved)

    def _call_classic(self, model: Any, seconds: float | None) -> _Reply:
        solver, options = self._solver, self._stated | self._own
        if not self.customised:
            options = _without_gap(self.name.removeprefix(ENGINE))
        limit = {} if seconds is None else {"timelimit": math.ceil(seconds)}
        if hasattr(solver, "set_instance") and not hasattr(solver, "config"):
            solver.set_instance(model)  # the classic persistent solvers notice no change
        results = solver.solve(model, load_solutions=False, options=options, **limit)
        ending = results.solver.termination_condition.name
        if solved := len(results.solution) > 0 and ending in (*_OPTIMAL, *_AT_A_LIMIT):
            results.solver.status = pyo.SolverStatus.ok  # or Pyomo might refuse to load it
            model.solutions.load_from(results)
        bound = results.problem.lower_bound
        return _Reply(ending, bound if isinstance(bound, int | float) else None, solved)


class _Rounds(Session):
    """The program as a Pyomo model of plain rows, to which the cuts are added."""

    def __init__(self, engine: Engine, program: Program, run: Run) -> None:
        self._engine, self._run, self._width = engine, run, program.width
        self._scaling, self._program = Scaling.of(program), require_linear(program)
        linear, self._impossible = self._program, False
        self._model = model = pyo.ConcreteModel()
        model.x, model.rows = pyo.Var(range(linear.width)), pyo.ConstraintList()
        self._variables = list(model.x.values())
        columns = linear.lower.tolist(), linear.upper.tolist(), linear.integer.tolist()
        for variable, lower, upper, integer in zip(self._variables, *columns, strict=True):
            variable.domain = pyo.Integers if integer else pyo.Reals
            variable.bounds = lower, upper
        # Every column is named here, since a solver leaves out the variables that it is not shown.
        costs = self._scaling.factor * linear.cost
        model.cost = pyo.Objective(expr=self._sum(costs.tolist(), list(range(linear.width))))
        self.add_rows(linear.rows)

    def add_rows(self, rows: Rows) -> None:
        rows = solver_rows(rows)
        for cut in map(rows.cut, range(len(rows))):
            lower, upper = (
                each if math.isfinite(each) else None for each in (cut.lower, cut.upper)
            )
            if cut.lower > cut.upper or not cut.coefficients.any():
                self._impossible |= not cut.lower <= 0 <= cut.upper
            elif lower is not None or upper is not None:
                body = self._sum(cut.coefficients.tolist(), cut.columns.tolist())
                self._model.rows.add(body == lower if lower == upper else (lower, body, upper))

    def solve(self, start: Floats | None) -> Batch:
        program, nothing = self._program, np.zeros((0, self._width))
        nearest_zero = np.clip(0, program.lower, program.upper)
        if self._impossible:
            return Batch(nothing, math.inf)
        if not (len(self._model.rows) or program.cost.any()):  # which some solvers refuse
            return Batch(nearest_zero[None, : self._width], 0.0)
        ending, bound, solved = self._engine.call(self._model, self._run)
        if ending in _INFEASIBLE or (ending == "infeasibleOrUnbounded" and not program.cost.any()):
            return Batch(nothing, math.inf)
        if ending in ("unbounded", "infeasibleOrUnbounded"):
            raise Unbounded
        if ending not in (*_OPTIMAL, *_AT_A_LIMIT) and not self._run.over():
            raise BackendError(f"{self._engine.name} ended with the condition {ending}")
        if not solved:
            return Batch(nothing)
        x = np.array([variable.value for variable in self._variables], float)
        x = np.where(np.isnan(x), nearest_zero, x)
        value = self._scaling.factor * float(program.cost @ x)
        if ending in _OPTIMAL and not (program.integer.any() and program.cost.any()):
            bound = value  # an LP has no gap, and nor has a search for any solution
        proven = -math.inf if bound is None else self._scaling.bound(min(bound, value))
        return Batch(x[None, : self._width], proven)

    def _sum(self, weights: list[float], columns: list[int]) -> Any:
        variables = [self._variables[column] for column in columns]
        return LinearExpression(constant=0, linear_coefs=weights, linear_vars=variables)


def _named(name: str) -> Any:
    """In Pyomo's classic factory, which also offers most solvers of its new one."""
    with LoggingIntercept(module="pyomo"):
        return pyo.SolverFactory(name.removeprefix(ENGINE))


def _require_available(solver: Any, name: str, new: bool) -> None:
    if not new and not hasattr(solver, "options"):
        raise InputError(f"{name} is no solver of pyomo.environ.SolverFactory")
    try:
        with LoggingIntercept(module="pyomo"):
            available = solver.available() if new else solver.available(exception_flag=False)
    except (ApplicationError, RuntimeError):
        available = False
    if not available:
        hint = "; for SCIP through pyscipopt, use pyomo:scip_direct" * (name == f"{ENGINE}scip")
        raise BackendError(f"Pyomo does not know {name}, or finds no such solver installed{hint}")


def _without_gap(solver: str) -> dict[str, object]:
    if "highs" in solver:
        return {"mip_rel_gap": 0.0}
    return {option: 0.0 for family, option in _GAP_OPTIONS.items() if family in solver}
