"""A benchmark file's rule is kept, or refused, or it leaves no proof.

One round through the three nodes costs 120, and a vehicle for each stop 160.
"""

import math

import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import listed_optimum

PLACES = "NODE_COORD_SECTION\n1 0 0\n2 30 0\n3 30 40\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 1\n3 1\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 500\n2 0 500\n3 0 500\n"


def vrp(*entries, kind="TYPE : CVRP", metric="EUC_2D", sections=PLACES + DEMANDS):
    head = [kind, "DIMENSION : 3", "CAPACITY : 9", f"EDGE_WEIGHT_TYPE : {metric}", *entries]
    return "\n".join([*head, sections])


@pytest.fixture
def solved(write):
    return lambda text, **terms: tspq.solve(tspq.read(write(text)), **terms)


@pytest.mark.parametrize(
    ("entries", "cost"),
    [
        (["VEHICLES_MAX_DURATION : 110"], 160),
        (["VEHICLES_MAX_DISTANCE : 110"], 160),
        (["VEHICLES_MAX_DURATION : 125", "SERVICE_TIME : 5"], 160),
        (["VEHICLES_MAX_DISTANCE : 125", "SERVICE_TIME : 5"], 120),
        (["VEHICLES_MAX_DURATION : 200", "VEHICLES_MAX_DISTANCE : 110"], 160),
        (["BEST_KNOWN : 120", "AUTHOR : me"], 120),
    ],
)
def test_a_limit_on_each_route_is_kept(solved, entries, cost):
    result = solved(vrp(*entries))
    assert (result.cost, result.status, result.warnings) == (cost, "optimal", [])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (vrp("MAX_STOPS : 1"), "MAX_STOPS"),
        (vrp(kind="TYPE : TSP", sections=PLACES).replace("CAPACITY", "SALESMEN"), "SALESMEN"),
        (vrp(kind="", sections=PLACES), "CAPACITY"),
    ],
    ids=range(3),
)
def test_a_rule_that_was_not_read_leaves_no_proof(solved, command, write, text, name):
    result = solved(text)
    assert (result.status, result.bound) == ("feasible", None) and name in result.warnings[0]
    reply = command("solve", write(text))
    assert "not proven" in reply.out and "not read" in reply.out and name in reply.err


@pytest.mark.parametrize(
    ("formulation", "text", "name"),
    [
        ("cvrp", vrp("MAX_STOPS : 1"), "MAX_STOPS"),
        ("cvrp", vrp("VEHICLES_MAX_DURATION : 110"), "use vrptw"),
        ("vrptw", vrp("MAX_STOPS : 1", sections=PLACES + DEMANDS + WINDOWS), "MAX_STOPS"),
        ("dfj", vrp("SALESMEN : 2"), "SALESMEN"),
        ("position", vrp("SALESMEN : 2"), "SALESMEN"),
    ],
    ids=range(5),
)
def test_a_block_that_lacks_a_rule_of_its_file_leaves_no_proof(write, formulation, text, name):
    model = pyo.ConcreteModel()
    model.part = pyo.Block()
    getattr(tspq.formulations, formulation)(tspq.read(write(text)), block=model.part)
    outcome = tspq.solve_model(model.clone(), "gurobi" if formulation == "position" else "highs")
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 120, None)
    assert name in outcome.warnings[-1]


def test_a_block_that_states_the_limit_has_its_proof(write):
    model = tspq.formulations.vrptw(tspq.read(write(vrp("VEHICLES_MAX_DURATION : 110"))))
    outcome = tspq.solve_model(model)
    assert (outcome.status, outcome.objective) == ("optimal", 160)


def test_no_speed_stretches_a_limit_on_distance(solved):
    with pytest.raises(tspq.InputError, match="limit on distance"):
        solved(vrp("VEHICLES_MAX_DISTANCE : 110"), speed=2)


def test_an_unread_rule_leaves_no_proof_that_there_are_no_routes(solved):
    assert solved(vrp("VEHICLES : 1"), capacity=1).status == "infeasible"
    assert solved(vrp("VEHICLES : 1", "RELOADS : 2"), capacity=1).status == "no_solution"


def test_a_limit_that_the_depots_hours_imply_keeps_the_proof(solved):
    text = vrp("VEHICLES_MAX_DURATION : 500", sections=PLACES + DEMANDS + WINDOWS)
    assert solved(text).status == "optimal"


