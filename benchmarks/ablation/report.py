"""Compare the runs without a mechanism with those of the baseline, seed by seed."""

import math
from collections.abc import Callable
from statistics import fmean, variance

from benchmarks.ablation.runs import Curve

Runs = dict[int, Curve]  # by seed
Score = Callable[[list[float]], float]  # of the gaps after each call; a logarithm
_SMALL_GAP = 1e-3  # is added to every gap, so that reaching the optimum has a finite worth


def last_gap(gaps: list[float]) -> float:
    return math.log(gaps[-1] + _SMALL_GAP)


def typical_gap(gaps: list[float]) -> float:
    """The geometric mean, in which a step from 2% to 1% counts like one from 100% to 50%."""
    return fmean(math.log(gap + _SMALL_GAP) for gap in gaps)


def gaps_by_call(curve: Curve, calls: int) -> list[float]:
    """Without a solution the gap is 1."""
    gaps = [1.0] * calls
    for call, gap in curve:
        first = max(call - 1, 0)
        gaps[first:] = [gap] * (calls - first)
    return gaps


def effect(score: Score, cases: list[tuple[int, Runs, Runs]]) -> tuple[float, float]:
    """The factor by which the score grows, and the factor of two standard errors.

    Each case has its calls, the baseline's runs and the others. The error comes from how much the
    change varies between the seeds of one case.
    """
    changes, noise = [], 0.0
    for calls, baseline, without in cases:
        paired = [
            score(gaps_by_call(without[seed], calls)) - score(gaps_by_call(baseline[seed], calls))
            for seed in without
        ]
        changes.append(fmean(paired))
        noise += variance(paired) / len(paired)
    return math.exp(fmean(changes)), math.exp(2 * math.sqrt(noise) / len(cases))
