"""`to_cqm` and `to_bqm`: a Pyomo model as dimod's, together with the way back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.presolve import Presolved
from tspq.presolve.requests import presolved_for_bits, presolved_for_cqm
from tspq.program.program import Program
from tspq.program.rows import Cut, Rows
from tspq.runtime.options import Options
from tspq.translate.compile import Compiled
from tspq.translate.cqm import Constrained
from tspq.translate.names import names_of
from tspq.translate.penalties import encoding_named
from tspq.translate.penalties.base import Encoding
from tspq.translate.qubo import Qubo
from tspq.translate.size import Size, parts_of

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


class Translation(ABC):
    """`_program` judges samples, and `_smaller` is what is translated. Both gain the cuts."""

    def __init__(self, compiled: Compiled, presolved: Presolved) -> None:
        self._compiled, self._presolved, self._cuts = compiled, presolved, 0
        self._program, self._smaller = compiled.program, presolved.program

    @property
    def presolve(self) -> dict[str, int]:
        """What presolve did, as counts by step. It is empty if the model is as it was stated."""
        return dict(self._presolved.steps)

    def decode(self, sample: Sample) -> Decoded:
        """What `sample` means in the model, which is left as it is."""
        program, x = self._program, self._presolved.back(self._point(sample))
        decoded = Decoded(self._compiled.values(x))
        decoded.objective = program.model_objective(program.exact_objective(x))
        decoded.violations = program.violated(x)
        return decoded

    def load(self, sample: Sample) -> Decoded:
        """Decode `sample` and set the model's variables to it."""
        self._compiled.load_solution(self._presolved.back(self._point(sample)))
        return self.decode(sample)

    def add(self, *relations: Any) -> None:
        """Add linear constraints, named `cut[0]` and so on, to dimod's model and not to Pyomo's."""
        labels = [f"cut[{self._cuts + k}]" for k in range(len(relations))]
        rows = Rows.of(list(map(self._compiled.cut, relations)), self._program.width, labels)
        restated = self._presolved.rows(rows)
        self._add(restated)
        self._cuts += len(rows)
        self._program = self._program.with_rows(rows)
        self._smaller = self._smaller.with_rows(restated)

    @abstractmethod
    def _point(self, sample: Sample) -> Floats: ...

    @abstractmethod
    def _add(self, rows: Rows) -> None: ...


class CqmTranslation(Translation):
    """`cqm` is dimod's model. It minimises, so a maximised objective is negated in it."""

    def __init__(self, compiled: Compiled, presolved: Presolved) -> None:
        super().__init__(compiled, presolved)
        self._constrained = Constrained(presolved.program)
        self.cqm = self._constrained.cqm

    def _point(self, sample: Sample) -> Floats:
        return self._constrained.points(_pick(sample, self._constrained.names)[None])[0]

    def _add(self, rows: Rows) -> None:
        self._constrained.add_rows(rows)


class BqmTranslation(Translation):
    """`bqm` is dimod's model, over binary variables."""

    def __init__(self, compiled: Compiled, presolved: Presolved, encoding: Encoding) -> None:
        super().__init__(compiled, presolved)
        self._blank = encoding
        self.bqm = self._encode(presolved.program)

    def size(self) -> Size:
        """Qubits, couplers and the range of the coefficients, in all and by constraint."""
        rows = self._smaller.rows
        whole = Size.of(Qubo.from_bqm(self.bqm), len(rows) + len(self._encoding.bits.rules))
        return replace(whole, parts=parts_of(self._encoding, rows))

    def _point(self, sample: Sample) -> Floats:
        bits = _pick(sample, self._bit_names)
        if not np.isin(bits, (0, 1)).all():
            raise InputError("the sample holds values other than 0 and 1; make it binary first")
        return self._encoding.bits.decode(bits.astype(np.int8)[None])[0]

    def _encode(self, program: Program) -> Any:
        encoding = deepcopy(self._blank)  # a program that is refused leaves all as it was
        encoding.encode(with_all_names(program, self._presolved, encoding))
        encoding.require_possible()
        bqm = encoding.qubo.to_bqm(names := names_of(encoding.qubo.labels))
        self._encoding, self._bit_names = encoding, names[: len(encoding.bits)]
        encoding.qubo.clear(len(encoding.bits))  # from now on it holds one change at a time
        return bqm

    def _add(self, rows: Rows) -> None:
        bits = self._encoding.bits
        if bits.provisional.any() and bits.outgrown_by(grown := self._smaller.with_rows(rows)):
            bqm = self._encode(grown)
            self.bqm.clear()
            self.bqm.update(bqm)
            return
        change = self._encoding.qubo
        change.clear(len(self._bit_names))
        self._encoding.impossible.clear()  # rows refused earlier were never added
        self._encoding.add_rows(rows)
        self._encoding.require_possible()
        names = self._bit_names + names_of(change.labels[len(self._bit_names) :])
        touched = np.flatnonzero(change.linear).tolist()
        self.bqm.add_linear_from(
            zip(map(names.__getitem__, touched), change.linear[touched], strict=True)
        )
        for i, j, weight in zip(
            *(part.tolist() for part in sparse.find(change.quadratic)), strict=True
        ):
            self.bqm.add_quadratic(names[i], names[j], weight)
        self.bqm.offset += change.offset


def _pick(sample: Sample, names: list[str]) -> Floats:
    try:
        return np.array([sample[name] for name in names], dtype=float)
    except KeyError as error:
        raise InputError(f"the sample has no value for {error.args[0]}") from None
    except (TypeError, IndexError):
        raise InputError(
            f"a sample maps names to values, and a {type(sample).__name__} does not; "
            "pass one such as sampleset.first.sample"
        ) from None


def fixed_encoding(name: str, options: Mapping[str, object]) -> Encoding:
    if name in ("auto", "adaptive", "moves"):
        raise InputError(
            f"the {name} encoding changes its QUBO between rounds; "
            "solve the model with it, or choose slack or unbalanced"
        )
    given = Options(options)
    chosen = encoding_named(name, given)
    given.finish()
    return chosen


def with_all_names(program: Program, presolved: Presolved, encoding: Encoding) -> Program:
    """If an option names constraints, those that presolve dropped return as rows without terms."""
    if presolved.unchanged or not any(option.named for option in encoding.by_row):
        return program
    labels = presolved.original.rows.labels
    vacant = Cut(np.zeros(0, np.int32), np.zeros(0))
    return program.with_rows(Rows.of([vacant] * len(labels), program.width, labels))


def to_cqm(model: Any, *, presolve: bool | None = None) -> CqmTranslation:
    """Translate a Pyomo model to a constrained quadratic model, without its lazy constraints.

    With `presolve`, it is made smaller first. By default that is done only to be rid of a
    continuous variable that is multiplied.
    """
    compiled = Compiled(model)
    return CqmTranslation(compiled, presolved_for_cqm(compiled.program, presolve))


def to_bqm(
    model: Any, encoding: str = "slack", *, presolve: bool | None = None, **options: object
) -> BqmTranslation:
    """Translate a Pyomo model to a QUBO, without its lazy constraints.

    With `presolve`, it is made smaller first. By default that is done only to be rid of a
    continuous variable that has no `precision`.

    `options` are the encoding's. These take one value, or a mapping from components or names:
    `weight` and `encodings` for constraints, `integers` and `precision` for variables.
    """
    chosen = fixed_encoding(encoding, options)
    compiled = Compiled(model)
    return BqmTranslation(compiled, presolved_for_bits(compiled.program, presolve, options), chosen)
