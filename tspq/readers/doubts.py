"""What is probably a mistake in a list of places."""

import numpy as np

from tspq.arrays import Floats
from tspq.instances.distances import on_sphere
from tspq.instances.instance import Instance
from tspq.instances.stop_table import columns_option

_OUTLYING = 20  # times as far from the middle as any of the others
_LEAST_KM = 100  # so that a depot out of town is no outlier
_FROM_ZERO_KM = 500  # 0, 0 lies at sea, and is what a failed look-up leaves
_NAMED = 5  # outliers in one message
# South, north, west and east of regions with next to no people, into which swapping the
# coordinates moves eastern America, India, northern Europe, western Europe and South America.
_EMPTY = {
    "Antarctica": (-90, -60, -90, 90),
    "the Arctic": (72, 90, -60, 60),
    "the Indian Ocean": (-3.5, 12, 51.5, 71),
    "the sea off East Africa": (-10, -0.5, 42.5, 55),
    "the South Atlantic": (-60, -38, -38, 0),
}


def doubts_about(instance: Instance, told: bool) -> list[str]:
    """`told` says that the user has stated the columns or the distance."""
    if instance.points is None:
        return []
    if (places := instance.degrees()) is not None:
        return _outliers(instance, places) + _swapped(places)
    return _outliers(instance, None) + ([] if told else _degrees_as_plane(instance))


def _outliers(instance: Instance, places: Floats | None) -> list[str]:
    """A tenth of the stops at most, which a wide gap parts from all others."""
    space = instance.spatial(np.arange(len(instance)))
    middle = np.median(space, axis=0)
    far = np.linalg.norm(space - middle, axis=1)
    ranked, found = np.argsort(-far, kind="stable"), []
    for count in range(1, max(1, len(far) // 10) + 1) if len(far) > 3 else ():
        last, following = far[ranked[count - 1 : count + 1]]
        if last > _OUTLYING * following > 0 and (places is None or last > _LEAST_KM):
            found = ranked[:count].tolist()
    if places is not None and len(far) > 2:
        at_zero = ~places.any(axis=1)
        if at_zero.any() and not at_zero.all():
            nearest = np.linalg.norm(space[~at_zero] - space[at_zero][0], axis=1).min()
            found += np.flatnonzero(at_zero).tolist() if nearest > _FROM_ZERO_KM else []
    notes = [_about(instance, places, at, middle) for at in list(dict.fromkeys(found))[:_NAMED]]
    more = len(set(found)) - _NAMED
    return notes + [f"{more} more stops lie as far from the others"] * (more > 0)


def _about(instance: Instance, places: Floats | None, at: int, middle: Floats) -> str:
    assert instance.points is not None
    where = ", ".join(f"{value:g}" for value in instance.points[at])
    question = "is that right?"
    if places is not None:
        both = on_sphere(np.array([places[at], places[at, ::-1]]))
        as_given, swapped = np.linalg.norm(both - middle, axis=1)
        if not places[at].any():
            question = "was its place not found?"
        elif swapped * _OUTLYING < as_given:
            question = "are its latitude and longitude swapped?"
    return f"{instance.ids[at]!r} at {where} lies far from the other stops; {question}"


def _swapped(places: Floats) -> list[str]:
    (south, west), (north, east) = places.min(axis=0), places.max(axis=0)
    for region, box in _EMPTY.items():
        if box[0] <= south and north <= box[1] and box[2] <= west and east <= box[3]:
            return [
                f"all stops lie in {region}; if latitude and longitude are swapped, say which is "
                "which with --columns lat=HEADING,lon=HEADING"
            ]
    return []


def _degrees_as_plane(instance: Instance) -> list[str]:
    """Places on the globe have fractions, and unlike made-up points keep away from the origin."""
    points, table = instance.points, instance.table
    assert points is not None
    if table is None or not any(table.headings) or "x" not in table.roles or points.shape[1] > 2:
        return []
    sizes = np.abs(points).max(axis=0)
    apart = (np.abs(points).min(axis=0) > np.ptp(points, axis=0) / 2).any()
    if (
        sizes.min() > 90
        or not 3 < sizes.max() <= 180
        or not apart
        or (points % 1 == 0).mean() > 0.5
    ):
        return []
    x, y = (table.headings[table.roles[axis]] for axis in "xy")
    north, east = (y, x) if sizes[1] <= 90 else (x, y)
    other_cure = " or --distance haversine" if north == y else ""
    return [
        f"{x!r} and {y!r} were read as a plane, but look like degrees; for kilometres on the "
        f"globe, give {columns_option(lat=north, lon=east)}{other_cure}"
    ]
