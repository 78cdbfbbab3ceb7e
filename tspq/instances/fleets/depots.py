"""Which of a fleet's stops is the depot."""

import re

import numpy as np

from tspq.errors import InputError
from tspq.instances.caveats import Caveat, Scope
from tspq.instances.fleet_data import FleetData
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


def find_depot(stops: Instance, given: Id | None) -> tuple[int, list[Caveat]]:
    """The user's word comes first, then a column's mark, then a name, and then the first row."""
    data = stops.fleet or FleetData()
    if data.stated:
        if given is not None and stops.position(given):
            raise InputError(f"the file makes {stops.ids[0]!r} the depot; leave out start")
        return 0, []
    sure = _marked(stops.table) or [
        at for at, node in enumerate(stops.ids) if str(node).casefold() == "depot"
    ]
    named = [at for at in range(len(stops)) if _seems_a_depot(stops, data, at)]
    caveats = []
    if given is not None:
        depot = stops.position(given)
    elif sure or (named and not _is_idle(data, 0)):
        if depot := (sure or named)[0]:
            text = f"the stop {stops.ids[depot]!r} is the depot; --start names another"
            caveats.append(Caveat(text))
    else:
        depot = 0
        if named and named[0]:
            text = (
                f"the first stop {stops.ids[0]!r} is the depot; if {stops.ids[named[0]]!r} is, "
                "name it with --start"
            )
            caveats.append(Caveat(text))
    if data.demands is None:  # then only its name tells a depot from a furniture warehouse
        named = [at for at in named if at == depot or re.search(_DEPOT, str(stops.ids[at]), re.I)]
    return depot, caveats + _further_depots(stops, depot, sorted({*sure, *named}))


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


def _further_depots(stops: Instance, depot: int, depots: list[int]) -> list[Caveat]:
    """A row that repeats the depot's place, for the return, is none."""
    others = [at for at in depots if at != depot]
    if stops.points is not None:
        others = [at for at in others if (stops.points[at] != stops.points[depot]).any()]
    if len(depots) < 2 or not others:
        return []
    names = " and ".join(repr(stops.ids[at]) for at in others[:3])
    text = (
        f"several depots are not supported, so all vehicles leave from {stops.ids[depot]!r} and "
        f"visit {names} like any stop; remove or rename what is no depot, or choose with --start"
    )
    return [Caveat(text, Scope.ALL, Scope.ALL, may_allow_more=True)]
