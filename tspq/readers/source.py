"""The text of an input file, whatever its encoding, and errors that point into it."""

import codecs
import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tspq.errors import InputError

MAX_BYTES = 256 * 2**20  # also after decompression
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    path: str
    text: str  # every line ends in "\n"
    notes: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Source":
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {type(path).__name__}")
        name = os.fspath(path)
        text, notes = _decode(name, _content(name))
        if not text.strip():
            raise InputError(f"{name}: the file is empty")
        if "\0" in text:
            raise InputError(f"{name}: this is not a text file; save it as CSV or TSPLIB")
        return cls(name, text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), notes)

    @property
    def stem(self) -> str:
        return Path(self.path.removesuffix(".gz")).stem

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in an error from code that knows no files."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None


def number(text: str) -> float | None:
    """The finite number that `text` spells. Python's own `float` also takes "nan" and "1_0"."""
    value = float(text) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else None


def quoted(text: str) -> str:
    """A piece of the file, short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _content(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if data.startswith(b"\x1f\x8b") and len(data) <= MAX_BYTES:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name}: the archive is damaged or cut short; fetch it again") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{name}: the content is over the limit of {MAX_BYTES >> 20} MiB")
    return data


def _decode(name: str, data: bytes) -> tuple[str, tuple[str, ...]]:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding), ()
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(
                f"{name}: the text is not valid {encoding}; save it as UTF-8"
            ) from None
    note = (
        "the file is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"
    )
    try:
        return data.decode("cp1252"), (note,)
    except UnicodeDecodeError:  # five bytes have no meaning there
        return data.decode("latin-1"), (note,)
