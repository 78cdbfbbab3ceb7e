"""Combs and local cuts from merged nodes hold for every tour."""

import itertools

import numpy as np

from tspq.formulations.cuts.families import sets_of
from tspq.formulations.cuts.finder import Finder, exercise
from tspq.formulations.cuts.graph import adjacency
from tspq.formulations.cuts.moats import remote_sets
from tspq.formulations.cuts.partitions import Partition

NODES = 10
TOURS = np.array(
    [(0, *rest) for rest in itertools.permutations(range(1, NODES)) if rest[0] < rest[-1]]
)


def fractional_point(random):
    """Two triangles at a half, joined by three paths, and blended with a random tour."""
    names, share = random.permutation(NODES), random.choice([0, 0.1, 0.3])
    x = np.zeros((NODES, NODES))
    for a, b in ((0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)):
        x[names[a], names[b]] = (1 - share) / 2
    for path in ((0, 6, 7, 3), (1, 8, 4), (2, 9, 5)):
        for a, b in itertools.pairwise(path):
            x[names[a], names[b]] = 1 - share
    tour = TOURS[random.integers(len(TOURS))]
    x[tour, np.roll(tour, -1)] += share
    return np.triu(x + x.T)


def test_each_cut_is_violated_and_cuts_off_no_tour():
    random, finder, checked = np.random.default_rng(0), Finder(NODES), 0
    following = np.roll(TOURS, -1, axis=1)
    for _ in range(25):
        x = fractional_point(random)
        tails, heads = np.nonzero(x)
        for family in finder.beyond_subtours(adjacency(NODES, tails, heads, x[tails, heads]))[-3:]:
            costs, needed = inequality(family, NODES)
            assert (costs * x).sum() < needed <= costs[TOURS, following].sum(axis=1).min()
            checked += 1
    assert checked > 15


def inequality(family, nodes):
    """The cost of each edge, and what every tour is said to cost at least."""
    if isinstance(family, Partition):
        return family.distance[np.ix_(family.part, family.part)], family.least
    sets = [np.isin(np.arange(nodes), members) for members in sets_of(family)]
    return sum(np.not_equal.outer(each, each).astype(int) for each in sets), 3 * len(sets) - 2


def test_the_exercise_finds_the_comb_of_two_triangles():
    (family,) = exercise()
    assert [nodes.tolist() for nodes in sets_of(family)] == [[0, 1, 2], [0, 3], [1, 4], [2, 5]]


def test_remote_sets_are_the_towns_and_hold_for_every_tour():
    points = np.array([0, 1, 2, 100, 101, 102, 200, 201, 202, 203.0])
    tails, heads = np.triu_indices(NODES, 1)
    families = remote_sets(NODES, tails, heads, points[heads] - points[tails])
    sets = [nodes.tolist() for family in families for nodes in sets_of(family)]
    assert sorted(sets) == [[0, 1, 2], [3, 4, 5], [6, 7, 8, 9]]
    for nodes in sets:
        inside = np.isin(TOURS, nodes)
        assert (inside != np.roll(inside, 1, axis=1)).sum(axis=1).min() == 2
