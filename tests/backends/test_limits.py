"""Samplers keep their time limit, and send no job after it. The tests move the clock themselves."""

import os
import signal
import threading
import time
from types import SimpleNamespace

import dimod
import pytest
from dwave.samplers import TabuSampler
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2

import tspq
from tests.truth import CAPITALS
from tspq.backends import annealers
from tspq.backends.foreign import Foreign
from tspq.backends.qaoa.simulator import Simulator
from tspq.instances.generators import generate
from tspq.instances.trip import Trip
from tspq.routing.plan import Choices
from tspq.routing.solve import solve_request
from tspq.runtime import worker
from tspq.runtime.options import Options
from tspq.runtime.run import Run, interrupt
from tspq.translate.qubo import Qubo


@pytest.fixture
def clock(monkeypatch):
    """What every run takes for the time."""
    clock = SimpleNamespace(now=0.0, monotonic=time.monotonic)
    clock.perf_counter = lambda: clock.now
    monkeypatch.setattr("tspq.runtime.run.time", clock)
    return clock


def test_tabu_on_a_hundred_cities_reads_only_while_there_is_time(clock, monkeypatch):
    """Each read builds a dense matrix of 4950 bits, which the library's timeout leaves out."""
    reads, sample = [], TabuSampler.sample

    def slow(sampler, bqm, **arguments):
        reads.append(arguments["num_reads"])
        clock.now += 1.5 * arguments["num_reads"]
        return sample(sampler, bqm, **arguments)

    monkeypatch.setattr(TabuSampler, "sample", slow)
    monkeypatch.setattr(worker, "killable_call", lambda work, _: work())  # which moves our clock
    result = tspq.solve(generate("points", 100, 0), "tabu", encoding="slack", time_limit=2)
    assert (reads, result.stopped, result.details["samples"]) == ([1], "time_limit", 1)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("backend", ["sa", "sqa", "tabu"])
def test_ctrl_c_ends_a_long_read_and_keeps_the_earlier_ones(monkeypatch, backend):
    parent, draw, seeds = os.getpid(), annealers.Local.draw, []
    call = annealers.Local._call

    def counted(sampler, bqm, calls, *more):
        seeds.extend(arguments["seed"] for arguments in calls)
        return call(sampler, bqm, calls, *more)

    def deaf_in_the_third(*arguments):
        if len(seeds) == 3:
            os.kill(parent, signal.SIGINT)
            threading.Event().wait()
        return draw(*arguments)

    for kind in (annealers.SimulatedAnnealing, annealers.Tabu):
        monkeypatch.setattr(kind, "read_seconds", lambda *_: 100.0)
    monkeypatch.setattr(annealers.Local, "_call", counted)
    monkeypatch.setattr(annealers.Local, "draw", deaf_in_the_third)
    result = tspq.solve(generate("points", 4, 0), backend, encoding="slack", seed=1)
    assert (result.stopped, result.details["samples"]) == ("interrupt", 2)


def test_reads_that_are_slower_than_estimated_end_in_time(clock, monkeypatch):
    sample = TabuSampler.sample

    def slow(sampler, bqm, **arguments):
        clock.now += 3
        return sample(sampler, bqm, **arguments)

    monkeypatch.setattr(TabuSampler, "sample", slow)
    result = tspq.solve(generate("points", 12, 0), "tabu", time_limit=10, options={"reads": 1})
    assert (result.stopped, clock.now) == ("time_limit", 9)
    assert not any("one read" in warning for warning in result.warnings)


@pytest.mark.parametrize("encoding", ["slack", "unbalanced"])
@pytest.mark.parametrize("backend", ["sa", "sqa", "tabu"])
def test_a_read_that_cannot_fit_is_not_begun(clock, backend, encoding):
    instance = generate("points", 80, 0)
    result = tspq.solve(instance, backend, encoding=encoding, time_limit=0.01)
    assert (result.status, result.stopped) == ("no_solution", "time_limit")
    assert "samples" not in result.details
    assert f"one read of {backend} on 3,160 bits" in result.warnings[0]


def test_a_users_sampler_is_not_called_after_a_stop():
    tracked = dimod.TrackingComposite(dimod.RandomSampler())
    qubo = Qubo.from_bqm(dimod.generators.gnp_random_bqm(5, 1, "BINARY", random_state=1))
    (run := Run()).stop("interrupt")
    bits = Foreign(tracked, Options(), 1, "slack").sample(qubo, 10, 1, run)
    assert (len(bits), tracked.inputs) == (0, [])


