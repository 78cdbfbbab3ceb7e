"""Gurobi, through gurobipy. The licence in its wheel is enough for small models."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Batch, LazyCallback, MipSolver, NumericalTrouble, Session, Unbounded
from tspq.backends.gurobi.licence import (
    FREE_LIMIT,
    LicenceLimit,
    environment,
    errors,
    plain_name,
    secrets_of,
    without_secrets,
)
from tspq.backends.limits import Limits
from tspq.backends.scaling import Scaling, solver_rows
from tspq.program.linearise import linearise
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime.keeping import keeping
from tspq.runtime.options import Options
from tspq.runtime.redaction import secrets_in
from tspq.runtime.run import Run
from tspq.runtime.threads import cores, is_sharing

# Even at a gap of 0, Gurobi overlooks gains below 1e-10 of the objective, its constant included.
_OVERLOOKED = 2.5e-10
_DEFAULTS = {"MIPGap": 0.0, "MIPGapAbs": 0.0, "IntFeasTol": 1e-9, "FeasibilityTol": 1e-8}
_SEEDS = 2_000_000_000
_LIMITS = {
    "timelimit": "seconds",
    "mipgap": "relative_gap",
    "mipgapabs": "absolute_gap",
    "bestobjstop": "target",
    "bestbdstop": "bound_target",
    "cutoff": "cutoff",
}


class Gurobi(MipSolver):
    name = "gurobi"
    summary = "exact; commercial MIP solver"
    module = distribution = "gurobipy"
    lazy = True
    # Gurobi 14.0 does so on one in a hundred random MIPs of six variables, mostly by missing a
    # ray. Without its presolve, dual reductions or cuts it errs on other models.
    errs_without_bounds = True

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        own = options.take_prefixed("gurobi")
        fields = {key: _LIMITS[plain_name(key)] for key in own if plain_name(key) in _LIMITS}
        self.limits = Limits.taken_from(own, fields)
        self.customised = bool(own)
        self._settings: dict[str, object] = {**_DEFAULTS, **own}
        with keeping():
            environment(self._settings)  # a wrong setting or licence fails before any work

    @classmethod
    def probe(cls) -> str:
        limit = f"free licence, up to {FREE_LIMIT} variables" if cls.limited() else "full licence"
        return f"{super().probe()}, {limit}"

    @classmethod
    def limited(cls, settings: dict[str, object] | None = None) -> bool:
        """Whether the licence here is the free one."""
        try:
            with (
                keeping(),
                cls.library().Model(env=environment(settings or {})) as model,
                errors(model),
            ):
                model.Params.OutputFlag = 0
                model.addVars(FREE_LIMIT + 1)
                model.optimize()
        except LicenceLimit:
            return True
        return False

    @classmethod
    def has_own_option(cls, key: str) -> bool:
        names = (name for name in dir(cls.library().GRB.Param) if not name.startswith("_"))
        return plain_name(key) in map(plain_name, names)

    def capacity(self, wanted: int) -> int:
        return FREE_LIMIT if wanted > FREE_LIMIT and self.limited(self._settings) else wanted

    def open(self, program: Program, run: Run) -> Session:
        run.shorten(self.limits.seconds)
        partial = self._partial_starts.pop(program, None)
        with ExitStack() as held:
            held.enter_context(keeping())
            model = held.enter_context(self._empty_model())
            own_threads = "threads" in map(plain_name, self._settings)
            if (run.asked_threads or is_sharing()) and not own_threads:
                model.Params.Threads = run.asked_threads or cores()
            session = _Mip(program, run, model, secrets_in(self._settings), partial, self.log)
            session.held = held.pop_all()
        return session

    def _empty_model(self) -> Any:
        """The seed is the model's own, so that solves with different ones share an environment."""
        model = self.library().Model(env=environment(self._settings))
        if "seed" not in map(plain_name, self._settings):
            model.Params.Seed = (self.seed or 0) % _SEEDS
        return model


