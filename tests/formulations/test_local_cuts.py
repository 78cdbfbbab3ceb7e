"""Local cuts against brute force: the diagram of walks, the cuts, their rows and their prices."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

import tspq
from tspq.formulations.cuts import partitions
from tspq.formulations.cuts.graph import adjacency
from tspq.formulations.cuts.local import local_searches
from tspq.formulations.cuts.walks import MOST_EDGES, Diagram, build, cheapest, pack_walks
from tspq.formulations.cuts.written import WrittenLocal
from tspq.formulations.degrees import Links
from tspq.formulations.subtours import Subtours

NODES = 9
TOURS = np.array([(0, *rest) for rest in itertools.permutations(range(1, NODES))])
FOLLOWING = np.roll(TOURS, -1, axis=1)


def small_graph(random):
    """A random tree on six nodes, and up to three more edges."""
    edges = {(int(random.integers(node)), node) for node in range(1, 6)}
    edges |= {tuple(sorted(random.choice(6, 2, replace=False).tolist())) for _ in range(3)}
    return random.permutation(sorted(edges))


def all_walks(ends):
    uses = np.array(list(itertools.product(range(3), repeat=len(ends))))
    incidence = (ends[:, :, None] == np.arange(6)).sum(axis=1)
    even = uses[((uses @ incidence) % 2 == 0).all(axis=1)]
    joined = [incidence[walk > 0].T @ incidence[walk > 0] for walk in even]
    return even[[connected_components(each)[0] == 1 for each in joined]]


def diagram_of(ends):
    diagram = Diagram.empty()
    assert build(diagram, ends, len(ends))
    return diagram


def padded(values):
    return np.append(values, np.zeros(MOST_EDGES - len(values)))


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32))
def test_the_diagram_finds_the_cheapest_closed_walk(seed):
    random = np.random.default_rng(seed)
    ends = small_graph(random)
    costs, walks = random.integers(0, 9, len(ends)).astype(float), all_walks(ends)
    walk = np.zeros(MOST_EDGES)
    least = cheapest(diagram_of(ends), len(ends), padded(costs), walk)
    assert least == (walks @ costs).min() == walk[: len(ends)] @ costs
    assert (walks == walk[: len(ends)]).all(axis=1).any()


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32))
def test_packing_walks_agrees_with_an_lp_over_all_of_them(seed):
    random = np.random.default_rng(seed)
    ends = small_graph(random)
    walks, weights = all_walks(ends), random.uniform(0.2, 1, len(ends))
    most = -linprog(-np.ones(len(walks)), A_ub=walks.T, b_ub=weights).fun
    costs = padded(np.full(len(ends), 1 / 6))
    assert pack_walks(diagram_of(ends), len(ends), padded(weights), most + 0.01, costs)
    assert costs[: len(ends)] @ weights == pytest.approx(most, abs=1e-4)
    assert (walks @ costs[: len(ends)]).min() > 1 - 1e-6
    costs = padded(np.full(len(ends), 1 / 6))
    assert not pack_walks(diagram_of(ends), len(ends), padded(weights), most - 0.01, costs)


def mean_of_two_factors(random):
    """A point with degrees of 2 that is seldom a mixture of tours."""
    x = np.zeros((NODES, NODES))
    for _ in range(2):
        for cycle in np.split(random.permutation(NODES), [random.integers(3, NODES - 2)]):
            x[cycle, np.roll(cycle, -1)] += 0.5
    return np.triu(x + x.T)


@pytest.fixture(scope="module")
def found():
    """Pairs of a point and one of its local cuts."""
    random, pairs = np.random.default_rng(1), []
    while len(pairs) < 12:
        x = mean_of_two_factors(random)
        tails, heads = np.nonzero(x)
        graph = adjacency(NODES, tails.copy(), heads.copy(), x[tails, heads])
        (search,) = local_searches(graph, 7, random, count=1)
        pairs += [(x, graph, cut) for cut in search()]
    return pairs


def test_a_local_cut_is_violated_and_keeps_every_tour_also_once_tightened(found):
    for x, graph, cut in found:
        moved = cut._replace(part=cut.part.copy())
        cost = partitions.tighten(graph, moved.part, moved.distance)
        before, after = (each.distance[np.ix_(each.part, each.part)] for each in (cut, moved))
        assert cost == pytest.approx((after * x).sum())
        assert cost <= (before * x).sum() < cut.least
        for costs in (before, after):
            assert costs[TOURS, FOLLOWING].sum(axis=1).min() >= cut.least


@pytest.mark.parametrize("directed", [False, True])
def test_a_row_has_the_slack_of_its_cut_and_the_tag_gives_its_coefficients(found, directed):
    links = Links(tspq.Instance.from_matrix(np.ones((NODES, NODES))), directed)
    links.variables = [None] * len(links.tails)
    separator = Subtours(links)
    for *_, cut in found:
        (row,) = separator.rows([separator._doubled(cut) if directed else cut])
        for tour in TOURS[::4001]:
            cost = cut.distance[cut.part[tour], cut.part[np.roll(tour, -1)]].sum()
            activity = links.values(tour.tolist())[row.columns] @ row.coefficients
            assert row.upper - activity == pytest.approx((cost - cut.least) / 2)

        assert isinstance(row.tag, WrittenLocal)
        sets, pairs, shifts = row.tag.terms()
        set_of = {node: number for number, nodes in enumerate(sets) for node in nodes.tolist()}
        tails = [set_of[tail] for tail in links.tails.tolist()]
        heads = [set_of[head + NODES * directed] for head in links.heads.tolist()]
        written = np.zeros(len(tails))
        written[row.columns] = row.coefficients
        assert pairs[tails, heads] - shifts[tails] - shifts[heads] == pytest.approx(written)


def test_the_grid_ts225_is_proven_at_its_published_optimum():
    """Five lines each way with 25 points on each. Combs alone leave a gap of some percent."""
    places = range(0, 12_001, 500)
    points = [(x, y) for x in places for y in places if x % 3000 == 0 or y % 3000 == 0]
    result = tspq.solve(tspq.Instance.from_points(points, distance="EUC_2D"), seed=0)
    assert (len(points), result.status, result.cost) == (225, "optimal", 126643)
