"""Annealing on tours and an ant colony, as in Appendix A of Picariello and others."""

import math
import secrets
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from tspq import jit
from tspq.arrays import Floats, Ints
from tspq.instances.tours import InvalidTour
from tspq.options import Options, count
from tspq.reductions.best import Best
from tspq.routing import local_search
from tspq.routing.partition import bridged
from tspq.routing.tour_backend import TourBackend

_CHUNK = 50_000  # moves between looks at the clock


class _Baseline(TourBackend):
    module = distribution = "numba"

    def __init__(self, options: Options, seed: int | None) -> None:
        self.seed = secrets.randbelow(2**31) if seed is None else seed
        self._limit = options.take("iterations", count, None)
        self._random = np.random.default_rng(self.seed)

    def solve(self, best: Best) -> None:
        instance = best.instance
        costs = instance.matrix()
        real = costs[costs < np.inf]
        costs = bridged(costs - real.min(initial=0))
        if instance.fixed:  # a leg that is not a fixed one costs more than all else
            extra = np.full_like(costs, len(costs) * costs.max())
            for i, j in instance.fixed:
                extra[i, j] = extra[(j, i) if instance.symmetric else (i, j)] = 0
            costs += extra
        if len(costs) > 15:
            jit.expect_heavy_use()
        for tour in (
            self._search(costs, float(real.std()) if len(real) else 0, best)
            if len(costs) > 2
            else [np.arange(len(costs))]
        ):
            with suppress(InvalidTour):
                best.offer(np.roll(tour, -int(tour.argmin())).tolist(), self.name)
            best.run.report(stage=f"iteration {self.iterations}")
            if best.run.over():
                break
        local_search.polish(best, moved=0, finder=self.name)

    @abstractmethod
    def _search(self, costs: Floats, spread: float, best: Best) -> Iterator[Ints]: ...


class TourAnnealing(_Baseline):
    name = "tour-sa"
    summary = "tours only; simulated annealing on the order, then 2-opt"

    def _search(self, costs: Floats, spread: float, best: Best) -> Iterator[Ints]:
        n = len(costs)
        total, tour = self._limit or 100 * n * n, self._random.permutation(n)
        kept = tour.copy()
        state = np.array([0.0, 0.0, 0.0, 1.0])  # cost, best cost, idle moves, reheating
        while self.iterations < total:
            draws = self._random.random((min(_CHUNK, total - self.iterations), 4))
            _anneal(
                costs,
                tour,
                kept,
                state,
                draws,
                self.iterations,
                spread or 1.0,
                total // 100,
                best.instance.symmetric,
            )
            self.iterations += len(draws)
            yield kept


@jit.kernel
def _anneal(
    costs: Floats,
    tour: Ints,
    kept: Ints,
    state: Floats,
    draws: Floats,
    done: int,
    hottest: float,
    patience: int,
    symmetric: bool,
) -> None:
    n = len(tour)
    for k in range(len(draws)):
        i, j = 1 + int(draws[k, 0] * (n - 1)), 1 + int(draws[k, 1] * (n - 2))
        i, j = (i, j + 1) if j >= i else (j, i)
        a, b, c, d = tour[i - 1], tour[i], tour[j], tour[(j + 1) % n]
        p, q, move = tour[i + 1], tour[j - 1], int(draws[k, 2] * 3) if j > i + 1 else 0
        change = -costs[a, b] - costs[c, d]
        if move == 0:  # reverse
            change += costs[a, c] + costs[b, d]
            for at in range(i, i if symmetric else j):
                change += costs[tour[at + 1], tour[at]] - costs[tour[at], tour[at + 1]]
        elif move == 1:  # swap
            change += (
                costs[a, c] + costs[c, p] + costs[q, b] + costs[b, d] - costs[b, p] - costs[q, c]
            )
        else:  # insert b after c
            change += costs[a, p] + costs[c, b] + costs[b, d] - costs[b, p]
        heat = hottest * min(1.0, state[3] / (1 + math.log(1 + done + k)))
        if change <= 0 or draws[k, 3] < math.exp(-change / heat):
            state[0] += change
            if move == 0:
                for at in range((j - i + 1) // 2):
                    tour[i + at], tour[j - at] = tour[j - at], tour[i + at]
            else:
                for at in range(i, j if move == 2 else i):
                    tour[at] = tour[at + 1]
                tour[i], tour[j] = c if move == 1 else p, b
        state[2] += 1
        if state[0] < state[1]:
            state[1], state[2], state[3] = state[0], 0, 1
            for at in range(n):
                kept[at] = tour[at]
        elif state[2] > patience:
            state[2], state[3] = 0, 1.2 * state[3]


class AntColony(_Baseline):
    name = "aco"
    summary = "tours only; ant colony optimisation, then 2-opt"

    def _search(self, costs: Floats, spread: float, best: Best) -> Iterator[Ints]:
        n = len(costs)
        nearness = 1 / np.maximum(costs / (costs.mean() or 1), 1e-6)
        appeal, trail = np.maximum(nearness ** (2 + math.log(n)), 1e-200), np.ones((n, n))
        tours, shortest = np.zeros((min(2 * n, 50), n), np.int64), math.inf
        for _ in range(self._limit or 100 + 3 * n):
            _send_ants(trail * appeal, self._random.random(tours.shape), tours)
            after = np.roll(tours, -1, axis=1)
            lengths = costs[tours, after].sum(axis=1) + 1e-300
            shortest, self.iterations = min(shortest, lengths.min()), self.iterations + 1
            laid = np.bincount(
                (tours * n + after).ravel(), np.repeat(shortest / lengths / len(tours), n), n * n
            ).reshape(n, n)
            trail = np.clip(
                0.9 * trail + (laid + laid.T if best.instance.symmetric else laid), 0.01, 5
            )
            yield tours[lengths.argmin()]


@jit.kernel
def _send_ants(appeal: Floats, draws: Floats, tours: Ints) -> None:
    n = len(appeal)
    for ant in range(len(tours)):
        tour = tours[ant]
        for at in range(n):
            tour[at] = (at + int(draws[ant, 0] * n)) % n
        for step in range(1, n):
            row, total = appeal[tour[step - 1]], 0.0
            for at in range(step, n):
                total += row[tour[at]]
            at, left = step, draws[ant, step] * total - row[tour[step]]
            while left > 0 and at < n - 1:
                at += 1
                left -= row[tour[at]]
            tour[step], tour[at] = tour[at], tour[step]
