"""Times of day, dates and durations, as people and spreadsheets write them."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

MINUTES_PER_DAY = 24 * 60
NOON = 12 * 60
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|"
    r"\d\d?[ -][a-z]{3,9}[ -](?:\d{4}|\d\d)|[a-z]{3,9} \d\d?,? \d{4}"
)
_CLOCK = re.compile(
    rf"(?:(?P<date>{_DATE})(?:,? |T)|(?P<days>\d{{1,3}}) days?,? )?"
    r"(?P<hours>\d{1,2})"
    r"(?:(?:[:hu时時]| h |\.(?=\d\d ?[apuh]))(?P<minutes>[0-5]\d)分?"
    r"(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?)?"
    r" ?(?P<suffix>[ap](?:\.? ?m\.?)?|uhr|uur|hr?s?\.?|u|时|時)?"
    r"(?(date) ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)",
    re.I | re.A,
)
_NAMED_TIMES = {"noon": "12:00 pm", "12 noon": "12:00 pm", "midnight": "12:00 am"}
# The orders of a date's parts. Where two fit a table, the one that keeps its dates closest wins.
_DATE_FORMS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)
_PART = r"(\d{1,9}(?:[.,]\d{1,9})?) ?([^\W\d]{1,9}|')\.? ?"
_ISO_DURATION = re.compile(r"PT(?=\d)", re.I)
_UNITS = {
    r"s|se[ck]s?|seconds?|sekunden|secondes|seconden|segundos|secondi|сек|秒": 1 / 60,
    r"m|'|mn|mins?|minut[eo]?s?|minuten|minuti|minuty|minuter|dk|мин|минут|分|分钟|dakika": 1.0,
    r"h|hrs?|hours?|std|stunden|heures|horas|uren|ч|小时": 60.0,
}
_SPREADSHEET_EPOCH = date(1899, 12, 30)  # a time alone may be stored as one of the days after it
_EPOCH_DAYS = 31


@dataclass(frozen=True)
class Moment:
    """`minutes` count from the midnight that begins `date`, which stands as it was written."""

    minutes: float
    date: str = ""
    zone: int | None = None  # minutes ahead of UTC
    has_half: bool = False  # am or pm
    lacks_half: bool = False  # as 3:00, which a clock of twelve hours shows twice a day
    padded: bool = False  # as 03:00


@lru_cache(maxsize=4096)  # a long table repeats a few times
def moment(cell: str) -> Moment | None:
    """Of `09:30`, `9h30`, `2:15 pm`, `1 day, 2:00:00` or `2031-03-04T08:00:00Z`."""
    text = " ".join(cell[:60].removeprefix("'").replace("\uff1a", ":").split())
    match = _CLOCK.fullmatch(_NAMED_TIMES.get(text.lower(), text))
    if not match or not (match["minutes"] or match["suffix"]):
        return None
    hours, half = int(match["hours"]), (match["suffix"] or " ")[0].lower()
    if half in "ap":
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    days, day = int(match["days"] or 0), match["date"] or ""
    if (days_after := _days_after_epoch(day)) is not None:
        days, day = max(days_after - 1, 0), ""
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return Moment(
        days * MINUTES_PER_DAY + 60 * hours + int(match["minutes"] or 0) + seconds / 60,
        day,
        _zone(match["zone"]),
        has_half=half in "ap",
        lacks_half=1 <= hours <= 12 and not (match["suffix"] or match["date"] or match["days"]),
        padded=match["hours"].startswith("0"),
    )


def _days_after_epoch(text: str) -> int | None:
    if not text.startswith(("1899", "1900")) or (day := _date(text, _DATE_FORMS[0])) is None:
        return None
    days = day - _SPREADSHEET_EPOCH.toordinal()
    return days if 0 <= days <= _EPOCH_DAYS else None


def _zone(text: str | None) -> int | None:
    if text is None:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if text[0] == "-" else 1)


def is_date(cell: str) -> bool:
    """Without a time, or with the midnight that a workbook adds."""
    return re.fullmatch(rf"({_DATE})( 0?0:00(:00)?)?", cell[:60], re.I) is not None


def calendars(dates: Collection[str]) -> list[dict[str, int]]:
    """Each way to number these days, the one that keeps them closest together first."""
    found = []
    for form in _DATE_FORMS:
        days = {text: day for text in dates if (day := _date(text, form)) is not None}
        if len(days) == len(dates):
            found.append(days)
    return sorted(found, key=lambda days: max(days.values()) - min(days.values()))


def _date(text: str, form: str) -> int | None:
    try:
        return datetime.strptime(re.sub(r"[-/., ]+", " ", text), form).toordinal()
    except ValueError:
        return None


def duration_minutes(cell: str) -> float | None:
    """Of `10 min`, `1 h 30 min`, `PT10M` or `0:10`, which is ten minutes."""
    text = _ISO_DURATION.sub("", " ".join(cell[:60].split()))
    if re.fullmatch(f"(?:{_PART}){{1,3}}", text):
        total = 0.0
        for amount, word in re.findall(_PART, text):
            if (unit := unit_minutes(word)) is None:
                return None
            total += unit * float(amount.replace(",", "."))
        return total
    time = moment(cell)
    if time is None or time.date:
        return None
    return time.minutes  # a spreadsheet may show a quarter of an hour as 12:15 AM


def unit_minutes(word: str) -> float | None:
    return next((size for name, size in _UNITS.items() if re.fullmatch(name, word.lower())), None)
