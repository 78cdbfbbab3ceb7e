"""Models on which a floating-point solver, taken at its word, gives a wrong answer."""

from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import held_karp
from tspq.lazy.proof import audit

EXACT = [
    ("highs", "resolve"),
    ("highs", "branch-and-cut"),
    ("gurobi", "resolve"),
    ("gurobi", "branch-and-cut"),
]
exact_backends = pytest.mark.parametrize(("backend", "strategy"), EXACT)


@pytest.fixture(params=["small", "too large to audit"])
def any_size(request, monkeypatch):
    if request.param != "small":
        monkeypatch.setattr(audit, "_MOST_ENTRIES", 0)


def binary_and(domain, upper=None):
    model = pyo.ConcreteModel()
    model.y = pyo.Var(within=pyo.Binary)
    model.x = pyo.Var(within=domain, bounds=(0, upper))
    return model


def verdict(model, backend, strategy, **choices):
    outcome = tspq.solve_model(model, backend, strategy=strategy, **choices)
    return outcome.status, outcome.objective


@exact_backends
def test_a_tiny_coefficient_on_a_large_integer_counts(backend, strategy, any_size):
    model = binary_and(pyo.Integers, 4e9)
    model.row = pyo.Constraint(expr=1e-9 * model.x + model.y >= 2)
    model.goal = pyo.Objective(expr=model.y)
    assert verdict(model, backend, strategy) == ("optimal", 0)


@exact_backends
@pytest.mark.parametrize("domain", [pyo.Integers, pyo.Reals])
@pytest.mark.parametrize(
    ("divisor", "upper", "best"), [(1e9, 1e10, 1), (1e12, 1e10, 0), (1e12, 1e13, 1)]
)
def test_a_tiny_coefficient_is_never_dropped(
    backend, strategy, domain, divisor, upper, best, any_size
):
    model = binary_and(domain, upper)
    model.row = pyo.Constraint(expr=model.y <= model.x / divisor)
    model.goal = pyo.Objective(expr=model.y, sense=pyo.maximize)
    outcome = tspq.solve_model(model, backend, strategy=strategy)
    assert outcome.bound is None or outcome.bound >= best
    assert outcome.objective == best or (divisor == 1e12 and outcome.status != "optimal")


@pytest.mark.parametrize(("backend", "strategy"), [*EXACT, ("sa", "auto")])
@pytest.mark.parametrize("big", [1e9, 1e15, 1e18])
def test_a_big_m_does_not_leak(backend, strategy, big, any_size):
    model = binary_and(pyo.Integers, 100)
    model.link = pyo.Constraint(expr=model.x <= big * model.y)
    model.need = pyo.Constraint(expr=model.x >= 5)
    model.goal = pyo.Objective(expr=model.x + 1000 * model.y)
    status = "feasible" if backend == "sa" else "optimal"
    assert verdict(model, backend, strategy, seed=0) == (status, 1005)


@exact_backends
@pytest.mark.parametrize("big", [1e7, 1e14, 1e15, 1e18])
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_jobs_with_a_big_m_and_no_horizon(backend, strategy, big, domain, any_size):
    lengths, pairs = [3, 5, 2, 7], list(combinations(range(4), 2))
    model = pyo.ConcreteModel()
    model.start, model.end = pyo.Var(range(4), within=domain), pyo.Var(within=domain)
    model.first, model.rows = pyo.Var(pairs, within=pyo.Binary), pyo.ConstraintList()
    start = model.start
    for i, j in pairs:
        model.rows.add(start[i] + lengths[i] <= start[j] + big * (1 - model.first[i, j]))
        model.rows.add(start[j] + lengths[j] <= start[i] + big * model.first[i, j])
    for i in range(4):
        model.rows.add(start[i] + lengths[i] <= model.end)
    model.goal = pyo.Objective(expr=model.end)
    assert verdict(model, backend, strategy) == ("optimal", pytest.approx(17))
    for i, j in permutations(range(4), 2):
        assert not 0 <= start[j].value - start[i].value < lengths[i] - 1e-6


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("offset", [10**11, 10**14])
def test_an_offset_in_every_cost_of_a_tour(seed, offset, any_size):
    small = np.random.default_rng(seed).integers(0, 20, (8, 8))
    result = tspq.solve(tspq.Instance.from_matrix(small + offset), backend="gurobi")
    best = int(held_karp(small)) + 8 * offset
    assert (result.status, result.cost, result.bound) == ("optimal", best, best)


