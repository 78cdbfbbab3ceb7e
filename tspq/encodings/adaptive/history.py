"""What the samples so far say of each bit."""

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.adaptive.core import Core
from tspq.encodings.adaptive.parameters import PARAMETERS as P


class History:
    """`current` is the last round's best sample. Two averages of the elite samples follow

        average <- average + memory * (mean - average)

    `recent` with a short memory, and `usage` with a long one.
    """

    def __init__(self, width: int, pace: float) -> None:
        self.current, self.recent, self.usage = np.zeros((3, width))
        self.rounds = 0
        self._memory = min(P.memory * pace, P.most_memory)

    def record(self, offered: Ints, best: Floats, mean: Floats) -> None:
        memory = self._memory if self.rounds else 1.0
        usage_memory = max(P.usage_memory, 1 / (self.rounds + 1))
        self.current[offered] = best
        self.recent[offered] += memory * (mean - self.recent[offered])
        self.usage[offered] += usage_memory * (mean - self.usage[offered])

    def move_to(self, bits: Ints) -> None:
        self.current[:] = self.recent[:] = bits

    def restrict(self, core: Core) -> None:
        """Forget all about the bits that are not offered, but for their values."""
        for values in (self.current, self.recent, self.usage):
            kept = values[core.offered]
            values[:] = core.fixed
            values[core.offered] = kept

    def mobility(self, offered: Ints) -> Floats:
        """How freely each bit changes: its variance over the largest possible, and a little."""
        usage = self.usage[offered].clip(0, 1)
        return P.least_mobility + 4 * usage * (1 - usage)

    def rounded(self) -> Ints:
        """The bits that have mostly been 1 of late."""
        return np.flatnonzero(2 * self.recent > 1)
