import time

import numpy as np
import pytest

import tspq
from tests.truth import COSTS, legs, length, random_matrix, shortest


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(("missing", "fixed"), [(0, []), (0.4, [(0, 1), (5, 9)])])
def test_any_costs_give_a_valid_tour_near_the_optimum(kind, symmetric, missing, fixed):
    matrix = random_matrix(4, 24, kind, symmetric, missing)
    for i, j in fixed:
        matrix[i, j] = matrix[j, i] = matrix[np.isfinite(matrix)].max()
    instance = tspq.Instance.from_matrix(matrix).fixing(fixed)
    result, best = tspq.solve(instance, "heuristic", options={"patience": 4}), tspq.solve(instance)
    assert (result.status, result.bound, result.found_by) == ("feasible", None, "heuristic")
    assert result.cost == length(matrix, result.tour)
    assert set(fixed) <= {*legs(result.tour), *(legs(result.tour[::-1]) if symmetric else ())}
    assert best.cost <= result.cost <= best.cost + np.ptp(matrix[np.isfinite(matrix)]) / 2


def test_no_tour_is_no_proof():
    matrix = random_matrix(0, 24)
    matrix[3, 1:] = matrix[1:, 3] = np.inf
    assert tspq.solve(tspq.Instance.from_matrix(matrix), "heuristic").status == "no_solution"


def test_model_choices_are_refused():
    with pytest.raises(tspq.InputError, match="builds no model"):
        tspq.solve(tspq.Instance.from_matrix([[0]]), "heuristic", formulation="mtz")


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("nodes", range(1, 10))
def test_the_smallest_instances_reach_the_optimum(nodes, symmetric):
    matrix = random_matrix(nodes, nodes, symmetric=symmetric)
    result = tspq.solve(tspq.Instance.from_matrix(matrix), "heuristic")
    assert result.cost == pytest.approx(shortest(matrix.tolist()) if nodes > 1 else 0)


@pytest.mark.parametrize("ends", [{}, {"open": True}, {"start": 3, "end": 7}])
@pytest.mark.parametrize("distance", ["euclidean", "EUC_2D", "haversine"])
def test_distances_from_points_serve_as_the_matrix_does(monkeypatch, distance, ends):
    monkeypatch.setattr("tspq.heuristics.evolution.costs._MATRIX_NODES", 0)
    points = np.random.default_rng(1).random((70, 2)) * (1000 if distance == "EUC_2D" else 2)
    instance = tspq.Instance.from_points(points, distance=distance)
    best = tspq.solve(instance, options={"heuristic": False}, **ends)
    assert tspq.solve(instance, "heuristic", **ends).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("backend", ["highs", "heuristic"])
def test_a_seed_repeats_the_solve_whatever_the_clock_says(monkeypatch, backend):
    grid = [(x, y) for x in range(8) for y in range(10)]  # with many tied tours
    instance = tspq.Instance.from_points(np.array(grid) * 10, distance="EUC_2D")

    def facts(seed):
        result = tspq.solve(instance, backend, seed=seed)
        return result.tour, result.cuts, result.iterations, result.details

    first, true_time = facts(1), time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: 1000 * true_time())
    assert facts(1) == first and facts(2)[0] != first[0]
