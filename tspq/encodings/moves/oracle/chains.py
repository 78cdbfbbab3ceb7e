"""Set up the search for closed chains at the current point."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask
from tspq.encodings.moves.arrays import Compressed, Pool
from tspq.encodings.moves.oracle import closed
from tspq.encodings.moves.oracle.closed import CLOSERS, Limits, Links, Stack
from tspq.encodings.moves.oracle.parameters import PARAMETERS as P
from tspq.encodings.moves.oracle.parts import Parts
from tspq.encodings.moves.point import CurrentPoint

_ANSWERS = 14  # that are kept for a side; some will not fit the chain in hand
_SEEN = 16381  # places in the table of keys; a prime
_WITHIN = 1e-9  # of a step, by which rounding may pass a bound
_LEAST_BOUND = 0.05  # of a typical cost
_WIDER = 1.3, 2.0  # than the last round's bound, if it listed enough moves and if not


class ClosedChains:
    """`equalities` has a line for each column: what a step adds to each stated equality.

    After `add`, `blocked` marks the rows that stood against a gain.
    """

    def __init__(self, point: CurrentPoint, breadth: int, random: Generator) -> None:
        self._point, self._random = point, random
        self._listed, self._work = breadth * P.listed, breadth * P.work
        stated, steps = point.table.stated, point.model.step
        self.is_equality: Mask = stated.lower == stated.upper
        only_equalities = sparse.diags_array(1.0 * self.is_equality) @ stated.matrix
        by_column = sparse.csr_array(sparse.diags_array(steps) @ only_equalities.T)
        by_column.eliminate_zeros()
        self.equalities, self._lengths = by_column, np.diff(by_column.indptr)

        signature = by_column @ (random.integers(2**20, 2**30, len(stated)) / stated.smallest)
        slots, columns = 2 * len(steps) + 1, np.flatnonzero(self._lengths)
        where = (np.abs(signature[columns]) + 0.5).astype(np.int64) % slots, columns
        by_signature = sparse.csr_array((signature[columns], where), (slots, len(steps)))
        self._fixed = Compressed.of(by_column), signature, Compressed.of(by_signature)
        self._potentials = np.zeros(len(steps))  # summed over each column's equalities
        self._bound = np.inf
        self.blocked: Mask = np.zeros(len(stated), bool)

    def add(self, pool: Pool, moves: int, parts: Parts, ceiling: float, record: float) -> int:
        """List moves with a merit below `ceiling`. Returns the number that the pool then has."""
        point, links = self._point, self._links()
        seeds, bound = self._seeds(links.price), float(min(self._bound, ceiling))
        breadth = np.array(P.deep if self._random.random() < P.deep_share else P.shallow)
        seed_work = self._work // min(len(seeds) + 1, P.least_seeds)
        limits = Limits(breadth, bound, float(record), P.obstacles, self._work, seed_work)
        stack = _stack(len(breadth) + 1, self._listed, bound)
        end = closed.add_closed_chains(
            point.model, point.state, links, parts, limits, stack, seeds, pool, moves
        )
        self.blocked = links.blocked[: len(self.is_equality)]
        wider = _WIDER[end - moves < self._listed] * stack.best.max()
        self._bound = max(wider, _LEAST_BOUND * point.unit)
        if end - moves < self._listed // 2:
            self._bound = np.inf
        return end

    def _links(self) -> Links:
        model, x = self._point.model, self._point.state.x
        own = self._point.slopes() * model.step
        price = np.outer(own - self._potentials, [-1.0, 1.0])
        least_room = (1 - _WITHIN) * model.step
        price[x - model.lower < least_room, 0] = np.inf
        price[model.upper - x < least_room, 1] = np.inf
        price[(model.step == 0) | model.fluid] = np.inf
        rows = len(self._point.table)
        answers = np.empty((2 * rows, _ANSWERS + 1), np.int32)
        answers[:, 0] = -2
        residual, blocked = np.zeros(len(self.is_equality)), np.zeros(rows, bool)
        links = Links(*self._fixed, price.ravel(), answers, residual, blocked)
        closed.balance(model, links, self._random.permutation(np.flatnonzero(self.is_equality)))
        balanced = np.where(price[:, 1] < np.inf, price[:, 1], -price[:, 0])
        self._potentials = np.where(np.isfinite(balanced), own - balanced, 0)
        return links

    def _seeds(self, price: Floats) -> Ints:
        """Each change that gains or leads towards 0, once for each of its first two equalities."""
        x = self._point.state.x
        back = np.column_stack([x > 0, x < 0]).ravel()
        changes = np.flatnonzero((price < np.inf) & (back | (price < 0)))
        twice = self._lengths[changes // 2] > 1
        return self._random.permutation(np.append(2 * changes, 2 * changes[twice] + 1))


def _stack(places: int, listed: int, bound: float) -> Stack:
    return Stack(
        change=np.zeros(places, np.int64),
        options=np.zeros((places, CLOSERS + _ANSWERS), np.int64),
        left=np.zeros(places, np.int64),
        price=np.zeros(places),
        signature=np.zeros(places),
        key=np.zeros(places),
        tabu=np.zeros(places, np.int64),
        obstacles=np.zeros(places, np.int64),
        merit=np.zeros(places),
        changes=np.zeros(places, np.int64),
        pending=np.zeros(places, np.int64),
        best=np.full(listed, bound),
        seen=np.zeros(_SEEN),
    )
