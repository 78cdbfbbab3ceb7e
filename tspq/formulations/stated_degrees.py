"""What a model still says of a block's links, after its owner may have edited the block."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Ints, Mask, Sparse
from tspq.errors import InputError
from tspq.formulations.degrees import Links
from tspq.lazy.premises import Stated


@dataclass(frozen=True)
class Degrees:
    """For each node, what holds in every solution.

    A `simple` node has at most two links: on arcs, one in and one out. A `visited` one has at
    least one. A `balanced` one is left as often as it is entered, which edges cannot tell. A
    `regular` one is as the formulations state it: entered once and left once.
    """

    simple: Mask
    visited: Mask
    balanced: Mask
    regular: Mask

    @classmethod
    def of(cls, links: Links, stated: Stated, first: int = 0) -> "Degrees":
        """Of the nodes from `first` on."""
        count = len(links.instance)
        out, into = (_incidence(ends, count)[first:] for ends in (links.tails, links.heads))
        if not links.directed:
            both = out + into
            regular = stated.implies(both, 2, 2)
            if regular.all():
                return cls(regular, regular, regular, regular)
            simple, visited = stated.implies(both, upper=2), stated.implies(both, lower=1)
            return cls(simple, visited, regular, regular)

        regular = stated.implies(out, 1, 1) & stated.implies(into, 1, 1)
        if regular.all():
            return cls(regular, regular, regular, regular)
        balanced = stated.implies(out - into, 0, 0) | regular
        left, entered = stated.implies(out, upper=1), stated.implies(into, upper=1)
        simple = (left & entered) | (balanced & (left | entered))
        visited = stated.implies(out, lower=1) | stated.implies(into, lower=1)
        return cls(simple, visited, balanced, simple & visited & balanced)


def _incidence(ends: Ints, count: int) -> Sparse:
    """For each node, a 1 at each link that has it for this end."""
    width = len(ends)
    return sparse.csc_array((np.ones(width), ends, np.arange(width + 1)), (count, width)).tocsr()


def each_link(links: Links) -> Sparse:
    """The sums that are single links, for `Stated.implies`."""
    return sparse.eye_array(len(links.variables), format="csr")


def require_nonnegative(links: Links, stated: Stated) -> None:
    for at in np.flatnonzero(~stated.implies(each_link(links), lower=0))[:1].tolist():
        raise InputError(
            f"{links.variables[at]} may be negative, and the lazy constraints of its block count "
            "the uses of a link; give it a lower bound of 0"
        )


def require_whole(links: Links, stated: Stated) -> None:
    for at in np.flatnonzero(~stated.whole())[:1].tolist():
        raise InputError(
            f"{links.variables[at]} may be fractional, and the lazy constraints of its block "
            "need whole values; make it an integer again"
        )


def block_of(links: Links) -> Any:
    """The block that holds the links, of which there must be some."""
    return links.variables[0].parent_block()


def row_names(links: Links, node: int) -> str:
    """Of the rows that the formulation wrote for this node's degree."""
    block = block_of(links)
    prefix = "" if block.parent_block() is None else f"{block.name}."
    rows = ("leave", "enter") if links.directed else ("degree",)
    return " and ".join(f"{prefix}{row}[{links.instance.ids[node]}]" for row in rows)
