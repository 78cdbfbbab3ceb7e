"""Choose the moves that a round offers, and write them as a QUBO."""

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.encodings.moves import candidates, couplers
from tspq.encodings.moves.arrays import Pool, Singles
from tspq.encodings.moves.candidates import LONGEST_CHAIN
from tspq.encodings.moves.couplers import Touches
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.encodings.moves.parameters import Round
from tspq.encodings.moves.point import CurrentPoint
from tspq.translate.qubo import Effort, Qubo

_SEEDS = 256  # of chains in one round, at most
_CLOSED_CHAINS = 1500  # that one round may list
_TOUCHES = 200_000  # of rows by the offered moves; couplers ignore any beyond
_COLDEST = 1e-3  # of the typical change in merit


class Offers:
    """`offered` are the moves of `pool` that are this round's bits, at `most` so many.

    An `analog` sampler cannot tell small coefficients apart beside large ones.
    """

    def __init__(
        self, point: CurrentPoint, grids: list[Ints], size: Round, analog: bool, random: Generator
    ) -> None:
        self._point, self.grids, self._random = point, grids, random
        self.size, self.most, self._analog = size, size.bits, analog
        room = size.breadth * (_SEEDS + _CLOSED_CHAINS) + (self.most + 2) * (1 + len(grids))
        self.pool = Pool.empty(room, room * LONGEST_CHAIN)
        self.offered: Ints = np.zeros(0, np.int64)
        self._singles = Singles(*np.zeros((2, point.program.width)))
        self._touches = Touches.empty(0, _TOUCHES)
        self._forfeits: Floats | None = None

    def choose(self, count: int) -> Floats:
        """Offer so many moves at most. Returns the change in merit that each makes alone."""
        singles, moves = self.fill_pool(count)
        distinct = self.distinct(moves)
        single, compound = np.sort(distinct[distinct < singles]), distinct[distinct >= singles]
        room = max(round(count * P.compound_share), count - len(single))
        compound = self.best_first(compound, self.pool.merit)[:room]
        self.offered = np.concatenate([compound, single[: count - len(compound)]])
        return self.pool.merit[self.offered]

    def fill_pool(self, count: int) -> tuple[int, int]:
        """Returns the number of single changes, which come first, and that of all moves."""
        model, state, pool = self._point.model, self._point.state, self.pool
        away, back = self._ranked_columns()
        complete = [(grid, place) for grid in self.grids if len(place := self._places(grid))]
        free = np.ones(len(state.x), bool)
        for grid, _ in complete:
            free[grid[grid >= 0]] = False
        sides = [side[free[side]][:count] for side in (away, back)]
        sides.sort(key=lambda side: self._singles.merits[side[:1]].sum())
        columns = _by_turns(*sides)[:count]
        moves = singles = candidates.add_singles(
            model, state, pool, 0, columns, self._singles.values
        )
        for grid, place in complete:
            moves = self._add_exchanges(grid, place, moves, count)
        seeds = self._seeds(self._menders(), away, back)
        work = self.size.breadth * P.chain_work
        moves = candidates.add_chains(model, state, pool, moves, seeds, self._singles, work)
        return singles, moves

    def distinct(self, moves: int) -> Ints:
        """Among so many of the pool, one of each move that is possible and changes anything."""
        pool = self.pool
        _, first = np.unique(pool.key[:moves], return_index=True)
        return first[(pool.key[first] != 0) & np.isfinite(pool.merit[first])]

    def qubo(
        self, linear: Floats, reads: int, caution: float = 0.0, barred: float = np.inf
    ) -> Qubo:
        """The couplers are exact for any two moves, and for moves that share no row.

        But each two forfeit `caution` times the smaller of their gains, and two whose coupler
        would reach `barred` merely exclude each other.
        """
        qubo = Qubo(range(len(self.offered)))
        qubo.effort, qubo.clique = Effort(reads, self.size.sweeps), self.most
        if not len(qubo):
            return qubo
        pairs = self._couplers()
        sizes = np.sort(np.abs(linear[linear != 0])) if linear.any() else np.ones(1)
        typical = float(sizes[len(sizes) // 4])

        # Two moves that share a variable must cost more together than either could gain.
        clash = ~(np.abs(pairs) < barred)
        pairs[clash] = 0
        relief = -np.minimum(pairs, 0)
        gain = np.maximum(-linear, 0) + np.maximum(relief.max(axis=0), relief.max(axis=1))
        pairs[clash] = (gain[:, None] + gain + typical)[clash]
        self._forfeits = None
        if caution:
            gain = np.maximum(-linear, typical / 10)
            self._forfeits = np.triu(caution * np.minimum(gain[:, None], gain), 1)
            pairs += self._forfeits
        if self._analog:
            linear, pairs = _narrowed(linear, pairs, typical)
        qubo.linear = linear.copy()
        qubo.set_dense(pairs)
        qubo.start = np.zeros(len(qubo), np.int8)  # the current point
        qubo.temperatures = P.hot * typical, P.cold * sizes[0] + _COLDEST * typical
        return qubo

    def forfeits(self, samples: Ints) -> Floats | float:
        """What caution has added to each sample's energy."""
        return 0.0 if self._forfeits is None else ((samples @ self._forfeits) * samples).sum(axis=1)

    def _couplers(self) -> Floats:
        model, state, offered = self._point.model, self._point.state, self.offered
        lines = len(state.rows) + len(state.x)
        if len(self._touches.head) != lines:
            self._touches = self._touches._replace(head=np.full(lines, -1))
        pairs = np.zeros((len(offered), len(offered)))
        couplers.couple(model, state, self.pool, offered, self._touches, pairs)
        return pairs

    def _ranked_columns(self) -> tuple[Ints, Ints]:
        """Those that would move away from 0, and those that would move back; the best first.

        Most variables lie at 0, so in one list the few that could return would be lost.
        """
        state, (values, merits) = self._point.state, self._singles
        candidates.best_values(self._point.model, state, self._singles)
        ranked = self.best_first(np.flatnonzero(merits < np.inf), merits)
        returns = np.abs(values[ranked]) < np.abs(state.x[ranked])
        return ranked[~returns], ranked[returns]

    def best_first(self, choices: Ints, merits: Floats) -> Ints:
        shuffled = self._random.permutation(choices)  # for ties
        return shuffled[np.argsort(merits[shuffled], kind="stable")]

    def _seeds(self, *sides: Ints) -> Ints:
        """Columns from these lists by turns, the better ones more often."""
        picks, count = [], self.size.breadth * _SEEDS // len(sides)
        for side in sides:
            shares = self._random.random(count if len(side) else 0) ** P.seed_bias
            picks.append(side[(len(side) * shares).astype(int)])
        seeds = _by_turns(*picks)
        return seeds[np.sort(np.unique(seeds, return_index=True)[1])]

    def _menders(self) -> Ints:
        """The columns whose best change helps one of a few broken rows; the best first.

        Most break another row, so among all columns they would rank behind every idle one.
        """
        point, (values, merits) = self._point, self._singles
        rows, sides = np.nonzero(point.broken())
        entries = point.model.by_row
        found: list[Ints] = [np.zeros(0, np.int32)]
        for at in self._random.permutation(len(rows))[: self.size.breadth * P.focus_rows].tolist():
            own = slice(entries.start[rows[at]], entries.start[rows[at] + 1])
            columns = entries.places[own]
            rise = entries.values[own] * (values[columns] - point.state.x[columns])
            found.append(columns[rise < 0 if sides[at] else rise > 0])
        columns = np.concatenate(found).astype(np.int64)
        return self.best_first(columns[merits[columns] < np.inf], merits)

    def _places(self, grid: Ints) -> Ints:
        """Where each item of the permutation is; empty unless the point makes it one."""
        taken = (self._point.state.x[grid] == 1) & (grid >= 0)
        complete = (taken.sum(axis=0) == 1).all() and (taken.sum(axis=1) == 1).all()
        return taken.argmax(axis=1) if complete else np.zeros(0, np.int64)

    def _add_exchanges(self, grid: Ints, place: Ints, moves: int, count: int) -> int:
        model, state = self._point.model, self._point.state
        merits = np.full(grid.shape, np.inf)
        candidates.exchange_merits(model, state, grid, place, merits)
        pairs = np.argsort(merits, axis=None, kind="stable")[:count]
        pairs = pairs[merits.ravel()[pairs] < np.inf]
        return candidates.add_exchanges(model, state, self.pool, moves, grid, place, pairs)


def _by_turns(*lists: Ints) -> Ints:
    ranks = np.concatenate([np.arange(len(each)) for each in lists])
    return np.concatenate(lists)[np.argsort(ranks, kind="stable")]


def _narrowed(linear: Floats, pairs: Floats, typical: float) -> tuple[Floats, Floats]:
    """Clip the coefficients to a few times the best gain, which keeps every sign."""
    limit = max(-linear.min(), typical)
    widest = P.device_range * limit
    losses = np.maximum(linear, limit)
    shrunk = limit / np.maximum(losses[:, None], losses)  # relief shrinks with what it relieves
    pairs = np.where(pairs < 0, pairs * shrunk, pairs)
    return np.minimum(linear, limit), pairs.clip(-widest, widest)
