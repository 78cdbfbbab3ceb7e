"""The paid backends, through D-Wave's real client, against a fake service on loopback."""

import json
import os
import threading

import pytest

import tspq
from tests.fake_sapi import TOKEN, FakeService
from tests.truth import CAPITALS, held_karp
from tspq.translate.qubo import Qubo

CLOUD = ["qpu", "leap-bqm", "leap-cqm"]


@pytest.fixture
def service(monkeypatch, tmp_path):
    fake = FakeService()
    for key in [key for key in os.environ if key.lower().endswith("_proxy")]:
        monkeypatch.delenv(key)
    monkeypatch.setenv("DWAVE_API_ENDPOINT", fake.url)
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    monkeypatch.setenv("DWAVE_CACHE_ENABLED", "false")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    yield fake
    fake.shutdown()
    fake.server_close()


def solve(command, backend, *more, first=6):
    return command(
        "solve", CAPITALS, "--first", first, "--backend", backend, "--seed", 1, "--json", *more
    )


@pytest.mark.parametrize("backend", CLOUD)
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


@pytest.mark.parametrize("backend", CLOUD)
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
