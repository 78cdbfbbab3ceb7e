"""Samplers that run on this machine: those of dwave-samplers."""

import threading
import time
import warnings
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.backends.sampling import SEEDS, Sampler, bits_of
from tspq.backends.space import is_sparse
from tspq.errors import BackendError
from tspq.runtime import worker
from tspq.runtime.options import Options, count
from tspq.runtime.redaction import redacted, safe_cause, secrets_in
from tspq.runtime.run import Run
from tspq.runtime.threads import together
from tspq.translate.qubo import Qubo

_AT_ONCE = 2 * 10**8  # reads times couplers, whose starts the library prices in under a second
_MOMENT = 0.25  # seconds by which a read may pass the time limit, or keep a signal waiting
_LONGEST_CALL = 5.0  # seconds of reads that are lost, at most, when a worker is killed
_THREAD_SECONDS = 0.05  # of reads for each thread; with fewer, the library's Python is the most
# These and `sweep_seconds` were measured on dwave-samplers 1.8 and rounded down, so that a read
# which would fit is seldom refused.
_SET_UP_SECONDS = 2e-7  # for each coupler, to hand a QUBO to an annealer
_DENSE_SECONDS = 7e-8  # for each entry of the dense matrix that tabu search builds for every read


class Local(Sampler):
    module, distribution = "dwave.samplers", "dwave-samplers"
    member: str
    usual_sweeps: tuple[int, int] | None = None
    threaded = False  # whether several threads may draw at once, and gain by it

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._given = options.take_prefixed("sampler")
        if self.usual_sweeps is not None:
            self._sweeps = options.take("sweeps", count, None)
        self.sampler = self.make()
        self._call_began = 0.0  # on the run's clock
        self._read_began: dict[int, float] = {}  # by thread, from its second read on
        self._last_read: float | None = None  # its seconds
        options.require_among("sampler", self._given, self.keywords())

    def make(self) -> Any:
        return getattr(self.library(), self.member)()

    def keywords(self) -> Collection[str]:
        """Those that the options `sampler.NAME` may set."""
        return self.sampler.parameters

    def draw(self, bqm: Any, arguments: dict[str, Any], run: Run) -> Any:
        """One call of the sampler."""
        return self.sampler.sample(bqm, **arguments)

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        """Where the QUBO has a good state, the first read begins at it."""
        arguments: dict[str, Any] = {"num_reads": reads, "seed": seed}
        if qubo.start is not None:
            arguments["initial_states"] = qubo.start[None].copy(), range(len(qubo))
        return arguments

    def read_seconds(self, qubo: Qubo) -> float:
        """About how long a call for one read takes, which nothing can stop; 0 if unknown."""
        return 0.0

    def batch(self, qubo: Qubo, reads: int, run: Run) -> int:
        """How many reads to ask for in one call."""
        return reads

    def deaf_seconds(self, qubo: Qubo, reads: int) -> float:
        """About how long a call for so many reads goes without asking whether to stop."""
        return self.read_seconds(qubo)

    def may_begin(self, qubo: Qubo, run: Run) -> bool:
        """Whether to begin a read. If it would end well past the limit, the run ends now."""
        seconds = max(self.read_seconds(qubo), self._last_read or 0.0)
        if seconds <= run.remaining + _MOMENT:
            return True
        run.stop("time_limit")
        if run.stopped == "time_limit" and self._last_read is None:
            run.warn(
                f"one read of {self.name} on {len(qubo):,} bits takes about {seconds:.1f} s, more "
                "than the time limit leaves; raise it, or use the adaptive encoding or a reduction"
            )
        return False

    def must_stop(self, qubo: Qubo, run: Run) -> bool:
        """For the library to ask after each read."""
        now, thread = run.elapsed, threading.get_ident()
        self._last_read = now - self._read_began.get(thread, self._call_began)
        self._read_began[thread] = now
        return run.over() or not self.may_begin(qubo, run)

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        found: list[Ints] = [np.zeros((0, len(qubo)), np.int8)]
        if not self.may_begin(qubo, run):
            return found[0]
        with run.phase("convert"):
            bqm = qubo.to_bqm()
        at_once = self._given.keys() & {"num_reads", "seed", "initial_states"}  # meant for one call
        threads = 1 if at_once else self._threads(qubo, reads, run)
        done = 0
        while done < reads and self.may_begin(qubo, run):
            batch = reads if at_once else min(threads * self.batch(qubo, reads, run), reads - done)
            shares = [len(each) for each in np.array_split(range(batch), min(threads, batch))]
            calls = []
            for share in shares:
                calls.append(self.arguments(qubo, share, (seed + done) % SEEDS, run) | self._given)
                done += share
            for later in calls[1:]:
                later.pop("initial_states", None)
            in_worker = not at_once and self.deaf_seconds(qubo, shares[0]) > _MOMENT
            self._call_began, self._read_began = run.elapsed, {}
            found.append(self._call(bqm, calls, run, in_worker))
            self._last_read = (run.elapsed - self._call_began) * len(calls) / (len(found[-1]) or 1)
            if run.over():
                break
        return np.vstack(found)

    def _threads(self, qubo: Qubo, reads: int, run: Run) -> int:
        worthwhile = int(reads * self.read_seconds(qubo) / _THREAD_SECONDS) if self.threaded else 1
        return max(1, min(run.threads, worthwhile))

    def _call(self, bqm: Any, calls: list[dict[str, Any]], run: Run, in_worker: bool) -> Ints:
        """`calls` has the arguments for each thread."""
        start = time.perf_counter()
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "All bqm biases are zero")
                draw = partial(together, [partial(self.draw, bqm, each, run) for each in calls])
                drawn = worker.killable_call(draw, run) if in_worker else draw()
                if drawn is None:
                    return np.zeros((0, bqm.num_variables), np.int8)
                bits = np.vstack([bits_of(samples, bqm.num_variables) for samples in drawn])
        except Exception as error:  # a stranger's sampler may raise anything
            secrets = [*secrets_in(calls[0]), *_tokens_of(self.sampler)]
            message = f"{self.name} failed: {type(error).__name__}: {error}"
            raise BackendError(redacted(message, secrets)) from safe_cause(error, secrets)
        spent = time.perf_counter() - start
        timings = [samples.info.get("timing", {}) for samples in drawn]
        anneal = max(timing.get("sampling_ns", spent * 1e9) for timing in timings) / 1e9
        run.book_device(overhead=spent - anneal, anneal=anneal, readout=0.0)
        return bits


