"""A QUBO as sparse arrays, to which penalties are added row by row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.errors import InputError
from tspq.program.rows import family
from tspq.runtime import memory

_BYTES = 100  # for each coupler, at the peak on the way into dimod
_DENSE = 150  # bits and rows, up to which SciPy's overhead costs more than dense arithmetic
_BLOCK = 300_000  # couplers that go into dimod at a time, whose bits then stay in the cache
_TRIFLE = 10**6  # couplers that always fit


def require_room(couplers: Floats, labels: Sequence[object], bits: int) -> None:
    """Refuse parts with so many couplers each, if the QUBO would not fit into memory."""
    total = min(couplers.sum(), bits * (bits - 1) / 2)
    if total < _TRIFLE or _BYTES * total <= (room := memory.available()):
        return
    blame: dict[str, float] = defaultdict(float)
    for label, count in zip(labels, couplers.tolist(), strict=True):
        blame[family(label)] += count
    worst = ", ".join(
        f"{name} ({blame[name]:,.0f})" for name in nlargest(3, blame, blame.__getitem__)
    )
    raise InputError(
        f"the QUBO would have up to {total:,.0f} couplers and need "
        f"{memory.in_gigabytes(_BYTES * total)}, and {memory.in_gigabytes(room)} are available. "
        f"Most come from {worst}; use fewer variables in each row, a CQM, or an exact backend"
    )


def _part(matrix: Sparse, kept: Mask) -> Sparse:
    """With only these of its entries. SciPy's `triu` and `tril` are slower."""
    places = np.flatnonzero(kept)
    starts = np.searchsorted(places, matrix.indptr).astype(matrix.indices.dtype)
    return sparse.csr_array((matrix.data[places], matrix.indices[places], starts), matrix.shape)


def _lines(matrix: Sparse, first: int = 0) -> Ints:
    """Each entry's row, counted from `first`."""
    lines = np.arange(first, first + matrix.shape[0], dtype=matrix.indices.dtype)
    return np.repeat(lines, np.diff(matrix.indptr))


def _widened(matrix: Sparse, width: int) -> Sparse:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


class Effort(NamedTuple):
    """What simulated annealing needs for this QUBO, where the encoding knows."""

    reads: int
    sweeps: int


