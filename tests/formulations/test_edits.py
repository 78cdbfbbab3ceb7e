"""A block whose rows or domains a user has edited gives the right answer, or names the row."""

import math
import pickle
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tests.fleet_truth import random_case
from tests.truth import CAPITALS, length, random_matrix, shortest
from tspq import formulations
from tspq.formulations import cvrp, dfj, dfj_directed, vrptw

EXACT = [("highs", "auto"), ("highs", "branch-and-cut"), ("gurobi", "auto")]
each_exact = pytest.mark.parametrize(("backend", "strategy"), EXACT)
SPARSE = [
    *((0, 4, 13), (0, 7, 4), (1, 2, 5), (1, 6, 10), (2, 6, 13), (2, 9, 11), (3, 5, 2)),
    *((3, 7, 15), (4, 5, 10), (4, 7, 10), (5, 6, 18), (6, 8, 18), (8, 9, 12)),
]


def degree_rows(block, node):
    if hasattr(block, "degree"):
        return [block.degree[node]]
    return [block.leave[node], block.enter[node]]


def make_optional(model, nodes, prizes):
    model.y = pyo.Var(nodes, within=pyo.Binary)
    model.mine = pyo.ConstraintList()
    for node in nodes:
        for row in degree_rows(model, node):
            row.deactivate()
            model.mine.add(row.body == row.ub * model.y[node])
    model.goal = pyo.Objective(expr=model.cost - sum(prizes[k] * model.y[k] for k in nodes))


@each_exact
@pytest.mark.parametrize(
    ("build", "ends"), [(dfj, (0, 1)), (dfj_directed, (0, 1)), (dfj_directed, (1, 0))]
)
def test_two_ends_make_a_path(build, ends, backend, strategy):
    matrix = np.full((10, 10), np.inf)
    for i, j, cost in SPARSE:
        matrix[i, j] = matrix[j, i] = cost
    model = build(tspq.Instance.from_matrix(matrix))
    if build is dfj:
        for node in ends:
            model.degree[node].set_value(model.degree[node].body == 1)
    else:
        model.enter[ends[0]].set_value(model.enter[ends[0]].body == 0)
        model.leave[ends[1]].set_value(model.leave[ends[1]].body == 0)
    outcome = tspq.solve_model(model, backend, strategy=strategy)
    assert (outcome.status, outcome.objective) == ("optimal", 104)


@each_exact
@pytest.mark.parametrize("seed", range(4))
def test_a_hub_of_degree_four_makes_two_tours(seed, backend, strategy):
    matrix = random_matrix(seed, 8)
    model = dfj(tspq.Instance.from_matrix(matrix))
    model.degree[0].set_value(model.degree[0].body == 4)
    best = min(
        length(matrix, [0, *order[:cut]]) + length(matrix, [0, *order[cut:]])
        for order in permutations(range(1, 8))
        for cut in (2, 3)
    )
    outcome = tspq.solve_model(model, backend, strategy=strategy)
    assert (outcome.status, outcome.objective) == ("optimal", best)


@each_exact
@pytest.mark.parametrize("optional", [range(6), range(1, 6)])
def test_a_far_stop_that_may_be_skipped_is(optional, backend, strategy):
    points = [(0, 0), (0, 3), (4, 3), (4, 0), (2, -1), (90, 90)]
    instance = tspq.Instance.from_points(points)
    model = dfj(instance)
    make_optional(model, optional, [20] * 6)
    best = shortest(instance.matrix()[:5, :5].tolist()) - 20 * (len(optional) - 1)
    outcome = tspq.solve_model(model, backend, strategy=strategy)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))


def best_with_prizes(case, prizes):
    """Over every choice of stops, each as a fleet of its own."""
    values = [0]
    for count in range(1, len(prizes)):
        for stops in combinations(range(1, len(prizes)), count):
            at = [0, *stops]
            part = replace(
                case,
                costs=case.costs[np.ix_(at, at)],
                times=case.times[np.ix_(at, at)],
                demands=[case.demands[k] for k in at],
                windows=case.windows and [case.windows[k] for k in at],
                service=[case.service[k] for k in at],
            )
            if part.optimum is not None:
                values.append(part.optimum - sum(prizes[k] for k in stops))
    return min(values)


