"""What OpenStreetMap's tags say about driving a car."""

import re
from collections.abc import Iterable, Mapping
from enum import IntEnum

Tags = Mapping[str, str]

# km/h where a way states no limit
_SPEEDS = {
    "motorway": 110,
    "trunk": 90,
    "primary": 70,
    "secondary": 60,
    "tertiary": 50,
    "motorway_link": 60,
    "trunk_link": 50,
    "primary_link": 40,
    "secondary_link": 40,
    "tertiary_link": 40,
    "unclassified": 40,
    "road": 40,
    "residential": 30,
    "service": 15,
    "living_street": 10,
}
_UNITS = {"mph": 1.609344, "knots": 1.852}
_ZONES = {"walk": 7, "urban": 50, "living_street": 10}
_MODES = ("motorcar", "motor_vehicle", "vehicle")  # a narrower one overrides a wider
_BARRED = re.compile(
    "no|private|permit|restricted|residents|agricultural|forestry|emergency|military|official|"
    "psv|bus|taxi|hgv|disabled"
)
_FOR_VISITORS = re.compile("destination|customers?|delivery|visitors")
_GRANTED = re.compile(f"yes|permissive|designated|public|{_FOR_VISITORS.pattern}")
# Barriers that let a car through unless their tags say otherwise.
_PASSABLE = re.compile(
    "((lift|swing|sliding|bump|hampshire)_)?gate|sliding_beam|cattle_grid|toll_booth|entrance|"
    "border_control|checkpoint|height_restrictor|sally_port|arch|kerb|no"
)


class Access(IntEnum):
    NONE = 0
    TO_A_STOP = 1
    THROUGH = 2


def access(tags: Tags, direction: str) -> Access:
    """Of a way, `forward` along its nodes or `backward`."""
    if (
        tags.get("highway") not in _SPEEDS
        or "yes" in (tags.get("area"), tags.get("impassable"))
        or not _one_way_allows(tags, direction)
    ):
        return Access.NONE
    keys = (key for mode in (*_MODES, "access") for key in (f"{mode}:{direction}", mode))
    stated = _first(tags, keys)
    if stated is None and tags.get("service") == "emergency_access":
        return Access.NONE
    most = Access.TO_A_STOP if tags["highway"] == "service" else Access.THROUGH
    return most if stated is None else min(most, _access_of(stated))


def is_barrier(tags: Tags) -> bool:
    """Whether no car may pass a node."""
    if "barrier" not in tags:
        return False
    if tags.get("locked") == "yes":
        return True
    if (stated := _first(tags, _MODES)) is not None:
        return _access_of(stated) is Access.NONE
    general = tags.get("access", "")
    if any(map(_GRANTED.fullmatch, _values(general))):
        return False
    if _access_of(general) is Access.NONE:
        return True
    return not all(_is_passable(kind, tags) for kind in _values(tags["barrier"]) or ["yes"])


def turn_restriction(tags: Tags) -> str | None:
    """Such as `no_left_turn`, if the relation binds a car at all times."""
    if tags.get("type") not in ("restriction", *(f"restriction:{mode}" for mode in _MODES)):
        return None
    if set(_values(tags.get("except", ""))) & set(_MODES):
        return None
    kind = _first(tags, [*(f"restriction:{mode}" for mode in _MODES), "restriction"]) or ""
    return kind if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red") else None


def speed(tags: Tags, direction: str = "forward") -> float:
    """In metres a second. Of several limits, the mean."""
    text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    limits = [
        float(value) * _UNITS.get(unit, 1)
        for value, unit in re.findall(r"(\d{1,3}(?:\.\d+)?) ?(mph|knots)?", text)
        if float(value) > 0
    ]
    usual = _ZONES.get(text.rpartition(":")[2]) or _SPEEDS.get(tags.get("highway", ""), 40)
    return (sum(limits) / len(limits) if limits else usual) / 3.6


def _is_passable(kind: str, tags: Tags) -> bool:
    """A bollard that sinks into the road does so to let cars by, as OSRM also assumes."""
    if kind == "bollard":
        return tags.get("bollard") in ("rising", "retractable")
    return _PASSABLE.fullmatch(kind) is not None


def _one_way_allows(tags: Tags, direction: str) -> bool:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    stated = _first(tags, [*(f"oneway:{mode}" for mode in _MODES), "oneway"])
    oneway = (stated or ("yes" if implied else "no")).lower()
    against = ("-1", "reverse") if direction == "forward" else ("yes", "true", "1")
    return oneway not in (*against, "reversible")


def _access_of(value: str) -> Access:
    """Of a list such as `agricultural;destination`, the most generous."""
    others = [word for word in _values(value) or ["yes"] if not _BARRED.fullmatch(word)]
    if not others:
        return Access.NONE
    return Access.TO_A_STOP if all(map(_FOR_VISITORS.fullmatch, others)) else Access.THROUGH


def _values(value: str) -> list[str]:
    return re.findall(r"\w+", value.lower())


def _first(tags: Tags, keys: Iterable[str]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)
