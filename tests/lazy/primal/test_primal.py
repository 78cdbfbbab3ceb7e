"""Primal heuristics, the user's and our own, on models with lazy rows at whole points alone."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from benchmarks.strategy import fleet
from tests.truth import held_karp, random_matrix
from tspq.lazy.primal import primal
from tspq.lazy.primal.local_search import LocalSearch
from tspq.lazy.problem import Problem
from tspq.runtime.run import Run


def tour_model(matrix, crossing):
    """Subtours are cut off from above, or with `crossing` from below."""
    nodes, model = range(len(matrix)), pyo.ConcreteModel()
    edges = list(combinations(nodes, 2))
    model.x = x = pyo.Var(edges, within=pyo.Binary)
    model.two = pyo.Constraint(nodes, rule=lambda _, k: sum(x[e] for e in edges if k in e) == 2)
    model.length = pyo.Objective(expr=sum(matrix[e] * x[e] for e in edges))

    def subtours(_):
        assert all(abs(row.lslack()) < 1e-9 for row in model.two.values())
        parts = list(nx.connected_components(nx.Graph([e for e in edges if x[e].value])))
        for part in parts if len(parts) > 1 else ():
            if crossing:
                yield sum(x[i, j] for i, j in edges if (i in part) != (j in part)) >= 2
            else:
                yield sum(x[e] for e in combinations(sorted(part), 2)) <= len(part) - 1

    tspq.add_separator(model, subtours)
    return model


def clusters(count):
    """Triangles far apart, so that the first rounds are all subtours."""
    random = np.random.default_rng(0)
    points = np.repeat(random.integers(0, 1000, (count, 2)), 3, axis=0)
    return tspq.Instance.from_points(points + random.integers(0, 20, points.shape)).matrix()


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize(
    "build",
    [
        lambda: fleet(np.random.default_rng(0), 30, 50),
        lambda: tour_model(clusters(12), crossing=False),
        lambda: tour_model(clusters(12), crossing=True),
    ],
)
def test_a_solve_that_is_cut_short_has_a_solution(backend, build):
    choices = {"strategy": "resolve", "time_limit": 600}
    alone = tspq.solve_model(build(), backend, **choices, options={"rounds": 1, "heuristic": False})
    helped = tspq.solve_model(build(), backend, **choices, options={"rounds": 1})
    assert helped.status == "feasible" and helped.objective < (alone.objective or math.inf)
    assert helped.details["found_by"] in ("diving", "sub-problem")
    assert helped.gap == (helped.objective - helped.bound) / helped.objective > 0


@pytest.mark.parametrize("strategy", ["resolve", "branch-and-cut", "auto"])
def test_heuristics_at_every_turn_spoil_no_proof(monkeypatch, strategy):
    monkeypatch.setattr(primal, "_DELAY", 0)
    for seed in range(6):
        matrix = clusters(4) + random_matrix(seed, 12)
        outcome = tspq.solve_model(tour_model(matrix, seed % 2), strategy=strategy)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(held_karp(matrix)))


def test_auto_goes_on_in_the_tree_when_rounds_creep_and_repeats_itself():
    first, second = (tspq.solve_model(fleet(np.random.default_rng(1), 13, 35)) for _ in range(2))
    truth = tspq.solve_model(fleet(np.random.default_rng(1), 13, 35), "gurobi")
    assert (first.strategy, first.status) == ("branch-and-cut", "optimal")
    assert first.objective == truth.objective
    assert (first.values, first.iterations) == (second.values, second.iterations)
    assert tspq.solve_model(tour_model(clusters(4), crossing=False)).strategy == "resolve"


def in_order(model):
    last = max(j for _, j in model.x)
    model.x.set_values({(i, j): int(j - i in (1, last)) for i, j in model.x})


@pytest.mark.parametrize(
    ("backend", "choices"),
    [
        ("highs", {"strategy": "resolve", "options": {"rounds": 1, "heuristic": False}}),
        ("gurobi", {"strategy": "resolve", "options": {"rounds": 1, "heuristic": False}}),
        ("sa", {"encoding": "slack", "seed": 0, "options": {"rounds": 1, "reads": 2, "sweeps": 2}}),
    ],
)
def test_a_users_heuristic_gives_the_solution_and_gets_the_credit(backend, choices):
    matrix = clusters(6)
    outcome = tspq.solve_model(tour_model(matrix, False), backend, heuristic=in_order, **choices)
    assert outcome.objective == pytest.approx(matrix.diagonal(1).sum() + matrix[0, -1])
    assert (outcome.details["found_by"], outcome.warnings) == ("heuristic", [])


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_the_tree_calls_a_blocks_heuristic_and_drops_what_is_no_solution(backend):
    model = fleet(np.random.default_rng(1), 13, 35)
    best = tspq.solve_model(model, "gurobi").objective
    tspq.add_heuristic(model, lambda m: m.x.set_values(dict.fromkeys(m.x, 0)))
    outcome = tspq.solve_model(model, backend, strategy="branch-and-cut")
    assert (outcome.status, outcome.objective) == ("optimal", best)
    assert outcome.warnings == [
        "the heuristic never gave a solution; its last point broke degree[1]"
    ]


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_progress_has_the_bound_and_the_gap_within_one_call(backend):
    random, model, seen = np.random.default_rng(0), pyo.ConcreteModel(), []
    model.x = pyo.Var(range(30), within=pyo.Binary)
    weights = random.integers(1, 100, (5, 30))
    model.fits = pyo.Constraint(range(5), rule=lambda m, r: weights[r] @ list(m.x.values()) <= 400)
    worth = weights.sum(axis=0) + random.integers(50, size=30)
    model.worth = pyo.Objective(expr=worth @ list(model.x.values()), sense=pyo.maximize)
    outcome = tspq.solve_model(model, backend, strategy="resolve", progress=seen.append)
    midway = [news for news in seen if news.gap]
    assert midway and outcome.gap == 0
    assert all(n.best <= outcome.objective + 1e-6 <= n.bound + 2e-6 < math.inf for n in midway)


def test_one_long_mip_buys_failing_heuristics_no_more_than_many_short_ones(monkeypatch):
    steps = []

    def fail(self, _):
        steps.append(self)
        self._work += 50
        self._idle += 50
        return 50

    monkeypatch.setattr(primal.Primal, "_step", fail)
    search = Problem(tour_model(clusters(3), crossing=False), Run(600)).search
    at_once, in_parts = primal.Primal(search, 0), primal.Primal(search, 0)
    at_once.turn(50_000, None)
    for _ in range(500):
        in_parts.turn(100, None)
    assert 0 < steps.count(at_once) == steps.count(in_parts) < 50_000 / 50


def test_the_local_search_mends_a_rejected_optimum():
    """The point is the best tour but for one exchange, which cuts a subtour off."""
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    matrix = tspq.Instance.from_points(np.c_[np.cos(angles), np.sin(angles)] * 1000).matrix()
    model = tour_model(matrix, crossing=False)
    ring = {(k, k + 1) for k in range(39)} | {(0, 39)}
    two_rings = ring - {(0, 39), (19, 20)} | {(0, 19), (20, 39)}
    problem = Problem(model, Run())
    x = np.zeros(len(model.x))
    x[[problem.compiled.column(model.x[edge]) for edge in two_rings]] = 1
    local = LocalSearch(problem.search, np.random.default_rng(0))
    local.visit(x)
    for _ in range(5):
        local.round()
    assert problem.search.value == pytest.approx(sum(matrix[edge] for edge in ring))
