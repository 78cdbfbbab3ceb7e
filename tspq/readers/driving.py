"""What OpenStreetMap's tags say about driving along a way."""

import re
from collections.abc import Mapping

# km/h where a way states no limit. Service roads and tracks are not through roads.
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
    "living_street": 10,
}
_BARRED = {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus"}
_UNITS = {"mph": 1.609344, "knots": 1.852}
_ZONES = {"walk": 7, "urban": 50, "living_street": 10}


def drivable(tags: Mapping[str, str]) -> bool:
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags),
        "yes",
    )
    return (
        tags.get("highway") in _SPEEDS
        and access not in _BARRED
        and tags.get("area") != "yes"
        and tags.get("oneway") != "reversible"
    )


def directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    """Whether one may drive along the way's nodes, and against them."""
    implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    oneway = tags.get("oneway", "yes" if implied else "no").lower()
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def speed(tags: Mapping[str, str], direction: str = "forward") -> float:
    """In metres a second. Of several limits, the mean."""
    text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    limits = [
        float(value) * _UNITS.get(unit, 1)
        for value, unit in re.findall(r"(\d{1,3}(?:\.\d+)?) ?(mph|knots)?", text)
        if float(value) > 0
    ]
    usual = _ZONES.get(text.rpartition(":")[2]) or _SPEEDS.get(tags.get("highway", ""), 40)
    return (sum(limits) / len(limits) if limits else usual) / 3.6
