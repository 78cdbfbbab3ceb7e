"""Which columns of a table hold a fleet's demands, time windows and service times.

The user's word comes first, then a usual heading, then a heading's words together with the cells
below it, and last the cells alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache, cached_property

from tspq.files.source import number, quoted
from tspq.instances.stop_table import columns_option
from tspq.readers.tables.cells import Sheet
from tspq.readers.tables.clock import moment
from tspq.readers.tables.contents import Content, content_of
from tspq.readers.tables.fleets.headings import ALL_ROLES, ROLES, SIDES, Heading
from tspq.readers.tables.fleets.order_columns import further_windows, order_roles
from tspq.readers.tables.rows import Row
from tspq.readers.tables.stated_columns import FleetRoles

_TIMES = (Content.NUMBERS, Content.TIMES, Content.DURATIONS)  # 02:00 may be either of the last
_FITTING = {
    "demand": (Content.NUMBERS, Content.LOADS),
    "earliest": _TIMES,
    "latest": _TIMES,
    "service": _TIMES,
    "window": (Content.WINDOWS,),
}
_BY_CONTENT = {"demand": Content.LOADS, "service": Content.DURATIONS, "window": Content.WINDOWS}


class Evidence(IntEnum):
    """Why a column has its role, the best reason first."""

    STATED = 0
    SURE_HEADING = 1
    COMMON_HEADING = 2
    WORDS = 3
    CELLS = 4
    HEADING_ALONE = 5  # the column is empty, or its cells will be refused


@dataclass(frozen=True, eq=False)
class Column:
    place: int
    heading: Heading
    cells: list[str]

    def option(self, role: str) -> str:
        """The one that gives it this role."""
        return columns_option(**{role: self.title})

    @property
    def title(self) -> str:
        """As `--columns` takes it."""
        return self.heading.text or str(self.place + 1)

    @property
    def name(self) -> str:
        """For a message."""
        return quoted(self.heading.text) if self.heading.text else f"column {self.place + 1}"

    @cached_property
    def content(self) -> Content:
        found = content_of(self.cells)
        if found is not Content.TIMES or any(map(moment, self.cells)):
            return found
        # Telephone numbers look like Unix times too, but are no whole minutes.
        whole_minutes = all((number(cell) or 0) % 60 == 0 for cell in self.cells)
        are_times = self.heading.side or (whole_minutes and not self.heading.names_another_number)
        return found if are_times else Content.NUMBERS


@dataclass(frozen=True)
class Choice:
    """`rivals` fit the role as well, so that the user must choose."""

    column: Column
    evidence: Evidence
    rivals: tuple[Column, ...] = ()


@dataclass(frozen=True)
class FleetColumns:
    chosen: dict[str, Choice] = field(default_factory=dict)  # by role
    unused: list[Column] = field(default_factory=list)  # but for those that the user dismissed
    names: list[str] = field(default_factory=list)  # of the stops


def fleet_columns(
    sheet: Sheet, header: Row | None, rows: list[Row], stated: FleetRoles, taken: Mapping[str, int]
) -> FleetColumns:
    """`taken` are the columns that hold a place or its name."""
    headings = header.cells if header else [""] * rows[0].width

    @cache  # a column judges its cells only once
    def column(place: int) -> Column:
        return Column(place, Heading(headings[place]), [row.cells[place] for row in rows])

    chosen = {
        role: Choice(column(_place(sheet, headings, text)), Evidence.STATED)
        for role, text in stated.columns.items()
    }
    used = {choice.column.place for choice in chosen.values()}
    used |= {_place(sheet, headings, text) for text in stated.ignored}
    names = taken.get("name")
    used |= set(taken.values()) - {names}
    free = [column(place) for place in range(len(headings)) if place not in used]
    stops = [] if names is None else column(names).cells
    for role, own in order_roles([each for each in free if each.place != names], stops).items():
        if role not in chosen:
            chosen[role] = Choice(own, Evidence.SURE_HEADING)
            free.remove(own)
    for evidence in list(Evidence)[1:]:
        if evidence > Evidence.SURE_HEADING:
            free = [each for each in free if each.place != names]
        for role in ROLES:
            fitting = [each for each in free if _evidence(each, role) == evidence]
            if fitting and role not in chosen:
                chosen[role] = _choice(role, fitting, evidence)
                free.remove(chosen[role].column)
        if evidence == Evidence.CELLS:
            chosen |= _sides_by_cells(chosen, free)
    _drop_window_or_sides(chosen)
    chosen = _with_further_windows(chosen, free)
    in_use = {choice.column.place for choice in chosen.values()} | used | {names}
    unused = [column(place) for place in range(len(headings)) if place not in in_use]
    in_order = {role: chosen[role] for role in ALL_ROLES if role in chosen}
    return FleetColumns(in_order, unused, stops)


def _place(sheet: Sheet, headings: list[str], text: str) -> int:
    folded = [heading.casefold() for heading in headings]
    if text and text.casefold() in folded:
        return folded.index(text.casefold())
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= len(folded)):
        raise sheet.source.error(
            f"there is no column {quoted(text)}; give a heading, or a number from 1 to "
            f"{len(folded)}"
        )
    return int(text) - 1


def _evidence(column: Column, role: str) -> Evidence | None:
    heading, content = column.heading, column.content
    usual = heading.usual_for(role)
    if usual != 0 and _is_something_else(column, role):
        return None
    fits = content in _FITTING[role]
    if usual is not None:
        is_garbled = content is Content.OTHER or (role, content) == ("demand", Content.TIMES)
        if fits or (is_garbled and (usual == 0 or role not in SIDES)):
            return Evidence.COMMON_HEADING if usual else Evidence.SURE_HEADING
        is_refused = role == "demand" or (usual == 0 and role != "service")
        if content is Content.EMPTY or (is_refused and content is not Content.DATES):
            return Evidence.HEADING_ALONE
        return None
    if not fits:
        return None
    if _words_suffice(column, role):
        return Evidence.CELLS if heading.names_a_pickup else Evidence.WORDS
    if role == "service" and heading.side:  # a deadline in the small hours
        return None
    if role == "service" and content is Content.NUMBERS and heading.measures_a_duration:
        return Evidence.CELLS
    return Evidence.CELLS if content is _BY_CONTENT.get(role) else None


def _is_something_else(column: Column, role: str) -> bool:
    heading = column.heading
    if column.content is Content.NUMBERS and heading.names_another_number:
        return True
    if role == "demand":  # `quantity ordered` and `frozen pallets` are demands
        return heading.names_a_limit
    if role == "service" and heading.measures_a_window:
        return True
    return heading.names_another_rule or heading.names_a_record


def _words_suffice(column: Column, role: str) -> bool:
    heading = column.heading
    if not heading.hints_at(role):
        return False
    if role in SIDES:
        return column.content is Content.TIMES or heading.says_only_its_side
    return role != "service" or column.content is not Content.TIMES


def _choice(role: str, fitting: list[Column], evidence: Evidence) -> Choice:
    """Of times that only a guess has found, the first serve, and the others count as unused."""
    first, *others = fitting
    must_choose = role == "demand" or evidence <= Evidence.COMMON_HEADING
    rivals = [each for each in others if must_choose and each.cells != first.cells]
    return Choice(first, evidence, tuple(rivals))


def _sides_by_cells(chosen: dict[str, Choice], free: list[Column]) -> dict[str, Choice]:
    """Two columns of clock times side by side, of which the left is mostly the earlier."""
    known = {role: chosen[role].column for role in SIDES if role in chosen}
    times = [each for each in free if each.content is Content.TIMES and not _says_else(each)]
    if "window" in chosen or len(known) + len(times) != len(SIDES):
        return {}
    guessed = dict(zip([role for role in SIDES if role not in known], times, strict=True))
    opens, closes = ((known | guessed)[role] for role in SIDES)
    pairs = zip(map(moment, opens.cells), map(moment, closes.cells), strict=True)
    in_order = [a.minutes < b.minutes for a, b in pairs if a and b]
    if closes.place != opens.place + 1 or 2 * sum(in_order) <= len(in_order):
        return {}
    for column in times:
        free.remove(column)
    return {role: Choice(column, Evidence.CELLS) for role, column in guessed.items()}


def _says_else(column: Column) -> bool:
    heading = column.heading
    return bool(heading.side) or heading.names_a_record or heading.names_another_rule


def _drop_window_or_sides(chosen: dict[str, Choice]) -> None:
    """A column of whole windows gives way to the user's side, or to two sides as sure as it."""
    sides = [chosen[role].evidence for role in SIDES if role in chosen]
    if "window" not in chosen or not sides:
        return
    window = chosen["window"].evidence
    if len(sides) == len(SIDES):
        sides_win = min(sides) <= max(window, Evidence.COMMON_HEADING)
    else:
        sides_win = sides[0] == Evidence.STATED or window >= max(sides[0], Evidence.CELLS)
    for role in ["window"] if sides_win and window != Evidence.STATED else SIDES:
        chosen.pop(role, None)


def _with_further_windows(chosen: dict[str, Choice], free: list[Column]) -> dict[str, Choice]:
    """They are as sure as the first, and no rivals of it."""
    first = {role: chosen[role] for role in (*SIDES, "window") if role in chosen}
    if any(role[-1].isdigit() for role in chosen):
        return chosen
    found = further_windows({role: choice.column for role, choice in first.items()}, free)
    for role, choice in first.items():
        rivals = tuple(each for each in choice.rivals if each not in found.values())
        chosen = chosen | {role: replace(choice, rivals=rivals)}
    return chosen | {role: Choice(own, first[role[:-1]].evidence) for role, own in found.items()}
