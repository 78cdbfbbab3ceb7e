"""Delimited text: decide whether it holds points or a cost matrix."""

from dataclasses import replace

from tspq.instances.instance import Instance
from tspq.readers.cells import Sheet
from tspq.readers.matrix import read_matrix
from tspq.readers.points import read_headed, read_headless
from tspq.readers.source import Source, quoted


def recognises(source: Source) -> bool:
    return not source.text.lstrip().startswith(("{", "[", "<"))


def read(source: Source) -> Instance:
    sheet = Sheet(source)
    if not any(any(row.cells) for row in sheet.rows):
        raise source.error("the table is empty")
    instance = read_headed(sheet) or read_matrix(sheet) or read_headless(sheet)
    if instance is None:
        first = sheet.rows[0]
        raise source.error(
            f"{quoted(', '.join(first.cells))} names no coordinates, and {len(sheet.rows)} rows of "
            f"{len(first.cells)} cells are no square matrix; "
            "head the columns x and y, or latitude and longitude",
            first.line,
        )
    return replace(instance, name=source.stem, notes=source.notes + instance.notes)
