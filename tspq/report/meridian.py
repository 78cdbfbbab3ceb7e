"""Lines on a flat map of the globe, whose left and right edges are the same meridian."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tspq.arrays import Floats

Line = list[list[float]]  # longitude and latitude of each point

WEST = -180.0  # the usual left edge


def within_edges(points: Floats, west: float = WEST) -> Floats:
    """The same places, with longitudes from `west` to 360 degrees east of it."""
    points = np.array(points, float)
    longitudes = points[..., 0]
    outside = (longitudes < west) | (longitudes > west + 360)
    longitudes[outside] = (longitudes[outside] - west) % 360 + west
    return points


def cut_at_edges(line: Sequence[Sequence[float]] | Floats, west: float = WEST) -> list[Line]:
    """The pieces of a line whose steps each go the shorter way round (RFC 7946, section 3.1.9).

    There is at least one piece, and each has at least two points.
    """
    points: Line = within_edges(np.asarray(line), west).tolist()
    east, pieces = west + 360, [points[:1]]
    for (x, y), (next_x, next_y) in pairwise(points):
        if abs(next_x - x) > 180:
            leaving, entering = (east, west) if x > next_x else (west, east)
            before, after = abs(leaving - x), abs(next_x - entering)
            latitude = y + (next_y - y) * before / (before + after) if before else y
            if before:
                pieces[-1].append([leaving, latitude])
            pieces.append(
                [[entering, latitude]] if (entering, latitude) != (next_x, next_y) else []
            )
        pieces[-1].append([next_x, next_y])
    return [piece for piece in pieces if len(piece) > 1] or [points[:1] * 2]
