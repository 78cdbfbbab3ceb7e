"""Routing: one module for each file format."""

import os
from collections.abc import Iterable
from dataclasses import replace
from types import ModuleType
from typing import Any

from tspq.errors import InputError, require_choice
from tspq.files.source import Hints, Source
from tspq.instances.caveats import Scope, warnings_within
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.validate import Id
from tspq.readers import graphml, gtfs, json_file, li_lim, solomon, steinlib, tsplib, waypoints
from tspq.readers.doubts import doubts_about
from tspq.readers.ids import Listed
from tspq.readers.tables import table
from tspq.readers.tables.matrices.frame import LABELS
from tspq.readers.tables.numerals import MARKS
from tspq.readers.tables.stated_columns import repeated_roles

# The first reader that recognises the content gets the file; its name plays no part.
_READERS = {
    gtfs: "GTFS",
    waypoints: "GPX or KML",
    graphml: "GraphML",
    json_file: "JSON",
    steinlib: "SteinLib",
    tsplib: "TSPLIB",
    solomon: "Solomon's format",
    li_lim: "Li and Lim's format",
    table: "a table",
}
Path = str | os.PathLike[str]


def read(
    path: Path,
    *,
    first: int | None = None,
    distance: str | None = None,
    columns: str | None = None,
    codepage: str | None = None,
    kind: str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    directed: bool = False,
    required: Iterable[Id] | Listed | None = None,
    roads: Path | None = None,
    weight: str | None = None,
    busiest: int | None = None,
) -> Any:
    """Read an Instance or a Network; `-` is standard input. The keywords are the command's.

    With `roads`, the file's places become the stops of a Network.
    """
    choices = {"kind": (kind, table.KINDS), "labels": (labels, LABELS), "decimal": (decimal, MARKS)}
    for name, (value, known) in choices.items():
        if value is not None:
            require_choice(name, value, known)
    hints = Hints(
        columns=columns,
        codepage=codepage,
        directed=directed,
        network=(directed and kind != "pairs") or required is not None or kind == "roads",
        weight=weight,
        busiest=busiest,
        kind=kind,
        labels=labels,
        decimal=decimal,
        missing=_texts(missing),
        on_roads=roads is not None,
    )
    found = _content(Source.open(path, hints))
    if not isinstance(found, Instance):
        if first is not None or distance is not None or roads is not None:
            raise InputError(
                "first, distance and roads are not for a network; choose its nodes with required"
            )
        return found.requiring(
            required.among(found.ids) if isinstance(required, Listed) else required
        )
    found = found if first is None else found.first(first)
    found = found if distance is None else found.with_distance(distance)
    if found.table is not None:
        doubts = doubts_about(found, told=distance is not None or "x=" in (columns or "").lower())
        found = replace(found, notes=(*found.notes, *doubts))
    if roads is None:
        return found
    from tspq.readers.roads import on_roads

    return on_roads(found, roads, weight or "time")


def _texts(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(each).strip() for each in listed)


def _content(source: Source) -> Instance | Network:
    reader = next((reader for reader in _READERS if reader.recognises(source)), None)
    if reader is None:
        raise source.error(
            "this XML is neither GPX, KML nor GraphML; an OpenStreetMap file goes after --roads"
        )
    _require_meaning(source, reader)
    found: Instance | Network = reader.read(source)
    if isinstance(found, Instance):
        if source.hints.network:
            raise source.error("required and directed are for a network, and this file holds none")
        costs = f"distances by {found.distance}" if found.distance else "a matrix"
    else:
        costs = "a directed network" if found.directed else "a network"
    reading = found.reading or f"{_READERS[reader]}; {costs}"
    notes = [*source.notes, *found.notes, *repeated_roles(source.hints.columns)]
    if isinstance(found, Instance):
        notes += warnings_within(found.caveats, {Scope.ALL})
        reading = _with_fleet_roles(reading, found)
    return replace(found, notes=tuple(notes), reading=reading)


def _with_fleet_roles(reading: str, instance: Instance) -> str:
    """They stand before the last part, which says how costs are measured."""
    if instance.fleet is None or not instance.fleet.headings:
        return reading
    roles = (
        f"{role} in {f'column {title}' if title.isdecimal() else repr(title)}"
        for role, title in instance.fleet.headings.items()
    )
    *before, costs = reading.rsplit("; ", 1)
    return "; ".join([*before, ", ".join(roles), costs])


def _require_meaning(source: Source, reader: ModuleType) -> None:
    hints, is_table = source.hints, reader in (table, json_file)
    for key, fits in (
        ("columns", is_table or reader is waypoints),
        *((key, is_table) for key in ("kind", "labels", "decimal", "missing")),
        ("directed", is_table or reader is steinlib),
        ("weight", reader in (graphml, json_file) or hints.on_roads),
        ("busiest", reader is gtfs),
    ):
        if getattr(hints, key) != getattr(Hints(), key) and not fits:
            raise source.error(f"{key} has no meaning for this file; leave it out")
