"""What all encodings share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.program.integers import CODES
from tspq.program.lowest_terms import Reduced, lowest_terms
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime.options import ByName, Options, one_of, positive
from tspq.translate.bits import Bits
from tspq.translate.qubo import Qubo

# Tries a point as a solution, and gives the lazy rows that it breaks. It gives None if the
# separators may not see the point, because it breaks a stated row or the run is over.
Oracle = Callable[[Floats], list[Cut] | None]
_FEW_CALLS = 2000  # a larger cap is taken for a safeguard, and the solve goes for speed


@dataclass(frozen=True)
class Setting:
    """What an encoding must know of the sampler."""

    seed: int = 0
    pace: float = 1.0  # above 1 where calls are dear, so that fewer are needed
    calls: float = math.inf  # of the sampler, at most
    rigid: bool = False  # new couplers cost a new embedding
    weight: str = "safe"  # the slack weight, unless the user gives one
    registers: int = 1  # one-hot rows that the sampler keeps by itself
    settle: int = 0  # rounds for which a later choice of bits stays at least
    priced: int | None = None  # offer only about so many spare bits of each equality row
    max_bits: int | None = None  # in one QUBO; the bits that are not offered keep their values
    clique_size: Callable[[int], int] = int  # how many of so many bits can all be coupled
    oracle: Oracle | None = None  # if the model has lazy rows
    tightened: bool = False  # whether its separators also find cuts at fractional points
    runners_up: bool = False  # whether solutions are wanted that are no better than the best

    @property
    def frugal(self) -> bool:
        """Whether the calls are so few that each must do as much as it can."""
        return self.calls <= _FEW_CALLS


class Encoding(ABC):
    """Keeps the QUBO of a program up to date as rows arrive. `bits` is the way back.

    `impossible` names the rows that no bits can satisfy.
    """

    learns = False  # whether it needs many rounds, and may forget cuts that it no longer needs
    bits: Bits
    qubo: Qubo

    def __init__(self, options: Options) -> None:
        """Take this encoding's own keys from `options`."""
        self._integers = options.take_by_name("integers", one_of(*CODES), "binary")
        self._precision = options.take_by_name("precision", positive, None)
        self.by_row: list[ByName[Any]] = []  # the options that may name constraints

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        for option in (self._integers, self._precision):
            option.require_among(program.labels, "variable in use")
        bits = Bits(program, self._integers, self._precision)
        rows = bits.rows_and_rules(program.rows)
        for by_row in self.by_row:
            by_row.require_among([*rows.labels, "cut"], "active constraint")
        self.adopt(bits, setting or Setting())
        self.add_bit_rows(rows)

    def adopt(self, bits: Bits, setting: Setting) -> None:
        """Begin with the objective alone."""
        self.bits, self.setting, self.qubo = bits, setting, bits.objective()
        self.impossible: list[object] = [f"the bounds of {label}" for label in bits.empty]
        self._start: Ints | None = None  # the bits of the best point that it knows
        self.calibrate()

    def add_rows(self, rows: Rows) -> None:
        self.add_bit_rows(self.bits.rows(rows))

    def add_bit_rows(self, rows: Rows) -> None:
        self.penalise(self.possible(lowest_terms(rows)))

    def possible(self, reduced: Reduced) -> Reduced:
        """Note the rows that can never hold, and return the others."""
        if not reduced.impossible.any():
            return reduced
        self.impossible += reduced.rows.select(reduced.impossible).labels
        return reduced.select(~reduced.impossible)

    def fault(self) -> str | None:
        """Why no bits can be a solution, if that is plain."""
        if not self.impossible:
            return None
        names = ", ".join(map(str, self.impossible[:5])) + ", ..." * (len(self.impossible) > 5)
        return f"{names} can never hold" + " at this precision" * self.bits.approximate

    def require_possible(self) -> None:
        if fault := self.fault():
            raise InputError(f"{fault}, so the model has no solution")

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:  # noqa: B027 (few have weights to tune)
        """Before a round: try out weights on the sampler, if the user asked for that."""

    def current(self) -> Qubo:
        """The QUBO to sample in this round. Its start has every slack bit at 0."""
        if self._start is not None:
            self.qubo.start = np.pad(self._start, (0, len(self.qubo) - len(self._start)))
        return self.qubo

    def observe(self, samples: Ints) -> Floats:
        """Learn from the samples of `current`, one in each row, and decode them."""
        return self.bits.decode(samples)

    def follow(self, point: Floats) -> None:
        """Take note of a good point found elsewhere, in the program's columns: a warm start, or
        another encoding's solution.
        """
        self._start = self.bits.encode(point)

    def confirm(self, point: Floats) -> None:  # noqa: B027 (most can tell by their own rows)
        """Take note that a point from `observe` has passed all checks, and is the best so far."""

    def centre(self) -> Floats | None:
        """A fractional point at which further cuts would help, if it is time to look for some."""
        return None

    def meaning(self, qubo: Qubo) -> dict[str, object]:
        """Of the QUBO that is being sampled, as `docs/backends.md` describes it."""
        return self.bits.meaning(qubo.labels, np.arange(len(self.bits)), np.zeros(len(self.bits)))

    def classical_help(self) -> set[str]:
        """What it has done for the sampler, beyond stating the model."""
        return set()

    def details(self) -> dict[str, object]:
        return {}

    @abstractmethod
    def calibrate(self) -> None:
        """Choose weights, while `qubo` holds the objective alone."""

    @abstractmethod
    def penalise(self, reduced: Reduced) -> None:
        """Add the penalties of these rows."""
