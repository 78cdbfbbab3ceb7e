"""Turn what a caller passes into a trip on an instance or on a network, or into a fleet."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tspq.errors import InputError, require_choice
from tspq.instances.fleets.asking import FleetTerms, column_notes, fleet_of, stops_of
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.travel import costed_by_time, matched_times
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.instances.network_trip import NetworkTrip
from tspq.instances.rules import Rules
from tspq.instances.trip import Trip
from tspq.instances.validate import Id
from tspq.readers import read
from tspq.readers.rules import read_rules
from tspq.readers.vehicles import read_vehicles

Asked = Trip | NetworkTrip | Fleet


def request(
    problem: Any,
    *,
    first: int | None = None,
    distance: str | None = None,
    required: Iterable[Id] | None = None,
    start: Id | None = None,
    end: Id | None = None,
    open: bool = False,
    rules: Any = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    windows: bool = False,
    speed: float | None = None,
    times: Any = None,
    weight: str | None = None,
    fleet: Any = None,
    partial: bool = False,
) -> Asked:
    problem = _chosen_part(problem, first, distance, required)
    if weight is not None:
        require_choice("weight", weight, ("time", "length"))
        if times is None:
            raise InputError("weight chooses between costs and times; for a map, give it to read")
    by_time = weight == "time"
    unit = "min" if by_time and problem.unit else problem.unit
    listed = None if fleet is None else read_vehicles(fleet, stops_of(problem), unit)
    terms = FleetTerms(capacity, vehicles, windows, speed, _times(times), listed, partial, by_time)
    stops = problem.stops if isinstance(problem, Network) else problem
    data = None if stops is None else stops.fleet
    if terms.given or (data is not None and data.stated):
        for name, given in (("end", end is not None), ("open", open), ("rules", rules is not None)):
            if given:
                raise InputError(f"{name} is for a single route, and this is a fleet; leave it out")
        return fleet_of(problem, start, terms)
    if terms.times is not None:
        problem = _by_time(problem, terms.times)
    if data is not None:
        if any(node is not None for node in data.pickups or ()) and not data.headings:
            raise InputError("pickups are for a fleet; for one route, give vehicles=1")
        unused = column_notes(data, capacity=False, windows=False)
        problem = replace(problem, notes=(*problem.notes, *unused))
    if isinstance(problem, Network):
        return NetworkTrip.of(problem, start, end, open, _rules(rules))
    return Trip.of(problem, start, end, open, _rules(rules))


def problem_of(asked: Asked) -> Instance | Network:
    if isinstance(asked, Fleet):
        return asked.network or asked.instance
    return asked.instance if isinstance(asked, Trip) else asked.network


def trip_of(asked: Asked) -> Trip:
    """For a fleet, the tour of its stops."""
    if isinstance(asked, Fleet):
        return Trip(asked.instance)
    return asked if isinstance(asked, Trip) else asked.trip


def _chosen_part(
    problem: Any, first: int | None, distance: str | None, required: Iterable[Id] | None
) -> Instance | Network:
    if hasattr(problem, "is_multigraph"):
        problem = Network.from_networkx(problem)
    if isinstance(problem, Network):
        if first is not None or distance is not None:
            raise InputError(
                "first and distance are not for a network; choose its nodes with required"
            )
        return problem.requiring(required)
    if not isinstance(problem, Instance):
        raise InputError(
            f"expected an Instance or a Network, as tspq.read gives, not {type(problem).__name__}"
        )
    if required is not None:
        raise InputError("required is for a network; a tour of this instance visits every node")
    instance = problem if first is None else problem.first(first)
    return instance if distance is None else instance.with_distance(distance)


def _by_time(problem: Instance | Network, times: Instance) -> Instance:
    """For a single route."""
    if isinstance(problem, Network):
        raise InputError("on roads, times are for a fleet; for one route, give --vehicles 1")
    matrix = matched_times(times, problem, list(range(len(problem))))
    return costed_by_time(problem, matrix, in_minutes=bool(problem.unit or times.unit))


def _times(given: Any) -> Instance | None:
    if isinstance(given, str | os.PathLike):
        given = read(given)
    if isinstance(given, Network):
        raise InputError(f"times must be a matrix, and {given.name} is a network")
    if given is None or isinstance(given, Instance):
        return given
    return Instance.from_matrix(given, name="the matrix of times")


def _rules(given: Any) -> Rules:
    if given is None or isinstance(given, Rules):
        return given if given is not None else Rules()
    if isinstance(given, str | os.PathLike):
        return read_rules(given)
    if isinstance(given, Mapping):
        return Rules.from_mapping(given)
    raise InputError(
        f"rules are a Rules, a mapping or the path of a file, not {type(given).__name__}"
    )
