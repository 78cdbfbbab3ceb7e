"""`SolverFactory("tspq.<backend>")`, in Pyomo's new interface and in its legacy one."""

import io
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from pyomo import opt
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.core import maximize
from pyomo.core.staleflag import StaleFlagManager

from tspq.backends import BACKENDS, backend_class
from tspq.backends.base import Unbounded
from tspq.errors import BackendError, InputError
from tspq.lazy.outcome import Outcome, keywords_of
from tspq.plugins.pyomo_results import (
    IncompatibleModel,
    Loader,
    NothingToLoad,
    SolverFailed,
    UnboundedModel,
    results_of,
)
from tspq.runtime.options import Options, count, flag, non_negative, whole
from tspq.runtime.redaction import HIDDEN, is_secret
from tspq.runtime.run import Progress, Run
from tspq.translate.support import active_objective

if TYPE_CHECKING:
    from tspq.lazy.earlier import Earlier

# The exact backends, each with its own names for what Pyomo's configuration holds.
_NATIVE = {
    "highs": {"threads": "threads", "rel_gap": "mip_rel_gap", "abs_gap": "mip_abs_gap"},
    "gurobi": {"threads": "Threads", "rel_gap": "MIPGap", "abs_gap": "MIPGapAbs"},
}
_LEGACY_KEYWORDS = LegacySolverWrapper.solve.__code__.co_varnames[
    : LegacySolverWrapper.solve.__code__.co_argcount
]
_AT_ONCE = 1e-9  # seconds; Pyomo allows a time limit of 0


class _Log:
    """Keeps the log, and copies it to the streams of `tee`."""

    def __init__(self, tee: list[Any]) -> None:
        self.kept = io.StringIO()
        self._streams = [self.kept, *tee]
        self._best: float | None = None

    def write(self, text: str) -> None:
        for stream in self._streams:
            stream.write(text)
            stream.flush()

    def observe(self, now: Progress) -> None:
        if now.best != self._best:
            self._best = now.best
            bound = "" if now.bound is None else f", bound {now.bound:.10g}"
            self.write(f"tspq: {now.seconds:.2f} s, objective {now.best:.10g}{bound}\n")

    def conclude(self, name: str, outcome: Outcome) -> None:
        self.write("".join(f"warning: {warning}\n" for warning in outcome.warnings))
        if "hint" in outcome.details:
            self.write(f"{outcome.details['hint']}\n")
        stopped = f" ({outcome.stopped})" if outcome.stopped else ""
        self.write(
            f"{name}: {outcome.status}{stopped}, objective {outcome.objective}, "
            f"bound {outcome.bound}, {outcome.cuts} cuts, {outcome.seconds['total']:.2f} s\n"
        )


