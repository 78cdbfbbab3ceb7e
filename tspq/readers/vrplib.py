"""What a vehicle routing file of CVRPLIB, or in PyVRP's dialect, adds to TSPLIB's format."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.instances.caveats import Caveat
from tspq.instances.fleet_data import FleetData, Load, Windows
from tspq.instances.fleets.vehicles import VehicleRow
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST
from tspq.readers import vrplib_vehicles
from tspq.readers.li_lim import paired
from tspq.readers.tsplib_syntax import Document

# What EUC_2D means in the collections of these types, by their published solutions.
CONVENTIONS = {
    **dict.fromkeys(("HFVRP", "MDVRP", "MDVRPTW", "SDVRPTW", "PDPTW"), "euclidean"),
    **dict.fromkeys(("PCVRPTW", "MTVRPTW", "MTVRPTWR"), "solomon"),
}
TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSPTW", *CONVENTIONS)
_PAIRS = "PICKUP_AND_DELIVERY_SECTION"
_OF_NODES = ("DEMAND", "DEPOT", "TIME_WINDOW", "SERVICE_TIME", "RELEASE_TIME", "PRIZE")
SECTIONS = {_PAIRS, *(f"{name}_SECTION" for name in _OF_NODES), *vrplib_vehicles.SECTIONS}


def with_fleet(document: Document, instance: Instance) -> Instance:
    """The instance with all that its file says of stops and vehicles, and the depots first."""
    depots = _depots(document, instance)
    data = _with_pairs(document, instance, _loads(document, instance))
    if data.capacity is not None and not data.has_demands:
        text = "there is a CAPACITY and no DEMAND_SECTION, so loads play no part"
        instance = replace(instance, caveats=(Caveat.unread_rule(text),))
        data = replace(data, capacity=None)
    kinds = [load.kind for load in data.loads] or vrplib_vehicles.kinds_of(1)
    names = [instance.ids[at] for at in depots]
    prizes = _by_node(document, instance, "PRIZE_SECTION", 1)
    data = replace(
        data,
        vehicles=_vehicles(document),
        stated=True,
        depots=len(depots),
        listed=vrplib_vehicles.listed_vehicles(document, instance, names, kinds),
        prizes=None if prizes is None or not prizes.any() else document.scale() * prizes[:, 0],
    )
    instance = replace(instance, fleet=_with_times(document, instance, data, depots))
    order = [*depots, *(at for at in range(len(instance)) if at not in depots)]
    return instance if order == sorted(order) else instance.take(order)


def _vehicles(document: Document) -> int | None:
    vehicles = document.amount("VEHICLES")
    if vehicles is not None and not (vehicles >= 1 and vehicles.is_integer()):
        message = "VEHICLES must be a whole number of at least 1"
        raise document.source.error(message, document.lines["VEHICLES"])
    return int(vehicles) if vehicles else 1 if document.word("TYPE") == "TSPTW" else None


def _loads(document: Document, instance: Instance) -> FleetData:
    """Several kinds of load need a CAPACITY_SECTION with a number for each."""
    source, sections, kind = document.source, document.sections, document.word("TYPE")
    capacity, limits = document.amount("CAPACITY"), sections.get("CAPACITY_SECTION")
    width = max(len(limits.rows[0][1]) - 1, 1) if limits and limits.rows else 1
    demands = _by_node(document, instance, "DEMAND_SECTION", width)
    if demands is None and _PAIRS not in sections:
        is_whole = kind is None or "TIME_WINDOW_SECTION" in sections
        if limits or not (is_whole or (capacity is None and kind in ("VRPTW", "TSPTW"))):
            raise source.error("there is no DEMAND_SECTION; is the file cut short?")
    elif not (capacity or limits):
        raise source.error("CAPACITY must be given, and above 0", document.lines.get("CAPACITY"))
    if demands is None or width == 1:
        return FleetData(None if demands is None else demands[:, 0], capacity=capacity)
    return FleetData(loads=list(map(Load, vrplib_vehicles.kinds_of(width), demands.T)))


def _with_pairs(document: Document, instance: Instance, data: FleetData) -> FleetData:
    """A line has a node's demand, window and service, and its pickup or delivery."""
    if (table := _by_node(document, instance, _PAIRS, 6, least=-LARGEST)) is None:
        return data
    source, section = document.source, document.sections[_PAIRS]
    if data.demands is not None or (table[:, 1:] < 0).any():
        raise source.error(
            f"{_PAIRS} has the demands, and only those may be negative", section.line
        )
    lines = {values[0]: line for line, values in section.rows}
    rows = table[:, [0, 4, 5]].tolist()
    return replace(
        data,
        demands=(-table[:, 0]).clip(min=0) + 0.0,
        windows=Windows(*(document.scale() * table[:, 1:4].T)),
        pickups=paired(source, instance, [lines[node] for node in instance.ids], rows),
    )


