"""Place a table's times of day in the one working day that the depots' hours mark."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tspq.instances.caveats import Caveat
from tspq.instances.fleet_data import Span, Windows, time_text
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


def within_working_day(
    windows: Windows, ids: Sequence[Id], depots: int
) -> tuple[Windows, list[Caveat]]:
    """The first nodes are the `depots`."""
    caveats: list[Caveat] = []
    if windows.daily:
        windows, caveats = _past_midnight(windows, ids, depots)
    unopened = windows.no_earliest
    if unopened is None or not (unopened[:depots].any() and unopened[depots:].any()):
        return windows, caveats
    times = windows.earliest[~unopened] if not unopened.all() else windows.latest
    if not 0 < (start := float(times.min())) < math.inf:
        return windows, caveats
    text = (
        f"the depot {ids[int(unopened.argmax())]!r} has no opening time, so service begins at "
        f"{time_text(start, True)}, or earlier where a route needs it; give the depot an earliest "
        "time to set the start"
    )
    return replace(windows, day_start=start), [*caveats, Caveat(text)]


def vehicle_hours(earliest: float, latest: float, depot: Span) -> Span:
    """A vehicle's times of day, of which those after midnight belong to its depot's night."""
    if latest < earliest:
        return earliest, latest + _DAY
    if _DAY < depot[1] < math.inf and earliest + _DAY <= depot[1] and earliest < depot[0]:
        return earliest + _DAY * (earliest > 0), _deadline(latest, _Hours(*depot))
    return earliest, latest


def _past_midnight(
    windows: Windows, ids: Sequence[Id], depots: int
) -> tuple[Windows, list[Caveat]]:
    """In a night shift from 21:00, the window from 01:00 to 02:00 is that of the next morning."""
    stated = [[_Hours(*span) for span in windows.of(node)] for node in range(len(ids))]
    hours = [
        [_with_night(own, node < depots) for own in spans] for node, spans in enumerate(stated)
    ]
    nights = [
        own.opens for spans, old in zip(hours, stated, strict=True) for own in {*spans} - {*old}
    ]
    of_depots = [spans[0] for spans in hours[:depots]]
    shift = _Hours(min(own.opens for own in of_depots), max(own.closes for own in of_depots))
    if shift == (0, math.inf) and nights:
        shift = _Hours(min(nights), math.inf)
    if shift.opens + _DAY < shift.closes < math.inf:  # the hours count through several days
        return windows, []
    assert windows.no_earliest is not None
    for stop in range(depots, len(ids)):
        turns = []
        for own, old in zip(hours[stop], stated[stop], strict=True):
            if windows.no_earliest[stop] and not own.opens:
                turns.append(_Hours(0, _deadline(own.closes, shift)))
            else:
                turns += _turns(own, shift, overnight=own != old)
        hours[stop] = turns
    if not (moved := {node: spans for node, spans in enumerate(hours) if spans != stated[node]}):
        return windows, []
    text = (
        f"the hours run past midnight, as those of {ids[min(moved)]!r} do; a time such as 25:00 "
        "is that of the next morning"
    )
    return windows.having(moved), [Caveat(text)]


def _with_night(own: _Hours, of_depot: bool) -> _Hours:
    is_night = own.closes < own.opens and own.closes + _DAY - own.opens <= _LONGEST_NIGHT
    is_night |= of_depot and own.closes < min(own.opens, _DAWN)
    return _Hours(own.opens, own.closes + _DAY * is_night)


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
