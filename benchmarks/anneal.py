"""The encodings at equal time, with steepest descent under the adaptive loop as a control."""

import argparse
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import tspq
from benchmarks.harness import heading, isolated, line, tsplib

METHODS: dict[str, dict[str, Any]] = {
    "slack": {"backend": "sa", "encoding": "slack", "options": {"weight": "dimod"}},
    "unbalanced": {"backend": "sa", "encoding": "unbalanced"},
    "adaptive": {"backend": "sa"},
    "descent": {},
    "qpu-sim": {"backend": "qpu-sim"},
}


def _run(method: str, path: Path, first: int | None, limit: float, seed: int, target: float) -> Any:
    from dwave.samplers import SteepestDescentSolver

    choices = {"backend": SteepestDescentSolver(), "options": {}} | METHODS[method]
    choices["options"] |= {"patience": 10**9, "target": target}
    result = tspq.solve(tspq.read(path, first=first), time_limit=limit, seed=seed, **choices)
    return math.inf if result.cost is None else result.cost, result.seconds["total"]


def _cell(runs: list[tuple[float, float]], optimum: float) -> str:
    costs, seconds = zip(*runs, strict=True)
    gap = median(costs) / optimum - 1
    valid = sum(cost < math.inf for cost in costs)
    shown = f"{gap:.2%}" if gap < math.inf else "no tour"
    return f"{shown}; {valid} valid, {costs.count(optimum)} optimal; {median(seconds):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = ["berlin52:12", "berlin52:20", "berlin52:30", "berlin52"]
    parser.add_argument(
        "names", nargs="*", default=usual, help="NAME, or NAME:N for its first N nodes"
    )
    parser.add_argument(
        "--methods", default="slack,unbalanced,adaptive,descent", help=", ".join(METHODS)
    )
    parser.add_argument("--limit", type=float, default=5, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--within", type=float, default=0, help="end a run at this gap, in percent")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    given, known = parser.parse_args(), tsplib()
    methods = given.methods.split(",")
    print(f"Median gap; runs of {given.seeds} with a tour and with the optimum; median time.")
    heading(["instance", *methods], ["dwave-samplers"])
    tspq.solve(tspq.read(known["kroA100"][0]))  # fills numba's cache
    with ThreadPoolExecutor(given.jobs) as pool:
        table = []
        for name in given.names:
            stem, _, count = name.partition(":")
            (path, optimum), first = known[stem], int(count) if count else None
            if first is not None:
                optimum = tspq.solve(tspq.read(path, first=first)).cost or 0
            table.append((name, optimum, path, first))
        for name, optimum, path, first in table:
            target = optimum * (1 + given.within / 100)
            cells = [
                [
                    pool.submit(
                        isolated,
                        _run,
                        method,
                        path,
                        first,
                        given.limit,
                        seed,
                        target,
                        timeout=given.limit + 60,
                    )
                    for seed in range(1, given.seeds + 1)
                ]
                for method in methods
            ]
            line([name, *(_cell([run.result()[0] for run in runs], optimum) for runs in cells)])


if __name__ == "__main__":
    main()
