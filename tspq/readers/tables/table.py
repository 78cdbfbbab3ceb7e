"""A table: decide whether it holds places, roads or a cost matrix.

The user's word comes first, then the headings, then the shape of a matrix, then the bare cells.
"""

from dataclasses import replace

from tspq.files.source import Source
from tspq.instances.caveats import Caveat
from tspq.instances.fleets.vehicles import VEHICLE_SHEET
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.readers.place_limit import require_few_places
from tspq.readers.solomon import solomon_layout
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.columns import TableLayout, find_layout, headless_layout, what_is_missing
from tspq.readers.tables.edges import read_edges
from tspq.readers.tables.fleets.cells import with_fleet_data
from tspq.readers.tables.fleets.columns import fleet_columns
from tspq.readers.tables.fleets.vehicle_headings import lists_vehicles
from tspq.readers.tables.matrices.extras import read_among_extras
from tspq.readers.tables.matrices.matrix import read_matrix
from tspq.readers.tables.points import read_points
from tspq.readers.tables.stated_columns import FleetRoles, split_columns

KINDS = ("places", "matrix", "roads", "pairs")


def recognises(source: Source) -> bool:
    return not source.text[:1000].lstrip().startswith(("<?xml", "<osm"))


def read(source: Source) -> Instance | Network:
    require_few_places(source)
    sheet = Sheet(source, suits=lambda title, top: not lists_vehicles(title, top))
    of_vehicles = [tab.title for tab in sheet.other_tabs if lists_vehicles(tab.title, tab.top)]
    if len(sheet.other_tabs) > len(of_vehicles):
        sheet.notes.append(
            f"only the sheet {sheet.title!r} was read; save the workbook with another open to "
            "choose that"
        )
    found = read_sheet(sheet)
    if not (of_vehicles and isinstance(found, Instance)):
        return found
    text = (
        f"the sheet {of_vehicles[0]!r} seems to list vehicles, which count only if --fleet names "
        "this workbook too"
    )
    return replace(found, caveats=(*found.caveats, Caveat(text, column=VEHICLE_SHEET)))


def read_sheet(sheet: Sheet) -> Instance | Network:
    source, hints = sheet.source, sheet.source.hints
    if not sheet.filled():
        raise source.error("the table is empty")
    for_places, for_fleet = split_columns(hints.columns, sheet)
    only_matrix = hints.kind == "matrix" or hints.labels is not None
    if not (only_matrix or hints.network or hints.columns) and (known := solomon_layout(sheet)):
        return finished(sheet, _by_layout(sheet, *known))
    layout = None if only_matrix else find_layout(sheet, for_places)
    found: Instance | Network | None = None
    if only_matrix or not (layout or hints.network or hints.kind or for_places):
        found = read_among_extras(sheet, for_fleet) or read_matrix(sheet)
        if found is None and only_matrix:
            rows = sheet.filled()
            raise source.error(
                f"{len(rows)} rows of {rows[-1].width} cells are no square matrix or triangle"
                + (f" with the labels {hints.labels}" if hints.labels else "")
            )
    if found is None:
        if (layout := layout or (None if for_places else headless_layout(sheet))) is None:
            raise source.error(*what_is_missing(sheet))
        found = _by_layout(sheet, layout, for_fleet)
    return finished(sheet, found)


def finished(sheet: Sheet, found: Instance | Network) -> Instance | Network:
    return replace(found, name=sheet.source.stem, notes=tuple(dict.fromkeys(sheet.notes)))


def read_places(sheet: Sheet, layout: TableLayout, for_fleet: FleetRoles) -> Instance:
    instance = read_points(sheet, layout)
    assert instance.table is not None
    columns = fleet_columns(sheet, layout.header, layout.rows, for_fleet, instance.table.roles)
    return with_fleet_data(instance, sheet, layout.rows, columns)


def _by_layout(sheet: Sheet, layout: TableLayout, for_fleet: FleetRoles) -> Instance | Network:
    hints, of_roads = sheet.source.hints, "cost" in layout.columns
    if hints.kind is not None and of_roads == (hints.kind == "places"):
        held = "roads" if of_roads else "places"
        raise sheet.source.error(f"the columns are those of {held}, not of the kind {hints.kind}")
    if hints.missing and not of_roads:
        raise sheet.source.error("missing is for costs, and this table has places; leave it out")
    return read_edges(sheet, layout) if of_roads else read_places(sheet, layout, for_fleet)
