"""`qpu-sim`: a classical simulator of the whole way through a quantum annealer."""

import time
from typing import Any

import numpy as np

from tspq.backends.dwave.embedded import TOPOLOGIES, USUAL_TOPOLOGY, Embedded, flawless_graph
from tspq.program.program import Program
from tspq.runtime.options import Options, count, non_negative, one_of
from tspq.runtime.run import Run

_H_RANGE, _J_RANGE = (-4.0, 4.0), (-2.0, 1.0)
_BETAS = 1.5, 15.0  # in the device's units


class SimulatedQpu(Embedded):
    """Real minor embedding and unembedding round simulated annealing of the physical qubits."""

    name = "qpu-sim"
    summary = "sampler; a classical simulator of a D-Wave QPU, with its graph and ranges"

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._topology = options.take("topology", one_of(*TOPOLOGIES), USUAL_TOPOLOGY)
        self._noise = options.take("noise", non_negative, 0.0)
        self._sweeps = options.take("sweeps", count, 300)
        self._couplers: list[tuple[int, int]] = []
        self._details |= {"simulator": True, "topology": self._topology}

    def patience(self, program: Program, limited: bool) -> int:
        return super().patience(program, limited) * (15 if limited else 2)

    def couplers(self, run: Run) -> list[tuple[int, int]]:
        self._couplers = self._couplers or list(self.graph(run).edges)
        return self._couplers

    def graph(self, run: Run) -> Any:
        run.warn("qpu-sim is a classical simulator; no quantum computer took part")
        return flawless_graph(self._topology)

    def anneal(self, physical: Any, reads: int, seed: int, run: Run) -> Any:
        from dwave.samplers import SimulatedAnnealingSampler

        start = time.perf_counter()
        programmed = self.programmed(physical, seed)
        samples = SimulatedAnnealingSampler().sample(
            programmed,
            num_reads=reads,
            num_sweeps=self._sweeps,
            beta_range=_BETAS,
            seed=seed,
            interrupt_function=run.over,
        )
        anneal = samples.info["timing"]["sampling_ns"] / 1e9
        run.book_device(overhead=time.perf_counter() - start - anneal, anneal=anneal, readout=0.0)
        return samples

    def programmed(self, physical: Any, seed: int) -> Any:
        """The model as the device would hold it: scaled to fill its ranges, then made noisy."""
        labels = list(physical.variables)
        h, (rows, columns, j), _ = physical.to_numpy_vectors(labels)
        fill = max(
            (values / edge).max(initial=0)
            for values, edges in ((h, _H_RANGE), (j, _J_RANGE))
            for edge in edges
        )
        noise = np.random.default_rng(seed).normal
        h, j = (values / (fill or 1) + noise(0, self._noise, len(values)) for values in (h, j))
        return type(physical).from_numpy_vectors(
            h, (rows, columns, j), 0, "SPIN", variable_order=labels
        )
