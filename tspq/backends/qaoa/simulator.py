"""An exact simulator of the ansatz, which never leaves the one-hot subspace."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.qaoa import kernels
from tspq.backends.qaoa.ansatz import Ansatz
from tspq.errors import InputError
from tspq.runtime import jit, memory
from tspq.runtime.run import checkpoint, current
from tspq.runtime.threads import cores

_BLOCK = 8192  # amplitudes, at most, unless one register has more
_THREADED = 2**17  # amplitudes from which threads repay their start
_PIECE = 2**22  # amplitudes that a thread takes at a time, between looks at the clock
_INTERPRETED = 64  # amplitudes, at most, that are simulated sooner than the kernels are compiled
_RESERVE = 400e6  # bytes for all but the state


def require_room(ansatz: Ansatz) -> None:
    if ansatz.states > 2**20 and 16 * ansatz.states > (room := memory.available() - int(_RESERVE)):
        size = memory.in_gigabytes(16 * ansatz.states) if ansatz.states < 1e15 else "over 10^7 GB"
        raise InputError(
            too_large(
                f"{len(ansatz.qubo)} qubits need {size}, and {memory.in_gigabytes(max(room, 0))} "
                "are available"
            )
        )


def too_large(cause: str) -> str:
    return f"too large to simulate: {cause}; for a route use a cluster size, as in --cluster-size 6"


class Simulator:
    """`state` has one amplitude for each state of the ansatz, the last axis running fastest."""

    def __init__(self, ansatz: Ansatz) -> None:
        require_room(ansatz)
        if ansatz.states > _INTERPRETED:
            jit.expect_heavy_use()
        self.ansatz, qubo = ansatz, ansatz.qubo
        self._sizes = sizes = np.array(list(map(len, ansatz.axes)), np.int64)
        self._split = split = next(
            k
            for k in range(len(sizes))
            if math.prod(sizes[k:].tolist()) <= _BLOCK or k == len(sizes) - 1
        )
        bits, upper = np.concatenate(ansatz.axes), np.pad(qubo.quadratic.toarray(), (0, 1))
        linear, pairs = np.append(qubo.linear, 0)[bits], (upper + upper.T)[np.ix_(bits, bits)]
        starts = np.cumsum([0, *sizes[:-1]], dtype=np.int64)
        self._terms = sizes, starts, split, linear, np.ascontiguousarray(pairs)
        digits = (
            np.indices(sizes[split:].tolist()).reshape(len(sizes) - split, -1)
            + starts[split:, None]
        )
        self._inner = linear[digits].sum(axis=0)
        for k, own in enumerate(digits):
            self._inner += pairs[own, digits[:k]].sum(axis=0)
        self._abandonable = False
        self.state = np.empty(ansatz.states, np.complex128)
        self._totals = np.zeros((ansatz.states // len(self._inner), 2))

    def prepare(self, angles: Floats, abandonable: bool = False) -> float:
        """Run the circuit, and return the expected energy. Abandoned, it leaves no usable state."""
        self._abandonable = abandonable
        self._share(_fill, len(self.state), 1 / math.sqrt(len(self.state)))
        for gamma, beta in angles.reshape(2, -1).T.tolist():
            self._checkpoint()
            self.layer(gamma, beta)
        self._share(kernels.weigh, len(self._totals), self._terms, self._inner, self._totals)
        return float(self._totals[:, 1].sum()) + self.ansatz.qubo.offset

    def layer(self, gamma: float, beta: float) -> None:
        # Up to a global phase, the X mixer is Grover's on two states at twice the angle.
        speed = np.where(np.arange(len(self._sizes)) < len(self.ansatz.registers), 1, 2)
        factors = (1 - np.exp(-1j * beta * speed)) / self._sizes
        inner = np.exp(-1j * gamma * self._inner)
        self._share(kernels.phase_and_mix, len(self._totals), self._terms, inner, gamma, factors)
        stride = len(self.state)
        for size, factor in zip(
            self._sizes[: self._split].tolist(), factors.tolist(), strict=False
        ):
            stride //= size
            self._share(kernels.mix_outer, len(self.state) // size, size, stride, factor)

    def measure(self, shots: int, random: np.random.Generator) -> Ints:
        """Bits drawn from the prepared state."""
        width, masses, places = len(self._inner), self._totals[:, 0], []
        counts = random.multinomial(shots, masses / masses.sum())
        for block in np.flatnonzero(counts).tolist():
            chances = np.abs(self.state[block * width : (block + 1) * width]) ** 2
            places.append(
                block * width + random.choice(width, counts[block], p=chances / chances.sum())
            )
        return self.ansatz.bits_at(np.concatenate(places))

    def _share(self, kernel: Callable[..., None], count: int, *arguments: Any) -> None:
        if len(self.state) < _THREADED:
            kernel(0, count, self.state, *arguments)
            return
        kernel(0, 0, self.state, *arguments)  # compiles, in this thread
        threads = current().asked_threads or cores()
        pieces = min(threads * math.ceil(len(self.state) / (threads * _PIECE)), count)
        ends = np.linspace(0, count, pieces + 1).astype(int).tolist()
        pool = ThreadPoolExecutor(threads)
        try:
            for _ in pool.map(lambda span: kernel(*span, self.state, *arguments), pairwise(ends)):
                self._checkpoint()
        finally:
            pool.shutdown(cancel_futures=True)

    def _checkpoint(self) -> None:
        if self._abandonable:
            checkpoint()


def _fill(first: int, last: int, state: Any, amplitude: float) -> None:
    """Touching gigabytes for the first time takes as long as a layer."""
    state[first:last] = amplitude
