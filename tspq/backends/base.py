"""The protocol between the lazy driver and a solver."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any, Protocol

from tspq.arrays import Floats
from tspq.errors import BackendError, InputError
from tspq.options import Options
from tspq.run import Run
from tspq.translate.program import Cut, Program, Rows

UNBOUNDED = "the objective is unbounded (before any lazy cut); give the variables bounds"


@dataclass(frozen=True)
class Batch:
    """What one call of a solver gave: `points`, one in each row, and a proven lower `bound`.

    Points are candidates that may break any row. A bound of infinity proves infeasibility.
    """

    points: Floats
    bound: float = -math.inf


class Referee(Protocol):
    """The driver, as a solver with lazy constraints of its own sees it."""

    best: Floats | None

    def judge(self, x: Floats) -> list[Cut]:
        """The lazy rows that the candidate breaks. If there are none, it is kept."""

    def fresh(self, cuts: list[Cut]) -> list[Cut]:
        """Count the cuts as added, and return those not seen before."""

    def raise_bound(self, bound: float) -> None:
        """Record a proven lower bound."""


class Session(ABC):
    """One program inside one solver, kept between rounds."""

    @abstractmethod
    def add_rows(self, rows: Rows) -> None: ...

    @abstractmethod
    def solve(self, start: Floats | None) -> Batch:
        """Solve or sample once. `start` is the best solution known."""

    def solve_lazily(self, referee: Referee) -> Batch:
        """Solve once, asking `referee` about each candidate."""
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        """Sizes and measurements for the result, such as `qubits`."""
        return {}

    def close(self) -> None:  # noqa: B027 (most solvers hold nothing)
        """Release what the solver holds."""


class Backend(ABC):
    """A solver and its settings. The constructor takes its own keys from `options`."""

    name: str
    summary: str
    module: str  # what it imports, and the distribution that provides that
    distribution: str
    exact = False  # whether it proves bounds
    strategies: tuple[str, ...]
    encoding: str | None = None

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        if encoding is not None and self.exact:
            raise InputError(
                f"{self.name} takes constraints as they are, so it has no encoding; "
                "leave the encoding out, or use a sampler such as sa"
            )
        self.seed = seed

    @classmethod
    def library(cls) -> Any:
        try:
            return import_module(cls.module)
        except ImportError as error:
            raise BackendError(
                f"{cls.name} is unavailable ({error}); run: pip install {cls.distribution}"
            ) from None

    @classmethod
    def probe(cls) -> str:
        """What is installed. Raises BackendError if the backend cannot run here."""
        cls.library()
        return f"{cls.distribution} {metadata.version(cls.distribution)}"

    @abstractmethod
    def open(self, program: Program, run: Run) -> Session: ...
