"""One method on one model, in the process of that run."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import pyomo.environ as pyo

import tspq
from benchmarks.general import methods as general
from benchmarks.general.check import objective_of
from benchmarks.general.peer import Refused
from benchmarks.lazy.cases import Case
from benchmarks.lazy.families.problem import Problem, Wrong, require
from benchmarks.lazy.peers.arrays import LazyModel
from tspq.runtime import jit

PEERS = ("gurobi", "scip", "textbook")  # modules of benchmarks.lazy.peers
EXACT = ("highs", *PEERS)
SAMPLERS = ("sa", "descent", "random", "sa-200", "descent-200", "random-200")  # with `rounds=200`
METHODS = (*EXACT, *SAMPLERS)
_SAME_VALUE = 1e-3  # the values are whole, but a solver leaves a continuous variable a little off


@dataclass(frozen=True)
class Trial:
    case: Case
    method: str
    seed: int
    seconds: float

    @property
    def id(self) -> str:
        return f"{self.case.name} {self.method} seed={self.seed} seconds={self.seconds:g}"

    @property
    def cut_off(self) -> float:
        return general.cut_off(self.seconds)


@dataclass
class Answer(general.Answer):
    """`gap` is left to the report, so that a record outlives a change of the best known value."""

    proven: bool = False


def attempt(trial: Trial) -> Answer:
    problem, answer = trial.case.problem(), Answer()
    model = problem.build()
    try:
        if trial.method in PEERS:
            claimed = _by_peer(problem, model, trial, answer)
        else:
            claimed = _by_tspq(model, trial, answer)
        if claimed is None:
            require(not answer.proven, "it calls the model infeasible")
            return answer
        value = problem.check(model)
        same = math.isclose(value, claimed, abs_tol=_SAME_VALUE)
        require(same, f"it claims {claimed:.10g} for an answer of {value:.10g}")
    except Refused as refusal:
        return Answer("refused", note=str(refusal))
    except Wrong as fault:
        return replace(answer, status="wrong", proven=False, note=str(fault))
    return replace(answer, status="solved", value=value)


def compiles(trial: Trial) -> bool:
    """Whether a solve that waits for every kernel found one that was not in numba's cache."""
    import numba.core.event

    def wait_for_kernels(_: Any) -> Iterator[object]:
        jit.expect_heavy_use()
        return iter(())

    model = trial.case.build()
    tspq.add_separator(model, wait_for_kernels)
    with numba.core.event.install_recorder("numba:compile") as compilations:
        tspq.solve_model(model, trial.method, seed=trial.seed, time_limit=trial.seconds)
        jit.finish_compiling()
    return bool(compilations.buffer)


def _by_tspq(model: Any, trial: Trial, answer: Answer) -> float | None:
    """The value that is claimed for the solution, which is loaded into the model."""
    for library in general.LIBRARIES:
        import_module(library)
    backend, _, rounds = trial.method.partition("-")
    options = {"rounds": int(rounds)} if rounds else {}
    with general.on_the_clock(trial.cut_off, answer):
        outcome = tspq.solve_model(
            model, backend, seed=trial.seed, time_limit=trial.seconds, options=options
        )
    jit.finish_compiling()
    answer.compiling = outcome.seconds.get("compile", 0.0)
    answer.proven = outcome.status in ("optimal", "infeasible")
    return outcome.objective


def _by_peer(problem: Problem, model: Any, trial: Trial, answer: Answer) -> float | None:
    """Translating is on the clock, as it is for tspq."""
    peer = import_module(f"benchmarks.lazy.peers.{trial.method}")
    with general.on_the_clock(trial.cut_off, answer):
        end = time.perf_counter() + trial.seconds
        lazy = LazyModel(model, problem.separate)
        found = peer.solve(lazy, end - time.perf_counter(), trial.seed)
    answer.proven = found.proven
    if found.point is None:
        return None
    lazy.load(found.point)
    return float(pyo.value(objective_of(model)))
