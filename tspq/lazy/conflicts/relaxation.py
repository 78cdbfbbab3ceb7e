"""The least total by which constraints and bounds must give way for a solution to exist."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Mask
from tspq.errors import TspqError
from tspq.lazy.conflicts.narrowing import part_of
from tspq.lazy.conflicts.parts import Parts
from tspq.lazy.search.search import Search
from tspq.lazy.separators import BoundSeparator
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.run import Run

Solve = Callable[[Program, list[BoundSeparator], Run], Search]
_LEAST_SECONDS = 10.0  # that it may take; or else as long as the conflict took
_DIGITS = 9  # of an amount; further ones are the solver's rounding


class Relaxation(NamedTuple):
    amounts: Mapping[str, float | None]
    least: bool


def least_relaxation(
    parts: Parts, separators: list[BoundSeparator], solve: Solve, run: Run
) -> Relaxation:
    """Separators rely on the stated equalities and on the variables' ranges. So where there are
    any, only inequalities and fixed binaries give way, if that is enough.
    """
    rows = parts.plain.rows
    bounds = parts.bounded & (parts.binary | (not parts.needs_bounds))
    every_row = np.ones(len(rows), bool)
    if separators:
        found = _relaxed(
            parts, rows.lower < rows.upper, bounds & parts.binary, separators, solve, run
        )
        if found.amounts or run.over():
            return found
    found = _relaxed(parts, every_row, bounds, [], solve, run)
    if separators and found.amounts:
        run.warn("the relaxation meets the lazy cuts that were found, and may break further ones")
    return found


def _relaxed(
    parts: Parts,
    soft_rows: Mask,
    soft_bounds: Mask,
    separators: list[BoundSeparator],
    solve: Solve,
    run: Run,
) -> Relaxation:
    plain, columns = parts.plain, np.flatnonzero(soft_bounds)
    own_bounds = Rows(
        sparse.eye_array(plain.width, format="csr")[columns],
        plain.lower[columns],
        plain.upper[columns],
        [plain.labels[column] for column in columns.tolist()],
    )
    soft, hard = plain.rows.select(soft_rows).joined(own_bounds), plain.rows.select(~soft_rows)
    free = replace(
        plain,
        lower=np.where(soft_bounds, parts.lower, plain.lower),
        upper=np.where(soft_bounds, parts.upper, plain.upper),
        rows=hard if separators else hard.joined(parts.cuts),
    )
    trial = part_of(run, max(_LEAST_SECONDS, run.elapsed))
    with suppress(TspqError):  # such as a product whose factors only the rows had bounded
        search = solve(parts.with_sets(_elastic(free, soft)), separators, trial)
        if search.best is not None:
            activity = soft.matrix @ search.best[: plain.width]
            above, below = (activity - soft.upper).clip(min=0), (soft.lower - activity).clip(min=0)
            broken = np.flatnonzero(soft.violations(search.best[: plain.width])).tolist()
            signed = np.where(above >= below, above, -below)
            amounts = {str(soft.labels[r]): float(f"{signed[r]:.{_DIGITS}g}") for r in broken}
            return Relaxation(amounts, search.finished)
    return Relaxation({}, least=False)


def _elastic(program: Program, soft: Rows) -> Program:
    """Each side of these rows gets a column that makes up for it, and only those cost anything."""
    below, above = np.flatnonzero(soft.lower > -np.inf), np.flatnonzero(soft.upper < np.inf)
    count, sides = len(below) + len(above), soft.take([*below.tolist(), *above.tolist()])
    is_lower = np.arange(count) < len(below)
    elastic = Rows(
        sparse.hstack([sides.matrix, sparse.diags_array(np.where(is_lower, 1.0, -1.0))], "csr"),
        np.where(is_lower, sides.lower, -np.inf),
        np.where(is_lower, np.inf, sides.upper),
        sides.labels,
        sides.remainders,
    )
    wide = program.widened(
        ["relaxation"] * count, np.zeros(count), np.full(count, np.inf), False, np.ones(count)
    )
    return wide.with_rows(elastic)
