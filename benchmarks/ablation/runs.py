"""Run a case for so many calls, in a fork of a process that has read and presolved it."""

import json
import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import tspq
from benchmarks.ablation.cases import Case
from benchmarks.ablation.switches import Switch
from tspq.backends import make_backend, sampling
from tspq.backends.highs.lp import HighsLp
from tspq.lazy.driver import Driver
from tspq.lazy.problem import Problem
from tspq.lazy.sampled.solve import SampledSolve
from tspq.lazy.search.incumbent import Incumbent
from tspq.lazy.strategies.rounds import AllCuts
from tspq.runtime.options import Options
from tspq.runtime.run import Run

Curve = list[tuple[int, float]]  # each better solution: the call that found it, and its gap
_NEVER = 10**6  # a patience, or a time limit, that no run reaches
_AT_OPTIMUM = 1e-6  # a gap; the published optima are rounded


class _Over(BaseException):
    """The calls are spent, or the optimum is found."""


@dataclass
class Prepared:
    """A call is one of the sampler, or on HiGHS one solve of an LP, be it a heuristic's."""

    case: Case
    optimum: float
    solve: Callable[[int], object]  # with this seed

    def curve(self, switches: list[Switch], seed: int, calls: int) -> Curve:
        """It can be taken only once in a process."""
        curve: Curve = []
        made = 0
        counted: Any = HighsLp if self.case.on_highs else sampling._Sampling
        call, replace = counted.solve, Incumbent.replace

        def count(*arguments: Any) -> Any:
            nonlocal made
            optimal = bool(curve) and curve[-1][1] < _AT_OPTIMUM
            if made == calls or (optimal and not self.case.to_proof):
                raise _Over
            made += 1
            return call(*arguments)

        def record(incumbent: Incumbent, x: Any, value: float) -> None:
            replace(incumbent, x, value)
            curve.append((made, _gap(incumbent.program.model_objective(value), self.optimum)))

        with ExitStack() as patches, suppress(_Over):
            patches.enter_context(patch.object(counted, "solve", count))
            patches.enter_context(patch.object(Incumbent, "replace", record))
            for switch in switches:
                patches.enter_context(switch.off())
            self.solve(seed)
        if self.case.to_proof:
            return [(made, 0.0)]
        return curve

    def forked_curve(self, switches: list[Switch], seed: int, calls: int) -> Curve:
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                with open(writing, "w") as pipe:
                    json.dump(self.curve(switches, seed, calls), pipe)
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(0)
        os.close(writing)
        with open(reading) as pipe:
            answer = pipe.read()
        os.waitpid(child, 0)
        if not answer:
            raise RuntimeError(f"the run of {self.case.name} with seed {seed} failed")
        return json.loads(answer)


@contextmanager
def prepared(case: Case) -> Iterator[Prepared]:
    subject, optimum = case.load()
    if isinstance(subject, tspq.Instance):
        options = {"patience": _NEVER, **case.options}
        yield Prepared(
            case,
            optimum,
            lambda seed: tspq.solve(subject, case.backend, seed=seed, options=options),
        )
        return
    search = Problem(subject, Run(_NEVER if case.limited else None)).search
    if case.on_highs:

        def explore(seed: int) -> None:
            Driver("highs", "branch-and-cut", None, seed, Options({})).drive(search)

        yield Prepared(case, optimum, explore)
        return

    def sampler(seed: int) -> Any:
        return make_backend(case.backend, Options(case.options), seed, case.encoding)

    with SampledSolve(sampler(0), Options({})).reduced(search, bool(search.separators)) as inner:

        def sample(seed: int) -> None:
            assert inner is not None
            AllCuts(sampler(seed), Options({"patience": _NEVER}))(inner)

        yield Prepared(case, optimum, sample)


def _gap(value: float, optimum: float) -> float:
    """Berthold's primal gap, which is at most 1."""
    return min(abs(value - optimum) / max(abs(value), abs(optimum), 1), 1.0)
