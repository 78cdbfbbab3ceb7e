"""The cuts, the effort and the callbacks of a search."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.program.rows import Cut

LP_SECONDS = 2e-3  # of a typical warm solve; to count work that can only be timed


class Source(NamedTuple):
    """A point, by its columns that are not 0, and the cuts that the separators gave for it."""

    columns: Ints
    values: Floats
    integral: bool
    cuts: list[Cut]

    @classmethod
    def of(cls, x: Floats, integral: bool, cuts: list[Cut]) -> "Source":
        columns = np.flatnonzero(x)
        return cls(columns, x[columns], integral, cuts)


@dataclass
class CutLog:
    """The distinct lazy rows that a search has added."""

    initial: list[Cut] = field(default_factory=list)  # those with which a solver starts
    kept: list[Cut] | None = None  # every one, if somebody wants them afterwards
    sources: deque[Source] | None = None  # likewise, the last points that gave any
    _keys: set[object] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, cut: Cut) -> bool:
        return cut.key in self._keys

    def record(self, cuts: list[Cut]) -> list[Cut]:
        """Returns those not seen before."""
        new = {key: cut for cut in cuts if (key := cut.key) not in self._keys}
        self._keys.update(new)
        if self.kept is not None:
            self.kept += new.values()
        return list(new.values())


@dataclass
class Work:
    """What a search has done, for the result."""

    iterations: int = 0  # calls of a solver, or solves of an LP
    nodes: int = 0
    trials: int = 0  # of a column to branch on, or of a rounded point
    details: dict[str, Any] = field(default_factory=dict)  # the backend's own figures

    @property
    def effort(self) -> int:
        """In solves of an LP."""
        return self.iterations + self.trials

    def add(self, other: "Work") -> None:
        self.iterations += other.iterations
        self.nodes += other.nodes
        self.details |= other.details


@dataclass
class Callbacks:
    """How the owner of a search hears from it, and helps it."""

    on_progress: Callable[[], None] | None = None  # after each better solution or bound
    on_separate: Callable[[Floats], None] | None = None  # sees each point that is separated
    # Hears a solver's own value and bound in the middle of a call.
    on_estimate: Callable[[float, float], None] | None = None
    heuristic: Callable[[Floats], None] | None = None  # sees LP points, and may try solutions
    replaces_primal: bool = False  # whether that makes the general heuristics needless
