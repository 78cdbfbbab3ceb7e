"""Calls of the kernels that are slowest to compile, for a second core to make on a first run."""

import numpy as np
from scipy import sparse

from tspq.encodings.moves import candidates
from tspq.encodings.moves.arrays import Pool, Singles
from tspq.encodings.moves.candidates import LONGEST_CHAIN
from tspq.encodings.moves.oracle.chains import ClosedChains
from tspq.encodings.moves.oracle.forecast import Forecast
from tspq.encodings.moves.point import CurrentPoint
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime import jit

_ROOM = 64  # moves in the pool, which is more than two binaries allow


def ejection_chains() -> None:
    jit.expect_heavy_use()
    point, pool, columns = _one_of_two(), _pool(), np.zeros(0, np.int64)
    singles = Singles(*np.zeros((2, point.program.width)))
    candidates.add_chains(point.model, point.state, pool, 0, columns, singles, 0)
    candidates.add_singles(point.model, point.state, pool, 0, columns, singles.values)


def closed_chains() -> None:
    jit.expect_heavy_use()
    point, random = _one_of_two(), np.random.default_rng(0)
    chains = ClosedChains(point, 1, random)
    forecast = Forecast(chains.equalities, point.program.cost, random)
    chains.add(_pool(), 0, forecast.parts(point.state.x, wanted=False), np.inf, np.inf)


def _pool() -> Pool:
    return Pool.empty(_ROOM, _ROOM * LONGEST_CHAIN)


def _one_of_two() -> CurrentPoint:
    ones, yes = np.ones(2), np.ones(2, bool)
    rows = Rows.of([Cut(np.arange(2), ones, lower=1, upper=1)], width=2)
    program = Program(ones, sparse.csr_array((2, 2)), 0 * ones, ones, yes, rows, ["a", "b"])
    return CurrentPoint(program, steps=ones, fluid=~yes, seed=0)
