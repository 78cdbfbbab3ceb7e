"""Where a circuit runs: on our simulator or on the user's Qiskit sampler."""

from contextlib import suppress

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.budget import Budget
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.backends.qaoa.primitive import Primitive
from tspq.backends.qaoa.simulator import Simulator
from tspq.runtime.run import Run, Stopped


class Device:
    """Our simulator or the user's primitive. `drawn` has the shots that tuning has taken."""

    def __init__(
        self,
        ansatz: Ansatz,
        primitive: Primitive | None,
        shots: int,
        budget: Budget,
        random: np.random.Generator,
        run: Run,
    ) -> None:
        self._qubo, self._shots, self._random, self._run = ansatz.qubo, shots, random, run
        self.simulator = Simulator(ansatz) if primitive is None else None
        self._primitive, self._budget = primitive, budget
        self._angles: Floats | None = None
        self.drawn: list[Ints] = []
        self.cut_short = False  # whether the cap on calls has ended the tuning

    def energy(self, angles: Floats, by_shots: bool) -> float:
        """Raises Stopped if the run ends first. `last_word` then gives what there was before."""
        exact = 0.0
        if self.simulator is not None:  # a later state is finished, as it overwrites the last
            if not self._budget.spend(self._run):
                raise Stopped
            exact = self.simulator.prepare(angles, abandonable=self._angles is None)
        if by_shots:
            self.drawn.append(self._measure(angles))
        self._angles = angles
        return float(self._qubo.energies(self.drawn[-1]).mean()) if by_shots else exact

    def trial(self, angles: Floats, by_shots: bool) -> float:
        """The `energy` for tuning, which must leave one call for the best angles."""
        if self._budget.calls_left <= 1:
            self.cut_short = True
            raise Stopped
        return self.energy(angles, by_shots)

    def last_word(self, best: Floats) -> tuple[Floats, Ints]:
        """Measure at the best angles. After a stop, make do with the last that were tried."""
        with suppress(Stopped):
            if not self._run.over():
                self.energy(best, by_shots=True)
                return best, self.drawn.pop()
        if self._angles is None:
            raise Stopped
        if self.simulator is None:  # no further job may be sent
            return self._angles, self.drawn.pop()
        return self._angles, self._measure(self._angles)

    def _measure(self, angles: Floats) -> Ints:
        if self._primitive is not None:
            with self._run.salvaging(lambda: bool(self.drawn)):  # shots that were paid for
                return self._primitive.measure(angles, self._shots, self._run)
            raise Stopped
        assert self.simulator is not None
        return self.simulator.measure(self._shots, self._random)
