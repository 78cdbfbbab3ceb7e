import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import random_matrix


def packing(seed):
    """General integers and a continuous variable; all rows but one are lazy."""
    rng, n = np.random.default_rng(seed), 6
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), within=pyo.Integers, bounds=(-1, 3))
    model.x[0].domain = pyo.Reals if seed % 2 else pyo.Integers

    def weighted(m, weights):
        return sum(w * v for w, v in zip(weights, m.x.values(), strict=True))

    model.worth = pyo.Objective(expr=weighted(model, rng.integers(1, 50, n).tolist()), sense=-1)
    rows = rng.integers(-3, 20, (12, n)).tolist()
    model.first = pyo.Constraint(expr=weighted(model, rows[0]) <= 60)
    full = model.clone()
    full.rest = pyo.Constraint(range(1, 12), rule=lambda m, k: weighted(m, rows[k]) <= 60)
    return model, lambda m: (weighted(m, row) <= 60 for row in rows), full


@pytest.mark.parametrize("fractional", [False, True])
@given(seed=st.integers(0, 2**32))
def test_a_knapsack_with_lazy_rows_matches_the_full_mip(fractional, seed):
    model, rows, full = packing(seed)
    tree = tspq.solve_model(model, strategy="branch-and-cut", separate=rows, fractional=fractional)
    plain = tspq.solve_model(full, "gurobi")
    assert (tree.status, tree.objective) == (plain.status, pytest.approx(plain.objective))
    assert tree.details["tree_nodes"] >= 1


@pytest.mark.parametrize("fractional", [False, True])
def test_a_function_sees_fractional_points_only_if_it_asks(fractional):
    model, rows, _ = packing(2)
    seen = []

    def watch(m):
        seen.extend(variable.value for variable in m.x.values())
        return rows(m)

    tspq.solve_model(model, strategy="branch-and-cut", separate=watch, fractional=fractional)
    assert any(value != round(value) for value in seen) == fractional


def test_auto_goes_by_the_model():
    instance = tspq.Instance.from_matrix(random_matrix(0, 12))
    model = tspq.formulations.dfj(instance)
    assert tspq.solve_model(model).strategy == "branch-and-cut"
    assert tspq.solve_model(tspq.formulations.mtz(instance)).strategy == "resolve"
    model.late = pyo.Var(bounds=(0, 5))
    model.side = pyo.Constraint(expr=model.late >= 3 * model.x[0, 1])
    assert tspq.solve_model(model).strategy == "resolve"


def test_a_quadratic_objective_is_refused_with_the_cure():
    model = tspq.formulations.position(tspq.Instance.from_matrix(random_matrix(0, 4)))
    with pytest.raises(tspq.InputError, match="use the resolve strategy"):
        tspq.solve_model(model, strategy="branch-and-cut")
