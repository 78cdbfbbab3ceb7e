"""More threads change the speed of a solve, and nothing that it promises."""

import itertools
import os
import threading
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

import tspq
from tspq.backends import annealers
from tspq.backends.annealers import Local, SimulatedAnnealing
from tspq.backends.highs.lp import HighsLp
from tspq.formulations.cuts.finder import Finder
from tspq.runtime import threads
from tspq.runtime.pools import executor_for


def cities(count, seed):
    return tspq.Instance.from_points(np.random.default_rng(seed).integers(0, 1000, (count, 2)))


def course(result):
    return result.tour, result.iterations, result.cuts, result.details.get("tree_nodes")


@pytest.fixture
def any_call_is_shared(monkeypatch):
    monkeypatch.setattr(annealers, "_THREAD_SECONDS", 1e-12)


def test_an_error_in_another_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.together([lambda: 1, lambda: 1 / 0])


@pytest.mark.parametrize("count", [1, 2, 3])
def test_more_tasks_than_threads_are_each_done_once_and_come_in_order(count):
    done = []

    def task(number):
        done.append((number, threading.get_ident()))
        return number

    assert threads.together([partial(task, k) for k in range(9)], count) == list(range(9))
    assert sorted(number for number, _ in done) == list(range(9))
    assert (0, threading.get_ident()) in done
    assert len({thread for _, thread in done}) <= count


@pytest.mark.parametrize("seed", [2, 4, 7])
def test_a_proof_repeats_and_agrees_with_one_thread(seed):
    instance = cities(200, seed)
    alone = tspq.solve(instance, seed=1)
    first, second = (tspq.solve(instance, seed=1, threads=3) for _ in range(2))
    assert (first.status, first.cost) == ("optimal", alone.cost)
    assert course(first) == course(second)


def test_three_divers_share_a_tree_and_repeat_its_course(monkeypatch):
    instance = cities(100, 1)
    optimum = tspq.solve(instance, seed=1).cost
    # With subtour cuts alone the tree has hundreds of nodes, and so work for every diver.
    monkeypatch.setattr(Finder, "beyond_subtours", lambda *_: [])
    solvers, solve = set(), HighsLp.solve  # threads, since an ended one's ident is used again
    monkeypatch.setattr(
        HighsLp, "solve", lambda lp: solvers.add(threading.current_thread()) or solve(lp)
    )
    first = tspq.solve(instance, seed=1, threads=3)
    assert (first.status, first.cost) == ("optimal", optimum)
    assert len(solvers - {threading.current_thread()}) >= 3
    assert course(tspq.solve(instance, seed=1, threads=3)) == course(first)


def lazy_knapsack(seed):
    """A model whose rows but one are lazy, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    gains, weights = rng.integers(20, 60, 14), rng.integers(10, 50, (4, 14))
    rooms = weights.sum(axis=1) // 2
    points = np.array(list(itertools.product((0, 1), repeat=14)))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(14), within=pyo.Binary)
    x = np.array(list(model.x.values()), object)
    model.gain = pyo.Objective(expr=gains @ x, sense=pyo.maximize)
    model.first = pyo.Constraint(expr=weights[0] @ x <= rooms[0])

    def broken(model):
        for row, room in zip(weights, rooms, strict=True):
            if row @ [each.value for each in x] > room:
                yield row @ x <= room

    tspq.add_separator(model, broken)
    return model, (points @ gains)[(points @ weights.T <= rooms).all(axis=1)].max()


@pytest.mark.parametrize("count", [2, 3, 8])
def test_no_bound_of_a_shared_tree_passes_the_optimum(count):
    nodes = 0
    for seed in range(int(os.environ.get("TSPQ_EXAMPLES", 10))):
        (model, optimum), heard = lazy_knapsack(seed), []
        outcome = tspq.solve_model(
            model, strategy="branch-and-cut", threads=count, progress=heard.append
        )
        assert (outcome.status, outcome.objective) == ("optimal", optimum), seed
        assert min(each.bound for each in heard if each.bound is not None) >= optimum - 1e-6, seed
        nodes += outcome.details.get("tree_nodes", 0)
    assert nodes > 100


def test_a_shared_tree_that_is_stopped_has_a_true_bound():
    for seed in range(10):
        model, optimum = lazy_knapsack(seed)
        outcome = tspq.solve_model(
            model,
            strategy="branch-and-cut",
            threads=2,
            progress=lambda now: now.stage.startswith("tree: 6"),
        )
        assert outcome.bound >= optimum - 1e-6, seed
        assert outcome.status != "optimal" or outcome.objective == optimum, seed


@pytest.mark.parametrize("backend", ["sa", "sqa", "tabu"])
def test_a_sampler_repeats_every_sample(monkeypatch, any_call_is_shared, backend):
    """The library's threads must not share a random generator."""
    drawn, sample = [], Local.sample

    def spy(*arguments):
        drawn.append(sample(*arguments))
        return drawn[-1]

    monkeypatch.setattr(Local, "sample", spy)
    options = {"rounds": 1, "reads": 16}
    for _ in range(4):
        tspq.solve(cities(14, 0), backend, encoding="slack", seed=2, threads=2, options=options)
    assert [len(samples) for samples in drawn] == [16] * 4
    assert len({samples.tobytes() for samples in drawn}) == 1


def test_threads_share_the_reads_and_have_seeds_of_their_own(monkeypatch, any_call_is_shared):
    calls, draw = [], SimulatedAnnealing.draw

    def spy(self, bqm, arguments, run):
        calls.append((arguments["num_reads"], arguments["seed"], threading.get_ident()))
        return draw(self, bqm, arguments, run)

    monkeypatch.setattr(SimulatedAnnealing, "draw", spy)
    options = {"rounds": 1, "reads": 7}
    tspq.solve(cities(6, 0), "sa", encoding="slack", seed=0, threads=2, options=options)
    reads, seeds, identities = zip(*calls, strict=True)
    assert (sorted(reads), len(set(seeds)), len(set(identities))) == ([3, 4], 2, 2)


@pytest.mark.parametrize("count", [0, -1, 1.5, "2"])
def test_a_wrong_number_is_refused(count):
    with pytest.raises(tspq.InputError, match="threads must be a whole number"):
        tspq.solve(cities(5, 0), threads=count)


def test_the_commands_take_the_flag(command, write):
    model = write("max\n x + y\nst\n c: x + y <= 1\nbinary\n x y\nend\n", "m.lp")
    assert command("model", model, "--threads", 2, "--json").json["objective"] == 1
    points = write("x,y\n0,0\n0,3\n4,3\n4,0\n", "p.csv")
    assert command("solve", points, "--threads", 2, "--json").json["cost"] == 14


def test_workers_divide_the_cores():
    with executor_for(None, 2, hurry=lambda: False) as pool:
        assert pool.submit(threads.cores).result() == max(1, threads.cores() // 2)
