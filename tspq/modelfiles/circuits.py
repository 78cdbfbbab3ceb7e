"""`to_circuit`: a Pyomo model as a QAOA circuit for Qiskit, together with the way back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.backends.qaoa.backend import Qaoa
from tspq.backends.qaoa.circuit import build_circuit
from tspq.errors import InputError
from tspq.presolve import Presolved
from tspq.presolve.requests import presolved_for_bits
from tspq.program.rows import Rows
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.convert import Translation, with_all_names


class CircuitTranslation(Translation):
    """`circuit` has its first angles and no measurements. A sample is a Qiskit bit string."""

    def __init__(
        self,
        compiled: Compiled,
        presolved: Presolved,
        encoding: str | None,
        options: Mapping[str, object],
    ) -> None:
        super().__init__(compiled, presolved)
        self.backend = Qaoa(given := Options(options), 0, encoding)
        given.finish()
        self.backend.encode(with_all_names(presolved.program, presolved, self.backend.encoder))
        self._build()

    def counts(self) -> dict[str, Any]:
        """Registers, depth, two-qubit gates and the paper's estimate of the time on a device."""
        return self.backend.outline(self.backend.encoder.qubo)

    def _build(self) -> None:
        self.backend.encoder.require_possible()
        ansatz = self.backend.ansatz(self.backend.encoder.qubo)
        if not ansatz.axes:
            raise InputError("the model leaves no choice, so its circuit has no qubits")
        self.circuit = build_circuit(ansatz, self.backend.first_angles(ansatz, 0))

    def _point(self, sample: Any) -> Floats:
        if (
            not isinstance(sample, str)
            or len(sample) != self.circuit.num_qubits
            or sample.strip("01")
        ):
            raise InputError(
                f"a sample of this circuit is a string of {self.circuit.num_qubits} bits"
            )
        return self.backend.encoder.bits.decode(np.array([list(map(int, reversed(sample)))]))[0]

    def _add(self, rows: Rows) -> None:
        grown = self._smaller.with_rows(rows)
        if self.backend.encoder.bits.outgrown_by(grown):
            self.backend.encode(with_all_names(grown, self._presolved, self.backend.encoder))
        else:
            self.backend.add_rows(rows)
        self._build()


def to_circuit(
    model: Any, encoding: str = "slack", *, presolve: bool | None = None, **options: object
) -> CircuitTranslation:
    """Translate a Pyomo model to a circuit, without its lazy constraints.

    `presolve` is as in `to_bqm`, and `options` are qaoa's.
    """
    compiled = Compiled(model)
    presolved = presolved_for_bits(compiled.program, presolve, options)
    return CircuitTranslation(compiled, presolved, encoding, options)
