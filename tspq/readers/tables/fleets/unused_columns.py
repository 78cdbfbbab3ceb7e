"""The columns that look as if they mattered, and that a fleet did not read or only guessed at."""

from dataclasses import replace

from tspq.files.source import number, quoted
from tspq.instances.caveats import Caveat, Scope
from tspq.readers.tables.cells import counts_rows
from tspq.readers.tables.contents import Content, is_filled, mentions_a_time
from tspq.readers.tables.fleets.columns import Choice, Column, Evidence, FleetColumns
from tspq.readers.tables.fleets.headings import SIDES

_NOTHING = {"0", "0.0", "n", "no", "false", "nein", "non", "nee"}  # under a rule's heading
_LARGEST_TIME = 10_000  # a larger number under a heading that we do not know is rather a code


def caveats_of(columns: FleetColumns) -> list[Caveat]:
    read = {role for role, it in columns.chosen.items() if it.evidence < Evidence.HEADING_ALONE}
    if "window" in read:
        read.update(SIDES)
    found = [(each.column, _of_role(role, each)) for role, each in columns.chosen.items()]
    found += [(column, _caveat(column, read, columns.names)) for column in columns.unused]
    return [replace(caveat, column=column.title) for column, caveat in found if caveat]


def _of_role(role: str, choice: Choice) -> Caveat | None:
    """It holds unless the request is one for which the role counts."""
    column = choice.column
    if role == "pickup":
        text = f"{column.name} names pickups, which count only for a fleet, as with --vehicles 1"
        return Caveat.unread_rule(f"{text}; or else {_dismissal(column)}")
    if role == "skills":
        text = f"{column.name} names skills, which count only with --fleet, so any vehicle may come"
        return Caveat(f"{text}; if that is right, {_dismissal(column)}", Scope.FLEET, Scope.FLEET)
    if role == "priority":
        text = f"{column.name} counts only with --partial, for the choice of orders to leave out"
        return Caveat(text, Scope.FLEET)
    return _of_guess(role.rstrip("0123456789"), choice)


def _of_guess(role: str, choice: Choice) -> Caveat | None:
    """Times under a heading that says nothing may as well be when a stop is closed."""
    column = choice.column
    has_words = column.heading.hints_at(role) or column.heading.names_a_duration
    if choice.evidence != Evidence.CELLS or role == "demand" or has_words:
        return None
    text = (
        f"{column.name} was given the role {role} by its cells alone; confirm that with "
        f"{column.option(role)}, or {_dismissal(column)}"
    )
    return Caveat(text, Scope.WINDOWS, Scope.WINDOWS)


def _caveat(column: Column, read: set[str], names: list[str]) -> Caveat | None:
    """`read` are the roles that other columns have, and `names` those of the stops."""
    heading, content = column.heading, column.content
    cells = [cell for cell in dict.fromkeys(column.cells) if is_filled(cell)]
    if all(cell.casefold() in _NOTHING for cell in cells):
        return None
    if content in (Content.TIMES, Content.WINDOWS):
        return _of_times(column, read)
    if heading.names_an_order_of_stops:
        return _rule(column, Scope.ALL)
    if heading.names_another_rule or heading.names_a_pickup or _names_other_stops(column, names):
        return _rule(column, Scope.FLEET)
    if content is Content.LOADS or (content is Content.NUMBERS and heading.names_a_load):
        return _unused(column, "holds loads", "demand", Scope.ALL, binds=None)
    if heading.names_a_record:
        if not (content is Content.DURATIONS or heading.measures_a_duration):
            return None
        return _unused(column, "holds durations", "service", Scope.WINDOWS, binds=None)
    if heading.names_a_vehicle:
        return _of_vehicles(column)
    if len(cells) > 1 and (content is Content.DATES or heading.names_a_day):
        text = f"{column.name} has several days, and all stops were planned together"
        return Caveat(f"{text}; if that is right, {_dismissal(column)}", Scope.FLEET, Scope.FLEET)
    if content is Content.DURATIONS:
        return _unused(column, "holds durations", heading.side or "service", Scope.ALL)
    if content is Content.NUMBERS:
        return _of_numbers(column, cells, read)
    return _of_text(column, cells)


