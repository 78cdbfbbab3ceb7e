"""`qpu-sim`: a classical simulator of the whole way through a quantum annealer."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.backends.budget import ESTIMATED, Budget
from tspq.backends.dwave.access import MOST_CALLS, MOST_SECONDS, schedule_of
from tspq.backends.dwave.embedded import Embedded, flawless_graph
from tspq.runtime.options import Options, count, non_negative
from tspq.runtime.run import Run

_H_RANGE, _J_RANGE = (-4.0, 4.0), (-2.0, 1.0)
_HOT, _COLD = 1.5, 15.0  # inverse temperatures at an s of 0 and of 1, in the device's units


class SimulatedQpu(Embedded):
    """Real minor embedding and unembedding round simulated annealing of the physical qubits.

    It has the defaults and the cap of `qpu`, and counts the time that a typical chip would charge.
    """

    name = "qpu-sim"
    summary = "sampler; a classical simulator of a D-Wave QPU, with its graph, ranges and cap"

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self.budget = Budget(options, MOST_CALLS, MOST_SECONDS, ESTIMATED)
        self._noise = options.take("noise", non_negative, 0.0)
        self._sweeps = options.take("sweeps", count, 300)
        self._couplers: list[tuple[int, int]] = []
        self._details |= {"simulator": True, "topology": self.topology}

    def couplers(self, run: Run) -> list[tuple[int, int]]:
        self._couplers = self._couplers or list(self.graph(run).edges)
        return self._couplers

    def graph(self, run: Run) -> Any:
        run.warn("qpu-sim is a classical simulator; no quantum computer took part")
        return flawless_graph(self.topology)

    def quote_of(self, price: float | None, **facts: object) -> dict[str, Any]:
        return {"on_a_qpu": {**facts, **self.budget.quote(price)}}

    def submit(
        self, physical: Any, reads: int, settings: Mapping[str, Any], seed: int, run: Run
    ) -> Any | None:
        from dwave.samplers import SimulatedAnnealingSampler

        price, start = self.price(physical.num_variables, reads, settings, run), time.perf_counter()
        if run.over() or not self.budget.spend(run, price):
            return None
        times, shares = np.array(schedule_of(settings)).T
        shares = np.interp(np.linspace(times[-1], 0, self._sweeps)[::-1], times, shares)
        samples = SimulatedAnnealingSampler().sample(
            self.programmed(physical, seed),
            num_reads=reads,
            beta_schedule_type="custom",
            beta_schedule=_HOT * (_COLD / _HOT) ** shares,
            initial_states=settings.get("initial_state"),
            initial_states_generator="tile" if "initial_state" in settings else "random",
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
