"""Run each measurement in a process of its own, and print tables."""

import csv
import math
import multiprocessing
import os
import platform
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any


def tsplib() -> dict[str, tuple[Path, float]]:
    """Each TSPLIB instance under TSPQ_DATA by name, with its published optimum."""
    folder = Path(os.environ.get("TSPQ_DATA", ""))
    if not (folder / "optima.csv").is_file():
        sys.exit("Set TSPQ_DATA to a folder with tsplib/ and optima.csv; see docs/benchmarks.md.")
    with open(folder / "optima.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("tsplib/")]
    return {Path(row["file"]).stem: (folder / row["file"], float(row["optimum"])) for row in rows}


def isolated(function: Callable[..., Any], *arguments: Any, timeout: float) -> tuple[Any, float]:
    """What `function` returns, or None if it had to be killed; and its peak memory in MiB."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(timeout) else (None, math.nan)
    finally:
        process.kill()
        process.join()


def _child(sender: Connection, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
    sender.send((function(*arguments), peak_mib()))


def peak_mib() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak as well
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def heading(columns: Sequence[str], libraries: Iterable[str]) -> None:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {versions}\n")
    line(columns)
    line(["---"] * len(columns))


def line(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
