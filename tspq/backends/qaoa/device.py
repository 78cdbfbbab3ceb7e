"""Where a circuit runs: on our simulator or on the user's Qiskit sampler."""

from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.qaoa import circuit
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.backends.qaoa.simulator import Simulator
from tspq.run import Run


class Device:
    """Our simulator or the user's primitive. `drawn` has the shots that tuning has taken."""

    def __init__(
        self,
        ansatz: Ansatz,
        primitive: Any,
        depth: int,
        shots: int,
        random: np.random.Generator,
        run: Run,
    ) -> None:
        self._qubo, self._shots, self._random, self._run = ansatz.qubo, shots, random, run
        self.simulator = Simulator(ansatz) if primitive is None else None
        self._primitive = None if primitive is None else circuit.Primitive(primitive, ansatz, depth)
        self._angles: Floats | None = None
        self.drawn: list[Ints] = []

    def energy(self, angles: Floats, by_shots: bool) -> float:
        self._angles, exact = angles, self.simulator.prepare(angles) if self.simulator else 0.0
        if not by_shots:
            return exact
        self.drawn.append(self._measure(angles))
        return float(self._qubo.energies(self.drawn[-1]).mean())

    def last_word(self, best: Floats) -> tuple[Floats, Ints]:
        """Measure at the best angles; after a stop, at those that the state already has."""
        if self._angles is None or not self._run.over():
            self.energy(best, by_shots=False)
        assert self._angles is not None
        return self._angles, self._measure(self._angles)

    def _measure(self, angles: Floats) -> Ints:
        if self._primitive is not None:
            return self._primitive.measure(angles, self._shots)
        assert self.simulator is not None
        return self.simulator.measure(self._shots, self._random)
