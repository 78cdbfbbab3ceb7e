"""Solve an LP whose columns a pricer finds, with a bound that holds at every moment."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Mask
from tspq.backends.highs.master import MasterLp, Optimum
from tspq.lazy.columns.columns import Coefficients, Columns, Priced, Pricer
from tspq.runtime.run import Run

_USUAL_COST = 100.0  # of a column, as the LP solver sees it
_TOLERANCE = 1e-8  # of a usual cost; a reduced cost nearer to 0 than this is the solver's noise
_ROUNDING = 1e-13  # of a bound, relative to the size of its terms
_SMOOTHING = 0.8  # the weight of the last duals that were priced
_LESS_SMOOTHING = 0.4  # after a search whose columns do not help the LP
_UNPROVEN = 250  # LPs after which a full search is due, for the sake of a bound
_COLUMNS_PER_ROW = 12  # that the LP may hold before the dearer half leaves
_USED = 1e-7


class Certificate(NamedTuple):
    """Every solution costs at least `bound`, and more by the reduced cost of any of its columns."""

    bound: float
    duals: Floats


class ColumnGeneration:
    """The LP always has a solution: a first column meets all rows alone, and costs `ceiling`.

    The pricer sees a moving average of the LP's duals (Neame, 2000), which jump about less. Any
    duals give a Lagrangian bound once the pricer has searched them fully.
    """

    def __init__(
        self,
        sides: tuple[Floats, Floats],
        first: Columns,
        ceiling: float,
        usual_cost: float,
        guess: Floats,
        run: Run,
    ) -> None:
        """`sides` are the rows' lower and upper ones, and the `guess` is at their duals."""
        (self.lower, self.upper), self.columns = sides, first
        self._run, self._centre, self._below = run, guess, -_TOLERANCE * usual_cost
        self._lp = MasterLp(_USUAL_COST / usual_cost, run)
        self._lp.add_rows(*sides, sparse.csr_array((len(guess), 0)))
        self._lp.add_columns(np.array([ceiling]), _whole_solution(*sides))
        self._lp.add_columns(first.costs, first.matrix)
        self._keys = set(first.keys())
        self.optimum = Optimum(ceiling, np.zeros(len(first)), guess)  # of the LP as it was solved
        self.proof: Certificate | None = None  # the best for the present rows
        self.iterations = 0

    def converge(self, pricer: Pricer, hear: Callable[[float], bool]) -> bool:
        """False if the run, the solver or the pricer gave out first.

        `hear` gets the best bound after each search, and says whether that is enough.
        """
        self.proof, effort, due = None, 0, self.iterations + _UNPROVEN
        full = pricer.efforts - 1
        while (solved := self._lp.solve()) is not None:
            self.iterations += 1
            self.optimum = Optimum(solved.value, solved.x[1:], self._signed(solved.duals))
            if self.iterations > due:  # this far from the end, the pricer may well give up
                due += self.iterations
                self._search(pricer, self._centre, full)
            weight, found = _SMOOTHING, None
            while found is None:
                self._centre = weight * self._centre + (1 - weight) * self.optimum.duals
                priced = self._search(pricer, self._centre, effort)
                if hear(self.proof.bound if self.proof else -math.inf):
                    return True
                found = self._helpful(priced.columns)
                if self._run.over() or (effort == full and priced.least == -math.inf):
                    return False
                if effort == full:
                    due = self.iterations + _UNPROVEN
                if found is None and weight:
                    weight = max(weight - _LESS_SMOOTHING, 0) if len(priced.columns) else 0.0
                elif found is None and effort == full:
                    return True
                elif found is None:
                    effort += 1
            self._drop_dear_columns()
            self.add_columns(found)
            effort = max(effort - 1, 0)
        return False

    def _search(self, pricer: Pricer, duals: Floats, effort: int) -> Priced:
        priced = pricer.price(duals, effort, self._below)
        side = np.where(duals > 0, self.lower, self.upper)
        terms = np.append(duals * np.where(duals != 0, side, 0), priced.least)
        bound = float(terms.sum() - _ROUNDING * np.abs(terms).sum())
        if bound > (self.proof.bound if self.proof else -math.inf):
            self.proof = Certificate(bound, duals)
        return priced

    def _signed(self, duals: Floats) -> Floats:
        side = np.where(duals > 0, self.lower, self.upper)
        return np.where(np.isfinite(side), duals, 0.0)

    def _helpful(self, offered: Columns) -> Columns | None:
        """The new ones, if any of them would lower the LP's value."""
        if not len(offered):
            return None
        first = {key: at for at, key in reversed(list(enumerate(offered.keys())))}
        new = offered.take(
            np.array([at for key, at in first.items() if key not in self._keys], int)
        )
        return new if (new.reduced(self.optimum.duals) < self._below).any() else None

    def add_columns(self, new: Columns) -> None:
        self._keys.update(new.keys())
        self._lp.add_columns(new.costs, new.matrix)
        self.columns = self.columns.joined(new)

    def _drop_dear_columns(self) -> None:
        most = _COLUMNS_PER_ROW * len(self.lower)
        if len(self.columns) > most:
            reduced = self.columns.reduced(self.optimum.duals)
            self.drop_columns(reduced > max(np.sort(reduced)[most // 2], -10 * self._below))

    def drop_columns(self, dropped: Mask) -> None:
        self._lp.drop_columns(np.append(False, dropped))
        self.columns = self.columns.take(~dropped)
        self._keys = set(self.columns.keys())

    def add_rows(self, lower: Floats, upper: Floats, coefficients: Coefficients) -> None:
        rows = coefficients(self.columns.items)
        self._lp.add_rows(lower, upper, sparse.hstack([_whole_solution(lower, upper), rows]))
        self.columns = self.columns.with_rows(rows)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self._centre, self.proof = np.append(self._centre, np.zeros(len(lower))), None

    def slack_rows(self) -> Mask:
        """Those that the LP's solution does not need. No column may have come or gone since."""
        activity = self.columns.matrix @ self.optimum.x
        return np.minimum(activity - self.lower, self.upper - activity) > _USED

    def drop_rows(self, dropped: Mask) -> None:
        self._lp.drop_rows(dropped)
        self.columns = self.columns.without_rows(dropped)
        self.lower, self.upper = self.lower[~dropped], self.upper[~dropped]
        self._centre, self.proof = self._centre[~dropped], None

    def support(self) -> tuple[Columns, Floats]:
        """The columns of the LP's solution, and their values."""
        used = np.flatnonzero(self.optimum.x > _USED)
        return self.columns.take(used), self.optimum.x[used]


def _whole_solution(lower: Floats, upper: Floats) -> sparse.csc_array:
    return sparse.csc_array(np.where(np.isfinite(lower), lower, upper)[:, None])
