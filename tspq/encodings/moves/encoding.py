"""The moves encoding: a local search in which a QUBO's bits are moves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves import exercises
from tspq.encodings.moves.offers import Offers
from tspq.encodings.moves.oracle.walk import OracleWalk
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.penalty_walk import PenaltyWalk
from tspq.encodings.moves.point import CurrentPoint
from tspq.encodings.moves.walk import Walk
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

_FLUID_STEP = 1e-7  # and no step costs more than this share of the least cost
_INTERPRETED = 20_000  # entries, at most, of a program whose first round needs no compiled kernel


class Moves:
    """Only a sampler's samples change the point, which starts at the values nearest to 0.

    A bit is a move: one variable's change, a chain of them, or an exchange in a permutation.
    """

    learns = True
    walk: Walk

    def __init__(self, options: Options) -> None:
        self._precision = options.take_by_name("precision", positive, None)

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        setting = setting or Setting()
        random = np.random.default_rng(setting.seed)
        if program.rows.matrix.nnz + program.quadratic.nnz > _INTERPRETED:
            jit.expect_heavy_use()
        has_grid = np.array([step is not None for step in self._precision.of(program.labels)], bool)
        fluid = fluid_columns(program) & ~has_grid & (setting.oracle is not None)
        steps = _steps(program, self._precision, fluid)
        _require_bounded_cost(program, steps)
        point = CurrentPoint(program, steps, fluid, setting.seed)
        grids = _disjoint(permutations(program), program.width)
        size = P.frugal if setting.frugal else P.usual
        wanted = P.device_bits if setting.rigid else size.bits
        size = replace(size, bits=setting.clique_size(min(wanted, setting.max_bits or wanted)))
        offers = Offers(point, grids, size, setting.rigid, random)
        if setting.oracle is None:
            jit.expect_later(exercises.ejection_chains)
            self.walk = PenaltyWalk(point, offers, random, setting.runners_up)
        else:
            jit.expect_later(exercises.closed_chains)
            self.walk = OracleWalk(point, offers, random, setting.oracle)

    def add_rows(self, rows: Rows) -> None:
        self.walk.add_cuts([rows.cut(row) for row in range(len(rows))])

    def fault(self) -> str | None:
        return None

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """The weights tune themselves."""

    def centre(self) -> Floats | None:
        return None

    def meaning(self, qubo: Qubo) -> dict[str, object]:
        """What each move adds to the variables, and their values before any is made."""
        program, pool, x = self.walk.point.program, self.walk.offers.pool, self.walk.point.values()
        bits = []
        for bit, move in enumerate(self.walk.offers.offered.tolist()):
            own = slice(pool.start[move], pool.start[move + 1])
            columns = pool.columns[own]
            adds = program.named(columns, pool.values[own] - x[columns])
            bits.append({"name": f"move {bit}", "adds": adds})
        return {"point": program.named(np.flatnonzero(x), x[x != 0]), "bits": bits}

    def classical_help(self) -> set[str]:
        withdrawal = {"withdrawal of moves"} if isinstance(self.walk, OracleWalk) else set()
        return {"choice of moves"} | withdrawal

    def details(self) -> dict[str, object]:
        return {"moves": self.walk.moves}

    def follow(self, point: Floats) -> None:
        self.walk.follow(point)

    def confirm(self, point: Floats) -> None:
        self.walk.confirm(point)

    def current(self) -> Qubo:
        return self.walk.offer()

    def observe(self, samples: Ints) -> Floats:
        return self.walk.observe(samples)


def fluid_columns(program: Program) -> Mask:
    """A lone continuous column that only inequalities hold, such as a makespan.

    Its best value is always at the side of a row, so the walk with an oracle needs no LP for it.
    """
    fluid: Mask = ~program.integer & (program.lower != program.upper)
    rows = program.rows
    if fluid.sum() != 1 or not program.integer.any() or not program.linear:
        return np.zeros(program.width, bool)
    in_equality = np.zeros(program.width, bool)
    in_equality[rows.select(rows.lower == rows.upper).matrix.indices] = True
    cheap_end = np.where(program.cost < 0, program.upper, program.lower)
    return fluid & ~in_equality & np.isfinite(cheap_end)


def _steps(program: Program, precision: ByName[float | None], fluid: Mask) -> Floats:
    """How far each column moves at least; 0 for one that cannot, or that follows from others."""
    own: Mask = program.lower != program.upper
    own[program.products[:, 0]] = False
    own[program.recourse.estimates] = False
    steps = np.where(own, steps_of(program, own & ~fluid, precision), 0.0)
    if fluid.any():
        own_cost = abs(program.cost[fluid][0])
        scale = min(program.gap.smallest / own_cost, 1) if own_cost else 1
        steps[fluid] = 10 ** np.floor(np.log10(_FLUID_STEP * scale))
    return steps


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
