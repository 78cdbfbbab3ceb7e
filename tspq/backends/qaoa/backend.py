"""The `qaoa` backend: tune the angles with COBYLA, then measure."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.budget import Budget
from tspq.backends.qaoa import circuit, metrics
from tspq.backends.qaoa.ansatz import Ansatz, one_hot_rows
from tspq.backends.qaoa.device import Device
from tspq.backends.qaoa.primitive import Primitive
from tspq.backends.qaoa.simulator import too_large
from tspq.backends.qaoa.space import RegisterSpace
from tspq.backends.qaoa.tuning import RAMP_STEPS, SCIPY_STEPS, Steps, tuned_angles
from tspq.backends.sampling import Sampler
from tspq.backends.space import Space
from tspq.errors import BackendError, InputError, extra
from tspq.program.program import Program
from tspq.program.rows import Rows
from tspq.runtime.options import Options, count, flag, natural, one_of, positive
from tspq.runtime.run import Run
from tspq.translate.penalties.base import Encoding, Setting
from tspq.translate.penalties.slack import Slack
from tspq.translate.qubo import Qubo

_EFFORT = 2e9  # amplitudes times layers that tuning may take by default
_ITERATIONS = 100
_BRIEF_SHOTS = 100
_MOST_QUBITS = 2000
_MOST_JOBS, _MOST_SECONDS = 200, 600.0  # the usual cap: two rounds of tuning, and ten minutes
_SIMULATORS = "qiskit.primitives.statevector_sampler", "qiskit_aer."  # modules known to be free


class Qaoa(Sampler):
    name = "qaoa"
    summary = (
        "sampler; QAOA with Grover mixers, on an exact classical simulator or a Qiskit sampler"
    )
    module = distribution = "numba"
    strategies = ("resolve", "all-cuts", "dike")
    one_hot = counts_calls = True
    encoder: Encoding

    def __init__(self, options: Options, seed: int | None, encoding: str | None) -> None:
        if encoding in ("adaptive", "moves"):
            raise InputError(
                "qaoa tunes its angles for one QUBO; use the encoding slack or unbalanced"
            )
        self._primitive = options.take("sampler", _primitive, None)
        super().__init__(options, seed, "slack" if encoding in (None, "auto") else encoding)
        self._angles = options.take("angles", _angles, "ramp")
        self.depth = options.take(
            "depth", count, 6 if isinstance(self._angles, str) else len(self._angles) // 2
        )
        if not isinstance(self._angles, str) and len(self._angles) != 2 * self.depth:
            raise InputError(
                f"a depth of {self.depth} takes {2 * self.depth} angles: the gammas, then the betas"
            )
        self._iterations = options.take("iterations", natural, None)
        self._at_random = isinstance(self._angles, str) and self._angles == "random"
        usual = SCIPY_STEPS if self._at_random else RAMP_STEPS
        self._steps = Steps(
            options.take("rhobeg", positive, usual.first),
            options.take("tol", positive, SCIPY_STEPS.last if self._iterations else usual.last),
        )
        if self._steps.last > self._steps.first:
            raise InputError("tol is COBYLA's last step, so it cannot exceed its first, rhobeg")
        estimate = options.take("expectation", one_of("exact", "shots"), "exact")
        self._by_shots = estimate == "shots" or self._primitive is not None
        self._counted = options.take("counts", flag, self._primitive is not None)
        self._measured = options.take("metrics", flag, True)
        self._gate_seconds = options.take("gate_seconds", positive, 3e-7)
        self._details: dict[str, Any] = {}
        free = self._primitive is None or type(self._primitive).__module__.startswith(_SIMULATORS)
        self.paid = not free  # a sampler that we do not know may be
        if self.paid:
            self.budget = Budget(options, _MOST_JOBS, _MOST_SECONDS)

    def take_reads(self, options: Options) -> int:
        """`shots` is QAOA's word for the `reads` that every sampler takes."""
        reads = options.take("reads", count, 10_000 if self._primitive is None else 1000)
        return options.take("shots", count, reads)

    def patience(self, program: Program, limited: bool) -> int:
        return 1

    def brief_options(self, given: Mapping[str, object]) -> dict[str, object]:
        """The ramp suits any scale of costs, so it needs no tuning."""
        untuned: dict[str, object] = {"iterations": 0} if "angles" not in given else {}
        return untuned | {"reads": _BRIEF_SHOTS, "metrics": False}

    def require_fits(self, registers: int) -> None:
        if self._primitive is None and registers > 11:
            raise InputError(
                too_large(f"{registers} registers have {registers}^{registers} states")
            )

    def encode(self, program: Program) -> None:
        self._program, columns = one_hot_rows(program)
        self._setting = Setting(
            seed=self.seed or 0, weight="gentle", registers=max(len(columns), 2)
        )
        self.encoder.encode(self._program, self._setting)
        self._registers = [self.encoder.bits.matrix[own].indices for own in columns]
        self._rows = self._program.rows

    def add_rows(self, rows: Rows) -> None:
        super().add_rows(rows)
        self._rows = self._rows.joined(rows)

    def encoded_rows(self, program: Program) -> Rows:
        return self._rows

    def ansatz(self, qubo: Qubo) -> Ansatz:
        if len(qubo) > _MOST_QUBITS:
            raise InputError(too_large(f"the circuit has {len(qubo):,} qubits"))
        return Ansatz(qubo, self._registers)

    def first_angles(self, ansatz: Ansatz, seed: int) -> Floats:
        if not isinstance(self._angles, str):
            return self._angles
        if self._at_random:
            return np.random.default_rng(seed).uniform(0, 2 * math.pi, 2 * self.depth)
        return ansatz.ramp(self.depth)

    def outline(self, qubo: Qubo) -> dict[str, Any]:
        ansatz = self.ansatz(qubo)
        facts: dict[str, Any] = {
            "registers": len(ansatz.registers),
            "states": ansatz.states,
            "depth": self.depth,
        }
        with suppress(BackendError):  # the counts need Qiskit
            facts |= self.counts(
                ansatz,
                self.first_angles(ansatz, 0),
                _ITERATIONS if self._iterations is None else self._iterations,
            )
        return facts

    def counts(self, ansatz: Ansatz, angles: Floats, iterations: int) -> dict[str, float]:
        shots = int(self.reads)
        return circuit.counts(
            circuit.build_circuit(ansatz, angles), (iterations + 1) * shots, self._gate_seconds
        )

    def sample(self, qubo: Qubo, reads: int, seed: int, run: Run) -> Ints:
        ansatz, random = self.ansatz(qubo), np.random.default_rng(seed)
        primitive = None
        if self._primitive is not None:
            primitive = Primitive(self._primitive, ansatz, self.depth, self.budget, self.paid)
        device = Device(ansatz, primitive, reads, self.budget, random, run)
        most = self._iterations
        if most is None:
            most = (
                _ITERATIONS
                if self._primitive is not None
                else min(_ITERATIONS, int(_EFFORT // (ansatz.states * self.depth)))
            )
        unit = 1.0 if self._at_random else ansatz.unit
        angles, spent = tuned_angles(
            partial(device.trial, by_shots=self._by_shots),
            self.first_angles(ansatz, seed),
            unit,
            most,
            self._steps,
            run,
        )
        angles, final = device.last_word(angles)
        if device.cut_short:
            self.budget.allows(0.0, run)  # which says that the cap has ended the run
        samples = np.vstack([*device.drawn, final])
        self._details = {
            "registers": len(ansatz.registers),
            "depth": self.depth,
            "shots": reads,
            "evaluations": spent,
            "angles": angles.tolist(),
        }
        if self._primitive is None:
            self._details["simulator"] = True
            run.warn("qaoa ran on a classical simulator; no quantum computer took part")
        else:
            self._details["sampler"] = type(self._primitive).__name__
        with run.phase("decode"):
            if self._measured and run.stopped != "interrupt":
                self._details |= self._quality(ansatz, device, final, samples)
            if self._counted:
                self._details |= self.counts(ansatz, angles, spent)
        return samples

    def space(self, qubo: Qubo) -> Space:
        return RegisterSpace(self.ansatz(qubo))

    def details(self) -> dict[str, Any]:
        return self._details

    def _quality(
        self, ansatz: Ansatz, device: Device, final: Ints, samples: Ints
    ) -> dict[str, float]:
        if ansatz.states >= 2**62:
            return {}
        bits = self.encoder.bits
        rows = bits.rows_and_rules(self._rows)
        if (places := metrics.valid_places(ansatz, rows)) is None:
            return {}
        details, best = metrics.chances(
            ansatz, places, bits.objective(), device.simulator and device.simulator.state
        )
        if isinstance(self.encoder, Slack) and len(places):  # the ratios go by the paper's weight
            paper = Slack(Options({"weight": "paper"}))
            paper.adopt(bits, self._setting)
            paper.add_bit_rows(rows)
            if len(paper.qubo) == len(bits) or self._rows is self._program.rows:
                details |= metrics.ratios(paper.qubo, final, samples, best)
        return details


def _angles(value: Any) -> Any:
    if isinstance(value, str) and value in ("ramp", "random"):
        return value
    with suppress(TypeError, ValueError):
        angles = np.array(
            value.strip("[] ").split(",") if isinstance(value, str) else value, float
        ).ravel()
        if len(angles) and not len(angles) % 2 and np.isfinite(angles).all():
            return angles
    raise ValueError("ramp, random, or a list of the gammas and then as many betas")


def _primitive(value: Any) -> Any:
    if value == "statevector":
        return extra("qiskit.primitives", "qiskit").StatevectorSampler()
    if not callable(getattr(value, "run", None)):
        raise ValueError("a Qiskit sampler, or statevector")
    return value
