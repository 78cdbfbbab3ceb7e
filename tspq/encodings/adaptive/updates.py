"""The update rules that all kinds of rows share."""

import numpy as np

from tspq.arrays import Floats
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase


def accelerated(
    speed: Floats, last_side: Floats, residual: Floats, resolution: Floats
) -> tuple[Floats, Floats]:
    """Each row's factor on its step, and the side on which the row is off. As in Rprop,

    speed <- acceleration * speed             if the side is the same as last time
    speed <- max(1, deceleration * speed)     otherwise
    """
    side = np.sign(residual) * (np.abs(residual) > P.dead_zone * resolution)
    factor = np.where(side * last_side > 0, P.acceleration, P.deceleration)
    return np.clip(speed * factor, 1, P.most_acceleration), side


def boosted(boost: Floats, broken: Floats, first: Floats | float, phase: Phase) -> Floats:
    """The boosts after a round in which these shares of the elite samples broke the rows:

    boost <- max(growth * boost, first)           if broken > tolerated
    boost <- boost_decay * boost                  otherwise
    """
    grown = np.maximum(phase.boost_growth * boost, first)
    return np.where(broken > P.tolerated, grown, P.boost_decay * boost)


def most_boost(resolution: Floats) -> Floats:
    """In scales, for rows with these least violations and a typical coefficient of 1."""
    return np.minimum(P.most_boost / resolution**2, P.most_wide_boost)
