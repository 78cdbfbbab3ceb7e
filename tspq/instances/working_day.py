"""Place a table's times of day in the one working day that the depot's hours mark."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import Windows, time_text
from tspq.instances.validate import Id

_DAY = 24 * 60  # minutes
_NIGHT = 12 * 60  # for so long after it opens, a depot that never closes is taken to work
_LONGEST_NIGHT = 18 * 60  # of a stop's window; 12:00 to 10:00 is rather a slip than a night
_ALL_DAY = _DAY - 1  # 00:00 to 23:59


def within_working_day(windows: Windows, ids: Sequence[Id]) -> tuple[Windows, list[Caveat]]:
    """The depot is node 0."""
    caveats: list[Caveat] = []
    if windows.daily:
        windows, caveats = _past_midnight(windows, ids)
    unopened = windows.no_earliest
    if unopened is None or not (unopened[0] and unopened[1:].any()):
        return windows, caveats
    times = windows.earliest[~unopened] if not unopened.all() else windows.latest
    if not 0 < (start := float(times.min())) < math.inf:
        return windows, caveats
    text = (
        f"the depot {ids[0]!r} has no opening time, so service begins at {time_text(start, True)}, "
        "or earlier where a route needs it; give the depot an earliest time to set the start"
    )
    return replace(windows, day_start=start), [*caveats, Caveat(text)]


def _past_midnight(windows: Windows, ids: Sequence[Id]) -> tuple[Windows, list[Caveat]]:
    """In a night shift from 21:00, the window from 01:00 to 02:00 is that of the next morning."""
    opens, closes = windows.earliest.copy(), windows.latest.copy()
    wraps = (closes < opens) & (closes + _DAY - opens <= _LONGEST_NIGHT)
    wraps[0] = closes[0] < opens[0] and (wraps[0] or closes[0] < _NIGHT / 2)
    closes[wraps] += _DAY
    start, end = opens[0], closes[0]
    if not start and end == math.inf and wraps.any():
        start = opens[wraps].min()
    if start + _DAY < end < math.inf:  # the depot's hours count through several days
        return windows, []
    night_end = end if end < math.inf else start + _NIGHT
    caveats = []
    for stop in range(1, len(ids)):
        is_whole = windows.no_earliest is None or not windows.no_earliest[stop]
        a, b = opens[stop], closes[stop]
        today = a <= end and b >= start
        if night_end > _DAY and not a and b >= _ALL_DAY:
            closes[stop] = math.inf
        elif a < start and a + _DAY < night_end and a <= b:  # it opens again within the night
            if not today or b == math.inf:
                opens[stop], closes[stop] = (a + _DAY) * is_whole, b + _DAY
            elif is_whole and end < math.inf:
                caveats.append(_twice(ids[stop]))
        elif wraps[stop] and b - _DAY > opens[0] and end < math.inf:  # still open in the morning
            if today:
                caveats.append(_twice(ids[stop]))
            else:
                opens[stop], closes[stop] = 0, b - _DAY
    moved = np.flatnonzero(
        (closes > windows.latest) & (closes < math.inf) | (opens > windows.earliest)
    )
    if moved.size:
        text = (
            f"the hours run past midnight, so times such as those of {ids[moved[0]]!r} were read "
            "as the next morning's, where 25:00 is 01:00"
        )
        caveats.insert(0, Caveat(text))
    return replace(windows, earliest=opens, latest=closes), caveats[:4]


def _twice(stop: Id) -> Caveat:
    text = (
        f"{stop!r} is open twice within the depot's hours, and a stop can have only one window; "
        "write the one to use, with 25:00 for 01:00 of the next morning"
    )
    return Caveat(text, Scope.ALL, Scope.ALL, may_allow_more=True)
