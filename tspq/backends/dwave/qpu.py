"""`qpu`: a D-Wave quantum annealer."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from tspq.backends.dwave.access import MOST_CALLS, MOST_SECONDS
from tspq.backends.dwave.embedded import USUAL_TOPOLOGY, Embedded, flawless_graph
from tspq.backends.dwave.service import Paid, Service
from tspq.errors import InputError
from tspq.runtime.options import Options
from tspq.runtime.run import Run


def _usual_first(solver: Any) -> tuple[bool, int]:
    topology = solver.properties.get("topology", {}).get("type")
    return topology != USUAL_TOPOLOGY, -solver.num_active_qubits


class Qpu(Paid, Embedded):
    name = "qpu"
    summary = "sampler; a D-Wave quantum annealer, paid"

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self.service = Service("DWaveSampler", options, MOST_CALLS, MOST_SECONDS)
        self.budget = self.service.budget
        self.service.preferred = {"order_by": _usual_first}
        if options.take("topology", str, None) is not None:
            self.service.required = {"topology__type": self.topology, "order_by": _usual_first}
        self._stand_in: Any = None  # for the device's graph, in a quote that cannot reach it

    def couplers(self, run: Run) -> list[tuple[int, int]]:
        if self._stand_in is not None:
            return list(self._stand_in.edges)
        sampler = self.service.sampler(run)
        low, high = sampler.properties.get("annealing_time_range", (0, float("inf")))
        if not low <= (self.anneals.microseconds or low) <= high:
            raise InputError(f"annealing_time must be from {low} to {high} microseconds here")
        if schedule := self.anneals.usual.get("anneal_schedule"):
            try:
                sampler.validate_anneal_schedule(schedule)
            except (ValueError, RuntimeError) as error:
                raise InputError(f"this solver refuses the anneal_schedule: {error}") from None
        return sampler.edgelist

    def graph(self, run: Run) -> Any:
        if self._stand_in is not None:
            return self._stand_in
        self.couplers(run)  # which checks the options against the device
        return self.service.sampler(run).to_networkx_graph()

    def rehearse(self) -> None:
        super().rehearse()
        if self.service.rehearse() is None:
            self._stand_in = flawless_graph(self.topology)

    def quote_of(self, price: float | None, **facts: object) -> dict[str, Any]:
        graph = None if self._stand_in is None else f"a flawless {self.topology}"
        return self.service.quote(price, None, **facts, graph=graph)

    def takes_start(self, run: Run) -> bool:
        return "initial_state" in self.service.sampler(run).parameters

    def submit(
        self, physical: Any, reads: int, settings: Mapping[str, Any], seed: int, run: Run
    ) -> Any | None:
        solver, start = self.service.sampler(run).solver, time.perf_counter()
        send = partial(solver.sample_bqm, physical, num_reads=reads, **settings)
        price = self.price(physical.num_variables, reads, settings, run)
        if (answer := self.service.call(send, price, run)) is None:
            return None
        samples, timing = answer.sampleset, answer.timing
        anneal, readout = (
            reads * timing.get(f"qpu_{part}_time_per_sample", 0) / 1e6
            for part in ("anneal", "readout")
        )
        overhead = max(time.perf_counter() - start - anneal - readout, 0.0)
        access = timing.get("qpu_access_time", 0) / 1e6
        run.book_device(overhead=overhead, anneal=anneal, readout=readout, qpu_access=access)
        return samples

    def details(self) -> dict[str, Any]:
        return Embedded.details(self) | Paid.details(self)

    def submission_limits(self, run: Run) -> tuple[int, float]:
        if self._stand_in is not None:
            return super().submission_limits(run)
        properties = self.service.sampler(run).properties
        longest = properties.get("problem_run_duration_range", (0, 1e6))[1] / 1e6
        return properties["num_reads_range"][1], longest

    def price(self, qubits: int, reads: int, settings: Mapping[str, Any], run: Run) -> float:
        if self._stand_in is not None:
            return super().price(qubits, reads, settings, run)
        solver = self.service.sampler(run).solver
        try:
            return solver.estimate_qpu_access_time(qubits, num_reads=reads, **settings) / 1e6
        except (KeyError, ValueError, AttributeError):  # no timing data, or of a kind unknown
            return super().price(qubits, reads, settings, run)
