"""Two threads beside one, on proofs and on annealing. Nothing else should run meanwhile."""

import argparse
import statistics
import time
from pathlib import Path
from typing import Any

import tspq
from benchmarks.harness import heading, line, measured, published

_PROOFS = ("rd400", "pcb442", "d493", "att532", "pa561", "rat575", "rat783", "pr1002")
_ANNEALS: dict[str, tuple[str, dict[str, Any]]] = {
    "berlin52, default encoding": ("berlin52", {"options": {"rounds": 150}}),
    "kroA200, default encoding": ("kroA200", {"options": {"rounds": 100}}),
    "20 cities of berlin52, `slack`": (
        "berlin52",
        {"first": 20, "encoding": "slack", "options": {"rounds": 2}},
    ),
}


def _seconds(path: Path, backend: str, seed: int, threads: int, keywords: dict[str, Any]) -> float:
    instance = tspq.read(path)
    tspq.solve(instance, backend, first=50 if backend == "sa" else 100, time_limit=1)  # loads all
    start = time.perf_counter()
    tspq.solve(instance, backend, seed=seed, threads=threads, **keywords)
    return time.perf_counter() - start


def _ratio(name: str, path: Path, backend: str, seeds: int, keywords: dict[str, Any]) -> float:
    """Of the geometric means over the seeds, since threads change the course of a search."""
    one, two = (
        statistics.geometric_mean(
            measured(_seconds, path, backend, seed, threads, keywords, seconds=600)[0]
            for seed in range(seeds)
        )
        for threads in (1, 2)
    )
    line([name, backend, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"])
    return one / two


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks threads", description=__doc__)
    parser.add_argument("backends", nargs="*", default=["highs", "sa"])
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    paths = {path.name.split(".")[0]: path for path in published("tsplib")}
    heading(
        ["Instance", "Backend", "One thread s", "Two s", "Ratio"], ["highspy", "dwave-samplers"]
    )
    if "sa" in given.backends:
        for name, (file, keywords) in _ANNEALS.items():
            _ratio(name, paths[file], "sa", given.seeds, keywords)
    if "highs" in given.backends:
        ratios = [_ratio(name, paths[name], "highs", given.seeds, {}) for name in _PROOFS]
        print(f"\nProofs: {statistics.geometric_mean(ratios):.2f} by the geometric mean")
