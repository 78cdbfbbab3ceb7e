"""Coordinates as people write them in a cell."""

import re

from tspq.files.source import number
from tspq.readers.tables.numerals import is_number

_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"([NSEW]?) ?([-+\u2212]?){_PART}(?:(?: ?[°º˚d:] ?| )"
    rf"(?:{_PART}(?:(?: ?['\u2032\u2019:] ?| )"
    rf"(?:{_PART} ?(?:[\"\u2033\u201d]|'')?)?)?)?)? ?([NSEW]?)",
    re.I,
)
_POINT = re.compile(r"(?:SRID=(\d+);)?\s*POINT\s*Z?M?\s*\(\s*(\S+)\s+(\S+?)(?:\s+\S+)*\s*\)", re.I)
# Between the two of a pair, the surest first.
_BETWEEN = (r"\s*[;/|]\s*", r",\s+", r"(?<=[NS])[\s,]+", r"[\s,]+(?=[EW])", r"\s+", ",")


def degrees(cell: str, sides: str) -> float | None:
    """From forms such as `52,370`, `52.37° N` and `S 33°52'04"`. `sides` is NS or EW."""
    if not (match := _DEGREES.fullmatch(" ".join(cell[:60].removeprefix("'").split()))):
        return None
    before, sign, *parts, after = match.groups()
    side, negative = (before + after).upper(), sign not in ("", "+")
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if side not in ("", *sides) or (side and negative) or max(minutes, seconds) >= 60:
        return None
    return (whole + minutes / 60 + seconds / 3600) * (-1 if side == sides[1] or negative else 1)


def wkt_point(cell: str) -> tuple[str, str] | None:
    """The x and the y of `POINT (4.9 52.37)`."""
    match = _POINT.fullmatch(cell[:200])
    return (match[2], match[3]) if match and number(match[2]) is not None else None


def is_projected(cell: str) -> bool:
    match = _POINT.fullmatch(cell[:200])
    return match is not None and match[1] not in (None, "4326")


def pair(cell: str) -> tuple[str, str] | None:
    """The two coordinates of `52.37, 4.90`, `(1, 2)` or `52°22'N 4°54'E`, as they stand."""
    if (point := wkt_point(cell)) is not None:
        return point
    text = cell[:120].strip("()[] ")
    if is_number(cell):
        return None
    for between in _BETWEEN:
        parts = re.split(between, text)
        if len(parts) == 2 and all(map(_is_coordinate, parts)):
            return parts[0], parts[1]
    return None


def _is_coordinate(text: str) -> bool:
    if ":" in text:  # a time of day
        return False
    return number(text) is not None or any(degrees(text, s) is not None for s in ("NS", "EW"))
