"""What a sampler has contributed: its samples beside guessing and descent on the same QUBOs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.backends.noise import NoiseTest
from tspq.backends.space import Space

CONTROLS = ("random", "descent")
NO_BETTER = "did no better than guessing"  # in its warning
_FEW_STATES = 256  # which a few rounds of guessing enumerate, however few the reads
_ROUNDING = 1e-9  # of an energy, relative to the sum of the QUBO's coefficients


class Control:
    """Hears of every call, and repeats one in `stride` with each control.

    The sampler wins against a control if its lowest energy is below that one's, and below that
    of the state from which it could start.
    """

    def __init__(self, seed: int | None) -> None:
        self._random = np.random.default_rng([seed or 0, 1])  # the solve's own draws stay the same
        self._sizes: list[int] = []
        self._wins = dict.fromkeys(CONTROLS, 0)
        self._compared = self._enumerable = 0
        self._noise = NoiseTest(self._random)

    def hear(self, space: Space, samples: Ints, stride: int, late: bool) -> None:
        """A call that ended `late` is only counted, so that the solve can end at once."""
        compared, noise = len(self._sizes) % stride == 0 and not late, self._noise
        enumerable = space.states <= max(len(samples), _FEW_STATES)
        self._sizes.append(len(space.qubo))
        self._compared += compared
        self._enumerable += enumerable
        if late:
            return
        if space.states == len(samples) == len(np.unique(samples, axis=0)):
            return  # an exact solver's list of all states, which is no sample
        credited = compared and not enumerable
        scored = not noise.settled and (compared or noise.wants_every_call)
        if not (credited or scored):
            return
        energies = space.qubo.energies(samples)
        if scored:
            noise.score(space, samples, energies, tiny=enumerable)
        if credited or not (noise.settled or noise.outdone):
            self._compare(space, energies, credited)

    def details(self) -> dict[str, Any]:
        sizes = self._sizes or [0]
        shares = {name: wins / (self._compared or 1) for name, wins in self._wins.items()}
        qubos = {
            "count": len(self._sizes),
            "least_bits": min(sizes),
            "mean_bits": sum(sizes) / len(sizes),
            "most_bits": max(sizes),
            "enumerable": self._enumerable,
            "compared": self._compared,
        }
        return {"control": shares, "qubos": qubos}

    def warning(self, sampler: str) -> str | None:
        if not self._noise.failed:
            return None
        return (
            f"{sampler} {NO_BETTER}: its samples had the energies of random bits, "
            "so any solution is the work of the classical loop round it"
        )

    def _compare(self, space: Space, energies: Floats, credited: bool) -> None:
        qubo, guesses = space.qubo, space.guesses(len(energies), self._random)
        if qubo.start is not None:
            guesses[0] = qubo.start
        ends = space.descents(guesses)
        theirs = {"random": qubo.energies(guesses), "descent": qubo.energies(ends)}
        rounding = _ROUNDING * (np.abs(qubo.linear).sum() + np.abs(qubo.quadratic.data).sum())
        upper_quartile = np.quantile(energies, 0.75)
        self._noise.outdone |= bool(upper_quartile > theirs["descent"].max() + rounding)
        for name in CONTROLS if credited else ():
            self._wins[name] += bool(energies.min() < theirs[name].min() - rounding)


def pooled(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """The `Sampler.account` of two solves as one. Either may have none."""
    parts = [each for each in (first, second) if "qubos" in each]
    if not parts:
        return {}
    called = [each for each in parts if each["qubos"]["count"]] or parts
    qubos = [each["qubos"] for each in called]
    totals = {key: sum(own[key] for own in qubos) for key in ("count", "enumerable", "compared")}
    bits = sum(own["mean_bits"] * own["count"] for own in qubos)
    wins = {
        name: sum(round(each["control"][name] * each["qubos"]["compared"]) for each in called)
        for name in CONTROLS
    }
    sizes = {
        "least_bits": min(own["least_bits"] for own in qubos),
        "mean_bits": bits / (totals["count"] or 1),
        "most_bits": max(own["most_bits"] for own in qubos),
    }
    shares = {name: won / (totals["compared"] or 1) for name, won in wins.items()}
    helpers = sorted({name for each in parts for name in each["classical_help"]})
    return {"control": shares, "qubos": qubos[0] | totals | sizes, "classical_help": helpers}
