"""The moves encoding where a formulation's guide lists the moves."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.guide import Guide, Neighbours
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.program.program import Program
from tspq.program.rows import Rows, row_reduce
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Effort, Qubo

_FORCED = 1.05  # in a local optimum each move is paid this multiple of the least loss
_TIE = 1e-6  # of a typical cost
_BROKEN = 1e-9  # the least breach that counts


class GuidedMoves:
    """A tabu search with penalty weights (Cordeau, Laporte and Mercier, 2001), whose steps a
    sampler picks. The point starts at 0, and only samples change it.

        merit = cost + weights @ (the guide's excess, the rows' violations)

    A weight rises in each round in which its part is broken, and else falls. A variable that has
    fallen stays for some rounds, and a move that loses pays for how often its variables have risen.
    """

    learns = True

    def __init__(self, guide: Guide) -> None:
        self._guide = guide

    def encode(self, program: Program, setting: Setting | None = None) -> None:
        setting = setting or Setting()
        self._program, self._rows = program, program.rows
        self._random = np.random.default_rng(setting.seed)
        self._most = setting.clique_size(min(P.bits, setting.max_bits or P.bits))
        self._unit = float(np.median(program.cost_sizes)) if len(program.cost_sizes) else 1.0
        self._x, self._rises = np.zeros((2, program.width))
        self._tabu_until = np.zeros(program.width)
        self._weights = np.zeros(0)
        self._best: Floats | None = None
        self._value = math.inf
        self._rounds = self._idle_rounds = self._moves = 0
        self._neighbours = self._look()

    def add_rows(self, rows: Rows) -> None:
        """These come from other separators than the guide's own."""
        self._rows = self._rows.joined(rows)

    def fault(self) -> str | None:
        return None

    def tune(self, draw: Callable[[Qubo], Ints]) -> None:
        """The weights tune themselves."""

    def centre(self) -> Floats | None:
        return None

    def details(self) -> dict[str, object]:
        return {"moves": self._moves}

    def follow(self, point: Floats) -> None:
        if (neighbours := self._guide.neighbours(point, self._random)) is not None:
            self._x, self._neighbours = point.copy(), neighbours

    def confirm(self, point: Floats) -> None:
        self._best, self._idle_rounds = point, 0
        self._value = float(self._program.cost @ point)

    def current(self) -> Qubo:
        if self._idle_rounds >= P.guided_return_rounds and self._best is not None:
            self._idle_rounds = 0
            self.follow(self._best)
        self._reweigh()
        merits = self._merits()
        offered = np.argsort(merits, kind="stable")[: self._most]
        self._offered = offered = offered[merits[offered] < np.inf]
        qubo = Qubo(range(len(offered)))
        qubo.effort, qubo.clique = Effort(P.reads, P.sweeps), self._most
        if len(offered):
            self._write(qubo, merits[offered], self._neighbours.parts[offered])
        return qubo

    def observe(self, samples: Ints) -> Floats:
        """Returns the new point if it may be the best solution, and else none."""
        self._rounds += 1
        self._idle_rounds += 1
        if len(self._offered):
            clashes = ((samples @ self._clashes) * samples).any(axis=1)
            energies = np.where(clashes, np.inf, samples @ self._biases)
            if energies.min() < 0:
                self._make(self._offered[samples[energies.argmin()] > 0])
        self._neighbours = self._look()
        cheaper = self._program.cost @ self._x < self._value - _TIE * self._unit
        if cheaper and self._breaches().max(initial=0) <= _BROKEN:
            return self._x[None].copy()
        return np.zeros((0, len(self._x)))

    def _look(self) -> Neighbours:
        neighbours = self._guide.neighbours(self._x, self._random)
        assert neighbours is not None
        return neighbours

    def _breaches(self) -> Floats:
        rows, activity = self._rows, self._rows.matrix @ self._x
        return np.append(self._neighbours.excess, _violations(activity, rows.lower, rows.upper))

    def _reweigh(self) -> None:
        broken = self._breaches() > _BROKEN
        first = np.full(len(broken) - len(self._weights), P.guided_weight * self._unit)
        factor = (1 + P.guided_growth * self._random.random()) ** np.where(broken, 1, -1)
        weights = np.append(self._weights, first) * factor
        self._weights = weights.clip(P.guided_least * self._unit, P.most_weight * self._unit)

    def _merits(self) -> Floats:
        """What each move changes alone; infinite if it is not allowed."""
        program, rows, changes = self._program, self._rows, self._neighbours.changes
        kinds = len(self._neighbours.excess)
        merits = changes @ program.cost + self._neighbours.excess_changes @ self._weights[:kinds]

        shifts = sparse.csr_array(changes @ rows.matrix.T)
        at = shifts.indices
        before, sides = (rows.matrix @ self._x)[at], (rows.lower[at], rows.upper[at])
        more = _violations(before + shifts.data, *sides) - _violations(before, *sides)
        merits += row_reduce(np.add, self._weights[kinds + at] * more, shifts, 0)

        columns, rising = changes.indices, changes.data > 0
        wear = row_reduce(np.add, rising * self._rises[columns], changes, 0) / (1 + self._rounds)
        scale = max(self._unit, self._weights @ self._breaches())  # or heavy weights would drown it
        merits += (merits >= 0) * P.guided_wear * scale * wear
        merits += _TIE * self._unit * self._random.random(len(merits))
        outside = self._x[columns] + changes.data > program.upper[columns]
        tabu = rising & (self._tabu_until[columns] > self._rounds)
        return np.where(row_reduce(np.maximum, tabu | outside, changes, 0) > 0, np.inf, merits)

    def _write(self, qubo: Qubo, merits: Floats, parts: Ints) -> None:
        """Biases are clipped to the best gain, so that a device can tell the good moves apart."""
        least = float(merits[0])
        if least > -_TIE * self._unit:
            merits = merits - _FORCED * least - P.guided_slack * self._unit
        gain = float(-merits[0])
        shared = (parts[:, None, :, None] == parts[None, :, None, :]).any(axis=(2, 3))
        self._biases, self._clashes = np.minimum(merits, gain), np.triu(shared, 1)
        qubo.linear = self._biases.copy()
        gains = np.maximum(-merits, 0)
        qubo.set_dense(self._clashes * (np.minimum(gains[:, None], gains) + gain / 2))
        qubo.temperatures = P.guided_hot * gain, P.guided_cold * gain

    def _make(self, moves: Ints) -> None:
        change = self._neighbours.changes[moves].sum(axis=0)
        self._x = self._x + change
        self._rises += change > 0
        fallen = np.flatnonzero(change < 0)
        self._tabu_until[fallen] = self._rounds + self._random.uniform(*P.guided_tenure)
        self._moves += len(moves)


def _violations(activity: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.maximum(np.maximum(lower - activity, activity - upper), 0)
