"""The bit strings among which a sampler chooses, and what the two controls make of them."""

import numpy as np
from numpy.random import Generator

from tspq.arrays import Ints
from tspq.translate.qubo import Qubo

_SPARSE = 200  # bits for each coupler of a bit, from which on descent's sorted list pays


def is_sparse(qubo: Qubo) -> bool:
    return _SPARSE * 2 * qubo.quadratic.nnz < len(qubo) ** 2


class Space:
    """Every bit string of the QUBO."""

    def __init__(self, qubo: Qubo) -> None:
        self.qubo = qubo

    @property
    def states(self) -> float:
        return 2 ** len(self.qubo)

    def guesses(self, count: int, random: Generator) -> Ints:
        return random.integers(2, size=(count, len(self.qubo)), dtype=np.int8)

    def moments(self, density: float, random: Generator) -> tuple[float, float]:
        """The mean and the variance of the energy of guesses that set this share of the bits.

        With y = z - density, the energy is `mean + fields @ y + y @ quadratic @ y`, and these
        terms are uncorrelated.
        """
        qubo, spread = self.qubo, density * (1 - density)
        couplers, ones = qubo.quadratic, np.ones(len(qubo))
        mean = qubo.offset + density * qubo.linear.sum() + density**2 * couplers.data.sum()
        fields = qubo.linear + density * (couplers @ ones + ones @ couplers)
        return mean, spread * (fields @ fields) + spread**2 * (couplers.data @ couplers.data)

    def descents(self, starts: Ints) -> Ints:
        """Where steepest descent ends."""
        from dwave.samplers import SteepestDescentSolver

        bqm, states = self.qubo.to_bqm(), (starts, range(len(self.qubo)))
        found = SteepestDescentSolver().sample(
            bqm, initial_states=states, large_sparse_opt=is_sparse(self.qubo)
        )
        return found.record.sample[:, np.argsort(list(found.variables))]
