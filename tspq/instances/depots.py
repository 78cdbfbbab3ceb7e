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
    plain = [at for at, node in enumerate(stops.ids) if str(node).casefold() == "depot"]
    sure = (_marked(stops.table) if stops.table else []) or plain
    named = [
        at
        for at, node in enumerate(stops.ids)
        if _IN_A_NAME.search(str(node)) and (data.demands is None or not data.demands[at])
    ]
    caveats = []
    if given is not None:
        depot = stops.position(given)
    elif sure or (named and not _first_is_idle(data)):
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


def _marked(table: StopTable) -> list[int]:
    """The rows with `depot` under a heading such as `type`, or with `yes` under `is depot`."""
    for at, heading in enumerate(table.headings):
        if _FLAG_HEADING.fullmatch(heading):
            mark = _YES
        else:
            mark = re.compile(_BASE if _KIND_HEADING.fullmatch(heading) else _DEPOT, re.I)
        found = [k for k, row in enumerate(table.rows) if mark.fullmatch(row[at])]
        if 0 < len(found) <= max(len(table.rows) // 2, 1) and at != table.roles.get("name"):
            return found
    return []


def _first_is_idle(data: FleetData) -> bool:
    """Whether the first row looks like a depot: it gets nothing, or its hours hold all others."""
    if data.demands is not None:
        return not data.demands[0]
    if (windows := data.windows) is None:
        return False
    if windows.service.any() and not windows.service[0]:
        return True
    opens, closes = windows.earliest[1:], windows.latest[1:]
    opens_first = (windows.earliest[0] <= opens[opens > 0]).all()
    return bool(opens_first and (windows.latest[0] >= closes[closes < np.inf]).all())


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
