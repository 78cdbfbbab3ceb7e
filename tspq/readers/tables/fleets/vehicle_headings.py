"""What the headings of a table of vehicles mean, and which load each capacity is for."""

import re
from collections.abc import Sequence

from tspq.errors import InputError
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.vehicles import DEMAND
from tspq.readers.tables.cells import word
from tspq.readers.tables.fleets.headings import Heading, folded
from tspq.readers.tables.fleets.order_columns import SKILLS

_VEHICLES = r"(vehicles?|vans?|trucks?|fahrzeuge?|vehicules?|vehiculos?)"
_PLACE = r"(_(depot|place|location|point|stop|id|name|at))?"
_MOST = r"(max|maximum|longest)"
_TIME_UNIT = r"(_(in_)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours))?"
# Where several columns fit a role, the one that an earlier pattern matches has it.
ROLES = {
    "name": (
        "name",
        rf"{_VEHICLES}(_(name|type|id))?",
        "driver(_name)?",
        "type|id|fahrer|nom(bre)?",
    ),
    "count": (rf"count|number|quantity|qty|available|anzahl|(number|no|num|n)(_of)?_{_VEHICLES}",),
    "start": (rf"(starts?|origin|from){_PLACE}", "depot(_id|_name)?|base|home_depot"),
    "end": (rf"(ends?|finish|destination|return(_to)?|to){_PLACE}",),
    "earliest": (rf"(earliest(_start|_time)?|(shift|tw)_start|start_time){_TIME_UNIT}",),
    "latest": (rf"(latest(_end|_return|_time)?|(shift|tw)_end|end_time){_TIME_UNIT}",),
    "window": (r"(working_)?hours|shift|(time_)?window|availability",),
    "max_duration": (
        rf"({_MOST}_(route_|work(ing)?_|shift_)?(duration|time|hours|shift|day|minutes)|"
        rf"shift_(length|duration|limit)){_TIME_UNIT}",
    ),
    "max_distance": (rf"({_MOST}_distance|range)(_km)?|{_MOST}_km",),
    "fixed_cost": (r"(fix(ed)?|daily|day)_?(costs?|rate|kosten)(_[a-z]{3})?|costs?_per_day",),
    "unit_cost": (r"unit_(distance_)?costs?", r"(costs?|rate)_(per_)?km"),
    "reload": (r"(can_|may_)?reload(s|ing|_at|_depots?)?|multi_?trip",),
    "max_reloads": (rf"{_MOST}_reloads",),
    "skills": (f"{SKILLS}|features",),
}
_SHEET = re.compile(rf"{_VEHICLES}(_types)?|fleet|drivers|flotte|flota|fuhrpark")
_FILLER = re.compile(
    r"capacit.*|cap|kapazitat|max|maximum|limit|demands?|load|order|total|in|of|per|vehicle|van"
)
# For each measure, its words and then its units, each in all its spellings.
_MEASURES = (
    (
        "weight wt payload mass gewicht poids peso",
        "kg kgs kilo kilos",
        "lb lbs pounds",
        "t ton tons tonnes",
    ),
    ("volume vol cube volumen", "m3 cbm", "l litres liters", "ft3 cuft"),
)


def roles_of(heading: str) -> dict[str, int]:
    """Those that it may have, each with the rank of its pattern."""
    text = word(folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])))
    return {
        role: rank
        for role, patterns in ROLES.items()
        for rank, pattern in reversed(list(enumerate(patterns)))
        if re.fullmatch(pattern, text)
    }


def lists_vehicles(title: str, top_rows: Sequence[Sequence[str]]) -> bool:
    """Of a workbook's sheet. One with places is the stops', whatever it is called."""
    headings = [word(cell) for row in top_rows for cell in row]
    if any(re.fullmatch("lat(itude)?|x", heading) for heading in headings):
        return False
    is_headed = any(re.match("capacit|fixed_cost|max_duration", each) for each in headings)
    return is_headed or _SHEET.fullmatch(word(folded(title))) is not None


class Kind:
    """What a heading, and a unit in its cells, say of a kind of load."""

    def __init__(self, heading: str, unit: str = "") -> None:
        self.heading = heading
        text = re.sub(r"\b(m|ft) 3\b", r"\g<1>3", " ".join(Heading(f"{heading} {unit}").words))
        words = {each for each in text.split() if not _FILLER.fullmatch(each)}
        self.words = {each.removesuffix("s") or each for each in words}
        self.measures, self.units = set[int](), set[str]()
        for number, (names, *units) in enumerate(_MEASURES):
            own = {spellings.split()[0] for spellings in units if words & set(spellings.split())}
            self.units |= own
            self.measures |= {number} if own or words & set(names.split()) else set()

    def likeness(self, other: "Kind") -> tuple[bool, int, int]:
        shared = len(self.words & other.words), len(self.measures & other.measures)
        return bool(self.words) and self.words == other.words, *shared


def load_for(capacity: Kind, stops: FleetData, is_only: bool) -> str | None:
    """The kind of the stops' load that a capacity limits; None if they have none such."""
    loads = [Kind(load.kind, load.unit) for load in stops.loads]
    best = max(map(capacity.likeness, loads), default=(False, 0, 0))
    alike = [load for load in loads if any(best) and capacity.likeness(load) == best]
    if len(alike) > 1:
        raise InputError(
            f"{capacity.heading!r} could be the capacity for {alike[0].heading!r} or for "
            f"{alike[1].heading!r}; head it capacity and then that heading"
        )
    if not alike:
        is_plain = not Kind(stops.headings.get("demand", "")).words and stops.has_demands
        return DEMAND if not capacity.words or (is_only and is_plain) else None
    if capacity.units and alike[0].units and capacity.units != alike[0].units:
        raise InputError(
            f"{capacity.heading!r} is in {min(capacity.units)}, and the stops' "
            f"{alike[0].heading!r} in {min(alike[0].units)}; give both in one unit"
        )
    return alike[0].heading
