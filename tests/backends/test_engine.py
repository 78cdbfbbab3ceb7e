"""Other solvers of Pyomo's under the lazy driver."""

import shutil

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.opt import SolverResults

import tspq
from models import knapsack
from tests.truth import CAPITALS, held_karp, optima, random_model

CBC = pytest.param("pyomo:cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="no CBC"))
ENGINES = ["pyomo:scip_direct", CBC, "pyomo:highs", "pyomo:gurobi_persistent"]


@pytest.mark.parametrize("backend", ENGINES)
def test_a_tour_and_a_fleet_are_proven(backend):
    instance = tspq.read(CAPITALS, first=11)
    result = tspq.solve(instance, backend)
    assert (result.status, result.cost) == ("optimal", pytest.approx(held_karp(instance.matrix())))
    assert result.backend == backend and result.cuts > 0
    fleet = tspq.Instance.from_matrix(instance.matrix()[:7, :7], demands=[0, 3, 4, 2, 5, 3, 3])
    found, truth = (tspq.solve(fleet, each, capacity=8) for each in (backend, "highs"))
    assert (found.status, found.cost) == ("optimal", pytest.approx(truth.cost))


@pytest.mark.parametrize("backend", ENGINES)
def test_small_models_get_the_status_of_brute_force(backend):
    for seed in range(25):
        best, _ = optima(random_model(seed))
        outcome = tspq.solve_model(random_model(seed), backend)
        assert outcome.status == ("infeasible" if best is None else "optimal"), seed
        assert outcome.objective == (None if best is None else pytest.approx(best))


@pytest.mark.parametrize("backend", ENGINES)
def test_an_unbounded_model_is_called_so(backend):
    model = pyo.ConcreteModel()
    model.n, model.y = pyo.Var(within=pyo.Integers), pyo.Var()
    model.near = pyo.Constraint(expr=model.y - model.n <= 0.5)
    model.cost = pyo.Objective(expr=-model.y)
    with pytest.raises(tspq.InputError, match="unbounded"):
        tspq.solve_model(model, backend)


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_a_solver_object_of_either_interface_serves(factory):
    outcome = tspq.solve_model(knapsack.model.clone(), factory("scip_direct"), solutions=2)
    assert (outcome.status, outcome.objective, len(outcome.solutions)) == ("optimal", 387, 2)


class Hasty:
    """Calls the empty knapsack optimal, as a solver with a wide gap may."""

    name, options = "hasty", {"gap": 1}

    def __init__(self, bound):
        self.bound = bound

    def available(self, exception_flag):
        return True

    def solve(self, model, **_):
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.optimal
        results.problem.lower_bound = self.bound
        results.solution.add().variable = {}
        results._smap_id = None
        results._smap = pyo.SymbolMap()
        return results


@pytest.mark.parametrize(("reported", "bound"), [(-400.0, 400), (-float("inf"), None)])
def test_the_word_optimal_proves_no_more_than_the_solvers_bound(reported, bound):
    outcome = tspq.solve_model(knapsack.model.clone(), Hasty(reported))
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 0, bound)


@pytest.mark.parametrize("backend", ["pyomo:scip_direct", CBC])
def test_a_time_limit_leaves_a_true_bound(data, backend):
    result = tspq.solve(tspq.read(data / "tsplib/pr76.tsp"), backend, time_limit=1.5)
    assert result.stopped == "time_limit" and result.status in ("feasible", "no_solution")
    assert result.bound is None or result.bound <= 108159


def test_a_solver_that_is_not_there_is_named(command):
    reply = command("solve", CAPITALS, "--backend=pyomo:nonesuch")
    assert reply.status == 3 and "pyomo:nonesuch" in reply.err
