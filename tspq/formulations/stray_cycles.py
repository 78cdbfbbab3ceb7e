"""The separator of a DFJ block whose degree rows have been edited."""

from collections.abc import Iterator

import numpy as np

from tspq.arrays import Floats, Mask
from tspq.errors import InputError
from tspq.formulations.cuts.families import unpack
from tspq.formulations.cuts.finder import Finder
from tspq.formulations.cuts.graph import EPSILON, without_parallels
from tspq.formulations.degrees import Links
from tspq.formulations.stated_degrees import Degrees
from tspq.lazy.separators import Separator
from tspq.program.rows import Cut


class StrayCycles(Separator):
    """A part of the chosen links that holds a cycle must be the only part.

    With degrees of 2 that is a tour. With others it is also a path, a tour of some of the nodes, or
    several tours through one depot. Each cut takes the strongest form that the degrees allow.
    """

    def __init__(self, links: Links, degrees: Degrees, binary: Mask) -> None:
        self.links, self.variables = links, links.variables
        self._degrees, self._binary = degrees, binary

    def check(self, values: Floats) -> Iterator[Cut]:
        parts = [self._mask(part) for part in self.links.components(values) if len(part) > 1]
        cyclic = [part for part in parts if values[self._inside(part)].sum() >= part.sum()]
        if len(parts) < 2 or not cyclic:
            return
        cuts = [cut for part in sorted(cyclic, key=sum) if (cut := self._open_cut(part, values))]
        yield from cuts or [self._joining_cut(cyclic[0], values)]

    def tighten(self, values: Floats) -> list[Cut]:
        """What a node lacks of two links goes to one further node. Then the sets without that
        node which hold more than |S| - 1 are those that less than 2 crosses.
        """
        links, count = self.links, len(self.links.instance)
        lacking = np.where(self._degrees.simple, 2 - links.degrees(values), 2.0)
        tails = np.append(links.tails, np.arange(count)).astype(np.int64)
        heads = np.append(links.heads, np.full(count, count)).astype(np.int64)
        weights = np.append(values, lacking)
        used = weights > EPSILON
        graph = without_parallels(count + 1, tails[used], heads[used], weights[used])
        sides = (unpack(family, count + 1)[0] for family in Finder(count + 1).subtours(graph))
        sets = ((side != side[count])[:count] for side in sides)
        return [cut for nodes in sets if nodes.any() and (cut := self._open_cut(nodes, values))]

    def _open_cut(self, nodes: Mask, values: Floats) -> Cut | None:
        """Simple nodes S that hold |S| links have no other, so nothing beyond S may be used:

        x(S) <= |S| - 1 if a node beyond S is always visited, and else
        2 x(S) + x(links of v) <= 2 |S| for a simple node v beyond S.
        """
        links, degrees = self.links, self._degrees
        if not degrees.simple[nodes].all():
            return None
        inside, size = self._inside(nodes), float(nodes.sum())
        if degrees.visited[~nodes].any():
            return _cut(inside.astype(float), size - 1)
        beyond = links.degrees(values) * (degrees.simple & ~nodes)
        if beyond.max() < EPSILON:
            return None
        other = beyond.argmax()
        return _cut(2.0 * inside + ((links.tails == other) | (links.heads == other)), 2 * size)

    def _joining_cut(self, nodes: Mask, values: Floats) -> Cut:
        """Whatever the degrees: if these links and one beyond them are used, a link joins them."""
        links, used = self.links, values > 0.5
        inside = self._inside(nodes)
        chosen = used & inside
        chosen[np.argmax(np.where(used & ~inside, 1 + self._binary, 0))] = True
        for at in np.flatnonzero(chosen & ~self._binary)[:1].tolist():
            raise InputError(
                f"{self.variables[at]} may be more than 1, at nodes that may have more than two "
                "links, and no subtour constraint holds for that; make it binary again"
            )
        crossing = nodes[links.tails] != nodes[links.heads]
        return _cut(chosen.astype(float) - crossing, float(chosen.sum() - 1))

    def _mask(self, part: list[int]) -> Mask:
        nodes = np.zeros(len(self.links.instance), bool)
        nodes[part] = True
        return nodes

    def _inside(self, nodes: Mask) -> Mask:
        return nodes[self.links.tails] & nodes[self.links.heads]


def _cut(weights: Floats, upper: float) -> Cut:
    columns = np.flatnonzero(weights)
    return Cut(columns, weights[columns], upper=upper)
