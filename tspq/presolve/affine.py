"""Removed columns as functions of those that remain, and a program restated without them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints, Mask, Sparse
from tspq.presolve.digits import ROUNDING, is_whole, tidied
from tspq.program.program import Program
from tspq.program.rows import Rows


def replaced(rows: Rows, at: Ints, others: Rows) -> Rows:
    """With `others` in the places `at`."""
    order = np.arange(len(rows))
    order[at] = len(rows) + np.arange(len(at))
    return rows.joined(others).take(order.tolist())


@dataclass(frozen=True, eq=False)
class AffineMap:
    """`x = offset + matrix @ z`, where z is `x[kept]`.

    `definitions` is `matrix` without the ones of the kept columns.
    """

    kept: Ints
    offset: Floats
    definitions: Sparse

    @classmethod
    def fixing(cls, fixed: Mask, values: Floats) -> "AffineMap":
        kept = np.flatnonzero(~fixed)
        return cls(kept, np.where(fixed, values, 0.0), sparse.csr_array((len(fixed), len(kept))))

    @cached_property
    def matrix(self) -> Sparse:
        count = len(self.kept)
        ones = np.ones(count), (self.kept.astype(np.int32), np.arange(count, dtype=np.int32))
        return self.definitions + sparse.csr_array(ones, shape=self.definitions.shape)

    @cached_property
    def places(self) -> Ints:
        """Where each column of x is in z, or -1."""
        places = np.full(len(self.offset), -1, np.int32)
        places[self.kept] = np.arange(len(self.kept))
        return places

    @cached_property
    def defined(self) -> Mask:
        """The removed columns that depend on z."""
        return np.diff(self.definitions.indptr) > 0

    def then(self, later: "AffineMap") -> "AffineMap":
        """The map from what remains after `later` as well."""
        kept = self.kept[later.kept]
        removed = np.ones(len(self.offset))
        removed[kept] = 0
        definitions = sparse.diags_array(removed) @ later.restated_matrix(self.matrix)
        return AffineMap(kept, self.points(later.offset), sparse.csr_array(definitions))

    def entries_after(self, later: "AffineMap") -> int:
        """The most entries that `then` would give to the definitions that exist now."""
        return int(np.diff(later.matrix.indptr)[self.definitions.indices].sum())

    def points(self, z: Floats) -> Floats:
        """The x of one z, or of one in each row."""
        x = self.offset + (self.definitions @ z.T).T
        if self._has_fractions:
            x = tidied(x, ROUNDING * (self._sizes @ np.abs(z).T).T)
        x[..., self.kept] = z
        return np.ascontiguousarray(x)

    def restated_matrix(self, matrix: Sparse) -> Sparse:
        """`matrix @ self.matrix`, without the noise of terms that cancel."""
        if not self.definitions.nnz:
            return matrix[:, self.kept]
        product = matrix @ self.matrix
        product.sort_indices()
        rough = np.flatnonzero(~is_whole(product.data))
        if len(rough):
            entries, added = product.tocoo(), abs(matrix) @ self._sizes
            added.sort_indices()
            error = ROUNDING * added[entries.row[rough], entries.col[rough]]
            product.data[rough] = tidied(product.data[rough], error)
            product.eliminate_zeros()
        return product

    def restated_rows(self, rows: Rows) -> Rows:
        shift = rows.matrix @ self.offset
        error = ROUNDING * (abs(rows.matrix) @ np.abs(self.offset))
        lower, upper = (tidied(side - shift, error) for side in (rows.lower, rows.upper))
        return Rows(self.restated_matrix(rows.matrix), lower, upper, rows.labels, rows.remainders)

    def restated_program(self, program: Program) -> Program:
        """The program over z. The bounds of the removed columns are not carried over."""
        kept, offset, quadratic = self.kept, self.offset, program.quadratic
        slope = program.cost + quadratic @ offset + offset @ quadratic
        paid = float(program.objective(offset[None])[0])
        position = self.places.astype(int)
        return replace(
            program,
            cost=tidied(slope @ self.matrix, ROUNDING * (np.abs(slope) @ self._sizes)),
            quadratic=self._restated_quadratic(quadratic),
            lower=program.lower[kept],
            upper=program.upper[kept],
            integer=program.integer[kept],
            rows=self.restated_rows(program.rows),
            labels=[program.labels[at] for at in kept.tolist()],
            constant=program.constant + program.sign * paid,
            products=position[program.products],
            indicators=position[program.indicators],
        )

    def _restated_quadratic(self, quadratic: Sparse) -> Sparse:
        defined = self.defined
        if not (np.diff(quadratic.indptr)[defined].any() or defined[quadratic.indices].any()):
            return quadratic[self.kept][:, self.kept]
        form = self.restated_matrix(self.restated_matrix(quadratic).T.tocsr())
        return sparse.csr_array(sparse.triu(form) + sparse.tril(form, k=-1).T)

    @cached_property
    def _sizes(self) -> Sparse:
        return abs(self.definitions)

    @cached_property
    def _has_fractions(self) -> bool:
        whole = is_whole(self.definitions.data).all() and is_whole(self.offset).all()
        return bool(self.definitions.nnz) and not whole
