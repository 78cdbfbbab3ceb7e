"""General models on samplers: presolve, an LP for continuous variables, and advice on failure."""

from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.rich_models import broken


def solved(model, optimum, **keywords):
    """A run that may stop at the optimum, as a user who knows it would ask."""
    sense = model.goal.sense
    target = optimum + sense * 1e-7 * max(abs(optimum), 1)
    options = {"target": target} | keywords.pop("options", {})
    return tspq.solve_model(model, "sa", seed=0, options=options, **keywords)


def facilities(seed, sites=5, customers=7):
    """With capacities, so that some choices of sites leave the LP without a solution."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    demands, prices = rng.uniform(1, 9, customers), rng.uniform(1, 9, (sites, customers))
    m.open = pyo.Var(range(sites), within=pyo.Binary)
    m.flow = pyo.Var(range(sites), range(customers), within=pyo.NonNegativeReals)
    m.served = pyo.Constraint(range(customers), rule=lambda m, j: sum(m.flow[:, j]) == demands[j])
    capacity = 0.45 * demands.sum()
    m.room = pyo.Constraint(
        range(sites), rule=lambda m, i: sum(m.flow[i, :]) <= capacity * m.open[i]
    )
    rents = sum(rng.uniform(10, 40) * each for each in m.open.values())
    m.goal = pyo.Objective(expr=rents + sum(prices[at] * flow for at, flow in m.flow.items()))
    return m


@pytest.mark.parametrize("encoding", [None, "moves", "adaptive", "slack"])
def test_a_defined_continuous_variable_needs_no_option(encoding):
    m = pyo.ConcreteModel()
    m.a, m.b = (pyo.Var(within=pyo.Integers, bounds=(0, 5)) for _ in range(2))
    m.z = pyo.Var()
    m.defined = pyo.Constraint(expr=m.z == 4 * m.a + 3 * m.b)
    m.room = pyo.Constraint(expr=5 * m.a + 4 * m.b <= 18)
    m.goal = pyo.Objective(expr=m.z, sense=pyo.maximize)
    outcome = solved(m, 14, encoding=encoding)
    assert outcome.values == {"a": 2, "b": 2, "z": 14}
    assert outcome.details["presolve"]["columns_substituted"] == 1
    assert "continuous" not in outcome.details


def test_batches_with_stock():
    demands, m = [0, 0, 70, 0, 60, 90], pyo.ConcreteModel()
    periods = range(len(demands))
    m.run = pyo.Var(periods, within=pyo.Binary)
    m.size, m.stock = (pyo.Var(periods, within=pyo.NonNegativeReals) for _ in range(2))
    m.least = pyo.Constraint(periods, rule=lambda m, t: m.size[t] >= 20 * m.run[t])
    m.most = pyo.Constraint(periods, rule=lambda m, t: m.size[t] <= 80 * m.run[t])
    m.balance = pyo.Constraint(
        periods,
        rule=lambda m, t: m.stock[t] == (m.stock[t - 1] + m.size[t - 1] if t else 0) - demands[t],
    )
    m.goal = pyo.Objective(expr=sum(m.run.values()))
    assert tspq.solve_model(m, "sa", seed=0).objective == 3
    assert not broken(m)


@pytest.mark.parametrize("seed", range(3))
def test_send_more_money(seed):
    m, letters = pyo.ConcreteModel(), "SENDMORY"
    m.x = pyo.Var(list(letters), range(10), within=pyo.Binary)
    m.one_digit = pyo.Constraint(list(letters), rule=lambda m, a: sum(m.x[a, :]) == 1)
    m.distinct = pyo.Constraint(range(10), rule=lambda m, d: sum(m.x[:, d]) <= 1)
    m.leading = pyo.Constraint(["S", "M"], rule=lambda m, a: m.x[a, 0] == 0)

    def number(word):
        return sum(10**k * d * m.x[a, d] for k, a in enumerate(word[::-1]) for d in range(10))

    m.total = pyo.Constraint(expr=number("SEND") + number("MORE") == number("MONEY"))
    m.goal = pyo.Objective(expr=0)
    outcome = tspq.solve_model(m, "sa", seed=seed)
    assert (outcome.status, outcome.stopped) == ("feasible", None)
    assert (pyo.value(number("SEND")), pyo.value(number("MORE"))) == (9567, 1085)


@pytest.mark.parametrize("seed", range(6))
def test_an_lp_sets_the_continuous_variables(seed):
    model = facilities(seed)
    optimum = tspq.solve_model(model).objective
    outcome = solved(model, optimum)
    assert (outcome.status, outcome.objective) == ("feasible", pytest.approx(optimum))
    assert outcome.details["continuous"]["by"] == "LP on HiGHS"
    assert not broken(model)


@pytest.mark.parametrize("encoding", ["adaptive", "slack", "unbalanced"])
def test_encodings_in_bits_take_benders_cuts_too(encoding):
    model = facilities(0, sites=4)
    optimum = tspq.solve_model(model).objective
    outcome = solved(model, optimum, encoding=encoding, options={"rounds": 200})
    assert optimum - 1e-6 <= outcome.objective <= 1.1 * optimum
    assert outcome.details["continuous"]["benders_cuts"]
    assert not broken(model)


def test_a_users_cuts_may_hold_continuous_variables():
    model = facilities(1)
    optimum = tspq.solve_model(model).objective
    model.room.deactivate()

    def separate(m):
        return [row.expr for row in m.room.values() if row.uslack() < -1e-7]

    assert solved(model, optimum, separate=separate).objective == pytest.approx(optimum)
    model.room.activate()
    assert not broken(model)


@pytest.mark.parametrize("options", [{}, {"precision": 0.5}])
def test_a_continuous_variable_may_appear_in_cuts_alone(options):
    m = pyo.ConcreteModel()
    m.n, m.spare = pyo.Var(within=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(0, 2.5))
    m.goal = pyo.Objective(expr=m.n, sense=pyo.maximize)

    def separate(m):
        return [m.n <= 3 + m.spare] if m.n.value > 3 + m.spare.value + 1e-7 else []

    assert solved(m, 5, separate=separate, options=options).objective == 5


@pytest.mark.parametrize("times", [pyo.Reals, pyo.Integers])
def test_one_machine_with_big_m_rows(times):
    takes, weights, releases = np.random.default_rng(2).integers(1, 12, (3, 5)).tolist()
    jobs, big, m = range(5), 100, pyo.ConcreteModel()
    m.start = pyo.Var(jobs, within=times, bounds=lambda _, j: (releases[j], big - takes[j]))
    m.before, m.apart = (
        pyo.Var(list(combinations(jobs, 2)), within=pyo.Binary),
        pyo.ConstraintList(),
    )
    for (i, j), before in m.before.items():
        m.apart.add(m.start[i] + takes[i] <= m.start[j] + big * (1 - before))
        m.apart.add(m.start[j] + takes[j] <= m.start[i] + big * before)
    m.goal = pyo.Objective(expr=sum(weights[j] * m.start[j] for j in jobs))

    def cost(order):
        clock = total = 0
        for j in order:
            total += weights[j] * max(clock, releases[j])
            clock = max(clock, releases[j]) + takes[j]
        return total

    optimum = min(map(cost, permutations(jobs)))
    assert solved(m, optimum).objective == pytest.approx(optimum)


def test_precision_still_asks_for_the_grid():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 2)), pyo.Var(within=pyo.Binary)
    m.row = pyo.Constraint(expr=3 * m.x + m.y <= 1.1)
    m.goal = pyo.Objective(expr=10 * m.x + m.y, sense=pyo.maximize)
    for encoding in (None, "moves"):
        on_grid = tspq.solve_model(m, "sa", encoding=encoding, seed=0, options={"precision": 0.1})
        assert on_grid.values == {"x": 0.3, "y": 0}
    assert tspq.solve_model(m, "sa", seed=0).values["x"] == pytest.approx(1.1 / 3)


def test_a_result_says_when_no_sample_was_needed():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 9))
    m.rows = pyo.Constraint(range(2), rule=lambda m, k: 2 * m.x[k] + m.x[1 - k] <= 4)
    m.goal = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    outcome = tspq.solve_model(m, "sa")
    assert (outcome.status, outcome.objective) == ("feasible", pytest.approx(8 / 3))
    assert (outcome.iterations, outcome.details["found_by"]) == (0, "LP")


def test_an_unbounded_lp_is_refused():
    model = facilities(0)
    model.spare = pyo.Var(within=pyo.NonNegativeReals)
    model.goal.expr -= model.spare
    with pytest.raises(tspq.InputError, match="unbounded"):
        tspq.solve_model(model, "sa")


def test_without_a_solution_the_rows_that_resisted_are_named():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), range(3), within=pyo.Binary)
    m.housed = pyo.Constraint(range(4), rule=lambda m, i: sum(m.x[i, :]) >= 1)
    m.alone = pyo.Constraint(range(3), rule=lambda m, k: sum(m.x[:, k]) <= 1)
    m.goal = pyo.Objective(expr=m.x[0, 0])
    outcome = tspq.solve_model(m, "sa", seed=0)
    assert (outcome.status, outcome.stopped) == ("no_solution", None)
    (row,) = outcome.violations
    (advice,) = outcome.warnings
    assert f"1 of {row.partition('[')[0]}; try a time limit" in advice


def test_the_command_sizes_a_model_with_continuous_variables(command, tmp_path):
    facilities(0).write(str(path := tmp_path / "sites.lp"))
    reply = command("info", path, "--backend", "sa", "--json")
    assert (reply.status, reply.json["encoding"]) == (0, "moves")
    assert 0 < reply.json["qubits"] <= 48
