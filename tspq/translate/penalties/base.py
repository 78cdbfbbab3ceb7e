"""What all encodings share."""

from abc import ABC, abstractmethod

from tspq.arrays import Ints
from tspq.translate.bits import Bits
from tspq.translate.lowest_terms import Reduced, lowest_terms
from tspq.translate.program import Program, Rows
from tspq.translate.qubo import Qubo


class Encoding(ABC):
    """Keeps the `qubo` of a program up to date as rows arrive. `bits` is the way back.

    `impossible` names the rows that no bits can satisfy.
    """

    name: str
    bits: Bits
    qubo: Qubo

    def encode(self, program: Program) -> None:
        self.bits = Bits(program)
        self.qubo = self.bits.objective()
        self.impossible: list[object] = []
        self.calibrate()
        self.add_rows(program.rows)

    def add_rows(self, rows: Rows) -> None:
        reduced = lowest_terms(self.bits.rows(rows))
        self.impossible += reduced.rows.select(reduced.impossible).labels
        self.penalise(reduced.select(~reduced.impossible))

    def observe(self, samples: Ints) -> None:  # noqa: B027 (fixed penalties learn nothing)
        """Adjust `qubo` to a round's samples, one in each row."""

    @abstractmethod
    def calibrate(self) -> None:
        """Choose weights, while `qubo` holds the objective alone."""

    @abstractmethod
    def penalise(self, reduced: Reduced) -> None:
        """Add the penalties of these rows to `qubo`."""