class SimulatedAnnealing(Local):
    name, member = "sa", "SimulatedAnnealingSampler"
    summary = "sampler; classical simulated annealing"
    usual_sweeps: tuple[int, int] = 100, 1000
    sweep_seconds = 1e-9  # for each coupler
    threaded = True

    def sweeps(self, qubo: Qubo) -> int:
        usual = qubo.effort.sweeps if qubo.effort else self.usual(self.usual_sweeps)
        return self._sweeps or usual

    def read_seconds(self, qubo: Qubo) -> float:
        return qubo.quadratic.nnz * (_SET_UP_SECONDS + self.sweeps(qubo) * self.sweep_seconds)

    def batch(self, qubo: Qubo, reads: int, run: Run) -> int:
        """The library prices every read's start before it can be stopped."""
        if (seconds := self.read_seconds(qubo)) > _MOMENT:
            return max(1, int(_LONGEST_CALL / seconds))
        return max(1, _AT_ONCE // (qubo.quadratic.nnz or 1))

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        own_schedule = "beta_schedule" in self._given
        return super().arguments(qubo, reads, seed, run) | {
            "num_sweeps": self.sweeps(qubo),
            "beta_range": None
            if own_schedule
            else known_beta_range(qubo) or usual_beta_range(qubo),
            "interrupt_function": partial(self.must_stop, qubo, run),
        }


class PathIntegralAnnealing(SimulatedAnnealing):
    name, member = "sqa", "PathIntegralAnnealingSampler"
    summary = "sampler; a classical simulator of quantum annealing, by path integrals"
    usual_sweeps = 50, 200
    sweep_seconds = 3e-8

    def sweeps(self, qubo: Qubo) -> int:
        """Each is too dear for the long anneals that an encoding may ask for."""
        return self._sweeps or min(super().sweeps(qubo), max(self.usual_sweeps))

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        """The transverse field falls to zero while the problem's energy rises."""
        sizes = np.abs(qubo.quadratic.data if qubo.quadratic.nnz else qubo.linear)
        cold = qubo.temperatures[1] if qubo.temperatures else (sizes.mean() or 1.0) / 30
        share = np.linspace(0, 1, self.sweeps(qubo) + 1)[1:]
        return Local.arguments(self, qubo, reads, seed, run) | {
            "beta_schedule_type": "custom",
            "Hp_field": share / cold,
            "Hd_field": 2 * (1 - share),
            "interrupt_function": partial(self.must_stop, qubo, run),
        }


class Tabu(Local):
    name, member = "tabu", "TabuSampler"
    summary = "sampler; classical tabu search"
    usual_reads = 4, 20
    uses_start = threaded = True

    def read_seconds(self, qubo: Qubo) -> float:
        return _DENSE_SECONDS * len(qubo) ** 2

    def deaf_seconds(self, qubo: Qubo, reads: int) -> float:
        return reads * self.read_seconds(qubo)

    def batch(self, qubo: Qubo, reads: int, run: Run) -> int:
        """A call cannot be stopped, and the library's timeout leaves out the set-up of a read."""
        return max(1, int(min(run.remaining / 2, _LONGEST_CALL) / self.read_seconds(qubo)))

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        """Limited by moves, not by the clock, so that a seed repeats the run."""
        moves = self.usual((100, 2000))
        search_seconds = run.remaining / reads - self.read_seconds(qubo)
        return super().arguments(qubo, reads, seed, run) | {
            "timeout": None if run.remaining > 1e6 else max(1, int(1000 * search_seconds)),
            "num_restarts": 0,
            "coefficient_z_first": moves + len(qubo),
            "lower_bound_z": 0,
        }


class Descent(Local):
    name, member = "descent", "SteepestDescentSolver"
    summary = "control; steepest descent from random bits"
    uses_start = True

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        return super().arguments(qubo, reads, seed, run) | {"large_sparse_opt": is_sparse(qubo)}


class Guessing(Local):
    name, member = "random", "RandomSampler"
    summary = "control; random bits"


def known_beta_range(qubo: Qubo) -> tuple[float, float] | None:
    known = qubo.temperatures
    return None if known is None else (1 / known[0], 1 / known[1])


def usual_beta_range(qubo: Qubo) -> tuple[float, float] | None:
    """dwave-samplers' default, which it finds in a Python loop that no time limit can stop.

    At the start any spin flips half the time; at the end the loosest ones together do in 1%.
    """
    products = qubo.quadratic.tocoo(copy=False)
    couplings, fields = products.data / 4, qubo.linear / 2
    sizes = np.abs(couplings)
    for ends in (products.row, products.col):
        fields += np.bincount(ends, couplings, len(qubo))
    most, least = np.abs(fields), np.where(fields, np.abs(fields), np.inf)
    for ends in (products.row, products.col):
        most += np.bincount(ends, sizes, len(qubo))
        np.minimum.at(least, ends, np.where(sizes, sizes, np.inf))
    if not most.any():
        return None
    loosest = np.count_nonzero(least == least.min())
    return np.log(2) / (2 * most.max()), np.log(100 * loosest) / (2 * least.min())


def _tokens_of(sampler: Any) -> list[str]:
    """Those of D-Wave's clients in a sampler, perhaps inside composites."""
    config = getattr(getattr(sampler, "client", None), "config", None)
    tokens = [token] if isinstance(token := getattr(config, "token", None), str) else []
    for child in getattr(sampler, "children", ()):
        tokens += _tokens_of(child)
    return tokens
