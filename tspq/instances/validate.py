"""Turn what a caller passes into the arrays of an instance, or say what is wrong with it."""

from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.distances import METRICS

Id: TypeAlias = int | str
MAX_NODES = 1_000_000  # of an instance; a network may have five times as many
LARGEST = 1e100  # so that squares and sums stay finite


def checked_ids(ids: Sequence[Id] | None, count: int) -> tuple[Id, ...]:
    if not count:
        raise InputError("an instance needs at least one node")
    if ids is None:
        return tuple(range(count))
    names = tuple(int(node) if isinstance(node, Integral) else str(node) for node in ids)
    if len(names) != count:
        raise InputError(f"there are {len(names)} ids for {count} nodes")
    node, times = Counter(map(str, names)).most_common(1)[0]
    if times > 1:
        raise InputError(f"the id {node!r} is used {times} times; make the ids distinct")
    return names


def checked_matrix(matrix: Any) -> Floats:
    weights = _table(matrix, "the matrix")
    if weights.shape[0] != weights.shape[1]:
        raise InputError(f"the matrix is {weights.shape[0]} by {weights.shape[1]}; make it square")
    weights[np.isnan(weights)] = np.inf
    np.fill_diagonal(weights, np.inf)
    too_large = (np.abs(weights) > LARGEST) & (weights != np.inf)
    if too_large.any():
        i, j = np.argwhere(too_large)[0]
        raise InputError(f"the cost at [{i}, {j}] is {weights[i, j]}; keep costs within {LARGEST}")
    weights.flags.writeable = False
    return weights


def checked_points(
    points: Any, ids: Sequence[Id] | None, distance: str
) -> tuple[Floats, tuple[Id, ...]]:
    array = _table(points, "the points")
    if len(array) > MAX_NODES:
        raise InputError(f"{len(array):,} points are over the limit of {MAX_NODES:,}")
    names, axes = checked_ids(ids, len(array)), METRICS[distance].axes
    if array.shape[1] != axes and not (distance == "euclidean" and array.shape[1]):
        raise InputError(f"{distance} needs {axes} coordinates for a point, not {array.shape[1]}")
    finite = (np.abs(array) <= LARGEST).all(axis=1)
    if not finite.all():
        at = finite.argmin()
        raise InputError(
            f"node {names[at]!r} is at {array[at].tolist()}; give it finite coordinates"
        )
    if distance == "haversine":
        off_globe = (np.abs(array) > (90, 360)).any(axis=1)
        if off_globe.any():
            at = off_globe.argmax()
            raise InputError(
                f"node {names[at]!r} has latitude {array[at, 0]:g} and longitude {array[at, 1]:g}, "
                "which is not on the globe; check that the two are in degrees and not swapped"
            )
    array.flags.writeable = False
    return array, names


def _table(given: Any, what: str) -> Floats:
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be rows of numbers, all of one length") from None
    if not array.size:
        raise InputError("an instance needs at least one node")
    if array.ndim != 2:
        raise InputError(f"{what} must be rows of numbers, not an array of shape {array.shape}")
    return array
