"""The classical samplers of dwave-samplers, which run on this machine."""

import warnings

from tspq.arrays import Ints
from tspq.backends.sampling import Sampler, bits_of
from tspq.options import Options, count
from tspq.run import Run
from tspq.translate.qubo import Qubo


class SimulatedAnnealing(Sampler):
    name = "sa"
    summary = "sampler; classical simulated annealing"
    module, distribution = "dwave.samplers", "dwave-samplers"

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        super().__init__(options, seed, encoding)
        self._sweeps = options.take("sweeps", count, 1000)
        self._sampler = self.library().SimulatedAnnealingSampler()

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        with run.phase("convert"):
            bqm = qubo.to_bqm()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All bqm biases are zero")
            samples = self._sampler.sample(
                bqm,
                num_reads=reads,
                num_sweeps=self._sweeps,
                seed=seed,
                interrupt_function=run.over,
            )
        return bits_of(samples, len(qubo))
