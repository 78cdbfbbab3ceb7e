"""A QUBO as sparse arrays, to which penalties are added row by row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Sparse
from tspq.errors import InputError

MAX_COUPLERS = 50_000_000  # about 4 GB on the way into dimod


class Qubo:
    """`linear @ z + z @ quadratic @ z + offset` over bits z; `quadratic` is strictly upper."""

    def __init__(self, labels: Sequence[object], keys: list[int] | None = None) -> None:
        self.labels = list(labels)
        self.linear = np.zeros(len(labels))
        self.quadratic = sparse.csr_array((len(labels), len(labels)))
        self.offset = 0.0
        self.temperatures: tuple[float, float] | None = None  # where annealing should start and end
        self._keys = keys

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def keys(self) -> list[int]:
        """For each bit, a rising number that stays the same from round to round."""
        return list(range(len(self))) if self._keys is None else self._keys

    @property
    def couplers(self) -> int:
        return int(self.quadratic.count_nonzero())

    def energies(self, samples: Ints) -> Floats:
        z = samples.astype(float)
        return z @ self.linear + np.einsum("ij,ji->i", z, self.quadratic @ z.T) + self.offset

    def add_bits(self, labels: Sequence[object]) -> None:
        self.labels += labels
        self.linear = np.concatenate([self.linear, np.zeros(len(labels))])
        self.quadratic.resize((len(self), len(self)))

    def add_form(self, form: Sparse) -> None:
        """Add `z @ form @ z` for any square `form`."""
        self.linear += form.diagonal()
        self.quadratic = self.quadratic + sparse.triu(form + form.T, k=1, format="csr")

    def add_residuals(self, matrix: Sparse, target: Floats, weight: Floats) -> None:
        """Add `weight * (matrix @ z - target)`, summed over the rows."""
        self.linear[: matrix.shape[1]] += matrix.T @ weight
        self.offset -= float(weight @ target)

    def add_squares(self, matrix: Sparse, target: Floats, weight: Floats) -> None:
        """Add `weight * (matrix @ z - target) ** 2`, summed over the rows."""
        if not matrix.shape[0]:
            return
        lengths = np.diff(matrix.indptr).astype(float)
        couplers = min(lengths @ (lengths - 1), len(self) * (len(self) - 1)) / 2
        if couplers > MAX_COUPLERS:
            raise InputError(
                f"the QUBO would have up to {couplers:,.0f} couplers, over the limit of "
                f"{MAX_COUPLERS:,}; use fewer variables in each constraint, or an exact backend"
            )
        parts = matrix.data, matrix.indices, matrix.indptr
        matrix = sparse.csr_array(parts, shape=(matrix.shape[0], len(self)))
        gram = matrix.T @ (sparse.diags_array(weight) @ matrix)
        self.linear += gram.diagonal() - 2 * (matrix.T @ (weight * target))
        self.quadratic = self.quadratic + 2 * sparse.triu(gram, k=1, format="csr")
        self.offset += float(weight @ target**2)

    def to_bqm(self, named: bool = False) -> Any:
        """dimod's model, with the bits' labels if `named` and their positions otherwise."""
        import dimod

        couplers = self.quadratic.tocoo()
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            self.linear,
            (couplers.row, couplers.col, couplers.data),
            self.offset,
            dimod.BINARY,
            variable_order=[str(label) for label in self.labels] if named else None,
        )
