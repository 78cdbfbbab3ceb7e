"""Special ordered sets as rows over flags, each of which is 1 where its member is not 0.

In type 1 at most one member is not 0, and in type 2 at most two, which are neighbours.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value

from tspq.arrays import Ints
from tspq.errors import InputError
from tspq.program.bounds import bounded
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows


class SpecialSet(NamedTuple):
    """`columns` has -1 for a fixed member."""

    level: int
    members: list[Any]
    columns: list[int]


def members(constraint: Any) -> list[Any]:
    """In the order of their weights."""
    if constraint.level not in (1, 2):
        raise InputError(
            f"{constraint} is a SOSConstraint of type {constraint.level}, and tspq translates "
            "types 1 and 2; restate it with binaries"
        )
    weighted = sorted(constraint.get_items(), key=lambda item: value(item[1]))
    return list({id(variable): variable for variable, _ in weighted}.values())


def _cliques(level: int, size: int) -> Iterator[tuple[str, Ints]]:
    """Groups of places of which at most one is not 0, each with a suffix for its row's name.

    For type 2, the gaps between neighbours are numbered in a Gray code, as by Vielma and Nemhauser.
    Two places are no neighbours just if some bit is set in all gaps beside the one, and clear in
    all beside the other. So the groups hold about `size * log2(size)` places in all.
    """
    places = np.arange(size)
    if level == 1:
        yield "", places
        return
    even = places % 2 == 0
    yield "#even", places[even]
    yield "#odd", places[~even]
    gaps = np.clip([places - 1, places], 0, size - 2)  # before and after each place
    before, after = gaps ^ (gaps >> 1)
    for bit in range(max(size - 2, 0).bit_length()):
        is_set, is_clear = (before & after) >> bit & 1 == 1, (before | after) >> bit & 1 == 0
        for side, parity in enumerate((even, ~even)):
            one, other = is_set & parity, is_clear & ~parity
            if one.any() and other.any():
                yield f"#apart[{2 * bit + side}]", places[one | other]


def with_special_sets(program: Program, sets: Mapping[object, SpecialSet]) -> Program:
    """A binary is its own flag, and any other member gets an indicator."""
    if not sets:
        return program
    box, rows = bounded(program), list[tuple[Cut, object]]()
    binary = box.binary
    indicator: dict[int, int] = {}
    for label, group in sets.items():
        for at in (at for at in group.columns if at >= 0):
            if not binary[at] and at not in indicator:
                if not np.isfinite(box.upper[at] - box.lower[at]):
                    raise InputError(f"{program.labels[at]} is in {label}, so give it bounds")
                indicator[at] = program.width + len(indicator)
                columns = np.array([at, indicator[at]])
                for sign, limit in ((1, box.upper[at]), (-1, box.lower[at])):
                    if sign * limit > 0:
                        link = Cut(columns, sign * np.array([1, -limit]), upper=0)
                        rows.append((link, f"{label}#link[{program.labels[at]},{sign}]"))
        flags = np.array([indicator.get(at, at) for at in group.columns], int)
        for suffix, places in _cliques(group.level, len(flags)):
            free, fixed = places[flags[places] >= 0], places[flags[places] < 0]
            taken = sum(bool(group.members[place].value) for place in fixed)
            row = Cut(flags[free], np.ones(len(free)), upper=1 - taken)
            rows.append((row, f"{label}{suffix}" if suffix else label))
    labels = [f"{program.labels[at]}#nonzero" for at in indicator]
    wide = program.widened(labels, np.zeros(len(labels)), np.ones(len(labels)), integer=True)
    added = Rows.of([cut for cut, _ in rows], wide.width, [label for _, label in rows])
    pairs = np.array([(flag, at) for at, flag in indicator.items()], int).reshape(-1, 2)
    return replace(wide, rows=wide.rows.joined(added), indicators=pairs)
