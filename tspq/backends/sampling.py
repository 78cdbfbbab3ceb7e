"""What all QUBO samplers share: encode the program, sample, and decode."""

import math
import secrets
from abc import abstractmethod
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Backend, Batch, Session
from tspq.options import Options, count
from tspq.run import Run
from tspq.translate.penalties import ENCODINGS, encoding_named
from tspq.translate.penalties.base import Encoding
from tspq.translate.program import Program, Rows
from tspq.translate.qubo import Qubo

SEEDS = 2**31 - 1  # dwave-samplers takes no more


class Sampler(Backend):
    """A backend that draws bit strings of low energy and proves nothing."""

    strategies = ("dike", "resolve")

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, secrets.randbelow(SEEDS) if seed is None else seed, encoding)
        self.encoding = encoding or next(iter(ENCODINGS))
        self._encoder = encoding_named(self.encoding, options)
        self.reads = options.take("reads", count, 200)

    def open(self, program: Program, run: Run) -> Session:
        return _Sampling(self, self._encoder, program, run)

    @abstractmethod
    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        """One row of bits for each read. There may be fewer if the run is over."""


def bits_of(samples: Any, width: int) -> Ints:
    """A dimod sample set over the variables 0, 1, ... as one row for each read."""
    bits = np.zeros((len(samples), width), np.int8)
    bits[:, np.array(list(samples.variables), dtype=int)] = samples.record.sample
    return np.repeat(bits, samples.record.num_occurrences, axis=0)


class _Sampling(Session):
    def __init__(self, sampler: Sampler, encoder: Encoding, program: Program, run: Run) -> None:
        self._sampler, self._encoder, self._run = sampler, encoder, run
        self._random = np.random.default_rng(sampler.seed)
        self._figures: dict[str, Any] = {}
        encoder.encode(program)

    def add_rows(self, rows: Rows) -> None:
        self._encoder.add_rows(rows)

    def solve(self, start: Floats | None) -> Batch:
        encoder, qubo = self._encoder, self._encoder.qubo
        self._figures = {"qubits": len(qubo), "couplers": qubo.couplers}
        for label in encoder.impossible[:1]:
            self._run.warn(f"{label} can never hold")
            return Batch(np.zeros((0, len(encoder.bits.base))), math.inf)
        bits: Ints = np.zeros((1, 0), np.int8)
        if len(qubo):
            seed = int(self._random.integers(SEEDS))
            bits = self._sampler.sample(qubo, self._sampler.reads, seed, self._run)
            with self._run.phase("convert"):
                encoder.observe(bits)
        with self._run.phase("decode"):
            return Batch(encoder.bits.decode(bits))

    def figures(self) -> dict[str, Any]:
        return self._figures
