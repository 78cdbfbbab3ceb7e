"""The current point of the moves encoding, with the rows and planes that judge it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves.arrays import (
    ACTIVITY,
    LONGEST_TRAIL,
    LOWER,
    PLANES,
    RANDOM,
    UPPER,
    WEIGHT_BELOW,
    Compressed,
    Model,
    Pool,
    State,
)
from tspq.encodings.moves.merit import BREACH
from tspq.encodings.moves.table import Table
from tspq.program.feasibility import WHOLE_FEASIBILITY
from tspq.program.program import Program
from tspq.program.recourse import Leeway
from tspq.program.rows import Cut, row_reduce

_MOST_PLANES = 512  # each costs an operation for every change that is tried
_PLANE_ENTRIES = 10_000_000  # which bounds their memory
_DIGITS = 10  # below a step, to which a value on a grid is rounded
_SIDES = np.array([1.0, -1.0])


class CurrentPoint:
    """`model` and `state` are the kernels' arrays, and `unit` is a typical cost.

    The column that estimates a recourse is the highest of the planes, which are the rows that
    hold that column. The oldest plane gives way to a new one.
    """

    def __init__(self, program: Program, steps: Floats, fluid: Mask, seed: int) -> None:
        width = program.width
        estimate = next(iter(program.recourse.estimates.tolist()), None)
        self.program, self._estimate, self.estimates = program, estimate, estimate is not None
        self._cost, planes = program.cost.copy(), 0
        if estimate is not None:
            self._cost[estimate] = 0
            planes = max(2, min(_MOST_PLANES, _PLANE_ENTRIES // width))
        self._on_grid = np.flatnonzero((steps > 0) & ~program.integer)
        grid = np.where(steps > 0, steps, 1)
        lower = np.ceil(program.lower / grid - WHOLE_FEASIBILITY) * grid
        upper = np.floor(program.upper / grid + WHOLE_FEASIBILITY) * grid
        self._hessian = (program.quadratic + program.quadratic.T).tocsr().astype(float, copy=False)
        self._offsets, self._next_plane = np.zeros(planes), 0
        self.table, self.tilt = Table(program.rows), np.zeros(width)
        self.model = Model(
            lower=np.where(steps > 0, lower, program.lower),
            upper=np.where(steps > 0, upper, program.upper),
            step=steps,
            fluid=fluid,
            by_row=self.table.by_row,
            by_column=self.table.by_column,
            hessian=Compressed.of(self._hessian),
            products=np.ascontiguousarray(program.products, np.int64),
            products_of=_products_by_factor(program),
            planes=np.zeros((width, planes)),
        )
        self._bounds = self.model.lower, self.model.upper
        self._objective = self._cost, self._hessian
        self.state = State(
            x=np.zeros(width),
            gradient=self._cost.copy(),
            rows=self.table.figures,
            heights=np.zeros(planes),
            tabu=np.zeros(width, np.int64),
            trail_columns=np.zeros(LONGEST_TRAIL, np.int64),
            trail_changes=np.zeros(LONGEST_TRAIL),
            pending=np.zeros(LONGEST_TRAIL, np.int64),
            counters=np.zeros(PLANES + 1, np.int64),
        )
        self.state.counters[RANDOM] = 1 + seed % (2**31 - 2)
        if estimate is not None and np.isfinite(program.lower[estimate]):
            self._add_plane(np.zeros(width), program.lower[estimate])
        paid = self.typical_costs()
        self.unit = float(paid[paid > 0].mean()) if paid.any() else 1.0
        self.move_to(np.zeros(width))

    def move_to(self, x: Floats) -> None:
        """To the nearest point that the variables can take. All sums are taken afresh."""
        model, state = self.model, self.state
        grid = np.where(model.step > 0, model.step, 1)
        state.x[:] = np.clip(np.round(x / grid) * grid, *self._bounds)
        if self._estimate is not None:
            state.x[self._estimate] = 0
        for column, left, right in model.products.tolist():
            state.x[column] = state.x[left] * state.x[right]
        state.gradient[:] = self._cost + self.tilt + self._hessian @ state.x
        self.refresh_rows()

    def confine(self, leeway: Leeway | None) -> None:
        """Allow only the moves within the `leeway` of the current point; with None, all again."""
        lower, upper = self._bounds
        if leeway is not None:
            x, step = self.state.x, self.model.step
            lower = np.maximum(lower, x - _whole_steps(leeway.down, step))
            upper = np.minimum(upper, x + _whole_steps(leeway.up, step))
        self.model = self.model._replace(lower=lower, upper=upper)

    def count_cost(self, counted: bool) -> None:
        """Whether the merit includes the objective."""
        nothing = np.zeros(self.program.width), sparse.csr_array(self._hessian.shape)
        self._cost, self._hessian = self._objective if counted else nothing
        self.model = self.model._replace(hessian=Compressed.of(self._hessian))
        self.move_to(self.state.x)

    def refresh_rows(self) -> None:
        """Trying and undoing changes leaves rounding errors in the sums."""
        model, state, at = self.model, self.state, self._on_grid
        if len(at):
            state.x[at] = np.round(state.x[at] / model.step[at]) * model.step[at]
        self.table.refresh(state.x)
        self._sync()
        if self.estimates:
            state.heights[:] = self._offsets + state.x @ model.planes

    def values(self) -> Floats:
        return self._presented(self.state.x.copy())

    def _presented(self, x: Floats) -> Floats:
        for column in self._on_grid.tolist():  # so that three steps of 0.1 are 0.3
            x[column] = round(x[column], _DIGITS - math.floor(math.log10(self.model.step[column])))
        if self._estimate is not None:
            heights = (self._offsets + x @ self.model.planes)[: self.state.counters[PLANES]]
            x[self._estimate] = heights.max() if len(heights) else 0.0
        return x

    def typical_costs(self) -> Floats:
        """The size of each column's cost; of its products, as if a few partners were 1."""
        squares = row_reduce(np.add, self._hessian.data**2, self._hessian, 0)
        return np.abs(self._cost) + np.sqrt(squares)

    def slopes(self) -> Floats:
        """Of the merit along each column, as long as no further row breaks."""
        state, entries = self.state, self.model.by_row
        slopes = state.gradient.copy()
        if planes := state.counters[PLANES]:
            slopes += self.model.planes[:, state.heights[:planes].argmax()]
        for row, above in np.argwhere(self.broken()).tolist():
            own = slice(entries.start[row], entries.start[row + 1])
            weight = (1 + BREACH) * state.rows[row, WEIGHT_BELOW + above]
            slopes[entries.places[own]] += (weight if above else -weight) * entries.values[own]
        return slopes

    def cost(self) -> float:
        slopes = self._cost + self.state.gradient - self.tilt
        return float(self.state.x @ slopes) / 2 + self._height()

    def broken(self) -> Mask:
        """For each row, whether it lies below its lower side, and whether above its upper."""
        return self._excess() > 0

    def violation(self) -> float:
        return float(self._excess().clip(min=0).sum())

    def add_cuts(self, cuts: Sequence[Cut]) -> bool:
        """False if they tell nothing new. New rows have weights of 0."""
        rows = [cut for cut in cuts if not self._take_plane(cut)]
        learnt = self.table.add(rows, self.state.x)
        self._sync()
        return learnt or len(rows) < len(cuts)

    def forget_cuts(self) -> Mask | None:
        """Which rows stay, if the pool was full."""
        kept = self.table.forget()
        if kept is not None:
            self.refresh_rows()
        return kept

    def _sync(self) -> None:
        """Give the kernels the table's present arrays."""
        table = self.table
        self.state = self.state._replace(rows=table.figures)
        self.model = self.model._replace(by_row=table.by_row, by_column=table.by_column)

    def set_tilt(self, tilt: Floats) -> None:
        """Add these prices of the columns to the merit, in place of earlier ones."""
        self.state.gradient[:] += tilt - self.tilt
        self.tilt = tilt.copy()

    def after(self, pool: Pool, moves: Ints) -> Floats:
        """The values after these moves."""
        x = self.state.x.copy()
        for move in moves.tolist():
            own = slice(pool.start[move], pool.start[move + 1])
            x[pool.columns[own]] = pool.values[own]
        for column, left, right in self.program.product_layers:
            x[column] = x[left] * x[right]
        return self._presented(x)

    def _take_plane(self, cut: Cut) -> bool:
        """Whether the cut holds the estimate, and so has become a plane."""
        own = self.estimates and cut.coefficients[cut.columns == self._estimate].sum()
        if own:
            slopes = np.zeros(self.program.width)
            slopes[cut.columns] = -cut.coefficients / own
            slopes[self._estimate] = 0
            self._add_plane(slopes, cut.lower / own)
        return bool(own)

    def _excess(self) -> Floats:
        rows = self.state.rows
        return (rows[:, LOWER : UPPER + 1] - rows[:, ACTIVITY, None]) * _SIDES

    def _height(self) -> float:
        planes = self.state.counters[PLANES]
        return float(self.state.heights[:planes].max()) if planes else 0.0

    def _add_plane(self, slopes: Floats, offset: float) -> None:
        room, place = len(self._offsets), self._next_plane
        self.model.planes[:, place], self._offsets[place] = slopes, offset
        self.state.heights[place] = offset + slopes @ self.state.x
        self.state.counters[PLANES] = max(self.state.counters[PLANES], place + 1)
        self._next_plane = place + 1 if place + 1 < room else 1  # the first stays


def _whole_steps(room: Floats, step: Floats) -> Floats:
    return np.floor(room / np.where(step > 0, step, 1) + WHOLE_FEASIBILITY) * step


def _products_by_factor(program: Program) -> Compressed:
    count = len(program.products)
    factors: Ints = program.products[:, 1:].ravel()
    where = factors, np.repeat(np.arange(count), 2)
    return Compressed.of(sparse.csr_array((np.ones(2 * count), where), (program.width, count)))
