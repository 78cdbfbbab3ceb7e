"""The record of one trial, from a new process that finds its kernels compiled."""

from dataclasses import asdict
from functools import cache

from benchmarks.general.runs import in_new_process
from benchmarks.lazy.cases import Case
from benchmarks.lazy.methods import PEERS, Answer, Trial, attempt, compiles
from tspq.bench.isolation import isolated
from tspq.bench.records import FORMAT, Record

_WARMING = 1.5  # seconds of a solve that is there only to compile
_MOST_WARMINGS = 30  # each may compile only one kernel; and without a cache they would never end
_COMPILING = 300  # seconds, after which a warming is killed


def record(trial: Trial) -> Record:
    if trial.method not in PEERS:
        _compile_kernels(trial.case, "highs" if trial.method == "highs" else "sa")
    answer, peak_mib = in_new_process(attempt, trial, trial.cut_off)
    return {
        "format": FORMAT,
        "id": trial.id,
        "model": trial.case.name,
        "method": trial.method,
        "seed": trial.seed,
        "seconds": trial.seconds,
        **asdict(Answer(**asdict(answer))),
        "peak_mib": peak_mib,
    }


@cache
def _compile_kernels(case: Case, backend: str) -> None:
    for _ in range(_MOST_WARMINGS):
        ending = isolated(compiles, Trial(case, backend, 0, _WARMING), seconds=_COMPILING)
        if ending.failure == "interrupt":
            raise KeyboardInterrupt
        if not ending.value:
            return
