"""A kept cut means what its separator yielded, whatever changes before the next solve."""

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import CAPITALS

BACKENDS = ["highs", "gurobi"]


def two_binaries():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), within=pyo.Binary)
    model.cap = pyo.Param(initialize=1, mutable=True)
    model.goal = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    return model


def first_and_second(model, change, backend, **choices):
    first = tspq.solve_model(model, backend, keep_cuts=True, seed=0, **choices)
    assert len(model.lazy_cuts)
    change()
    return first, tspq.solve_model(model, backend, seed=0, **choices)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_link_that_was_fixed_is_free_again(backend):
    model = tspq.formulations.dfj(tspq.read(CAPITALS, first=15))
    link = model.x["Amsterdam", "Athens"]
    link.fix(1)
    _, second = first_and_second(model, link.unfix, backend)
    assert (second.status, round(second.objective, 2), second.warnings) == ("optimal", 9440.97, [])


@pytest.mark.parametrize("backend", [*BACKENDS, "sa"])
def test_a_fixed_variable_stays_in_a_users_cut(backend):
    model = two_binaries()
    model.goal.expr += model.x[1]
    model.x[0].fix(1)
    asked = {"separate": lambda m: m.x[0] + m.x[1] <= 1}
    first, second = first_and_second(model, model.x[0].unfix, backend, **asked)
    assert (first.objective, second.objective) == (1, 2)


@pytest.mark.parametrize("backend", [*BACKENDS, "sa"])
def test_a_mutable_side_stays_mutable(backend):
    model, asked = two_binaries(), {"separate": lambda m: sum(m.x.values()) <= m.cap}
    first, second = first_and_second(model, lambda: model.cap.set_value(2), backend, **asked)
    assert (first.objective, second.objective) == (1, 2)


def test_a_mutable_coefficient_stays_mutable_through_pyomo():
    model, solver = two_binaries(), pyo.SolverFactory("tspq.highs")
    tspq.add_separator(model, lambda m: m.x[0] + m.cap * m.x[1] <= 1)
    solver.solve(model, options={"keep_cuts": True})
    assert pyo.value(model.goal) == 1
    model.cap = 0
    solver.solve(model)
    assert pyo.value(model.goal) == 2


@pytest.mark.parametrize("copy", [lambda model: model, lambda model: model.clone()])
def test_a_blocks_cuts_rest_while_the_rows_that_they_need_are_gone(copy):
    points = [(0, 0), (0, 3), (4, 0), (90, 90), (90, 93), (94, 90)]
    model = tspq.formulations.dfj(tspq.Instance.from_points(points))
    whole = tspq.solve_model(model, keep_cuts=True).objective
    model = copy(model)
    for node in (3, 4, 5):
        model.degree[node].set_value(model.degree[node].body <= 2)
    outcome = tspq.solve_model(model)
    assert (outcome.status, outcome.objective) == ("optimal", 12)
    assert "lazy_cuts[1]" in outcome.warnings[0]

    for node in (3, 4, 5):
        model.degree[node].set_value(model.degree[node].body == 2)
    outcome = tspq.solve_model(model)
    assert (outcome.objective, outcome.cuts, outcome.warnings) == (whole, 0, [])


class AtMostOne(tspq.Separator):
    """Not both. If the first is known to be 1, that is a bound on the second."""

    def __init__(self, variables, first_is_set=False):
        self.variables, self.first_is_set = variables, first_is_set

    def for_model(self, stated):
        return AtMostOne(self.variables, stated.implies([[1, 0]], lower=1)[0])

    def check(self, values):
        if self.first_is_set:
            yield tspq.Cut(np.array([1]), np.ones(1), upper=0)
        else:
            yield tspq.Cut(np.arange(2), np.ones(2), upper=1)


def test_a_users_separator_can_rest_on_stated_rows_too():
    model = two_binaries()
    model.goal.expr += model.x[1]
    model.first = pyo.Constraint(expr=3 * model.x[0] >= 3)
    tspq.add_separator(model, AtMostOne(list(model.x.values())))
    first, second = first_and_second(model, model.first.deactivate, "highs")
    assert model.lazy_cuts[1].ub == 0
    assert (first.objective, second.objective) == (1, 2)