def test_the_simulator_gives_up_a_first_circuit_at_the_limit(clock, monkeypatch):
    layer = Simulator.layer

    def slow(*arguments):
        clock.now += 1
        layer(*arguments)

    monkeypatch.setattr(Simulator, "layer", slow)
    result = tspq.solve(tspq.read(CAPITALS, first=4), "qaoa", time_limit=2, options={"depth": 9})
    assert (result.status, result.stopped, clock.now) == ("no_solution", "time_limit", 2)


class Queue:
    """Qiskit's own sampler behind a queue. The run ends at the third job, which may be `stuck`."""

    def __init__(self, end, stuck):
        self.end, self.stuck, self.jobs, self.cancelled = end, stuck, 0, threading.Event()

    def run(self, circuits, shots):
        job = StatevectorSampler(seed=1).run(circuits, shots=shots)
        self.jobs += 1
        if self.jobs != 3:
            return job
        result = job.result()
        self.end()
        if self.stuck:
            return SimpleNamespace(
                result=lambda: self.cancelled.wait(60), cancel=self.cancelled.set
            )
        return SimpleNamespace(result=lambda: result, cancel=job.cancel)


@pytest.mark.parametrize("stuck", [False, True])
@pytest.mark.parametrize("reason", ["interrupt", "time_limit"])
def test_qiskit_gets_no_job_after_a_stop(clock, reason, stuck):
    run = Run(10)
    end = run.interrupt if reason == "interrupt" else lambda: setattr(clock, "now", 10.0)
    queue = Queue(end, stuck)
    choices = Choices("qaoa", seed=1, options={"sampler": queue, "depth": 1, "shots": 100})
    result = solve_request(Trip(tspq.read(CAPITALS, first=4)), choices, run)
    assert (queue.jobs, queue.cancelled.is_set()) == (3, stuck)
    assert (result.status, result.stopped) == ("feasible", reason)
    assert result.details["samples"] == (200 if stuck else 300)


def test_clusters_keep_a_qiskit_sampler_where_a_stop_reaches_it():
    run = Run()
    queue = Queue(interrupt, stuck=True)
    options = {"sampler": queue, "depth": 1, "shots": 100, "workers": 2}
    choices = Choices("qaoa", seed=1, cluster_size=4, options=options)
    result = solve_request(Trip(tspq.read(CAPITALS, first=12)), choices, run)
    assert (queue.jobs, queue.cancelled.is_set(), result.stopped) == (3, True, "interrupt")


class Metered:
    """Qiskit's own sampler, whose jobs each take 2 s of a device. It fails at job `failing`."""

    def __init__(self, backend=None, failing=None):
        self.backend, self.failing, self.jobs = backend, failing, 0

    def run(self, circuits, shots):
        self.jobs += 1
        job = StatevectorSampler(seed=1).run(circuits, shots=shots)
        result = (lambda: 1 / 0) if self.jobs == self.failing else job.result
        return SimpleNamespace(result=result, usage=lambda: 2, job_id=lambda: f"job-{self.jobs}")


def on_device(sampler, **options):
    options |= {"sampler": sampler, "depth": 1, "shots": 100}
    return tspq.solve(tspq.read(CAPITALS, first=4), "qaoa", seed=1, options=options)


@pytest.mark.parametrize("cap", [{"max_calls": 3}, {"max_seconds": 7}])
def test_a_qiskit_sampler_has_a_cap(cap, caplog):
    result = on_device(sampler := Metered(), **cap)
    assert (result.status, result.stopped, sampler.jobs) == ("feasible", "cap", 3)
    assert (result.details["calls"], result.details["charged_seconds"]) == (3, 6)
    assert "The cap for this solve is" in caplog.text


def test_a_failed_qiskit_job_is_named_and_earlier_shots_are_kept():
    result = on_device(Metered(failing=3))
    assert (result.status, result.stopped, result.details["samples"]) == (
        "feasible",
        "failure",
        200,
    )
    assert "failed (id job-3)" in result.warnings[0]


def test_a_qiskit_device_that_is_too_small_gets_no_job():
    sampler = Metered(GenericBackendV2(5, seed=1))
    with pytest.raises(tspq.BackendError, match=r"the circuit has 9 qubits, and \S+ has 5"):
        on_device(sampler)
    assert sampler.jobs == 0
