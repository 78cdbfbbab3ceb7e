"""A second solve through one solver object, beside a fresh solve of the same model."""

import random
from unittest.mock import Mock

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import tspq
from tests.truth import CAPITALS
from tspq.translate import changes
from tspq.translate.polynomials import Walker


def outcome_of(solver, model, **options):
    quiet = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    return solver.solve(model, solver_options=options, **quiet).extra_info.outcome


def shop():
    m = pyo.ConcreteModel()
    m.price = pyo.Param(range(5), initialize=dict(enumerate([5, 4, 3, 7, 2])), mutable=True)
    m.size = pyo.Param(range(5), initialize=dict(enumerate([3, 2, 2, 5, 1])), mutable=True)
    m.room, m.most = pyo.Param(initialize=9, mutable=True), pyo.Param(initialize=2, mutable=True)
    m.x = pyo.Var(range(5), within=pyo.Integers, bounds=(0, m.most))
    m.spare = pyo.Var(within=pyo.Binary)
    m.used = pyo.Expression(expr=pyo.sum_product(m.size, m.x))
    m.fits, m.more = pyo.Constraint(expr=m.used <= m.room), pyo.ConstraintList()
    m.worth = pyo.Objective(expr=pyo.sum_product(m.price, m.x), sense=pyo.maximize)
    return m


def change(m, rng):
    x, y, k = m.x[rng.randrange(5)], m.x[rng.randrange(5)], rng.randrange(5)
    rows = [m.fits, *m.more.values()]
    rng.choice(
        [
            lambda: m.price[k].set_value(rng.randint(-2, 8)),
            lambda: m.size[k].set_value(rng.randint(0, 4)),
            lambda: m.room.set_value(rng.randint(-1, 14)),
            lambda: m.most.set_value(rng.randint(1, 3)),
            lambda: x.fix(rng.randint(0, 1)),
            lambda: m.x.unfix(),
            lambda: x.setlb(rng.randint(0, 1)),
            lambda: setattr(x, "domain", rng.choice([pyo.Binary, pyo.Integers])),
            lambda: m.more.add(x + 2 * y + m.spare <= rng.randint(1, 4)),
            lambda: m.more.add(x * y <= rng.randint(0, 2)),
            lambda: rng.choice(rows).deactivate(),
            lambda: rng.choice(rows).activate(),
            lambda: rng.choice(rows).set_value(m.used + x <= m.room),
            lambda: m.used.set_value(m.used.expr + x),
            lambda: m.worth.set_value(m.worth.expr - m.spare + rng.randint(0, 1) * x * y),
            lambda: m.worth.set_sense(-m.worth.sense),
        ]
    )()


@pytest.mark.parametrize("seed", range(25))
def test_after_any_changes_the_answer_is_that_of_a_fresh_solve(seed):
    model, solver, rng = shop(), SolverFactory("tspq.highs"), random.Random(seed)
    for _ in range(10):
        again, fresh = outcome_of(solver, model), tspq.solve_model(model.clone())
        assert (again.status, again.objective) == (fresh.status, fresh.objective)
        assert again.values.keys() == fresh.values.keys()
        for _ in range(rng.randint(1, 3)):
            change(model, rng)


def test_only_the_changed_row_is_translated_and_the_last_solution_is_the_start(monkeypatch):
    model, solver, walked, walk = shop(), SolverFactory("tspq.highs"), [], Walker.walk
    model.more.add(model.x[0] + model.x[1] <= 9)
    first = outcome_of(solver, model)
    monkeypatch.setattr(Walker, "walk", lambda *given: walked.append(given[2]) or walk(*given))
    model.room = 9.5
    second = outcome_of(solver, model)
    assert walked == [model.fits]
    assert (second.values, second.details["found_by"]) == (first.values, "warmstart")
    assert "found_by" not in outcome_of(solver, model, reuse=False).details


def test_cuts_that_still_hold_save_rounds():
    model, solver = (
        tspq.formulations.dfj(tspq.read(CAPITALS, first=30)),
        SolverFactory("tspq.highs"),
    )
    first, second = (outcome_of(solver, model, strategy="resolve") for _ in range(2))
    assert first.iterations > 2 and second.iterations == 1
    assert (second.status, second.objective) == ("optimal", first.objective)


def test_no_cut_outlives_the_data_that_its_separator_read():
    model, solver, limit = shop(), SolverFactory("tspq.highs"), [1]

    def few(m):
        if sum(each.value for each in m.x.values()) > limit[0]:
            yield sum(m.x.values()) <= limit[0]

    tspq.add_separator(model, few)
    assert outcome_of(solver, model).objective == 7
    limit[0] = 2
    assert outcome_of(solver, model).objective == 12


def test_a_model_that_pyomo_cannot_follow_is_translated_whole(monkeypatch):
    model, solver = shop(), SolverFactory("tspq.highs")
    monkeypatch.setattr(changes, "ModelChangeDetector", Mock(side_effect=NotImplementedError))
    for most in (2, 4, 1):
        model.most = most
        assert outcome_of(solver, model).objective == tspq.solve_model(model.clone()).objective
