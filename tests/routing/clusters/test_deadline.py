"""Workers that begin late, or never end, do not hold up a solve by clusters."""

import time
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import loky

import tspq
from tests.truth import CAPITALS
from tspq.routing.clusters import scheduler
from tspq.runtime.run import current


def test_a_worker_that_begins_late_has_only_the_time_that_is_left(monkeypatch):
    clock, answers = SimpleNamespace(now=0.0, monotonic=time.monotonic), []
    clock.time = lambda: clock.now
    monkeypatch.setattr(scheduler, "time", clock)

    class Late(Executor):
        def submit(self, function, *arguments):
            clock.now += 1000
            answers.append(function(*arguments))
            (future := Future()).set_result(answers[-1])
            return future

    instance = tspq.read(CAPITALS, first=30)
    tspq.solve(instance, formulation="mtz", cluster_size=12, executor=Late(), time_limit=500)
    assert {answer.stopped for answer in answers} == {"time_limit"}


def test_workers_that_are_still_busy_after_the_limit_are_killed(monkeypatch):
    killed = []

    class Stuck:
        def __init__(self, *_, **__):
            pass

        def submit(self, *_):
            current().shorten(1e-9)
            return Future()

        def shutdown(self, kill_workers):
            killed.append(kill_workers)

    monkeypatch.setattr(loky, "ProcessPoolExecutor", Stuck)
    result = tspq.solve(tspq.read(CAPITALS), cluster_size=12, options={"workers": 2})
    assert (result.status, result.stopped, killed) == ("feasible", "time_limit", [True])
