"""What a vehicle routing file of CVRPLIB adds to TSPLIB's format."""

from dataclasses import replace

import numpy as np

from tspq.arrays import Floats
from tspq.instances.caveats import Caveat
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST
from tspq.readers.tsplib_syntax import Document

TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSPTW")
SECTIONS = {f"{name}_SECTION" for name in ("DEMAND", "DEPOT", "TIME_WINDOW", "SERVICE_TIME")}
_DRIVEN = "VEHICLES_MAX_DISTANCE"
_LIMITS = ("DISTANCE", "VEHICLES_MAX_DURATION", _DRIVEN)


def with_fleet(document: Document, instance: Instance) -> Instance:
    """The instance with its demands and windows, and with the depot first."""
    source, kind = document.source, document.word("TYPE")
    demands = _by_node(document, instance, "DEMAND_SECTION", 1)
    capacity, vehicles = document.amount("CAPACITY"), document.amount("VEHICLES")
    if demands is None:
        is_whole = kind is None or "TIME_WINDOW_SECTION" in document.sections
        if not is_whole and (capacity is not None or kind not in ("VRPTW", "TSPTW")):
            raise source.error("there is no DEMAND_SECTION; is the file cut short?")
        if capacity is not None:
            text = "there is a CAPACITY and no DEMAND_SECTION, so loads play no part"
            instance = replace(instance, caveats=(Caveat.unread_rule(text),))
        capacity = None
    if demands is not None and not capacity:
        raise source.error("CAPACITY must be given, and above 0", document.lines.get("CAPACITY"))
    if vehicles is not None and not (vehicles >= 1 and vehicles.is_integer()):
        message = "VEHICLES must be a whole number of at least 1"
        raise source.error(message, document.lines["VEHICLES"])
    depot = _depot(document, instance)
    windows, unread = _with_limits(document, instance, depot)
    data = FleetData(
        demands=None if demands is None else demands[:, 0],
        windows=windows,
        capacity=capacity,
        vehicles=int(vehicles) if vehicles else 1 if kind == "TSPTW" else None,
        stated=True,
        limits_routes=windows is not None and "TIME_WINDOW_SECTION" not in document.sections,
        limits_distance=bool(document.amount(_DRIVEN)),
    )
    instance = replace(instance, fleet=data, caveats=(*instance.caveats, *unread))
    others = [at for at in range(len(instance)) if at != depot]
    return instance.take([depot, *others]) if depot else instance


def _with_limits(
    document: Document, instance: Instance, depot: int
) -> tuple[Windows | None, list[Caveat]]:
    """The windows, and the limits on a route that they cannot express.

    Travel times are the distances, so without windows a limit is a deadline at the depot.
    DISTANCE counts service times, as in the files of Christofides, Mingozzi and Toth.
    """
    scale = document.scale()
    limits = {key: value * scale for key in _LIMITS if (value := document.amount(key))}
    windows = _windows(document, instance, depot)
    if "TIME_WINDOW_SECTION" in document.sections:
        if "DISTANCE" in limits:
            message = "a DISTANCE beside time windows is not supported; remove one"
            raise document.source.error(message, document.lines["DISTANCE"])
    elif not limits:
        return None, []
    else:
        if limits.keys() == {_DRIVEN}:
            windows.service[:] = 0  # nothing depends on time
        with_service = windows.service.any()
        held = [value for key, value in limits.items() if key != _DRIVEN or not with_service]
        windows.latest[depot] = min(held)
    if instance.weights is not None and (instance.weights < 0).any():
        raise document.source.error("a negative cost cannot be a travel time")
    longest = windows.latest[depot] - windows.earliest[depot]
    return windows, [
        Caveat.unread_rule(f"{key} is not supported beside the file's times, so routes may pass it")
        for key, value in limits.items()
        if value < longest
    ]


def _windows(document: Document, instance: Instance, depot: int) -> Windows:
    sides = _by_node(document, instance, "TIME_WINDOW_SECTION", 2)
    if sides is None:
        if (document.word("TYPE") or "").endswith("TW"):
            raise document.source.error("there is no TIME_WINDOW_SECTION; is the file cut short?")
        sides = np.tile([0.0, np.inf], (len(instance), 1))
    service = _by_node(document, instance, "SERVICE_TIME_SECTION", 1)
    if service is None:
        service = np.full((len(instance), 1), document.amount("SERVICE_TIME") or 0.0)
        service[depot] = 0
    earliest, latest, stays = np.hstack([sides, service]).T * document.scale()
    return Windows(earliest, latest, stays)


def _by_node(document: Document, instance: Instance, name: str, width: int) -> Floats | None:
    """A section in which each node has a line with `width` numbers."""
    source, section = document.source, document.sections.get(name)
    if section is None:
        return None
    places: dict[object, int] = {node: at for at, node in enumerate(instance.ids)}
    table = np.full((len(instance), width), np.nan)
    for line, values in section.rows:
        node, *own = values.tolist()
        if len(own) != width or not all(0 <= value <= LARGEST for value in own):
            wanted = "a number" if width == 1 else f"{width} numbers"
            raise source.error(f"expected a node and {wanted} of at least 0", line)
        if node not in places:
            raise source.error(f"{name} names node {node:g}, which does not exist", line)
        if not np.isnan(table[places[node], 0]):
            raise source.error(f"{name} has node {node:g} twice", line)
        table[places[node]] = own
    for at in np.flatnonzero(np.isnan(table[:, 0]))[:1].tolist():
        message = f"{name} lacks node {instance.ids[at]}; is the file cut short?"
        raise source.error(message, section.line)
    return table


def _depot(document: Document, instance: Instance) -> int:
    section = document.sections.get("DEPOT_SECTION")
    if section is None:
        return 0
    depots = [node for node in section.numbers().tolist() if node != -1]
    if len(depots) != 1 or depots[0] not in instance.ids:
        message = "DEPOT_SECTION must name one of the nodes; several depots are not supported"
        raise document.source.error(message, section.line)
    return instance.ids.index(depots[0])