def _with_times(
    document: Document, instance: Instance, data: FleetData, depots: list[int]
) -> FleetData:
    """Travel times are the distances, so without windows a limit is a deadline at the depot.

    DISTANCE counts service times, as in the files of Christofides, Mingozzi and Toth.
    """
    windows = data.windows or _windows(document, instance, depots)
    rows = list(data.listed)
    if length := (document.amount("DISTANCE") or 0) * document.scale():
        if "TIME_WINDOW_SECTION" in document.sections:
            message = "a DISTANCE beside time windows is not supported; remove one"
            raise document.source.error(message, document.lines["DISTANCE"])
        rows = rows or [VehicleRow()]
        rows = [replace(row, max_duration=min(row.max_duration, length)) for row in rows]
    has_windows = bool(
        {"TIME_WINDOW_SECTION", "RELEASE_TIME_SECTION", _PAIRS} & {*document.sections}
    )
    is_limited = any(min(row.max_duration, row.max_distance) < np.inf for row in rows)
    if not (has_windows or is_limited):
        return data
    if instance.weights is not None and (instance.weights < 0).any():
        raise document.source.error("a negative cost cannot be a travel time")
    if has_windows or len(rows) > 1 or len(depots) > 1:
        return replace(data, windows=windows, listed=tuple(rows))
    (row,) = rows
    if row.max_duration == np.inf:
        windows.service[:] = 0  # nothing depends on time
    if by_distance := row.max_distance < np.inf and not windows.service.any():
        row = replace(
            row, max_duration=min(row.max_duration, row.max_distance), max_distance=np.inf
        )
    windows.latest[depots[0]] = row.max_duration
    listed = (replace(row, max_duration=np.inf),)
    return replace(
        data, windows=windows, listed=listed, limits_routes=True, limits_distance=by_distance
    )


def _windows(document: Document, instance: Instance, depots: list[int]) -> Windows:
    sides = _by_node(document, instance, "TIME_WINDOW_SECTION", 2)
    if sides is None:
        if (document.word("TYPE") or "").endswith(("TW", "TWR")):
            raise document.source.error("there is no TIME_WINDOW_SECTION; is the file cut short?")
        sides = np.tile([0.0, np.inf], (len(instance), 1))
    service = _by_node(document, instance, "SERVICE_TIME_SECTION", 1)
    if service is None:
        service = np.full((len(instance), 1), document.amount("SERVICE_TIME") or 0.0)
        service[depots] = 0
    earliest, latest, stays = np.hstack([sides, service]).T * document.scale()
    release = _by_node(document, instance, "RELEASE_TIME_SECTION", 1)
    if release is None or not release.any():
        return Windows(earliest, latest, stays)
    return Windows(earliest, latest, stays, release=document.scale() * release[:, 0])


def _by_node(
    document: Document, instance: Instance, name: str, width: int, least: float = 0
) -> Floats | None:
    """A section in which each node has a line with `width` numbers."""
    source, section = document.source, document.sections.get(name)
    if section is None:
        return None
    places: dict[object, int] = {node: at for at, node in enumerate(instance.ids)}
    table = np.full((len(instance), width), np.nan)
    for line, values in section.rows:
        node, *own = values.tolist()
        if len(own) != width or not all(least <= value <= LARGEST for value in own):
            wanted = "a number" if width == 1 else f"{width} numbers"
            raise source.error(
                f"expected a node and {wanted}" + " of at least 0" * (not least), line
            )
        if node not in places:
            raise source.error(f"{name} names node {node:g}, which does not exist", line)
        if not np.isnan(table[places[node], 0]):
            raise source.error(f"{name} has node {node:g} twice", line)
        table[places[node]] = own
    for at in np.flatnonzero(np.isnan(table[:, 0]))[:1].tolist():
        message = f"{name} lacks node {instance.ids[at]}; is the file cut short?"
        raise source.error(message, section.line)
    return table


def _depots(document: Document, instance: Instance) -> list[int]:
    section = document.sections.get("DEPOT_SECTION")
    if section is None:
        return [0]
    depots = dict.fromkeys(node for node in section.numbers().tolist() if node != -1)
    if not depots or any(node not in instance.ids for node in depots):
        raise document.source.error(
            "DEPOT_SECTION must name one or more of the nodes", section.line
        )
    if len(depots) > 1 and not {"VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"} & {
        *document.sections
    }:
        message = "there are several depots; say in a VEHICLES_DEPOT_SECTION which is whose"
        raise document.source.error(message, section.line)
    return list(map(instance.ids.index, depots))