class _Solver(SolverBase):
    backend: str
    _earlier: "Earlier | None" = None  # of the last model that it solved

    def available(self) -> Any:
        solver: Any = backend_class(self.backend)
        try:
            solver.library()
        except BackendError:
            return Availability.NotFound
        try:
            solver.probe()
        except BackendError:
            return Availability.BadLicense if solver.exact else Availability.NotFound
        limited = self.backend == "gurobi" and solver.limited()
        return Availability.LimitedLicense if limited else Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        from importlib import metadata

        return tuple(int(part) for part in metadata.version("tspq").split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Any:
        config = self.config(value=keywords, preserve_implicit=True)
        start, log = datetime.now(UTC), _Log(config.tee)
        try:
            outcome, loader = self._solve(model, config, log)
        except BackendError as error:
            raise SolverFailed(str(error)) from error.__cause__
        StaleFlagManager.mark_all_as_stale()
        log.conclude(self.name, outcome)

        objective = active_objective(model)
        maximises = objective is not None and objective.sense == maximize
        results = results_of(outcome, -1 if maximises else 1)
        loader.lenient = isinstance(self, _Legacy)
        if objective is None and not loader.lenient:  # the legacy one would drop the solution
            results.incumbent_objective = results.objective_bound = None
        for key in filter(is_secret, list(config.solver_options)):  # results show their config
            del config.solver_options[key]
            config.solver_options[key] = HIDDEN
        results.solver_name, results.solver_version = self.name, self.version()
        results.solution_loader, results.solver_config = loader, config
        results.solver_log = log.kept.getvalue()
        results.timing_info.start_timestamp = start
        results.timing_info.timer = config.timer or HierarchicalTimer()
        self._last = results
        _require_what_is_asked(results, config)
        if config.load_solutions:
            loader.load_solution()
        return results

    def _solve(self, model: Any, config: Any, log: _Log) -> tuple[Outcome, Loader]:
        from tspq.lazy.earlier import Earlier
        from tspq.lazy.solve import checked_driver, solve_without_loading

        own = Options(dict(config.solver_options.items()))
        limit = own.take("time_limit", non_negative, config.time_limit)
        method = (
            own.take("strategy", str, "auto"),
            own.take("encoding", str, None),
            own.take("seed", whole, None),
        )
        keep_cuts = own.take("keep_cuts", flag, False)
        solutions = own.take("solutions", count, None)
        reuse = own.take("reuse", flag, True)
        warmstart = own.take("warmstart", flag, config.warmstart or config.warmstart_discrete_vars)
        seconds = None if limit is None else max(limit, _AT_ONCE)
        run = Run(seconds, log.observe, threads=config.threads or None)
        driver = checked_driver(self.backend, *method, self._prefixed(own.rest(), config), run)
        driver.backend.log = log.write
        if not reuse:
            self._earlier = None
        elif self._earlier is None or self._earlier.model is not model:
            self._earlier = Earlier(model)
        try:
            outcome, problem = solve_without_loading(
                model,
                driver,
                run,
                keep_cuts=keep_cuts,
                warmstart=warmstart,
                solutions=solutions,
                earlier=self._earlier,
            )
        except Unbounded:
            run.stop("unbounded")
            outcome, problem = Outcome(**keywords_of(driver.info(None, run))), None
        except InputError as error:
            raise IncompatibleModel(str(error)) from error.__cause__
        return outcome, Loader(model, problem, driver.backend)

    def _prefixed(self, options: dict[str, object], config: Any) -> dict[str, object]:
        """The solver's own options get our prefix, and overrule Pyomo's configuration."""
        name = self.backend
        is_native: Callable[[str], bool] = backend_class(name).has_own_option
        configured = {native: config[key] for key, native in _NATIVE.get(name, {}).items()}
        given = {key: value for key, value in configured.items() if value is not None} | options
        return {f"{name}.{key}" if is_native(key) else key: value for key, value in given.items()}


def _require_what_is_asked(results: Any, config: Any) -> None:
    nothing = results.solution_status == SolutionStatus.noSolution
    optimal = results.solution_status == SolutionStatus.optimal
    if results.termination_condition == TerminationCondition.unbounded:
        if config.load_solutions or config.raise_exception_on_nonoptimal_result:
            raise UnboundedModel
    elif nothing and config.load_solutions:
        if config.raise_exception_on_nonoptimal_result:
            raise NothingToLoad(util.NoFeasibleSolutionError.default_message)
        raise util.NoFeasibleSolutionError
    elif config.raise_exception_on_nonoptimal_result and not optimal:
        raise util.NoOptimalSolutionError


class _Legacy(LegacySolverWrapper):
    """As Pyomo's classic solvers: further keywords are options, and none outlasts its call."""

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, **keywords: Any) -> Any:
        known = {key: keywords.pop(key) for key in _LEGACY_KEYWORDS if key in keywords}
        options, limit = dict(self.options.items()), self.config.time_limit
        given = known.pop("options", None) or known.pop("solver_options", None) or {}
        try:
            results = super().solve(model, options=options | dict(given) | keywords, **known)
        finally:
            self.config.time_limit = limit
            self.options.reset()
            self.options.set_value(options)
        outcome = self._last.extra_info.outcome
        if outcome.status == "feasible":
            if outcome.stopped == "failure":  # Pyomo would refuse to load after an error
                results.solver.status = opt.SolverStatus.warning
            elif self.backend not in _NATIVE and outcome.stopped != "interrupt":
                results.solver.status = opt.SolverStatus.ok  # a sampler has no better end
            if outcome.stopped in (None, "round_limit", "target", "cap"):
                results.solver.status = opt.SolverStatus.ok
                results.solver.termination_condition = opt.TerminationCondition.feasible
        warnings = [f"warning: {warning}" for warning in outcome.warnings]
        results.solver.message = "\n".join([*warnings, self._last.solver_log.splitlines()[-1]])
        if len(results.solution):
            _add_runners_up(results, self._last.solution_loader)
        results.problem.number_of_variables = outcome.variables
        results.problem.number_of_constraints = outcome.constraints
        return results


def _add_runners_up(results: Any, loader: Loader) -> None:
    """For `model.solutions.select(rank)`, which goes by `results.solution(rank)`. That counts from
    another place than the list does, so the values are set once the list is whole.
    """
    ranks = loader.get_solution_ids()
    for _ in ranks[1:]:
        results.solution.add().status = opt.SolutionStatus.feasible
    for rank in ranks if len(ranks) > 1 else ():
        for variable, value in loader.solution(rank).get_vars().items():
            results.solution(rank).variable[results._smap.getSymbol(variable)] = {"Value": value}


def _configuration(backend: str) -> Any:
    config = PersistentBranchAndBoundConfig()
    for key in ("warmstart", "warmstart_discrete_vars"):
        config.declare(key, ConfigValue(False, Bool, "Start from the variables' values."))
    if backend not in _NATIVE:  # a sampler is never optimal, so this would always raise
        config.get("raise_exception_on_nonoptimal_result").set_default_value(False)
        config.raise_exception_on_nonoptimal_result = False
    return config


def _register(backend: str) -> None:
    solver = type("Solver", (_Solver,), {"backend": backend, "CONFIG": _configuration(backend)})
    register = SolverFactory.register(f"tspq.{backend}", doc=f"tspq's {backend} backend")
    register(solver, type("LegacySolver", (_Legacy, solver), {}))


for _backend in BACKENDS:
    _register(_backend)
