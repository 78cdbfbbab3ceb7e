from itertools import product

import numpy as np
import pytest

import tspq
from tests.truth import CAPITALS, length, listed_optimum, random_matrix, shortest
from tspq.backends import backend_class

N = None
RING = [[0, 5, 1, 5], [5, 0, 5, N], [1, 5, 0, 5], [5, N, 5, 0]]
HUB = [[0, 1, 1, 1], [1, 0, 10, 10], [1, 10, 0, 10], [1, 10, 10, 0]]
BACKWARDS = [[1 if j == (i - 1) % 4 else 7 for j in range(4)] for i in range(4)]
BACKENDS = ["highs", "gurobi", "sa", "heuristic"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (tspq.Instance.from_matrix(RING), 20),
        (tspq.Instance.from_matrix(HUB), 22),
        (tspq.Instance.from_matrix(BACKWARDS), 4),
        (tspq.Instance.from_matrix([[0, 3], [5, 0]]), 8),
        (tspq.Instance.from_matrix([[0]]), 0),
        (tspq.Instance.from_points([(0, 0), (0.3, 0.2), (0.3, 0), (0, 0.2)]), 1.0),
        (tspq.Instance.from_points([(0, 0), (1e9, 1e9), (1e9, 0), (0, 1e9)]), 4e9),
        (tspq.Instance.from_points([(x, y) for x in range(2) for y in range(3)]), 6),
        (tspq.Instance.from_points([(1, 1)] * 5), 0),
    ],
)
def test_known_answers(backend, instance, cost):
    result = tspq.solve(instance, backend, seed=0)
    assert result.cost == pytest.approx(cost, rel=1e-12)
    assert result.status == ("optimal" if backend in ("highs", "gurobi") else "feasible")
    assert result.bound == (result.cost if result.status == "optimal" else None)


def test_the_tour_runs_in_the_cheap_direction_from_the_start():
    instance = tspq.Instance.from_matrix(BACKWARDS)
    assert tspq.solve(instance).tour == [0, 3, 2, 1]
    assert tspq.solve(instance, start="2").tour == [2, 1, 0, 3]


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize(
    "name",
    """burma14.tsp gr17.tsp ulysses22.tsp bayg29.tsp bays29.tsp att48.tsp eil51.tsp berlin52.tsp
    st70.tsp kroA100.tsp gr120.tsp ch150.tsp a280.tsp
    br17.atsp ftv33.atsp ry48p.atsp ftv70.atsp""".split(),  # noqa: SIM905
)
def test_published_optima(data, backend, name):
    result = tspq.solve(tspq.read(data / "tsplib" / name), backend)
    assert (result.status, result.cost) == ("optimal", listed_optimum(data, name))


@pytest.mark.parametrize(
    ("formulation", "encoding"),
    [
        *product(["dfj", "dfj-directed", "dfj-full", "position"], ["slack", "unbalanced"]),
        ("mtz", "slack"),  # unbalanced penalties punish the room that MTZ's rows must have
    ],
)
def test_the_annealer_takes_every_formulation(formulation, encoding):
    matrix = random_matrix(3, 4)
    instance = tspq.Instance.from_matrix(matrix)
    result = tspq.solve(instance, "sa", formulation=formulation, encoding=encoding, seed=0)
    assert result.cost == length(matrix, result.tour) == shortest(matrix)
    assert (result.found_by, result.encoding) == ("sa", encoding)


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    instance, options = tspq.read(CAPITALS, first=9), {"reads": 20, "rounds": 5}
    first = tspq.solve(instance, "sa", options=options)
    again = tspq.solve(instance, "sa", options=options, seed=first.seed)
    assert (first.tour, first.cuts, first.iterations) == (again.tour, again.cuts, again.iterations)


def test_a_sampler_never_says_infeasible():
    star = [[0, 1, 1, 1], [1, 0, N, N], [1, N, 0, N], [1, N, N, 0]]
    assert tspq.solve(tspq.Instance.from_matrix(star)).status == "infeasible"
    assert tspq.solve(tspq.Instance.from_matrix(star), "sa").status == "no_solution"


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_time_limit_that_passes_while_building(backend):
    result = tspq.solve(tspq.read(CAPITALS), backend, reduce="none", time_limit=1e-6)
    assert (result.status, result.stopped, result.cost) == ("no_solution", "time_limit", None)


def test_a_model_over_gurobis_free_licence():
    if "free licence" not in backend_class("gurobi").probe():
        pytest.skip("this machine has a full licence")
    instance = tspq.Instance.from_points(np.random.default_rng(0).random((64, 2)))
    with pytest.raises(tspq.BackendError, match=r"2016 variables.*free licence.*highs"):
        tspq.solve(instance, "gurobi", reduce="none")
