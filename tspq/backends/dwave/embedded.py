"""Sample a QUBO on a graph of physical qubits, each bit held by a chain of them."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.backends.dwave.access import CHIPS, Anneals, is_reverse
from tspq.backends.sampling import SEEDS, Sampler, bits_of
from tspq.errors import BackendError
from tspq.program.program import Program
from tspq.runtime.options import Options, one_of, positive
from tspq.runtime.run import Run, Stopped, checkpoint, current
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo

_QUICK = 400  # couplers, below which searching for shorter chains takes only a moment
_MOST_PATIENCE = 1000  # rounds
_MOST_READS, _LONGEST_CALL = 10_000, 1.0  # of one submission to a typical chip; in seconds
_PAPERS_READS = 1000  # of the first call under `reads=paper`
_MARGIN = 0.98  # of the longest call, since the estimate of its length is not exact
USUAL_TOPOLOGY = "zephyr"


def flawless_graph(topology: str) -> Any:
    """That of a chip on which every qubit works."""
    from dwave import graphs

    return getattr(graphs, f"{topology}_graph")(CHIPS[topology].size)


class Embedded(Sampler):
    """The embedding is kept for as long as it has a coupler for every pair that needs one.

    The moves encoding gets a clique, which serves all of its rounds.
    """

    module, distribution = "dwave.system", "dwave-system"
    setting = Setting(pace=1.5, rigid=True, settle=60)
    usual_reads = 20, 1000
    counts_calls = uses_start = True

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self.topology = options.take("topology", one_of(*CHIPS), USUAL_TOPOLOGY)
        self.anneals = Anneals(options)
        self._fills_calls = options.take("reads", str, None) is None
        self._strength = options.take("chain_strength", positive, 1.0)
        self._effort = options.take("embedding_seconds", positive, 120.0)
        self._chains: dict[int, Any] = {}
        self._joined: set[tuple[int, int]] = set()
        self._cliques: dict[int, Any] = {}  # by size
        self._details: dict[str, Any] = {"embeddings": 0}
        self._broken, self._seen = 0.0, 0
        self.library()

    @abstractmethod
    def couplers(self, run: Run) -> list[tuple[int, int]]:
        """The device's working graph."""

    @abstractmethod
    def graph(self, run: Run) -> Any:
        """The same for networkx, with the attributes that name its topology."""

    @abstractmethod
    def submit(
        self, physical: Any, reads: int, settings: Mapping[str, Any], seed: int, run: Run
    ) -> Any | None:
        """One call: a sample set of the Ising model on physical qubits; None if the run is over."""

    @abstractmethod
    def quote_of(self, price: float | None, **facts: object) -> dict[str, Any]:
        """For `tspq info`, with the price of the first call."""

    def takes_start(self, run: Run) -> bool:
        """Whether it can anneal in reverse."""
        return True

    def price(self, qubits: int, reads: int, settings: Mapping[str, Any], run: Run) -> float:
        """The access time of one call, in seconds."""
        return CHIPS[self.topology].price(reads, settings)

    def submission_limits(self, run: Run) -> tuple[int, float]:
        """The most reads and seconds."""
        return _MOST_READS, _LONGEST_CALL

    def planned_reads(self) -> int:
        """Of a call on a typical chip."""
        reads = self.reads if isinstance(self.reads, int) else _PAPERS_READS
        filling = CHIPS[self.topology].reads_in_programming_time(self.anneals.usual)
        return max(reads, filling) if self._fills_calls else reads

    def affordable_calls(self) -> float:
        price = CHIPS[self.topology].price(self.planned_reads(), self.anneals.usual)
        return min(self.budget.calls_left, self.budget.left // price)

    def rehearse(self) -> None:
        self.setting = replace(self.setting, clique_size=self.clique_size)

    def outline(self, qubo: Qubo) -> dict[str, Any]:
        run, price, settings = Run(), None, self.anneals.usual
        try:
            chains = self.embedding(qubo, run) if len(qubo) else {}
        except BackendError:
            return self.quote_of(None, embeds=False)
        qubits, longest = sum(map(len, chains.values())), max(map(len, chains.values()), default=0)
        if qubits:
            wanted = self.reads if isinstance(self.reads, int) else _PAPERS_READS
            reads = self._reads_of_call(qubits, wanted, settings, run)
            price = self.price(qubits, reads, settings, run)
        return self.quote_of(price, embeds=True, physical_qubits=qubits, longest_chain=longest)

    def most_reads(self, qubo: Qubo, run: Run) -> int:
        qubits = sum(map(len, self.embedding(qubo, run).values()))
        return self._fitting(qubits, float("inf"), self.anneals.usual, run)

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((min(max(80, 3 * len(program.rows)), _MOST_PATIENCE), 3))

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        from dwave.embedding import unembed_sampleset

        embedding = self.embedding(qubo, run)
        with run.phase("convert"):
            logical = qubo.to_bqm().change_vartype("SPIN")
            physical = embedding.embed_bqm(logical, self._chain_strengths(qubo))
        settings = self.anneals.next(qubo.start is not None and self.takes_start(run))
        if is_reverse(settings):
            start = np.zeros(len(qubo), int) if qubo.start is None else qubo.start
            spins = enumerate((2 * start - 1).tolist())
            settings["initial_state"] = {q: spin for bit, spin in spins for q in embedding[bit]}
            self._details["reverse_anneals"] = self._details.get("reverse_anneals", 0) + 1
        if (samples := self._anneal(physical, reads, settings, seed, run)) is None:
            return np.zeros((0, len(qubo)), np.int8)
        with run.phase("decode"):  # a broken chain goes by majority
            samples = unembed_sampleset(samples, embedding, logical, chain_break_fraction=True)
        record = samples.record
        self._broken += float(record.chain_break_fraction @ record.num_occurrences)
        self._seen += int(record.num_occurrences.sum())
        self._details["chain_break_share"] = self._broken / self._seen
        return bits_of(samples, len(qubo))

    def embedding(self, qubo: Qubo, run: Run) -> Any:
        """dwave-system's embedded structure, by the positions of the bits."""
        from dwave.embedding import EmbeddedStructure

        if qubo.clique:
            return self._measured(self._cliques[qubo.clique])
        keys, (rows, columns) = qubo.keys, qubo.quadratic.nonzero()
        pairs = {(keys[i], keys[j]) for i, j in zip(rows.tolist(), columns.tolist(), strict=True)}
        couplers = self.couplers(run)
        with run.phase("convert"):
            if not (pairs <= self._joined and self._chains.keys() >= set(keys)):
                self._embed(keys, pairs, couplers, run)
            chains = {at: self._chains[key] for at, key in enumerate(keys)}
            if chains != getattr(self, "_structure", None):
                self._structure = EmbeddedStructure(couplers, chains)
        return self._measured(self._structure)

    def clique_size(self, wanted: int) -> int:
        from dwave.embedding import EmbeddedStructure
        from minorminer.busclique import find_clique_embedding

        run = current()
        graph, start = self.graph(run), run.elapsed
        for size in range(wanted, 0, -1):
            if size in self._cliques:
                break
            checkpoint()
            if chains := find_clique_embedding(size, graph, use_cache=False):
                self._cliques[size] = EmbeddedStructure(graph.edges, chains)
                self._details["embeddings"] += 1
                break
        else:
            raise BackendError("the device has no working qubit")
        run.book_device(embed=run.elapsed - start)
        return size

    def details(self) -> dict[str, Any]:
        return self._details

    def _anneal(
        self, physical: Any, reads: int, settings: Mapping[str, Any], seed: int, run: Run
    ) -> Any | None:
        """In as many calls as the reads need."""
        import dimod

        parts: list[Any] = []
        while reads > 0:
            batch = self._reads_of_call(physical.num_variables, reads, settings, run)
            samples = self.submit(physical, batch, settings, (seed + len(parts)) % SEEDS, run)
            if samples is None:
                break
            parts.append(samples)
            reads -= batch
        return dimod.concatenate(parts) if parts else None

    def _reads_of_call(
        self, qubits: int, wanted: int, settings: Mapping[str, Any], run: Run
    ) -> int:
        """Each call pays for programming the chip, so by default it samples for as long again."""
        if self._fills_calls:
            twice = 2 * self.price(qubits, 0, settings, run)
            wanted = max(wanted, self._fitting(qubits, twice, settings, run))
        return min(wanted, self._fitting(qubits, self.budget.left, settings, run))

    def _fitting(self, qubits: int, seconds: float, settings: Mapping[str, Any], run: Run) -> int:
        """The most reads that one submission takes within `seconds`; at least 1."""
        most, longest = self.submission_limits(run)
        fitting = bisect_right(
            range(1, most + 1),
            min(seconds, _MARGIN * longest),
            key=lambda reads: self.price(qubits, reads, settings, run),
        )
        return max(1, fitting)

    def _measured(self, chains: Any) -> Any:
        lengths = [len(chain) for chain in chains.values()]
        self._details |= {
            "physical_qubits": sum(lengths),
            "longest_chain": max(lengths),
            "mean_chain": sum(lengths) / len(lengths),
        }
        return chains

    def _embed(self, keys: list[int], pairs: set[tuple[int, int]], couplers: Any, run: Run) -> None:
        import minorminer

        run.report(stage=f"embedding {len(keys)} bits")
        chains, start = {}, run.elapsed
        if len(pairs) <= len(couplers):
            with run.abruptly():
                chains = minorminer.find_embedding(
                    [*sorted(pairs), *((key, key) for key in keys)],
                    couplers,
                    random_seed=(self.seed or 0) + self._details["embeddings"],
                    timeout=min(self._effort, run.remaining),
                    tries=3,
                    chainlength_patience=5 if len(pairs) < _QUICK else 0,
                )
        run.book_device(embed=run.elapsed - start)
        if not chains and run.over():
            raise Stopped
        if not chains:
            raise BackendError(
                f"no embedding was found for {len(keys)} qubits with {len(pairs)} couplers; "
                "use the moves encoding, whose QUBOs always fit, or leap-bqm"
            )
        self._chains = {key: tuple(chain) for key, chain in chains.items()}
        self._joined = pairs
        self._details["embeddings"] += 1

    def _chain_strengths(self, qubo: Qubo) -> dict[int, float]:
        """Each chain resists the typical pull of its own couplers, so weak rows stay audible."""
        squares = (qubo.quadratic / 4).power(2)
        pull = np.sqrt(squares.sum(axis=0) + squares.sum(axis=1))
        return dict(
            enumerate((self._strength * np.where(pull > 0, pull, pull.max() or 1)).tolist())
        )
