"""The lazy rows that the moves encoding keeps."""

import numpy as np

from tspq.arrays import Mask
from tspq.encodings.moves.parameters import PARAMETERS as P
from tspq.program.rows import Rows


class KeptCuts:
    """They follow the stated rows. Past a budget of entries, those that have held longest go."""

    def __init__(self, stated: Rows) -> None:
        self._stated, self._budget = len(stated), P.cut_entries + stated.matrix.nnz
        self._keys: list[object] = []
        self._lengths = np.zeros(0, int)
        self._idle = np.zeros(0, int)  # rounds since each was broken

    def age(self, broken: Mask) -> None:
        if self._keys:
            self._idle = np.where(broken[self._stated :].any(axis=1), 0, self._idle + 1)

    def admit(self, rows: Rows) -> tuple[Mask, Rows]:
        """Which of all present rows stay, and those of `rows` that are new."""
        known = set(self._keys)
        new = {key: row for row in range(len(rows)) if (key := rows.cut(row).key) not in known}
        if len(new) < len(rows):
            rows = rows.take(list(new.values()))
        order = np.argsort(self._idle, kind="stable")
        stay = np.zeros(len(order), bool)
        stay[order] = np.cumsum(self._lengths[order]) <= self._budget - rows.matrix.nnz
        self._keys = [key for key, stays in zip(self._keys, stay, strict=True) if stays] + list(new)
        self._lengths = np.append(self._lengths[stay], np.diff(rows.matrix.indptr))
        self._idle = np.append(self._idle[stay], np.zeros(len(rows), int))
        return np.append(np.ones(self._stated, bool), stay), rows
