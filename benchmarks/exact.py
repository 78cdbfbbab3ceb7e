"""Time to a proof: tspq's default beside its peers, on the same instances in the same run."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median

import tspq
from benchmarks import peers
from benchmarks.harness import heading, line, measured, tsplib
from tspq.instances.instance import Instance

Method = Callable[[Instance, float], peers.Timing | None]
_COMPARED = range(100, 321)  # nodes


def ours(instance: Instance, limit: float) -> peers.Timing:
    result = tspq.solve(instance, time_limit=limit)
    return result.seconds["total"], result.cost if result.status == "optimal" else None


METHODS: dict[str, Method] = {
    "tspq": ours,
    "textbook loop": peers.textbook,
    "CP-SAT": peers.cp_sat,
    "Gurobi, lazy": peers.gurobi,
}


def _on_file(method: Method, path: Path, limit: float) -> peers.Timing | str:
    return method(tspq.read(path), limit) or "licence"


def _command(path: Path, limit: float) -> float:
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "tspq", "solve", str(path), "--time-limit", str(limit)]
    subprocess.run(arguments, check=True, capture_output=True)
    return time.perf_counter() - start


def _bare_imports() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import numpy, highspy, typer, pyomo.core"], check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="default: berlin52, and all of 100 to 320 nodes")
    parser.add_argument(
        "--limit", type=float, default=60, help="seconds; a time-out counts as this"
    )
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    given, known = parser.parse_args(), tsplib()
    instances = {name: tspq.read(path) for name, (path, _) in known.items()}
    compared = [
        name for name, each in instances.items() if each.symmetric and len(each) in _COMPARED
    ]
    names = given.names or ["berlin52", *sorted(compared, key=lambda name: len(instances[name]))]
    methods = {"tspq": ours} if given.alone else METHODS
    tspq.solve(instances[compared[0]])  # fills numba's cache, as a user's first solve does
    heading(["instance", "whole command", *methods], ["highspy", "ortools", "gurobipy"])
    seconds: dict[str, dict[str, float]] = {label: {} for label in ("whole command", *methods)}
    for name in names:
        path, optimum = known[name]
        seconds["whole command"][name] = _command(path, given.limit)
        cells = [name, f"{seconds['whole command'][name]:.1f} s"]
        for label, method in methods.items():
            if method is not ours and not instances[name].symmetric:
                cells.append("symmetric only")
                continue
            timing, memory = measured(_on_file, method, path, given.limit, seconds=given.limit + 30)
            if timing == "licence":
                cells.append("over the licence")
                continue
            took, cost = timing or (given.limit, None)
            if cost not in (None, optimum):
                sys.exit(f"{label} claims {cost} for {name}, whose optimum is {optimum}")
            seconds[label][name] = min(took, given.limit)
            cells.append(f"{'time-out' if cost is None else f'{took:.2f} s'}, {memory:.0f} MiB")
        line(cells)
    pairs = [(_command(known["berlin52"][0], 60), _bare_imports()) for _ in range(5)]
    whole, bare = map(median, zip(*pairs, strict=True))
    print(
        f"\nThe command on berlin52 takes {whole:.2f} s, {whole / bare:.1f} times the bare imports."
    )
    for label in list(methods)[1:]:
        if both := [name for name in seconds[label] if name in compared]:
            solve, whole = (
                geometric_mean(seconds[label][name] / seconds[own][name] for name in both)
                for own in ("tspq", "whole command")
            )
            print(
                f"{label}, {len(both)} instances of 100 to 320 nodes: geometric mean speed-up "
                f"{solve:.1f} in process; {whole:.1f} for our whole command, from process start "
                "to exit, against its solve alone"
            )
