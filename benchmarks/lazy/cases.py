"""The models of the benchmark, each with its best known value."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.lazy.families import (
    deadlines,
    districting,
    feedback,
    makespan,
    ordering,
    orienteering,
    routing,
    sequencing,
    steiner,
)
from benchmarks.lazy.families.problem import Problem
from tspq.errors import InputError

# Each takes a size and a seed.
FAMILIES: dict[str, Callable[[int, int], Problem]] = {
    "routing": routing.generate,
    "orienteering": orienteering.generate,
    "steiner": steiner.generate,
    "feedback": feedback.generate,
    "ordering": ordering.generate,
    "districts": districting.generate,
    "sequencing": sequencing.generate,
    "deadlines": deadlines.generate,
    "makespan": makespan.generate,
}
_SEED = 1


@dataclass(frozen=True)
class Case:
    """`proven` says whether `best_known` is known to be the optimum of this very model."""

    name: str
    family: str
    problem: Callable[[], Problem]
    best_known: int
    proven: bool
    maximises: bool = False

    def build(self) -> Any:
        return self.problem().build()


def _read(reader: Callable[[Path], Problem], file: str) -> Problem:
    path = Path(os.environ.get("TSPQ_DATA", ""), file)
    if not path.is_file():
        raise InputError(f"set TSPQ_DATA to a folder with {file}; see docs/benchmarks.md")
    return reader(path)


def _of_cvrplib(name: str, best_known: int) -> Case:
    """CVRPLIB's optimum is for the number of vehicles in the name, and the model allows more."""
    problem = partial(_read, routing.read, f"vrp/{name}.vrp")
    return Case(name, "routing", problem, best_known, proven=False)


def _of_oplib(name: str, best_known: int) -> Case:
    problem = partial(_read, orienteering.read, f"oplib/{name}-gen2-50.oplib")
    return Case(name, "orienteering", problem, best_known, proven=True, maximises=True)


def _seeded(family: str, size: int, best_known: int, proven: bool = True) -> Case:
    problem = partial(FAMILIES[family], size, _SEED)
    return Case(f"{family}-{size}", family, problem, best_known, proven)


# The values that are not CVRPLIB's come from reference.py, except that Gurobi's callback proved
# those of feedback-600 and makespan-25.
CASES = {
    case.name: case
    for case in (
        _of_cvrplib("A-n32-k5", 784),
        _of_cvrplib("A-n45-k7", 1146),
        _of_cvrplib("A-n80-k10", 1763),
        _of_oplib("eil51", 1674),  # OPLib's own tour, from a heuristic, scores 1668
        _of_oplib("eil76", 2550),
        _seeded("steiner", 135, 148),
        _seeded("steiner", 250, 263),
        _seeded("feedback", 300, 412),
        _seeded("feedback", 600, 736),
        _seeded("ordering", 18, 908),
        _seeded("ordering", 28, 2466),
        _seeded("districts", 7, 230),
        _seeded("districts", 9, 581),
        _seeded("sequencing", 18, 632),
        _seeded("sequencing", 30, 814),
        _seeded("deadlines", 24, 460),
        _seeded("deadlines", 36, 604),
        _seeded("makespan", 15, 166),
        _seeded("makespan", 25, 153),
    )
}


def select(names: Sequence[str]) -> list[Case]:
    """The models and families of these names, or else all."""
    for name in names:
        if name not in CASES and name not in FAMILIES:
            raise InputError(f"{name!r} is none of {', '.join([*FAMILIES, *CASES])}")
    return [case for case in CASES.values() if not names or {case.name, case.family} & {*names}]
