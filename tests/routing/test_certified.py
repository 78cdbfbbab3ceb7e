import math
import os
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import COSTS, held_karp, length, listed_optimum, matrices, random_matrix
from tspq.routing import certified, pricing


@pytest.fixture(autouse=True, scope="module")
def price_and_comb_small_instances():
    """Only those can be checked by brute force."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tspq.routing.certified._SMALL", 0)
        patch.setattr("tspq.formulations.subtours._INTERPRETED", 0)
        yield


def assert_proven(result, matrix, best):
    if best == math.inf:
        assert (result.status, result.tour) == ("infeasible", None)
        return
    assert (result.status, result.bound) == ("optimal", result.cost)
    assert result.cost == length(matrix, result.tour)
    assert result.cost == (best if isinstance(result.cost, int) else pytest.approx(best, 1e-9, 0))


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize("heuristic", [True, False])
@given(matrix=matrices(4, 13))
def test_agrees_with_dynamic_programming(backend, heuristic, matrix):
    instance = tspq.Instance.from_matrix(matrix)
    result = tspq.solve(instance, backend, options={"heuristic": heuristic})
    assert result.reduce == "certified"
    assert_proven(result, matrix, held_karp(matrix))


@given(matrix=matrices(8, 13))
def test_a_starved_start_is_made_good_by_pricing_and_widening(monkeypatch, matrix):
    monkeypatch.setattr(pricing, "_NEIGHBOURS", 2)
    monkeypatch.setattr(pricing, "_ROUNDS", 1)
    monkeypatch.setattr(pricing, "_FEW", 2)
    monkeypatch.setattr(certified, "_WIDE", 2)
    result = tspq.solve(tspq.Instance.from_matrix(matrix), options={"heuristic": False})
    assert_proven(result, matrix, held_karp(matrix))


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("symmetric", [True, False])
def test_agrees_with_a_plain_mip_on_noisy_clusters(kind, symmetric):
    rng = np.random.default_rng(7)
    points = rng.integers(0, 8, (40, 2)) + 20 * rng.integers(0, 3, (40, 2))
    noise = random_matrix(1, 40, kind, symmetric)
    spread = np.ptp(noise[np.isfinite(noise)])
    matrix = noise + np.abs(points[:, None] - points).sum(axis=2) * min(spread, 10**8)
    instance = tspq.Instance.from_matrix(matrix).fixing([(0, 1)])
    lowered = tspq.Instance.from_matrix(matrix - matrix.min()).fixing([(0, 1)])
    plain = tspq.solve(lowered, "gurobi", reduce="none", strategy="resolve")
    assert plain.status == "optimal"
    assert_proven(
        tspq.solve(instance, options={"heuristic": False}), matrix, length(matrix, plain.tour)
    )


@pytest.mark.parametrize("formulation", ["dfj-directed", "dfj-full", "mtz", "position"])
@given(seed=st.integers(0, 99), symmetric=st.booleans())
def test_any_formulation_can_finish(formulation, seed, symmetric):
    matrix = random_matrix(seed, 7, symmetric=symmetric)
    choices = {"formulation": formulation, "reduce": "certified", "options": {"heuristic": False}}
    result = tspq.solve(tspq.Instance.from_matrix(matrix), "gurobi", **choices)
    assert_proven(result, matrix, held_karp(matrix))


def test_a_sampler_with_help_says_who_found_the_tour():
    matrix = random_matrix(0, 9)
    result = tspq.solve(tspq.Instance.from_matrix(matrix), "sa", reduce="certified", seed=0)
    assert (result.status, result.found_by) == ("feasible", "heuristic")
    assert result.bound <= held_karp(matrix) == result.cost


@pytest.mark.parametrize(
    "name", ["pr76.tsp", "d198.tsp", "linhp318.tsp", "ftv170.atsp", "rbg323.atsp"]
)
def test_every_bound_on_the_way_holds(data, name):
    heard, optimum = [], listed_optimum(data, name)
    result = tspq.solve(tspq.read(data / "tsplib" / name), progress=heard.append)
    assert (result.status, result.cost) == ("optimal", optimum)
    bounds = [each.bound for each in heard if each.bound is not None]
    assert bounds == sorted(bounds)
    assert bounds[0] < optimum == bounds[-1]


@pytest.mark.parametrize("stage", ["pricing, round 2", "tree"])
def test_ctrl_c_leaves_a_tour_and_a_valid_bound(data, stage):
    sent = []

    def interrupt(progress):
        if progress.stage.startswith(stage) and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    result = tspq.solve(tspq.read(data / "tsplib/pcb442.tsp"), seed=0, progress=interrupt)
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert result.bound < listed_optimum(data, "pcb442.tsp") <= result.cost
