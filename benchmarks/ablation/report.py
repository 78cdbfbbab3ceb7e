"""Regress the gaps of the runs on what was switched off in each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.ablation.runs import Curve

_SMALL_GAP = 1e-3  # is added to every gap, so that reaching the optimum has a finite worth
_LEAST_FREEDOM = 1e-6  # a run with less is fitted exactly, and says nothing of the noise


@dataclass(frozen=True)
class Record:
    """One run. Of the mechanisms that were `drawn` for, some were switched `off`."""

    case: str
    calls: int
    seed: int
    drawn: list[str]
    off: list[str]
    curve: Curve

    def log_gaps(self) -> list[float]:
        """After each call. Without a solution the gap is 1."""
        gaps = [1.0] * self.calls
        for call, gap in self.curve:
            first = max(call - 1, 0)
            gaps[first:] = [gap] * (self.calls - first)
        return [math.log(gap + _SMALL_GAP) for gap in gaps]


class Effect(NamedTuple):
    """The factor by which a gap grows without a mechanism, and that of two standard errors."""

    factor: float
    noise: float

    def __str__(self) -> str:
        return f"{self.factor:.2f} ({self.noise:.2f})"


def last_gap(record: Record) -> float:
    return record.log_gaps()[-1]


def typical_gap(record: Record) -> float:
    """The geometric mean, in which a step from 2% to 1% counts like one from 100% to 50%."""
    return fmean(record.log_gaps())


def effects(score: Callable[[Record], float], records: list[Record]) -> dict[str, Effect]:
    """Least squares with a term for each mechanism and each case; empty if the runs are too few.

    Some cases are far noisier than others, so the errors are the robust ones known as HC2.
    """
    names = sorted({name for record in records for name in record.off})
    if not names:
        return {}
    cases = sorted({record.case for record in records})
    off = [[name in record.off for name in names] for record in records]
    of_case = [[case == record.case for case in cases] for record in records]
    design = np.hstack([off, of_case], dtype=float)
    inverse = np.linalg.pinv(design)
    freedom = 1 - np.diag(design @ inverse)
    if np.linalg.matrix_rank(design) < design.shape[1] or freedom.min() < _LEAST_FREEDOM:
        return {}
    scores = np.array([score(record) for record in records])
    terms = inverse @ scores
    errors = np.sqrt(inverse**2 @ ((scores - design @ terms) ** 2 / freedom))
    return {
        name: Effect(math.exp(terms[k]), math.exp(2 * errors[k])) for k, name in enumerate(names)
    }
