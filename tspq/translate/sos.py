"""Special ordered sets as rows over binary flags, in a size that is linear in their members.

In type 1 at most one member is not 0, and in type 2 at most two, which are neighbours.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value

from tspq.errors import InputError
from tspq.program.bounds import bounded
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows

# Up to this many members, an SOS2 is stated by cliques, for which a binary needs no flag. They have
# n²/4 coefficients, which beyond it is more than the 4n of a flag for each member.
SMALL_SET = 16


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


def _cliques(level: int, size: int) -> Iterator[tuple[str, list[int]]]:
    """Groups of places of which at most one is not 0, each with a suffix for its row's name."""
    if level == 1:
        yield "", list(range(size))
        return
    yield "#even", list(range(0, size, 2))
    yield "#odd", list(range(1, size, 2))
    for even in range(0, size, 2):
        if far := [odd for odd in range(1, size, 2) if abs(odd - even) > 1]:
            yield f"#apart[{even}]", [even, *far]


def with_special_sets(program: Program, sets: Mapping[object, SpecialSet]) -> Program:
    if not sets:
        return program
    flags = _Flags(program)
    for label, group in sets.items():
        taken = [k for k, at in enumerate(group.columns) if at < 0 and group.members[k].value]
        if taken:
            flags.add_beside_fixed(label, group, taken)
        elif group.level == 1 or len(group.columns) <= SMALL_SET:
            flags.add_cliques(label, group)
        else:
            flags.add_neighbours(label, group.columns)
    count = len(flags.labels)
    wide = program.widened(flags.labels, np.zeros(count), np.ones(count), integer=True)
    added = Rows.of(flags.rows, wide.width, flags.row_labels)
    indicators = np.array(flags.indicators, int).reshape(-1, 3)
    return replace(wide, rows=wide.rows.joined(added), indicators=indicators)


class _Flags:
    """The binary columns that the sets add to a program, and the rows over them."""

    def __init__(self, program: Program) -> None:
        self._box = bounded(program)
        self._binary = self._box.binary
        self._nonzero: dict[int, int] = {}  # by member, for all of its sets
        self.labels: list[str] = []
        self.indicators: list[tuple[int, int, int]] = []
        self.rows: list[Cut] = []
        self.row_labels: list[object] = []

    def nonzero(self, label: object, member: int) -> int:
        """A column that is 1 where the member is not 0. A binary is its own."""
        if self._binary[member]:
            return member
        if member not in self._nonzero:
            flag = self._add_flag(f"{self._box.labels[member]}#nonzero", member, member)
            self._add_links(label, member, [flag])
            self._nonzero[member] = flag
        return self._nonzero[member]

    def add_cliques(self, label: object, group: SpecialSet) -> None:
        flags = [self.nonzero(label, at) if at >= 0 else -1 for at in group.columns]
        for suffix, places in _cliques(group.level, len(flags)):
            own = [flags[place] for place in places if flags[place] >= 0]
            self.add_at_most(f"{label}{suffix}" if suffix else label, 1, own)

    def add_neighbours(self, label: object, columns: list[int]) -> None:
        """Type 2: one member is the first that is not 0, and only the next may join it."""
        flags: list[int] = []
        for before, member in pairwise([-1, *columns]):
            if member >= 0:
                name = f"{label}#first[{self._box.labels[member]}]"
                flags.append(self._add_flag(name, member, member if before < 0 else before))
                self._add_links(label, member, flags[-1:] if before < 0 else flags[-2:])
        self.add_at_most(label, 1, flags)

    def add_beside_fixed(self, label: object, group: SpecialSet, taken: list[int]) -> None:
        """The members at `taken` are fixed and not 0, which leaves room for one more at most."""
        near: list[int] = []
        far: list[int] = []
        for place, member in enumerate(group.columns):
            if member >= 0:
                fits = max(place, taken[-1]) - min(place, taken[0]) < group.level
                (near if fits else far).append(self.nonzero(label, member))
        self.add_at_most(label, 0 if taken[-1] - taken[0] < group.level else -1, far)
        if len(near) > 1:
            self.add_at_most(f"{label}#near", 1, near)

    def add_at_most(self, label: object, most: int, flags: list[int]) -> None:
        self.rows.append(Cut(np.array(flags, int), np.ones(len(flags)), upper=most))
        self.row_labels.append(label)

    def _add_flag(self, name: str, member: int, before: int) -> int:
        flag = self._box.width + len(self.labels)
        self.labels.append(name)
        self.indicators.append((flag, member, before))
        return flag

    def _add_links(self, label: object, member: int, flags: list[int]) -> None:
        """The member is 0 unless one of the flags is 1."""
        name, lower, upper = (
            self._box.labels[member],
            self._box.lower[member],
            self._box.upper[member],
        )
        if not np.isfinite(upper - lower):
            raise InputError(f"{name} is in {label}, so give it bounds")
        for sign, limit in ((1, upper), (-1, lower)):
            if sign * limit > 0:
                coefficients = sign * np.array([1, *[-limit] * len(flags)])
                self.rows.append(Cut(np.array([member, *flags]), coefficients, upper=0))
                self.row_labels.append(f"{label}#link[{name},{sign}]")
