"""The tags of a tour's cuts, which give a cut's coefficient for edges that the model lacks."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts.families import sets_of
from tspq.formulations.cuts.partitions import Partition

Family: TypeAlias = Ints | Partition  # a cut, apart from any model


class Terms(NamedTuple):
    """An edge gets `pairs[a, b]` if it leads from the set a to the set b, and loses `shifts[a]`
    for each of its ends in the set a.
    """

    sets: Sequence[Ints]
    pairs: Floats
    shifts: Floats


class Written(NamedTuple):
    """A subtour or comb, and which of its sets are written in crossing form."""

    family: Ints
    crossing: Mask

    def terms(self) -> Terms:
        return Terms(list(sets_of(self.family)), np.eye(len(self.crossing)), self.crossing / 2)


class WrittenLocal(NamedTuple):
    """A local cut, whose row holds these `multiples` of its parts' degrees."""

    family: Partition
    multiples: Floats

    def terms(self) -> Terms:
        part, distance, _ = self.family
        sizes = np.bincount(part)
        sets = np.split(np.argsort(part, kind="stable"), np.cumsum(sizes)[:-1])
        to_largest = distance[sizes.argmax()]  # whose many edges then get 0 from `pairs`
        pairs = to_largest[:, None] + to_largest - distance
        return Terms(sets, pairs / 2, (to_largest - self.multiples) / 2)
