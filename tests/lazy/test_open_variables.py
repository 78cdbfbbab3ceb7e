"""Variables without a bound: no cost on them is overlooked, and no bounded model is unbounded."""

import pyomo.environ as pyo
import pytest

import tspq

EXACT = [("highs", "resolve"), ("highs", "branch-and-cut"), ("gurobi", "auto")]


def dear_binaries_and_a_cheap_flow(count):
    model = pyo.ConcreteModel()
    model.y = pyo.Var(range(count), within=pyo.Binary)
    model.z, model.w = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.room = pyo.Constraint(expr=model.z + model.w <= 1000 + model.y[0])
    model.goal = pyo.Objective(expr=1e8 * sum(model.y.values()) - 0.001 * model.z)
    return model


@pytest.mark.parametrize("count", [3, 4000])  # the larger is beyond rational arithmetic
@pytest.mark.parametrize(
    "choices", [{"strategy": "branch-and-cut"}, {"separate": lambda _: None, "fractional": True}]
)
def test_the_tree_sees_a_small_cost_beside_large_ones(count, choices):
    outcome = tspq.solve_model(dear_binaries_and_a_cheap_flow(count), **choices)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(-1))


def test_the_tree_sees_a_small_difference_of_large_costs():
    model = pyo.ConcreteModel()
    model.open = pyo.Var(within=pyo.Binary)
    model.buy, model.sell = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.stock = pyo.Constraint(expr=model.sell <= model.buy)
    model.market = pyo.Constraint(expr=model.buy <= 1000 + model.open)
    margin = 2.0**-12
    model.goal = pyo.Objective(expr=1e8 * (model.buy + model.open) - (1e8 + margin) * model.sell)
    outcome = tspq.solve_model(model, strategy="branch-and-cut")
    assert outcome.bound <= -1000 * margin or outcome.objective == pytest.approx(-1000 * margin)


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
@pytest.mark.parametrize(("price", "limit"), [(1e-6, 5), (1, 5000), (1, 1e11)])
def test_a_lazy_row_bounds_the_model_however_far_out(price, limit, backend, strategy):
    model = pyo.ConcreteModel()
    model.n, model.y = pyo.Var(within=pyo.Binary), pyo.Var()
    model.goal = pyo.Objective(expr=1e6 * model.n + price * model.y, sense=pyo.maximize)
    outcome = tspq.solve_model(model, backend, strategy=strategy, separate=lambda m: m.y <= limit)
    assert outcome.objective == pytest.approx(1e6 + price * limit)


def test_a_free_integer_whose_cost_bounds_the_model_on_a_sampler():
    model = pyo.ConcreteModel()
    n, y, z = model.n, model.y, model.z = (
        pyo.Var(within=pyo.Integers),
        pyo.Var(),
        pyo.Var(bounds=(-4, 0)),
    )
    model.first = pyo.Constraint(expr=n - z - 3 * y >= -6)
    model.second = pyo.Constraint(expr=5 * n + 2 * z >= -9)
    model.goal = pyo.Objective(expr=2 * y - n - z, sense=pyo.maximize)
    assert tspq.solve_model(model, "sa", seed=0).objective == pytest.approx(32 / 3)


def test_machines_that_cost_more_than_they_earn_on_a_sampler():
    model = pyo.ConcreteModel()
    model.machines = pyo.Var(within=pyo.NonNegativeIntegers)
    model.made = pyo.Var(range(2), within=pyo.NonNegativeReals)
    model.hours = pyo.Constraint(
        expr=2 * model.made[0] + 3 * model.made[1] <= 7 * model.machines + 3
    )
    model.orders = pyo.Constraint(expr=model.made[0] - model.made[1] <= 4)
    model.goal = pyo.Objective(expr=9 * model.machines - sum(model.made.values()))
    assert tspq.solve_model(model, "sa", seed=0).objective == pytest.approx(-1.5)


def held_only_by_a_lazy_row(domain):
    model = pyo.ConcreteModel()
    model.n, model.y = pyo.Var(within=pyo.Binary), pyo.Var(within=domain)
    model.goal = pyo.Objective(expr=model.n, sense=pyo.maximize)

    def separate(m):
        if m.y.value < 7 * m.n.value:
            yield m.y >= 7 * m.n

    tspq.add_separator(model, separate)
    return model


@pytest.mark.parametrize(
    ("domain", "choices"),
    [(pyo.NonNegativeReals, {}), (pyo.Reals, {"encoding": "slack", "options": {"precision": 0.5}})],
)
def test_a_variable_that_only_a_lazy_row_holds_on_a_sampler(domain, choices):
    model = held_only_by_a_lazy_row(domain)
    assert tspq.solve_model(model, "sa", seed=0, **choices).objective == 1
    assert model.y.value >= 7


def test_stride_refuses_a_continuous_variable_only_once_a_cut_uses_it(service):
    model = held_only_by_a_lazy_row(pyo.NonNegativeReals)
    with pytest.raises(tspq.InputError, match="no continuous variables, and y is one"):
        tspq.solve_model(model, "leap-nl")
    model.n.setub(0)
    model.other = pyo.Var(within=pyo.Binary)
    model.goal.expr += model.other
    assert tspq.solve_model(model, "leap-nl").objective == 1


@pytest.mark.parametrize("continuous", [False, True])
def test_a_sampler_that_runs_out_of_time_says_what_resisted(continuous):
    """Time runs out in the middle of the separator's work, as it mostly does."""
    from tspq.runtime.run import current

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(12), within=pyo.Binary)
    model.y = pyo.Var(bounds=(0, 1), within=pyo.Reals if continuous else pyo.Binary)
    model.goal = pyo.Objective(expr=sum(model.x.values()) + model.y)
    calls = []

    def nothing_will_do(m):
        calls.append(None)
        if len(calls) == 5:
            current().shorten(1e-9)
        yield sum(1 - x if x.value else x for x in m.x.values()) >= 1

    outcome = tspq.solve_model(model, "sa", separate=nothing_will_do, seed=0, time_limit=600)
    assert (outcome.status, outcome.stopped) == ("no_solution", "time_limit")
    assert "broke a lazy one; try more time" in outcome.warnings[-1]
