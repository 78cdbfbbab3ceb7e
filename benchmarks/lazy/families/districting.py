"""Contiguous districts on a grid. The model is models/districts.py."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np

from benchmarks.lazy.families.problem import chosen, reached, require
from models import districts

_ROUNDING = 1e-9  # of a population that is exactly at its limit


@dataclass(frozen=True)
class Districting:
    population: list[list[int]]
    seats: list[tuple[int, int]]
    tolerance: float

    separate = staticmethod(districts.contiguity_cuts)

    def build(self) -> Any:
        return districts.build(self.population, self.seats, self.tolerance)

    def check(self, model: Any) -> float:
        given, people = chosen(model.x), np.array(self.population)
        covered = sorted((row, column) for row, column, _ in given)
        require(covered == list(np.ndindex(people.shape)), "a cell is not in exactly one district")
        spread = 0
        for district, seat in enumerate(self.seats):
            cells = [(row, column) for row, column, d in given if d == district]
            borders = [(a, b) for a, b in combinations(cells, 2) if _squared(a, b) == 1]
            require(reached(seat, borders) == set(cells), f"district {district} is not one piece")
            share = sum(people[cell] for cell in cells) * len(self.seats) / people.sum()
            balanced = abs(share - 1) <= self.tolerance + _ROUNDING
            require(balanced, f"district {district} has {share:.3f} of the mean population")
            spread += sum(_squared(cell, seat) for cell in cells)
        return spread


def _squared(a: tuple[int, int], b: tuple[int, int]) -> int:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def generate(side: int, seed: int, tolerance: float = 0.02) -> Districting:
    """Uneven populations, and random seats that do not touch. Some seeds have no solution."""
    random = np.random.default_rng(seed)
    population = np.ceil(random.lognormal(3.5, 0.8, (side, side))).astype(int).tolist()
    free = list(product(range(side), range(side)))
    seats: list[tuple[int, int]] = []
    for _ in range(round(0.7 * side)):
        seats.append(free[random.integers(len(free))])
        free = [cell for cell in free if _squared(cell, seats[-1]) > 1]
    return Districting(population, seats, tolerance)
