"""Fleets through `solve`, against enumeration and published optima."""

import os

import dimod
import numpy as np
import pytest

import tspq
from tests.fleet_truth import random_case
from tests.truth import listed_optimum
from tspq.heuristics.fleet_search import FleetSearch

CASES = int(os.environ.get("TSPQ_EXAMPLES", 60))
LINE = [(0, 0), (10, 0), (20, 0), (-10, 0)]


def assert_true_to(case, result):
    if case.optimum is None:
        assert result.routes is None and result.warnings
        return
    assert result.cost == sum(case.route_cost(route[1:]) for route in result.routes) == case.optimum
    assert sorted(stop for route in result.routes for stop in route[1:]) == list(
        range(1, len(case.costs))
    )
    assert len(result.routes) <= (case.vehicles or len(case.costs))


@pytest.mark.parametrize(
    ("backend", "strategy", "heuristic"),
    [
        ("highs", "auto", True),
        ("highs", "auto", False),
        ("highs", "resolve", False),
        ("gurobi", "auto", True),
        ("gurobi", "auto", False),
    ],
)
def test_exact_backends_agree_with_enumeration(backend, strategy, heuristic):
    statuses = set()
    for seed in range(CASES):
        case, options = random_case(seed), {"heuristic": heuristic}
        result = tspq.solve(
            case.instance(), backend, strategy=strategy, options=options, **case.terms()
        )
        assert_true_to(case, result)
        assert result.bound == result.cost
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("backend", ["heuristic", "sa"])
def test_searches_find_the_optimum_of_small_fleets(backend):
    for seed in range(100, 125):
        case = random_case(seed)
        if np.isinf(case.costs).any() or case.optimum is None:
            continue
        options = {"target": case.optimum, "patience": 400} if backend == "sa" else {}
        result = tspq.solve(case.instance(), backend, seed=1, options=options, **case.terms())
        assert_true_to(case, result)


def test_pyvrp_never_helps_a_sampler(monkeypatch):
    monkeypatch.delattr(FleetSearch, "search")
    instance = tspq.Instance.from_points(LINE, demands=[0, 1, 1, 1])
    result = tspq.solve(instance, "sa", capacity=2, seed=0)
    assert (result.cost, result.found_by, result.bound) == (60, "sa", None)


def test_only_samples_route_a_vehicle():
    class Mute:
        def sample(self, bqm):
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)

    instance = tspq.Instance.from_points(LINE, demands=[0, 1, 1, 1])
    assert tspq.solve(instance, Mute(), capacity=2).status == "no_solution"


@pytest.mark.parametrize(
    ("backend", "encoding"),
    [("qpu-sim", None), ("sa", "adaptive"), ("sa", "slack"), ("tabu", None)],
)
def test_other_samplers_and_encodings_take_a_fleet(backend, encoding):
    instance = tspq.Instance.from_points(LINE, demands=[0, 1, 1, 1])
    options = {"target": 60, "max_bits": 24}
    result = tspq.solve(instance, backend, encoding=encoding, capacity=2, seed=0, options=options)
    assert result.cost == 60


def test_loads_and_times_stand_beside_the_routes():
    windows = [(0, 100), (30, 40), (0, 50), (None, None)]
    instance = tspq.Instance.from_points(
        LINE, "dabc", demands=[0, 0.1, 0.2, 0.3], windows=windows, service=[0, 5, 5, 1]
    )
    result = tspq.solve(instance, capacity=0.3, windows=True, speed=0.8)
    assert (result.status, result.cost, result.tour, result.gap) == ("optimal", 60, None, 0)
    assert result.routes == [["d", "a", "b"], ["d", "c"]]
    assert (result.route_costs, result.loads) == ([40, 20], pytest.approx([0.3, 0.3]))
    assert (result.arrivals, result.returns) == ([[17.5, 30, 47.5], [0, 12.5]], [77.5, 26])
    assert tspq.Result.from_dict(result.to_dict()) == result


def test_any_stop_can_be_the_depot():
    instance = tspq.Instance.from_points(LINE, "abcd", demands=[1, 7, 1, 1])
    result = tspq.solve(instance, capacity=2, start="b")
    assert ({route[0] for route in result.routes}, result.cost) == ({"b"}, 60)
    assert result.warnings == ["the demand of the depot 'b' is ignored"]


