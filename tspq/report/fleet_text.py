"""A fleet's figures in words, for the terminal, the page and the drivers' sheets."""

import math
from typing import TYPE_CHECKING

from tspq.instances.fleet_data import duration_text, time_text
from tspq.instances.fleets.vehicles import title
from tspq.report.headline import is_priced, quantity

if TYPE_CHECKING:
    from tspq.routing.result import Result, Step, Totals

_NAMED = 20  # stops that are left out
_MARKS = {"fetch": "pickup", "reload": "reload"}


def vehicle_name(result: "Result", number: int) -> str:
    """A result of an earlier release only numbers them."""
    return result.vehicles[number]["name"] if result.vehicles else str(number + 1)


def load_text(result: "Result", amounts: list[float]) -> str:
    """Such as `8`, or `420 kg + 3 pallets`."""
    texts = [f"{amount:.10g}" for amount in amounts]
    if len(amounts) < 2:
        return "".join(texts)
    return " + ".join(map(" ".join, zip(texts, result.load_kinds or (), strict=True)))


def vehicle_facts(result: "Result", number: int) -> str:
    """Such as `4 stops, load 98, cost 155`."""
    assert result.routes is not None and result.route_costs is not None
    steps = result.vehicles[number]["steps"] if result.vehicles else []
    trips = 1 + sum(step["action"] == "reload" for step in steps)
    stops = len(result.routes[number]) - trips
    facts = [f"{stops} stop{'s' * (stops != 1)}" + f" in {trips} trips" * (trips > 1)]
    if result.loads is not None:
        load = result.loads[number]
        facts.append(
            f"load {load_text(result, [*load.values()] if isinstance(load, dict) else [load])}"
        )
    legs = math.fsum(step["leg"] for step in steps)
    is_plain = not steps or math.isclose(legs, result.route_costs[number], rel_tol=1e-9)
    unit = result.unit if is_plain else None
    cost = quantity(result.route_costs[number], unit)
    return ", ".join([*facts, cost if unit else f"cost {cost}"])


def totals_text(result: "Result", totals: "Totals", with_distance: bool = True) -> str:
    """Such as `26.29 km, working 4 h 12 min, driving 1 h 03 min, waiting 5 min`."""
    parts = []
    if with_distance and totals["distance"] is not None:
        distance = quantity(totals["distance"], result.distance_unit)
        parts.append(distance if result.distance_unit else f"distance {distance}")
    times = {
        "working": totals["working"],
        "driving": totals["driving"],
        "waiting": totals["waiting"],
    }
    in_minutes = result.clock or result.unit is not None
    parts += [
        f"{what} {duration_text(it, in_minutes)}" for what, it in times.items() if it is not None
    ]
    return ", ".join(parts)


def step_time(result: "Result", step: "Step") -> str:
    """When the vehicle leaves its start, or else begins its service."""
    time = step["departure" if step["action"] == "start" else "start"]
    return "" if time is None else time_text(time, result.clock)


def calls(result: "Result", number: int) -> list[str]:
    """Such as `Depot (08:00)` and `Mill (pickup, 08:30)`."""
    if not result.vehicles:
        route = (result.routes or [])[number]
        return [str(node) for node in (*route, route[0])]
    texts = []
    for step in result.vehicles[number]["steps"]:
        remarks = ", ".join(filter(None, [_MARKS.get(step["action"]), step_time(result, step)]))
        texts.append(f"{step['id']} ({remarks})" if remarks else str(step["id"]))
    return texts


def plan_rows(result: "Result", most_calls: int) -> list[tuple[str, str]]:
    """A row for each vehicle, for all together, and for each stop that is left out."""
    rows = []
    says_more = is_priced(result) or result.unit != result.distance_unit  # than the cost does
    for number in range(len(result.routes or ())):
        way = calls(result, number)
        if len(way) > most_calls:
            way[most_calls:] = [f"... {len(way) - most_calls} more (see --json or -o)"]
        name = title(vehicle_name(result, number))
        rows.append((name, f"{vehicle_facts(result, number)}: {' > '.join(way)}"))
        if result.vehicles and (day := totals_text(result, result.vehicles[number], says_more)):
            rows.append(("", day))
    if result.totals and len(result.routes or ()) > 1:
        rows += [
            ("in all", text) for text in [totals_text(result, result.totals, says_more)] if text
        ]
    unserved = result.unserved or []
    rows += [("unserved", f"{each['id']} {each['reason']}") for each in unserved[:_NAMED]]
    if len(unserved) > _NAMED:
        rows.append(("", f"and {len(unserved) - _NAMED} more (see --json or -o)"))
    return rows
