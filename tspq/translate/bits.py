"""Bounded integers as sums of bits, and the way back."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.translate.program import Program, Rows
from tspq.translate.qubo import Qubo


def bit_weights(span: int) -> list[int]:
    """The fewest weights whose subsets sum to exactly 0, 1, ..., `span`."""
    if span <= 0:
        return []
    powers = [1 << k for k in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)]


class Bits:
    """The substitution `x = base + matrix @ z`. A binary is its own bit and keeps its name."""

    def __init__(self, program: Program) -> None:
        span = program.upper - program.lower
        for at in np.flatnonzero((~program.integer & (span != 0)) | ~np.isfinite(span))[:1]:
            cure = "give it bounds" if program.integer[at] else "make it an integer with bounds"
            raise InputError(f"{program.labels[at]} cannot be written in bits; {cure}")
        self.labels: list[object] = []
        weights: list[int] = []
        starts = [0]
        for label, width, binary in zip(
            program.labels, span.tolist(), program.binary.tolist(), strict=True
        ):
            own = [1] if width == 1 else bit_weights(int(width))
            weights += own
            self.labels += (
                [label] * len(own) if binary else [f"{label}#{k}" for k in range(len(own))]
            )
            starts.append(len(weights))
        parts = np.array(weights, dtype=float), np.arange(len(weights)), np.array(starts)
        self.matrix = sparse.csr_array(parts, shape=(program.width, len(weights)))
        self.base = program.lower
        self._program = program

    def __len__(self) -> int:
        return len(self.labels)

    def objective(self) -> Qubo:
        """The minimised objective in bits, its constant included."""
        program, base = self._program, self.base
        qubo = Qubo(self.labels)
        slope = program.cost + program.quadratic @ base + program.quadratic.T @ base
        qubo.linear += self.matrix.T @ slope
        qubo.add_form(self.matrix.T @ program.quadratic @ self.matrix)
        qubo.offset = float(program.objective(base[None])[0]) + program.sign * program.constant
        return qubo

    def rows(self, rows: Rows) -> Rows:
        shift = rows.matrix @ self.base
        return Rows(rows.matrix @ self.matrix, rows.lower - shift, rows.upper - shift, rows.labels)

    def decode(self, samples: Ints) -> Floats:
        """One point for each sample. Bits beyond our own, such as slack, are ignored."""
        return self.base + (self.matrix @ samples[:, : len(self)].T.astype(float)).T
