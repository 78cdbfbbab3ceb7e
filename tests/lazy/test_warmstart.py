import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import tspq
from tspq.lazy.problem import Problem
from tspq.modelfiles import read_model
from tspq.runtime.run import Run

WORTH, WEIGHT = [5, 4, 3, 6], [2, 3, 1, 4]
BEST = [1, 1, 1, 0]  # worth 12


def knapsack(values):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), within=pyo.Binary)
    m.worth = pyo.Objective(expr=sum(WORTH[k] * m.x[k] for k in m.x), sense=pyo.maximize)
    m.weight = pyo.Constraint(expr=sum(WEIGHT[k] * m.x[k] for k in m.x) <= 6)
    for k, value in enumerate(values):
        m.x[k].set_value(value, skip_validation=True)
    return m


def apart(m):
    assert pyo.value(m.weight.body) <= 6
    if m.x[0].value + m.x[1].value > 1:
        yield m.x[0] + m.x[1] <= 1


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa", "tabu", "sqa", "qpu-sim"])
def test_an_optimal_start_is_kept_and_credited(backend):
    exact = backend in ("highs", "gurobi")
    options = {} if exact else {"rounds": 1}
    found = tspq.solve_model(knapsack(BEST), backend, warmstart=True, seed=0, options=options)
    assert (found.status, found.objective) == ("optimal" if exact else "feasible", 12)
    assert found.details["found_by"] == "warmstart"
    assert not [warning for warning in found.warnings if "warm" in warning]


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
@pytest.mark.parametrize("values", [[0, 0, 1, 0], [1, None, None, None], [1, 1, 1, 1]])
def test_a_poor_partial_or_broken_start_is_improved_on(backend, values):
    options = {"target": 12} if backend == "sa" else {}
    found = tspq.solve_model(knapsack(values), backend, warmstart=True, seed=0, options=options)
    assert found.objective == 12 and "found_by" not in found.details
    assert found.warnings == (["the warm start breaks weight"] if all(values) else [])


def test_values_are_ignored_unless_asked_for():
    assert "found_by" not in tspq.solve_model(knapsack(BEST)).details


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
@pytest.mark.parametrize("values", [BEST, [1, 1, 1, 1]])
def test_a_start_must_pass_the_separator(backend, values):
    model = knapsack(values)
    settings = {"seed": 0, "options": {"target": 11} if backend == "sa" else {}, "keep_cuts": True}
    found = tspq.solve_model(model, backend, separate=apart, warmstart=True, **settings)
    assert found.objective == 11 and len(model.lazy_cuts) == 1
    broken = "a lazy row on x[0]" if values == BEST else "weight"
    assert found.warnings == [f"the warm start breaks {broken}"]


def test_the_start_is_filled_in_and_kept_though_it_breaks_a_row():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), within=pyo.Integers, bounds=(2, 5))
    m.product = pyo.Constraint(expr=m.x[0] * m.x[1] <= 9)
    m.total = pyo.Constraint(expr=m.x[2] + m.x[3] <= 6)
    m.x[1].set_value(7, skip_validation=True)
    m.x[2].value, m.x[3].value = 3, 4
    problem = Problem(m, run := Run())
    partial = problem.warm_start()
    assert problem.search.start.tolist() == [2, 5, 3, 4, 10] and problem.search.best is None
    assert [None if math.isnan(value) else value for value in partial] == [None, 5, *[None] * 3]
    assert run.warnings == [
        "the warm start was moved into the domain of x[1]",
        "the warm start breaks product, total; the variables without a value (1) were set nearest "
        "to 0",
    ]


def test_an_infinite_value_is_refused():
    with pytest.raises(tspq.InputError, match=r"warm start of x\[1\] is infinite"):
        tspq.solve_model(knapsack([0, math.inf]), warmstart=True)


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize("last", [None, 1])
def test_exact_solvers_complete_and_repair_a_start(backend, last):
    """Any choice is optimal here, so the solver stops at the one that it makes of the start."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), range(3), within=pyo.Binary)
    m.one = pyo.Constraint(range(12), rule=lambda m, row: sum(m.x[row, :]) == 1)
    chosen = [2, 0, 1, 1, 0, 2, 2, 1, 0, 0, 2]
    for row, k in m.x:
        m.x[row, k].value = int(chosen[row] == k) if row < 11 else last
    options = {"highs.presolve": "off"} if backend == "highs" else {"gurobi.Presolve": 0}
    assert tspq.solve_model(m, backend, warmstart=True, options=options).status == "optimal"
    assert all(m.x[row, k].value == 1 for row, k in enumerate(chosen))


def test_both_pyomo_interfaces_take_a_start():
    new = SolverFactory("tspq.highs").solve(knapsack(BEST), warmstart=True)
    assert new.extra_info.outcome.details["found_by"] == "warmstart"
    legacy = pyo.SolverFactory("tspq.highs")
    assert legacy.warm_start_capable()
    assert "breaks weight" in legacy.solve(knapsack([1] * 4), warmstart=True).solver.message
    assert "breaks weight" not in legacy.solve(knapsack([1] * 4)).solver.message


def test_a_sampler_returns_at_least_its_start_on_p0548(data):
    model = read_model(data / "miplib" / "p0548.mps.gz")
    assert tspq.solve_model(model).objective == 8691
    found = tspq.solve_model(model, "sa", warmstart=True, seed=0, options={"rounds": 2})
    assert (found.status, found.objective) == ("feasible", 8691)
    assert found.details["found_by"] == "warmstart"
