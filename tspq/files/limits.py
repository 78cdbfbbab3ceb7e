"""Limits on what a file holds, counted chunk by chunk as it is read or unpacked.

A limit on bytes is not enough: a parser makes an object of some 100 bytes from the three of `<a>`.
The counts need no parser, so they run at the speed of unpacking. They may be off by one where a
chunk ends, and they include what stands in comments.
"""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tspq.errors import InputError

Count = Callable[[bytes], int]
_BEFORE_CONTENT = codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n"


@dataclass(frozen=True)
class Limit:
    """At most `most` of what `count` finds, which the message calls `unit`.

    The count begins anew at each of the marks in `restarts`.
    """

    most: int
    unit: str
    count: Count
    restarts: tuple[bytes, ...] = ()


def occurrences(*marks: bytes) -> Count:
    """Looking for a mark that is not there is many times quicker than counting it."""
    return lambda chunk: sum(chunk.count(mark) for mark in marks if mark in chunk)


def words_between(separators: bytes) -> Count:
    """Counts the runs of bytes that are neither white space nor one of `separators`."""
    in_word = bytes(byte > ord(" ") and byte not in separators for byte in range(256))

    def count(chunk: bytes) -> int:
        import numpy as np

        inside = np.frombuffer(b"\0" + chunk.translate(in_word), bool)
        return int(np.count_nonzero(inside[1:] > inside[:-1]))

    return count


def xml_elements(chunk: bytes) -> int:
    """The tags that are not closing ones."""
    import numpy as np

    codes = np.frombuffer(chunk, np.uint8)
    return int(np.count_nonzero((codes[:-1] == ord("<")) & (codes[1:] != ord("/"))))


def _line_ends(chunk: bytes) -> int:
    return max(occurrences(b"\n")(chunk), occurrences(b"\r")(chunk))


# These leave room for what real programs write into a file of the largest size that we read.
LINES = Limit(10_000_000, "lines", _line_ends)
LINE_LENGTH = Limit(64_000_000, "bytes in one line", len, restarts=(b"\n", b"\r"))
XML_ATTRIBUTES = Limit(15_000_000, "XML attributes", occurrences(b"="))
_OF_XML = (LINES, Limit(10_000_000, "XML elements", xml_elements), XML_ATTRIBUTES)
_OF_JSON = (
    LINES,
    Limit(15_000_000, "JSON lists and objects", occurrences(b"[", b"{")),
    Limit(30_000_000, "JSON values", occurrences(b",")),
)
_OF_TEXT = (LINES, LINE_LENGTH, Limit(60_000_000, "words and numbers", words_between(b",;|")))
_BY_FIRST_BYTE = {b"<": _OF_XML, b"[": _OF_JSON, b"{": _OF_JSON}


class Meter:
    """Refuses a text at the first chunk that takes it past a limit.

    Without `limits`, its first character says whether those of XML, JSON or plain text hold.
    """

    def __init__(self, name: str, limits: Sequence[Limit] | None = None) -> None:
        self._name, self._limits = name, limits
        self._counts: dict[str, int] = {}

    def feed(self, chunk: bytes) -> None:
        if b"\0" in chunk:  # in UTF-16 and UTF-32, each mark that we count has zeros beside it
            chunk = chunk.translate(None, b"\0")
        if self._limits is None and (first := chunk.lstrip(_BEFORE_CONTENT)[:1]):
            self._limits = _BY_FIRST_BYTE.get(first, _OF_TEXT)
        for limit in _OF_TEXT if self._limits is None else self._limits:
            self._count(limit, chunk)

    def _count(self, limit: Limit, chunk: bytes) -> None:
        """What lies between two restarts in one chunk is too short to be over a limit."""
        found = [mark for mark in limit.restarts if mark in chunk]
        total = self._counts.get(limit.unit, 0)
        total += limit.count(chunk[: min(map(chunk.find, found), default=None)])
        if total > limit.most:
            raise InputError(
                f"{self._name}: the content is over the limit of {limit.most:,} {limit.unit}"
            )
        if found:
            total = limit.count(chunk[max(map(chunk.rfind, found)) + 1 :])
        self._counts[limit.unit] = total
