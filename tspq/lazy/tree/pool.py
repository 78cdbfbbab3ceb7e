"""Every cut of a tree search, so that a row can leave the LP and come back."""

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.program.rows import Cut, Rows

_SCANNED = 600_000  # coefficients; cuts unused for longest are left out of the scan
_MOST = 50  # cuts returned by one scan
_VIOLATED = 1e-3  # a cut that is violated by less is not worth a row
# Building the matrix of a scan is dear, so it waits for so many new cuts, plus this part of it.
_STALE, _STALE_PART = 10, 20


class Pool:
    """Cuts are known by their number."""

    def __init__(self, width: int) -> None:
        self.cuts: list[Cut] = []
        self._width = width
        self._numbers: dict[object, int] = {}
        self._shelved: dict[int, None] = {}  # in order of last use
        self._scanned = np.zeros(0, int)  # the cuts that a scan looks at
        self._scanned_rows = Rows.of([], width)
        self._unscanned = 0  # shelved since those were chosen

    def enter(self, cuts: list[Cut]) -> list[int]:
        """The distinct numbers of these cuts. A new one gets the next."""
        numbers = []
        for cut in cuts:
            number = self._numbers.setdefault(cut.key, len(self.cuts))
            if number == len(self.cuts):
                self.cuts.append(cut)
            numbers.append(number)
        return list(dict.fromkeys(numbers))

    def rows(self, numbers: Ints) -> Rows:
        return Rows.of([self.cuts[number] for number in numbers.tolist()], self._width)

    def shelve(self, numbers: Ints) -> None:
        """These have left the LP, so scans should look at them."""
        for number in numbers.tolist():
            if number in self._shelved:
                del self._shelved[number]
            else:
                self._unscanned += 1
            self._shelved[number] = None

    def violated(self, x: Floats) -> list[int]:
        """Some of the shelved cuts that `x` violates, the most violated first."""
        if self._unscanned > _STALE + len(self._scanned) // _STALE_PART:
            self._refresh()
        if not len(self._scanned):
            return []
        excess = self._scanned_rows.violations(x)
        found = np.flatnonzero(excess > _VIOLATED)
        worst = found[np.argsort(-excess[found])[:_MOST]]
        return self._scanned[worst].tolist()

    def _refresh(self) -> None:
        latest_first = list(reversed(self._shelved))
        coefficients = np.cumsum([len(self.cuts[number].columns) for number in latest_first])
        self._scanned = np.array(latest_first)[coefficients <= _SCANNED]
        self._scanned_rows = self.rows(self._scanned)
        self._shelved = dict.fromkeys(self._scanned[::-1].tolist())
        self._unscanned = 0
