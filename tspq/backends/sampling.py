"""What all QUBO samplers share: encode the program, sample, and decode."""

import math
import secrets
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.base import Backend, Batch, Session
from tspq.backends.budget import Budget
from tspq.backends.control import Control
from tspq.backends.record import Record
from tspq.backends.space import Space
from tspq.encodings.catalogue import encoder_named
from tspq.encodings.portfolio import Portfolio
from tspq.errors import InputError
from tspq.program.conditioning import without_big_ms
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options, count, or_word
from tspq.runtime.run import Run
from tspq.translate.penalties.base import Encoding, Oracle, Setting
from tspq.translate.qubo import Qubo

SEEDS = 2**31 - 1  # dwave-samplers takes no more
_MOST_PATIENCE = 3000  # rounds
_FIXED_PATIENCE = 15  # where every round has the same QUBO, but for new cuts
_BRIEF_PATIENCE = 10
_CONTROL_STRIDE, _SHORT_CONTROL_STRIDE = 25, 10  # which keep them under 5% of the time


class Sampler(Backend):
    """A backend that draws bit strings of low energy and proves nothing."""

    strategies = ("all-cuts", "dike", "resolve")
    setting = Setting()
    counts_calls = False  # whether `sample` may make several, and so keeps the `budget` itself
    uses_start = False  # whether it gets a QUBO's start; a hot anneal would forget it at once
    usual_reads = (0, 200)  # in a round, if the encoding learns and if not; 0 goes by the size

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, secrets.randbelow(SEEDS) if seed is None else seed, encoding)
        self.chosen_encoding = None if encoding == "auto" else encoding
        self.encoder = encoder_named(encoding or "auto", options)
        self.encoding = self.chosen_encoding or "adaptive"  # what a tour gets
        self.max_bits = options.take("max_bits", count, None)
        self.reads = self.take_reads(options)
        self.budget, self.control = Budget(options), Control(self.seed)
        self.record_folder = options.take("record", _folder, None)
        self.classical_help: set[str] = set()  # what it has had, by the names in the manual

    def take_reads(self, options: Options) -> int | str:
        return options.take("reads", or_word(count, "paper"), self.usual(self.usual_reads))

    def cap(self) -> dict[str, float]:
        return self.budget.cap()

    def usual(self, pair: tuple[int, int]) -> int:
        return pair[0] if self.encoder.learns else pair[1]

    def patience(self, program: Program, limited: bool) -> int:
        if not self.encoder.learns:
            return _FIXED_PATIENCE
        if isinstance(self.encoder, Portfolio) and self.encoder.direct:
            return _FIXED_PATIENCE * (program.width if limited else 1)
        rounds = min(max(150, 20 * min(program.width, len(program.rows) + 15)), _MOST_PATIENCE)
        rounds *= 8 if limited else 1
        if "moves" not in self.encoding_in_use:
            return rounds
        return max(rounds, moves_patience(program, limited))

    def brief_options(self, given: Mapping[str, object]) -> dict[str, object]:
        return {"patience": _BRIEF_PATIENCE} if self.encoder.learns else {}

    @property
    def encoding_in_use(self) -> str:
        return self.encoder.name if isinstance(self.encoder, Portfolio) else str(self.encoding)

    def open(self, program: Program, run: Run) -> Session:
        self.setting = replace(self.setting, clique_size=self.clique_size)  # which may connect
        return _Sampling(self, without_big_ms(program), run)

    def consult(self, oracle: Oracle | None, tightened: bool, runners_up: bool = False) -> None:
        """Let the next session's encoding ask the separators between two calls."""
        self.setting = replace(
            self.setting, oracle=oracle, tightened=tightened, runners_up=runners_up
        )

    def encode(self, program: Program) -> None:
        self.setting = replace(self.setting, calls=self.affordable_calls())
        setting = replace(self.setting, seed=self.seed or 0, max_bits=self.max_bits)
        self.encoder.encode(program, setting)

    def affordable_calls(self) -> float:
        return self.budget.calls_left

    def effort(self) -> dict[str, object]:
        """The options that give another sampler as many calls and reads."""
        calls, reads = self.affordable_calls(), self.planned_reads()
        return {"max_calls": max(calls, 1) if calls < math.inf else None, "reads": reads or None}

    def planned_reads(self) -> int | str:
        return self.reads

    def clique_size(self, wanted: int) -> int:
        """How many of `wanted` bits it can take if any two may be coupled."""
        return wanted

    def add_rows(self, rows: Rows) -> None:
        self.encoder.add_rows(rows)

    def encoded_rows(self, program: Program) -> Rows:
        """Those that became penalties."""
        return program.rows

    def rehearse(self) -> None:
        """Get ready to give an `outline`, without paying for anything."""

    def outline(self, qubo: Qubo) -> dict[str, Any]:
        """What else it can say of a QUBO without sampling."""
        return {}

    @abstractmethod
    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        """One row of bits for each read. There may be fewer, or none, if the run is over."""

    def most_reads(self, qubo: Qubo, run: Run) -> int:
        """In one submission. This default is the paper's: 1 s at 100 + 115 microseconds a read."""
        return 4651

    def space(self, qubo: Qubo) -> Space:
        return Space(qubo)

    @property
    def control_stride(self) -> int:
        """The controls repeat one call in so many. They cost less beside a long call."""
        quick = self.encoder.learns and not self.setting.frugal
        return _CONTROL_STRIDE if quick else _SHORT_CONTROL_STRIDE

    def account(self) -> dict[str, Any]:
        """Of the whole solve: its calls, how they compared with guessing, and who helped."""
        helpers = {"classical_help": sorted(self.classical_help)}
        return self.budget.details() | self.control.details() | helpers

    def details(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        """Release what sampling has opened."""


def moves_patience(program: Program, limited: bool) -> int:
    """It grows with the bits that a point has, so that a small model ends at once."""
    spans = (program.upper - program.lower).clip(max=2**10)
    bits = int(np.log2(1 + spans).sum())
    rounds = min(bits**2, 25 * bits, _MOST_PATIENCE)
    return rounds * (min(bits // 2, 30) if limited else 1)


def _folder(value: Any) -> Path:
    if not (isinstance(value, str | PathLike) and str(value)):
        raise ValueError("the path of a folder")
    return Path(value).expanduser()


def bits_of(samples: Any, width: int) -> Ints:
    """A dimod sample set over the variables 0, 1, ... as one row for each read."""
    bits = np.zeros((len(samples), width), np.int8)
    bits[:, np.array(list(samples.variables), dtype=int)] = samples.record.sample > 0
    return np.repeat(bits, samples.record.num_occurrences, axis=0)


class _Sampling(Session):
    def __init__(self, sampler: Sampler, program: Program, run: Run) -> None:
        self._sampler, self._encoder, self._run = sampler, sampler.encoder, run
        self._random = np.random.default_rng(sampler.seed)
        self._program, self._cuts, self._qubo = program, 0, Qubo([])
        self.forgets, self.budget = self._encoder.learns, sampler.budget
        self._kept: set[object] = set()  # the keys of the cuts that `_program` has gained
        self._rounds, self._energy = 0, dict[str, float]()
        self._best: Floats | None = None  # the last that the encoder was told of
        self._record = None if sampler.record_folder is None else Record(sampler.record_folder)
        sampler.encode(program)

    def add_rows(self, rows: Rows) -> None:
        self._cuts += len(rows)
        if self._outgrown_by(rows):
            self._sampler.encode(self._program)
        else:
            self._sampler.add_rows(rows)

    def solve(self, start: Floats | None) -> Batch:
        encoder, run = self._encoder, self._run
        nothing = np.zeros((0, self._program.width))
        if fault := encoder.fault():
            run.warn(fault)
            return Batch(nothing, math.inf)
        if start is not None and start is not self._best:
            (encoder.confirm if self._rounds else encoder.follow)(start)
        self._best, self._rounds = start, self._rounds + 1
        encoder.tune(self._draw)
        with run.phase("convert"):
            qubo = encoder.current()
            _ = qubo.quadratic  # multiplies out its squares here, where a stop can abandon that
        if not len(bits := self._draw(qubo)):
            return Batch(nothing)
        with run.phase("decode"):
            if not encoder.learns:  # before the encoder changes any weight
                self._energy = {"lowest_energy": float(qubo.energies(bits).min())}
            points = encoder.observe(bits)
            sifted = len(bits) if qubo.clique else None
            return Batch(points, centre=encoder.centre(), sifted_from=sifted)

    def details(self) -> dict[str, Any]:
        sizes = {"qubits": len(self._qubo), "couplers": self._qubo.couplers}
        used = {"encoding": self._sampler.encoding_in_use}
        return used | sizes | self._energy | self._encoder.details() | self._sampler.details()

    def close(self) -> None:
        if self._rounds:
            self._sampler.classical_help |= self._encoder.classical_help()
        self._sampler.close()

    def _outgrown_by(self, rows: Rows) -> bool:
        """Keep the rows with the program, and say whether its variables now need more bits."""
        if not (isinstance(self._encoder, Encoding) and self._encoder.bits.provisional.any()):
            return False
        new = {key: row for row in range(len(rows)) if (key := rows.cut(row).key) not in self._kept}
        self._kept.update(new)
        self._program = self._program.with_rows(rows.take(list(new.values())))
        return bool(new) and self._encoder.bits.outgrown_by(self._program)

    def _draw(self, qubo: Qubo) -> Ints:
        sampler, run, self._qubo = self._sampler, self._run, qubo
        if not len(qubo) or run.over():
            return np.zeros((int(not len(qubo)), len(qubo)), np.int8)
        if len(qubo) > (sampler.max_bits or len(qubo)):
            raise InputError(
                f"the {sampler.encoding} encoding needs {len(qubo):,} bits, and max_bits is "
                f"{sampler.max_bits}; use the default encoding, which takes any limit"
            )
        if not sampler.uses_start:
            qubo.start = None
        usual = qubo.effort.reads if qubo.effort else min(max(8, 2000 // len(qubo)), 32)
        reads = sampler.reads or usual
        if isinstance(reads, str):  # arXiv 2604.20321, equations 10 and 12
            reads = min(1000 + 100 * self._cuts, sampler.most_reads(qubo, run))
        if not (sampler.counts_calls or sampler.budget.spend(run)):
            return np.zeros((0, len(qubo)), np.int8)
        samples = sampler.sample(qubo, reads, int(self._random.integers(SEEDS)), run)
        if len(samples):
            self._account_for(qubo, samples)
        return samples

    def _account_for(self, qubo: Qubo, samples: Ints) -> None:
        sampler, run = self._sampler, self._run
        if self._record is not None:
            about = {"backend": sampler.name, "seed": sampler.seed, "call": sampler.budget.calls}
            self._record.save(qubo, samples, about | self._encoder.meaning(qubo), run)
        late = run.over() and run.stopped in ("interrupt", "time_limit")
        with run.phase("control"):
            sampler.control.hear(sampler.space(qubo), samples, sampler.control_stride, late)
