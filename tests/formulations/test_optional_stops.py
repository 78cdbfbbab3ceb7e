"""`dfj` with optional stops, against enumeration of all tours through the first node."""

import math
import pickle
from itertools import combinations, pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import random_matrix
from tspq.formulations import dfj, dfj_directed, tour
from tspq.lazy.separators import find_separators

EXACT = [("highs", "auto"), ("highs", "resolve"), ("gurobi", "auto")]
each_build = pytest.mark.parametrize("build", [dfj, dfj_directed])
LINE = tspq.Instance.from_points([(0, 0), (3, 0), (7, 0), (50, 0)], "dabc")


def all_tours(n):
    return [[0, *rest] for count in range(n) for rest in permutations(range(1, n), count)]


def legs(order):
    return list(pairwise([*order, 0])) if len(order) > 1 else []


def cost(matrix, order):
    return sum(matrix[i][j] for i, j in legs(order))


def orienteering(model, prizes, budget):
    score = sum(prize * model.visit[i] for i, prize in zip(model.nodes, prizes, strict=True))
    model.budget = pyo.Constraint(expr=model.cost <= budget)
    model.score = pyo.Objective(expr=score, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(("backend", "strategy"), EXACT)
@pytest.mark.parametrize(("build", "symmetric"), [(dfj, True), (dfj, False), (dfj_directed, True)])
def test_orienteering_and_prize_collecting_are_exact(build, symmetric, backend, strategy):
    for n in range(1, 9):
        rng, matrix = np.random.default_rng(n), random_matrix(n, n, symmetric=symmetric)
        prizes, required = rng.integers(0, 60, n).tolist(), set(range(4, n, 3))
        tours = [order for order in all_tours(n) if required <= set(order)]
        figures = {tuple(t): (cost(matrix, t), sum(prizes[i] for i in t)) for t in tours}
        budget = float(np.quantile([length for length, _ in figures.values()], 0.02))
        model = build(tspq.Instance.from_matrix(matrix), optional=set(range(n)) - required)
        outcome = tspq.solve_model(orienteering(model, prizes, budget), backend, strategy=strategy)
        best = max(score for length, score in figures.values() if length <= budget)
        assert (outcome.status, outcome.objective) == ("optimal", best)
        assert figures[tuple(tour(model))] == (pyo.value(model.cost), best)

        model.budget.deactivate()
        model.score.expr -= model.cost
        outcome = tspq.solve_model(model, backend, strategy=strategy)
        best = max(score - length for length, score in figures.values())
        assert (outcome.status, outcome.objective) == ("optimal", best)
        assert set(tour(model)) == {i for i in model.nodes if model.visit[i].value}


@each_build
@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa"])
@pytest.mark.parametrize(("budget", "stops"), [(5, "d"), (13, "da"), (14, "dab")])
def test_a_tight_budget_leaves_the_first_node_or_a_trip_out_and_back(budget, stops, backend, build):
    model = orienteering(build(LINE, optional=True), [1, 3, 2, 9], budget)
    options = {"rounds": 30} if backend == "sa" else {}
    tspq.solve_model(model, backend, seed=0, options=options)
    assert sorted(tour(model)) == sorted(stops) and tour(model)[0] == "d"
    assert pyo.value(model.cost) == {"d": 0, "da": 6, "dab": 14}[stops]
    assert (model.visit["d"].value, model.departs.value) == (1, len(stops) > 1)


@each_build
def test_a_tour_that_must_depart_may_be_infeasible(build):
    model = orienteering(build(LINE, optional=True), [1, 3, 2, 9], 5)
    model.departs.fix(1)
    assert tspq.solve_model(model).status == "infeasible"


@each_build
def test_a_fixed_edge_may_be_the_whole_tour(build):
    model = build(LINE.fixing([(0, 2)]), optional=True)
    model.visit["a"].fix(0)
    assert (tspq.solve_model(model).objective, tour(model)) == (14, ["d", "b"])


def test_nodes_without_links_are_skipped():
    instance = tspq.Instance.from_matrix(np.full((3, 3), np.inf))
    model = orienteering(dfj(instance, optional=True), [1, 2, 3], 9)
    assert (tspq.solve_model(model).objective, tour(model)) == (1, [0])


def test_a_cycle_that_misses_the_first_node_is_no_tour():
    model = dfj(LINE, optional=True)
    model.x.set_values({edge: int("d" not in edge) for edge in model.x})
    with pytest.raises(tspq.InputError, match="2 subtours"):
        tour(model)


@pytest.mark.parametrize(
    ("optional", "message"),
    [("ab", "a list of ids"), (3, "a list of ids"), (["z"], "no node 'z'"), ([True] * 4, "mask")],
)
def test_bad_ids_are_refused_before_the_block_is_filled(optional, message):
    model = pyo.ConcreteModel()
    with pytest.raises(tspq.InputError, match=message):
        dfj(LINE, model, optional=optional)
    assert not list(model.component_objects())


def test_copies_of_a_block_solve_on_their_own():
    model = orienteering(dfj(LINE, optional=["b", "c"]), [1, 3, 2, 9], 14)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert tspq.solve_model(copy, keep_cuts=True).objective == 6
    assert model.visit["b"].value is None


@each_build
@pytest.mark.parametrize("seed", range(3))
def test_a_relaxed_block_is_the_lp_of_all_generalised_subtour_rows(seed, build):
    instance = tspq.Instance.from_points(np.random.default_rng(seed).random((8, 2)))
    model = orienteering(build(instance, optional=True), range(8), 1.5)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    lazy = tspq.solve_model(model).objective
    model.all = pyo.ConstraintList()
    for stops in (each for count in range(2, 8) for each in combinations(range(1, 8), count)):
        within = sum(model.x[link] for link in permutations(stops, 2) if link in model.x)
        for stop in stops:
            model.all.add(within <= sum(model.visit[i] for i in stops if i != stop))
    assert lazy == pytest.approx(tspq.solve_model(model).objective)


def point(model, cycles):
    """The values of the separator's variables at a weighted sum of cycles."""
    x, visits = dict.fromkeys(model.x, 0.0), np.zeros(len(model.nodes))
    for weight, cycle in cycles:
        for link in pairwise([*cycle, cycle[0]]) if len(cycle) > 1 else ():
            x[link if link in x else link[::-1]] += weight
            visits[link[0]] += weight
    return np.array([*x.values(), *visits])


@each_build
def test_fractional_cuts_keep_every_tour(build):
    n, rng = 8, np.random.default_rng(0)
    model = build(tspq.Instance.from_matrix(np.ones((n, n))), optional=True)
    ((_, separator),) = find_separators(model, ())
    tours = np.array([point(model, [(1, order)]) for order in all_tours(n)])
    cuts = []
    for _ in range(60):
        parts = [np.split(rng.permutation(n), [3, rng.integers(6, 9)])[:2] for _ in range(3)]
        cuts += separator.tighten(point(model, [(1 / 3, c) for part in parts for c in part]))
        # Two triangles at one half, whose corners are joined at 1, break only a blossom.
        a, b, c, d, e, f = rng.permutation([0, *rng.permutation(range(1, n))[:5]])
        prism = [(0.5, cycle) for cycle in ([a, b, c], [d, e, f], [a, d], [b, e], [c, f])]
        blossoms = separator.tighten(point(model, prism))
        assert blossoms and all(cut.upper == 1 for cut in blossoms)
        cuts += blossoms
    assert sum(cut.upper == 0 for cut in cuts) > 20
    for cut in cuts:
        assert (tours[:, cut.columns] @ cut.coefficients).max() == cut.upper


@pytest.mark.parametrize("seed", range(3))
def test_two_ends_make_a_path_that_skips_stops(seed):
    matrix, prizes = random_matrix(seed, 8), [0, 5, 9, 2, 7, 4, 8, 0]
    paths = [[*order, 7] for order in all_tours(7)]
    lengths = [sum(matrix[i][j] for i, j in pairwise(path)) for path in paths]
    budget = float(np.quantile(lengths, 0.02))
    model = orienteering(dfj(tspq.Instance.from_matrix(matrix), optional=range(7)), prizes, budget)
    for end in (0, 7):
        model.degree[end].set_value(sum(model.x[edge] for edge in model.x if end in edge) == 1)
    within = [path for path, length in zip(paths, lengths, strict=True) if length <= budget]
    best = max(sum(prizes[i] for i in path) for path in within)
    outcome = tspq.solve_model(model)
    assert outcome.status == "optimal" and math.isclose(outcome.objective, best)
