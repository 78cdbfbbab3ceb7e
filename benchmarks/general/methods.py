"""One method on one model, in the process of that run."""

import gc
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

import tspq
from benchmarks.general.cases import Case
from benchmarks.general.check import first_broken, objective_of
from benchmarks.general.peer import Budget, Refused
from tspq.errors import InputError
from tspq.runtime import jit
from tspq.translate.compile import Compiled

_PEERS = {"dimod": "dimod_peer", "cp-sat": "cp_sat_peer"}  # OR-Tools and highspy cannot both load
LIBRARIES = ("tspq.lazy.solve", "dwave.samplers", "highspy", "numba")
_AT_OPTIMUM = 1e-9  # relative; for the rounding of a sum
_LATE_SHARE, _LATE_SECONDS = 0.1, 2.0  # both are allowed past the limit, to end a step in hand


@dataclass(frozen=True)
class Trial:
    """`method` is a peer, or a backend of tspq."""

    case: Case
    method: str
    seed: int
    seconds: float
    stop_at_optimum: bool = False

    @property
    def id(self) -> str:
        """Stopping at the optimum changes no value, so it is no part of this."""
        return f"{self.case.name} {self.method} seed={self.seed} seconds={self.seconds:g}"

    @property
    def cut_off(self) -> float:
        return cut_off(self.seconds)


@dataclass
class Answer:
    """`status` is `solved`, `none`, `refused` or `wrong`; or else how the process ended.

    `gap` is a share of the optimum, or of 1 if that is smaller.
    """

    status: str = "none"
    value: float | None = None
    gap: float | None = None
    took: float | None = None
    compiling: float = 0.0
    note: str | None = None


def cut_off(seconds: float) -> float:
    return (1 + _LATE_SHARE) * seconds + _LATE_SECONDS


def attempt(trial: Trial) -> Answer:
    with PauseGC():
        model = trial.case.build()
    objective, optimum, answer = objective_of(model), trial.case.optimum, Answer()
    sign, unit = (-1 if objective.sense == pyo.maximize else 1), max(abs(optimum), 1)
    target = optimum + sign * unit * _AT_OPTIMUM if trial.stop_at_optimum else None
    try:
        found = (_by_peer if trial.method in _PEERS else _by_tspq)(model, trial, target, answer)
    except (Refused, InputError) as refusal:
        return Answer("refused", note=str(refusal))
    if not found:
        return answer
    if broken := first_broken(model):
        answer.status, answer.note = "wrong", f"the answer breaks {broken}"
        return answer
    answer.status, answer.value = "solved", float(pyo.value(objective))
    answer.gap = sign * (answer.value - optimum) / unit + 0.0
    return answer


def _by_tspq(model: Any, trial: Trial, target: float | None, answer: Answer) -> bool:
    """Whether a solution was loaded into the model. Translating is on the clock."""
    for library in LIBRARIES:
        import_module(library)
    backend = trial.method
    takes_target = target is not None and backend not in ("highs", "gurobi")
    options = {"target": target} if takes_target else {}
    with on_the_clock(trial.cut_off, answer):
        outcome = tspq.solve_model(
            model, backend, seed=trial.seed, time_limit=trial.seconds, options=options
        )
    jit.finish_compiling()
    answer.compiling = outcome.seconds.get("compile", 0.0)
    return outcome.objective is not None


def _by_peer(model: Any, trial: Trial, target: float | None, answer: Answer) -> bool:
    compiled = Compiled(model)
    program = compiled.program
    search = import_module(f"benchmarks.general.{_PEERS[trial.method]}").prepare(program)
    enough = -float("inf") if target is None else program.sign * (target - program.constant)
    with on_the_clock(trial.cut_off, answer):
        point = search(Budget(trial.seconds, trial.seed, enough))
    if point is not None:
        compiled.load_solution(point)
    return point is not None


@contextmanager
def on_the_clock(cut_off: float, answer: Answer) -> Iterator[None]:
    """At the cut-off SIGALRM ends the process, even within a solver's own code."""
    gc.collect()  # what building has left to do
    start = time.perf_counter()
    signal.setitimer(signal.ITIMER_REAL, cut_off)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        answer.took = time.perf_counter() - start
