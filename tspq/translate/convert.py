"""`to_cqm` and `to_bqm`: a Pyomo model as dimod's, together with the way back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.cqm import build_cqm
from tspq.translate.penalties import encoding_named
from tspq.translate.penalties.base import Encoding

Sample = Mapping[Any, float]


class Decoded(dict[str, float]):
    """A sample as values by Pyomo name.

    `objective` is the model's own, never an energy. `violations` maps the name of each broken
    constraint to the amount by which it is off.
    """

    objective: float
    violations: dict[str, float]

    @property
    def feasible(self) -> bool:
        """Whether the stated constraints hold. Lazy constraints are not among them."""
        return not self.violations


class _Translation:
    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._names = [variable.name for variable in compiled.variables]

    def decode(self, sample: Sample) -> Decoded:
        """What `sample` means in the model, which is left as it is."""
        program, x = self._compiled.program, self._point(sample)
        whole = program.integer & (x == np.round(x))
        values = (int(v) if exact else v for v, exact in zip(x.tolist(), whole, strict=True))
        decoded = Decoded(zip(self._names, values, strict=True))
        decoded.objective = program.model_objective(float(program.objective(x[None])[0]))
        decoded.violations = program.violated(x)
        return decoded

    def load(self, sample: Sample) -> Decoded:
        """Decode `sample` and set the model's variables to it."""
        self._compiled.load(self._point(sample))
        return self.decode(sample)

    def _point(self, sample: Sample) -> Floats:
        return _pick(sample, self._names)


class CqmTranslation(_Translation):
    """`cqm` is dimod's model. It minimises, so a maximised objective is negated in it."""

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.cqm = build_cqm(compiled.program, self._names)


class BqmTranslation(_Translation):
    """`bqm` is dimod's model, over binary variables."""

    def __init__(self, compiled: Compiled, encoding: Encoding) -> None:
        super().__init__(compiled)
        encoding.encode(compiled.program)
        for label in encoding.impossible[:1]:
            raise InputError(f"{label} can never hold, so the model has no solution")
        self.bqm = encoding.qubo.to_bqm(named=True)
        self._bits = encoding.bits
        self._bit_names = list(self.bqm.variables)[: len(self._bits)]

    def _point(self, sample: Sample) -> Floats:
        bits = _pick(sample, self._bit_names)
        if not np.isin(bits, (0, 1)).all():
            raise InputError("the sample holds values other than 0 and 1; make it binary first")
        return self._bits.decode(bits.astype(np.int8)[None])[0]


def _pick(sample: Sample, names: list[str]) -> Floats:
    try:
        return np.array([sample[name] for name in names], dtype=float)
    except KeyError as error:
        raise InputError(f"the sample has no value for {error.args[0]}") from None


def to_cqm(model: Any) -> CqmTranslation:
    """Translate a Pyomo model to a constrained quadratic model, without its lazy constraints."""
    return CqmTranslation(Compiled(model))


def to_bqm(model: Any, encoding: str = "slack", **options: object) -> BqmTranslation:
    """Translate a Pyomo model to a QUBO, without its lazy constraints.

    `options` are the encoding's: `weight` for slack; `l0`, `l1` and `l2` for unbalanced.
    """
    given = Options(options)
    chosen = encoding_named(encoding, given)
    given.finish()
    if chosen.learns:
        raise InputError(
            f"the {encoding} encoding changes its QUBO between rounds; "
            "use it through solve_model, or choose slack or unbalanced"
        )
    return BqmTranslation(Compiled(model), chosen)
