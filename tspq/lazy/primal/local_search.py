"""The samplers' local search as a primal heuristic, with descent in the sampler's place."""

import math
import time
from contextlib import nullcontext

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.encodings.moves import Moves
from tspq.encodings.moves.encoding import fluid_columns
from tspq.errors import InputError
from tspq.lazy.search.records import LP_SECONDS
from tspq.lazy.search.search import Search
from tspq.program.conditioning import without_big_ms
from tspq.program.rows import Cut
from tspq.runtime import jit
from tspq.runtime.jit import lean_kernel
from tspq.runtime.options import Options
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Effort, Qubo

# Work is counted in solves of an LP.
_ROUND, _ASK = 6.0, 1.5  # an ask is a call of the separators
_DELAY = 1500  # of the other heuristics, in a solve without a time limit
_NOISE = 0.5  # at most, of the mean bias; it varies the descents as heat varies anneals
_SLOW = 0.02  # seconds of the mean ask, above which asks are counted by their time


class LocalSearch:
    """It is `usable` unless the model has no lazy rows, or columns that only an LP can set."""

    def __init__(self, search: Search, random: Generator) -> None:
        self._search, self._random = search, random
        program = search.program
        movable = program.integer | fluid_columns(program) | (program.lower == program.upper)
        self.usable = bool(search.separators and movable.all())
        self._hurried = search.run.limit < math.inf
        self._moves: Moves | None = None
        self._known: Floats | None = None  # the last solution that it was told of
        self._next: Floats | None = None
        self._asks, self._ask_seconds = 0, 0.0

    def ready(self, work: float) -> bool:
        """After so much work of the other heuristics.

        Under a time limit the solve goes on without it while its kernels are first compiled. Any
        other solve waits for them, so that a seed repeats it, but only once it has proved long.
        """
        if not self._hurried:
            return self.usable and work > _DELAY
        return self.usable and (self._moves is not None or not jit.is_compiling())

    def visit(self, x: Floats) -> None:
        """Go on from this whole point in the next round."""
        self._next = x

    def round(self) -> float:
        """Returns the work that it took."""
        asks_before = self._asks
        try:
            with jit.compiled_only() if self._hurried else nullcontext():
                self._moves = self._moves or self._encoded()
                self._move(self._moves)
        except jit.Compiling:
            self._moves = self._known = None
        mean = self._ask_seconds / max(self._asks, 1)
        return _ROUND + (self._asks - asks_before) * (mean / LP_SECONDS if mean > _SLOW else _ASK)

    def _encoded(self) -> Moves | None:
        moves = Moves(Options())
        setting = Setting(seed=int(self._random.integers(2**31 - 1)), oracle=self._ask)
        try:
            moves.encode(without_big_ms(self._search.program), setting)
        except InputError:  # the point could go downhill for ever
            self.usable = False
            return None
        return moves

    def _move(self, moves: Moves | None) -> None:
        if moves is None:
            return
        search, best = self._search, self._search.best
        if best is not None and best is not self._known:
            moves.follow(best)
            moves.confirm(best)
        if self._next is not None:
            moves.follow(self._next)
            self._next = None
        moves.observe(_descents(moves.current(), self._random))
        if search.best is not None and search.best is not best:
            moves.confirm(search.best)
        self._known = search.best

    def _ask(self, x: Floats) -> list[Cut] | None:
        began = time.thread_time()
        cuts = self._search.consult(x)
        if cuts is not None:
            self._asks += 1
            self._ask_seconds += time.thread_time() - began
            self._search.record_cuts(cuts)
        return cuts


def exercise() -> None:
    """Call the kernel that only a long solve reaches."""
    qubo = Qubo(["bit"])
    qubo.effort = Effort(reads=1, sweeps=1)
    _descents(qubo, np.random.default_rng(0))


def _descents(qubo: Qubo, random: Generator) -> Ints:
    assert qubo.effort is not None
    samples, upper = np.zeros((qubo.effort.reads, len(qubo)), np.int8), qubo.quadratic.toarray()
    noise = _NOISE * random.random() * np.abs(qubo.linear).sum() / max(len(qubo), 1)
    fields = qubo.linear + noise * random.standard_normal(samples.shape)
    _descend(fields, upper + upper.T, samples, np.zeros(len(qubo)))
    return samples


@lean_kernel
def _descend(fields: Floats, couplers: Floats, samples: Ints, used: Floats) -> None:
    """Each sample sets the bit that gains most, and so on. Bits that no earlier one has go first,
    since they are the next to be tried if the separator rejects those.
    """
    for sample in range(len(samples)):
        field = fields[sample]
        while True:
            best = -1
            for bit in range(len(field)):
                gains = field[bit] < 0 and not samples[sample, bit]
                if gains and (best < 0 or (used[bit], field[bit]) < (used[best], field[best])):
                    best = bit
            if best < 0:
                break
            samples[sample, best], used[best] = 1, 1
            for bit in range(len(field)):
                field[bit] += couplers[best, bit]
