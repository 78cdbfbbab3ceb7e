import subprocess
import sys
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

import tspq
from tests.translate.test_convert import binaries
from tests.truth import held_karp, random_matrix
from tspq.instances.caveats import Caveat

FEW = {"seed": 1, "patience": 20}


def knapsack(limit=1):
    return binaries(
        lambda a, b, c, d: a + 2 * b + 3 * c, lambda a, b, c, d: a + b + c <= limit, sense=-1
    )


@pytest.mark.parametrize("imports", ["tspq, pyomo.environ as pyo", "pyomo.environ as pyo, tspq"])
def test_either_order_of_imports_registers(imports):
    code = f"import {imports}; print(pyo.SolverFactory('tspq.sa').available())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "True\n"


@pytest.mark.parametrize(
    ("name", "ending"), [("highs", "optimal"), ("gurobi", "optimal"), ("sa", "feasible")]
)
def test_the_legacy_factory_follows_separators(name, ending):
    matrix, model = random_matrix(1, 9), pyo.ConcreteModel()
    model.route = pyo.Block()
    tspq.formulations.dfj(tspq.Instance.from_matrix(matrix), block=model.route)
    results = pyo.SolverFactory(f"tspq.{name}").solve(
        model, options={"seed": 1}, timelimit=60, **({"patience": 100} if name == "sa" else {})
    )
    assert results.solver.termination_condition == ending
    assert pyo.check_optimal_termination(results) == (name != "sa")
    assert pyo.value(model.route.cost) == results.problem.upper_bound == held_karp(matrix)
    assert len(tspq.formulations.tour(model)) == 9


def test_legacy_options_last_as_pyomo_users_expect():
    solver = pyo.SolverFactory("tspq.sa")
    solver.options["patience"] = 5
    solver.solve(knapsack(), options={"encoding": "slack"}, timelimit=30)
    assert (dict(solver.options.items()), solver.config.time_limit) == ({"patience": 5}, None)
    with pytest.raises(tspq.InputError, match="unknown option 'raeds'"):
        solver.solve(knapsack(), raeds=3)


def test_legacy_loading_can_wait():
    model = knapsack()
    results = pyo.SolverFactory("tspq.sa").solve(model, load_solutions=False, options=FEW)
    assert model.v["c"].value is None
    model.solutions.load_from(results)
    assert pyo.value(model.goal) == 3


def test_the_new_factory(capfd):
    model = knapsack()
    results = SolverFactory("tspq.highs").solve(model, load_solutions=False, tee=True)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert (results.incumbent_objective, results.objective_bound, model.v["c"].value) == (
        3,
        3,
        None,
    )
    results.solution_loader.load_vars()
    assert model.v["c"].value == 1
    assert "optimal" in capfd.readouterr().out


def test_a_sampler_is_never_optimal():
    solver = SolverFactory("tspq.sa")
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(knapsack(), solver_options=FEW, raise_exception_on_nonoptimal_result=True)
    results = solver.solve(model := knapsack(), solver_options=FEW)
    assert pyo.value(model.goal) == 3
    assert results.solution_status == SolutionStatus.feasible
    assert results.termination_condition == TerminationCondition.iterationLimit
    assert results.objective_bound == float("inf")


def test_an_infeasible_model():
    solver = pyo.SolverFactory("tspq.highs")
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(knapsack(-1))
    results = solver.solve(knapsack(-1), load_solutions=False)
    assert results.solver.termination_condition == "infeasible"


def test_a_paid_backend_without_a_token_is_unavailable():
    assert not pyo.SolverFactory("tspq.qpu").available(exception_flag=False)


@pytest.mark.parametrize("limit", [{"timelimit": 1, "patience": 10**9}, {"rounds": 20}])
def test_a_samplers_solution_loads_as_usual(limit, caplog):
    model = knapsack()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("tspq.sa")
    results = solver.solve(model, load_solutions=False, encoding="adaptive", seed=1, **limit)
    model.solutions.load_from(results)
    assert (results.solver.status, len(model.dual), caplog.text) == ("ok", 0, "")
    assert pyo.value(model.goal) == 3 and not pyo.check_optimal_termination(results)


