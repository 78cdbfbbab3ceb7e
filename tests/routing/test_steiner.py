import heapq
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tspq
from tests.truth import legs, listed_optimum
from tspq.instances.generators import generate

LOOPS = [(k, (k + 1) % 7, 1) for k in range(7)] + [
    arc for t in (7, 8, 9) for arc in ((6, t, 1), (t, 1, 1))
]
DETOUR = [(0, 1, 50), (0, 2, 1), (2, 3, 1), (3, 1, 1)]


def arcs_of(edges, directed):
    arcs = {}
    for a, b, cost in [*edges, *(() if directed else ((b, a, c) for a, b, c in edges))]:
        arcs[a, b] = min(cost, arcs.get((a, b), math.inf))
    return arcs


def best_walk(arcs, required):
    """A search over a node and the required ones seen, which knows no shortest paths."""
    queue, done = [(0, required[0], frozenset(required[:1]))], set()
    while queue:
        cost, node, seen = heapq.heappop(queue)
        if node == required[0] and len(seen) == len(required):
            return cost
        if (node, seen) not in done:
            done.add((node, seen))
            for (a, b), step in arcs.items():
                if a == node:
                    heapq.heappush(queue, (cost + step, b, seen | ({b} & set(required))))
    return None


@pytest.mark.parametrize("formulation", ["auto", "position", "steiner-time", "steiner-flow"])
@given(st.integers(0, 2**32), st.booleans())
def test_all_ways_agree_with_a_search(formulation, seed, directed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    edges = [
        (*rng.integers(0, n, 2).tolist(), int(rng.integers(0, 9)) / 2)
        for _ in range((2 + directed) * n - 2)
    ]
    required = rng.permutation(n)[: rng.integers(1, 5)].tolist()
    arcs = arcs_of(edges, directed)
    network = tspq.Network.from_edges(edges, required, directed=directed, nodes=range(n))
    result, best = tspq.solve(network, formulation=formulation), best_walk(arcs, required)
    assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best)
    if best is not None:
        assert sum(arcs[leg] for leg in legs(result.tour)) == best
        assert result.tour[0] == required[0] and sorted(result.stops) == sorted(required)


@pytest.mark.parametrize("formulation", ["auto", "steiner-time", "steiner-flow"])
@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_a_walk_longer_than_the_number_of_arcs(formulation, backend):
    network = tspq.Network.from_edges(LOOPS, [0, 7, 8, 9], directed=True)
    result = tspq.solve(network, backend, formulation=formulation)
    assert (result.status, result.cost, len(result.tour)) == ("optimal", 28, 28)


def test_the_papers_horizon_proves_nothing_when_it_is_short():
    network = tspq.Network.from_edges(LOOPS, [0, 7, 8, 9], directed=True)
    result = tspq.solve(network, formulation="steiner-time", options={"horizon": "paper"})
    assert (result.status, result.bound) == ("no_solution", None)


def test_pmra_loses_the_optimum_and_says_what_it_removed():
    network = tspq.Network.from_edges(DETOUR, [0, 1])
    assert tspq.solve(network).cost == 6
    result = tspq.solve(network, reduce="pmra")
    assert (result.status, result.cost, result.bound) == ("feasible", 100, None)
    assert result.details["pmra"]["between_optional_nodes"] == 2
    cut_off = tspq.solve(tspq.Network.from_edges(DETOUR[1:], [0, 1]), reduce="pmra")
    assert cut_off.status == "no_solution" and "reduction none" in cut_off.warnings[0]


def test_a_hub_is_passed_again():
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("hub", k, 1) for k in "abc"] + [(a, b, 10) for a, b in ("ab", "bc", "ca")]
    )
    assert tspq.solve(graph).cost == 6
    path = tspq.solve(graph, required=["a", "b", "c"], start="a", end="c")
    assert path.tour == ["a", "hub", "b", "hub", "c"]
    assert tspq.solve(graph, required=["a", "b"], rules={"closed_roads": [["a", "hub"]]}).cost == 12


@pytest.mark.parametrize(
    ("arc", "words"), [((0, 2, 1), "2 has no way back to"), ((2, 0, 1), "2 cannot be reached from")]
)
def test_an_unreachable_node_is_named(arc, words):
    result = tspq.solve(tspq.Network.from_edges([(0, 1, 1), (1, 0, 1), arc], directed=True))
    assert result.status == "infeasible" and words in result.warnings[0]


@pytest.mark.parametrize("reduce", ["none", "pmra"])
@pytest.mark.parametrize(
    ("formulation", "nodes"),
    [("steiner-time", 4), ("steiner-time", 5), ("steiner-flow", 5), ("auto", 15)],
)
def test_annealing_gives_the_best_walk(formulation, nodes, reduce):
    network = generate("steiner", nodes, 1)
    best = tspq.solve(network, reduce=reduce).cost
    result = tspq.solve(
        network,
        "sa",
        formulation=formulation,
        reduce=reduce,
        seed=0,
        options={"target": best + 1e-6},
    )
    assert result.cost == pytest.approx(best)


@pytest.mark.parametrize(("nodes", "qubits"), [(4, 156), (5, 414)])
def test_generated_instances_have_the_papers_qubits(command, tmp_path, nodes, qubits):
    command("generate", "steiner", "--nodes", nodes, "-o", path := tmp_path / "g.stp")
    paper = "--formulation", "steiner-time", "--option", "horizon=paper", "--encoding", "slack"
    assert command("info", path, *paper, "--json").json["qubits"] == qubits
    assert command("info", path, *paper, "--reduce", "pmra", "--json").json["qubits"] <= qubits


STP = "\n".join(
    ["33D32945 STP File", "SECTION Graph", "Nodes 4", "Edges 4"]
    + [f"E {a + 1} {b + 1} {c}" for a, b, c in DETOUR]
    + ["END", "SECTION Terminals", "Terminals 2", "T 1", "T 2", "END", "EOF"]
)


def test_each_format_gives_the_same_walk(command, write):
    graph = nx.Graph()
    graph.add_weighted_edges_from(DETOUR)
    table = "".join(f"{c};{b};{a}\n" for a, b, c in DETOUR)
    ids = write("id\n0\n1\n", "ids.txt")
    for content, more in (
        (STP, ()),
        (STP.lower().replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"), ()),
        ("Cost;To;From\n" + table, ("--required", "0,1")),
        ("".join(f"{a} {b} {c}\n" for a, b, c in DETOUR), ("--required", ids)),
        ("\n".join(nx.generate_graphml(graph)), ("--required", 1, "--start", 0)),
    ):
        path, out = write(content), ids.with_name("out.json")
        assert command("solve", path, *more, "--json", "-o", out).json["cost"] == 6
        assert command("check", path, out, *more, "--json").json["cost"] == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STP.replace("Nodes 4", "Nodes 1000000000"), "line 3: Nodes must be from 1 to the limit"),
        (STP.replace("E 1 3 1\n", ""), "4 edges are stated and 3 listed"),
        (STP.replace("T 2", "T 9"), "line 13: the nodes are 1 to 4"),
        (STP[:60], "cut short"),
        ("from,to,cost\na,b,-1\n", "line 2: the cost is '-1'"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><graphml/>', "entities"),
    ],
)
def test_a_bad_network_is_explained(write, content, message):
    with pytest.raises(tspq.InputError, match=message):
        tspq.read(write(content))


def test_published_networks_are_proven(data):
    paths = sorted((data / "steiner").glob("*.gr"))
    found = [(result.status, result.cost) for result in map(tspq.solve, map(tspq.read, paths))]
    assert paths and found == [("optimal", listed_optimum(data, path.name)) for path in paths]
