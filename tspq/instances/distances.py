"""Distances between points, elementwise over broadcast arrays whose last axis is coordinates.

The upper-case names are TSPLIB's, as defined in G. Reinelt's "TSPLIB 95", and give whole numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats

EARTH_KM = 6371.0088


@dataclass(frozen=True)
class Metric:
    between: Callable[[Floats, Floats], Floats]
    axes: int = 2
    geographic: bool = False  # points are (latitude, longitude)
    unit: str | None = None
    whole: bool = True


def _nearest(value: Floats) -> Floats:
    return np.floor(value + 0.5)  # TSPLIB rounds halves up, NumPy to even


def _squared(a: Floats, b: Floats) -> Floats:
    total = (a[..., 0] - b[..., 0]) ** 2
    for axis in range(1, a.shape[-1]):
        total += (a[..., axis] - b[..., axis]) ** 2
    return total


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(_squared(a, b))


def _haversine(a: Floats, b: Floats) -> Floats:
    a, b = np.radians(a), np.radians(b)
    half = np.sin(np.abs(a - b) / 2) ** 2
    chord = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return 2 * EARTH_KM * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))


def on_sphere(degrees: Floats) -> Floats:
    """Latitudes and longitudes as points in space, in kilometres."""
    north, east = np.radians(degrees).T
    ring = np.cos(north)
    return EARTH_KM * np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])


def geo_degrees(points: Floats) -> Floats:
    """TSPLIB's GEO writes 12.30 for 12 degrees and 30 minutes."""
    whole = np.trunc(points)
    return whole + 5 * (points - whole) / 3


def _geo(a: Floats, b: Floats) -> Floats:
    a, b = (3.141592 * geo_degrees(p) / 180 for p in (a, b))  # the published optima use this pi
    across = np.cos(a[..., 1] - b[..., 1])
    near, far = np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = ((1 + across) * near - (1 - across) * far) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _geom(a: Floats, b: Floats) -> Floats:
    return np.floor(_haversine(a, b) / EARTH_KM * 6378388 + 1)


def _xray(*speeds: float) -> Metric:
    def between(a: Floats, b: Floats) -> Floats:
        turns = np.abs(a - b)
        turns[..., 0] = np.minimum(turns[..., 0], np.abs(turns[..., 0] - 360))
        return _nearest(100 * (turns / speeds).max(axis=-1))

    return Metric(between, 3)


_NORMS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda a, b: _nearest(_euclidean(a, b)),
    "MAN": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "MAX": lambda a, b: _nearest(np.abs(a - b).max(axis=-1)),
}
METRICS: dict[str, Metric] = {
    "euclidean": Metric(_euclidean, whole=False),
    "haversine": Metric(_haversine, geographic=True, unit="km", whole=False),
    # Cut to one decimal, as in the published optima of Solomon's instances.
    "solomon": Metric(lambda a, b: np.floor(10 * _euclidean(a, b)) / 10, whole=False),
    **{f"{name}_{axes}D": Metric(norm, axes) for name, norm in _NORMS.items() for axes in (2, 3)},
    "CEIL_2D": Metric(lambda a, b: np.ceil(_euclidean(a, b))),
    "FLOOR_2D": Metric(lambda a, b: np.floor(_euclidean(a, b))),
    "ATT": Metric(lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10))),
    "GEO": Metric(_geo, geographic=True, unit="km"),
    "GEOM": Metric(_geom, geographic=True, unit="m"),
    "XRAY1": _xray(1, 1, 1),
    "XRAY2": _xray(1.25, 1.5, 1.15),
}


def bridged(costs: Floats) -> Floats:
    """With a missing arc dearer than any route of real ones, so that each part has an answer."""
    present = np.isfinite(costs)
    return np.where(present, costs, 2 * len(costs) * np.abs(costs[present]).max(initial=0) + 1)
