import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tspq
from tests.truth import CAPITALS, COSTS, held_karp, optima, random_matrix, random_model, shortest


def to_target(instance, target, rounds, **choices):
    options = {"target": target + 1e-12 * abs(target), "rounds": rounds, "patience": rounds}
    return tspq.solve(instance, "sa", seed=0, options=options, **choices)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_any_small_model_reaches_its_optimum(seed):
    model = random_model(seed)
    best, _ = optima(model)
    outcome = tspq.solve_model(model, "sa", seed=0, options={"patience": 60})
    assert outcome.objective == (None if best is None else pytest.approx(best))


@pytest.mark.parametrize("seed", range(3))
def test_a_knapsack_with_several_rows_comes_within_two_percent(seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(25), within=pyo.Binary)

    def weighted():
        return sum(int(rng.integers(1, 100)) * x for x in model.x.values())

    model.worth = pyo.Objective(expr=weighted(), sense=pyo.maximize)
    model.fits = pyo.Constraint(range(3), rule=lambda *_: weighted() <= 400)
    best = tspq.solve_model(model).objective
    assert 0.98 * best <= tspq.solve_model(model, "sa", seed=0).objective <= best


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("symmetric", [True, False])
def test_it_scales_itself_to_any_costs(kind, symmetric):
    matrix = random_matrix(2, 10, kind, symmetric, missing=0.1)
    best = held_karp(matrix)
    assert to_target(tspq.Instance.from_matrix(matrix), best, 1500).cost == pytest.approx(
        best, 1e-9, 0
    )


@pytest.mark.parametrize("formulation", ["dfj-directed", "dfj-full", "mtz", "position"])
def test_it_takes_every_formulation(formulation):
    matrix = random_matrix(3, 6)
    result = to_target(
        tspq.Instance.from_matrix(matrix), shortest(matrix), 1500, formulation=formulation
    )
    assert result.cost == shortest(matrix)


def test_pricing_finds_the_long_edges_between_clusters():
    rng = np.random.default_rng(0)
    points = np.repeat([(0, 0), (500, 0), (0, 500)], 10, axis=0) + 20 * rng.random((30, 2))
    instance = tspq.Instance.from_points(points)
    best = tspq.solve(instance).cost
    result = to_target(instance, 1.01 * best, 2000)
    assert result.cost <= 1.01 * best
    assert result.qubits < result.variables / 2


def test_the_capitals_are_annealed_to_the_optimum():
    instance = tspq.read(CAPITALS)
    best = tspq.solve(instance).cost
    assert to_target(instance, best, 5000).cost == pytest.approx(best)


def test_there_is_no_single_adaptive_qubo():
    with pytest.raises(tspq.InputError, match="changes its QUBO between rounds"):
        tspq.to_bqm(random_model(0), "adaptive")
