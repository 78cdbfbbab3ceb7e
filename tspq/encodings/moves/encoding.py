"""The loop of the moves encoding: offer moves, make those that a sample chose, reweigh the rows."""

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves import couplers
from tspq.encodings.moves.arrays import ROUND
from tspq.encodings.moves.cuts import KeptCuts
from tspq.encodings.moves.offers import Offers
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.point import CurrentPoint
from tspq.encodings.moves.steps import StabilityCentre
from tspq.encodings.moves.weights import Weights
from tspq.errors import InputError
from tspq.presolve.structure import permutations
from tspq.program.bounds import bounded
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime import jit
from tspq.runtime.options import ByName, Options, positive
from tspq.translate.bits import steps_of
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo

_TIE = 1e-6  # of a typical cost: the reward for a move that changes nothing, to cross plateaus
_FORCED = 1.05  # in a local optimum each move is paid this multiple of the least loss
_INTERPRETED = 20_000  # entries, at most, of a program whose first round needs no compiled kernel
_REGROWTH = 2  # bits that the offer gains after a round that went well


class Moves:
    """A local search with penalty weights, in which only a sampler's samples change the point.

    The point starts at the values nearest to 0. A bit is a move: one variable's change, a chain of
    them, or an exchange in a permutation.
    """

    learns = True

    def __init__(self, options: Options) -> None:
        self._precision = options.take_by_name("precision", positive, None)

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        setting = setting or Setting()
        self._random = np.random.default_rng(setting.seed)
        if program.rows.matrix.nnz + program.quadratic.nnz > _INTERPRETED:
            jit.expect_heavy_use()
        steps = _steps(program, self._precision)
        _require_bounded_cost(program, steps)
        self._point = point = CurrentPoint(program, steps, setting.seed)
        grids = _disjoint(permutations(program), program.width)
        self._weights = Weights(point, grids)
        self._cuts = KeptCuts(point.rows)
        self._centre = StabilityCentre(point, program.recourse.leeway) if point.estimates else None
        self._most = self._size = setting.clique_size(min(P.bits, setting.max_bits or P.bits))
        self._offers = Offers(point, grids, self._most, setting.rigid, self._random)
        self._best: Floats | None = None
        self._value = self._least_violation = math.inf
        self._rounds = self._idle_rounds = self._moves = 0
        self._origin = point.values().copy()
        self._restarts, self._restart_at = 0, float(P.restart_rounds)
        self._styles = cycle(P.styles)
        self._style, self._bonus = next(self._styles), 0.0
        self._on_trial = False  # whether the point has gone to be checked
        self._checked: Floats | None = None  # the last that did

    def add_rows(self, rows: Rows) -> None:
        rows = self._point.take_planes(rows)
        if len(rows):
            kept, new = self._cuts.admit(rows)
            self._point.replace_rows(kept, new)
            self._weights.rows_replaced(kept)

    def fault(self) -> str | None:
        return None

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """The weights tune themselves."""

    def centre(self) -> Floats | None:
        return None

    def details(self) -> dict[str, object]:
        return {"moves": self._moves}

    def follow(self, point: Floats) -> None:
        self._point.move_to(point)
        self._on_trial = False
        if not self._point.broken().any():
            self.confirm(point)
            self._return_to_best()

    def confirm(self, point: Floats) -> None:
        if self._best is None:
            self._style = P.styles[0]
        self._best, self._idle_rounds = point, 0
        self._value = float(self._point.program.objective(point[None])[0])

    def current(self) -> Qubo:
        feasible = self._review()
        merits = self._offers.choose(self._size)
        self._bonus = _TIE * self._weights.unit
        centre, caution = self._centre, 0.0
        if centre is not None and (centre.tidying or not centre.exists):
            self._bonus *= -1
        else:
            caution = 0.0 if centre is None else centre.caution
            if feasible and len(merits) and merits.min() > 0:
                self._bonus += _FORCED * merits.min()
        return self._offers.qubo(self._bonus, caution)

    def observe(self, samples: Ints) -> Floats:
        """Returns the new point if it is worth checking, and else none."""
        self._point.state.counters[ROUND] += 1
        self._rounds += 1
        self._idle_rounds += 1
        if len(self._offers.offered):
            self._make_best(samples)
        if not self._worth_checking():
            return np.zeros((0, self._point.program.width))
        return self._point.values()[None]

    def _make_best(self, samples: Ints) -> None:
        """Make the moves of the sample with the best true merit, if that gains anything."""
        point, offers = self._point, self._offers
        merits = np.zeros(len(samples))
        arguments = point.model, point.state, offers.pool
        couplers.sample_merits(*arguments, offers.offered, np.ascontiguousarray(samples), merits)
        rewarded = merits - self._bonus * samples.sum(axis=1) + offers.forfeits(samples)
        best = rewarded.argmin()
        if not rewarded[best] < 0:
            if offers.pool.merit[offers.offered].min() < self._bonus:  # a gain was missed
                self._shrink()
            return
        chosen = offers.offered[samples[best] > 0]
        changed = point.state.trail_columns[: couplers.commit(*arguments, chosen)]
        longest = self._style.tenure if self._centre is None else P.centre_tenure
        tenures = 1 + (longest * self._random.random(len(changed))).astype(int)
        point.state.tabu[changed] = point.state.counters[ROUND] + tenures
        point.refresh_rows()
        self._size = min(self._most, self._size + _REGROWTH)
        self._moves += len(chosen)

    def _worth_checking(self) -> bool:
        """A point that may be the best solution, or the nearest to one, or that the LP must see."""
        point = self._point
        if violation := point.violation():
            nearest = self._best is None and violation < self._least_violation
            self._least_violation = min(violation, self._least_violation)
            return nearest
        if self._checked is not None and (self._checked == point.state.x).all():
            return False
        if self._centre is None and not point.cost() < self._value - _TIE * self._weights.unit:
            return False
        self._on_trial, self._checked = True, point.state.x.copy()
        return True

    def _review(self) -> bool:
        """Learn from the last round and its cuts. Returns whether all rows hold."""
        if not self._rounds:
            return False
        on_trial, self._on_trial = self._on_trial, False
        if self._centre is not None and not self._centre.judge(on_trial):
            return True
        patience = P.first_rounds if self._best is None else P.return_rounds
        if self._idle_rounds >= patience and not (self._centre and self._centre.tidying):
            self._change_style()
        broken = self._point.broken()
        self._cuts.age(broken)
        self._weights.update(broken, self._style)
        return not broken.any()

    def _change_style(self) -> None:
        self._idle_rounds = 0
        if self._best is None:
            if self._rounds >= self._restart_at and self._centre is None:
                self._restart()
            elif self._style is not P.seeking and not self._restarts:
                self._style = P.seeking
                self._weights.relax()
            return
        self._return_to_best()
        self._style = next(self._styles)
        self._weights.relax()

    def _restart(self) -> None:
        """The time to a first solution has a heavy tail, which new beginnings cut off."""
        self._restarts += 1
        self._restart_at = self._rounds + P.restart_rounds * P.restart_growth**self._restarts
        self._point.move_to(self._origin)
        self._weights.reset()
        self._style = P.styles[0] if self._restarts % 2 else P.seeking

    def _return_to_best(self) -> None:
        if self._best is not None:
            self._point.move_to(self._best)
            self._idle_rounds = 0
            if self._centre is not None:
                self._point.count_cost(True)
                self._centre.settle(self._value)

    def _shrink(self) -> None:
        """Couplers are exact for pairs only, so fewer moves at once are a safer guess."""
        self._size = max(min(P.fewest_bits, self._most), self._size // 2)


def _steps(program: Program, precision: ByName[float | None]) -> Floats:
    """How far each column moves at least; 0 for one that cannot, or that follows from others."""
    own: Mask = program.lower != program.upper
    own[program.products[:, 0]] = False
    own[program.recourse.estimates] = False
    return np.where(own, steps_of(program, own, precision), 0.0)


def _require_bounded_cost(program: Program, steps: Floats) -> None:
    """A variable may be unbounded, unless the point could follow it downhill for ever."""
    if np.isfinite([program.lower, program.upper])[:, steps > 0].all():
        return
    box = bounded(program, np.where(steps > 0, steps, 1.0))
    endless = ((program.cost < 0) & np.isinf(box.upper)) | (
        (program.cost > 0) & np.isinf(box.lower)
    )
    endless[program.recourse.linked] = False  # the LP's rows may hold these, and then cuts will
    factors = np.concatenate([*program.quadratic.nonzero(), program.products[:, 1:].ravel()])
    endless[factors] |= np.isinf(box.upper - box.lower)[factors]
    for at in np.flatnonzero(endless & (steps > 0))[:1]:
        raise InputError(
            f"the objective may be unbounded along {program.labels[at]}, since neither it nor "
            "the constraints state its bounds; give it bounds"
        )


def _disjoint(grids: list[Ints], width: int) -> list[Ints]:
    """An exchange in one permutation would break another that shares its columns."""
    taken, chosen = np.zeros(width, bool), []
    for grid in grids:
        columns = grid[grid >= 0]
        if not taken[columns].any():
            taken[columns] = True
            chosen.append(grid)
    return chosen
