from itertools import permutations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tspq.formulations.cuts.flows import light_cuts
from tspq.formulations.cuts.graph import adjacency
from tspq.formulations.degrees import Links
from tspq.formulations.subtours import Subtours


def separator(n, directed):
    links = Links(tspq.Instance.from_matrix(np.ones((n, n))), directed)
    links.variables = [None] * len(links.tails)
    return Subtours(links)


def on_links(links, matrix):
    return (matrix if links.directed else matrix + matrix.T)[links.tails, links.heads]


def mix_of_cycles(rng, n):
    """A point that meets the degree rows: the mean of a few covers by cycles."""
    matrix, covers = np.zeros((n, n)), rng.integers(2, 4)
    for _ in range(covers):
        for cycle in np.split(rng.permutation(n), [rng.integers(3, n - 2)]):
            matrix[cycle, np.roll(cycle, -1)] += 1 / covers
    return matrix


def prism(rng, n):
    """Two triangles at one half, joined by three paths at 1: it breaks only a comb."""
    order, matrix = rng.permutation(n), np.zeros((n, n))
    owner = rng.integers(0, 3, n - 6)
    for k in range(3):
        path = [order[k], *order[6:][owner == k], order[3 + k]]
        matrix[path[:-1], path[1:]] = 1
        matrix[order[k], order[(k + 1) % 3]] = matrix[order[3 + k], order[3 + (k + 1) % 3]] = 0.5
    return (matrix + matrix.T) / 2


@pytest.fixture(scope="module", params=[False, True], ids=["edges", "arcs"])
def eight(request):
    links = separator(8, request.param).links
    return links, np.array([links.values([0, *rest]) for rest in permutations(range(1, 8))])


@given(seed=st.integers(0, 2**32), point=st.sampled_from([mix_of_cycles, prism]))
def test_cuts_are_violated_and_keep_every_tour(eight, seed, point):
    links, tours = eight
    values = on_links(links, point(np.random.default_rng(seed), 8))
    with patch("tspq.formulations.subtours._INTERPRETED", 0):  # so that it looks for combs
        cuts = separator(8, links.directed).tighten(values)
    assert cuts or point is mix_of_cycles
    for cut in cuts:
        assert cut.violation(values) > 0
        assert (tours[:, cut.columns] @ cut.coefficients).max() <= cut.upper


@given(seed=st.integers(0, 2**32))
def test_the_tree_holds_a_minimum_cut_for_every_pair(seed):
    rng, n = np.random.default_rng(seed), 8
    tails, heads = np.nonzero(np.triu(rng.random((n, n)) < 0.4, 1) | np.eye(n, k=1, dtype=bool))
    weights = rng.integers(1, 5, len(tails)) / 4
    sides = (np.arange(2**n)[:, None] >> np.arange(n)) % 2 == 1
    found = light_cuts(adjacency(n, tails.copy(), heads.copy(), weights), 2.0)

    def lightest(cuts, i, j):
        apart = cuts[cuts[:, i] != cuts[:, j]]
        return ((apart[:, tails] != apart[:, heads]) @ weights).min(initial=2.0)

    for i, j in permutations(range(n), 2):
        assert lightest(found, i, j) == lightest(sides, i, j)
