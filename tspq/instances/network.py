"""`Network`: roads that may be used any number of times, and the nodes that must be visited."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.errors import InputError
from tspq.instances.caveats import Caveat, Scope
from tspq.instances.instance import Instance
from tspq.instances.nodes import Nodes
from tspq.instances.validate import LARGEST, Id, checked_ids

WEIGHTS = ("cost", "weight", "length", "distance", "travel_time", "time")


@dataclass(frozen=True)
class OnMap:
    """How the nodes of a network lie on a road map.

    Near a turn restriction, a node of the map is several here: one for each way in that matters.
    """

    ids: tuple[Id | None, ...]  # the map's; None for a stop or a bend between its nodes
    approaches: Mapping[int, tuple[int, ...]]  # for a required node, all that are the same place
    # For a stop and the restricted node next to it, the node on the stop's other side.
    beyond: Mapping[tuple[int, Id], Id]


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(Nodes):
    """Make one with `tspq.read`, `from_edges` or `from_networkx`.

    An edge is two arcs, and the arcs are sorted. The first of `required` is the depot. On real
    roads, `stops` are the places that were snapped to the required nodes, one for each.
    """

    ids: tuple[Id, ...] = field(repr=False)
    tails: Ints = field(repr=False)
    heads: Ints = field(repr=False)
    costs: Floats = field(repr=False)
    required: tuple[int, ...] = field(repr=False)
    directed: bool = False
    name: str = "network"
    unit: str | None = None
    points: Floats | None = field(default=None, repr=False)  # (latitude, longitude) with `stops`
    stops: Instance | None = None
    on_map: OnMap | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    reading: str | None = None  # how its file was read, in a line

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Id, Id, float]],
        required: Iterable[Id] | None = None,
        *,
        directed: bool = False,
        nodes: Iterable[Id] = (),
        name: str = "network",
    ) -> "Network":
        """Each edge is `(from, to, cost)`. Of parallel ones the cheapest counts.

        Without `required`, every node is. `nodes` adds some, and sets their order.
        """
        at = {node: k for k, node in enumerate(dict.fromkeys(nodes))}
        rows: list[Any] = []
        for edge in edges:
            if not hasattr(edge, "__len__") or len(edge) != 3 or not isinstance(edge[2], Real):
                raise InputError(f"an edge is (from, to, cost) with a numeric cost, not {edge!r}")
            tail = at.setdefault(edge[0], len(at))
            head = at.setdefault(edge[1], len(at))
            rows.append((tail, head, edge[2]))
        tails, heads, costs = np.array(rows, dtype=float).reshape(-1, 3).T
        network = cls.of(checked_ids(list(at), len(at)), tails, heads, costs, directed)
        return replace(network, name=name).requiring(required)

    @classmethod
    def from_networkx(
        cls, graph: Any, required: Iterable[Id] | None = None, *, weight: str | None = None
    ) -> "Network":
        """Costs are the attribute `weight`; by default the first of `WEIGHTS` that edges have.

        Without `required`, the nodes marked `required` or `terminal` are, or else all.
        """
        edges = list(graph.edges(data=True))
        known = {key for *_, data in edges for key in data}
        weight = weight or next((key for key in WEIGHTS if key in known), None)
        if weight is None and known:
            raise InputError(
                "which attribute is the cost? Give one as weight: "
                f"{', '.join(sorted(map(str, known)))}"
            )

        def cost(tail: Id, head: Id, data: dict[str, Any]) -> tuple[Id, Id, float]:
            try:
                return tail, head, 1.0 if weight is None else float(data[weight])
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"the edge from {tail!r} to {head!r} has no number as its {weight}"
                ) from None

        nodes = dict(graph.nodes(data=True))
        if required is None:
            required = [node for node, data in nodes.items() if _is_marked(data)] or None
        network = cls.from_edges(
            (cost(*edge) for edge in edges),
            required,
            directed=graph.is_directed(),
            nodes=nodes,
            name=graph.name or "network",
        )
        try:
            points = np.array([(data["x"], data["y"]) for data in nodes.values()], float)
        except (KeyError, TypeError, ValueError):
            return network
        return replace(network, points=points)

    @classmethod
    def of(
        cls, ids: tuple[Id, ...], tails: Any, heads: Any, costs: Floats, directed: bool
    ) -> "Network":
        """From positions. All nodes are required."""
        tails, heads = np.asarray(tails, np.int64), np.asarray(heads, np.int64)
        allowed = (costs >= 0) & (costs <= LARGEST)
        if not allowed.all():
            k = allowed.argmin()
            raise InputError(
                f"the road from {ids[tails[k]]!r} to {ids[heads[k]]!r} costs {costs[k]:g}; "
                "a road may be used again and again, so its cost must be finite and not negative"
            )
        if not directed:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
            costs = np.tile(costs, 2)
        keys = tails * len(ids) + heads
        order = np.lexsort((costs, keys))
        cheapest_of_parallels = np.diff(keys[order], prepend=-1) > 0
        order = order[cheapest_of_parallels & (tails != heads)[order]]
        return cls(
            ids=ids,
            tails=tails[order],
            heads=heads[order],
            costs=costs[order],
            required=tuple(range(len(ids))),
            directed=directed,
        )

    def requiring(self, nodes: Iterable[Id] | None) -> "Network":
        if nodes is None:
            return self
        if self.stops is not None:
            raise InputError("on roads the stops are what is required; leave required out")
        if isinstance(nodes, str | int):
            nodes = [nodes]
        chosen = tuple(dict.fromkeys(map(self.position, nodes)))
        if not chosen:
            raise InputError("at least one node must be required")
        return replace(self, required=chosen)

    def keeping(self, arcs: Mask) -> "Network":
        tails, heads = self.tails[arcs], self.heads[arcs]
        both_ways = np.isin(heads * len(self) + tails, tails * len(self) + heads).all()
        directed = self.directed or not both_ways
        return replace(self, tails=tails, heads=heads, costs=self.costs[arcs], directed=directed)

    def arcs_of(self, tails: Sequence[int], heads: Sequence[int]) -> Ints:
        """The number of each arc, or -1."""
        keys = np.append(self.tails * len(self) + self.heads, len(self) ** 2)
        wanted = np.array(tails, np.int64) * len(self) + np.array(heads, np.int64)
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)

    def approaches(self, required: int) -> tuple[int, ...]:
        """The nodes of which a walk must visit one for this required node, itself the first."""
        return (required,) if self.on_map is None else self.on_map.approaches[required]

    @property
    def stop_ids(self) -> tuple[Id, ...]:
        return self.stops.ids if self.stops else tuple(self.ids[at] for at in self.required)

    @cached_property
    def graph(self) -> Sparse:
        """For SciPy's graph routines, which take a stored zero for a free arc."""
        starts = np.searchsorted(self.tails, np.arange(len(self) + 1)).astype(np.int32)
        return sparse.csr_array((self.costs, self.heads.astype(np.int32), starts), (len(self),) * 2)

    @cached_property
    def whole(self) -> bool:
        return bool((self.costs == np.round(self.costs)).all())


def rules_left_out(problem: Instance | Network, scopes: Collection[Scope]) -> list[Caveat]:
    """Those that its file states, or seems to, and that bind a request within these scopes."""
    places = places_of(problem)
    caveats = places.caveats if isinstance(places, Instance) else ()
    return [caveat for caveat in caveats if caveat.binds in scopes]


def places_of(problem: Instance | Network) -> Instance | Network:
    """What the ids of a result's tour refer to."""
    return problem.stops if isinstance(problem, Network) and problem.stops else problem


def _is_marked(attributes: Mapping[str, Any]) -> bool:
    mark = attributes.get("required", attributes.get("terminal"))
    return str(mark).lower() in ("true", "1")
