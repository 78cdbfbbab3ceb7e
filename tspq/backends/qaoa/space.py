"""The controls for QAOA, whose circuit keeps the one-hot rows that its QUBO leaves out."""

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.backends.space import Space

_GUESSES = 1000  # from which the mean and the variance of guessing are taken
_ROUNDING = 1e-9  # of the largest coefficient; a smaller gain is none


class RegisterSpace(Space):
    """A guess sets one bit of each register, and a step of descent changes one register."""

    def __init__(self, ansatz: Ansatz) -> None:
        super().__init__(ansatz.qubo)
        self._ansatz = ansatz

    @property
    def states(self) -> float:
        return self._ansatz.states

    def guesses(self, count: int, random: Generator) -> Ints:
        return self._ansatz.guesses(count, random)

    def moments(self, density: float, random: Generator) -> tuple[float, float]:
        energies = self.qubo.energies(self.guesses(_GUESSES, random))
        return float(energies.mean()), float(energies.var())

    def descents(self, starts: Ints) -> Ints:
        """The last column is a bit of no cost, which a qubit outside the registers sets at 0."""
        linear, upper = (
            np.append(self.qubo.linear, 0),
            np.pad(self.qubo.quadratic.toarray(), (0, 1)),
        )
        pairs, bits = upper + upper.T, np.pad(starts, ((0, 0), (0, 1))).astype(float)
        least_gain = _ROUNDING * max(np.abs(linear).max(), np.abs(pairs).max())
        moving = np.arange(len(bits))
        while len(moving):
            gains, leaving, entering = self._best_steps(bits[moving], linear, pairs)
            pays = gains > least_gain
            moving = moving[pays]
            bits[moving, leaving[pays]], bits[moving, entering[pays]] = 0, 1
        return bits[:, :-1].astype(np.int8)

    def _best_steps(self, bits: Floats, linear: Floats, pairs: Floats) -> tuple[Floats, Ints, Ints]:
        """For each state: the largest gain, and the bits that it turns off and on."""
        fields, states = linear + bits @ pairs, np.arange(len(bits))
        best, off, on = np.zeros(len(bits)), *np.zeros((2, len(bits)), int)
        for axis in self._ansatz.axes:
            now = axis[(bits[:, axis] * (axis >= 0)).argmax(axis=1)]
            gains = fields[states, now, None] - fields[:, axis] + pairs[now[:, None], axis]
            better = gains.max(axis=1) > best
            best[better], off[better] = gains.max(axis=1)[better], now[better]
            on[better] = axis[gains.argmax(axis=1)][better]
        return best, off, on
