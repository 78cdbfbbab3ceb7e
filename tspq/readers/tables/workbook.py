"""The cells of an .xlsx workbook, as text."""

import io
import warnings
from collections.abc import Callable
from itertools import compress, count
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from tspq.errors import InputError
from tspq.files import packing
from tspq.files.limits import Limit, Meter, occurrences, xml_elements
from tspq.files.source import Source
from tspq.readers.tables.rows import require_cells

Lines = list[tuple[int, list[str]]]
Suits = Callable[[str, list[list[str]]], bool]  # of a sheet's title and its first rows
_TOP_ROWS, _TOP_CELLS = 10, 100
_OTHERS = 2  # sheets that are read to tell what else the workbook holds
MOST_ROWS = 2**20  # as in Excel
# openpyxl lets go of a part's XML only between two rows or two shared strings.
_ITEMS = (b"<row", b":row", b"<si", b":si")
_LIMITS = (
    Limit(2_000_000, "XML elements in one row, or outside the rows", xml_elements, _ITEMS),
    Limit(4_000_000, "XML attributes in one row, or outside the rows", occurrences(b"="), _ITEMS),
    Limit(30_000_000, "XML elements in a sheet", xml_elements),
    Limit(MOST_ROWS, "rows", occurrences(b"<row ", b"<row>", b"<row/")),
    Limit(5_000_000, "shared strings", occurrences(b"<si>", b"<si/")),
)


class _MeteredArchive:
    """Holds each part of a workbook to the limits before openpyxl parses it.

    Parts that openpyxl never opens, such as a pivot table's cache, may hold anything.
    """

    def __init__(self, path: str, archive: ZipFile) -> None:
        self._path, self._archive, self._passed = path, archive, set[str]()
        self.namelist, self.close, self.filename = archive.namelist, archive.close, None

    def open(self, part: str, mode: str = "r") -> IO[bytes]:
        if part not in self._passed:
            meter = Meter(f"{self._path}: {part}", _LIMITS)
            with packing.open_member(self._path, self._archive, part) as stream:
                while chunk := stream.read(packing.CHUNK):
                    meter.feed(chunk)
            self._passed.add(part)
        return self._archive.open(part)

    def read(self, part: str) -> bytes:
        with self.open(part) as stream:
            return stream.read()


class Tab(NamedTuple):
    """One sheet of a workbook."""

    title: str
    lines: Lines

    @property
    def top(self) -> list[list[str]]:
        """The rows among which its headings are."""
        return [cells[:_TOP_CELLS] for _, cells in self.lines[:_TOP_ROWS]]


def read_workbook(source: Source, suits: Suits) -> list[Tab]:
    """The sheet to read, and then some others. That which was open is tried first."""
    from openpyxl.reader.excel import ExcelReader

    with source.unzipped() as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error(
                "this archive is neither an .xlsx workbook nor a GTFS feed, and holds several "
                "files or none; unpack it, or save it as .xlsx"
            )
        packing.require_size(source.path, sum(member.file_size for member in archive.infolist()))
    try:
        with warnings.catch_warnings(action="ignore"):
            content = io.BytesIO(source.archive or b"")
            reader = ExcelReader(content, read_only=True, data_only=True, keep_links=False)
            reader.archive = _MeteredArchive(source.path, reader.archive)
            reader.read()
            book = reader.wb
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
            tabs: list[Tab] = []
            chosen = None
            for tab in (Tab(sheet.title, _lines(sheet, source)) for sheet in sheets):
                if chosen is None and tab.lines and suits(tab.title, tab.top):
                    chosen = tab
                elif tab.lines and len(tabs) < _OTHERS:
                    tabs.append(tab)
                if chosen is not None and len(tabs) == _OTHERS:
                    break
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook raises anything
        if isinstance(error.__cause__, InputError):  # a limit, in an error of openpyxl's
            raise error.__cause__ from None
        raise source.error(
            f"the workbook is damaged ({type(error).__name__}); save it again"
        ) from None
    return [chosen, *tabs] if chosen else tabs or [Tab("", [])]


def _lines(sheet: Any, source: Source) -> Lines:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines, cells, characters = [], 0, 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        require_cells(source, cells)
        if line > MOST_ROWS:
            raise source.error(f"the sheet is over the limit of {MOST_ROWS:,} rows")
        if values.count(None) == len(values):
            continue
        # Any number of cells may stand for one long shared string.
        characters += sum(len(value) for value in values if isinstance(value, str))
        packing.require_size(source.path, characters)
        if any(texts := ["" if value is None else _text(value) for value in values]):
            lines.append((line, texts))
    used = {k for _, texts in lines for k in compress(count(), texts)}
    first, width = min(used, default=0), max(used, default=0) + 1
    require_cells(source, width * len(lines))
    return [(line, (texts + [""] * (width - len(texts)))[first:width]) for line, texts in lines]


def _text(value: object) -> str:
    text = str(value).strip()
    return text.removesuffix(".0") if isinstance(value, float) else text
