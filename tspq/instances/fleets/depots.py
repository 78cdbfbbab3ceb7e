"""Which of a fleet's stops are depots."""

import re
from collections.abc import Sequence

import numpy as np

from tspq.errors import InputError
from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.vehicles import VehicleRow
from tspq.instances.instance import Instance
from tspq.instances.stop_table import StopTable
from tspq.instances.validate import Id

_DEPOT = r"d[eé]p[oô]t|dep[oó]sito|депо"
_BASE = (
    rf"{_DEPOT}|warehouse|hub|yard|base|hq|dc|start|\w*lager|entrep[oô]t|almac[eé]n|armaz[eé]m|"
    r"magazzino|magazijn|magazyn|depo|склад|仓库|倉庫"
)
_IN_A_NAME = re.compile(rf"(?<!home )(?<!office )(?<![^\W\d_])({_BASE})(?![^\W\d_])", re.I)
_ALONE = re.compile(_BASE, re.I)
_KIND_HEADING = re.compile(
    r"(.*[\W_])?(typ[eo]?|tipo|kind|role?|art|category|soort|тип|类型)", re.I
)
_FLAG_HEADING = re.compile(rf"(is[\W_]?)?({_DEPOT})\??", re.I)
_YES = re.compile(r"1|x|y|yes|true|ja|oui|s[ií]", re.I)


def find_depots(
    stops: Instance, given: Id | None, rows: Sequence[VehicleRow]
) -> tuple[list[int], list[Caveat]]:
    """The first is that of the vehicles that name no start. Any place that one names is a depot."""
    data = stops.fleet or FleetData()
    used = [_position(stops, row, node) for row in rows for node in _places(row)]
    if data.stated:
        if given is not None and stops.position(given):
            raise InputError(f"the file makes {stops.ids[0]!r} the depot; leave out start")
        return list(dict.fromkeys([*range(data.depots), *used])), []
    sure = _marked(stops.table) or [
        at for at, node in enumerate(stops.ids) if str(node).casefold() == "depot"
    ]
    named = [at for at in range(len(stops)) if _seems_a_depot(stops, data, at)]
    caveats: list[Caveat] = []
    if any(row.start is None for row in rows):
        depot, caveats = (
            (stops.position(given), []) if given is not None else _usual(stops, sure, named)
        )
        used.insert(0, depot)
    elif given is not None:
        raise InputError("each vehicle of the fleet has a start of its own; leave out start")
    if any(row.start is not None for row in rows):  # so the user knows of several depots
        used += sure
    if data.demands is None:  # then only its name tells a depot from a furniture warehouse
        named = [at for at in named if at in used or re.search(_DEPOT, str(stops.ids[at]), re.I)]
    depots = list(dict.fromkeys(used))
    return depots, caveats + _further_depots(stops, depots, sorted({*sure, *named}))


def _places(row: VehicleRow) -> list[Id]:
    reloads = row.reload if isinstance(row.reload, tuple) else ()
    return [node for node in (row.start, row.end, *reloads) if node is not None]


def _position(stops: Instance, row: VehicleRow, node: Id) -> int:
    try:
        return stops.position(node)
    except InputError:
        who = f"the vehicle {row.name!r}" if row.name else "a vehicle"
        raise InputError(
            f"{who} starts, ends or reloads at {node!r}, and {stops.name} has no such row; add "
            "that place to the stops"
        ) from None


def _usual(stops: Instance, sure: list[int], named: list[int]) -> tuple[int, list[Caveat]]:
    """A column's mark comes first, then a name, and then the first row."""
    if sure or (named and not _is_idle(stops.fleet or FleetData(), 0)):
        depot = (sure or named)[0]
        text = f"the stop {stops.ids[depot]!r} is the depot; --start names another"
        return depot, [Caveat(text)] if depot else []
    if not (named and named[0]):
        return 0, []
    text = (
        f"the first stop {stops.ids[0]!r} is the depot; if {stops.ids[named[0]]!r} is, name it "
        "with --start"
    )
    return 0, [Caveat(text)]


def _marked(table: StopTable | None) -> list[int]:
    """The rows with `depot` under a heading such as `type`, or with `yes` under `is depot`."""
    if table is None:
        return []
    for at, heading in enumerate(table.headings):
        is_flag = _FLAG_HEADING.fullmatch(heading)
        if is_flag or _KIND_HEADING.fullmatch(heading):
            mark = _YES if is_flag else re.compile(_DEPOT, re.I)
            found = [k for k, row in enumerate(table.rows) if mark.fullmatch(row[at])]
            if 0 < len(found) <= (len(table.rows) + 1) // 2:
                return found
    return []


def _seems_a_depot(stops: Instance, data: FleetData, at: int) -> bool:
    """By a word such as `warehouse` in its name or as one of its cells, if it gets no delivery."""
    name = str(stops.ids[at])
    if data.demands is not None and data.demands[at]:
        return False
    if _IN_A_NAME.search(name):
        is_plain = _ALONE.fullmatch(name) or re.search(_DEPOT, name, re.I)
        return bool(is_plain) or at == 0 or _is_idle(data, at)
    cells = stops.table.rows[at] if stops.table else ()
    return any(map(_ALONE.fullmatch, cells)) and _is_idle(data, at)


def _is_idle(data: FleetData, at: int) -> bool:
    """Whether it gets nothing; or else, has no service or hours that hold all others."""
    if data.demands is not None:
        return not data.demands[at]
    if (windows := data.windows) is None:
        return False
    if windows.service.any() and not windows.service[at]:
        return True
    opens, closes = windows.earliest, windows.latest
    opens_first = (opens[at] <= opens[opens > 0]).all()
    return bool(opens_first and (closes[at] >= closes[closes < np.inf]).all())


def _further_depots(stops: Instance, depots: list[int], likely: list[int]) -> list[Caveat]:
    """A row that repeats a depot's place, for the return, is none."""
    others = [at for at in likely if at not in depots]
    if (points := stops.points) is not None:
        others = [at for at in others if (points[at] != points[depots]).any(axis=1).all()]
    if len(likely) < 2 or not others:
        return []
    names = " and ".join(repr(stops.ids[at]) for at in others[:3])
    text = (
        f"there seem to be several depots, but no vehicle starts or ends at {names}, so routes "
        "visit that like any stop; give vehicles a start with --fleet, or remove or rename the row"
    )
    return [Caveat(text, Scope.ALL, Scope.ALL, may_allow_more=True)]
