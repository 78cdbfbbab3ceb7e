"""Columns, and what a search for the useful ones has to offer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse

Coefficients = Callable[[Ints], Sparse]  # in some rows, of the columns with these items
_BATCH = 200  # columns that one look through a list offers


@dataclass(frozen=True)
class Columns:
    """Each has a row of `items` that says what it stands for, filled up with zeros."""

    items: Ints
    costs: Floats
    matrix: Sparse  # by columns

    def __len__(self) -> int:
        return len(self.costs)

    def take(self, chosen: Ints | Mask) -> "Columns":
        return Columns(self.items[chosen], self.costs[chosen], self.matrix[:, chosen])

    def joined(self, other: "Columns") -> "Columns":
        matrix = sparse.hstack([self.matrix, other.matrix], format="csc")
        return Columns(
            stacked([self.items, other.items]), np.append(self.costs, other.costs), matrix
        )

    def with_rows(self, rows: Sparse) -> "Columns":
        return replace(self, matrix=sparse.vstack([self.matrix, rows], format="csc"))

    def without_rows(self, dropped: Mask) -> "Columns":
        return replace(self, matrix=self.matrix[np.flatnonzero(~dropped)])

    def reduced(self, duals: Floats) -> Floats:
        return self.costs - self.matrix.T @ duals

    def keys(self) -> list[bytes]:
        return [row.tobytes().rstrip(b"\0") for row in self.items]


def stacked(parts: list[Ints]) -> Ints:
    """Rows of items, filled up to one width."""
    found = np.zeros((sum(map(len, parts)), max(part.shape[1] for part in parts)), np.int32)
    for part, end in zip(parts, np.cumsum(list(map(len, parts))).tolist(), strict=True):
        found[end - len(part) : end, : part.shape[1]] = part
    return found


class Priced(NamedTuple):
    """The reduced costs of the columns of any solution add up to at least `least`.

    That is minus infinity after a search that may have missed some.
    """

    columns: Columns
    least: float = -np.inf


class Pricer(Protocol):
    efforts: int  # how many searches it has, of which the last misses nothing

    def price(self, duals: Floats, effort: int, below: float) -> Priced:
        """Some columns whose reduced cost is `below` this, which is just under 0."""


class Listed:
    """The pricer of columns that are all known, but too many for an LP."""

    efforts = 1

    def __init__(self, columns: Columns, most: int) -> None:
        """A solution has at `most` so many of them."""
        self.columns, self._most = columns, most

    def price(self, duals: Floats, effort: int, below: float) -> Priced:
        reduced = self.columns.reduced(duals)
        useful = np.flatnonzero(reduced < below)
        useful = useful[np.argsort(reduced[useful], kind="stable")[:_BATCH]]
        return Priced(self.columns.take(useful), self._most * reduced.min(initial=0))