@pytest.mark.parametrize(
    ("metric", "cost"),
    [("FLOOR_2D", 22 + 36 + 14), ("EUC_2D", 22 + 36 + 14), ("CEIL_2D", 23 + 37 + 15)],
)
def test_lkhs_scale_multiplies_distances_and_times(solved, metric, cost):
    places = "NODE_COORD_SECTION\n1 0 0\n2 1 2\n3 -1 -1\n"
    result = solved(vrp("SCALE : 10", "DISTANCE : 8", metric=metric, sections=places + DEMANDS))
    assert (result.cost, result.status) == (cost, "optimal") and "SCALE 10" in result.warnings[0]


def test_floor_2d_rounds_down(solved):
    places = "NODE_COORD_SECTION\n1 0 0\n2 2 2\n3 2 0\n"
    assert solved(vrp(metric="FLOOR_2D", sections=places + DEMANDS)).cost == 6


@pytest.mark.parametrize("sections", [DEMANDS, WINDOWS, "DEPOT_SECTION\n1\n-1\n"])
def test_a_fleets_file_needs_no_type(solved, sections):
    assert solved(vrp(kind="", sections=PLACES + sections)).route_costs == [120]


@pytest.mark.parametrize("place", ["1.00000 1.00000", "1.5 1"])
def test_rounded_distances_between_decimal_coordinates_are_said(solved, place):
    text = vrp(sections=f"NODE_COORD_SECTION\n1 0 0\n2 {place}\n3 0 0\n" + DEMANDS)
    assert "--distance euclidean" in solved(text).warnings[0]
    exact = solved(text, distance="euclidean")
    assert (exact.cost, exact.warnings) == (2 * math.hypot(*map(float, place.split())), [])


@pytest.mark.parametrize(
    "text",
    [
        vrp("VEHICLES_MAX_DURATION : 110", sections=PLACES + DEMANDS + WINDOWS),
        vrp("DISTANCE : 200", "VEHICLES_MAX_DISTANCE : 110", "SERVICE_TIME : 5"),
    ],
    ids=["shift", "distance"],
)
def test_a_limit_beside_other_times_is_kept(solved, text):
    assert solved(text).cost == 160


LI_LIM = ["2 10 1", "0 0 0 0 0 99 0 0 0", "1 3 0 -4 0 99 1 2 0", "2 3 4 4 0 99 1 0 1"]
PAIRS = "PICKUP_AND_DELIVERY_SECTION\n1 0 0 999 0 0 0\n2 -4 0 999 1 3 0\n3 4 0 999 1 0 2\n"


def test_a_pickup_comes_before_its_delivery(solved):
    assert solved("\n".join(LI_LIM)).routes == [[0, 2, 1]]
    result = solved(vrp(kind="TYPE : PDPTW", sections=PLACES + PAIRS))
    assert (result.routes, result.loads) == ([[1, 3, 2]], [4])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (LI_LIM[:3], "line 3: there is no stop 2; is the file cut short"),
        ([*LI_LIM[:3], "2 3 4 5 0 99 1 0 1"], "demands add up to 0"),
        ([*LI_LIM[:3], "2 3 4 4 0 99 1"], "line 4: expected a stop's"),
    ],
)
def test_a_broken_pair_is_refused(write, rows, words):
    with pytest.raises(tspq.InputError, match=words):
        tspq.read(write("\n".join(rows)))


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("CAPACITY_SECTION\n1 5\n", "CAPACITY_SECTION lacks vehicle 2"),
        ("VEHICLES_FIXED_COST_SECTION\n1 5\n3 5\n", "names vehicle 3, and VEHICLES is 2"),
        ("VEHICLES_DEPOT_SECTION\n1 1\n2 2\n", "names 2, which is no depot"),
        ("VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 9\n", "names 9, which is no node"),
    ],
)
def test_a_broken_list_of_vehicles_is_refused(write, section, words):
    with pytest.raises(tspq.InputError, match=words):
        tspq.read(write(vrp("VEHICLES : 2", sections=PLACES + DEMANDS + section)))


def test_each_published_solution_has_its_cost(command, data):
    paths = sorted((data / "fleets").glob("*.sol"))
    assert paths
    for path in paths:
        checked = command("check", path.with_suffix(".vrp"), path, "--json").json
        scale = 100 if "HFVRP" in path.with_suffix(".vrp").read_text() else 1
        published = listed_optimum(data, f"{path.stem}.vrp")
        assert checked["cost"] == pytest.approx(scale * published, abs=scale * 0.005), path
        assert "is not that of its routes" not in "".join(checked["warnings"])
