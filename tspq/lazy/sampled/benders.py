"""Benders decomposition: a sampler chooses the discrete values, and an LP the continuous ones."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.backends.base import Unbounded
from tspq.lazy.sampled.subproblem import Completion, Subproblem
from tspq.program.feasibility import FEASIBILITY
from tspq.program.linearise import require_linear
from tspq.program.program import Program
from tspq.program.recourse import Leeway, Recourse
from tspq.program.rows import Cut, Rows, row_reduce
from tspq.program.step import Step
from tspq.runtime.run import Run

_GRID = 256  # steps in the scale of the costs, and in a cut's largest coefficient, for bits
_FAR = 2.0**30  # stands for no bound until a separator's cuts give one


class Benders(Step):
    """The master program has the discrete columns, their own rows, and last the LP's cost.

    That column is held up by the optimality cuts, and feasibility cuts are ordinary rows. With
    `whole`, for encodings that work in bits, it counts in steps and the cuts are rounded to whole
    numbers. A rounded cut may lose a solution, which costs a sampler no proof.
    """

    lossy = decomposes = True
    _last: Completion

    def __init__(
        self, original: Program, continuous: Mask, whole: bool, lazy: bool, run: Run
    ) -> None:
        full = _linear_in(original, continuous)
        self._full, self._width, self._whole = full, original.width, whole
        self._discrete = np.append(~continuous, full.integer[len(continuous) :])
        self._columns = np.flatnonzero(self._discrete)
        self._continuous_cost = np.where(self._discrete, 0, full.cost)
        shared = abs(full.rows.matrix) @ (~self._discrete).astype(float) > 0
        inner = replace(full, rows=full.rows.select(shared))
        if lazy:
            lower, upper = np.maximum(full.lower, -_FAR), np.minimum(full.upper, _FAR)
            unbounded = ~self._discrete & np.isinf([full.lower, full.upper])
            bounds = np.where(unbounded, [lower, upper], [full.lower, full.upper])
            inner = replace(inner, lower=bounds[0], upper=bounds[1])
        self._lp = Subproblem(inner, self._discrete, run)
        self._by_column = full.rows.matrix.T.tocsr()[self._columns]
        self._by_column.eliminate_zeros()
        self._leeway = Leeway(*np.zeros((2, len(self._columns) + 1)))
        self._step, self._solves = 1.0, 0
        self._master_cuts: set[object] = set()  # their keys
        linked = np.flatnonzero(abs(inner.rows.matrix).sum(axis=0)[self._columns])
        self.program = self._master(full.rows.select(~shared), linked)

    def back(self, solution: Floats) -> Floats:
        self._solves += 1
        self._last = self._lp.complete(solution[:-1])
        return self._last.x[: self._width]

    def forward(self, x: Floats) -> Floats:
        """Columns that linearising has added are left at 0."""
        x = np.pad(x, (0, self._full.width - len(x)))
        return np.append(x[self._columns], self._continuous_cost @ x / self._step)

    def restated(self, cuts: list[Cut]) -> list[Cut]:
        place = np.cumsum(self._discrete) - 1
        own = [cut for cut in cuts if self._discrete[cut.columns].all()]
        return [replace(cut, columns=place[cut.columns], tag=cut) for cut in own]

    def absorb(self, cuts: list[Cut]) -> None:
        if shared := [cut for cut in cuts if not self._discrete[cut.columns].all()]:
            self._lp.add_rows(Rows.of(shared, self._full.width))

    def own_cuts(self, z: Floats) -> list[Cut]:
        """`value + slopes @ (x - z)` is at most the LP's cost, or at most 0 if it has none."""
        done = self._last
        slopes, value = done.slopes, done.value
        if done.feasible:
            self._measure_leeway(done.x)
        if self._whole:
            largest = float(np.abs(slopes).max(initial=0)) or value
            unit = self._step if done.feasible else largest / _GRID
            slopes = np.round(slopes / unit)
            value = math.floor(value / unit) if done.feasible else max(round(value / unit), 1)
        coefficients = np.append(-slopes, float(done.feasible))
        used = np.flatnonzero(coefficients)
        cut = Cut(used, coefficients[used], lower=float(value - slopes @ z[:-1]))
        if not cut.violation(z):
            return []
        self._master_cuts.add(cut.key)
        return [cut]

    def details(self) -> dict[str, Any]:
        continuous = {
            "by": "LP on HiGHS",
            "variables": int((~self._discrete).sum()),
            "solves": self._solves,
            "benders_cuts": len(self._master_cuts),
        }
        return {"continuous": continuous}

    def _master(self, rows: Rows, linked: Ints) -> Program:
        full, at = self._full, self._columns
        try:
            least = self._lp.least_cost()
        except Unbounded:  # the discrete columns' costs, or lazy rows, may still bound the model
            least = -math.inf
        if not math.isfinite(least):
            least = -_FAR if least < 0 else 0.0
        paid = bool(self._continuous_cost.any())
        if self._whole:
            scale = max(min(abs(least), _FAR / _GRID), float(np.abs(full.cost).sum())) or 1.0
            self._step = 2.0 ** math.floor(math.log2(scale / _GRID))
            least = math.floor(least / self._step)
        place = np.cumsum(self._discrete) - 1
        master = replace(
            full,
            cost=full.cost[at],
            quadratic=full.quadratic[at][:, at],
            lower=full.lower[at],
            upper=full.upper[at],
            integer=full.integer[at],
            rows=replace(rows, matrix=rows.matrix[:, at]),
            labels=[full.labels[column] for column in at.tolist()],
            products=place[full.products],
            indicators=np.zeros((0, 2), int),
        )
        lower, upper = np.array([least]), np.array([np.inf if paid else least])
        wide = master.widened(["#lp_cost"], lower, upper, self._whole, np.array([self._step]))
        return replace(wide, recourse=Recourse(np.array([len(at)]), linked, self._leeway))

    def _measure_leeway(self, x: Floats) -> None:
        """A ratio test of each discrete column against all rows."""
        full, entries = self._full, self._by_column
        activity = full.rows.matrix @ x
        below = (activity - full.rows.lower).clip(min=0)[entries.indices] / np.abs(entries.data)
        above = (full.rows.upper - activity).clip(min=0)[entries.indices] / np.abs(entries.data)
        rising, at = entries.data > 0, self._columns
        down = row_reduce(np.minimum, np.where(rising, below, above), entries, _FAR)
        up = row_reduce(np.minimum, np.where(rising, above, below), entries, _FAR)
        room = np.minimum([down, up], [(x - full.lower)[at], (full.upper - x)[at]]).clip(max=_FAR)
        room = np.where(full.integer[at], np.floor(room + FEASIBILITY), room)
        self._leeway.down, self._leeway.up = np.pad(room, ((0, 0), (0, 1)))


def _linear_in(program: Program, continuous: Mask) -> Program:
    """With the products that have a continuous factor written as rows."""
    paid = np.concatenate(program.quadratic.nonzero())
    if not (continuous[paid].any() or continuous[program.products].any()):
        return program
    return require_linear(program, "state a precision for them, as in the option precision=0.1")
