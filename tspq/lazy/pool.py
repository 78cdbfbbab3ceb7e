"""Every cut of a tree search, so that a row can leave the LP and come back."""

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.translate.program import Cut, Rows

_SCANNED = 600_000  # coefficients; cuts unused for longest are left out of the scan
_MOST = 50  # cuts returned by one scan
_VIOLATED = 1e-3


class Pool:
    """Cuts are known by their number."""

    def __init__(self, width: int) -> None:
        self.cuts: list[Cut] = []
        self._width = width
        self._numbers: dict[object, int] = {}
        self._used: dict[int, None] = {}  # in order of last use
        self._scanned, self._rows, self._seen = np.zeros(0, int), Rows.of([], width), 0

    def enter(self, cuts: list[Cut]) -> list[int]:
        numbers = []
        for cut in cuts:
            numbers.append(self._numbers.setdefault(cut.key, len(self.cuts)))
            if numbers[-1] == len(self.cuts):
                self.cuts.append(cut)
        return list(dict.fromkeys(numbers))

    def rows(self, numbers: Ints) -> Rows:
        return Rows.of([self.cuts[number] for number in numbers.tolist()], self._width)

    def shelve(self, numbers: Ints) -> None:
        """These have left the LP, so scans should look at them."""
        for number in numbers.tolist():
            self._seen += self._used.pop(number, True) is True
            self._used[number] = None

    def violated(self, x: Floats) -> list[int]:
        if self._seen > 10 + len(self._scanned) // 20:
            self._refresh()
        if not len(self._scanned):
            return []
        excess = self._rows.violations(x)
        found = np.flatnonzero(excess > _VIOLATED)
        return self._scanned[found[np.argsort(-excess[found])[:_MOST]]].tolist()

    def _refresh(self) -> None:
        latest = np.array(list(reversed(self._used)))
        lengths = np.cumsum([len(self.cuts[number].columns) for number in self._used][::-1])
        self._scanned, self._seen = latest[lengths <= _SCANNED], 0
        self._used = dict.fromkeys(self._scanned[::-1].tolist())
        self._rows = self.rows(self._scanned)