@pytest.mark.parametrize("name", ["tspq.highs", "tspq.gurobi"])
def test_an_unbounded_model(name):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Integers)
    model.goal = pyo.Objective(expr=model.x)
    results = pyo.SolverFactory(name).solve(model, load_solutions=False)
    assert results.solver.termination_condition == "unbounded"
    for kind in (tspq.InputError, util.NoOptimalSolutionError, util.NoFeasibleSolutionError):
        with pytest.raises(kind, match="unbounded"):
            SolverFactory(name).solve(model)


def test_errors_are_pyomos_and_ours():
    model = knapsack()
    model.curve = pyo.Constraint(expr=pyo.exp(model.v["a"]) <= 2)
    for kind in (tspq.InputError, util.IncompatibleModelError):
        with pytest.raises(kind, match="curve is not a polynomial"):
            SolverFactory("tspq.highs").solve(model)
    for kind in (tspq.BackendError, ApplicationError):
        with pytest.raises(kind, match="no D-Wave API token"):
            SolverFactory("tspq.leap-cqm").solve(knapsack())
    for kind in (util.NoOptimalSolutionError, util.NoFeasibleSolutionError):
        with pytest.raises(kind):
            SolverFactory("tspq.highs").solve(knapsack(-1))


def test_gurobis_licence_is_told_as_pyomo_tells_it():
    assert SolverFactory("tspq.gurobi").available() == SolverFactory("gurobi_direct").available()


@pytest.mark.parametrize(("name", "words"), [("highs", "Solving report"), ("gurobi", "Explored")])
def test_tee_shows_the_solvers_log(name, words, capfd):
    quiet = SolverFactory(f"tspq.{name}").solve(knapsack())
    assert capfd.readouterr().out == "" and words in quiet.solver_log
    loud = SolverFactory(f"tspq.{name}").solve(knapsack(), tee=True)
    assert capfd.readouterr().out == loud.solver_log
    assert loud.solver_log.count(words) == 1


def test_pyomos_ways_to_ask_for_a_warm_start():
    model = knapsack()
    model.v.set_values({"a": 0, "b": 0, "c": 1, "d": 0})
    for way in ("warmstart", "warmstart_discrete_vars"):
        results = SolverFactory("tspq.highs").solve(model, **{way: True})
        assert results.extra_info.outcome.details["found_by"] == "warmstart"


@pytest.mark.parametrize("name", ["highs", "gurobi", "sa"])
def test_piecewise_with_its_defaults(name):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 5)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 2, 3, 5], f_rule=[1, -1, 2, 0], pw_constr_type="EQ"
    )
    model.goal = pyo.Objective(expr=model.y)
    solver = pyo.SolverFactory(f"tspq.{name}")
    solver.solve(model, seed=1)
    assert (model.x.value, model.y.value) == pytest.approx((2, -1))
    model.beyond = pyo.Constraint(expr=model.x >= 2.5)  # the convex hull would give -5/6
    solver.solve(model, seed=1)
    assert (model.x.value, model.y.value) == pytest.approx((5, 0))


def test_a_gap_is_no_convergence_if_a_rule_of_the_file_was_not_read():
    instance = tspq.Instance.from_points(np.random.default_rng(0).random((20, 2)))
    unread = replace(instance, caveats=(Caveat.unread_rule("a curfew"),))
    endings = []
    for each in (instance, unread):
        results = SolverFactory("tspq.highs").solve(
            tspq.formulations.mtz(each), rel_gap=0.9, raise_exception_on_nonoptimal_result=False
        )
        assert results.extra_info.outcome.stopped == "gap"
        endings.append((results.termination_condition, results.solution_status))
    assert endings == [
        (TerminationCondition.convergenceCriteriaSatisfied, SolutionStatus.optimal),
        (TerminationCondition.iterationLimit, SolutionStatus.feasible),
    ]
