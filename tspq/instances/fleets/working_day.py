"""Place a table's times of day in the one working day that the depot's hours mark."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import Windows, time_text
from tspq.instances.validate import Id

_DAY = 24 * 60  # minutes
_NIGHT = 12 * 60  # for so long after it opens, a depot that never closes is taken to work
_LONGEST_NIGHT = 18 * 60  # of a stop's window; 12:00 to 10:00 is rather a slip than a night
_DAWN = 6 * 60  # a depot that closes earlier in the day works overnight, however long that is


class _Hours(NamedTuple):
    opens: float
    closes: float

    def reaches(self, time: float) -> bool:
        return time <= (self.closes if self.closes < math.inf else self.opens + _NIGHT)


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
    overnight = (closes < opens) & (closes + _DAY - opens <= _LONGEST_NIGHT)
    overnight[0] |= closes[0] < min(opens[0], _DAWN)
    closes[overnight] += _DAY
    shift = _Hours(opens[0], closes[0])
    if shift == (0, math.inf) and overnight.any():
        shift = _Hours(opens[overnight].min(), math.inf)
    if shift.opens + _DAY < shift.closes < math.inf:  # the hours count through several days
        return windows, []
    assert windows.no_earliest is not None
    caveats: list[Caveat] = []
    for stop in range(1, len(ids)):
        own = _Hours(opens[stop], closes[stop])
        if windows.no_earliest[stop]:
            closes[stop] = _deadline(own.closes, shift)
            continue
        (opens[stop], closes[stop]), *further = _turns(own, shift, overnight[stop])
        caveats += [_twice(ids[stop])] if further and not caveats else []
    moved = np.flatnonzero((closes != windows.latest) | (opens != windows.earliest))
    if moved.size:
        text = (
            f"the hours run past midnight, as those of {ids[moved[0]]!r} do; a time such as 25:00 "
            "is that of the next morning"
        )
        caveats.insert(0, Caveat(text))
    return replace(windows, earliest=opens, latest=closes), caveats


def _deadline(latest: float, shift: _Hours) -> float:
    """One before the shift begins is the next morning's, if the shift lasts until then."""
    lasts = _DAY < shift.closes < math.inf or shift.reaches(latest + _DAY)
    return latest + _DAY if latest < shift.opens and lasts else latest


def _turns(own: _Hours, shift: _Hours, overnight: bool) -> list[_Hours]:
    """A stop has its hours every day. These are the ones within the shift, or else its own."""
    is_always_open = own.opens == 0 and _DAY - 1 <= own.closes <= _DAY
    if is_always_open and shift.reaches(_DAY + 1):
        return [_Hours(0, math.inf)]
    meets = own.opens <= shift.closes and own.closes >= shift.opens
    turns = [own] if meets else []
    if own.opens < shift.opens and own.opens <= own.closes and shift.reaches(own.opens + _DAY + 1):
        tomorrow = _Hours(own.opens + _DAY, own.closes + _DAY)
        if own.closes == math.inf:  # from 01:00
            return [tomorrow]
        if shift.closes < math.inf or (not meets and shift.reaches(tomorrow.closes)):
            turns.append(tomorrow)
    if overnight and shift.opens < own.closes - _DAY and shift.closes < math.inf:
        turns.append(_Hours(0, own.closes - _DAY))  # since last night
    return turns or [own]


def _twice(stop: Id) -> Caveat:
    text = (
        f"{stop!r} is open twice within the depot's hours, and a stop can have only one window; "
        "write the one to use, with 25:00 for 01:00 of the next morning"
    )
    return Caveat(text, Scope.ALL, Scope.ALL, may_allow_more=True)
