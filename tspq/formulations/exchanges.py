"""The moves between a fleet's routes, for the moves encoding."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.guide import Guide, Neighbours
from tspq.formulations.fleet_links import FleetLinks
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.reach import Reach
from tspq.runtime.jit import helper, kernel

_NEAR = 10  # stops, next to which a stop may move
_NEAR_IN_TIME = 7  # further such, whose windows are most alike
_MOST_STOPS = 120  # whose moves are listed at one point
_KINDS = 9  # of moves for two stops
_LONGEST = 12  # changes of one move; turning a directed stretch round may need more


class Exchanges(Guide):
    """Relocate one or two stops, swap two, exchange the tails of two routes, or turn a stretch.

    A stop that is on no route yet can be inserted. The excess is of load, in capacities, and of
    time, in typical trips, with a late vehicle's clock set back (Nagata and others, 2010).
    """

    def __init__(self, links: FleetLinks, fleet: Fleet, reach: Reach) -> None:
        self._links, self._shares = links, fleet.demands / fleet.room
        self._vehicles = fleet.vehicles
        self._columns = np.full(reach.usable.shape, -1)
        self._columns[links.tails, links.heads] = np.arange(len(links.tails))
        if not links.directed:
            self._columns[links.heads, links.tails] = np.arange(len(links.tails))
        steps = reach.steps[reach.usable]
        unit = (steps.mean() if len(steps) else 0) or 1.0
        self._steps = reach.steps / unit
        self._windows = np.array([reach.earliest, reach.latest]) / unit

        costs = np.full(reach.usable.shape, np.inf)
        costs[links.tails, links.heads] = links.costs
        either_way = np.minimum(costs, costs.T)[:, 1:]
        self._near = 1 + np.argsort(either_way, axis=1, kind="stable")[:, :_NEAR]
        if fleet.windows is not None:
            earliest = np.nan_to_num(reach.earliest, posinf=0)  # infinite if out of reach
            middle = (earliest + reach.latest.clip(0, earliest.max())) / 2
            apart = np.abs(middle[:, None] - middle[1:])
            in_time = 1 + np.argsort(apart, axis=1, kind="stable")[:, :_NEAR_IN_TIME]
            self._near = np.hstack([self._near, in_time])

    def neighbours(self, values: Floats, random: np.random.Generator) -> Neighbours | None:
        routes = self._links.paths(values)
        walk = np.array([*(at for route in routes for at in route), 0])
        repeats = len(set(walk.tolist())) + len(routes) != len(walk)
        if repeats or not np.array_equal(self._links.values_of(routes), values):
            return None
        stops = 1 + random.permutation(len(self._shares) - 1)[:_MOST_STOPS]
        limits = self._shares, self._steps, self._windows
        starts, columns, changes, parts, excess = _moves(
            walk, stops, self._near, self._columns, len(values), *limits
        )
        matrix = sparse.csr_array((changes, columns, starts), (len(parts), len(values)))
        if self._vehicles is not None:  # one new route at a time, and none too many
            opens = parts[:, 1] < 0
            parts[opens, 1] = -len(self._shares)
            if len(routes) >= self._vehicles:
                kept = np.flatnonzero(~opens)
                return Neighbours(matrix[kept], parts[kept], excess[0], excess[1:][kept])
        return Neighbours(matrix, parts, excess[0], excess[1:])


@kernel
def _moves(
    walk: Ints,
    stops: Ints,
    near: Ints,
    columns: Ints,
    width: int,
    shares: Floats,
    steps: Floats,
    windows: Floats,
) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    """The moves as a sparse matrix, their parts, and the excess of `walk` and then its changes.

    `walk` is all routes in a row, with the depot before and after each. For two stops, their routes
    are laid in a row in the same way, so that each move rearranges that one sequence.
    """
    count, room = len(shares), len(stops) * (near.shape[1] + 1) * _KINDS
    starts, parts = np.zeros(room + 1, np.int64), np.zeros((room, 2), np.int64)
    changed, changes = np.zeros(room * _LONGEST, np.int64), np.zeros(room * _LONGEST)
    excess, uses = np.zeros((room + 1, 2)), np.zeros(width)
    old, new = np.zeros(count + 3, np.int64), np.zeros(count + 3, np.int64)
    route_of, depot = np.full(count, -1), 0  # the place in `walk` at which a stop's route begins
    for place in range(len(walk)):
        depot = place if walk[place] == 0 else depot
        route_of[walk[place]] = depot
    excess[0, 0], excess[0, 1] = _excess(walk, len(walk), shares, steps, windows)

    moves, tried = 0, np.zeros(count, np.int64)
    for stop in stops:
        for rank in range(near.shape[1] + 1):
            other = near[stop, rank] if rank < near.shape[1] else 0  # 0 for a new route
            if other == stop or (other > 0 and route_of[other] < 0) or tried[other] == stop:
                continue
            tried[other] = stop
            length, here, there = _lay_out(walk, route_of, stop, other, old)
            load, lateness = _excess(old, length, shares, steps, windows)
            for kind in range(_KINDS):
                if not _rearrange(old, length, here, there, kind, new):
                    continue
                end = _differ(old, new, length, columns, uses, changed, changes, starts[moves])
                if end > starts[moves]:
                    new_load, new_lateness = _excess(new, length, shares, steps, windows)
                    parts[moves, 0] = route_of[stop] if route_of[stop] >= 0 else -stop
                    parts[moves, 1] = route_of[other] if other else -stop
                    moves += 1
                    starts[moves] = end
                    excess[moves, 0], excess[moves, 1] = new_load - load, new_lateness - lateness
    end = starts[moves]
    return starts[: moves + 1], changed[:end], changes[:end], parts[:moves], excess[: moves + 1]


@helper
def _lay_out(walk: Ints, route_of: Ints, stop: int, other: int, row: Ints) -> tuple[int, int, int]:
    """Fill `row`, and return its length and the places of the two. A stop on no route comes last,
    and the depot as the `other` stands before an empty route.
    """
    length, here, there = 1, 0, 0
    for first in (route_of[stop], route_of[other] if other else -1):
        if first >= 0 and (here == 0 or there == 0) and (length == 1 or first != route_of[stop]):
            for place in range(first + 1, len(walk)):
                row[length] = walk[place]
                here = length if walk[place] == stop else here
                there = length if walk[place] == other and other else there
                length += 1
                if walk[place] == 0:
                    break
    if other == 0:
        row[length], there, length = 0, length - 1, length + 1
    if route_of[stop] < 0:
        row[length], here, length = stop, length, length + 1
    return length, here, there


@helper
def _rearrange(old: Ints, length: int, here: int, there: int, kind: int, new: Ints) -> bool:
    """Make `new` of `old` by that kind of move. False if it has no meaning here."""
    if kind > 1 and here == length - 1:  # a stop on no route can only be inserted
        return False
    if old[there] == 0 and kind not in (0, 2, 5):
        return False
    for place in range(length):
        new[place] = old[place]
    if kind < 4:  # one stop or two, to after or before the other
        size, gap = 1 + kind // 2, there + 1 - kind % 2
        if old[here + size - 1] == 0 or here <= gap <= here + size:
            return False
        _swap(old, here, here + size, gap, gap, new)
    elif kind == 4:
        _swap(old, here, here + 1, there, there + 1, new)
    elif kind in (5, 6):  # the tails, so that one of the two follows the other
        middle = here
        while old[middle]:
            middle += 1
        if middle == length - 1:
            return False
        if kind == 5:
            _swap(old, here + 1, middle, max(there, middle + 1), length - 1, new)
        else:
            _swap(old, here, middle, there + 1, length - 1, new)
    else:  # turn the stretch between them, which also joins their successors or predecessors
        first, last = min(here, there) + 8 - kind, max(here, there) + 7 - kind
        for place in range(first, last + 1):
            new[place] = old[first + last - place]
    return True


@helper
def _swap(old: Ints, one: int, one_end: int, two: int, two_end: int, new: Ints) -> None:
    """Two stretches, either of which may be empty, change places."""
    if one > two:
        one, one_end, two, two_end = two, two_end, one, one_end
    place = one
    for first, end in ((two, two_end), (one_end, two), (one, one_end)):
        for source in range(first, end):
            new[place] = old[source]
            place += 1


@helper
def _differ(
    old: Ints,
    new: Ints,
    length: int,
    columns: Ints,
    uses: Floats,
    changed: Ints,
    changes: Floats,
    start: int,
) -> int:
    """List the links that change, from `start` on. Returns the end, which is `start` if there are
    none or too many, or if a link is missing. `uses` is 0 between calls.
    """
    end, possible = start, True
    for listing in (False, True):
        for row, sign in ((old, -1.0), (new, 1.0)):
            for place in range(1, length - (row[length - 1] > 0)):
                column = columns[row[place - 1], row[place]]
                if column < 0:
                    possible &= row[place - 1] == row[place]  # an empty route
                elif not listing:
                    uses[column] += sign
                elif uses[column] != 0:
                    possible &= end - start < _LONGEST
                    if possible:
                        changed[end], changes[end] = column, uses[column]
                        end += 1
                    uses[column] = 0
    return end if possible else start


@helper
def _excess(
    row: Ints, length: int, shares: Floats, steps: Floats, windows: Floats
) -> tuple[float, float]:
    overload = lateness = load = 0.0
    time = windows[0, 0]
    for place in range(1, length - (row[length - 1] > 0)):
        tail, head = row[place - 1], row[place]
        if tail != head:
            time = max(time + steps[tail, head], windows[0, head])
            if time > windows[1, head]:
                lateness, time = lateness + time - windows[1, head], windows[1, head]
        load += shares[head]
        if head == 0:
            overload, load, time = overload + max(load - 1, 0.0), 0.0, windows[0, 0]
    return overload, lateness
