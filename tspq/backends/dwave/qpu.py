"""`qpu`: a D-Wave quantum annealer."""

import time
from bisect import bisect_right
from dataclasses import replace
from functools import partial
from typing import Any

from tspq.backends.dwave.embedded import TOPOLOGIES, USUAL_TOPOLOGY, Embedded, flawless_graph
from tspq.backends.dwave.service import Paid, Service
from tspq.errors import BackendError, InputError
from tspq.runtime.options import Options, one_of, positive
from tspq.runtime.run import Run
from tspq.translate.qubo import Qubo


def _usual_first(solver: Any) -> tuple[bool, int]:
    topology = solver.properties.get("topology", {}).get("type")
    return topology != USUAL_TOPOLOGY, -solver.num_active_qubits


class Qpu(Paid, Embedded):
    name = "qpu"
    summary = "sampler; a D-Wave quantum annealer, paid"
    setting = replace(Embedded.setting, settle=60)

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self.service = Service("DWaveSampler", options, calls=200, seconds=5.0)
        microseconds = options.take("annealing_time", positive, None)
        self._settings = {} if microseconds is None else {"annealing_time": microseconds}
        self._fills_calls = options.take("reads", str, None) is None
        topology = options.take("topology", one_of(*TOPOLOGIES), None)
        self._topology = topology or USUAL_TOPOLOGY
        self.service.preferred = {"order_by": _usual_first}
        if topology is not None:
            self.service.required = {"topology__type": topology, "order_by": _usual_first}
        self._stand_in: Any = None  # for the device's graph, in a quote that cannot reach it

    def couplers(self, run: Run) -> list[tuple[int, int]]:
        if self._stand_in is not None:
            return list(self._stand_in.edges)
        sampler = self.service.sampler(run)
        low, high = sampler.properties.get("annealing_time_range", (0, float("inf")))
        if not low <= self._settings.get("annealing_time", low) <= high:
            raise InputError(f"annealing_time must be from {low} to {high} microseconds here")
        return sampler.edgelist

    def graph(self, run: Run) -> Any:
        if self._stand_in is not None:
            return self._stand_in
        self.couplers(run)  # which checks the options against the device
        return self.service.sampler(run).to_networkx_graph()

    def rehearse(self) -> None:
        self.setting = replace(self.setting, clique_size=self.clique_size)
        if self.service.rehearse() is None:
            self._stand_in = flawless_graph(self._topology)

    def outline(self, qubo: Qubo) -> dict[str, Any]:
        run, price = Run(), None
        graph = None if self._stand_in is None else f"a flawless {self._topology}"
        try:
            chains = self.embedding(qubo, run) if len(qubo) else {}
        except BackendError:
            return self.service.quote(None, embeds=False, graph=graph)
        qubits, longest = sum(map(len, chains.values())), max(map(len, chains.values()), default=0)
        if self._stand_in is None and qubits:
            reads = self.reads if isinstance(self.reads, int) else 1000
            price = self._price(qubits, self._reads_of_call(qubits, reads, run), run)
        return self.service.quote(
            price, embeds=True, physical_qubits=qubits, longest_chain=longest, graph=graph
        )

    def most_reads(self, qubo: Qubo, run: Run) -> int:
        qubits = sum(map(len, self.embedding(qubo, run).values()))
        return self._fitting(qubits, float("inf"), run)

    def anneal(self, physical: Any, reads: int, seed: int, run: Run) -> Any | None:
        import dimod

        solver, qubits, parts = self.service.sampler(run).solver, physical.num_variables, []
        while reads > 0:
            batch, start = self._reads_of_call(qubits, reads, run), time.perf_counter()
            send = partial(solver.sample_bqm, physical, num_reads=batch, **self._settings)
            answer = self.service.call(send, self._price(qubits, batch, run), run)
            if answer is None:
                break
            samples, timing = answer.sampleset, answer.timing
            anneal, readout = (
                batch * timing.get(f"qpu_{part}_time_per_sample", 0) / 1e6
                for part in ("anneal", "readout")
            )
            overhead = max(time.perf_counter() - start - anneal - readout, 0.0)
            access = timing.get("qpu_access_time", 0) / 1e6
            run.book_device(overhead=overhead, anneal=anneal, readout=readout, qpu_access=access)
            parts.append(samples)
            reads -= batch
        return dimod.concatenate(parts) if parts else None

    def details(self) -> dict[str, Any]:
        return Embedded.details(self) | Paid.details(self)

    def _reads_of_call(self, qubits: int, wanted: int, run: Run) -> int:
        """Each call pays for programming the chip, so by default it samples for as long again."""
        if self._fills_calls:
            wanted = max(wanted, self._fitting(qubits, 2 * self._price(qubits, 0, run), run))
        return min(wanted, self._fitting(qubits, self.service.budget.left, run))

    def _fitting(self, qubits: int, seconds: float, run: Run) -> int:
        """The most reads that one submission takes within `seconds`; at least 1."""
        properties = self.service.sampler(run).properties
        longest = properties.get("problem_run_duration_range", (0, 1e6))[1] / 1e6
        counts = range(1, properties["num_reads_range"][1] + 1)
        limit = min(seconds, 0.98 * longest)  # the estimate is not exact
        return max(
            1, bisect_right(counts, limit, key=lambda reads: self._price(qubits, reads, run))
        )

    def _price(self, qubits: int, reads: int, run: Run) -> float:
        solver = self.service.sampler(run).solver
        try:
            return solver.estimate_qpu_access_time(qubits, num_reads=reads, **self._settings) / 1e6
        except (KeyError, ValueError, AttributeError):  # no timing data, or of a kind unknown
            return 0.02 + reads * (self._settings.get("annealing_time", 20) + 300) / 1e6
