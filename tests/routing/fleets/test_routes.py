"""The formulation over routes: its bounds and proofs against enumeration and published optima."""

import os

import highspy
import numpy as np
import pytest

import tspq
from tests.day_truth import plan_of, random_day
from tests.fleet_truth import random_case
from tests.truth import listed_optimum

DAYS = int(os.environ.get("TSPQ_EXAMPLES", 100))
FIRST = int(os.environ.get("TSPQ_FIRST_SEED", 0))
PRICING = "tspq.formulations.partitioning.pricing"


def assert_true_to(day, result, bounds, seed):
    if day.optimum is None:
        assert result.routes is None, seed
        return
    assert result.status != "infeasible", seed
    assert all(bound <= day.optimum[1] + 1e-9 for bound in bounds), seed
    if result.routes is not None:
        plan = plan_of(day, result)
        found = day.missed([at for _, inner in plan for at in inner]), day.plan_cost(plan)
        assert found[1] == result.cost and (result.status != "optimal" or found == day.optimum), (
            seed
        )


def solved(day, backend="highs", **choices):
    heard = []
    result = tspq.solve(day.instance(), backend, progress=heard.append, **day.terms(), **choices)
    return result, [each.bound for each in (*heard, result) if each.bound is not None]


def test_no_bound_is_too_high_and_no_proof_is_false():
    for seed in range(FIRST, FIRST + DAYS):
        day = random_day(seed)
        result, bounds = solved(day, formulation="routes")
        assert_true_to(day, result, bounds, seed)
        if day.pickups or any(vehicle["reload"] for vehicle in day.vehicles):
            assert not bounds or not result.routes, seed
        else:
            assert result.status in ("optimal", "infeasible"), seed


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_pricing_alone_proves_them_though_routes_may_repeat_stops(monkeypatch, backend):
    monkeypatch.setattr(f"{PRICING}._NEIGHBOURS", 2)
    monkeypatch.setattr(f"{PRICING}._FEW_ARCS", 1)
    for seed in range(FIRST, FIRST + DAYS // (1 if backend == "highs" else 4)):
        day = random_day(seed, without="pickups reloads")
        result, bounds = solved(day, backend, formulation="routes", options={"heuristic": False})
        assert_true_to(day, result, bounds, seed)
        assert result.status == ("infeasible" if day.optimum is None else "optimal"), seed


def test_negative_costs_and_missing_arcs_change_nothing():
    for seed in range(FIRST, FIRST + DAYS):
        case, options = random_case(seed), {"heuristic": False}
        result = tspq.solve(case.instance(), formulation="routes", options=options, **case.terms())
        assert (result.cost, result.bound) == (case.optimum, case.optimum), seed
        assert result.status in ("optimal", "infeasible"), seed


def scattered(seed, count=14):
    random = np.random.default_rng(seed)
    opens = random.integers(0, 150, count)
    return tspq.Instance.from_points(
        random.integers(0, 60, (count, 2)),
        demands=[0, *random.integers(1, 10, count - 1)],
        windows=[(0, 400), *zip(opens[1:], opens[1:] + 120, strict=True)],
    )


@pytest.mark.parametrize("listed", [0, 250_000], ids=["cuts in the labels", "a list"])
def test_both_formulations_agree(monkeypatch, listed):
    monkeypatch.setattr(f"{PRICING}._MOST_LISTED", listed)
    cuts = 0
    for seed in range(FIRST, FIRST + DAYS // 10):
        terms = {"capacity": 19, **({"windows": True, "speed": 1} if seed % 2 else {})}
        best = tspq.solve(scattered(seed), formulation="vrptw" if seed % 2 else "cvrp", **terms)
        result = tspq.solve(
            scattered(seed), formulation="routes", options={"heuristic": False}, **terms
        )
        assert result.bound <= best.cost + 1e-9 <= result.cost + 2e-9, seed
        assert result.bound > 0.99 * best.cost and (result.status == "optimal" or not listed), seed
        cuts += result.details["route_cuts"]
    assert cuts


def test_a_search_that_gives_up_leaves_a_true_bound_or_none(monkeypatch):
    best, bounds = tspq.solve(scattered(0, 20), capacity=40).cost, []
    for name in ("_STINT", "_FIRST_STINT"):
        monkeypatch.setattr(f"tspq.formulations.partitioning.labelling.{name}", 1000)
    for budget in (1, 1e4, 1e5, 1e7):
        monkeypatch.setattr(f"{PRICING}._BUDGET", budget)
        result = tspq.solve(scattered(0, 20), capacity=40, formulation="routes")
        bounds.append(result.bound)
    assert bounds[0] is None and bounds[-1] == pytest.approx(best)
    assert all(bound <= best + 1e-9 for bound in filter(None, bounds))


def test_a_sampler_is_told_apart_from_whoever_filled_its_pool():
    best = tspq.solve(scattered(1), capacity=19).cost
    result = tspq.solve(scattered(1), "sa", capacity=19, formulation="routes", seed=0)
    assert (result.status, result.found_by, result.bound) == ("feasible", "sa", None)
    pool = result.details["pool"]
    assert (pool["filled_by"], pool["routes"]) == ("heuristic", result.variables)
    assert result.cost == pytest.approx(best) == pool["best_before"]
    assert "filled the pool" in result.warnings[-1] and "control" in result.details


def test_an_exported_pool_says_that_it_is_no_bound(command, write, tmp_path):
    stops = write("name,x,y,demand\nDepot,0,0,0\nA,1,0,5\nB,2,0,5\nC,0,1,5\nD,0,2,5\n")
    reply = command(
        "export", stops, "--capacity", 10, "--formulation", "routes", "-o", tmp_path / "m.lp"
    )
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "m.lp"))
    solver.run()
    assert solver.getObjectiveValue() == 8 and "no bound" in reply.err


@pytest.mark.parametrize("name", ["vrp/A-n45-k7.vrp", "fleets/PR01.vrp"])
def test_auto_proves_published_optima_by_routes(data, name):
    result = tspq.solve(tspq.read(data / name))
    assert (result.status, result.formulation) == ("optimal", "routes")
    assert result.cost == pytest.approx(listed_optimum(data, name.partition("/")[2]), abs=0.005)
