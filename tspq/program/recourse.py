"""The cost that a program's choices cause in an LP behind it, as in Benders decomposition."""

from dataclasses import dataclass, field

import numpy as np

from tspq.arrays import Floats, Ints


@dataclass
class Leeway:
    """How far each column could move alone, were the last LP's continuous values to stay."""

    down: Floats = field(default_factory=lambda: np.zeros(0))
    up: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Recourse:
    """The `estimates` are columns that stand for the LP's cost, and that only cuts hold up.

    The `linked` columns are in the LP's rows. Whoever solves the LP keeps `leeway` current. Most
    programs have no such LP, and then all of these are empty.
    """

    estimates: Ints = field(default_factory=lambda: np.zeros(0, int))
    linked: Ints = field(default_factory=lambda: np.zeros(0, int))
    leeway: Leeway = field(default_factory=Leeway)
