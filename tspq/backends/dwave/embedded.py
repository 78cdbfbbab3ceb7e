"""Sample a QUBO on a graph of physical qubits, each bit held by a chain of them."""

from abc import abstractmethod
from typing import Any

import numpy as np

from tspq.arrays import Ints
from tspq.backends.sampling import Sampler, bits_of
from tspq.errors import BackendError
from tspq.program.program import Program
from tspq.runtime.options import Options, positive
from tspq.runtime.run import Run, Stopped, checkpoint, current
from tspq.translate.penalties.base import Setting
from tspq.translate.qubo import Qubo

_QUICK = 400  # couplers, below which searching for shorter chains takes only a moment
_MOST_PATIENCE = 1000  # rounds
TOPOLOGIES = {"zephyr": 12, "pegasus": 16}  # of Advantage2 and Advantage, with their sizes
USUAL_TOPOLOGY = "zephyr"


def flawless_graph(topology: str) -> Any:
    """That of a chip on which every qubit works."""
    from dwave import graphs

    return getattr(graphs, f"{topology}_graph")(TOPOLOGIES[topology])


class Embedded(Sampler):
    """The embedding is kept for as long as it has a coupler for every pair that needs one.

    The moves encoding gets a clique, which serves all of its rounds.
    """

    module, distribution = "dwave.system", "dwave-system"
    setting = Setting(pace=1.5, rigid=True)
    usual_reads = 20, 1000

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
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
    def anneal(self, physical: Any, reads: int, seed: int, run: Run) -> Any | None:
        """A dimod sample set of the Ising model on physical qubits; None if the run is over."""

    def patience(self, program: Program, limited: bool) -> int:
        return self.usual((min(max(80, 3 * len(program.rows)), _MOST_PATIENCE), 3))

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        from dwave.embedding import unembed_sampleset

        embedding = self.embedding(qubo, run)
        with run.phase("convert"):
            logical = qubo.to_bqm().change_vartype("SPIN")
            physical = embedding.embed_bqm(logical, self._chain_strengths(qubo))
        if (samples := self.anneal(physical, reads, seed, run)) is None:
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
