"""Windows and chains, with enumeration in the place of a backend."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tspq.instances.check import tour_cost
from tspq.instances.generators import generate
from tspq.instances.trip import Trip
from tspq.reductions.closed_tour import ClosedTour
from tspq.routing.clusters.chains import linked
from tspq.routing.clusters.windows import Windows
from tspq.runtime.run import Run


def cheapest(trip):
    orders = [[0, *rest] for rest in itertools.permutations(range(1, len(trip.instance)))]
    return min(orders, key=trip.cost)


def mended(instance, size, answer, passes=math.inf):
    """The windows at the end, and the cost of the tour before each of them."""
    tour = ClosedTour(Trip(instance), by_steps=False, toll=None)
    windows, costs = Windows(tour, list(range(len(instance))), size, passes, 1, Run()), []
    while window := windows.supply():
        assert 3 <= len(window.reduction.smaller.instance) <= size
        costs.append(tour_cost(instance, windows.order.tolist()))
        order = answer(window.reduction.smaller)
        window.then(order and window.reduction.back(order))
    return windows, costs


@given(st.integers(0, 2**32), st.sampled_from(["points", "matrix"]), st.integers(3, 5))
def test_a_tour_stays_one_keeps_its_fixed_edges_and_never_gets_worse(seed, kind, size):
    instance = generate(kind, 6 + seed % 12, seed).fixing([(1, 2), (4, 5)])
    windows, costs = mended(instance, size, cheapest, passes=3)
    costs.append(tour_cost(instance, windows.order.tolist()))  # which checks the fixed edges
    assert costs == sorted(costs, reverse=True) or np.diff(costs).max() < 1e-9


def test_points_on_a_circle_are_untangled():
    angles = np.random.default_rng(0).permutation(20) * math.tau / 20
    instance = tspq.Instance.from_points(np.column_stack([np.cos(angles), np.sin(angles)]))
    windows, _ = mended(instance, 4, cheapest)
    assert tour_cost(instance, windows.order.tolist()) == pytest.approx(40 * math.sin(math.pi / 20))


@pytest.mark.parametrize("kind", ["points", "matrix"])
def test_nothing_improves_without_the_backend(kind):
    windows, costs = mended(generate(kind, 30, 0), 5, lambda trip: None, passes=3)
    assert len(costs) > 30 and windows.order.tolist() == list(range(30))


def test_a_one_way_ring_is_clustered_along_its_arcs():
    costs = np.full((12, 12), 9.0)
    ring = np.random.default_rng(0).permutation(12)
    costs[ring, np.roll(ring, -1)] = np.arange(12) / 12
    assert sorted(linked(costs, 4)) == sorted([sorted(ring[:4]), sorted(ring[4:8])])


def test_the_default_beats_the_published_algorithm_on_directed_costs():
    instance = generate("matrix", 40, 0)
    ours, theirs = (
        tspq.solve(instance, "heuristic", cluster_size=5, seed=1, options={"clustering": way})
        for way in ("auto", "paper")
    )
    assert theirs.details["seams"] == 0 and "windows" not in theirs.details
    assert ours.details["windows"] <= 2 * 40 and ours.details["improving_windows"] > 0
    assert tspq.solve(instance).cost <= ours.cost < 0.6 * theirs.cost


def test_chains_keep_fixed_edges_and_the_ends_of_a_path():
    instance = generate("matrix", 25, 1).fixing([(3, 9), (9, 4)])
    tour = tspq.solve(instance, "heuristic", cluster_size=4, start=7, end=2).tour
    assert (tour[0], tour[-1], tour[tour.index(3) :][:3]) == (7, 2, [3, 9, 4])
