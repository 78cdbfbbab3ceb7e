"""What version 0.2.0 offered still is, and what it stored still opens.

All files in `stored-0.2.0` and `pickles-0.2.0` were written by that version, from `stops.csv` and
`pick.lp`. `interface-0.2.0.txt` is what `offered_in_full` gave on it.
"""

import inspect
import json
import pickle
import shutil
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

import tspq
from tests.released.test_interface import offered

HERE = Path(__file__).parent
STORED = HERE / "stored-0.2.0"
STOPS = STORED / "stops.csv"
FLEET = ("--capacity", 9, "--windows", "--speed", 40)
FLEET_COST = json.loads((STORED / "fleet.json").read_text())["cost"]
NAMES = {
    "backend": "highs gurobi sa sqa tabu qpu-sim qaoa",
    "formulation": "auto dfj dfj-directed dfj-full mtz position",
    "strategy": "auto resolve dike branch-and-cut",
    "reduce": "auto none caf certified",
}


def offered_in_full():
    """With the members that the manual names, of the objects that users are handed."""
    yield from offered()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Binary)
    model.goal = pyo.Objective(expr=model.x)
    bqm, heard = tspq.to_bqm(model), []
    tspq.solve_model(model, progress=heard.append)
    handed = {
        "to_bqm()": (bqm, "bqm decode load add size"),
        "to_cqm()": (tspq.to_cqm(model), "cqm decode load add"),
        "decode()": (bqm.decode({"x": 0}), "objective feasible violations"),
        "size()": (bqm.size(), "qubits couplers smallest largest parts"),
        "progress": (heard[-1], "stage best bound gap seconds"),
        "Instance()": (tspq.read(STOPS), "ids name unit notes symmetric points"),
        "CQMSampler()": (tspq.CQMSampler(), "sample sample_cqm parameters properties"),
    }
    for owner, (thing, members) in handed.items():
        for name in members.split():
            yield f"{owner}.{name}"
            if inspect.ismethod(member := getattr(thing, name)):
                yield from (
                    f"{owner}.{name}({key})" for key in inspect.signature(member).parameters
                )
    yield from (f"SolverFactory({name})" for name in pyo.SolverFactory if name.startswith("tspq."))


def test_all_that_it_offered_still_is():
    listed = (HERE / "interface-0.2.0.txt").read_text().splitlines()
    assert set(listed) <= set(offered_in_full())


@pytest.mark.parametrize(("keyword", "name"), [(k, n) for k in NAMES for n in NAMES[k].split()])
def test_each_method_is_known_by_its_name(command, keyword, name):
    assert command("info", STOPS, f"--{keyword}", name).status == 0


def test_the_heuristic_is_known_by_its_name(command):
    solved = command("solve", STOPS, *FLEET, "--backend", "heuristic", "--json").json
    assert solved["cost"] == pytest.approx(FLEET_COST)


def test_a_fleets_result_loses_nothing():
    stored = json.loads((STORED / "fleet.json").read_text())
    loaded = tspq.Result.load(STORED / "fleet.json").to_dict()
    assert {key: loaded[key] for key in stored} | {"format": stored["format"]} == stored


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol", "geojson"])
def test_a_saved_plan_costs_what_it_did(command, suffix):
    checked = command("check", STOPS, STORED / f"fleet.{suffix}", *FLEET, "--json").json
    assert checked["cost"] == pytest.approx(FLEET_COST)


@pytest.mark.parametrize("suffix", ["csv", "tour", "gpx", "kml"])
def test_a_saved_tour_is_still_the_shortest(command, suffix):
    checked = command("check", STOPS, STORED / f"tour.{suffix}", "--json").json
    assert checked["cost"] == pytest.approx(command("solve", STOPS, "--json").json["cost"])


def test_an_outcome_has_the_keys_that_it_had(command):
    stored = json.loads((STORED / "outcome.json").read_text())
    fresh = command("model", STORED / "pick.lp", "--json").json
    assert fresh.keys() >= stored.keys() and fresh["objective"] == stored["objective"]


def test_an_export_and_its_map_give_the_models_solution(command):
    way_back = json.loads((STORED / "export.lp.map.json").read_text())
    solved = command("model", STORED / "export.lp", "--json").json
    sign, offset = way_back["objective"]["sign"], way_back["objective"]["offset"]
    values = {
        name: own["constant"] + sum(w * solved["values"][key] for key, w in own["terms"].items())
        for name, own in way_back["variables"].items()
    }
    assert sign * (solved["objective"] + offset) == 11
    assert values == json.loads((STORED / "outcome.json").read_text())["values"]


def test_a_finished_sweep_is_summarised_and_not_repeated(command, tmp_path):
    records = Path(shutil.copy(STORED / "records.jsonl", tmp_path))
    reply = command("bench", STORED / "sweep.toml", "-o", tmp_path, "--json").json
    assert records.read_bytes() == (STORED / "records.jsonl").read_bytes()
    assert [row["mean_cost"] for row in reply["summary"]] == [FLEET_COST, FLEET_COST, 11, 11]


def unpickled(name):
    return pickle.loads((HERE / "pickles-0.2.0" / f"{name}.pickle").read_bytes())


def test_pickled_problems_are_solved():
    instance = unpickled("instance")
    result = tspq.solve(instance, capacity=9, windows=True, speed=40)
    assert (result.status, result.cost) == ("optimal", pytest.approx(FLEET_COST))
    assert tspq.solve(instance, rules=unpickled("rules")).tour[1] != "mill"
    assert tspq.solve(unpickled("network")).tour == ["a", "hub", "b", "hub"]


def test_pickled_answers_are_whole():
    result = unpickled("result")
    assert tspq.Result.from_dict(result.to_dict()) == result and len(result.arrivals) == 2
    assert unpickled("outcome").to_dict()["objective"] == pytest.approx(FLEET_COST)


def test_pickled_names_are_found():
    for name, thing in unpickled("names").items():
        assert thing is getattr(tspq if name in tspq.__all__ else tspq.formulations, name)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds bytecode of Python 3.11")
@pytest.mark.parametrize("backend", ["highs", "sa"])
def test_pickled_models_keep_their_solutions_and_their_lazy_constraints(backend):
    for model in unpickled("models.cpython-311").values():
        best = pyo.value(model.route.cost)
        model.del_component("lazy_cuts")
        options = {"target": best + 1e-9} if backend == "sa" else {}
        outcome = tspq.solve_model(model, backend, seed=0, options=options)
        assert outcome.objective == pytest.approx(best)
