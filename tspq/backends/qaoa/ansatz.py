"""Which qubits form one-hot registers, and the angles that a circuit starts from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.program.bounds import bounded
from tspq.program.program import Program
from tspq.translate.qubo import Qubo

_GAMMA, _BETA = 1.5, 1.6  # the ends of the ramp; gamma is in units of a register's spread of energy


def one_hot_rows(program: Program) -> tuple[Program, list[Ints]]:
    """Disjoint rows that choose one binary each: the program without them, and their columns.

    Of two greedy choices it takes the one that leaves fewer states.
    """
    program, rows, found = bounded(program), program.rows, {}
    for r in np.flatnonzero((rows.lower == rows.upper) & (rows.upper != 0)).tolist():
        own = slice(*rows.matrix.indptr[r : r + 2])
        columns = rows.matrix.indices[own]
        plain = program.binary[columns] & (program.lower[columns] == 0)
        plain &= (rows.matrix.data[own] == rows.upper[r]) & ~np.isin(
            columns, program.products[:, 0]
        )
        if plain.all() and program.upper[columns].any():
            found[r] = columns[program.upper[columns] > 0]

    def greedy(order: list[int]) -> list[int]:
        taken, chosen = set[int](), []
        for r in order:
            if taken.isdisjoint(found[r]):
                taken.update(found[r])
                chosen.append(r)
        return sorted(chosen)

    options = greedy(list(found)[::-1]), greedy(list(found))
    saved = [sum(len(found[r]) - math.log2(len(found[r])) for r in each) for each in options]
    chosen = options[saved[1] > saved[0] + 1e-9]
    rest = rows.select(~np.isin(np.arange(len(rows)), chosen))
    return replace(program, rows=rest), [found[r] for r in chosen]


@dataclass(frozen=True)
class Ansatz:
    """Each register gets the Grover mixer, and each qubit outside them the X mixer.

    A state of the subspace is one digit for each axis: the registers, then the other qubits.
    Angles are all gammas, then all betas, and act on the QUBO as it is.
    """

    qubo: Qubo
    registers: list[Ints]

    @cached_property
    def loose(self) -> list[int]:
        return sorted(set(range(len(self.qubo))).difference(*self.registers))

    @cached_property
    def axes(self) -> list[Ints]:
        """The bit that each digit sets, or -1."""
        return [*self.registers, *(np.array([-1, bit]) for bit in self.loose)]

    @cached_property
    def states(self) -> int:
        return math.prod(map(len, self.axes))

    def bits(self, digits: Ints) -> Ints:
        """From one row of digits for each axis."""
        bits = np.zeros((digits.shape[1], len(self.qubo) + 1), np.int8)
        for axis, own in zip(self.axes, digits, strict=True):
            bits[np.arange(len(bits)), axis[own]] = 1
        return bits[:, :-1]

    def bits_at(self, places: Ints) -> Ints:
        return self.bits(np.array(np.unravel_index(places, list(map(len, self.axes)))))

    @cached_property
    def unit(self) -> float:
        """The spread of the energy that one axis brings, under guessing."""
        guesses = self.guesses(1000, np.random.default_rng(0))
        return float(self.qubo.energies(guesses).std()) / math.sqrt(len(self.axes)) or 1.0

    def guesses(self, count: int, random: np.random.Generator) -> Ints:
        """The bits of so many states, drawn evenly."""
        return self.bits(np.array([random.integers(len(axis), size=count) for axis in self.axes]))

    def ramp(self, depth: int) -> Floats:
        """A coarse anneal: the cost rises while the mixer falls."""
        share = (np.arange(depth) + 0.5) / depth
        beta = _BETA if self.registers else _BETA / 2  # the X mixer turns twice as fast
        return np.concatenate([_GAMMA * share / self.unit, -beta * (1 - share)])
