"""OR-Tools' CP-SAT with `use_ls_only`: presolve, then Feasibility Jump and ViolationLS alone.

It knows only integers, so continuous variables get a decimal grid as fine as the model's data.
Off the clock, that grid is refined for as long as CP-SAT proves that it holds no solution.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

from benchmarks.general.peer import WIDEST, Budget, Refused, Search, in_whole_numbers, power_of_ten
from tspq.arrays import Floats
from tspq.program.program import Program

# Threads, which share the one core. CP-SAT gives each its own kind of search, and is tuned for 8
# or more.
_WORKERS = 8
_GRIDS = (1, 10, 100, 1_000, 10_000, 100_000)  # points to a unit
_PROBE_SECONDS = 2.0


def prepare(program: Program) -> Search:
    for steps in _grids(program):
        model, x = _cp_model(in_whole_numbers(_counted_in(steps, program), WIDEST / steps))
        if fault := model.validate():
            raise Refused(fault.splitlines()[0][:60])
        if program.integer.all() or not _proves_infeasible(model):
            return partial(_search, model, x, steps)
    raise Refused("no solution lies on a decimal grid")


def _grids(program: Program) -> Iterator[Floats]:
    """The distance between each column's values, ever finer."""
    continuous, rows = ~program.integer, program.rows
    if continuous.any() and not program.linear:
        raise Refused("a quadratic model with continuous variables")
    mixed = rows.select(abs(rows.matrix) @ continuous.astype(float) > 0)
    bounds = program.lower[continuous], program.upper[continuous]
    amounts = np.concatenate([mixed.matrix[:, ~continuous].data, mixed.lower, mixed.upper, *bounds])
    coarsest = min(power_of_ten(amounts), _GRIDS[-1])
    return (np.where(continuous, 1 / grid, 1.0) for grid in _GRIDS if grid >= coarsest)


def _proves_infeasible(model: Any) -> bool:
    """By the whole of CP-SAT, of whose work nothing else is kept."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = _WORKERS
    solver.parameters.stop_after_first_solution = True
    solver.parameters.max_time_in_seconds = _PROBE_SECONDS
    return solver.solve(model) == cp_model.INFEASIBLE


def _counted_in(steps: Floats, program: Program) -> Program:
    """The integer program whose columns count those steps."""
    matrix = sparse.csr_array(program.rows.matrix @ sparse.diags_array(steps))
    return replace(
        program,
        cost=program.cost * steps,
        lower=np.round(program.lower / steps),
        upper=np.round(program.upper / steps),
        integer=np.ones(program.width, bool),
        rows=replace(program.rows, matrix=matrix),
    )


def _cp_model(program: Program) -> tuple[Any, list[Any]]:
    """The model and a variable for each column. Each product of the objective gets one too."""
    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    lower, upper = program.lower.astype(int).tolist(), program.upper.astype(int).tolist()
    x = [model.new_int_var(least, most, "") for least, most in zip(lower, upper, strict=True)]
    for column, left, right in program.products.tolist():
        model.add_multiplication_equality(x[column], [x[left], x[right]])
    for row in map(program.rows.cut, range(len(program.rows))):
        model.add_linear_constraint(
            total([x[at] for at in row.columns], row.coefficients.astype(int).tolist()),
            int(max(row.lower, cp_model.INT_MIN)),
            int(min(row.upper, cp_model.INT_MAX)),
        )

    pairs, binary, products = program.quadratic.tocoo(), program.binary.tolist(), []
    for i, j, weight in zip(pairs.row.tolist(), pairs.col.tolist(), pairs.data, strict=True):
        corners = [a * b for a in (lower[i], upper[i]) for b in (lower[j], upper[j])]
        product = model.new_int_var(0 if i == j else min(corners), max(corners), "")
        if binary[i] and binary[j] and weight > 0:  # minimising keeps it 0 wherever it may be
            model.add_bool_or([~x[i], ~x[j], product])
        else:
            model.add_multiplication_equality(product, [x[i], x[j]])
        products.append(product)
    weights = np.append(program.cost, pairs.data)
    whole = (weights == np.round(weights)).all()
    model.minimize(total(x + products, (weights.astype(int) if whole else weights).tolist()))
    return model, x


class _StopAtTarget(cp_model.CpSolverSolutionCallback):
    def __init__(self, target: float) -> None:
        super().__init__()
        self._target = target

    def on_solution_callback(self) -> None:
        if self.objective_value <= self._target:
            self.stop_search()


def _search(model: Any, x: list[Any], steps: Floats, budget: Budget) -> Floats | None:
    solver = cp_model.CpSolver()
    solver.parameters.use_ls_only = True
    solver.parameters.num_workers = _WORKERS
    solver.parameters.random_seed = budget.seed
    solver.parameters.max_time_in_seconds = budget.seconds
    callback = _StopAtTarget(budget.target) if budget.target > -np.inf else None
    if solver.solve(model, callback) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return steps * [solver.value(variable) for variable in x]
