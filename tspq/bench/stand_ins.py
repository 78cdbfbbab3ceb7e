"""Backends that only sweeps have: local stand-ins for the solvers of papers."""

from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.backends.base import Backend, Session
from tspq.backends.dwave.leap import ConstrainedSession
from tspq.backends.sampling import SEEDS, Sampler, bits_of
from tspq.program.program import Program
from tspq.runtime.options import Options, positive
from tspq.runtime.run import Run
from tspq.translate.qubo import Qubo

_SHORTEST = 1e-3  # seconds of a call, which needs a positive limit


class _Timed(Backend):
    """Hands each model to `CQMSampler` for `call_seconds`, as a hybrid solver would get it."""

    module = distribution = "dimod"
    inner: str  # the backend of that sampler

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._seconds = options.take("call_seconds", positive, 5.0)
        self._random = np.random.default_rng(self.seed)

    def ask(self, method: str, model: Any, run: Run) -> Any:
        from tspq.plugins.cqm_sampler import CQMSampler

        seconds = max(min(self._seconds, run.remaining), _SHORTEST)
        sample = getattr(CQMSampler(self.inner), method)
        return sample(model, seconds, seed=int(self._random.integers(SEEDS)))


class LocalCqm(_Timed):
    """`leap-cqm`'s own CQMs, annealed here."""

    name, inner, strategies = "cqm-sa", "sa", ("resolve", "all-cuts", "dike")

    def open(self, program: Program, run: Run) -> Session:
        return ConstrainedSession(program, lambda cqm: self.ask("sample_cqm", cqm, run))


class _OneSample(_Timed, Sampler):
    def take_reads(self, options: Options) -> int:
        return 1

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((10, 2))


class ExactOnQubo(_OneSample):
    """Branch-and-bound on the QUBO itself, with the penalties in place of the rows."""

    name, inner = "qubo-highs", "highs"

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        return bits_of(self.ask("sample", qubo.to_bqm(), run), len(qubo))


class LocalHybrid(_OneSample):
    """In the place of `leap-bqm`: one anneal, then tabu search for the rest of the call."""

    name = "anneal-tabu"

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

        bqm, end = qubo.to_bqm(), run.elapsed + min(self._seconds, run.remaining)
        start = SimulatedAnnealingSampler().sample(bqm, seed=seed)
        milliseconds = max(1, int(1000 * (end - run.elapsed)))
        found = TabuSampler().sample(bqm, initial_states=start, timeout=milliseconds, seed=seed)
        return bits_of(found, len(qubo))


STAND_INS = {each.name: each for each in (LocalCqm, ExactOnQubo, LocalHybrid)}
