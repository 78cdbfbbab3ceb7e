"""The stops of a GTFS feed."""

import csv
import io
from collections import Counter
from dataclasses import replace
from numbers import Integral
from pathlib import PurePosixPath
from zipfile import ZipFile

from tspq.files.packing import open_member
from tspq.files.source import Source
from tspq.instances.instance import Instance
from tspq.readers.place_limit import require_few_places
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.columns import find_layout
from tspq.readers.tables.points import read_points

_TIMETABLE = 2 * 2**30  # bytes; it is read as a stream


def recognises(source: Source) -> bool:
    if source.archive is None:
        return False
    with source.unzipped() as archive:
        return _member(archive, "stops.txt") is not None


def read(source: Source) -> Instance:
    """Stations, entrances and the like are left out. `busiest` goes by rows of stop_times.txt."""
    with source.unzipped() as archive:
        inner = source.member(_member(archive, "stops.txt") or "")
        require_few_places(inner)
        calls = None if source.hints.busiest is None else _calls(source, archive)
    sheet = Sheet(inner)
    header = next((row.cells for row in sheet.filled()), [])
    if "stop_id" not in header or (layout := find_layout(sheet, None)) is None:
        raise inner.error("the columns stop_id, stop_lat and stop_lon are needed", 1)
    key = header.index("stop_id")
    rows = [
        row
        for row in layout.rows
        if "location_type" not in header or row.cells[header.index("location_type")] in ("", "0")
    ]
    notes: tuple[str, ...] = (
        "stations and other places that are no stops were left out: "
        f"{len(layout.rows) - len(rows)}",
    ) * (len(rows) < len(layout.rows))
    if calls is not None:
        if not (isinstance(count := source.hints.busiest, Integral) and 1 <= count <= len(rows)):
            raise source.error(f"busiest must be from 1 to {len(rows)}, the number of stops")
        rows = sorted(rows, key=lambda row: -calls[row.cells[key]])[:count]
    instance = read_points(sheet, replace(layout, rows=rows))
    notes = (*inner.notes, *notes, *sheet.notes)
    return replace(instance, name=source.stem, notes=notes, reading=f"GTFS {instance.reading}")


def _member(archive: ZipFile, name: str) -> str | None:
    return min(
        (each for each in archive.namelist() if PurePosixPath(each).name == name),
        key=len,
        default=None,
    )


def _calls(source: Source, archive: ZipFile) -> Counter[str]:
    if (name := _member(archive, "stop_times.txt")) is None:
        raise source.error("the feed has no stop_times.txt, so no stop is the busiest")
    if archive.getinfo(name).file_size > _TIMETABLE:
        raise source.error(f"{name} is over the limit of {_TIMETABLE >> 30} GiB")
    stream = open_member(source.path, archive, name)
    with io.TextIOWrapper(stream, "utf-8-sig", "replace", newline="") as text:
        rows = csv.reader(iter(lambda: text.readline(200_000), ""))
        try:
            column = [cell.strip() for cell in next(rows, [])].index("stop_id")
            return Counter(row[column].strip() for row in rows if row)
        except (ValueError, IndexError, csv.Error):
            raise source.error(f"{name} has no stop_id on line {rows.line_num}") from None
