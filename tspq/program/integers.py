"""The ways to write a number from 0 to `span` as a weighted sum of bits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tspq.program.rows import Cut


class Code(NamedTuple):
    weights: list[int]
    rules: list[Cut]  # which the bits must meet


def bit_weights(span: int) -> list[int]:
    """The fewest weights whose subsets sum to exactly 0, 1, ..., `span`."""
    if span <= 0:
        return []
    powers = [1 << k for k in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)]


def _one_hot(span: int) -> Code:
    return Code(list(range(span + 1)), [Cut(np.arange(span + 1), np.ones(span + 1), 1, 1)])


def _domain_wall(span: int) -> Code:
    """The ones come first (Chancellor, arXiv 1903.05068)."""
    falling = np.array([-1.0, 1.0])
    return Code([1] * span, [Cut(np.array([k, k + 1]), falling, upper=0) for k in range(span - 1)])


CODES: dict[str, Callable[[int], Code]] = {
    "binary": lambda span: Code(bit_weights(span), []),
    "unary": lambda span: Code([1] * span, []),
    "one-hot": _one_hot,
    "domain-wall": _domain_wall,
}
