"""How to anneal a QUBO whose penalties are all exact, so that there is nothing to learn."""

import numpy as np

from tspq.arrays import Floats
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.translate.qubo import Effort


def effort(bits: int, rounds: int, frugal: bool) -> Effort:
    """One long anneal then beats many short ones, so the sweeps double from round to round.

    If the calls are few, each is long.
    """
    most = max(P.first_sweeps, min(P.sweeps_per_bit * bits, P.most_flips // bits))
    if frugal:
        return Effort(P.frugal_exact_reads, most)
    return Effort(P.exact_reads, min(P.first_sweeps << min(rounds, most.bit_length()), most))


def temperatures(costs: Floats) -> tuple[float, float] | None:
    """For a linear objective; None if it is 0."""
    if not costs.any():
        return None
    light, heavy = np.quantile(np.abs(costs[costs != 0]), [P.tail, 1 - P.tail]).tolist()
    return P.exact_hot * heavy, P.exact_cold * light
