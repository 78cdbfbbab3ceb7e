"""The paid backends, through D-Wave's real client, against a fake service on loopback."""

import json
import signal
import threading

import pytest

import tspq
from tests.fake_sapi import TOKEN
from tests.truth import CAPITALS, held_karp
from tspq.backends.dwave.service import Service
from tspq.instances.trip import Trip
from tspq.routing.plan import Choices
from tspq.routing.solve import solve_request
from tspq.runtime.run import Run
from tspq.translate.qubo import Qubo

CLOUD = ["qpu", "leap-bqm", "leap-cqm"]


def solve(command, backend, *more, first=6):
    return command(
        "solve", CAPITALS, "--first", first, "--backend", backend, "--seed", 1, "--json", *more
    )


@pytest.mark.parametrize("backend", [*CLOUD, "leap-nl"])
def test_twelve_cities(service, command, caplog, backend):
    before = set(threading.enumerate())
    reply = solve(command, backend, first=12)
    result, details = reply.json, reply.json["details"]
    assert (reply.status, result["status"], result["found_by"]) == (0, "feasible", backend)
    assert result["cost"] == pytest.approx(held_karp(tspq.read(CAPITALS, first=12).matrix()))
    assert details["calls"] == len(service.problems)
    assert details["charged_seconds"] == pytest.approx(service.charged)
    assert "The cap for this solve is" in caplog.text
    assert TOKEN not in reply.out + reply.err + caplog.text
    for thread in set(threading.enumerate()) - before:  # the client is closed
        thread.join(20)
        assert not thread.is_alive()
    if backend == "qpu":
        assert details["physical_qubits"] > result["qubits"]
        assert details["embeddings"] <= 3 < details["calls"]
        reads = sum(problem["params"]["num_reads"] for problem in service.problems)
        assert result["seconds"]["anneal"] == pytest.approx(reads * 20e-6)
        assert result["seconds"]["readout"] == pytest.approx(reads * 100e-6)


@pytest.mark.parametrize("backend", CLOUD)
@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("token", "refused the API token"),
        ("offline", "went offline"),
        ("quota", "quota"),
        ("queue", "stuck in its queue"),
        ("echo", "bad request from <token>"),
    ],
)
def test_a_failure_in_mid_run_keeps_the_tour(service, command, tmp_path, backend, failure, words):
    service.failure, service.fail_after = failure, 3
    wait = f"queue_seconds={3 if failure == 'queue' else 60}"
    settings = ["--option", wait, "--option", "patience=9", "--strategy", "dike"]
    reply = solve(command, backend, *settings, "-o", tmp_path / "out.json", first=5)
    saved = json.loads((tmp_path / "out.json").read_text())
    assert (reply.status, saved["status"], saved["stopped"]) == (3, "feasible", "failure")
    assert len(saved["tour"]) == 5
    assert words in reply.err
    assert TOKEN not in reply.out + reply.err
    assert service.cancelled == (["problem-3"] if failure == "queue" else [])


@pytest.mark.parametrize("backend", [*CLOUD, "leap-nl"])
@pytest.mark.parametrize(
    ("token", "failure", "words"),
    [
        ("", None, "there is no D-Wave API token"),
        ("wrong", None, "refused the API token"),
        (TOKEN, "no solver", "no suitable D-Wave solver is online"),
        (TOKEN, "quota", "quota"),
    ],
)
def test_a_failure_at_the_start(service, command, monkeypatch, backend, token, failure, words):
    monkeypatch.setenv("DWAVE_API_TOKEN", token)
    service.failure = failure
    reply = solve(command, backend)
    assert (reply.status, reply.out, service.charged) == (3, "", 0)
    assert words in reply.err.splitlines()[-1]


def test_a_model_that_does_not_embed_costs_nothing(service, command):
    reply = solve(command, "qpu", "--encoding", "slack", first=30)
    assert (reply.status, service.problems) == (3, [])
    assert "no embedding was found" in reply.err


def test_an_embedding_lost_in_mid_run_keeps_the_tour(service, monkeypatch):
    import minorminer

    def lose_it(progress):
        if progress.best is not None:
            monkeypatch.setattr(minorminer, "find_embedding", lambda *_, **__: {})
            # Whether later cuts bring new couplers is chance, so forget those embedded.
            monkeypatch.setattr(Qubo, "keys", property(lambda q: [k + 99 for k in range(len(q))]))

    instance, options = tspq.read(CAPITALS, first=8), {"reads": 300, "patience": 20}
    result = tspq.solve(
        instance, "qpu", encoding="unbalanced", options=options, progress=lose_it, seed=0
    )
    assert (result.status, result.stopped) == ("feasible", "failure")
    assert "no embedding was found" in result.warnings[-1]


