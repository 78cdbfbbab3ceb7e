"""The models, and one capped solve of one of them."""

from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import tspq
from benchmarks.harness import published
from tspq.bench.records import FORMAT, Record
from tspq.modelfiles import read_model

METHODS = ["sa", "descent", "random"]
# For each group its folder of the data, and the stems of its files; none stands for all.
GROUPS = {
    "tours": ("tsplib", "berlin52 kroA100 kroA200"),
    "fleets": ("vrp", "A-n32-k5 A-n45-k7 P-n40-k5"),
    "general": (
        "miplib",
        "p0033 lseu gt2 mod008 p0201 stein45 enigma p0548 l152lav air03 cap6000 harp2",
    ),
    "miplib2017": ("miplib2017", ""),
}
PLOTTED = ["tours", "fleets", "general"]
_REACHED = 1e-6


@dataclass(frozen=True)
class Trial:
    group: str
    model: str
    method: str
    calls: int
    seed: int

    @property
    def id(self) -> str:
        return f"{self.model} {self.method} calls={self.calls} seed={self.seed}"


def models_of(group: str) -> list[str]:
    folder, stems = GROUPS[group]
    return stems.split() or list(_files(folder))


def record(trial: Trial) -> Record:
    """A run ends at the optimum. That saves time and changes no gap, since nothing else sees it."""
    path, optimum = _files(GROUPS[trial.group][0])[trial.model]
    problem = _read(path, routing=trial.group in ("tours", "fleets"))
    options = {"max_calls": trial.calls, "target": optimum + _REACHED}
    found: tspq.Result | tspq.Outcome
    if isinstance(problem, tspq.Instance):
        found = tspq.solve(problem, trial.method, seed=trial.seed, options=options)
        value = found.cost
    else:
        found = tspq.solve_model(problem, trial.method, seed=trial.seed, options=options)
        value = found.objective
    return {
        "format": FORMAT,
        "id": trial.id,
        **asdict(trial),
        "status": found.status,
        "value": value,
        "gap": None if value is None else abs(value - optimum) / max(abs(optimum), 1),
        "control": found.details["control"],
        "warnings": found.warnings,
    }


@cache
def _files(folder: str) -> dict[str, tuple[Path, float]]:
    return {path.name.partition(".")[0]: (path, z) for path, z in published(folder).items()}


@lru_cache(1)
def _read(path: Path, routing: bool) -> Any:
    return tspq.read(path) if routing else read_model(path)
