"""Bytes to text. A mark or the user decides; otherwise UTF-8, or a guess that is said aloud."""

import codecs
import re

from tspq.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 2**22  # bytes from which a script is guessed
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


def decode(data: bytes, codepage: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and notes for the user."""
    known = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), codepage)
    if known is None and data[:2].count(0) == 1:  # UTF-16 without its mark
        known = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(known or "utf-8"), ()
    except LookupError:
        raise InputError(f"there is no code page {codepage!r}; give one such as cp1250") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    rough = data.decode("utf-8", "replace")
    invalid = rough.count("\ufffd")
    valid_beyond_ascii = len(rough) - len(rough.encode("ascii", "ignore")) - invalid
    if known or valid_beyond_ascii > 2 * invalid:
        raise InputError(
            f"line {line} is not valid {known or 'UTF-8, as the rest is'}; save the file as UTF-8"
        )
    guess = _guess(data)
    note = (
        f"the file is not UTF-8 and was read as {guess.replace('cp125', 'Windows-125')}; if names "
        "look wrong, give --codepage"
    )
    try:
        return data.decode(guess), (note,)
    except UnicodeDecodeError:  # five bytes have no meaning in Windows-1252
        return data.decode("latin-1"), (note,)


def _guess(data: bytes) -> str:
    """Latin names have an accent here and there. Other scripts make whole words of such bytes."""
    runs = re.findall(rb"[\x80-\xff]+", data[:200_000])
    if 2 * sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = data if len(data) <= _SAMPLE else data[:_SAMPLE].rpartition(b"\n")[0]
    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return "cp1252" if best is None else best.encoding
