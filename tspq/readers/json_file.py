"""JSON: GeoJSON, a router's matrix, or rows and records that make a table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from tspq.files.source import Source
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.validate import MAX_NODES
from tspq.readers.geojson import cell_text, is_geojson, read_geojson
from tspq.readers.place_limit import (
    HEAD,
    count_to_limit,
    holds_places,
    require_few_rows,
    require_places,
)
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.costs import Costs
from tspq.readers.tables.matrices.matrix import matrix_instance
from tspq.readers.tables.rows import Row, require_cells
from tspq.readers.tables.table import finished, read_sheet

# The keys of a matrix, the first by default. OSRM, Mapbox, openrouteservice and GraphHopper use
# the first three.
_MATRICES = {
    "durations": "time",
    "times": "time",
    "distances": "length",
    "time_matrix": "time",
    "distance_matrix": "length",
    "matrix": None,
    "costs": None,
}
_ROUTERS = ("code", "sources", "info")  # keys of a router's reply, whose units are known
_LABELS = ("names", "labels", "ids", "origin_addresses")
_POINT = re.compile(r'"type"\s*:\s*"Point"')  # of GeoJSON
_RECORD_LINES = re.compile(r"\s*\{.*\}[ \t]*\n\s*\{")  # a record on each line
_BETWEEN_ITEMS = re.compile(r"[\s,]*")
_LONGEST_RECORD = 100_000  # characters
_DEPTH = 3  # of objects within a record that still become columns


def recognises(source: Source) -> bool:
    return re.match(r"\s*(\{|\[\s*[\[{\]])", source.text[:1000]) is not None


def read(source: Source) -> Instance | Network:
    require_cells(source, source.text.count(","))
    _require_few_places(source)
    content = _content(source)
    if isinstance(content, dict) and (keys := _matrix_keys(content := _from_google(content))):
        return _matrix(source, content, keys)
    if source.hints.weight is not None and not source.hints.on_roads:
        raise source.error("weight has no meaning for this file; leave it out")
    if is_geojson(content):
        return read_geojson(source, content)
    return read_sheet(_sheet(source, _records(source, content)))


def _require_few_places(source: Source) -> None:
    """Before the whole is parsed. The places of a table are the items of its first list."""
    text = source.text
    if text.count("{") + text.count("[") <= MAX_NODES:
        return
    require_places(source, count_to_limit(_POINT, text))
    if 'LineString"' in text or 'Polygon"' in text:
        return  # their corners are no places
    head = list(islice(_first_list(text), HEAD))
    if (_is_list_of(head, list) or _is_list_of(head, dict)) and holds_places(_sheet(source, head)):
        require_few_rows(source, _first_list(text))


def _first_list(text: str) -> Iterator[Any]:
    """The items of the first list of lists or objects, or the record on each line."""
    by_line = _RECORD_LINES.match(text[:_LONGEST_RECORD])
    opening = re.search(r"\s*" if by_line else r"\[\s*(?=[\[{])", text)
    decoder = json.JSONDecoder()
    with suppress(ValueError, RecursionError):  # at the list's end, or at a fault
        while opening:
            item, end = decoder.raw_decode(text, opening.end())
            yield item
            opening = _BETWEEN_ITEMS.match(text, end)


def _content(source: Source) -> Any:
    if _RECORD_LINES.match(source.text):
        try:
            return [json.loads(line) for line in source.text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            pass
    return source.json()


def _from_google(content: dict[str, Any]) -> dict[str, Any]:
    """A reply of Google's Distance Matrix API in the terms of the other routers."""
    try:
        matrices = {
            f"{key}s": [
                [cell[key]["value"] if key in cell else None for cell in row["elements"]]
                for row in content["rows"]
            ]
            for key in ("duration", "distance")
        }
    except (KeyError, TypeError):
        return content
    return content | matrices | {"code": content.get("status")}


def _matrix_keys(content: dict[str, Any]) -> list[str]:
    return [key for key in _MATRICES if _is_list_of(content.get(key), list)]


def _matrix(source: Source, content: dict[str, Any], keys: list[str]) -> Instance | Network:
    sheet, weight = Sheet(source, []), source.hints.weight
    if (key := next((k for k in keys if weight in (None, k, _MATRICES[k])), None)) is None:
        raise source.error(f"weight must be one of {', '.join(keys)}, which this file has")
    if weight is None and len(keys) > 1:
        sheet.notes.append(f"the costs are the {key}; for the others, give --weight {keys[1]}")
    try:
        matrix = np.array(content[key], float)
    except (TypeError, ValueError, OverflowError):
        raise source.error(f"{key} must be rows of numbers or null, all of one length") from None
    labels = next((content[k] for k in _LABELS if isinstance(content.get(k), list)), None)
    if labels is not None and len(labels) != len(matrix):
        raise source.error(f"there are {len(labels)} names for {len(matrix)} rows of {key}")
    names = None if labels is None else list(map(cell_text, labels))
    units = {"time": "s", "length": "m"} if any(k in content for k in _ROUTERS) else {}
    unit, matrix = units.get(_MATRICES[key] or ""), Costs(sheet).without_stand_ins(matrix)
    return finished(sheet, matrix_instance(sheet, matrix, names, unit, f"the matrix {key!r}"))


def _records(source: Source, content: Any) -> list[Any]:
    """The rows of a table, which are all lists or all objects."""
    if isinstance(content, dict):
        lists = [v for v in content.values() if _is_list_of(v, dict) or _is_list_of(v, list)]
        if len(lists) == 1:
            content = lists[0]
        elif _is_list_of(list(content.values()), dict):
            content = _named(content)
        elif _is_list_of(list(content.values()), list):
            return [[name, *values] for name, values in content.items()]
    if not (_is_list_of(content, list) or _is_list_of(content, dict)):
        keys = f", only {', '.join(map(repr, list(content)[:12]))}" if content else ""
        raise source.error(
            "this JSON has no GeoJSON features, no matrix such as durations, and not one list of "
            f"places{keys if isinstance(content, dict) else ''}"
        )
    return list(content)


def _sheet(source: Source, records: list[Any]) -> Sheet:
    rows = records if isinstance(records[0], list) else _under_headings(source, records)
    return Sheet(source, [Row(0, list(map(cell_text, row))) for row in rows])


def _under_headings(source: Source, nested: list[dict[str, Any]]) -> list[list[Any]]:
    records = [_flat(record, _DEPTH) for record in nested]
    headings = list(dict.fromkeys(key for record in records for key in record))
    require_cells(source, len(headings) * len(records))
    return [headings, *([record.get(key) for key in headings] for record in records)]


def _named(content: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Records by their names. Those of a matrix have the same names as keys."""
    if all(record.keys() <= content.keys() for record in content.values()):
        return [{"": name} | dict.fromkeys(content) | row for name, row in content.items()]
    return [{"name": name} | record for name, record in content.items()]


def _flat(record: dict[str, Any], depth: int) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat |= {f"{key}_{inner}": own for inner, own in _flat(value, depth - 1).items()}
        else:
            flat[key] = value
    return flat


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)