class Qubo:
    """`linear @ z + z @ quadratic @ z + offset` over bits z; `quadratic` is strictly upper."""

    def __init__(self, labels: Sequence[object], keys: list[int] | None = None) -> None:
        self.labels = list(labels)
        self.linear = np.zeros(len(labels))
        self._quadratic: Sparse | None = None
        self._dense: Floats | None = None  # squares that are not yet in `_quadratic`
        self._squares: list[tuple[Sparse, Floats]] = []  # nor these: rows and their weights
        self.offset = 0.0
        self.temperatures: tuple[float, float] | None = None  # where annealing should start and end
        self.effort: Effort | None = None
        self.clique: int | None = None  # the most bits of later QUBOs, if any two may be coupled
        self.start: Ints | None = None  # a good state, for a sampler that can begin at one
        self._keys = keys

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def quadratic(self) -> Sparse:
        couplers = self._plain_couplers()
        if self._squares:
            left, right = self._factors()
            gram = left @ right
            upper = _part(gram, gram.indices > _lines(gram))
            upper.sort_indices()
            self.quadratic = couplers = couplers + upper if couplers.nnz else upper
        return couplers

    @quadratic.setter
    def quadratic(self, matrix: Sparse) -> None:
        self._quadratic, self._dense, self._squares = matrix, None, []

    def _plain_couplers(self) -> Sparse:
        """Without those of `_squares`."""
        if self._dense is not None:
            if self._quadratic is not None and self._quadratic.nnz:
                self._dense += self._quadratic.toarray()
            self._quadratic, self._dense = sparse.csr_array(np.triu(self._dense, 1)), None
        if self._quadratic is None:
            self._quadratic = sparse.csr_array((len(self), len(self)))
        return self._quadratic

    def _factors(self) -> tuple[Sparse, Sparse]:
        """Off its diagonal, their product has the couplers of `_squares`."""
        rows = sparse.vstack([_widened(own, len(self)) for own, _ in self._squares], format="csr")
        weights = 2 * np.concatenate([weight for _, weight in self._squares])
        return sparse.csr_array(rows.T), sparse.csr_array(sparse.diags_array(weights) @ rows)

    def set_dense(self, upper: Floats) -> None:
        """Make a strictly upper triangular array the couplers."""
        rows, columns = np.nonzero(upper)
        starts = np.searchsorted(rows, np.arange(len(self) + 1))
        self.quadratic = sparse.csr_array((upper[rows, columns], columns, starts), upper.shape)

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

    def clear(self, bits: int) -> None:
        """Keep the first so many bits, and no term."""
        del self.labels[bits:]
        self.linear, self.quadratic, self.offset = (
            np.zeros(bits),
            sparse.csr_array((bits, bits)),
            0.0,
        )

    def add_bits(self, labels: Sequence[object]) -> None:
        self._plain_couplers().resize((len(self) + len(labels),) * 2)
        self.labels += labels
        self.linear = np.concatenate([self.linear, np.zeros(len(labels))])

    def add_form(self, form: Sparse) -> None:
        """Add `z @ form @ z` for any square `form`."""
        if not form.nnz:
            return
        self.linear += form.diagonal()
        self.quadratic = self.quadratic + sparse.triu(form + form.T, k=1, format="csr")

    def add_residuals(self, matrix: Sparse, target: Floats, weight: Floats) -> None:
        """Add `weight * (matrix @ z - target)`, summed over the rows."""
        self.linear[: matrix.shape[1]] += matrix.T @ weight
        self.offset -= float(weight @ target)

    def add_squares(
        self, matrix: Sparse, target: Floats, weight: Floats, labels: Sequence[object]
    ) -> None:
        """Add `weight * (matrix @ z - target) ** 2`, summed over the rows."""
        if not matrix.shape[0]:
            return
        lengths = np.diff(matrix.indptr).astype(float)
        require_room(lengths * (lengths - 1) / 2, labels, len(self))
        matrix = _widened(matrix, len(self))
        if max(matrix.shape) <= _DENSE:
            matrix = matrix.toarray()
            gram = (matrix.T * weight) @ matrix
            self._dense = 2 * gram if self._dense is None else self._dense + 2 * gram
            diagonal = gram.diagonal()
        else:
            self._squares.append((matrix.copy(), weight.copy()))
            diagonal = (matrix * matrix).T @ weight
        self.linear += diagonal - 2 * (matrix.T @ (weight * target))
        self.offset += float(weight @ target**2)

    @classmethod
    def from_bqm(cls, bqm: Any) -> "Qubo":
        qubo = cls(list(bqm.variables))
        qubo.linear, (rows, columns, weights), qubo.offset = bqm.to_numpy_vectors(qubo.labels)
        qubo.add_form(sparse.csr_array((weights, (rows, columns)), shape=qubo.quadratic.shape))
        return qubo

    def to_bqm(self, names: Sequence[str] | None = None) -> Any:
        """dimod's model, whose variables are the bits' positions unless they are given `names`."""
        import dimod

        if not self._squares:
            couplers = self.quadratic.tocoo(copy=False)
            parts = couplers.row, couplers.col, couplers.data
            return dimod.BinaryQuadraticModel.from_numpy_vectors(
                self.linear, parts, self.offset, dimod.BINARY, variable_order=names
            )
        bqm = dimod.BinaryQuadraticModel(dimod.BINARY)
        bqm.add_linear_from_array(self.linear)
        bqm.offset = self.offset
        for first, block in self._lower_blocks():  # in this order dimod only ever appends
            # By columns, so that each of the many earlier bits is fetched from memory only once.
            own = sparse.csr_array(block.T)
            bqm.data.add_quadratic_from_arrays(_lines(own), own.indices + first, own.data)
        if names is not None:
            bqm.relabel_variables(dict(enumerate(names)))
        return bqm

    def _lower_blocks(self) -> Iterator[tuple[int, Sparse]]:
        """The couplers below the diagonal, a few rows at a time, so that we never hold them all."""
        left, right = self._factors()
        plain = sparse.csr_array(self._plain_couplers().T)
        products = np.cumsum(np.diff(right.indptr)[left.indices])
        starts = np.unique(_lines(left)[np.diff(products // _BLOCK, prepend=0) > 0]).tolist()
        for first, last in pairwise(dict.fromkeys([0, *starts, len(self)])):
            gram = left[first:last] @ right
            block = _part(gram, gram.indices < _lines(gram, first))
            yield first, block + plain[first:last] if plain.nnz else block
