"""A fleet's plan: a `.sol` file, a result, a table of drivers and orders, or lines of ids."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tspq.files.source import Source, number, quoted
from tspq.instances.fleets.assignment import Line, StatedPlan, assigned
from tspq.instances.fleets.fleet import Fleet
from tspq.readers.ids import split_ids
from tspq.readers.plans.result_files import NamedRoutes, named_routes, spellings

_ROUTE = re.compile(r"^[ \t]*Route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)$", re.I | re.M)
_COST = re.compile(r"^[ \t]*Cost[ \t:=]+(\S+)[ \t]*$", re.I | re.M)


def read_plan(path: str | os.PathLike[str], fleet: Fleet) -> StatedPlan:
    source = Source.open(path)
    if _ROUTE.search(source.text) or _COST.search(source.text[-100:]):
        return _from_sol(source, fleet)
    if (ours := named_routes(source, set(map(str, fleet.instance.ids)))) is not None:
        return _from_names(ours, fleet)
    if source.text.lstrip().startswith(("{", "[")):
        content = source.json()
        content = content if isinstance(content, dict) else {"routes": content}
        routes = [content["tour"]] if content.get("tour") else content.get("routes")
        if not (isinstance(routes, list) and all(isinstance(each, list) for each in routes)):
            raise source.error("this JSON holds no routes; give a result that has some")
        return plan_of_result(content | {"routes": routes}, fleet)
    known = set(map(str, fleet.instance.ids))
    lines = [split_ids(line, known) for line in source.text.split("\n") if line.strip()]
    if all(len(line) == 1 for line in lines):  # one id on each line
        lines = [[name for (name,) in lines]]
    return _from_names(NamedRoutes(lines), fleet)


def plan_of_result(content: dict[str, Any], fleet: Fleet) -> StatedPlan:
    """Its `routes` count. The days only say whose they are, if the two still go together."""
    routes, days = content["routes"], content.get("vehicles")
    fit = isinstance(days, list) and len(days) == len(routes)
    names = None
    if fleet.roster and fit and all(isinstance(day, dict) and "name" in day for day in days or ()):
        names = [str(day["name"]) for day in days or ()]
    return _from_names(NamedRoutes(routes, vehicles=names), fleet)


def _from_names(named: NamedRoutes, fleet: Fleet) -> StatedPlan:
    known, lines = spellings(fleet.instance), []
    faults = [] if fleet.partial else [f"{name!r} has no vehicle" for name in named.without_vehicle]
    for names, label in zip(named.routes, named.vehicles or [""] * len(named.routes), strict=True):
        texts = [str(name) if str(name) in known else str(name).casefold() for name in names]
        faults += [
            f"{fleet.instance.name} has no node {name!r}"
            for name, text in zip(names, texts, strict=True)
            if text not in known
        ]
        lines.append(Line([known[text] for text in texts if text in known], label, named.ends))
    return _plan(fleet, lines, faults, named.notes)


def _plan(fleet: Fleet, lines: list[Line], faults: list[str], notes: Sequence[str]) -> StatedPlan:
    """Where no vehicle reloads, a depot within a line without a label begins another route."""
    if not any(kind.reloads for kind in fleet.types):
        lines = [part for line in lines for part in ([line] if line.label else _trips(fleet, line))]
    plan = assigned(fleet, lines)
    return replace(plan, faults=faults + plan.faults, notes=[*notes, *plan.notes])


def _trips(fleet: Fleet, line: Line) -> list[Line]:
    trips: list[list[int]] = [[]]
    for node in line.nodes:
        trips[-1].append(node)
        if node < fleet.depots:
            trips.append([node])
    return list(map(Line, trips))


def _from_sol(source: Source, fleet: Fleet) -> StatedPlan:
    """Its stops count from 0, depots first. A route's number is that of its vehicle."""
    lines, faults, count = [], [], len(fleet.instance)
    for match in _ROUTE.finditer(source.text):
        nodes = []
        for word in match[2].split():
            if (value := number(word)) is None or not value.is_integer():
                line = source.line_at(match.start())
                raise source.error(f"{quoted(word)} is not the number of a stop", line)
            if 0 <= value < count:
                nodes.append(int(value))
            else:
                name = fleet.instance.name
                faults.append(f"{name} has stops {fleet.depots} to {count - 1}, not {word}")
        label, vehicle = "", int(match[1][:9])
        if len(fleet.types) > 1:
            label = fleet.roster[vehicle - 1].name if 0 < vehicle <= len(fleet.roster) else match[1]
        lines.append(Line(nodes, label))
    claim = _COST.search(source.text)
    return replace(_plan(fleet, lines, faults, ()), cost=number(claim[1]) if claim else None)
