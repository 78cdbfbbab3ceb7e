"""`plot`: a route on matplotlib axes."""

import textwrap
import warnings
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.files.plain import printable
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.report.figures import ACCENT, FAINT, INK, colour
from tspq.report.fleet_text import vehicle_facts, vehicle_name
from tspq.report.scene import Scene, scene_of
from tspq.routing.result import Result

_LABELLED = 60  # stops
_IN_LEGEND = 30  # vehicles
_ARROWS = 6  # on each route


class MissingFont(UserWarning):
    """Some names cannot be drawn."""


def plot(result: Result, instance: Instance | Network, axes: Any = None) -> Any:
    """Draw the route through the instance that was solved, and return the axes."""
    from matplotlib.collections import LineCollection

    from tspq.report.fonts import fonts_for

    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots()[1]
    scene = scene_of(result, instance)
    size = min(1.0, (60 / len(scene.stops)) ** 0.35)
    roads = [piece for road in scene.roads for piece in scene.pieces(road)]
    axes.add_collection(LineCollection(roads, colors=FAINT, linewidths=0.6, zorder=1))
    for number, line in enumerate(scene.lines):
        line = _with_gaps(scene.pieces(line))
        if result.routes is None:
            _draw_route(axes, line, INK, size, None)
        else:
            label = printable(f" {vehicle_name(result, number)}: {vehicle_facts(result, number)}")
            label = label.replace("$", r"\$")
            _draw_route(axes, line, colour(number), size, label if number < _IN_LEGEND else None)
    if (scene.stops != scene.on_line).any():
        ends = np.stack([scene.stops, scene.on_line], axis=1)
        ways_in = [piece for way in ends for piece in scene.pieces(way)]
        axes.add_collection(LineCollection(ways_in, colors="#666", linewidths=0.8, linestyles=":"))
    axes.plot(*scene.stops.T, "o", color="#222", markersize=4 * size, markeredgewidth=0, zorder=3)
    start, name = np.array([line[0] for line in scene.lines]).reshape(-1, 2), "start"
    if result.routes is not None:
        name = "depot"
    axes.plot(*start.T, "s", color=ACCENT, markersize=8, zorder=4, label=name)
    labelled = list(map(printable, scene.names)) if len(scene.names) <= _LABELLED else []
    title = printable(scene.title)
    families, lacking = fonts_for([title, *labelled])
    if lacking:
        warnings.warn(
            f"no installed font has {''.join(sorted(lacking)[:5])!r}, so the picture gives such "
            "stops only their numbers; install one such as Noto Sans, or write .html",
            MissingFont,
            stacklevel=2,
        )
    if labelled:
        _label(axes, scene, families, lacking)
    axes.set_aspect(scene.aspect, adjustable="datalim")
    title = "".join("?" if char in lacking else char for char in title)
    axes.set_title(textwrap.fill(title, 70), parse_math=False, fontfamily=families)
    if result.routes is None:
        axes.legend(frameon=False, loc="upper right")
    else:
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    axes.ticklabel_format(useOffset=False)
    if scene.axes is None:
        axes.set(xticks=[], yticks=[], xlabel="no coordinates: laid out by cost")
    else:
        axes.set(xlabel=scene.axes[0], ylabel=scene.axes[1])
    return axes


def _with_gaps(pieces: list[Floats]) -> Floats:
    """One line, in which matplotlib lifts the pen at each NaN."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([part for piece in pieces for part in (gap, piece)])[1:]


def _draw_route(axes: Any, line: Floats, ink: str, size: float, label: str | None) -> None:
    axes.plot(*line.T, color=ink, linewidth=1.6 * size, zorder=2, label=label)
    lengths = np.nan_to_num(np.linalg.norm(np.diff(line, axis=0), axis=1))
    if len(line) <= 2 or not lengths.any():
        return
    arrow = {"arrowstyle": "-|>", "color": ink, "linewidth": 0, "mutation_scale": 15}
    marks = (np.arange(_ARROWS) + 0.5) / _ARROWS * lengths.sum()
    for k in np.unique(np.searchsorted(lengths.cumsum(), marks)):
        head = line[k] + 0.6 * (line[k + 1] - line[k])
        axes.annotate("", head, line[k], arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


def _label(axes: Any, scene: Scene, families: list[str], lacking: set[str]) -> None:
    """Each stop's number and name if they find room, or else its number alone."""
    letter = 0.013 * (np.ptp(scene.stops, axis=0) * (1, scene.aspect)).max()
    taken: list[tuple[float, float, float]] = []

    def fits(text: str, x: float, y: float) -> bool:
        end = x + letter * len(text)
        return not any(
            x <= right and left <= end and abs(y - level) * scene.aspect <= 1.5 * letter
            for left, right, level in taken
        )

    style = {"textcoords": "offset points", "fontsize": 7, "parse_math": False}
    style["bbox"] = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for name, (x, y) in zip(scene.names, scene.stops, strict=True):
        text = printable(name)[:30]
        number = f"{scene.steps[name]}." if scene.steps.get(name) else ""
        texts = [f"{number} {text}".strip()] * lacking.isdisjoint(text) + [number]
        if isinstance(name, int):  # two numbers side by side would confuse
            texts = [text]
        if shown := next((each for each in texts if fits(each, x, y)), ""):
            axes.annotate(shown, (x, y), (4, 4), fontfamily=families, **style)
            taken.append((x, x + letter * len(shown), y))
