import os
import signal
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import optima, random_model

EXACT = [
    ("highs", "resolve"),
    ("highs", "dike"),
    ("highs", "branch-and-cut"),
    ("gurobi", "resolve"),
    ("gurobi", "branch-and-cut"),
]


def knapsack(seed, n=9):
    """A knapsack whose conflicting pairs are known only to its separator, and the same in full."""
    rng = np.random.default_rng(seed)
    worth, weight = rng.integers(1, 30, (2, n)).tolist()
    conflicts = [pair for pair in combinations(range(n), 2) if rng.random() < 0.6]
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(n), within=pyo.Binary)
    model.fits = pyo.Constraint(expr=pyo.sum_product(weight, model.take, index=range(n)) <= 70)
    model.worth = pyo.Objective(expr=pyo.sum_product(worth, model.take, index=range(n)), sense=-1)
    full = model.clone()
    full.apart = pyo.Constraint(conflicts, rule=lambda m, i, j: m.take[i] + m.take[j] <= 1)

    def apart(m):
        for i, j in conflicts:
            if m.take[i].value + m.take[j].value > 1:
                yield m.take[i] + m.take[j] <= 1

    return model, apart, full


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
@given(seed=st.integers(0, 2**32))
def test_exact_backends_agree_with_enumeration(backend, strategy, seed):
    model = random_model(seed, quadratic=backend == "gurobi")
    best, points = optima(model)
    outcome = tspq.solve_model(model, backend, strategy=strategy)
    if best is None:
        assert (outcome.status, outcome.objective) == ("infeasible", None)
    else:
        assert outcome.status == "optimal"
        assert outcome.objective == outcome.bound == pytest.approx(best)
        assert outcome.values in points
        assert pyo.value(model.goal) == pytest.approx(best)


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
@pytest.mark.parametrize("seed", range(4))
def test_lazy_rows_give_the_optimum_of_the_full_model(backend, strategy, seed):
    model, apart, full = knapsack(seed)
    before = [component.name for component in model.component_objects()]
    outcome = tspq.solve_model(model, backend, separate=apart, strategy=strategy)
    assert (outcome.status, outcome.objective) == ("optimal", optima(full)[0])
    assert outcome.cuts > 0
    assert [component.name for component in model.component_objects()] == before


@pytest.mark.parametrize("strategy", ["dike", "resolve"])
@pytest.mark.parametrize("encoding", ["slack", "unbalanced"])
def test_a_sampler_respects_lazy_rows_and_claims_nothing(strategy, encoding):
    model, apart, full = knapsack(1)
    outcome = tspq.solve_model(
        model, "sa", separate=apart, strategy=strategy, encoding=encoding, seed=1
    )
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert list(apart(model)) == []
    assert model.fits.uslack() >= 0
    assert outcome.objective == pyo.value(model.worth) <= optima(full)[0]


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
def test_an_error_in_a_separator_reaches_the_caller(backend, strategy):
    model, _, _ = knapsack(0)
    with pytest.raises(ZeroDivisionError):
        tspq.solve_model(model, backend, separate=lambda m: [1 / 0], strategy=strategy)
    assert {variable.value for variable in model.take.values()} == {None}


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
def test_cuts_that_leave_nothing_prove_infeasibility(backend, strategy):
    model, _, _ = knapsack(0)
    outcome = tspq.solve_model(
        model, backend, separate=lambda m: [m.take[0] >= 2], strategy=strategy
    )
    assert (outcome.status, outcome.values, model.take[0].value) == ("infeasible", {}, None)


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_lazy_rows_on_a_variable_that_only_they_mention(backend, strategy, domain):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=domain, bounds=(0, 10)), pyo.Var(bounds=(0, 3))
    model.goal = pyo.Objective(expr=model.x, sense=pyo.maximize)
    outcome = tspq.solve_model(
        model, backend, separate=lambda m: [m.x <= m.y + 1], strategy=strategy
    )
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(4))


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
def test_unbounded_model_is_an_error(backend, strategy):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Integers)
    model.goal = pyo.Objective(expr=model.x)
    with pytest.raises(tspq.InputError, match="unbounded"):
        tspq.solve_model(model, backend, strategy=strategy)


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
def test_ctrl_c_keeps_what_was_found(backend):
    model, apart, _ = knapsack(2, n=30)

    def interrupt_once(progress, sent=[]):  # noqa: B006
        if progress.best is not None and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    outcome = tspq.solve_model(model, backend, separate=apart, progress=interrupt_once, seed=0)
    assert outcome.stopped == "interrupt"
    assert outcome.objective == pyo.value(model.worth)
    assert list(apart(model)) == []
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_sampler_without_a_solution_names_the_row():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), within=pyo.Binary)
    model.total = pyo.Constraint(expr=3 * model.x[0] + 11 * model.x[1] == 12)
    outcome = tspq.solve_model(model, "sa", seed=0, options={"presolve": False})
    assert (outcome.status, outcome.violations) == ("no_solution", {"total": 1})
    refuted = tspq.solve_model(model, "sa", seed=0)
    assert (refuted.status, list(refuted.violations)) == ("no_solution", ["total"])
    assert (refuted.iterations, refuted.warnings) == (0, ["total can never hold"])


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"backend": "cplex"}, "unknown backend 'cplex'; choose from highs"),
        ({"backend": "sa", "strategy": "branch-and-cut"}, "use all-cuts or dike or resolve"),
        ({"encoding": "slack"}, "has no encoding"),
        ({"options": {"raeds": 3}}, "unknown option 'raeds'"),
        ({"options": {"highs.nothing": 3}}, "HiGHS has no option nothing"),
        ({"backend": "gurobi", "options": {"gurobi.Nothing": 3}}, "no parameter Nothing"),
        ({"backend": "sa", "options": {"reads": 0}}, "reads must be a whole number"),
        ({"time_limit": -1}, "time limit must be a positive"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_wrong_choices_are_refused(choices, message):
    with pytest.raises(tspq.InputError, match=message):
        tspq.solve_model(knapsack(0)[0], **choices)