ANY = (0, 1000)


@pytest.mark.parametrize("backend", ["highs", "sa", "heuristic"])
@pytest.mark.parametrize(
    ("demands", "windows", "vehicles", "words"),
    [
        ([0, 1, 6, 1], [ANY] * 4, None, "'b' has a demand of 6, over the capacity of 5"),
        ([0, 4, 4, 4], [ANY] * 4, 2, "add up to 12, which needs 3 vehicles"),
        ([0, 3, 3, 3], [ANY] * 4, 2, "no two of the stops 'a', 'b', 'c' can share"),
        ([0] * 4, [ANY, ANY, (0, 19), ANY], None, "'b' closes at 19, and no vehicle can be there"),
        ([0] * 4, [ANY, (9, 8), ANY, ANY], None, "'a' closes at 8, before it opens at 9"),
        ([0] * 4, [(0, 50), ANY, ANY, (45, 60)], None, "'c' cannot be served before 45, which is"),
        ([0] * 4, [ANY, (0, 15), ANY, (0, 15)], 1, "no two of the stops 'a', 'c' can share"),
    ],
)
def test_an_impossible_request_names_the_stop_and_the_reason(
    backend, demands, windows, vehicles, words
):
    instance = tspq.Instance.from_points(LINE, "dabc", demands=demands, windows=windows)
    result = tspq.solve(instance, backend, capacity=5, vehicles=vehicles, windows=True, speed=1)
    assert (result.status, result.routes) == ("infeasible", None)
    assert words in result.warnings[-1]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"open": True}, "open is for a single route"),
        ({"end": 1}, "end is for a single route"),
        ({"rules": {}}, "rules is for a single route"),
        ({"polish": True}, "polish is for tours"),
        ({"cluster_size": 3}, "cluster size is for tours"),
        ({"reduce": "caf"}, "caf is not for a fleet"),
        ({"formulation": "mtz"}, "takes the formulation cvrp"),
        ({"backend": "aco"}, "finds only tours"),
        ({"backend": "heuristic", "strategy": "resolve"}, "builds no model"),
        ({"options": {"patience": 3}}, "unknown option"),
        ({"windows": True}, "has no time windows"),
        ({"speed": 3}, "give windows too"),
        ({"capacity": 0}, "positive number"),
        ({"vehicles": 1.5}, "whole number"),
        ({"capacity": None, "formulation": "cvrp"}, "cvrp is for a fleet"),
    ],
)
def test_what_cannot_apply_is_refused(choices, words):
    instance = tspq.Instance.from_points(LINE, demands=[0, 1, 1, 1])
    with pytest.raises(tspq.InputError, match=words):
        tspq.solve(instance, **{"capacity": 2} | choices)


@pytest.mark.parametrize("name", ["P-n16-k8.vrp", "E-n22-k4.vrp", "A-n34-k5.vrp", "C101.txt"])
def test_published_optima_are_proven(data, name):
    result = tspq.solve(tspq.read(data / "vrp" / name))
    assert (result.status, result.cost) == ("optimal", pytest.approx(listed_optimum(data, name)))


@pytest.mark.parametrize(("name", "optimum"), [("R101", 617.1), ("RC101", 461.1)])
def test_the_tree_alone_proves_solomons_first_customers(data, name, optimum):
    instance = tspq.read(data / "vrp" / f"{name}.txt")
    result = tspq.solve(instance, first=26, options={"heuristic": False})
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


def test_annealing_alone_reaches_a_published_optimum(data):
    result = tspq.solve(tspq.read(data / "vrp/E-n22-k4.vrp"), "sa", seed=0, options={"target": 375})
    assert (result.cost, result.found_by) == (375, "sa")


def test_an_interrupted_proof_keeps_its_routes_and_a_true_bound(data):
    def interrupt(progress):
        if progress.stage.startswith("tree"):
            raise KeyboardInterrupt

    result = tspq.solve(tspq.read(data / "vrp/A-n45-k7.vrp"), progress=interrupt)
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert 1090 < result.bound <= 1146 <= result.cost
    assert result.gap == (result.cost - result.bound) / result.cost
