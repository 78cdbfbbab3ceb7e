"""Run the circuit on any of Qiskit's V2 samplers, whose jobs may be paid for."""

from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.budget import GRACE_SECONDS, Budget
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.backends.qaoa.circuit import build_circuit, in_basic_gates
from tspq.errors import BackendError, extra
from tspq.runtime.pools import in_thread
from tspq.runtime.redaction import redacted, safe_cause
from tspq.runtime.run import Run, Stopped


class Primitive:
    """It counts as `paid` unless the sampler is known to be free."""

    def __init__(
        self, sampler: Any, ansatz: Ansatz, depth: int, budget: Budget, paid: bool
    ) -> None:
        self._sampler, self._budget, self._paid = sampler, budget, paid
        self._price = 0.0  # of the last job, as far as the sampler tells
        angles = extra("qiskit", "qiskit").circuit.ParameterVector("angle", 2 * depth)
        circuit = build_circuit(ansatz, list(angles))
        circuit.measure_all()
        device = getattr(sampler, "backend", None)
        device = device() if callable(device) else device
        self._circuit = in_basic_gates(circuit) if device is None else _fitted(circuit, device)

    def measure(self, angles: Floats, shots: int, run: Run) -> Ints:
        """No job is sent once the run is over or the cap is reached, and none is left behind."""
        values = [angles[parameter.index] for parameter in self._circuit.parameters]
        budget = self._budget
        if run.over() or not budget.allows(self._price, run):
            raise Stopped
        if self._paid:
            budget.announce(f"{type(self._sampler).__name__} may be a paid Qiskit sampler")
        budget.calls += 1
        sending = in_thread(lambda: self._sampler.run([(self._circuit, values)], shots=shots))
        arrival = in_thread(lambda: sending.result().result())
        try:
            try:
                run.wait_for(arrival)
            except (Stopped, KeyboardInterrupt):
                _cancel(sending, run)
                raise
            strings = arrival.result()[0].data.meas.get_bitstrings()
        except Exception as error:  # a stranger's sampler may raise anything
            message = f"the Qiskit sampler failed{_id_of(sending)}: {type(error).__name__}: {error}"
            raise BackendError(redacted(message)) from safe_cause(error)
        if self._paid:
            with suppress(Exception):  # only IBM's jobs tell their seconds
                self._price = float(sending.result().usage())
            budget.charged += self._price
        return np.array([list(map(int, reversed(string))) for string in strings], np.int8)


def _fitted(circuit: Any, device: Any) -> Any:
    qiskit, name = extra("qiskit", "qiskit"), getattr(device, "name", "the device")
    if circuit.num_qubits > (qubits := getattr(device, "num_qubits", None) or circuit.num_qubits):
        raise BackendError(
            f"the circuit has {circuit.num_qubits} qubits, and {name} has {qubits}; "
            "use a larger device, or for a tour a smaller cluster size"
        )
    try:
        return qiskit.transpile(circuit, device, seed_transpiler=0)
    except qiskit.QiskitError as error:
        raise BackendError(f"the circuit cannot be fitted to {name}: {error}") from None


def _cancel(sending: Future[Any], run: Run) -> None:
    cancelling = in_thread(lambda: sending.result().cancel())
    if not wait([cancelling], GRACE_SECONDS).done or cancelling.exception() is not None:
        run.warn(f"the last Qiskit job{_id_of(sending)} could not be cancelled, and may be charged")


def _id_of(sending: Future[Any]) -> str:
    with suppress(Exception):
        return f" (id {sending.result(timeout=0).job_id()})"
    return ""
