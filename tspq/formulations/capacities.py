"""The separator of a fleet's capacity, which also rules out subtours."""

import math

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.formulations.cuts.capacity import violated_sets
from tspq.formulations.degrees import Links
from tspq.formulations.stated_degrees import Degrees, block_of, row_names, stop_degrees
from tspq.lazy.premises import Stated
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut
from tspq.runtime import jit

USED = 1e-6  # the least value of a link that counts
VIOLATED = 0.02  # a cut that is violated by less is not worth a row
_INTERPRETED = 16  # nodes up to which loading numba takes longer than doing without it
_MOST_CUTS = 30  # at one point, or one for each node
_WORK = 2_000_000  # seeds times nodes squared, at one point


class Capacities(Separator):
    """Rounded capacity cuts. `shares` are the demands as parts of the capacity."""

    _every_stop = True  # whether each has exactly two links

    def __init__(self, links: Links, shares: Floats) -> None:
        self.links, self.variables, self._shares = links, links.variables, shares
        self._random = np.random.default_rng(0)

    def for_model(self, stated: Stated) -> Separator:
        return self.for_degrees(stop_degrees(self.links, stated))

    def for_degrees(self, degrees: Degrees) -> "Capacities":
        """The inner form of a cut also holds if stops may be skipped, or routes left open."""
        links = self.links
        if degrees.regular.all():
            return self
        for stop in np.flatnonzero(~degrees.simple)[:1] + 1:
            raise InputError(
                f"the capacity cuts need a stop to be entered and left at most once, and for "
                f"{links.instance.ids[stop]!r} no row says so; restore {row_names(links, stop)}, "
                "or state such a row"
            )
        if links.variables:
            self._require_no_fewest_vehicles(1 + int(degrees.regular.argmin()))
        # A stop whose demand fits no vehicle has no links, so it is skipped and needs none.
        edited = Capacities(links, np.where(self._shares > 1, 0.0, self._shares))
        edited._every_stop = False
        return edited

    def _require_no_fewest_vehicles(self, edited_stop: int) -> None:
        """The row `enough` is the capacity cut of all stops, in a form that needs their degrees."""
        enough = block_of(self.links).component("enough")
        if enough is None or not enough.active or enough.is_indexed() or not len(enough):
            return
        if enough.lb == self._need(np.arange(len(self._shares)) > 0):
            raise InputError(
                f"{enough} asks for as many vehicles as it takes to serve every stop, but without "
                f"{row_names(self.links, edited_stop)} no route need pass through "
                f"{self.links.instance.ids[edited_stop]!r}; call {enough}.deactivate(), and state "
                "a row of your own if you want a least number of vehicles"
            )

    def check(self, values: Floats) -> list[Cut]:
        """One row for each subtour and each route with too much load, the shortest first."""
        broken = [stops for stops in self._components(values) if self._excess(stops, values) > 0.5]
        return [
            inner_cut(self.links, stops, self._need(stops)) for stops in sorted(broken, key=sum)
        ]

    def tighten(self, values: Floats) -> list[Cut]:
        count = len(self._shares)
        if count > _INTERPRETED:
            jit.expect_heavy_use()
        weights = np.zeros((count, count))
        weights[self.links.tails, self.links.heads] = values
        weights[0] = weights[:, 0] = 0
        seeds = 1 + self._random.permutation(count - 1)[: max(2, _WORK // count**2)]
        noise = self._random.random((len(seeds), count))
        grown = violated_sets(weights + weights.T, self._shares, seeds, noise)
        distinct = {stops.tobytes(): stops for stops in (*self._components(values), *grown)}
        sets = np.array(list(distinct.values())).reshape(-1, count)
        needs = np.maximum(np.ceil(sets @ self._shares), 1)
        excess = ((sets @ weights) * sets).sum(axis=1) - sets.sum(axis=1) + needs
        best = np.argsort(-excess, kind="stable")[: max(_MOST_CUTS, count)]
        chosen = sets[best[excess[best] > VIOLATED]]
        form = sparsest_cut if self._every_stop else inner_cut
        return [form(self.links, stops, self._need(stops)) for stops in chosen]

    def _need(self, stops: Mask) -> int:
        return max(1, math.ceil(math.fsum(self._shares[stops].tolist())))

    def _excess(self, stops: Mask, values: Floats) -> float:
        inside = values[stops[self.links.tails] & stops[self.links.heads]].sum()
        return float(inside - stops.sum() + self._need(stops))

    def _components(self, values: Floats) -> list[Mask]:
        """The sets of stops that the used links join without passing the depot."""
        links, count = self.links, len(self._shares)
        used = (values > USED) & (links.tails > 0) & (links.heads > 0)
        graph = sparse.coo_array(
            (values[used], (links.tails[used], links.heads[used])), (count,) * 2
        )
        _, part = sparse.csgraph.connected_components(graph, directed=False)
        return [part == number for number in np.unique(part[1:])]


def inner_cut(links: Links, stops: Mask, vehicles: int) -> Cut:
    """Stops S that need so many vehicles hold at most |S| - vehicles links."""
    columns = np.flatnonzero(stops[links.tails] & stops[links.heads])
    return Cut(columns, np.ones(len(columns)), upper=float(stops.sum() - vehicles))


def sparsest_cut(links: Links, stops: Mask, vehicles: int) -> Cut:
    """`inner_cut`, or what the degrees make of it on the other stops T, if that is shorter:

    2 x(T) + x(depot : T) - x(depot : S) <= 2 (|T| - vehicles)
    """
    others = len(stops) - 1 - int(stops.sum())
    if others + 2 >= stops.sum():
        return inner_cut(links, stops, vehicles)
    side = np.where(stops, -1.0, 1.0)
    side[0] = 0
    weights = side[links.tails] + side[links.heads]
    columns = np.flatnonzero((weights > 0) | (weights == -1))
    return Cut(columns, weights[columns], upper=2.0 * (others - vehicles))
