"""Which vehicle drives which route: in a plan that a file states, or one that a search found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tspq.instances.fleets.drive import drive
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.vehicles import Route, Vehicle, title


class Line(NamedTuple):
    """What a file lists for one vehicle, with or without its start and its end."""

    nodes: list[int]
    label: str = ""
    ends: int = 0  # how many of the two its format always lists, wherever a moved stop then stands


@dataclass(frozen=True)
class StatedPlan:
    """`faults` are those that its reading has shown, such as an unknown name."""

    routes: list[Route]
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cost: float | None = None  # that the file claims


def assigned(fleet: Fleet, lines: Sequence[Line]) -> StatedPlan:
    """A line whose label is no vehicle's name gets the free vehicle that suits it best."""
    lines = [line for line in lines if max(line.nodes, default=0) >= fleet.depots]
    by_name = {_key(vehicle.name): vehicle for vehicle in fleet.roster}
    known = [by_name.get(_key(line.label)) for line in lines]
    routes = [
        _route(fleet, line._replace(label=vehicle.name), vehicle.type)
        for line, vehicle in zip(lines, known, strict=True)
        if vehicle
    ]
    others = [line for line, vehicle in zip(lines, known, strict=True) if not vehicle]
    guessed = _best_suited(fleet, others, [route.type for route in routes])
    faults, notes = [], []
    if routes:
        faults = [f"the fleet has no vehicle {line.label!r}" for line in others]
    elif guessed and len(fleet.types) > 1:
        like = {vehicle.type: vehicle.name for vehicle in reversed(fleet.roster)}
        pairs = (
            f"{title(route.name) or f'route {number}'} like {title(like[route.type])}"
            for number, route in enumerate(guessed, 1)
        )
        notes = [
            f"the plan names no vehicle of the fleet, so it was checked with {', '.join(pairs)}"
        ]
    by_kind = {True: iter(routes), False: iter(guessed)}
    return StatedPlan([next(by_kind[bool(vehicle)]) for vehicle in known], faults, notes)


def _key(name: str) -> str:
    return "".join(name.casefold().split()).removeprefix("vehicle")


def _best_suited(fleet: Fleet, lines: list[Line], busy: list[int]) -> list[Route]:
    """By the fewest faults, and then the least cost."""
    options = [[_route(fleet, line, kind) for kind in range(len(fleet.types))] for line in lines]
    if len(fleet.types) == 1 or not lines:
        return [own[0] for own in options]
    from scipy.optimize import linear_sum_assignment

    driven = [[drive(fleet, route) for route in own] for own in options]
    costs = np.array([[each.cost for each in own] for own in driven], float)
    costs[np.isinf(costs)] = 0  # the missing arc is a fault
    scores = np.array([[len(each.faults) for each in own] for own in driven])
    scores = scores + costs / (2 * np.abs(costs).sum() or 1)
    free = [
        number
        for number, kind in enumerate(fleet.types)
        for _ in range(
            len(lines) if kind.count is None else min(kind.count - busy.count(number), len(lines))
        )
    ]
    chosen = scores.argmin(axis=1)  # for those that get no vehicle
    rows, columns = linear_sum_assignment(scores[:, free])
    chosen[rows] = np.array(free, int)[columns]
    return [own[kind] for own, kind in zip(options, chosen.tolist(), strict=True)]


def _route(fleet: Fleet, line: Line, kind: int) -> Route:
    """A depot at which it cannot start or end stays there, for the check to find."""
    vehicle, nodes = fleet.types[kind], list(line.nodes)
    start, end = vehicle.start, vehicle.end
    depots = [step for step, node in enumerate(nodes) if node < fleet.depots]
    own_ends = len(depots) > 1 and (nodes[depots[0]], nodes[depots[-1]]) == (start, end)
    if own_ends and (line.ends == 2 or (len(depots) == 2 and not vehicle.reloads)):
        del nodes[depots[-1]], nodes[depots[0]]
    elif [nodes[step] for step in depots] == [start] and line.ends and not vehicle.reloads:
        del nodes[depots[0]]
    else:
        if nodes[0] < fleet.depots and (nodes[0] == start or nodes[0] not in vehicle.reloads):
            start = nodes.pop(0)
        if nodes[-1] < fleet.depots and (nodes[-1] == end or nodes[-1] not in vehicle.reloads):
            end = nodes.pop()
    way = [start, *nodes, end]
    # A depot that follows itself is what remains of a trip whose stops have all been moved.
    kept = [
        node
        for node, last in zip(way, [-1, *way], strict=False)
        if node != last or fleet.is_order[node]
    ]
    return Route(tuple(kept), kind, line.label)


def named(fleet: Fleet, routes: Sequence[Route], like: Sequence[Route] = ()) -> list[Route]:
    """Each with a vehicle of its type, and in the fleet's order.

    A vehicle of the earlier plan `like` keeps the route that has most of its stops.
    """
    names: dict[int, str] = {}
    shared = [
        (len({*route.nodes[1:-1]} & {*old.nodes[1:-1]}), number, old.name)
        for number, route in enumerate(routes)
        for old in like
        if old.name and old.type == route.type
    ]
    for size, number, name in sorted(shared, key=lambda each: -each[0]):
        if size and number not in names and name not in names.values():
            names[number] = name
    kinds = sorted(route.type for route in routes)
    roster = fleet.roster or [Vehicle(str(number), kind) for number, kind in enumerate(kinds, 1)]
    taken = set(names.values())
    free = [
        [name for name, own in reversed(roster) if own == kind and name not in taken]
        for kind in range(len(fleet.types))
    ]
    found = [
        route._replace(name=names.get(number) or free[route.type].pop())
        for number, route in enumerate(routes)
    ]
    rank = {name: number for number, (name, _) in enumerate(roster)}
    return sorted(found, key=lambda route: rank.get(route.name, len(rank)))