def _rule(column: Column, scope: Scope) -> Caveat:
    text = f"{column.name} seems to state a rule that is not supported, so routes may break it"
    return Caveat(f"{text}; if it is none, {_dismissal(column)}", scope, binds=scope)


def _names_other_stops(column: Column, names: list[str]) -> bool:
    """As a column does that ties some stops to others. Numbers may match by chance."""
    if not names or (column.content is Content.NUMBERS and not column.heading.side):
        return False
    ties = [(own, cell) for own, cell in zip(names, column.cells, strict=True) if is_filled(cell)]
    others = {cell for own, cell in ties if cell != own}
    return len(ties) < len(names) - 1 and bool(others) and others <= set(names)


def _of_vehicles(column: Column) -> Caveat:
    """If every stop has a vehicle, that is rather an earlier plan than a rule."""
    if sum(not is_filled(cell) for cell in column.cells) > 1:
        return _rule(column, Scope.FLEET)
    text = f"{column.name} was not used, so any vehicle may serve any stop"
    return Caveat(f"{text}; if that is right, {_dismissal(column)}", Scope.FLEET)


def _of_times(column: Column, read: set[str]) -> Caveat:
    role = "window" if column.content is Content.WINDOWS else column.heading.side or "latest"
    holds = "holds time windows" if role == "window" else "holds times"
    if column.heading.names_a_record:
        return _unused(column, holds, role, Scope.WINDOWS, binds=None)
    if role not in read or not (role == "window" or column.heading.side):
        return _unused(column, holds, role, Scope.ALL)
    text = (
        f"{column.name} {holds} and was not used; for a second window give "
        f"{column.option(f'{role}2')}, or else {_dismissal(column)}"
    )
    return Caveat(text, Scope.WINDOWS, Scope.WINDOWS, may_allow_more=True)


def _of_numbers(column: Column, cells: list[str], read: set[str]) -> Caveat | None:
    """Under a heading that we do not know, they may be the times that no other column has."""
    heading = column.heading
    if heading.names_another_number:
        return None
    if heading.side and heading.says_only_its_side:
        return _of_times(column, read)
    if heading.names_a_duration:
        return _unused(column, "seems to hold times", "service", Scope.WINDOWS)
    values = [value for cell in cells if (value := number(cell.replace(",", "."))) is not None]
    lacking = [role for role in ("service", "latest") if role not in read]
    if not lacking or counts_rows(column.cells):
        return None
    if not all(0 <= value < _LARGEST_TIME for value in values):
        return None
    return _unused(column, "holds numbers that may be times,", lacking[0], Scope.WINDOWS)


def _of_text(column: Column, cells: list[str]) -> Caveat | None:
    roles = (*SIDES, "window", "service")
    example = next(filter(mentions_a_time, cells), None)
    if column.content is Content.DATES and column.heading.side != "earliest":
        return None  # the one day of the plan, to which a workbook may have added midnight
    if example is None and column.content is not Content.DATES:
        is_headed = any(column.heading.usual_for(role) is not None for role in roles)
        example = cells[0] if is_headed or column.heading.hints_at("window") else None
    if example is None:
        return _of_remarks(column, cells) if column.heading.names_remarks else None
    text = (
        f"{column.name} has text such as {quoted(example)}, which was not read; write any times "
        f"in columns of their own, or {_dismissal(column)}"
    )
    return Caveat(text, Scope.WINDOWS, Scope.WINDOWS)


def _of_remarks(column: Column, cells: list[str]) -> Caveat:
    """Most remarks bind no route, and no list of phrases finds all those that do."""
    text = f"{column.name} has remarks such as {quoted(cells[0])}, and the routes heed none of them"
    return Caveat(f"{text}; if that is right, {_dismissal(column)}", Scope.FLEET)


def _unused(
    column: Column, holds: str, role: str, scope: Scope, binds: Scope | None = Scope.WINDOWS
) -> Caveat:
    text = (
        f"{column.name} {holds} and was not used; give it a role, as in "
        f"{column.option(role)}, or {_dismissal(column)}"
    )
    return Caveat(text, scope, binds)


def _dismissal(column: Column) -> str:
    return f"give {column.option('ignore')}"
