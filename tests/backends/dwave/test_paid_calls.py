"""What is sent, billed and fetched when D-Wave's service is slow, busy or broken."""

import json
import signal
import subprocess
import sys
import threading
import time

import pytest

import tspq
from tests.backends.dwave.test_cloud import stopped_at
from tests.fake_sapi import DELAY, PROGRAMMING, READOUT, Fault
from tests.truth import CAPITALS

PAID = ["qpu", "leap-bqm", "leap-cqm", "leap-nl"]


def solve(backend, time_limit=None, **options):
    options |= {} if backend == "leap-nl" else {"rounds": 1}
    instance = tspq.read(CAPITALS, first=4)
    return tspq.solve(instance, backend, seed=1, time_limit=time_limit, options=options)


def assert_billed_once(service, result):
    assert (result.details["calls"], len(service.problems)) == (1, 1)
    assert result.details["problem_ids"] == ["problem-0"]
    assert result.details["charged_seconds"] == pytest.approx(service.charged)


@pytest.mark.parametrize("backend", PAID)
@pytest.mark.parametrize(
    "fault",
    [
        ("GET", "solvers", 503),
        ("POST", "bqm/multipart", 429),
        ("POST", "problems/", 429, 2),
        ("POST", "problems/", 502, 1, True),
        ("GET", "problems/?id", 429),
        ("GET", "problems/?id", 500),
        ("GET", "problems/problem-0", 500, 2),
    ],
    ids=str,
)
def test_a_passing_fault_loses_nothing_and_bills_nothing_twice(service, backend, fault):
    service.faults = [fault := Fault(*fault)]
    result = solve(backend)
    assert not fault.times or (backend, fault.path) == ("qpu", "bqm/multipart")
    assert result.stopped in (None, "round_limit") and "solver" in result.details
    assert result.status == "feasible" or result.details["samples"]
    assert_billed_once(service, result)


def test_retry_after_is_obeyed(service):
    service.faults, sent = [Fault("POST", "problems/", 429, retry_after=1)], []
    service.on_request = lambda *request: sent.append((request, time.monotonic()))
    assert_billed_once(service, solve("leap-nl"))
    first, second = (when for request, when in sent if request == ("POST", "problems/"))
    assert second - first >= 1


@pytest.mark.parametrize("served", [False, True])
def test_a_problem_whose_fate_is_unknown_is_not_sent_again(service, served):
    service.faults = [Fault("POST", "problems/", 502, served=served)]
    service.faults += [Fault("GET", "problems/?label", 500)] * served
    with pytest.raises(tspq.BackendError) as failure:
        solve("leap-cqm", label="mine")
    assert len(service.problems) == served
    assert ("with the label 'mine " in str(failure.value)) == served


def test_an_answer_that_cannot_be_fetched_is_named(service):
    service.faults = [Fault("GET", "problems/problem-0", 403)]
    with pytest.raises(tspq.BackendError, match="with the id problem-0 may still be solved"):
        solve("leap-cqm")


def polled(method, path):
    return method == "GET" and path.startswith("problems/?id")


@pytest.mark.parametrize("backend", ["leap-cqm", "leap-nl"])
def test_a_cancel_that_comes_too_late_still_brings_the_answer(service, backend, monkeypatch):
    monkeypatch.setattr("tspq.backends.dwave.job.GRACE_SECONDS", 60)
    service.failure = "late"
    result = stopped_at(service, backend, "interrupt", polled, hold=False)
    assert (result.status, result.stopped, result.warnings) == ("feasible", "interrupt", [])
    assert_billed_once(service, result)


@pytest.mark.parametrize("backend", PAID)
def test_a_problem_that_runs_on_after_a_stop_is_named_and_counted(service, backend):
    service.failure = "slow"
    result = stopped_at(service, backend, "interrupt", polled, hold=False)
    assert "with the id problem-0 may still be solved and charged" in result.warnings[0]
    service.release.set()
    service.poll(["problem-0"], 60)
    assert_billed_once(service, result)


