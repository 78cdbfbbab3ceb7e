"""What a picture of a route shows, in coordinates of equal scale on both axes."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.instances.validate import Id
from tspq.report.headline import headline
from tspq.report.itinerary import degrees_of, itineraries
from tspq.report.meridian import WEST, cut_at_edges, within_edges
from tspq.routing.result import Result

_LANDMARKS = 60
_MOST_ROADS = 60_000
_UNREACHABLE = 1.2  # times the largest cost: how far apart nodes with no way between them are drawn
_GOLDEN_ANGLE = 2.4  # radians
_LEAST_WIDTH = 0.05  # of a degree of longitude over one of latitude, for maps near a pole


@dataclass(frozen=True)
class Scene:
    """`stops` are the points of `names`, and each route has one of `lines`.

    `aspect` is the height of a unit over its width.
    """

    names: tuple[Id, ...]
    stops: Floats
    on_line: Floats  # where the lines meet the stops, which may lie off the roads
    lines: list[Floats]
    roads: Floats  # segments
    aspect: float = 1.0
    axes: tuple[str, str] | None = None  # None where the layout is our own
    title: str = ""
    steps: dict[Id, int] = field(default_factory=dict)  # of each stop on its route, from 0
    west: float | None = None  # the longitude of the left edge, on a map of the globe

    def pieces(self, line: Floats) -> list[Floats]:
        """A line that leaves a map of the globe at one edge goes on at the other."""
        if self.west is None or not (np.abs(np.diff(line[:, 0])) > 180).any():
            return [line]
        return [np.array(piece) for piece in cut_at_edges(line, self.west)]


def scene_of(result: Result, problem: Instance | Network) -> Scene:
    places, degrees = places_of(problem), degrees_of(problem)
    axes: tuple[str, str] | None = None
    if degrees is not None:
        points, axes = degrees[:, ::-1], ("longitude", "latitude")
    elif places.points is not None and places.points.shape[1] > 1:
        points, axes = places.points[:, :2], ("x", "y")
    else:
        points = _layout(problem)
    routes = itineraries(result, problem)
    lines = [points[route.positions] for route in routes]
    names, stops, roads = places.ids, points, np.zeros((0, 2, 2))
    met = stops
    if isinstance(problem, Network):
        if problem.stops is None:
            names, stops = problem.stop_ids, points[list(problem.required)]
        elif problem.points is not None:
            points, lines = problem.points[:, ::-1], [np.array(route.line) for route in routes]
        met = points[list(problem.required)]
        roads = _roads(problem, points, np.vstack([stops, *lines]))
    aspect, west = 1.0, None
    if degrees is not None:
        latitude = (stops[:, 1].min() + stops[:, 1].max()) / 2
        aspect = 1 / max(math.cos(math.radians(latitude)), _LEAST_WIDTH)
        west = _left_edge(np.vstack([stops, *lines]))
        stops, met, roads, *lines = (within_edges(a, west) for a in (stops, met, roads, *lines))
    orders = result.routes or [result.stops or result.tour or []]
    steps = {name: step for order in orders for step, name in enumerate(order)}
    for day in result.vehicles or ():
        steps |= {it["id"]: 0 for it in day["steps"] if it["action"] in ("start", "reload", "end")}
    title = f"{result.instance}: {headline(result)}"
    return Scene(names, stops, met, lines, roads, aspect, axes, title, steps, west)


def _left_edge(points: Floats) -> float:
    """Greenwich, if the points lie closer together with the Pacific in the middle."""
    usual, pacific = (np.ptp(within_edges(points, west)[:, 0]) for west in (WEST, 0.0))
    return 0.0 if pacific < usual - 1 else WEST


def _roads(network: Network, points: Floats, shown: Floats) -> Floats:
    """On a map, those near the route; the nearest if they are too many."""
    one_way = network.arcs_of(network.heads.tolist(), network.tails.tolist()) < 0
    once = (network.tails < network.heads) | one_way
    segments = np.stack([points[network.tails[once]], points[network.heads[once]]], axis=1)
    if network.stops is None and len(segments) <= _MOST_ROADS:
        return segments
    from scipy.spatial import KDTree

    low, high = shown.min(axis=0), shown.max(axis=0)
    margin = 0.15 * (high - low).max() + 1e-3
    in_view = ((segments > low - margin) & (segments < high + margin)).all(axis=(1, 2))
    segments = segments[in_view]
    distances, _ = KDTree(shown).query(segments[:, 0])
    return segments[np.argsort(distances)[:_MOST_ROADS]]


def _layout(problem: Instance | Network) -> Floats:
    """Points whose distances resemble the costs, by scaling on the costs to a few landmarks.

    This is pivot MDS (Brandes and Pich, 2006).
    """
    n = len(problem)
    marks = np.unique(np.linspace(0, n - 1, _LANDMARKS).astype(int))
    if isinstance(problem, Network):
        far = sparse.csgraph.dijkstra(problem.graph, directed=False, indices=marks).T
    else:
        nodes = np.arange(n)[:, None]
        far = np.minimum(problem.costs(nodes, marks[None, :]), problem.costs(marks[None, :], nodes))
        far = far - min(far.min(), 0)
        far[marks, np.arange(len(marks))] = 0
    largest = far[np.isfinite(far)].max() or 1.0
    squares = np.minimum(far / largest, _UNREACHABLE) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    left, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.pad(left * np.sqrt(sizes), ((0, 0), (0, 1)))[:, :2]
    turn = _GOLDEN_ANGLE * np.arange(n)  # parts nodes that would coincide
    nudge = (np.ptp(points) or 1) * 0.1 / math.sqrt(n)
    return points + nudge * np.column_stack([np.cos(turn), np.sin(turn)])
