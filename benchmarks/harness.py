"""What the benchmarks that call other tools share: the data, and Markdown as rows come in."""

import csv
import os
import platform
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from tspq.bench.isolation import isolated
from tspq.runtime.threads import cores


def published(collection: str) -> dict[Path, float]:
    """Each file of this folder under TSPQ_DATA, with its published optimum."""
    folder = Path(os.environ.get("TSPQ_DATA", ""))
    if not (folder / "optima.csv").is_file():
        sys.exit(
            f"Set TSPQ_DATA to a folder with {collection}/ and optima.csv; see docs/benchmarks.md."
        )
    with open(folder / "optima.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{collection}/")]
    return {folder / row["file"]: float(row["optimum"]) for row in rows}


def tsplib() -> dict[str, tuple[Path, float]]:
    """Each TSPLIB instance by name, with its optimum."""
    return {path.stem: (path, optimum) for path, optimum in published("tsplib").items()}


def peak_mib() -> float:
    """Of this process so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measured(function: Callable[..., Any], *arguments: Any, seconds: float) -> tuple[Any, float]:
    """What `function` returns in a new process, or None if it was killed; and the peak MiB."""
    ending = isolated(function, *arguments, seconds=seconds, bare=True)
    if ending.failure == "crashed":
        sys.exit(f"{getattr(function, '__name__', function)} failed: {ending.error}")
    return ending.value, ending.peak_mib or 0.0


def heading(columns: Sequence[str], libraries: Iterable[str]) -> None:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    print(
        f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n"
    )
    line(columns)
    line(["---"] * len(columns))


def line(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
