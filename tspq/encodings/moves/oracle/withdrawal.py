"""The kernel that takes out of each sample the moves that the cuts blame. It never adds one."""

from typing import NamedTuple

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.arrays import CHANGES, Model, Pool, State
from tspq.encodings.moves.couplers import try_move
from tspq.encodings.moves.merit import undo
from tspq.encodings.moves.oracle.parts import Parts, added_risk
from tspq.runtime.jit import lean_kernel


class Terms(NamedTuple):
    """On which a move stays. If none of a sample's moves gains, `forced` losing ones may stay."""

    offered: Ints
    bonus: float  # the most that a losing move may lose
    tie: float  # and the least that any other must gain
    forced: int


@lean_kernel
def withdraw(
    model: Model,
    state: State,
    pool: Pool,
    parts: Parts,
    terms: Terms,
    samples: Ints,
    kept: Ints,
    merits: Floats,
) -> None:
    """Go through each sample's moves, the best first, and keep those that still pay.

    A sample's merit is the total of its gains, or the mean of its losses; infinite if none is kept.
    """
    for sample in range(len(samples)):
        merits[sample], count = np.inf, 0
        for losing in (False, True):
            total = 0.0
            for bit in range(len(terms.offered)):
                kept[sample, bit] = 0
                if not samples[sample, bit] or (losing and count == terms.forced):
                    continue
                move, length, free = terms.offered[bit], state.counters[CHANGES], True
                for k in range(pool.start[move], pool.start[move + 1]):
                    for other in range(length):
                        free &= state.trail_columns[other] != pool.columns[k]
                merit = try_move(model, state, pool, move) if free else np.inf
                pays = merit < (terms.bonus if losing else -terms.tie)
                allowed_risk = parts.most * (1 + count / 2)
                if pays and (count == 0 or added_risk(state, parts) <= allowed_risk):
                    kept[sample, bit], count, total = 1, count + 1, total + merit
                else:
                    undo(model, state, length)
            undo(model, state, 0)
            if count:
                merits[sample] = total / count if losing else total
                break
