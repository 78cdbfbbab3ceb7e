"""What all encodings share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from tspq.arrays import Floats, Ints
from tspq.options import Options
from tspq.translate.bits import Bits
from tspq.translate.lowest_terms import Reduced, lowest_terms
from tspq.translate.program import Program, Rows
from tspq.translate.qubo import Qubo


@dataclass(frozen=True)
class Setting:
    """What an encoding that learns from samples must know of the sampler."""

    seed: int = 0
    pace: float = 1.0  # above 1 where calls are dear, so that fewer are needed
    rigid: bool = False  # new couplers cost a new embedding
    priced: int | None = None  # offer only about so many spare bits of each equality row


class Encoding(ABC):
    """Keeps the QUBO of a program up to date as rows arrive. `bits` is the way back.

    `impossible` names the rows that no bits can satisfy.
    """

    name: str
    learns = False  # whether it needs many rounds, and may forget cuts that it no longer needs
    bits: Bits
    qubo: Qubo

    def __init__(self, options: Options) -> None:  # noqa: B027 (an encoding may have none)
        """Take this encoding's own keys from `options`."""

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        self.setting = setting or Setting()
        self.bits = Bits(program)
        self.qubo = self.bits.objective()
        self.impossible: list[object] = []
        self.calibrate()
        self.add_rows(program.rows)

    def add_rows(self, rows: Rows) -> None:
        reduced = lowest_terms(self.bits.rows(rows))
        if reduced.impossible.any():
            self.impossible += reduced.rows.select(reduced.impossible).labels
            reduced = reduced.select(~reduced.impossible)
        self.penalise(reduced)

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:  # noqa: B027 (few have weights to tune)
        """Before a round: try out weights on the sampler, if the user asked for that."""

    def current(self) -> Qubo:
        """The QUBO to sample in this round."""
        return self.qubo

    def observe(self, samples: Ints) -> Floats:
        """Learn from the samples of `current`, one in each row, and decode them."""
        return self.bits.decode(samples)

    def centre(self) -> Floats | None:
        """A fractional point at which further cuts would help, if it is time to look for some."""
        return None

    def figures(self) -> dict[str, object]:
        return {}

    @abstractmethod
    def calibrate(self) -> None:
        """Choose weights, while `qubo` holds the objective alone."""

    @abstractmethod
    def penalise(self, reduced: Reduced) -> None:
        """Add the penalties of these rows."""
