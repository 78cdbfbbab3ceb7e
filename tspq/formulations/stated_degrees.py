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
        out, into = (_incidence(links, ends)[first:] for ends in (links.tails, links.heads))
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


@dataclass(frozen=True)
class Visits:
    """For each node of a block with optional stops, how its links follow its visit.

    A `capped` node has a visit of at most 1, and at most twice as many links. An `exact` one is
    capped and has just that many, as `dfj` states it. A `linked` one has a link if its visit is 1.
    `departing` says that no stop's visit exceeds that of the first node.
    """

    capped: Mask
    exact: Mask
    linked: Mask
    departing: bool

    @classmethod
    def of(cls, links: Links, stated: Stated) -> "Visits":
        visits = each_visit(links)
        beyond_first = visits - visits[np.zeros(len(links.visits), int)]
        departing = bool(stated.implies(beyond_first, upper=0).all())
        out, into = (_incidence(links, ends) for ends in (links.tails, links.heads))
        surplus = [out - visits, into - visits] if links.directed else [(out + into) / 2 - visits]
        capped = exact = stated.implies(visits, upper=1)
        for each in surplus:
            capped = capped & stated.implies(each, upper=0)
            exact = exact & capped & stated.implies(each, lower=0)
        if exact.all():
            return cls(exact, exact, exact, departing)
        linked = np.any([stated.implies(each, lower=-0.5) for each in surplus], axis=0)
        return cls(capped, exact, linked, departing)


def stop_degrees(links: Links, stated: Stated) -> Degrees:
    """Of a fleet's stops, whose cuts all need whole links that are not negative."""
    require_nonnegative(links, stated)
    require_whole(links, stated)
    return Degrees.of(links, stated, first=1)


def _incidence(links: Links, ends: Ints) -> Sparse:
    """For each node, a 1 at each link that has it for this end."""
    shape = len(links.instance), _width(links)
    return sparse.csr_array((np.ones(len(ends)), (ends, np.arange(len(ends)))), shape)


def each_link(links: Links) -> Sparse:
    """The sums that are single links, for `Stated.implies`."""
    return sparse.eye_array(len(links.variables), _width(links), format="csr")


def each_visit(links: Links) -> Sparse:
    return sparse.eye_array(len(links.visits), _width(links), k=len(links.variables), format="csr")


def _width(links: Links) -> int:
    """A separator's variables are the links, and then the visits."""
    return len(links.variables) + len(links.visits)


def require_nonnegative(links: Links, stated: Stated) -> None:
    for at in np.flatnonzero(~stated.implies(each_link(links), lower=0))[:1].tolist():
        raise InputError(
            f"{links.variables[at]} may be negative, and the lazy constraints of its block count "
            "the uses of a link; give it a lower bound of 0"
        )


def require_whole(links: Links, stated: Stated) -> None:
    for at in np.flatnonzero(~stated.whole()[: len(links.variables)])[:1].tolist():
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