@pytest.mark.parametrize(
    ("backend", "cap", "calls"),
    [
        ("qpu", "max_calls=2", 2),
        ("leap-bqm", "max_seconds=10", 3),
        ("leap-cqm", "max_seconds=4", 0),
    ],
)
def test_the_cap_holds(service, command, backend, cap, calls):
    reply = solve(command, backend, "--option", cap)
    assert (len(service.problems), reply.json["stopped"]) == (calls, "cap")


def test_reads_are_split_to_fit_a_submission(service, command):
    settings = ["reads=1200", "annealing_time=2000", "rounds=1"]
    reply = solve(command, "qpu", *(f"--option={each}" for each in settings), first=4)
    reads = [problem["params"]["num_reads"] for problem in service.problems]
    assert (reply.status, sum(reads), len(reads)) == (0, 1200, 3)


def test_the_papers_reads_are_capped_by_the_device(service, command):
    settings = ["reads=paper", "annealing_time=2000", "rounds=1"]
    solve(command, "qpu", *(f"--option={each}" for each in settings), first=4)
    (problem,) = service.problems
    assert 400 < problem["params"]["num_reads"] < 500


def test_nothing_is_sent_unless_the_backend_is_asked_to_solve(service, command):
    service.failure = "token"
    assert command("info", CAPITALS, "--backend", "qpu").status == 0
    listed = command("backends", "--json")
    assert all(each["available"] for each in listed.json["backends"])
    assert TOKEN not in listed.out


@pytest.mark.parametrize("padded", [f"{TOKEN}\r", f" {TOKEN}\r\n"])
def test_a_token_is_stripped(service, command, monkeypatch, caplog, padded):
    monkeypatch.setenv("DWAVE_API_TOKEN", padded)
    reply = solve(command, "leap-cqm", first=4)
    assert (reply.status, reply.json["status"]) == (0, "feasible")
    assert TOKEN not in reply.out + reply.err + caplog.text


def test_a_broken_token_is_refused_unseen(service, command, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", f"{TOKEN}\rmore")
    reply = solve(command, "qpu")
    assert reply.status == 3 and "stray character" in reply.err and TOKEN not in reply.err


def test_a_sweep_stores_no_token(service, command, monkeypatch, write, tmp_path):
    monkeypatch.setenv("DWAVE_API_TOKEN", f"{TOKEN}\r")
    service.failure = "echo"
    suite = 'backends = ["leap-cqm"]\ninstances = [{ generate = "points", nodes = 4 }]'
    reply = command("bench", write(suite, "s.toml"))
    stored = (tmp_path / "s-results" / "records.jsonl").read_text()
    assert "bad request from <token>" in stored
    assert TOKEN not in stored + reply.out + reply.err


def stopped_at(service, backend, reason, request, hold=True):
    """Solve, and stop the run during a request. With `hold`, its reply waits for the solve."""
    run, returned, before = Run(), threading.Event(), set(threading.enumerate())

    def stop(method, path):
        if run.stopped is None and request(method, path):
            run.stop(reason)
            if hold:
                returned.wait(0.1 if (method, path) == ("POST", "problems/") else 60)

    service.on_request = stop
    result = solve_request(Trip(tspq.read(CAPITALS, first=4)), Choices(backend, seed=1), run)
    returned.set()
    for thread in set(threading.enumerate()) - before:
        if thread.name.endswith("(target)"):  # ours, which could still send something
            thread.join(0.5)
    return result


@pytest.mark.parametrize(
    ("backend", "reason"),
    [("leap-bqm", "interrupt"), ("leap-cqm", "time_limit"), ("leap-nl", "interrupt")],
)
def test_a_stop_during_the_upload_sends_no_job(service, monkeypatch, backend, reason):
    monkeypatch.setattr(Service, "close", lambda _: None)  # a closed client would refuse it too
    result = stopped_at(service, backend, reason, lambda _, path: path.endswith("combine"))
    assert (result.stopped, service.problems) == (reason, [])
    assert (result.details["calls"], result.details["charged_seconds"]) == (0, 0)


@pytest.mark.parametrize(
    ("backend", "verb"), [("qpu", "POST"), ("leap-bqm", "GET"), ("leap-cqm", "POST")]
)
def test_a_stop_cancels_the_job_that_is_being_sent_or_polled(service, backend, verb):
    service.failure = "queue"
    result = stopped_at(
        service, backend, "interrupt", lambda method, path: method == verb and "problems" in path
    )
    assert (result.stopped, len(service.problems)) == ("interrupt", 1)
    assert service.cancelled == ["problem-0"]
    assert (result.details["charged_seconds"], result.warnings) == (0, [])


def test_ctrl_c_reaches_the_cluster_that_is_being_paid_for(service, command, monkeypatch):
    call = Service.call

    def call_and_interrupt(*arguments):
        samples = call(*arguments)
        signal.raise_signal(signal.SIGINT)
        return samples

    monkeypatch.setattr(Service, "call", call_and_interrupt)
    reply = solve(command, "leap-bqm", "--cluster-size", 6, first=20)
    assert (reply.status, len(service.problems), reply.json["details"]["calls"]) == (130, 1, 1)
