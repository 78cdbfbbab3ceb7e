"""Does a seed repeat a solve? Three runs of each, the last two on a busy machine."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import tspq
from benchmarks.harness import heading, line, measured, tsplib
from tspq.runtime.threads import cores

_CASES = [  # backend, file, and how many of its nodes
    ("highs", "rd400", None),
    ("highs", "ftv170", None),
    ("gurobi", "kroA100", None),
    ("heuristic", "pr1002", None),
    ("sa", "berlin52", 15),
    ("tabu", "berlin52", 10),
    ("sqa", "berlin52", 8),
    ("qpu-sim", "berlin52", 7),
    ("qaoa", "berlin52", 6),
    ("aco", "berlin52", None),
    ("tour-sa", "berlin52", None),
]
_PATIENCE = 600  # seconds for one run


def facts(backend: str, name: str, first: int | None) -> tuple[Any, ...]:
    result = tspq.solve(tspq.read(tsplib()[name][0], first=first), backend, seed=1)
    return result.tour, result.cost, result.iterations, result.cuts


@contextmanager
def busy(processes: int) -> Iterator[None]:
    loops = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(processes)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def main() -> None:
    heading(["Backend", "Instance", "Cost", "Iterations", "Cuts", "Identical"], ["highspy"])
    differing = []
    for case in _CASES:
        runs = []
        for load in (0, cores() // 2, cores()):
            with busy(load):
                runs.append(measured(facts, *case, seconds=_PATIENCE)[0])
        same = runs[0] == runs[1] == runs[2]
        line([case[0], case[1], *map(str, runs[0][1:]), "yes" if same else "no"])
        if not same:
            differing.append(case[0])
    sys.exit(f"a seed does not repeat on {', '.join(differing)}" if differing else None)
