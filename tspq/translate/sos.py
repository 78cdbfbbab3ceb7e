"""Special ordered sets of type 1 as rows: at most one member is not zero."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tspq.errors import InputError
from tspq.translate.bounds import bounded
from tspq.translate.program import Cut, Program, Rows


def members(constraint: Any) -> list[Any]:
    if constraint.level != 1:
        raise InputError(
            f"{constraint} is a SOSConstraint of type {constraint.level}, and tspq translates "
            "only type 1; restate it with binaries, as Piecewise does with pw_repn='CC'"
        )
    return list({id(v): v for v in constraint.get_variables()}.values())


def with_special_sets(program: Program, sets: Mapping[object, list[tuple[int, Any]]]) -> Program:
    """`sets` gives each member's column, -1 if it is fixed. Others than binaries get indicators."""
    if not sets:
        return program
    box, rows = bounded(program), list[tuple[Cut, object]]()
    binary = box.binary
    indicator: dict[int, int] = {}
    for label, group in sets.items():
        flags = []
        for at in (at for at, _ in group if at >= 0):
            if not binary[at] and at not in indicator:
                if not np.isfinite(box.upper[at] - box.lower[at]):
                    raise InputError(f"{program.labels[at]} is in {label}, so give it bounds")
                indicator[at] = program.width + len(indicator)
                columns = np.array([at, indicator[at]])
                for sign, limit in ((1, box.upper[at]), (-1, box.lower[at])):
                    if sign * limit > 0:
                        link = Cut(columns, sign * np.array([1, -limit]), upper=0)
                        rows.append((link, f"{label}#link[{program.labels[at]},{sign}]"))
            flags.append(indicator.get(at, at))
        taken = sum(bool(variable.value) for at, variable in group if at < 0)
        rows.append((Cut(np.array(flags, int), np.ones(len(flags)), upper=1 - taken), label))
    labels = [f"{program.labels[at]}#nonzero" for at in indicator]
    wide = program.widened(labels, np.zeros(len(labels)), np.ones(len(labels)), integer=True)
    added = Rows.of([cut for cut, _ in rows], wide.width, [label for _, label in rows])
    pairs = np.array([(flag, at) for at, flag in indicator.items()], int).reshape(-1, 2)
    return replace(wide, rows=wide.rows.joined(added), indicators=pairs)
