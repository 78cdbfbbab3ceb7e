"""Places whose format fixes their coordinates, as in GeoJSON, GPX and KML, and their properties."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tspq.files.source import Source
from tspq.instances.instance import DISTANCES, Instance
from tspq.instances.network import Network
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.columns import TableLayout
from tspq.readers.tables.rows import Row, require_cells
from tspq.readers.tables.stated_columns import Stated, split_columns
from tspq.readers.tables.table import finished, read_places


@dataclass(frozen=True)
class Feature:
    name: str
    latitude: str
    longitude: str
    properties: Mapping[str, str]


def read_features(
    source: Source, what: str, features: list[Feature], left_out: int
) -> Instance | Network:
    """As the rows of a table, so that the properties serve a fleet and come back in a result."""
    keys = list(dict.fromkeys(key for each in features for key in each.properties))
    require_cells(source, (len(keys) + 3) * len(features))
    header = Row(0, ["name", "latitude", "longitude", *keys])
    rows = [
        Row(0, [f.name, f.latitude, f.longitude, *(f.properties.get(key, "") for key in keys)])
        for f in features
    ]
    sheet = Sheet(source, [header, *rows])
    sheet.notes += [f"features that are not points were left out: {left_out}"] * bool(left_out)
    for_places, for_fleet = split_columns(source.hints.columns)
    stated = Stated.of(sheet, for_places)
    if (given := stated.in_header(header)) is None or given.keys() - {"name"}:
        raise source.error(
            f"columns can only name a fleet's properties, or name= one of {', '.join(keys[:12])}"
        )
    named = {"name": 0} if any(each.name for each in features) else {}
    layout = TableLayout({"lat": 1, "lon": 2} | named | given, rows, header)
    instance = read_places(sheet, layout, for_fleet)
    return finished(sheet, replace(instance, reading=f"{what}; {DISTANCES['haversine']}"))
