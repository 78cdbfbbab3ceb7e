"""The size of a QUBO, and what each part of the model adds to it."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from tspq.files.plain import size_table
from tspq.program.rows import Rows, family
from tspq.translate.penalties.base import Encoding
from tspq.translate.qubo import Qubo


@dataclass(frozen=True)
class Size:
    """`smallest` and `largest` are absolute, non-zero coefficients; None if there are none.

    `parts` has the objective, which is given the variables' qubits, and each constraint with the
    slack qubits that it adds. Parts may share couplers, so theirs can sum to more than the whole.
    """

    rows: int
    qubits: int
    couplers: int
    smallest: float | None
    largest: float | None
    parts: dict[str, "Size"] = field(default_factory=dict)

    @classmethod
    def of(cls, qubo: Qubo, rows: int, shared: int = 0) -> "Size":
        sizes = np.abs(np.concatenate([qubo.linear, qubo.quadratic.data]))
        span = (float(sizes[sizes > 0].min()), float(sizes.max())) if sizes.any() else (None, None)
        return cls(rows, len(qubo) - shared, qubo.couplers, *span)

    def __str__(self) -> str:
        return size_table(
            {name: vars(part) for name, part in (self.parts | {"total": self}).items()}
        )


def parts_of(encoding: Encoding, rows: Rows) -> dict[str, Size]:
    """Each family of `rows`, encoded alone. This uses up the encoding's QUBO."""
    bits = encoding.bits
    parts = {"(objective)": Size.of(bits.objective(), 0)}
    rows, families = bits.rows_and_rules(rows), defaultdict(list)
    for r, label in enumerate(rows.labels):
        families[family(label)].append(r)
    for name, members in families.items():
        encoding.qubo.clear(len(bits))
        encoding.add_bit_rows(rows.take(members))
        parts[name] = Size.of(encoding.qubo, len(members), len(bits))
    return parts
