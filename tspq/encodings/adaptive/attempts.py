"""The proximal term, and the perturbation from one attempt to the next."""

from collections import Counter

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.adaptive.parameters import PARAMETERS as P


class Attempts:
    """An attempt adds to the QUBO, with the running mean of the samples as the centre,

        sum(scale * (max(proximal, 0) * (z - centre) ** 2 + perturbation * z))

    which is linear in bits. In each round the proximal weight grows by a step. Once it has reached
    the attempt's last value, the `factor` on all penalty weights grows instead.
    """

    def __init__(self, width: int, random: np.random.Generator) -> None:
        self._random = random
        self.count = 0
        self.factor = 1.0
        self._proximal, self._last_proximal = P.first_proximal, float(np.mean(P.last_proximal))
        self._perturbation = np.zeros(width)
        self._visits: Counter[int] = Counter()

    def shifted(self, costs: Floats, scales: Floats, bits: Ints, centre: Floats) -> Floats:
        """The costs of these bits with the attempt's terms."""
        proximal = max(self._proximal, 0) * scales * (1 - 2 * centre[bits])
        return costs + proximal + scales * self._perturbation[bits]

    def advance(self, pace: float) -> None:
        if self._proximal < self._last_proximal:
            self._proximal += P.proximal_step * pace
        else:
            self.factor *= 1 + P.penalty_growth * pace

    def begin(self, ones: Ints) -> None:
        """Follow an attempt that ended with these bits at 1, as `visits` earlier ones have:

        perturbation ~ strength * normal(0, 1),     strength ~ sqrt(visits) * uniform(0, 1)
        """
        random, width = self._random, len(self._perturbation)
        key = hash(ones.astype(np.int64).tobytes())
        strength = P.perturbation * np.sqrt(self._visits[key]) * random.random()
        self._visits[key] += 1
        self._perturbation = strength * random.normal(size=width)
        self.factor = 1 + strength * random.random()
        self._proximal = P.next_proximal * random.random()
        self._last_proximal = random.uniform(*P.last_proximal)
        self.count += 1

    def begin_at_centre(self) -> None:
        """Begin an attempt that stays near the centre from its first round."""
        self._perturbation[:] = 0
        self._proximal, self.factor = P.followed_proximal, 1.0