@pytest.mark.parametrize(
    ("backend", "held"),
    [("qpu", "GET problems"), ("leap-cqm", "POST problems"), ("leap-nl", "PUT bqm")],
)
def test_ctrl_c_ends_the_command_while_the_service_keeps_silent(service, backend, held):
    reached = threading.Event()

    def hold(method, path):
        if f"{method} {path}".startswith(held):
            reached.set()
            service.release.wait()

    service.on_request, service.failure = hold, "slow"
    arguments = ["solve", str(CAPITALS), "--first=4", f"--backend={backend}", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "tspq", *arguments], stdout=subprocess.PIPE
    ) as job:
        try:
            assert reached.wait(120)
            job.send_signal(signal.SIGINT)
            result = json.loads(job.communicate(timeout=20)[0])  # the client alone waits 60 s
        finally:
            job.kill()
    assert (job.returncode, result["stopped"]) == (130, "interrupt")
    assert len(result["warnings"]) == result["details"]["calls"] == (held != "PUT bqm")


@pytest.mark.parametrize("backend", PAID[1:])
def test_no_call_is_sent_that_cannot_finish_in_time(service, backend):
    result = solve(backend, time_limit=30, call_seconds=29.5)
    assert (result.stopped, service.problems, service.uploads) == ("time_limit", [], {})
    assert "a call takes about 30.5 s" in result.warnings[0]


def test_each_call_has_a_label_of_its_own(service):
    instance, options = tspq.read(CAPITALS, first=6), {"rounds": 2, "label": 'a "b" & c'}
    result = tspq.solve(instance, "leap-bqm", seed=1, options=options)
    assert result.details["label"].startswith('a "b" & c ')
    labels = [f"{result.details['label']} {number}" for number in (1, 2)]
    assert [problem["label"] for problem in service.problems] == labels


def test_the_qpu_has_the_simulators_topology_unless_another_is_chosen(service, monkeypatch):
    assert solve("qpu-sim").details["topology"] == "zephyr"
    assert solve("qpu").details["solver"] == "Advantage2_fake"
    assert solve("qpu", topology="pegasus").details["solver"] == "Advantage_fake"
    monkeypatch.setenv("DWAVE_API_SOLVER", "Advantage_fake")
    assert solve("qpu").details["solver"] == "Advantage_fake"
    monkeypatch.delenv("DWAVE_API_SOLVER")
    del service.solvers["zephyr"]
    assert solve("qpu").details["solver"] == "Advantage_fake"


@pytest.mark.parametrize("topology", PROGRAMMING)
def test_a_call_samples_for_as_long_as_it_programs(service, topology):
    solve("qpu", topology=topology)
    solve("qpu", topology=topology, reads=7)
    usual, chosen = (problem["params"]["num_reads"] for problem in service.problems)
    assert usual == pytest.approx(PROGRAMMING[topology] / (20 + READOUT + DELAY), abs=1)
    assert chosen == 7


def quote(command, backend, *more, first=6):
    reply = command("info", CAPITALS, "--first", first, "--backend", backend, "--json", *more)
    return reply.json["paid"]


@pytest.mark.parametrize("backend", PAID)
def test_a_quote_is_free_and_holds(service, command, backend):
    paid = quote(command, backend, "--option=max_calls=3")
    assert paid.get("embeds") or paid["fits"]
    assert (service.problems, service.uploads) == ([], {})
    tspq.solve(tspq.read(CAPITALS, first=6), backend, seed=0, options={"max_calls": 3})
    assert paid["first_call_seconds"] <= service.charged <= paid["most_charged_seconds"]


def test_a_quote_says_what_does_not_fit(service, command):
    assert quote(command, "qpu", "--encoding=slack", first=30)["embeds"] is False
    service.solvers["cqm"]["properties"]["maximum_number_of_variables"] = 10
    assert (
        quote(command, "leap-cqm")["excess"] == "the model has 15 variables, and leap-cqm takes 10"
    )


def test_a_quote_without_an_account(command):
    paid = quote(command, "qpu")
    assert (paid["embeds"], paid["graph"]) == (True, "a flawless zephyr")
    assert paid["most_charged_seconds"] == 5 and "no D-Wave API token" in paid["unreached"]
