"""`Instance`: the nodes of a travelling salesman problem and the cost of each arc."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError, require_choice
from tspq.instances.caveats import Caveat
from tspq.instances.distances import METRICS, geo_degrees, on_sphere
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.given_lists import fleet_data
from tspq.instances.nodes import Nodes
from tspq.instances.stop_table import StopTable
from tspq.instances.validate import Id, checked_ids, checked_matrix, checked_points
from tspq.runtime import memory
from tspq.runtime.run import checkpoint

DISTANCES = {
    "euclidean": "straight lines on a plane",
    "haversine": "great circles, in km",
    "solomon": "straight lines, cut to one decimal",
}
UNROUNDED = "--distance euclidean leaves them unrounded"  # ends a note that the option settles
_BLOCK = 500_000  # costs computed at a time
_ALWAYS_FITS = 2000  # nodes of a matrix so small that the system need not be asked


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance(Nodes):
    """Make one with `tspq.read`, `from_matrix` or `from_points`.

    Users name nodes by `ids`; arrays, here and everywhere, count positions in it from 0.
    """

    ids: tuple[Id, ...] = field(repr=False)
    name: str = "instance"
    symmetric: bool = True
    distance: str | None = None  # a key of METRICS; any `weights` are the costs all the same
    points: Floats | None = field(default=None, repr=False)
    weights: Floats | None = field(default=None, repr=False)
    kept: Ints | None = field(default=None, repr=False)  # sorted tail * n + head; None for all
    fixed: tuple[tuple[int, int], ...] = ()  # every tour uses these; either way if symmetric
    hub: bool = False  # every arc at node 0 is free, which makes a tour an open path
    barred: tuple[tuple[int, int], ...] = ()  # a node and a step that it must not have
    toll: float | None = None  # the price of a barred step, if it can be paid
    notes: tuple[str, ...] = ()  # what the reader wants the user to know
    fleet: FleetData | None = field(default=None, repr=False)
    weight_unit: str | None = None  # of `weights`, if their file says
    reading: str | None = None  # how its file was read, in a line that ends "; <distance>"
    table: StopTable | None = field(default=None, repr=False)
    caveats: tuple[Caveat, ...] = field(default=(), repr=False)  # that depend on what is asked

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        ids: Sequence[Id] | None = None,
        *,
        name: str = "instance",
        demands: Any = None,
        windows: Any = None,
        service: Any = None,
        pickups: Any = None,
        skills: Any = None,
        priorities: Any = None,
    ) -> "Instance":
        """`matrix[i][j]` is the cost from i to j. None, NaN or infinity is a missing arc.

        The keywords from `demands` on are for a fleet, and have an entry for each node. `demands`
        may map kinds of load to such lists, a window is an (earliest, latest) pair or a list of
        those, and `pickups` and `skills` may be mappings by id.
        """
        weights = checked_matrix(matrix)
        names = checked_ids(ids, len(weights))
        return cls(
            ids=names,
            name=name,
            weights=weights,
            symmetric=bool((weights == weights.T).all()),
            fleet=fleet_data(names, demands, windows, service, pickups, skills, priorities),
        )

    @classmethod
    def from_points(
        cls,
        points: Any,
        ids: Sequence[Id] | None = None,
        *,
        distance: str = "euclidean",
        name: str = "instance",
        demands: Any = None,
        windows: Any = None,
        service: Any = None,
        pickups: Any = None,
        skills: Any = None,
        priorities: Any = None,
    ) -> "Instance":
        """Points are (x, y) or (x, y, z); with `haversine`, (latitude, longitude) in degrees."""
        require_choice("distance", distance, METRICS)
        array, names = checked_points(points, ids, distance)
        fleet = fleet_data(names, demands, windows, service, pickups, skills, priorities)
        return cls(ids=names, name=name, points=array, distance=distance, fleet=fleet)

    @property
    def unit(self) -> str | None:
        return self.weight_unit or METRICS[self.distance or "euclidean"].unit

    def costs(self, tails: Ints, heads: Ints) -> Floats:
        """The cost of each arc, infinite where it is missing. The arrays are broadcast."""
        if self.weights is not None:
            costs = self.weights[tails, heads]
        else:
            assert self.points is not None and self.distance is not None
            costs = METRICS[self.distance].between(self.points[tails], self.points[heads])
            if self.hub:
                costs[(tails == 0) | (heads == 0)] = 0
            costs[tails == heads] = np.inf
        if self.kept is not None:
            costs[~np.isin(np.asarray(tails, np.int64) * len(self) + heads, self.kept)] = np.inf
        return costs

    def blocks(self) -> Iterator[tuple[Ints, Floats]]:
        """The cost matrix, a few rows at a time."""
        nodes, step = np.arange(len(self)), max(1, _BLOCK // len(self))
        for start in range(0, len(self), step):
            rows = nodes[start : start + step]
            yield rows, self.costs(rows[:, None], nodes[None, :])
            if start + step < len(self):
                checkpoint()

    def matrix(self) -> Floats:
        """All costs, with infinity on the diagonal and for missing arcs."""
        require_matrix_room(len(self))
        return np.concatenate([costs for _, costs in self.blocks()])

    def arcs(self) -> tuple[Ints, Ints]:
        """The tails and heads of all arcs, in order. An edge is two arcs."""
        if self.kept is not None:
            return np.divmod(self.kept, len(self))
        present = ~np.eye(len(self), dtype=bool) if self.weights is None else self.weights < np.inf
        tails, heads = np.nonzero(present)
        return tails, heads

    @cached_property
    def arc_count(self) -> int:
        if self.kept is not None:
            return len(self.kept)
        if self.weights is not None:
            return int(np.isfinite(self.weights).sum())
        return len(self) * (len(self) - 1)

    @property
    def missing_arcs(self) -> int:
        return len(self) * (len(self) - 1) - self.arc_count

    @cached_property
    def whole(self) -> bool:
        """Whether every cost is a whole number by the instance's nature."""
        if self.toll is not None and not self.toll.is_integer():
            return False
        if self.weights is not None:
            return bool((self.weights == np.round(self.weights)).all())
        return self.distance is None or METRICS[self.distance].whole

    def keeping(self, tails: Ints, heads: Ints) -> "Instance":
        """Only these arcs and the fixed ones, in both directions if the instance is symmetric."""
        fixed = np.array(self.fixed, dtype=np.int64).reshape(-1, 2)
        tails, heads = np.append(tails, fixed[:, 0]), np.append(heads, fixed[:, 1])
        if self.symmetric:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        present = np.isfinite(self.costs(tails, heads))
        return replace(self, kept=np.unique((tails * len(self) + heads)[present]))

    def fixing(self, pairs: Iterable[tuple[int, int]]) -> "Instance":
        """The instance in which every tour uses these edges, given by position."""
        ordered = ((min(p), max(p)) if self.symmetric else p for p in pairs)
        return replace(self, fixed=tuple(dict.fromkeys(ordered)))

    def first(self, count: int) -> "Instance":
        """The first `count` nodes."""
        if not (isinstance(count, Integral) and 1 <= count <= len(self)):
            raise InputError(f"first must be from 1 to {len(self)}, the node count, not {count!r}")
        return self.take(list(range(count)))

    def take(self, nodes: list[int]) -> "Instance":
        """These nodes, in this order."""
        place = np.full(len(self), -1)
        place[nodes] = np.arange(len(nodes))
        part = replace(
            self,
            ids=tuple(self.ids[at] for at in nodes),
            points=None if self.points is None else self.points[nodes],
            weights=None if self.weights is None else self.weights[np.ix_(nodes, nodes)],
            kept=None,
            fleet=None if self.fleet is None else self.fleet.take(nodes),
            table=None if self.table is None else self.table.take(nodes),
        )
        fixed = [(int(place[i]), int(place[j])) for i, j in self.fixed]
        part = part.fixing(edge for edge in fixed if min(edge) >= 0)
        if self.kept is None:
            return part
        tails, heads = (place[ends] for ends in self.arcs())
        inside = (tails >= 0) & (heads >= 0)
        return part.keeping(tails[inside], heads[inside])

    def with_hub(self) -> "Instance":
        """With a new node 0 that joins the two ends of an open path at no cost."""
        name, weights = "(ends)", None
        while name in self._positions:
            name += "'"
        if self.weights is not None or self.kept is not None:
            weights = np.pad(self.matrix(), (1, 0))
            weights[0, 0] = np.inf
        points = None if self.points is None else self.points[[0, *range(len(self))]]
        fixed = tuple((i + 1, j + 1) for i, j in self.fixed)
        return replace(
            self,
            ids=(name, *self.ids),
            points=points,
            weights=weights,
            kept=None,
            fixed=fixed,
            hub=True,
            fleet=None,
            table=None,
        )

    def degrees(self) -> Floats | None:
        """Each node's latitude and longitude, if it lies on the globe."""
        if self.points is None or not METRICS[self.distance or "euclidean"].geographic:
            return None
        return geo_degrees(self.points) if self.distance == "GEO" else self.points

    def spatial(self, nodes: Ints) -> Floats:
        """Coordinates in which near nodes are near, also across the date line."""
        assert self.points is not None
        degrees = self.degrees()
        return self.points[nodes] if degrees is None else on_sphere(degrees[nodes])

    def with_costs(self, weights: Floats, unit: str | None) -> "Instance":
        """The same places, with these costs."""
        symmetric = bool((weights == weights.T).all())
        return replace(self, weights=weights, weight_unit=unit, symmetric=symmetric, kept=None)

    def with_distance(self, distance: str) -> "Instance":
        """The same points under another distance. On a sphere, x is longitude and y latitude."""
        require_choice("distance", distance, DISTANCES)
        if self.points is None:
            raise InputError(f"{self.name} has costs but no coordinates, so leave the distance out")
        points = self.points
        if distance == "haversine" and self.distance == "GEO":
            points = geo_degrees(points)
        elif distance == "haversine" and not METRICS[self.distance or "euclidean"].geographic:
            points = points[:, ::-1]
        points, _ = checked_points(points, self.ids, distance)
        notes = tuple(note for note in self.notes if not note.endswith(UNROUNDED))
        other = replace(
            self,
            points=points,
            distance=distance,
            weights=None,
            weight_unit=None,
            kept=None,
            notes=notes,
        )
        if self.reading is not None:
            other = replace(
                other, reading=f"{self.reading.rsplit('; ', 1)[0]}; {DISTANCES[distance]}"
            )
        return other.keeping(*self.arcs()) if self.missing_arcs else other


def require_matrix_room(nodes: int) -> None:
    """A solve holds about three copies of a matrix."""
    if nodes <= _ALWAYS_FITS:
        return
    size, room = 3 * 8 * nodes**2, memory.available()
    if size > room:
        raise InputError(
            f"a matrix of {nodes:,} nodes needs {memory.in_gigabytes(size)}, and "
            f"{memory.in_gigabytes(room)} are available; use fewer nodes, or a cluster size"
        )
