"""Samplers that run on this machine: those of dwave-samplers, and any other of dimod's kind."""

import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.backends.sampling import SEEDS, Sampler, bits_of
from tspq.errors import BackendError
from tspq.options import Options, count
from tspq.run import Run
from tspq.translate.penalties.base import Setting
from tspq.translate.program import Program
from tspq.translate.qubo import Qubo

_AT_ONCE = 2 * 10**8  # reads times couplers, whose starts the library prices in under a second


class Local(Sampler):
    module, distribution = "dwave.samplers", "dwave-samplers"
    member: str
    usual_sweeps: tuple[int, int] | None = None

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._given = options.take_prefixed("sampler")
        if self.usual_sweeps is not None:
            self.sweeps = options.take("sweeps", count, self.usual(self.usual_sweeps))
        self.sampler = self.make()
        options.require_among("sampler", self._given, getattr(self.sampler, "parameters", {}))

    def make(self) -> Any:
        return getattr(self.library(), self.member)()

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        return {"num_reads": reads, "seed": seed}

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        with run.phase("convert"):
            bqm = qubo.to_bqm()
        start = time.perf_counter()
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "All bqm biases are zero")
                samples = self.sampler.sample(
                    bqm, **self.arguments(qubo, reads, seed, run) | self._given
                )
                bits = bits_of(samples, len(qubo))
        except Exception as error:  # a stranger's sampler may raise anything
            raise BackendError(f"{self.name} failed: {type(error).__name__}: {error}") from error
        spent = time.perf_counter() - start
        anneal = samples.info.get("timing", {}).get("sampling_ns", spent * 1e9) / 1e9
        run.book_device(overhead=spent - anneal, anneal=anneal, readout=0.0)
        return bits


class SimulatedAnnealing(Local):
    name, member = "sa", "SimulatedAnnealingSampler"
    summary = "sampler; classical simulated annealing"
    usual_sweeps = 100, 1000

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        """In batches, since the library prices every read's start before it can be stopped."""
        batch, found = max(1, _AT_ONCE // (qubo.quadratic.nnz or 1)), []
        if self._given.keys() & {"num_reads", "seed", "initial_states"}:  # meant for one call
            batch = reads
        for done in range(0, reads, batch):
            found.append(super().sample(qubo, min(batch, reads - done), (seed + done) % SEEDS, run))
            if run.over():
                break
        return np.vstack(found)

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        own_schedule = "beta_schedule" in self._given
        return super().arguments(qubo, reads, seed, run) | {
            "num_sweeps": self.sweeps,
            "beta_range": None if own_schedule else _beta_range(qubo) or usual_beta_range(qubo),
            "interrupt_function": run.over,
        }


class PathIntegralAnnealing(SimulatedAnnealing):
    name, member = "sqa", "PathIntegralAnnealingSampler"
    summary = "sampler; a classical simulator of quantum annealing, by path integrals"
    usual_sweeps = 50, 200

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        """The transverse field falls to zero while the problem's energy rises."""
        sizes = np.abs(qubo.quadratic.data if qubo.quadratic.nnz else qubo.linear)
        cold = qubo.temperatures[1] if qubo.temperatures else (sizes.mean() or 1.0) / 30
        share = np.linspace(0, 1, self.sweeps + 1)[1:]
        return Local.arguments(self, qubo, reads, seed, run) | {
            "beta_schedule_type": "custom",
            "Hp_field": share / cold,
            "Hd_field": 2 * (1 - share),
            "interrupt_function": run.over,
        }


class Tabu(Local):
    name, member = "tabu", "TabuSampler"
    summary = "sampler; classical tabu search"
    usual_reads = 4, 20

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        """Limited by moves, not by the clock, so that a seed repeats the run."""
        moves = self.usual((100, 2000))
        return super().arguments(qubo, reads, seed, run) | {
            "timeout": None if run.remaining > 1e6 else max(1, int(1000 * run.remaining / reads)),
            "num_restarts": 0,
            "coefficient_z_first": moves + len(qubo),
            "lower_bound_z": 0,
        }


class Foreign(Local):
    """The user's own dimod sampler. It gets `num_reads` and `seed` if it lists them."""

    def __init__(
        self, sampler: Any, options: Options, seed: int | None, encoding: str | None
    ) -> None:
        self.name, self.sampler = type(sampler).__name__, sampler
        self._paid = _is_paid(getattr(sampler, "properties", {}))
        if self._paid:
            self.setting, self.usual_reads = Setting(pace=2, rigid=True), (50, 1000)
        super().__init__(options, seed, encoding)

    def make(self) -> Any:
        return self.sampler

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((10, 2)) if self._paid else super().patience(program, limited)

    def arguments(self, qubo: Qubo, reads: int, seed: int, run: Run) -> dict[str, Any]:
        offered = super().arguments(qubo, reads, seed, run)
        if qubo.temperatures is not None:
            offered["beta_range"] = _beta_range(qubo)
        return {
            key: offered[key] for key in getattr(self.sampler, "parameters", ()) if key in offered
        }


def _beta_range(qubo: Qubo) -> tuple[float, float] | None:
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


def _is_paid(properties: Any) -> bool:
    """Whether this is one of D-Wave's services, perhaps inside composites."""
    if not isinstance(properties, Mapping):
        return False
    return properties.get("category") in ("qpu", "hybrid") or _is_paid(
        properties.get("child_properties")
    )
