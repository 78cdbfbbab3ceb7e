"""Each start of a Gurobi environment checks out a licence, so related solves share one."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import gurobipy as gp
import pytest

import tspq
from tests.truth import CAPITALS
from tspq.backends.gurobi.backend import Gurobi
from tspq.runtime.keeping import keeping
from tspq.runtime.options import Options


@pytest.fixture
def events(monkeypatch, tmp_path):
    """Reads the starts and the disposals, those of forked workers too, each with its process."""
    log = tmp_path / "environments"
    log.touch()

    def record(event):
        with log.open("a") as file:
            file.write(f"{event} {os.getpid()}\n")

    class Env(gp.Env):
        def start(self):
            record("start")
            return super().start()

        def __exit__(self, *ending):
            record("end")
            return super().__exit__(*ending)

    monkeypatch.setattr(gp, "Env", Env)
    return lambda: [tuple(line.split()) for line in log.read_text().splitlines()]


def clustered(**asked):
    instance = tspq.read(CAPITALS, first=24)
    result = tspq.solve(instance, "gurobi", formulation="dfj", cluster_size=6, seed=1, **asked)
    assert result.status == "feasible" and result.details["subproblems"] > 5


def test_clusters_check_out_one_licence_and_give_it_back(events):
    clustered()
    assert [event for event, _ in events()] == ["start", "end"]


def test_so_does_each_worker_process(events):
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        clustered(executor=pool, options={"workers": 2})
    processes = {process for _, process in events()}
    assert len(processes) > 1
    assert sorted(events()) == sorted((e, p) for e in ("start", "end") for p in processes)


def test_threads_share_none(events):
    with ThreadPoolExecutor(1) as pool:
        clustered(executor=pool)
    assert [event for event, _ in events()] == ["start", "start", "end", "end"]


def test_the_models_of_one_tour_share_one(events):
    tspq.solve(tspq.read(CAPITALS), "gurobi", reduce="none")
    assert [event for event, _ in events()] == ["start", "end"]


def test_other_settings_get_another_and_other_seeds_do_not(events):
    with keeping():
        for seed, options in ((1, {}), (2, {}), (1, {"gurobi.Threads": 1})):
            Gurobi(Options(options), seed, None)
        assert [event for event, _ in events()] == ["start", "start"]
