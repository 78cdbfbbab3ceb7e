"""A fleet's routes: a `.sol` file of CVRPLIB, our result files, or lines of ids."""

import os
import re
from dataclasses import dataclass
from typing import Any

from tspq.files.source import Source, number, quoted
from tspq.instances.check import InvalidTour
from tspq.instances.fleets.fleet import Routes
from tspq.instances.instance import Instance
from tspq.readers.ids import split_ids
from tspq.readers.plans.result_files import NamedRoutes, named_routes, positions

_ROUTE = re.compile(r"^[ \t]*Route[ \t]*#?[ \t]*\d+[ \t]*:(.*)$", re.I | re.M)
_COST = re.compile(r"^[ \t]*Cost[ \t:=]+(\S+)[ \t]*$", re.I | re.M)


@dataclass(frozen=True)
class StatedRoutes:
    routes: Routes
    cost: float | None = None  # that the file claims
    vehicles: list[str] | None = None  # what the file calls each route
    notes: tuple[str, ...] = ()


def read_routes(path: str | os.PathLike[str], instance: Instance) -> StatedRoutes:
    """`instance` has the depot first."""
    source = Source.open(path)
    named: Any
    if (ours := named_routes(source, of_fleet=True)) is not None:
        return _from_result(ours, instance)
    if _ROUTE.search(source.text) or _COST.search(source.text):
        return _from_sol(source, instance)
    if source.text.lstrip().startswith(("{", "[")):
        named = source.json()
        if isinstance(named, dict):
            named = [named["tour"]] if named.get("tour") else named.get("routes")
        if not (isinstance(named, list) and all(isinstance(each, list) for each in named)):
            raise source.error("this JSON holds no routes; give a result that has some")
    else:
        known = set(map(str, instance.ids))
        named = [split_ids(line, known) for line in source.text.split("\n") if line.strip()]
    lines = [positions(line, instance) for line in named]
    if all(len(line) == 1 for line in lines):  # one id on each line
        lines = [[at for (at,) in lines]]
    return StatedRoutes([route for line in lines for route in _between_depots(line)])


def _from_result(named: NamedRoutes, instance: Instance) -> StatedRoutes:
    lines = [positions(route, instance) for route in named.routes]
    if named.vehicles is None:
        routes = [route for line in lines for route in _between_depots(line)]
        return StatedRoutes(routes, notes=named.notes)
    trips = {
        vehicle: _one_trip(vehicle, line)
        for vehicle, line in zip(named.vehicles, lines, strict=True)
        if any(line)
    }
    return StatedRoutes(list(trips.values()), vehicles=list(trips), notes=named.notes)


def _one_trip(vehicle: str, line: list[int]) -> list[int]:
    """Two entries for the depot are its leaving and its return, wherever a moved stop stands."""
    if line.count(0) > 2 and len(_between_depots(line)) > 1:
        raise InvalidTour(
            f"vehicle {vehicle} is back at the depot between its stops, and it makes only one trip"
        )
    return [0, *(at for at in line if at)]


def _between_depots(line: list[int]) -> Routes:
    routes = [[0]]
    for at in line:
        if at:
            routes[-1].append(at)
        else:
            routes.append([0])
    return [route for route in routes if len(route) > 1]


def _from_sol(source: Source, instance: Instance) -> StatedRoutes:
    """Its stops count from 1 in the order of the instance, without the depot."""
    routes = []
    for match in _ROUTE.finditer(source.text):
        stops = []
        for word in match[1].split():
            if (value := number(word)) is None or not value.is_integer():
                line = source.line_at(match.start())
                raise source.error(f"{quoted(word)} is not the number of a stop", line)
            if not 0 <= value < len(instance):
                raise InvalidTour(f"{instance.name} has stops 1 to {len(instance) - 1}, not {word}")
            stops.append(int(value))
        routes += _between_depots(stops)
    claim = _COST.search(source.text)
    return StatedRoutes(routes, number(claim[1]) if claim else None)
