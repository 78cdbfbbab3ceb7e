"""The protocol between the lazy driver and a solver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any, Protocol

from tspq.arrays import Floats, Ints
from tspq.backends.budget import Budget
from tspq.backends.limits import Limits
from tspq.errors import BackendError, InputError
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime.options import Options
from tspq.runtime.run import Run

_WORK_OF_A_MIP, _PIVOTS_PER_LP = 10, 10  # to count a call in solves of an LP


class Unbounded(InputError):
    """The relaxation has a ray. Solvers say this whether or not the program has a solution."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "the objective is unbounded (before any lazy cut); give the variables bounds"
        )


class NumericalTrouble(BackendError):
    """The solver failed on the program's numbers, or would have changed them."""


@dataclass(frozen=True)
class Batch:
    """What one call of a solver gave: `points`, one in each row, and a proven lower `bound`.

    Points are candidates that may break any row. A bound of infinity proves infeasibility.
    """

    points: Floats
    bound: float = -math.inf
    centre: Floats | None = None  # a fractional point at which cuts would help
    sifted_from: int | None = None  # the number of samples, if only the promising ones are here
    pivots: float = 0  # that an exact solver's simplex made

    @property
    def work(self) -> float:
        """Of an exact solver's call, in solves of a warm LP."""
        return _WORK_OF_A_MIP + self.pivots / _PIVOTS_PER_LP


class LazyCallback(Protocol):
    """The search, as a solver with lazy constraints of its own sees it."""

    @property
    def best(self) -> Floats | None: ...

    def try_solution(self, x: Floats) -> list[Cut]:
        """The lazy rows that the candidate breaks. If there are none, it is kept."""

    def separate(self, x: Floats, integral: bool) -> list[Cut]:
        """The lazy rows that `x` breaks. At a fractional point some may be missed."""

    def record_cuts(self, cuts: list[Cut]) -> list[Cut]:
        """Count the cuts as added, and return those not seen before."""

    def raise_bound(self, bound: float) -> None:
        """Take note of a proven lower bound."""

    def run_heuristic(self, x: Floats) -> None:
        """Let a heuristic see a point of the LP. It may change `best`."""


class Session(ABC):
    """One program inside one solver, kept between rounds."""

    budget: Budget | None = None  # of a sampler's calls
    forgets = False  # whether it drops cuts, and so wants each violated one even if it is not new
    # Hears the solver's value and bound within a call, and says whether to end the call there.
    on_estimate: Callable[[float, float], bool] | None = None
    ceiling = math.inf  # the solver may pass over points that cost more

    @abstractmethod
    def add_rows(self, rows: Rows) -> None: ...

    @abstractmethod
    def solve(self, start: Floats | None) -> Batch:
        """Solve or sample once. `start` is the best solution known."""

    def solve_lazily(self, callback: LazyCallback) -> Batch:
        """Solve once, asking `callback` about each candidate."""
        raise NotImplementedError

    def multipliers(self) -> Floats:
        """Of the rows, after an exact solver has solved a continuous program."""
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """Sizes and measurements for the result, such as `qubits`."""
        return {}

    def close(self) -> None:  # noqa: B027 (most solvers hold nothing)
        """Release what the solver holds."""


class Relaxation(ABC):
    """A program without integrality, inside a simplex solver that starts from its last basis."""

    @abstractmethod
    def add_rows(self, rows: Rows) -> None: ...

    @abstractmethod
    def drop_rows(self, rows: Ints) -> None: ...

    @abstractmethod
    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def basis(self) -> Any: ...

    @abstractmethod
    def restore(self, basis: Any) -> None:
        """Go back to a basis. The rows must be those it was taken with."""

    @abstractmethod
    def solve(self) -> float | None:
        """The optimum; infinity if there is no solution; None if the time ran out."""

    @abstractmethod
    def estimate(self, iterations: int, cutoff: float) -> float:
        """The objective after that many pivots, or on passing `cutoff`. It proves nothing."""

    @abstractmethod
    def solution(self) -> tuple[Floats, Floats]:
        """The values of the columns and the multipliers of the rows."""

    @abstractmethod
    def copy(self) -> "Relaxation":
        """With the same rows and bounds but no basis, for another thread."""


class Solver(ABC):
    """What `tspq backends` lists."""

    name: str
    summary: str
    module: str  # what it imports, and the distribution that provides that
    distribution: str
    seeded = True  # whether a seed has any effect on it
    paid = False  # whether its calls may cost money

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

    def cap(self) -> dict[str, float]:
        """The options that cap its use, with their values."""
        return {}

    def affordable_calls(self) -> float:
        """About how many its cap allows."""
        return self.cap().get("max_calls", math.inf)

    def brief_options(self, given: Mapping[str, object]) -> dict[str, object]:
        """Defaults for one of thousands of tiny solves, beside the options that were `given`."""
        return {}


class Backend(Solver):
    """A solver of programs. The constructor takes its own keys from `options`."""

    exact = False  # whether it proves bounds
    lazy = False  # whether it has lazy constraints of its own
    one_hot = False  # whether it gains from rows that choose one of several binaries
    customised = False  # whether the user set the solver's own options, which may stop it early
    limits = Limits()  # those of them that the search keeps
    errs_without_bounds = False  # whether it is known to claim false optima if a column lacks one
    log: Callable[[str], object] | None = None  # hears the solver's own log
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
    def has_own_option(cls, key: str) -> bool:
        """Whether the solver itself has an option of this name."""
        return False

    @abstractmethod
    def open(self, program: Program, run: Run) -> Session: ...

    def relax(self, program: Program, run: Run) -> Relaxation:
        raise NotImplementedError

    def tighten(self) -> bool:
        """From now on work to the finest tolerances. False if that changes nothing."""
        return False

    def patience(self, program: Program, limited: bool) -> int:
        """Rounds without progress after which to stop; `limited` if there is a time limit."""
        return 1 if self.exact else 2

    def quote(self, program: Program) -> dict[str, Any]:
        """If it is paid for: whether it takes the program, and the most that a solve can cost."""
        return {}

    def require_fits(self, registers: int) -> None:
        """Refuse a permutation of so many, before its model is built."""

    def capacity(self, wanted: int) -> int:
        """How many of `wanted` variables it can take."""
        return wanted


class MipSolver(Backend):
    """An exact backend. `open` takes its program's entry out of `_partial_starts`."""

    exact = True
    strategies = ("branch-and-cut", "resolve", "all-cuts", "dike")

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._partial_starts: dict[Program, Floats] = {}

    def suggest(self, program: Program, partial: Floats) -> None:
        """Begin the next session on `program` from these values, of which NaN ones are open."""
        self._partial_starts[program] = partial