@pytest.mark.parametrize("n", [14, 30])
def test_a_factor_in_every_cost_of_a_tour(n):
    upper = np.triu(np.random.default_rng(0).integers(1, 4, (n, n)), 1)
    plain, scaled = (
        tspq.solve(tspq.Instance.from_matrix(factor * (upper + upper.T))) for factor in (1, 1e13)
    )
    assert (scaled.status, scaled.cost) == ("optimal", 1e13 * plain.cost)
    assert scaled.details.get("tree_nodes", 0) <= max(plain.details.get("tree_nodes", 0), 1)


@exact_backends
@pytest.mark.parametrize("row", [lambda a, b: 2 * a + 2 * b == 1, lambda a, b: 3 * a + 5 * b == 4])
def test_a_ray_does_not_hide_that_there_is_no_solution(backend, strategy, row):
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    model.x = pyo.Var(within=pyo.NonNegativeIntegers)
    model.row = pyo.Constraint(expr=row(model.a, model.b))
    model.goal = pyo.Objective(expr=-model.x)
    assert verdict(model, backend, strategy) == ("infeasible", None)


@exact_backends
def test_lazy_rows_may_bound_what_the_stated_ones_do_not(backend, strategy):
    model = pyo.ConcreteModel()
    model.y, model.t = pyo.Var(within=pyo.Binary), pyo.Var()
    model.goal = pyo.Objective(expr=3 * model.y + model.t)
    found = verdict(model, backend, strategy, separate=lambda m: [m.t >= 10 - 8 * m.y])
    assert found == ("optimal", pytest.approx(5))


@exact_backends
def test_a_lazy_row_on_a_quadratic_objective(backend, strategy):
    if (backend, strategy) == ("highs", "branch-and-cut"):
        strategy = "dike"
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    model.goal = pyo.Objective(expr=-6 * model.a - 2 * model.b - 4 * model.a * model.b)
    found = verdict(model, backend, strategy, separate=lambda m: [m.a - m.b <= -1])
    assert found == ("optimal", -2)


def benders(cost):
    model = pyo.ConcreteModel()
    model.y, model.t = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeIntegers)
    model.goal = pyo.Objective(expr=cost(model.y) + model.t)
    return model


BENDERS = [
    (lambda y: 20 * (1 - y), lambda y: 10 * y, 10),
    (lambda y: 3 * y, lambda y: 10 - 8 * y, 5),
]


@pytest.mark.parametrize(("cost", "least", "best"), BENDERS)
@pytest.mark.parametrize("encoding", [None, "slack", "unbalanced"])
def test_a_cut_can_ask_more_of_a_variable_than_the_stated_rows(cost, least, best, encoding):
    outcome = tspq.solve_model(
        benders(cost), "sa", separate=lambda m: [m.t >= least(m.y)], encoding=encoding, seed=0
    )
    assert outcome.objective == best


@pytest.mark.parametrize(("cost", "least", "best"), BENDERS)
def test_a_row_added_to_a_bqm_can_too(cost, least, best):
    import dimod

    model = benders(cost)
    translation = tspq.to_bqm(model)
    bqm = translation.bqm
    translation.add(model.t >= least(model.y))
    decoded = translation.decode(dimod.ExactSolver().sample(bqm).first.sample)
    assert (decoded.feasible, decoded.objective) == (True, best)


@pytest.mark.parametrize("backend", ["highs", "sa"])
def test_a_cut_may_mention_an_integer_that_nothing_else_does(backend):
    model = benders(lambda y: -5 * y)
    model.u = pyo.Var(within=pyo.NonNegativeIntegers)
    outcome = tspq.solve_model(model, backend, separate=lambda m: [m.u >= 3 * m.y], seed=0)
    assert outcome.objective == -5


def test_a_proof_that_is_withheld_names_the_row(monkeypatch):
    monkeypatch.setattr(audit, "_MOST_ENTRIES", 0)
    model = binary_and(pyo.Integers, 3)
    model.z = pyo.Var(within=pyo.Binary)
    model.wide = pyo.Constraint(expr=model.x + 1e15 * (model.y - model.z) <= 1)
    model.same = pyo.Constraint(expr=model.y == model.z)
    model.goal = pyo.Objective(expr=model.x, sense=pyo.maximize)
    outcome = tspq.solve_model(model)
    assert outcome.status in ("feasible", "no_solution")
    assert outcome.bound >= 1
    assert "the numbers of wide lie too far apart" in outcome.warnings[0]


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
def test_decimals_that_floats_cannot_hold_still_add_up(backend):
    model = binary_and(pyo.Integers, 1)
    model.row = pyo.Constraint(expr=0.1 * model.x + 0.2 * model.y == 0.3)
    model.third = pyo.Constraint(expr=0.3333333333 * 3 * model.x >= 1)
    assert tspq.solve_model(model, backend, seed=0).values == {"y": 1, "x": 1}
