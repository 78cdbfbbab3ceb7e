"""A long call into HiGHS ends with the run, and a forked process can solve after its parent."""

import multiprocessing
import os
import random
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import highspy
import pyomo.environ as pyo
import pytest

import tspq
from tests.truth import CAPITALS
from tspq.backends.highs import call as highs_call
from tspq.runtime.run import current

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
THREADED = {"highs.threads": 2}


def knapsack(seed=0, items=30, rows=3, domain=pyo.Binary):
    draw, model = random.Random(seed).randint, pyo.ConcreteModel()
    model.x = pyo.Var(range(items), within=domain, bounds=(0, 1))
    model.worth = pyo.Objective(expr=sum(draw(1, 99) * x for x in model.x.values()), sense=-1)
    model.room = pyo.Constraint(
        range(rows), rule=lambda m, _: sum(draw(1, 99) * x for x in m.x.values()) <= 15 * items
    )
    return model


def worth(seed, options=None):
    return tspq.solve_model(knapsack(seed), options=options).objective


@pytest.fixture
def all_are_large(monkeypatch):
    return lambda: monkeypatch.setattr(highs_call, "LARGE", 0)


@pytest.fixture
def workers(monkeypatch):
    """The ids of the processes that were forked."""
    forked, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forked.append(fork()) or forked[-1])
    return forked


@pytest.fixture
def midway(monkeypatch, all_are_large):
    """Has the worker's HiGHS do something else, once it has told of a solution and a bound."""
    run = highspy.Highs.run

    def arm(action):
        def poll(event):
            if event.data_out.mip_gap < 1:
                action()

        def run_until_then(solver):
            solver.cbMipInterrupt.subscribe(poll)
            return run(solver)

        all_are_large()
        monkeypatch.setattr(highspy.Highs, "run", run_until_then)

    return arm


def assert_is_gone(process):
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


@pytest.mark.parametrize("reason", ["interrupt", "time_limit"])
def test_a_deaf_call_is_killed_and_its_solution_and_bound_survive(
    midway, workers, monkeypatch, reason
):
    optimum, parent = worth(0), os.getpid()

    def go_deaf():
        os.kill(parent, signal.SIGINT if reason == "interrupt" else signal.SIGUSR1)
        threading.Event().wait()

    midway(go_deaf)
    before = signal.signal(signal.SIGUSR1, lambda *_: current().shorten(1e-9))
    try:
        outcome = tspq.solve_model(model := knapsack())
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert (outcome.status, outcome.stopped) == ("feasible", reason)
    assert 0 < pyo.value(model.worth) == outcome.objective <= optimum <= outcome.bound
    assert_is_gone(*workers)


def test_a_worker_that_dies_leaves_what_it_found(midway):
    midway(lambda: os.kill(os.getpid(), signal.SIGKILL))
    outcome = tspq.solve_model(knapsack())
    assert (outcome.status, outcome.stopped) == ("feasible", "failure")
    assert "process died" in outcome.warnings[0]


def test_a_small_model_gets_no_worker_and_a_large_one_does(workers):
    tspq.solve_model(knapsack())
    assert not workers
    tspq.solve_model(knapsack(items=1000, rows=10, domain=pyo.Reals))
    assert_is_gone(*workers)


def with_duals():
    model = knapsack(domain=pyo.Reals)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("tspq.highs").solve(model)
    return [model.dual[row] for row in model.room.values()]


def with_lazy_rows(domain):
    def apart(model):
        for k in range(29):
            if model.x[k].value + model.x[k + 1].value > 1 + 1e-6:
                yield model.x[k] + model.x[k + 1] <= 1

    outcome = tspq.solve_model(knapsack(domain=domain), separate=apart, strategy="resolve")
    assert outcome.status == "optimal" and outcome.cuts
    return outcome.objective


def quadratic():
    model = knapsack(domain=pyo.Reals)
    model.worth.expr -= sum(40 * x**2 for x in model.x.values())
    outcome = tspq.solve_model(model)
    assert outcome.status == "optimal"
    return outcome.objective


def within_a_gap():
    outcome = tspq.solve_model(knapsack(), options={"highs.mip_rel_gap": 0.1})
    assert outcome.stopped == "gap"
    return outcome.objective, outcome.bound


@pytest.mark.parametrize(
    "solve",
    [
        with_duals,
        lambda: with_lazy_rows(pyo.Binary),
        lambda: with_lazy_rows(pyo.Reals),
        quadratic,
        within_a_gap,
    ],
    ids=["duals", "lazy MIP", "lazy LP", "QP", "gap"],
)
def test_a_worker_gives_the_same_answer(all_are_large, workers, solve):
    here = solve()
    all_are_large()
    assert solve() == pytest.approx(here) and workers


def test_the_solve_goes_on_here_if_no_process_can_be_forked(all_are_large, monkeypatch):
    def refuse():
        raise BlockingIOError

    optimum = worth(0)
    all_are_large()
    monkeypatch.setattr(os, "fork", refuse)
    assert worth(0) == optimum


def test_ctrl_c_is_heard_within_an_lp_of_our_tree(all_are_large, monkeypatch):
    run, pivots = highspy.Highs.run, []

    def interrupted(solver):
        signal.raise_signal(signal.SIGINT)
        run(solver)
        pivots.append(solver.getInfo().simplex_iteration_count)

    all_are_large()
    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    outcome = tspq.solve_model(knapsack(rows=30), strategy="branch-and-cut")
    assert (outcome.status, outcome.stopped) == ("no_solution", "interrupt")
    assert pivots and max(pivots) <= 1


def test_a_forked_pool_solves_after_its_parent():
    expected = [worth(seed, THREADED) for seed in (1, 2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(worth, (1, 2)).get(60) == expected


def test_a_forked_executor_solves_clusters_after_its_parent():
    worth(0, THREADED)
    instance = tspq.read(CAPITALS, first=14)
    asked = {"formulation": "mtz", "cluster_size": 7, "seed": 1, "time_limit": 60}
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
    try:
        result = tspq.solve(instance, executor=pool, options={"seams": 0}, **asked)
    finally:
        for child in multiprocessing.active_children():
            if child.pid in pool._processes:
                child.kill()
        pool.shutdown()
    assert (result.stopped, result.found_by) == (None, "highs+clusters")
    assert sorted(result.tour) == sorted(instance.ids)
