import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import legs, length, matrices, random_matrix, shortest
from tspq import formulations
from tspq.formulations.catalogue import FORMULATIONS


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize("name", FORMULATIONS)
@given(matrix=matrices(largest=6))
def test_every_formulation_agrees_with_brute_force(name, backend, matrix):
    instance = tspq.Instance.from_matrix(matrix)
    result = tspq.solve(instance, backend, formulation=name, reduce="none")
    best = shortest(matrix)
    if best == math.inf:
        assert (result.status, result.tour) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.cost == length(matrix, result.tour)
        assert result.cost == (best if instance.whole else pytest.approx(best, rel=1e-9, abs=0))


@pytest.mark.parametrize("name", FORMULATIONS)
@given(matrix=matrices(2, 6), seed=st.integers(0, 99))
def test_fixed_edges_and_stated_sizes(name, matrix, seed):
    rng = np.random.default_rng(seed)
    pairs = [tuple(rng.permutation(len(matrix))[:2].tolist()) for _ in range(2)]
    instance = tspq.Instance.from_matrix(matrix).fixing(pairs)

    def uses_them(tour):
        both = legs(tour) + (legs(tour[::-1]) if instance.symmetric else [])
        return all(pair in both for pair in pairs)

    model = FORMULATIONS[name].build(instance)
    assert FORMULATIONS[name].size(instance) == (model.nvariables(), model.nconstraints())
    outcome = tspq.solve_model(model)
    found = math.inf if outcome.objective is None else outcome.objective
    assert found == pytest.approx(shortest(matrix, uses_them), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_two_tours_inside_someones_model(name):
    first, second = random_matrix(1, 6), random_matrix(2, 5, symmetric=False)
    model = pyo.ConcreteModel()
    model.route = pyo.Block([1, 2])
    FORMULATIONS[name].build(tspq.Instance.from_matrix(first), model.route[1])
    FORMULATIONS[name].build(tspq.Instance.from_matrix(second), model.route[2])
    model.total = pyo.Objective(expr=model.route[1].cost + 2 * model.route[2].cost)
    copy = model.clone()
    assert tspq.solve_model(copy).objective == shortest(first) + 2 * shortest(second)
    assert length(second, formulations.tour(copy.route[2])) == shortest(second)
    with pytest.raises(tspq.InputError, match="holds no solution"):
        formulations.tour(model.route[2])
    with pytest.raises(tspq.InputError, match="holds 2 tour formulations"):
        formulations.tour(copy)


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_a_users_rows_and_fixed_variables_hold(backend):
    matrix = random_matrix(5, 8)
    model = formulations.dfj(tspq.Instance.from_matrix(matrix))
    model.x[0, 1].fix(1)
    model.x[1, 2].fix(1)
    model.mine = pyo.Constraint(expr=model.x[3, 4] + model.x[3, 5] == 1)

    def allowed(tour):
        edges = {tuple(sorted(leg)) for leg in legs(tour)}
        return {(0, 1), (1, 2)} <= edges and len({(3, 4), (3, 5)} & edges) == 1

    assert tspq.solve_model(model, backend).objective == shortest(matrix, allowed)


def test_reading_subtours_is_an_error():
    points = [(0, 0), (0, 1), (1, 0), (50, 50), (50, 51), (51, 50)]
    model = formulations.dfj(tspq.Instance.from_points(points))
    pyo.SolverFactory("highs").solve(model)  # knows nothing of the separator
    with pytest.raises(tspq.InputError, match="2 subtours"):
        formulations.tour(model)


def test_one_model_object_on_three_backends(data):
    instance = tspq.read(data / "tsplib/berlin52.tsp", first=12, distance="euclidean")
    model = formulations.dfj(instance)
    for choices in ({}, {"backend": "gurobi"}, {"backend": "sa", "encoding": "unbalanced"}):
        for variable in model.x.values():
            variable.set_value(None)
        assert round(tspq.solve_model(model, seed=1, **choices).objective, 2) == 4056.68
        assert sorted(formulations.tour(model)) == list(range(1, 13))


def test_models_that_are_too_large_are_refused_before_building():
    instance = tspq.Instance.from_points(np.random.default_rng(0).random((3000, 2)))
    with pytest.raises(tspq.InputError, match="at most 16"):
        formulations.dfj_full(instance.first(17))
    with pytest.raises(tspq.InputError, match="over the limit"):
        formulations.dfj(instance)


def test_a_block_in_use_is_left_alone():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    instance = replace(tspq.Instance.from_matrix(random_matrix(0, 4)), name="four")
    with pytest.raises(tspq.InputError, match="already has a component 'x'"):
        formulations.mtz(instance, model)
    assert [component.name for component in model.component_objects()] == ["x"]
