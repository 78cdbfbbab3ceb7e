"""The cells of a table's time windows as numbers.

How one cell is meant may show only in the others: `3:00` beside `5 pm`, or `1700` beside `0900`.
"""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.files.source import quoted
from tspq.instances.fleet_data import Span, Windows
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.clock import MINUTES_PER_DAY, NOON, Moment, calendars, moment
from tspq.readers.tables.contents import unix_seconds
from tspq.readers.tables.fleets.columns import Column

Pair = tuple[Moment | None, Moment | None]

_DAWN = 6 * 60  # on a clock of twelve hours, an earlier time is taken to be in the afternoon
_FOUR_DIGITS = r"[0-2]?\d[0-5]\d|0"  # 0930, of which a spreadsheet drops the first
_SERIAL_DAYS = (36_526, 73_051)  # a spreadsheet's numbers for the years 2000 to 2099
_LONGEST_PLAN = 20  # days; a wrong order of day and month spreads the dates over more


@dataclass(frozen=True)
class Side:
    """The earliest or the latest time of each window, as text that is empty where there is none."""

    columns: list[Column | None] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    @property
    def units(self) -> list[float | None]:
        return [column.heading.unit if column else None for column in self.columns]


class WindowCells:
    """The `sides` have the first window of each row, and then any further ones.

    `rows` has the row of each, and `lines` the line of each row. `notes` grows with each guess.
    """

    def __init__(
        self, sheet: Sheet, lines: list[int], rows: list[int], sides: list[Side], stops: Instance
    ) -> None:
        self._sheet, self._lines, self._rows, self._stops = sheet, lines, rows, stops
        self.sides = sides
        self._filled = [cell for side in sides for cell in side.cells if cell]
        self._in_one_cell = sides[0].columns[0] is sides[1].columns[0]
        self.notes: list[str] = []
        self.are_seconds = False

    def read(self, may_guess: bool = True) -> Windows:
        """Without service times. With `may_guess`, plain numbers may be clock times."""
        listed, count = self._each(may_guess), len(self._lines)
        spans: dict[int, list[Span]] = {}
        for at, row in enumerate(self._rows[count:], count):
            has_first = any(side.cells[row] for side in self.sides)
            spans.setdefault(row, [*listed.of(row)] if has_first else []).extend(listed.of(at))
        windows = listed.take(list(range(count))).having(spans)
        if windows.no_earliest is None:
            return windows
        return replace(windows, no_earliest=windows.no_earliest & (windows.earliest == 0))

    def _each(self, may_guess: bool) -> Windows:
        if any(map(moment, self._filled)):
            return self._of_clock_times()
        times = np.array([self._numbers(side) for side in self.sides])
        if any(any(side.units) for side in self.sides):
            units = [[unit or 1 for unit in side.units] for side in self.sides]
            return _windows(times * units, clock=True)
        if not may_guess or (minutes := self._as_clock_times(times)) is None:
            return _windows(times, clock=False)
        return _windows(minutes, clock=True, of_day=True, daily=np.nanmax(times) < _SERIAL_DAYS[0])

    def _numbers(self, side: Side) -> Floats:
        values = np.full(len(side.cells), np.nan)
        for at, cell in enumerate(side.cells):
            if cell:
                value = self._sheet.number(cell)
                if value is None or not 0 <= value <= LARGEST:
                    raise self._fault(side, at)
                values[at] = value
        return values

    def _as_clock_times(self, times: Floats) -> Floats | None:
        """The minutes of plain numbers that are clock times in disguise; else None."""
        given, stops = times[times > 0], self._stops
        if not given.size or (stops.weights is not None and not stops.unit):
            return None  # the costs may be times in the same unit
        example = quoted(max(self._filled, key=len))
        if all(map(unix_seconds, given.tolist())):
            self.are_seconds = True
            self.notes.append(f"times such as {example} were read as Unix times, and show in UTC")
            per_second = given[0] / (unix_seconds(given[0]) or 1)
            return _from_first_midnight(np.where(times == 0, np.nan, times / per_second / 60))
        on_earth = stops.unit is not None  # where plain numbers would count in minutes

        may_be_four_digits = _are_daytime(given / 100) and self._all_are(
            _FOUR_DIGITS,
            sign=r"(1[5-9]|2\d)[0-5][05]",  # too late for the minutes of one day
        )
        if _are_days(given, on_earth):
            how = "a spreadsheet's days"
            minutes = _from_first_midnight(np.round(times * MINUTES_PER_DAY))
        elif self._all_are(_FOUR_DIGITS, sign=r"0\d{3}") or (on_earth and may_be_four_digits):
            how, minutes = "hours and minutes", times // 100 * 60 + times % 100
        elif self._all_are(r"[0-2]?\d([.,][0-5][05])?", sign=r"0\d[.,]\d\d|\d+[.,](15|30|45)"):
            how, minutes = "hours and minutes", np.round(times // 1 * 60 + times % 1 * 100)
        elif on_earth and _are_daytime(given):
            how, minutes = "hours of the day", times * 60
        elif on_earth and _are_daytime(given / 3600):
            how, minutes, self.are_seconds = "seconds after midnight", times / 60, True
        else:
            if may_be_four_digits:
                self.notes.append(f"{example} was read as a number; write a time of day as 09:30")
            return None
        self.notes.append(
            f"times such as {example} were read as {how}; if they are not, write them as 09:30, "
            "or add (min) or (h) to their headings"
        )
        return minutes

    def _all_are(self, form: str, sign: str) -> bool:
        """Whether all cells have the form, and one shows by `sign` that it is no plain number."""
        has_sign = any(re.fullmatch(sign, cell) for cell in self._filled)
        return has_sign and all(re.fullmatch(form, cell) for cell in self._filled)

    def _of_clock_times(self) -> Windows:
        opens, closes = (self._moments(side) for side in self.sides)
        pairs = self._with_halves(list(zip(opens, closes, strict=True)))
        if self._in_one_cell:  # 2031-03-04 08:00-12:00
            pairs = [(a, replace(b, date=b.date or a.date) if a and b else b) for a, b in pairs]
        given = [each for pair in pairs for each in pair if each]
        days, zone = self._days(given), self._zone(given)

        def minutes(time: Moment | None) -> float:
            if time is None:
                return math.nan
            shift = 0 if time.zone is None else zone - time.zone
            return days.get(time.date, 0) * MINUTES_PER_DAY + time.minutes + shift

        times = np.array([[minutes(time) for time in pair] for pair in pairs]).T
        times = _from_first_midnight(times) if days else times
        return _windows(times, clock=True, of_day=True, daily=not days)

    def _moments(self, side: Side) -> list[Moment | None]:
        """Beside 09:30, a plain 9 could be hours or minutes, but in `9-11:30` it cannot."""
        found: list[Moment | None] = []
        for at, (cell, unit) in enumerate(zip(side.cells, side.units, strict=True)):
            time = moment(cell)
            if time is None and self._in_one_cell:
                with_colon = re.sub(r"[.,]|(?<=^\d\d)(?=\d\d$)", ":", cell)  # of 9.30 or 0930
                time = moment(with_colon) or moment(f"{cell}:00")
            if time is None and unit and (value := self._sheet.number(cell)) is not None:
                time = Moment(value * unit) if 0 <= value <= LARGEST else None
            if cell and time is None:
                raise self._fault(side, at)
            found.append(time)
        return found

    def _with_halves(self, pairs: list[Pair]) -> list[Pair]:
        """Put into the afternoon what a clock of twelve hours means to be there."""
        given = [each for pair in pairs for each in pair if each]
        unmarked = [time for time in given if not time.has_half]
        twelve_hours = all(time.lacks_half and not time.padded for time in unmarked) and (
            len(unmarked) < len(given) or any(a and b and b.minutes < a.minutes for a, b in pairs)
        )
        settled = [_settled(*pair, self._in_one_cell, twelve_hours) for pair in pairs]
        moved = (
            side.cells[at]
            for at, (old, new) in enumerate(zip(pairs, settled, strict=True))
            for side, before, after in zip(self.sides, old, new, strict=True)
            if before != after and not (self._in_one_cell and old[1] and old[1].has_half)
        )
        if example := next(moved, None):
            self.notes.append(
                f"times such as {quoted(example)} were read as in the afternoon; if they are not, "
                "write am"
            )
        return settled

    def _days(self, given: list[Moment]) -> dict[str, int]:
        dates = {time.date for time in given}
        if dates == {""}:
            return {}
        if "" in dates:
            raise self._sheet.source.error("some times have a date and some none; write all alike")
        found = calendars(dates)
        if not found:
            wrong = next((day for day in sorted(dates) if not calendars([day])), max(dates))
            raise self._sheet.source.error(
                f"the date {quoted(wrong)} cannot be read; write all dates as 2031-03-24"
            )
        spans = {max(days.values()) - min(days.values()) for days in found}
        if len(spans) > 1 and min(spans) > _LONGEST_PLAN:
            raise self._sheet.source.error(
                f"{quoted(min(dates))} may have the day or the month first; write it as 2031-03-24"
            )
        if len(spans) > 1:
            self.notes.append(
                f"dates such as {quoted(min(dates))} were read so that they lie within "
                f"{min(spans) + 1} days; if they do not, write them as 2031-03-24"
            )
        return found[0]

    def _zone(self, given: list[Moment]) -> int:
        """That of the first time, in which all are shown."""
        zones = list(dict.fromkeys(time.zone for time in given))
        if len(zones) > 1 and None in zones:
            raise self._sheet.source.error("some times have a zone and some none; write all alike")
        if len(zones) > 1:
            self.notes.append("the times have several zones, and show in that of the first")
        return zones[0] or 0

    def _fault(self, side: Side, at: int) -> InputError:
        column, row = side.columns[at], self._rows[at]
        assert column is not None
        return self._sheet.source.error(
            f"{column.name} has {quoted(column.cells[row])}; write all times alike, as "
            "09:30 or as numbers of at least 0",
            self._lines[row],
        )


def _settled(opens: Moment | None, closes: Moment | None, one_cell: bool, twelve: bool) -> Pair:
    """`twelve` says that the whole table keeps to a clock of twelve hours."""
    if opens and opens.lacks_half and opens.minutes < NOON:
        if closes and closes.has_half:  # 1:00-3:00 PM, but 11:00-1:00 PM
            shares_half = one_cell and (closes.padded or not opens.padded)
            is_early = opens.minutes < _DAWN and not opens.padded
            fits_after_noon = opens.minutes + NOON <= closes.minutes
            ends_at_night = shares_half and closes.minutes < opens.minutes  # 10:00-2:00 AM
            if ((shares_half or is_early) and fits_after_noon) or ends_at_night:
                opens = _afternoon(opens)
        elif twelve and opens.minutes < _DAWN:
            opens = _afternoon(opens)
    if closes and closes.lacks_half and closes.minutes < NOON:
        follows = twelve or (one_cell and opens and opens.has_half)
        after = opens.minutes if opens else _DAWN
        if follows and closes.minutes < after <= closes.minutes + NOON:
            closes = _afternoon(closes)
    return opens, closes


def _afternoon(time: Moment) -> Moment:
    return replace(time, minutes=time.minutes + NOON)


def _are_daytime(hours: Floats) -> bool:
    """None lies in the small hours, and the last is from noon to midnight."""
    return bool(hours.min() >= 4 and 12 <= hours.max() <= 24)


def _are_days(given: Floats, on_earth: bool) -> bool:
    """A spreadsheet stores 08:00 as a third, perhaps after the number of the date."""
    minutes = given * MINUTES_PER_DAY
    if (np.abs(minutes - np.round(minutes)) > 0.02).any() or not (given % 1).any():
        return False
    is_dated = _SERIAL_DAYS[0] <= given.min() and given.max() < _SERIAL_DAYS[1]
    recurs = (np.round(given, 5) != given).any()
    return bool((is_dated or given.max() <= 1) and (on_earth or recurs))


def _from_first_midnight(times: Floats) -> Floats:
    return times - np.nanmin(times) // MINUTES_PER_DAY * MINUTES_PER_DAY


def _windows(times: Floats, clock: bool, of_day: bool = False, daily: bool = False) -> Windows:
    """`times` has NaN where a side is open."""
    earliest, latest = np.nan_to_num(times[0]), np.where(np.isnan(times[1]), np.inf, times[1])
    if clock:
        latest[(latest == 0) & ((earliest > 0) | daily)] = MINUTES_PER_DAY  # open until midnight
    no_earliest = np.isnan(times[0]) if of_day else None
    return Windows(earliest, latest, np.zeros(len(earliest)), clock, bool(daily), no_earliest)
