"""The columns that say more of an order: its pickup, skills, priority and further windows."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from tspq.readers.tables.cells import word
from tspq.readers.tables.contents import Content, is_filled
from tspq.readers.tables.fleets.headings import MOST_WINDOWS, SIDES, folded

if TYPE_CHECKING:
    from tspq.readers.tables.fleets.columns import Column

SKILLS = (
    r"(required_|needed_|vehicle_)?(skills?|equipment|qualifications?|capabilit(y|ies))"
    r"(_required|_needed)?|requires|requirements?|needs|competences?|habilidades|ausstattung"
)
_USUAL = {
    "pickup": r"(pick_?up|collect|collection|fetch)(_(at|from|stop|id|name|point|place|location))?",
    "skills": SKILLS,
    "priority": r"(order_|delivery_)?(prio|priority|priorit[ae]t?|prioridad|importance)",
}
_YES_OR_NO = {"y", "yes", "n", "no", "x", "true", "false"}
# What tells a stop's windows apart in their headings.
_WHICH = re.compile(
    r"\d+(st|nd|rd|th)?|first|second|third|alt(ernat(iv)?e)?|morning|afternoon|evening|am|pm|"
    r"(vor|nach)mittags?|matin|apres|midi"
)
_HOLDS = {
    "window": (Content.WINDOWS,),
    **dict.fromkeys(SIDES, (Content.NUMBERS, Content.TIMES, Content.DURATIONS)),
}


def order_roles(free: Sequence["Column"], names: Sequence[str]) -> dict[str, "Column"]:
    """By their usual headings. `pickup` may also head an amount, or a yes or no."""
    found: dict[str, Column] = {}
    for role, usual in _USUAL.items():
        for column in (own for own in free if re.fullmatch(usual, word(folded(own.heading.text)))):
            says_what = (
                not {cell.casefold() for cell in filter(is_filled, column.cells)} <= _YES_OR_NO
            )
            if says_what and (role != "pickup" or _names_pickups(column, names)):
                found.setdefault(role, column)
    return found


def _names_pickups(column: "Column", names: Sequence[str]) -> bool:
    """Numbers may match the names by chance, but then hardly in pairs."""
    known = {name.casefold() for name in names}
    ties = {own: cell for own, cell in zip(names, column.cells, strict=False) if is_filled(cell)}
    if column.content is not Content.NUMBERS:
        return column.content is Content.WORDS or any(c.casefold() in known for c in ties.values())
    ties = {own: cell for own, cell in ties.items() if cell != "0"}
    return bool(ties) and all(cell in known and cell not in ties for cell in ties.values())


def further_windows(first: Mapping[str, "Column"], free: Sequence["Column"]) -> dict[str, "Column"]:
    """Those headed like the `first` window's columns but for a number or a word such as `second`.

    Other times may as well narrow that window, as opening hours narrow a promised slot.
    """
    by_role = {
        role: [
            column
            for column in free
            if _stem(column) == _stem(own) and column.content in (*_HOLDS[role], Content.EMPTY)
            if own.heading.text and column.heading.text
        ]
        for role, own in first.items()
    }
    if by_role.keys() not in ({"window"}, set(SIDES)) or len(set(map(len, by_role.values()))) > 1:
        return {}
    return {
        f"{role}{number}": column
        for role, columns in by_role.items()
        for number, column in zip(range(2, MOST_WINDOWS + 1), columns, strict=False)
    }


def _stem(column: "Column") -> list[str]:
    return [each for each in column.heading.words if not _WHICH.fullmatch(each)]
