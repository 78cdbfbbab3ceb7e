"""An input file, whatever its packing and encoding, and errors that point into it."""

import json
import math
import os
import re
import tomllib
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tspq.errors import InputError
from tspq.files import packing, xml_tree
from tspq.files.charsets import decode
from tspq.files.limits import Limit, Meter

MAX_TOML = 16 * 2**20  # characters; tomllib reads a few million a second
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file."""

    columns: str | None = None
    codepage: str | None = None
    directed: bool = False
    network: bool = False
    weight: str | None = None
    busiest: int | None = None
    kind: str | None = None
    labels: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    on_roads: bool = False


@dataclass(frozen=True)
class Source:
    """`text` has "\\n" for every line end. A zip file has an `archive` in its place."""

    path: str
    text: str
    notes: tuple[str, ...] = ()
    hints: Hints = field(default_factory=Hints)
    archive: bytes | None = None

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        hints: Hints | None = None,
        limits: Sequence[Limit] | None = None,
    ) -> "Source":
        """`limits` take the place of those for XML, JSON or plain text."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {type(path).__name__}")
        name = os.fspath(path)
        shown = "standard input" if name == "-" else name
        return cls.of(shown, packing.unpacked(name, Meter(shown, limits)), hints or Hints())

    @classmethod
    def open_text(
        cls, path: str | os.PathLike[str], limits: Sequence[Limit] | None = None
    ) -> "Source":
        """For a format that is never an archive of several files."""
        source = cls.open(path, limits=limits)
        if source.archive is not None:
            raise source.error("this archive does not hold one text file; unpack the one to read")
        return source

    @classmethod
    def of(cls, name: str, data: bytes, hints: Hints) -> "Source":
        blank = cls(name, "", hints=hints)
        if data.startswith(packing.ZIP_MARK):
            return cls(name, "", hints=hints, archive=data)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise blank.error("this is an old or protected Excel file; save it as .xlsx or CSV")
        with blank.blamed():
            text, notes = decode(data, hints.codepage)
        if not text or text.isspace():
            raise blank.error("the file is empty")
        if "\0" in text:
            raise blank.error("this is not a text file; save it as CSV or TSPLIB")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        return cls(name, text.rstrip("\x1a"), notes, hints)

    @property
    def stem(self) -> str:
        return Path(packing.without_suffix(self.path)).stem

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise self.error(f"this is not valid JSON ({error}); is it cut short?") from None

    def xml(self) -> Any:
        """The root element. No entity is expanded, and nothing is fetched."""
        with self.blamed():
            return xml_tree.parse(self.text)

    def toml(self) -> dict[str, Any]:
        if len(self.text) > MAX_TOML:
            raise self.error(f"the content is over the limit of {MAX_TOML >> 20} MiB for TOML")
        try:
            return tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise self.error(f"this is not valid TOML: {error}") from None

    def unzipped(self) -> AbstractContextManager[zipfile.ZipFile]:
        return packing.open_zip(self.path, self.archive or b"")

    def member(self, name: str) -> "Source":
        """A text file in this archive."""
        shown = f"{self.path}: {name}"
        with self.unzipped() as archive:
            data = packing.member_content(self.path, archive, name, Meter(shown))
        return Source.of(shown, data, Hints(codepage=self.hints.codepage))

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in an error from code that knows no files."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None


def require_readable(path: str | os.PathLike[str]) -> None:
    """For a file that a library or Python itself will open."""
    try:
        open(path, "rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def number(text: str) -> float | None:
    """The finite number that `text` spells. Python's own `float` also takes "nan" and "1_0"."""
    value = float(text) if len(text) < 400 and _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else None


def quoted(text: str) -> str:
    """A piece of the file, short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
