"""The local search on models with separators, against enumeration."""

from itertools import combinations, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import tspq
from benchmarks.lazy.cases import FAMILIES
from tests.encodings.test_moves import Watched, assignment_model
from tests.lazy.primal.test_primal import tour_model
from tests.truth import held_karp, random_matrix
from tspq.encodings.moves import Moves
from tspq.encodings.moves.oracle.forecast import Forecast
from tspq.program.rows import Cut
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.penalties.base import Setting

SMALL = {
    "routing": 8,
    "orienteering": 9,
    "steiner": 30,
    "feedback": 30,
    "ordering": 7,
    "sequencing": 8,
    "deadlines": 10,
    "makespan": 8,
}


def hidden_rows(seed, items=6, bins=3):
    """An assignment with random rows that only its separator knows; and the optimum."""
    random, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(items), range(bins), within=pyo.Binary)
    m.once = pyo.Constraint(range(items), rule=lambda m, i: sum(m.x[i, :]) == 1)
    x, costs = np.array(list(m.x.values())), random.integers(1, 30, items * bins)
    m.goal = pyo.Objective(expr=costs @ x)
    points = np.eye(bins)[list(product(range(bins), repeat=items))].reshape(-1, items * bins)
    rows = random.integers(-3, 8, (5, items * bins))
    sides = rows @ points[random.integers(len(points))]

    def broken(_):
        assert all(pyo.value(row.body) == 1 for row in m.once.values())
        values = [each.value for each in x]
        yield from (rows[r] @ x <= sides[r] for r in np.flatnonzero(rows @ values > sides))

    tspq.add_separator(m, broken)
    return m, (points[(points @ rows.T <= sides).all(axis=1)] @ costs).min()


def solve(model, optimum, seed=0, **choices):
    options = {"target": optimum, "patience": 2000}
    return tspq.solve_model(model, "sa", encoding="moves", seed=seed, options=options, **choices)


@pytest.mark.parametrize("strategy", ["all-cuts", "dike"])
@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_optimum_under_rows_that_it_must_ask_for(seed, strategy):
    model, optimum = hidden_rows(seed)
    outcome = solve(model, optimum, seed, strategy=strategy)
    assert (outcome.status, outcome.objective) == ("feasible", optimum)


@pytest.mark.parametrize("crossing", [False, True])
def test_it_finds_the_best_tour_with_either_form_of_cut(crossing):
    matrix = random_matrix(3, 11)
    optimum = held_karp(matrix)
    assert solve(tour_model(matrix, crossing), optimum + 1e-6).objective == pytest.approx(optimum)


@pytest.mark.parametrize("family", SMALL)
def test_it_reaches_the_proven_optimum_of_each_family(family):
    problem = FAMILIES[family](SMALL[family], 5)
    proven = tspq.solve_model(problem.build(), options={"heuristic": False})
    model = problem.build()
    slack = 1e-4 * int(next(model.component_data_objects(pyo.Objective)).sense)
    solve(model, proven.objective + slack)
    assert proven.status == "optimal"
    assert problem.check(model) == pytest.approx(proven.objective, abs=1e-3)


def test_only_samples_move_the_point():
    outcome = tspq.solve_model(
        hidden_rows(0)[0], Watched(mute=True), encoding="moves", options={"rounds": 20}
    )
    assert (outcome.status, outcome.details["moves"]) == ("no_solution", 0)


def test_a_seed_repeats_the_walk():
    first, second = (
        tspq.solve_model(FAMILIES["routing"](12, 2).build(), "sa", seed=4, options={"rounds": 40})
        for _ in range(2)
    )
    assert (first.status, first.strategy) == ("feasible", "all-cuts")
    assert (first.values, first.cuts) == (second.values, second.cuts)


@pytest.mark.parametrize("seed", range(4))
def test_closed_chains_keep_the_equalities_and_hold_the_best_exchange(seed):
    matrix, nodes = random_matrix(seed, 9), range(9)
    program = Compiled(tour_model(matrix, False)).program
    edges = list(combinations(nodes, 2))
    x = np.array([j - i in (1, 8) for i, j in edges], float)
    moves = Moves(Options())
    moves.encode(program, Setting(seed=seed, oracle=lambda _: []))
    moves.follow(x)
    moves.confirm(x)
    moves.current()
    point, offers = moves.walk.point, moves.walk.offers
    after = np.array([point.after(offers.pool, move[None]) for move in offers.offered])
    gains = (after - x) @ program.cost
    assert program.feasible(after).all()
    assert offers.pool.merit[offers.offered] == pytest.approx(gains)
    two_opt = [
        matrix[a, b] + matrix[a + 1, (b + 1) % 9] - matrix[a, a + 1] - matrix[b, (b + 1) % 9]
        for a, b in combinations(nodes, 2)
        if 1 < b - a < 8
    ]
    assert gains.min() <= min(two_opt) + 1e-9 < 0


def test_the_forecast_learns_which_groups_are_too_heavy():
    random, nodes = np.random.default_rng(0), 10
    edges, loads = list(combinations(range(nodes), 2)), random.integers(1, 10, nodes)
    incidence = sparse.csr_array([[float(k in edge) for k in range(nodes)] for edge in edges])
    forecast = Forecast(incidence, np.ones(len(edges)), random)

    def triangle(group):
        return np.array([set(edge) <= set(group) for edge in edges], float)

    groups = random.permutation(list(combinations(range(nodes), 3)))
    heavy = loads[groups].sum(axis=1) > np.median(loads[groups].sum(axis=1))
    for group, rejected in zip(groups[:80], heavy, strict=False):
        x = triangle(group)
        forecast.learn(x, [Cut(np.flatnonzero(x), np.ones(3), upper=2)] if rejected else [])
    risks = np.array([forecast.parts(triangle(each), True).risks.sum() for each in groups[80:]])
    assert ((risks > np.log(2)) == heavy[80:]).mean() > 0.75


def test_a_makespan_follows_without_an_lp():
    times = np.random.default_rng(1).integers(1, 20, (6, 2)) + 0.25
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), range(2), within=pyo.Binary)
    m.end = pyo.Var(within=pyo.NonNegativeReals)
    m.once = pyo.Constraint(range(6), rule=lambda m, j: sum(m.x[j, :]) == 1)
    m.goal = pyo.Objective(expr=m.end)
    loads = [times[:, k] @ list(m.x[:, k]) for k in range(2)]
    tspq.add_separator(m, lambda m: [m.end >= load for load in loads])
    optimum = min(
        (times * np.eye(2)[list(choice)]).sum(axis=0).max()
        for choice in product(range(2), repeat=6)
    )
    assert solve(m, optimum + 1e-4).objective == pytest.approx(optimum, abs=1e-4)


def test_a_quadratic_cost_with_forbidden_pairs():
    flows, distances = np.random.default_rng(2).integers(0, 9, (2, 5, 5))
    np.fill_diagonal(flows, 0)
    model = assignment_model(flows, distances)
    apart = [(model.x[0, a], model.x[1, b]) for a, b in permutations(range(5), 2) if a - b < 2]
    tspq.add_separator(model, lambda _: [a + b <= 1 for a, b in apart if a.value + b.value > 1])
    optimum = min(
        (flows * distances[np.ix_(p, p)]).sum() for p in permutations(range(5)) if p[0] - p[1] >= 2
    )
    assert solve(model, optimum).objective == optimum
