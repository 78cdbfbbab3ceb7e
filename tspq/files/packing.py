"""A file's bytes out of gzip, bzip2, xz or zip, within limits on what they hold."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any

from tspq.errors import InputError
from tspq.files.limits import Meter

MAX_BYTES = 256 * 2**20  # also after decompression
MAX_EXPANSION = 50  # of a map's XML, which gzip and bzip2 pack 8 to 20 times
ZIP_MARK = b"PK\x03\x04"
_DAMAGED = "the archive is damaged or cut short; fetch it again"
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)
_ZIP_DAMAGE = (*_DAMAGE, zipfile.BadZipFile, NotImplementedError, RuntimeError, ValueError)
_PACKED_SUFFIX = re.compile(r"(\.(gz|bz2|xz|zip))+$", re.IGNORECASE)
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {  # by how the packed bytes begin
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MAX_LAYERS = 3  # enough for a zip of a gzip; an archive can be made to hold itself
_ARCHIVE_PARTS = ("stops.txt", "workbook.xml")  # even alone, these mark a feed and a workbook
CHUNK = 2**20  # bytes read between two looks at the size


def unpacked(name: str, meter: Meter | None = None) -> bytes:
    """A file's content out of gzip, bzip2, xz or a zip of one file. Other zips stay as they are.

    `meter` is fed the innermost content as it comes.
    """
    data = _content(name, meter)
    for _ in range(_MAX_LAYERS + 1):
        unpack = _unzipped if data.startswith(ZIP_MARK) else _decompressed
        inner = unpack(name, data, meter)
        if inner is None:
            return data
        data = inner
    raise _error(name, f"the file is packed more than {_MAX_LAYERS} times over; unpack it first")


def unpacked_name(path: Path) -> str:
    """A file's name without `.gz` and the like; for a zip of one file, the name of that file."""
    name = path.name
    if path.suffix.lower() == ".zip":
        with suppress(*_ZIP_DAMAGE), zipfile.ZipFile(path) as archive:  # reading will report it
            if (member := _only_member(archive)) and PurePosixPath(member.filename).suffix:
                name = member.filename
    return without_suffix(name)


def without_suffix(name: str) -> str:
    """Without `.gz` and the like."""
    return _PACKED_SUFFIX.sub("", name)


@contextmanager
def open_zip(name: str, data: bytes) -> Iterator[zipfile.ZipFile]:
    """zipfile gives no more than a member claims to hold, so the claims can be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise _error(name, "the archive needs a password; unpack it first")
            yield archive
    except InputError:
        raise
    except _ZIP_DAMAGE:
        raise _error(name, _DAMAGED) from None


def require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise _error(name, f"the content is over the limit of {MAX_BYTES >> 20} MiB")


def member_content(name: str, archive: zipfile.ZipFile, member: str, meter: Meter | None) -> bytes:
    require_size(name, archive.getinfo(member).file_size)
    with open_member(name, archive, member) as stream:
        return _read_limited(name, stream, meter)


def open_member(name: str, archive: zipfile.ZipFile, member: str) -> IO[bytes]:
    # zipfile cannot stop the other methods at a limit.
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _error(name, "the zip uses another method than deflate; unpack it first")
    return archive.open(member)


def require_plausible_packing(name: str) -> None:
    """For a gzip or bzip2 file of any size that a library will stream, beyond our counting."""
    with open(name, "rb") as file:
        head = file.read(CHUNK)
    if (opener := _opener(head)) is None:
        return
    size = 0
    # The head is cut short, and any other damage is for the library to report.
    with suppress(*_DAMAGE), opener(io.BytesIO(head)) as stream:
        while size <= MAX_EXPANSION * CHUNK and (chunk := stream.read(CHUNK)):
            size += len(chunk)
    if size > MAX_EXPANSION * CHUNK:
        raise _error(name, f"its first MiB unpacks to over the limit of {MAX_EXPANSION} MiB")


def _content(name: str, meter: Meter | None) -> bytes:
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            require_size(name, os.fstat(file.fileno()).st_size)
            return _read_limited(name, file, meter)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None


def _opener(data: bytes) -> Callable[[io.BytesIO], Any] | None:
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, data)), None)


def _decompressed(name: str, data: bytes, meter: Meter | None) -> bytes | None:
    if (opener := _opener(data)) is None:
        return None
    try:
        with opener(io.BytesIO(data)) as stream:
            return _read_limited(name, stream, meter)
    except _DAMAGE:
        raise _error(name, _DAMAGED) from None


def _unzipped(name: str, data: bytes, meter: Meter | None) -> bytes | None:
    with open_zip(name, data) as archive:
        member = _only_member(archive)
        return None if member is None else member_content(name, archive, member.filename, meter)


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo | None:
    """Folders do not count, nor the hidden files that macOS adds."""
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not PurePosixPath(member.filename).name.startswith(("._", ".DS_Store"))
    ]
    if len(members) != 1 or PurePosixPath(members[0].filename).name in _ARCHIVE_PARTS:
        return None
    return members[0]


def _read_limited(name: str, file: IO[bytes], meter: Meter | None) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(CHUNK):
        if not content.tell() and (chunk.startswith(ZIP_MARK) or _opener(chunk)):
            meter = None  # this is a further layer of packing
        require_size(name, content.tell() + len(chunk))
        if meter is not None:
            meter.feed(chunk)
        content.write(chunk)
    return content.getvalue()


def _error(name: str, message: str) -> InputError:
    return InputError(f"{name}: {message}")
