"""Whether a sampler's energies are those of random bits."""

import math

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints, Mask
from tspq.backends.space import Space

_FIRST_CALLS, _FIRST_BITS = 10, 1000  # so many calls are all scored, and so many bits in all
# In standard deviations. Noise passes the first once in 2000 solves; the second ends the scoring.
_SIGNIFICANT, _CERTAIN = 3.3, 5.0
_FEWEST_BITS = 64  # in all samples, below which nobody could tell a good sampler from coins
_FEWEST_READS = 24  # and the same for loaded coins, which a weak sampler hardly beats


class NoiseTest:
    """Adds up standard scores of the mean energy: beside fair coins, and beside loaded ones that
    set as large a share of the bits as the samples do.

    `outdone` is for the caller to set, once a control has done better than the sampler.
    """

    def __init__(self, random: Generator) -> None:
        self._random = random
        self._scores = np.zeros(2)
        self._calls = self._reads = self._bits = 0
        self.outdone = False

    @property
    def settled(self) -> bool:
        return bool(self._passed(_CERTAIN).all())

    @property
    def wants_every_call(self) -> bool:
        return self._calls < _FIRST_CALLS or self._bits < _FIRST_BITS

    @property
    def failed(self) -> bool:
        telling = [self._bits >= _FEWEST_BITS, self._reads >= _FEWEST_READS]
        return self.outdone and bool((telling & ~self._passed(_SIGNIFICANT)).any())

    def score(self, space: Space, samples: Ints, energies: Floats, tiny: bool) -> None:
        """On a `tiny` QUBO, to set the right share of the bits may be all that there is to do."""
        self._calls += 1
        self._reads += len(samples)
        self._bits += samples.size
        for kind, density in enumerate((0.5, 0.5 if tiny else float(samples.mean()))):
            mean, variance = space.moments(density, self._random)
            if variance > 0:
                self._scores[kind] += (energies.mean() - mean) / math.sqrt(variance / len(samples))

    def _passed(self, deviations: float) -> Mask:
        return self._scores < -deviations * math.sqrt(self._calls)
