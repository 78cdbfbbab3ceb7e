"""What reaches D-Wave with a problem, what comes back, and which solver is asked."""

import pyomo.environ as pyo
import pytest

import tspq
from tests.fake_sapi import Fault
from tests.truth import CAPITALS


def packing():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), within=pyo.Binary, initialize={0: 1, 1: 0, 2: 0, 3: 0})
    model.room = pyo.Constraint(expr=sum((k + 2) * model.x[k] for k in range(4)) <= 8)
    model.cost = pyo.Objective(expr=-sum((k + 3) * model.x[k] for k in range(4)))
    return model


def tour(backend, **asked):
    return tspq.solve(tspq.read(CAPITALS, first=5), backend, **asked)


def test_a_warm_start_is_strides_initial_state(service):
    tspq.solve_model(packing(), "leap-nl", warmstart=True)
    assert service.initial_states[0] == [-3]


def test_a_call_after_a_cut_begins_from_the_best_so_far(service):
    def not_the_last(model):
        if model.x[3].value > 0.5:
            yield model.x[3] <= 0

    tspq.solve_model(packing(), "leap-nl", separate=not_the_last, warmstart=True)
    assert service.initial_states == [[-3], [-3]]


def test_a_solver_that_takes_no_state_gets_none(service):
    service.solvers["nl"]["properties"]["maximum_number_of_states"] = 0
    tspq.solve_model(packing(), "leap-nl", warmstart=True)
    assert not any(service.initial_states)


@pytest.mark.parametrize("status", [503, 429, 200])
def test_a_download_that_fails_is_tried_again(service, status):
    service.faults = [Fault("GET", "answers/", status, times=2)]
    result = tour("leap-nl")
    assert result.cost == pytest.approx(tour("highs").cost)
    assert (len(service.problems), result.details["charged_seconds"]) == (1, service.charged)


@pytest.mark.parametrize("status", [503, 404, 200])
def test_an_answer_that_never_downloads_is_named_by_its_id(service, command, monkeypatch, status):
    monkeypatch.setattr("tspq.backends.dwave.failures._FIRST_PAUSE", 0.001)
    service.faults = [Fault("GET", "answers/", status, times=100)]
    reply = command("solve", CAPITALS, "--first=5", "--backend=leap-nl")
    assert (reply.status, len(service.problems)) == (3, 1)
    assert "the id problem-0" in reply.err and "Traceback" not in reply.err


@pytest.mark.parametrize("backend", ["leap-cqm", "leap-nl", "leap-bqm"])
def test_a_variable_that_names_a_qpu_is_blamed_by_a_hybrid(service, monkeypatch, backend):
    monkeypatch.setenv("DWAVE_API_SOLVER", "Advantage2_fake")
    with pytest.raises(tspq.BackendError, match="DWAVE_API_SOLVER asks for 'Advantage2_fake'"):
        tour(backend)
    assert service.problems == []


def test_the_option_overrules_the_variable(service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_SOLVER", "Advantage2_fake")
    name = service.solvers["nl"]["identity"]["name"]
    assert tour("leap-nl", options={"solver": name}).details["solver"] == name


@pytest.mark.parametrize(("backend", "kind"), [("qpu", "cqm"), ("leap-cqm", "bqm")])
def test_a_wrong_solver_is_traced_to_where_it_was_named(service, monkeypatch, write, backend, kind):
    name = service.solvers[kind]["identity"]["name"]
    with pytest.raises(tspq.BackendError, match=f"the option solver asks for '{name}'"):
        tour(backend, options={"solver": name})
    monkeypatch.setenv("DWAVE_CONFIG_FILE", str(write(f"[defaults]\nsolver = {name}\n", "d.conf")))
    with pytest.raises(tspq.BackendError, match=f"Ocean configuration asks for '{name}'"):
        tour(backend)
