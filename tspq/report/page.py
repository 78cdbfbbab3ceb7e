"""One self-contained HTML page that shows a plan and replays its solve."""

import json
import math
from importlib import resources
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.instances.distances import EARTH_KM
from tspq.instances.fleets.vehicles import title
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.report.figures import colour
from tspq.report.fleet_text import totals_text, vehicle_facts
from tspq.report.headline import quantity
from tspq.report.itinerary import itineraries
from tspq.report.scene import Scene, scene_of
from tspq.report.table_file import result_table
from tspq.report.text import result_rows
from tspq.routing.result import Result
from tspq.runtime.trace import Trace

_LINKS = 200_000  # in all frames
_MOST_DETAILED = 20_000  # stops whose rows the page holds
_SHOWN_APART = ("tour", "path", "walk", "stops", "model", "breaks")
_PHASES = ("read", "build", "convert", "solve", "decode", "polish")


def page(result: Result, problem: Instance | Network, trace: Trace) -> str:
    """Users' text travels as JSON, and the page's script sets it only as text."""
    scene = scene_of(result, problem)
    to_screen = 1, -scene.aspect  # y runs downwards
    everything = np.vstack([scene.stops, *scene.lines, scene.roads.reshape(-1, 2)]) * to_screen
    low, span = everything.min(axis=0), np.ptp(everything, axis=0)
    scale = 1000 / (span.max() or 1)

    def drawn(points: Floats) -> Any:
        return ((points * to_screen - low) * scale).round(3).tolist()

    pieces = [piece for line in scene.lines for piece in scene.pieces(line)]
    in_view = np.array(drawn(np.vstack([scene.stops, *pieces])))
    edges = None
    if scene.west is not None:
        edges = [x for x, _ in drawn(np.array([[scene.west, 0], [scene.west + 360, 0]]))]
    corner = in_view.min(axis=0)
    links = sum(len(frame.links) for frame in trace.frames)
    frames = trace.frames[:: 1 + links // _LINKS]
    rows = {key: str(value) for key, value in result_rows(result).items() if value is not None}
    data = {
        "title": scene.title,
        "box": [*corner.tolist(), *(in_view.max(axis=0) - corner).tolist()],
        "edges": edges,
        "names": list(map(str, scene.names)),
        "stops": drawn(scene.stops),
        "onLine": drawn(scene.on_line),
        "lines": [drawn(line) for line in scene.lines],
        "vehicles": None if result.routes is None else _vehicles(result, problem),
        "roads": drawn(scene.roads),
        "order": list(map(str, result.stops or result.tour or [])),
        "steps": [scene.steps.get(name) for name in scene.names],
        "legs": _legs(result, problem),
        "ends": _ends(result, scene),
        "tour": result.tour,
        "closed": result.closed,
        "frames": [vars(frame) for frame in frames],
        "curve": [*trace.curve, (result.seconds["total"], result.cost, result.bound)],
        "scale": _scale(scene, scale),
        "table": _table(result, problem) if len(scene.names) <= _MOST_DETAILED else None,
        "totals": totals_text(result, result.totals) if result.totals else "",
        "faults": result.broken_rules,
        "unserved": [[str(each["id"]), each["reason"]] for each in result.unserved or ()],
        "facts": {key: value for key, value in rows.items() if key not in _SHOWN_APART},
        "sizes": {
            key: getattr(result, key)
            for key in ("variables", "constraints", "cuts", "qubits", "iterations")
        },
        "phases": {key: value for key, value in result.seconds.items() if key in _PHASES},
        "device": {
            key: value for key, value in result.seconds.items() if key not in (*_PHASES, "total")
        },
        "warnings": result.warnings,
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    safe = text.translate({ord(mark): f"\\u{ord(mark):04x}" for mark in "<>&"})
    template = resources.files("tspq.report").joinpath("page.html").read_text("utf-8")
    return template.replace("@DATA@", safe)


def _scale(scene: Scene, drawn_per_unit: float) -> dict[str, object] | None:
    """What a unit of the drawing measures, in the middle of the map. Our own layout has none."""
    if scene.axes is None:
        return None
    if scene.west is None:
        return {"length": 1 / drawn_per_unit, "unit": ""}
    return {"length": math.radians(EARTH_KM) / scene.aspect / drawn_per_unit, "unit": "km"}


def _table(result: Result, problem: Instance | Network) -> list[list[str]]:
    return [list(map(str, row)) for row in result_table(result, problem)]


def _ends(result: Result, scene: Scene) -> list[list[int]]:
    """For each route, where along its line it comes to each of its stops, and to its end."""
    place = dict(zip(scene.names, scene.on_line, strict=True))
    orders, ends = result.routes or [result.stops or result.tour or []], []
    for order, line in zip(orders, scene.lines, strict=False):
        points, own = line.tolist(), [0]
        for name in order[1:]:
            own.append(points.index(place[name].tolist(), own[-1]))
        ends.append([*own, len(points) - 1] if result.closed and len(order) > 1 else own)
    return ends


def _legs(result: Result, problem: Instance | Network) -> list[list[str]]:
    """For each route, the cost from each stop to the next."""
    by_route = [route.legs[1:] for route in itineraries(result, problem)]
    if isinstance(problem, Network) and problem.stops is None:  # its itinerary is the whole walk
        by_route = [result.legs or []]
    return [[quantity(leg, result.unit) for leg in legs] for legs in by_route]


def _vehicles(result: Result, problem: Instance | Network) -> list[dict[str, object]]:
    days: list[dict[str, object]] = []
    for number, vehicle in enumerate(itineraries(result, problem)):
        name, steps = title(vehicle.name), vehicle.day["steps"] if vehicle.day else ()
        days.append(
            {
                "name": vehicle.name,
                "title": f"{name[:1].upper()}{name[1:]}: {vehicle_facts(result, number)}",
                "day": totals_text(result, vehicle.day) if vehicle.day else "",
                "colour": colour(number),
                "names": list(map(str, vehicle.names)),
                "times": vehicle.time_texts,
                "actions": [step["action"] for step in steps],
            }
        )
    return days
