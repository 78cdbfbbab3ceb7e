"""Rules, open paths and clusters."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tspq
from tests.truth import CAPITALS, held_karp, legs, random_matrix

MATRIX = "0 3 9 4 7 6\n5 0 2 8 6 9\n8 4 0 3 9 5\n2 7 6 0 1 8\n6 9 8 5 0 2\n1 6 7 9 4 0\n"
KINDS = "[categories]\n" + "".join(f'"{node}" = "{kind}"\n' for node, kind in enumerate("AABBAB"))
RULES = [
    ("soft = false", 12, "012345"),
    ('closed_roads = [["3", "4"]]', 21, "012543"),
    (KINDS, 23, "034512"),
    ('[forbidden_steps]\n"1" = [1]\n"5" = [5]', 22, "045123"),
]


@pytest.mark.parametrize("backend", ["highs", "gurobi", "sa", "qaoa"])
@pytest.mark.parametrize(("rules", "cost", "tour"), RULES, ids=["none", "road", "kinds", "steps"])
def test_the_rules_on_each_backend(command, write, backend, rules, cost, tour):
    stop = ("--option", f"target={cost}") if backend == "sa" else ()
    found = command(
        "solve",
        write(MATRIX),
        "--rules",
        write(rules, "r.toml"),
        "--backend",
        backend,
        "--seed",
        0,
        *stop,
        "--json",
    ).json
    assert (found["cost"], found["tour"]) == (cost, list(map(int, tour)))


def random_trip(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 7))
    matrix = random_matrix(
        seed,
        n,
        rng.choice(["whole", "negative", "fractional"]),
        rng.random() < 0.5,
        rng.choice([0, 0.2]),
    )
    start, end = (int(rng.integers(n)) if rng.random() < 0.5 else None for _ in "se")
    ends = {"start": start, "end": None if end == start else end, "open": bool(rng.random() < 0.5)}
    some = [rng.integers(n, size=(rng.choice([0, 0, 2]), 2)).tolist() for _ in range(3)]
    rules = {
        "closed_roads": some[0],
        "categories": {a: b % 2 for a, b in some[1]},
        "forbidden_steps": {a: [b] for a, b in some[2]},
        "soft": bool(rng.random() < 0.3),
    }
    return matrix, ends, rules


def priced(matrix, ends, rules, order):
    """The cost of an order, and how many rules it breaks."""
    closed, kinds = not ends["open"] and ends["end"] is None, rules["categories"]
    if ends["end"] not in (None, order[-1]) or (
        ends["start"] or 0 if closed else ends["start"]
    ) not in (None, order[0]):
        return math.inf, 0
    steps = legs(order) if closed else list(pairwise(order))
    faults = sum(
        ([a, b] in rules["closed_roads"]) + (kinds.get(a, "x") == kinds.get(b)) for a, b in steps
    )
    faults += sum(t in rules["forbidden_steps"].get(node, ()) for t, node in enumerate(order))
    return sum(matrix[leg] for leg in steps), faults


@pytest.mark.parametrize("formulation", ["auto", "mtz", "position"])
@settings(max_examples=3 * settings().max_examples)
@given(st.integers(0, 2**32), st.booleans())
def test_any_trip_agrees_with_brute_force(formulation, seed, polish):
    matrix, ends, rules = random_trip(seed)
    toll = (
        len(matrix) * np.abs(matrix[matrix < np.inf]).max(initial=0) or 1
        if rules["soft"]
        else math.inf
    )

    def total(order):
        cost, faults = priced(matrix, ends, rules, list(order))
        return cost + (faults and faults * toll)

    best = min(map(total, permutations(range(len(matrix)))))
    result = tspq.solve(
        tspq.Instance.from_matrix(matrix),
        formulation=formulation,
        rules=rules,
        polish=polish,
        **ends,
    )
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    if best < math.inf:
        assert total(result.tour) == pytest.approx(best)
        assert (result.cost, len(result.broken_rules)) == pytest.approx(
            priced(matrix, ends, rules, result.tour)
        )


@pytest.mark.parametrize(
    "backend", ["highs", "gurobi", "sa", "tabu", "sqa", "qaoa", "heuristic", "tour-sa", "aco"]
)
def test_open_paths_on_each_backend(backend):
    line = tspq.Instance.from_points([(x, 0) for x in (0, 1, 3, 7)], [0, 1, 3, 7])
    options = {"patience": 30} if backend in ("sa", "tabu", "sqa") else {}
    found = [
        tspq.solve(line, backend, seed=0, options=options, **ends)
        for ends in ({"start": 1, "end": 3}, {"open": True}, {"end": 1})
    ]
    assert [result.cost for result in found] == [12, 7, 8]
    assert found[0].tour == [1, 0, 7, 3] and not found[0].closed


@pytest.mark.parametrize(
    ("rules", "more", "message"),
    [
        ('closed_roads = [["3", "9"]]', (), "has no node '9'"),
        ("closed_road = []", (), "there is no rule 'closed_road'"),
        ('closed_roads = ["3", "4"]', (), "must be pairs"),
        ("closed_roads = [[", (), "not valid TOML"),
        (KINDS + "soft = true", (), "must stand above"),
        ("[forbidden_steps]\n1 = [6]", (), "past the last"),
        (RULES[3][0], ("--formulation", "dfj"), "use the formulation mtz or position"),
        (RULES[3][0], ("--backend", "heuristic"), "cannot keep to forbidden steps"),
    ],
)
def test_bad_rules_are_explained(command, write, rules, more, message):
    reply = command("solve", write(MATRIX), "--rules", write(rules, "r.toml"), *more)
    assert reply.status == 2 and message in reply.err


@pytest.mark.parametrize("backend", ["tour-sa", "aco"])
@pytest.mark.parametrize("symmetric", [True, False])
def test_the_baselines_come_near_and_repeat(backend, symmetric):
    matrix = random_matrix(4, 11, symmetric=symmetric)
    first, second = (tspq.solve(tspq.Instance.from_matrix(matrix), backend, seed=3) for _ in "ab")
    assert first.tour == second.tour and first.cost <= 1.15 * held_karp(matrix)


@given(
    st.integers(0, 2**32),
    st.integers(3, 6),
    st.sampled_from([{}, {"open": True}, {"start": 2, "end": 3}, {"start": 4}]),
)
def test_clusters_give_a_valid_route(seed, size, ends):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(
        seed, n := int(rng.integers(7, 25)), rng.choice(["tied", "whole"]), False
    )
    instance = (
        tspq.Instance.from_matrix(matrix)
        if seed % 2
        else tspq.Instance.from_points(rng.integers(0, 4, (n, 2)))
    )
    result = tspq.solve(instance, "heuristic", cluster_size=size, **ends)
    assert result.status == "feasible" and sorted(result.tour) == list(range(n))
    steps = legs(result.tour) if result.closed else pairwise(result.tour)
    assert result.cost == pytest.approx(sum(instance.matrix()[leg] for leg in steps))
    assert (result.tour[0], result.tour[-1]) == (
        ends.get("start", result.tour[0]),
        ends.get("end", result.tour[-1]),
    )


def test_clusters_come_near_the_optimum_on_any_executor():
    instance = tspq.read(CAPITALS)
    here = tspq.solve(instance, "qaoa", cluster_size=5, seed=1)
    with ThreadPoolExecutor(2) as threads:
        assert (
            tspq.solve(instance, "qaoa", cluster_size=5, seed=1, executor=threads).tour == here.tour
        )
    assert (
        tspq.solve(instance, "qaoa", cluster_size=5, seed=1, options={"workers": 2}).tour
        == here.tour
    )
    assert here.cost < 1.3 * tspq.solve(instance).cost and here.found_by == "qaoa+clusters"


def test_a_joined_route_that_breaks_a_rule_is_no_solution():
    points = [(x + 100 * k, y) for k in range(3) for x, y in ((0, 0), (0, 1), (1, 0))]
    rules = {"categories": {node: node // 3 for node in range(9)}}
    result = tspq.solve(
        tspq.Instance.from_points(points),
        cluster_size=3,
        rules=rules | {"forbidden_steps": {k: [1] for k in range(1, 9)}},
    )
    assert (result.status, result.tour) == ("no_solution", None)
    assert "not valid" in result.warnings[-1]


@pytest.mark.parametrize("ends", [{}, {"start": 3, "end": 7}])
@pytest.mark.parametrize("matrix", [False, True])
def test_mending_the_seams_shortens_a_route(ends, matrix):
    instance = tspq.Instance.from_points(np.random.default_rng(0).random((140, 2)))
    instance = tspq.Instance.from_matrix(instance.matrix()) if matrix else instance
    joined, mended = (
        tspq.solve(instance, cluster_size=30, options={"seams": passes}, **ends)
        for passes in (0, 2)
    )
    assert tspq.solve(instance, **ends).cost <= mended.cost < joined.cost


def test_clusters_claim_no_seed_that_would_not_repeat_them():
    choices = {"backend": "heuristic", "cluster_size": 8, "first": 20}
    plain, seeded = (tspq.solve(tspq.read(CAPITALS), **choices, seed=s) for s in (None, 1))
    assert (plain.seed, plain.warnings) == (None, [])
    assert "takes no seed" in seeded.warnings[0]
