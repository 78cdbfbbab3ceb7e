"""Cuts at a fractional point, from a separator that sees only whole ones."""

import numpy as np

from tspq.arrays import Floats
from tspq.lazy.search.search import Search
from tspq.program.rows import Cut

_THRESHOLDS = (0.5, 0.25, 0.75, 1e-3, 1 - 1e-3)  # fractions above which a value is rounded up
_FIRST_TRIES = 10  # that may fail; each success allows as many again
_RARELY = 20  # after those, one point in so many is tried


class Rounding:
    """A cut at a rounded point often cuts off the point itself. On covering rows, for one, rounding
    at a threshold shows where the point is thin.

    The separator gets only points that meet the stated rows.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tries = float(_FIRST_TRIES)

    def cuts(self, x: Floats) -> list[Cut]:
        """Those of the first rounded points. Only the last point's can be violated at `x`."""
        search, found = self._search, list[Cut]()
        if self._tries < 1:
            self._tries += 1 / _RARELY
            return found
        self._tries -= 1
        seen = set()
        for threshold in _THRESHOLDS:
            whole = np.where(search.program.integer, np.ceil(x - threshold), x) + 0.0
            if whole.tobytes() in seen:
                continue
            seen.add(whole.tobytes())
            with search.crediting("rounding"):
                cuts = search.consult(whole)
            search.work.trials += cuts is not None
            if found := [cut for cut in cuts or () if cut.violation(x)]:
                self._tries = min(self._tries + _FIRST_TRIES / 2, _FIRST_TRIES * 5)
                break
        return found
