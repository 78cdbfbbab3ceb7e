"""The separator of time windows."""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.formulations.capacities import USED, VIOLATED, inner_cut
from tspq.formulations.degrees import Links
from tspq.formulations.fleet_links import Routes
from tspq.formulations.stated_degrees import Degrees, row_names, stop_degrees
from tspq.instances.fleets.reach import Reach
from tspq.lazy.premises import Stated
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut

_MOST_CUTS = 30  # of each kind, at one point
_MOST_PATHS = 5000  # that are followed at one point
_LARGEST_SET = 12  # stops, of which it is asked whether one vehicle could serve them
_MOST_LABELS = 1500  # in one step of the answer; with more, it is taken to be yes
_REMEMBERED = 200_000  # answers

Support = list[dict[int, float]]  # for each node, the values of the used arcs by their other end


class LatePaths(Separator):
    """Tournament cuts (Ascheuer, Fischetti and Grötschel, 2001) and 2-path cuts (Kohl and others,
    1999). Both speak of stops that follow each other directly, so they need no triangle inequality.

    Of the arcs that lead forward along a path of k stops, only the path itself can use k - 1. So a
    path that comes late allows k - 2. Stops that no order serves in time need two vehicles.
    """

    def __init__(self, links: Links, paths: Callable[[Floats], Routes], reach: Reach) -> None:
        self.links, self.variables, self._paths = links, links.variables, paths
        self._steps = np.where(reach.usable, reach.steps, np.inf).tolist()
        self._earliest, self._latest = reach.earliest.tolist(), reach.latest.tolist()
        self._columns = np.full(reach.usable.shape, -1)
        self._columns[links.tails, links.heads] = np.arange(len(links.tails))
        self._servable: dict[frozenset[int], bool] = {}

    def for_model(self, stated: Stated) -> Separator:
        return self.for_degrees(stop_degrees(self.links, stated))

    def for_degrees(self, degrees: Degrees) -> "LatePaths":
        """The times and the choice of arcs hold for routes from the depot and back to it."""
        links = self.links
        for stop in np.flatnonzero(~(degrees.simple & degrees.balanced))[:1] + 1:
            raise InputError(
                "the time windows need a stop to be left as often as it is entered, and at most "
                f"once, and for {links.instance.ids[stop]!r} no row says so; restore "
                f"{row_names(links, stop)}, or make both sums equal to one binary"
            )
        return self

    def check(self, values: Floats) -> list[Cut]:
        late = [path for route in self._paths(values) for path in self._late_parts([*route, 0])]
        return [self._tournament(path) for path in sorted(late, key=len)]

    def tighten(self, values: Floats) -> list[Cut]:
        links = self.links
        onward: Support = [{} for _ in self._steps]
        either_way: Support = [{} for _ in self._steps]
        for at in np.flatnonzero((values > USED) & (links.tails > 0) & (links.heads > 0)).tolist():
            tail, head, value = int(links.tails[at]), int(links.heads[at]), float(values[at])
            onward[tail][head] = value
            either_way[tail][head] = either_way[head][tail] = either_way[tail].get(head, 0) + value
        paths = sorted(self._violated_paths(onward), key=len)[:_MOST_CUTS]
        cuts = [self._tournament(path) for path in paths]
        for stops in sorted(set(self._violated_sets(either_way)), key=len)[:_MOST_CUTS]:
            cuts.append(inner_cut(links, np.isin(np.arange(len(onward)), list(stops)), 2))
        return cuts

    def _next_time(self, time: float, tail: int, head: int) -> float:
        return max(time + self._steps[tail][head], self._earliest[head])

    def _late_parts(self, walk: list[int]) -> Iterator[list[int]]:
        """The parts of the walk that come late however they begin, and hold no shorter such."""
        ends: dict[int, int] = {}
        for first in range(len(walk) - 1):
            time = self._earliest[walk[first]]
            for last in range(first + 1, len(walk)):
                time = self._next_time(time, walk[last - 1], walk[last])
                if time > self._latest[walk[last]]:
                    ends[last] = first
                    break
        return (walk[first : last + 1] for last, first in ends.items())

    def _tournament(self, path: list[int]) -> Cut:
        """The path may begin or end at the depot, whose other arcs do not count."""
        arcs = list(combinations([stop for stop in path if stop], 2))
        arcs += [arc for arc in pairwise(path) if 0 in arc]
        columns = np.unique([self._columns[tail, head] for tail, head in arcs])
        columns = columns[columns >= 0]
        return Cut(columns, np.ones(len(columns)), upper=len(path) - 2.0)

    def _violated_paths(self, onward: Support) -> Iterator[list[int]]:
        """Follow each path for as long as its forward arcs fall short of whole by less than 1."""
        waiting = [([stop], self._earliest[stop], 0.0) for stop in range(1, len(onward))]
        for _ in range(_MOST_PATHS):
            if not waiting:
                return
            path, time, shortfall = waiting.pop()
            for head in onward[path[-1]].keys() - path:
                short = shortfall + 1 - sum(onward[tail].get(head, 0) for tail in path)
                if short < 1 - VIOLATED:
                    arrival = self._next_time(time, path[-1], head)
                    if arrival > self._latest[head]:
                        yield [*path, head]
                    else:
                        waiting.append(([*path, head], arrival, short))

    def _violated_sets(self, either_way: Support) -> Iterator[frozenset[int]]:
        """Grow a set from each stop, for as long as fewer than two vehicles enter it."""
        for seed in range(1, len(either_way)):
            stops, pull, entering = frozenset([seed]), dict(either_way[seed]), 1.0
            while pull and len(stops) < _LARGEST_SET:
                nearest = max(pull, key=pull.__getitem__)
                stops, entering = stops | {nearest}, entering + 1 - pull.pop(nearest)
                for other in either_way[nearest].keys() - stops:
                    pull[other] = pull.get(other, 0) + either_way[nearest][other]
                if entering < 2 - VIOLATED and not self._one_vehicle_serves(stops):
                    yield stops
                    break

    def _one_vehicle_serves(self, stops: frozenset[int]) -> bool:
        if stops not in self._servable:
            if len(self._servable) >= _REMEMBERED:
                self._servable.clear()
            self._servable[stops] = self._has_timely_order(stops)
        return self._servable[stops]

    def _has_timely_order(self, stops: frozenset[int]) -> bool:
        """By dynamic programming: the soonest time for each last stop and set of those left."""
        latest = self._latest
        labels = {(stops - {stop}, stop): self._earliest[stop] for stop in stops}
        for _ in range(len(stops) - 1):
            following: dict[tuple[frozenset[int], int], float] = {}
            for (left, tail), time in labels.items():
                deadline = min(latest[stop] for stop in left)
                for head in left:
                    arrival = self._next_time(time, tail, head)
                    if arrival <= deadline and arrival < np.inf:
                        key = left - {head}, head
                        following[key] = min(arrival, following.get(key, arrival))
            labels = following
            if not 0 < len(labels) <= _MOST_LABELS:
                break
        return bool(labels)
