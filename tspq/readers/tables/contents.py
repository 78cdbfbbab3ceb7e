"""What a column holds, by its cells alone."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from itertools import islice

from tspq.files.source import number
from tspq.readers.tables.clock import duration_minutes, is_date, moment
from tspq.readers.tables.fleets.headings import Heading, is_load_unit
from tspq.readers.tables.numerals import is_number

BLANKS = ("", "-", "\u2013", "\u2014")
UNIX_SECONDS = (1e9, 4e9)  # from 2001 to 2096
_SAMPLE = 60  # different cells by which a column is judged
_LONGEST_STAY = 3 * 60  # minutes; a column of times that are all earlier holds durations
_ANY_TIME = re.compile(
    r"n/?a|none|null|any( ?time)?|all[ -]day|24/7|24 ?h|flexible|ganzt[aä]gig|egal|"
    r"toute la journée|todo el día|hele dag",
    re.I,
)
_BETWEEN = re.compile(
    r"\s*(?:[-\u2010-\u2015\u2212~\u301c\uff5e/]|\.\.|"
    r"\b(?:to|till|until|and|bis|tot|a|à|às|alle|do|до)\b)\s*",
    re.I,
)
_NEXT_WINDOW = [
    re.compile(marks, re.I)
    for marks in (
        r"[;|\n&+]|\b(?:and|or|und|oder|et|ou|y|en)\b",
        r"(?<=\]), ?(?=\[)",
        ",",
        "/",
        " ",
    )
]
_LEAD_IN = re.compile(r"(from|between|von|van|de|das|dalle|od|с)\s+", re.I)  # noqa: RUF001
_AMOUNT = re.compile(r"(\d[\d.,' \u00a0\u202f]*?) ?([^\W\d]+[3³]?)\.?")
_TIME_IN_TEXT = re.compile(
    r"(?<![\d:])\d\d?(?:[:h][0-5]\d(?!\d)| ?(?:[ap]m|uhr|uur)\b)|^[ap]m$|"
    r"\b(?:mornings?|noon|afternoons?|evenings?|(?:vor|nach)mittags?|matin|après-midi)\b|"
    r"\b(?:for|at|over|during|before|after) lunch|"
    r"\b(?:shuts?|close[sd]|opens?|before|after|until|till|between) (?:at |from )?\d\d?\b",
    re.I,
)


class Content(Enum):
    EMPTY = auto()
    NUMBERS = auto()
    TIMES = auto()
    WINDOWS = auto()
    DURATIONS = auto()
    LOADS = auto()
    DATES = auto()
    WORDS = auto()  # without a digit
    OTHER = auto()


def content_of(cells: Iterable[str]) -> Content:
    """What most of the cells hold, so that a slip of the pen changes nothing."""
    sample = list(islice(filter(is_filled, dict.fromkeys(cells)), _SAMPLE))
    if not sample:
        return Content.EMPTY
    counts = Counter(map(_content, sample))
    for telling in (Content.WINDOWS, Content.TIMES, Content.DURATIONS, Content.LOADS):
        if counts[telling]:  # beside 10 min, 15 is a duration too
            counts[telling] += counts.pop(Content.NUMBERS, 0)
    if counts[Content.WINDOWS] or counts[Content.DURATIONS]:
        whole = Content.WINDOWS if counts[Content.WINDOWS] else Content.DURATIONS
        counts[whole] += counts.pop(Content.TIMES, 0)
    found = max(Content, key=counts.__getitem__)
    times = list(filter(moment, sample))
    if found is Content.TIMES and times and all(map(_is_short, times)):
        return Content.DURATIONS
    return found


def is_filled(cell: str) -> bool:
    """For a column of times, in which `any time` is as good as nothing."""
    return cell not in BLANKS and not _ANY_TIME.fullmatch(cell)


def _content(cell: str) -> Content:
    if is_number(cell):
        return Content.TIMES if unix_seconds(number(cell)) else Content.NUMBERS
    if is_date(cell):
        return Content.DATES
    if (spans := windows_in(cell)) and all(_is_window(*sides) for sides in spans):
        return Content.WINDOWS
    if moment(cell):
        return Content.TIMES
    if duration_minutes(cell) is not None and not re.fullmatch(r"[\d.,]+ ?[ms']", cell, re.I):
        return Content.DURATIONS
    if (amount := amount_and_unit(cell)) and is_load_unit(amount[1]):
        return Content.LOADS
    return Content.OTHER if re.search(r"\d", cell) else Content.WORDS


def _is_short(cell: str) -> bool:
    minutes = duration_minutes(cell)
    return minutes is not None and minutes < _LONGEST_STAY


def _is_window(opens: str, closes: str) -> bool:
    """Plain numbers, as in `9-12` or `0900-1200`, must be times of one day."""
    if moment(opens) or moment(closes):
        return True
    if all(re.fullmatch(r"[0-2]\d[0-5][05]", side) for side in (opens, closes)):
        return True
    first, last = (number(side.replace(",", ".")) for side in (opens, closes))
    return first is not None and last is not None and first < last <= 24


def unix_seconds(value: float | None) -> float | None:
    """The value in seconds, if it can be a Unix time in seconds or milliseconds."""
    seconds = (value / per_second for per_second in (1, 1000) if value)
    return next((each for each in seconds if UNIX_SECONDS[0] <= each < UNIX_SECONDS[1]), None)


def windows_in(cell: str) -> list[tuple[str, str]] | None:
    """The sides of the one window that it holds, or of each in `8:00-10:00; 14:00-16:00`."""
    if (sides := _window_sides(cell)) is not None:
        return [sides]
    for marks in _NEXT_WINDOW:
        parts = [_window_sides(part) for part in marks.split(cell[:400].strip(";, ")) if part]
        if len(parts) > 1 and all(parts):
            return list(filter(None, parts))
    return None


def _window_sides(cell: str) -> tuple[str, str] | None:
    """Of `9:00-12:00`, `[540, 720]` or `before 2 pm`. A side that is open is empty."""
    text = " ".join(cell[:200].split())
    if listed := re.fullmatch(r"\[+([\d.]+), ?([\d.]+)\]+", text):
        return listed[1], listed[2]
    lead_in = _LEAD_IN.match(text)
    both = text[lead_in.end() :] if lead_in else text
    if (whole := moment(both)) is None or whole.zone is None or "T" not in both:
        for between in _BETWEEN.finditer(both):
            sides = both[: between.start()], both[between.end() :]
            if any(sides) and all(not side or _is_time(side) for side in sides):
                return sides
    phrase = re.fullmatch(r"(\D{1,20}) (\d.*|noon)", text)
    if phrase and _is_time(phrase[2]) and (words := Heading(phrase[1])).says_only_its_side:
        return {"earliest": (phrase[2], ""), "latest": ("", phrase[2])}.get(words.side or "")
    return None


def _is_time(text: str) -> bool:
    return moment(text) is not None or (is_number(text) and text[0].isdigit())


def amount_and_unit(cell: str) -> tuple[str, str] | None:
    """Of `12.5 kg`."""
    match = _AMOUNT.fullmatch(cell[:60])
    return (match[1], match[2].casefold()) if match and is_number(match[1]) else None


def mentions_a_time(cell: str) -> bool:
    """As the remark `closed after 2 pm` does."""
    return _TIME_IN_TEXT.search(cell[:500]) is not None