@each_exact
@pytest.mark.parametrize("timed", [False, True])
def test_a_fleet_may_skip_stops_once_it_needs_no_least_number_of_vehicles(timed, backend, strategy):
    for seed in range(6):
        case = random_case(seed, nodes=6, windows=timed)
        costs = np.abs(case.costs)
        case = replace(case, costs=costs, times=costs, vehicles=None, capacity=12)
        prizes = np.random.default_rng(seed).integers(0, 40, 6).tolist()
        model = (vrptw if timed else cvrp)(case.instance(), capacity=12)
        make_optional(model, range(1, 6), prizes)
        with pytest.raises(tspq.InputError, match=r"call enough\.deactivate\(\)"):
            tspq.solve_model(model, backend, strategy=strategy)
        model.enough.deactivate()
        outcome = tspq.solve_model(model, backend, strategy=strategy)
        assert (outcome.status, outcome.objective) == ("optimal", best_with_prizes(case, prizes))


def vans(build):
    points = [(0, 0), (9, 0), (9, 1), (8, 1)]
    stops = tspq.Instance.from_points(points, "dabc", demands=[0, 1, 1, 1], windows=[(0, 99)] * 4)
    model = pyo.ConcreteModel()
    model.vans = pyo.Block()
    build(stops, model.vans, capacity=2, **({"speed": 1} if build is vrptw else {}))
    return model


def test_a_stop_that_may_be_passed_twice_is_refused_by_its_row():
    model = vans(cvrp)
    model.vans.degree["b"].set_value(model.vans.degree["b"].body >= 2)
    with pytest.raises(tspq.InputError, match=r"restore vans\.degree\[b\]"):
        tspq.solve_model(model)


def test_open_routes_with_windows_are_refused_by_their_row():
    model = vans(vrptw)
    model.vans.enough.deactivate()
    model.vans.leave["c"].set_value(model.vans.leave["c"].body <= 1)
    with pytest.raises(tspq.InputError, match=r"restore vans\.leave\[c\] and vans\.enter\[c\]"):
        tspq.solve_model(model)


def test_an_open_route_may_end_where_there_is_no_way_back():
    costs = [[0, 2, 9], [2, 0, 3], [None, None, 0]]
    model = cvrp(tspq.Instance.from_matrix(costs, demands=[0, 1, 1]), capacity=2)
    model.enough.deactivate()
    model.leave[2].set_value(model.leave[2].body == 0)
    assert tspq.solve_model(model).objective == 5


def test_a_fleet_with_fractional_links_is_refused():
    model = vans(cvrp)
    model.vans.x["a", "b"].domain = pyo.UnitInterval
    with pytest.raises(tspq.InputError, match=r"vans\.x\[a,b\] may be fractional"):
        tspq.solve_model(model)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_relaxed_tour_is_the_lp_of_all_subtour_rows(symmetric, seed):
    instance = tspq.Instance.from_matrix(random_matrix(seed, 8, symmetric=symmetric))
    values = []
    for build in (dfj, formulations.dfj_full):
        model = build(instance)
        model.x.domain = pyo.UnitInterval
        values.append(tspq.solve_model(model).objective)
    assert values[0] == pytest.approx(values[1])


def test_rows_that_say_the_same_keep_the_fast_cuts():
    instance = tspq.read(CAPITALS, first=15)
    model = dfj(instance)
    model.mine = pyo.ConstraintList()
    for row in model.degree.values():
        row.deactivate()
        model.mine.add(row.body / 2 <= 1)
        model.mine.add(-row.body <= -2)
    outcome = tspq.solve_model(model)
    assert outcome.strategy == "branch-and-cut"
    assert outcome.objective == pytest.approx(tspq.solve(instance).cost)


@pytest.mark.parametrize("name", sorted(set(formulations.__all__) - {"routes", "tour"}))
def test_every_block_survives_plain_pickle(name):
    points = [(0, 0), (3, 0), (3, 4), (0, 4), (-3, 4)]
    stops = tspq.Instance.from_points(points, demands=[0, 1, 1, 1, 1], windows=[(0, 99)] * 5)
    ring = tspq.Network.from_edges([(0, 1, 3), (1, 2, 4), (2, 3, 6), (3, 0, 5)], range(4))
    terms = {"cvrp": {"capacity": 4}, "vrptw": {"capacity": 4, "speed": 1}}.get(name, {})
    model = pyo.ConcreteModel()
    model.route = pyo.Block()
    getattr(formulations, name)(ring if "steiner" in name else stops, model.route, **terms)
    for _ in range(2):  # before a solve, and after one that kept its cuts
        model = pickle.loads(pickle.dumps(model))
        outcome = tspq.solve_model(model, keep_cuts=True)
        assert outcome.status == "optimal" and math.isclose(outcome.objective, 18)
