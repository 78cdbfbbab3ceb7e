"""Find the guide that a formulation has left on its block for the moves encoding."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.encodings.moves.guide import Guide, Neighbours
from tspq.translate.compile import Compiled

_STORE = "_tspq_guide"


def add_guide(block: Any, variables: Sequence[Any], guide: Guide) -> None:
    """The guide's values and changes count in `variables`."""
    setattr(block, _STORE, (variables, guide))


def find_guide(compiled: Compiled) -> Guide | None:
    """One that can move every variable of a linear model. Further rows on those do no harm."""
    program = compiled.program
    if not (program.linear and program.integer.all() and not program.lower.any()):
        return None
    for block in compiled.model.block_data_objects(active=True):
        variables, guide = getattr(block, _STORE, ((), None))
        columns = np.array(list(map(compiled.column, variables)), int)
        if guide is not None and len(columns) == program.width and (columns >= 0).all():
            return _InColumns(guide, columns)
    return None


class _InColumns(Guide):
    def __init__(self, guide: Guide, columns: Ints) -> None:
        self._guide, self._columns = guide, columns

    def neighbours(self, values: Floats, random: np.random.Generator) -> Neighbours | None:
        if (found := self._guide.neighbours(values[self._columns], random)) is None:
            return None
        own = found.changes
        changes = sparse.csr_array((own.data, self._columns[own.indices], own.indptr), own.shape)
        return replace(found, changes=changes)
