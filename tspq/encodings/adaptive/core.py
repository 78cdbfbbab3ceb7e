"""The part of a model that one QUBO covers."""

from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints, Sparse


@dataclass(frozen=True)
class Core:
    """The `offered` bits are the QUBO's. `fixed` has the values of all others, and 0 for these."""

    offered: Ints
    fixed: Floats

    def restrict(self, matrix: Sparse, sides: Floats) -> tuple[Sparse, Floats]:
        """Rows over the offered bits, with the sides that the fixed bits leave them."""
        return matrix[:, self.offered], sides - matrix @ self.fixed

    def completed(self, samples: Floats | Ints) -> Ints:
        """Samples of the offered bits, with the fixed ones filled in."""
        bits = np.tile(self.fixed.astype(np.int8), (len(samples), 1))
        bits[:, self.offered] = samples
        return bits