class _Mip(Session):
    held: ExitStack  # the model and its environment

    def __init__(
        self,
        program: Program,
        run: Run,
        model: Any,
        secrets: list[str],
        partial: Floats | None,
        log: Callable[[str], object] | None,
    ) -> None:
        self._partial_start = partial
        self._gp, self._run, self._width = Gurobi.library(), run, program.width
        self._scaling = Scaling.of(program)
        self._model = model
        self._log, self._enough = log, False
        self._secrets = [] if log is None else [*secrets, *secrets_of(model)]
        if log is not None:
            log(self._scaling.note)
            self._model.Params.LogToConsole = 0
            self._model.Params.OutputFlag = 1
        self._rows = program.rows
        self._constraints: list[tuple[Ints, Any]] = []  # Gurobi's, each with our rows' numbers
        self._lazy_callback: LazyCallback | None = None
        self._failure: BaseException | None = None
        self._next_cut = 0.0
        self._constant, self._whole = 0.0, program.gap.whole
        factor, program = self._scaling.factor, linearise(program, objective=False)
        with errors(self._model):
            kinds = np.where(program.integer, "I", "C")
            self._all = x = self._model.addMVar(
                program.width, program.lower, program.upper, vtype=kinds
            )
            products = factor * program.quadratic if program.quadratic.nnz else None
            self._model.setMObjective(products, factor * program.cost, 0.0, x, x, x)
            columns = x.tolist()
            for column, left, right in program.products.tolist():
                self._model.addConstr(columns[column] == columns[left] * columns[right])
            self._x, self._columns = x[: self._width], columns[: self._width]
        self.add_rows(program.rows)

    def add_rows(self, rows: Rows) -> None:
        rows = solver_rows(rows)
        equal = rows.lower == rows.upper
        for sense, side, chosen in (
            ("=", rows.upper, equal),
            ("<", rows.upper, ~equal & np.isfinite(rows.upper)),
            (">", rows.lower, ~equal & np.isfinite(rows.lower)),
        ):
            if chosen.any():
                with errors(self._model):
                    part = rows.matrix[at := np.flatnonzero(chosen)]
                    added = self._model.addMConstr(
                        part, self._all[: part.shape[1]], sense, side[at]
                    )
                    self._constraints.append((at, added))

    def multipliers(self) -> Floats:
        scaled = np.zeros(len(self._rows))
        with errors(self._model):
            for rows, constraints in self._constraints:
                scaled[rows] += constraints.Pi
        return scaled * self._rows.balance() / self._scaling.factor

    def solve_lazily(self, callback: LazyCallback) -> Batch:
        self._model.Params.LazyConstraints = self._model.Params.PreCrush = 1
        self._model.update()
        if self._model.NumQNZs or self._model.NumQConstrs:
            # Gurobi 14 crashes when a heuristic's point of a quadratic model gets a lazy row.
            self._model.Params.Heuristics = 0
        if not self._model.IsMIP:  # Gurobi shows candidates only while it solves a MIP
            self._model.addVar(ub=0, vtype="I")
        self._lazy_callback = callback
        return self.solve(callback.best)

    def solve(self, start: Floats | None) -> Batch:
        model, codes = self._model, self._gp.GRB
        if self._partial_start is not None:
            start, self._partial_start = self._partial_start, None
        self._enough = False
        with errors(model):
            if start is not None:
                self._x.Start = np.where(np.isnan(start), codes.UNDEFINED, start)
            self._optimise()
            if model.Status == codes.OPTIMAL and math.isinf(model.ObjVal):  # as version 13 may say
                raise Unbounded
            if model.Status == codes.OPTIMAL and self._too_large_to_be_exact():
                self._x.Start = self._x.X
                self._constant -= round(model.ObjVal)
                model.ObjCon = self._constant
                model.reset()
                self._optimise()
            if model.Status == codes.INF_OR_UNBD:
                model.Params.DualReductions = 0
                self._optimise()
            if model.Status in (codes.UNBOUNDED, codes.INF_OR_UNBD):
                raise Unbounded
            if model.Status in (codes.INFEASIBLE, codes.CUTOFF):
                return Batch(np.zeros((0, self._width)), self.ceiling)
            if model.Status == codes.TIME_LIMIT:
                self._run.stop("time_limit")
            elif model.Status == codes.INTERRUPTED and not (self._enough or self._run.over()):
                self._run.stop("interrupt")  # Gurobi takes Ctrl-C for itself while it runs
            elif model.Status == codes.NUMERIC:
                raise NumericalTrouble(
                    "Gurobi met numerical trouble; rescale the model, or try highs"
                )
            bound = min(self._proven(self._bound()), self.ceiling)
            return Batch(self._points(), bound, pivots=model.IterCount)

    def close(self) -> None:
        self.held.close()

    def _points(self) -> Floats:
        points = [self._x.X] if self._model.SolCount else []
        for number in range(1, self._model.SolCount):
            self._model.Params.SolutionNumber = number
            points.append(self._x.PoolNX if hasattr(self._gp.GRB.Attr, "PoolNX") else self._x.Xn)
        return np.array(points).reshape(-1, self._width)

    def _too_large_to_be_exact(self) -> bool:
        return self._whole and _OVERLOOKED * abs(self._model.ObjVal) > 0.25 * self._scaling.factor

    def _proven(self, reported: float) -> float:
        if abs(reported) >= self._gp.GRB.INFINITY:
            return -math.inf
        return self._scaling.bound(reported - _OVERLOOKED * abs(reported) - self._constant)

    def _bound(self) -> float:
        if self._model.IsMIP:
            return getattr(self._model, "ObjBoundC", -math.inf)
        return self._model.ObjVal if self._model.Status == self._gp.GRB.OPTIMAL else -math.inf

    def _optimise(self) -> None:
        self._model.Params.TimeLimit = self._run.remaining
        if self.ceiling < math.inf:
            self._model.Params.Cutoff = self._scaling.with_margin(self.ceiling) + self._constant
        self._model.optimize(self._callback)
        if self._failure is not None:
            raise self._failure

    def _callback(self, model: Any, where: int) -> None:
        # Gurobi would print an exception from here, ignore it, and go on to claim optimality.
        codes = self._gp.GRB.Callback
        try:
            if where == codes.MESSAGE and self._log is not None:
                self._log(without_secrets(model.cbGet(codes.MSG_STRING), self._secrets))
            elif self._lazy_callback is not None and self._failure is None:
                self._consult(self._lazy_callback, where)
            elif self.on_estimate is not None and where == codes.MIP:
                value, bound = model.cbGet(codes.MIP_OBJBST), model.cbGet(codes.MIP_OBJBND)
                known = abs(value) < self._gp.GRB.INFINITY
                value = (value - self._constant) / self._scaling.factor if known else math.inf
                self._enough |= self.on_estimate(value, self._proven(bound))
            if self._enough or self._run.over():
                model.terminate()
        except BaseException as error:
            self._failure = error
            model.terminate()

    def _consult(self, callback: LazyCallback, where: int) -> None:
        codes = self._gp.GRB.Callback
        if where == codes.MIP:
            callback.raise_bound(self._proven(self._model.cbGet(codes.MIP_OBJBND)))
        elif where == codes.MIPSOL:
            cuts = callback.try_solution(np.array(self._model.cbGetSolution(self._columns)))
            callback.record_cuts(cuts)
            for cut in cuts:  # Gurobi may ask again about a row that it has been given
                self._add(self._model.cbLazy, cut)
        elif where == codes.MIPNODE and self._worth_cutting():
            x = np.array(self._model.cbGetNodeRel(self._columns))
            for cut in callback.record_cuts(callback.separate(x, integral=False)):
                self._add(self._model.cbCut, cut)
            before = callback.best
            callback.run_heuristic(x)
            if callback.best is not None and callback.best is not before:
                self._model.cbSetSolution(self._columns, callback.best.tolist())

    def _worth_cutting(self) -> bool:
        """At the root, then ever more rarely: a call costs more than one of Gurobi's nodes."""
        codes = self._gp.GRB.Callback
        if self._model.cbGet(codes.MIPNODE_STATUS) != self._gp.GRB.OPTIMAL:
            return False
        nodes = self._model.cbGet(codes.MIPNODE_NODCNT)
        if nodes < self._next_cut:
            return False
        self._next_cut = 1.05 * nodes
        return True

    def _add(self, how: Any, cut: Cut) -> None:
        row = solver_rows(Rows.of([cut], self._width))
        columns = [self._columns[at] for at in row.matrix.indices.tolist()]
        terms = self._gp.LinExpr(row.matrix.data.tolist(), columns)
        for sense, side in ((">", row.lower[0]), ("<", row.upper[0])):
            if math.isfinite(side):
                how(terms, sense, float(side))
