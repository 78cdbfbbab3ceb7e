"""The separator of the DFJ formulations."""

from collections.abc import Iterator

import numpy as np

from tspq.arrays import Floats
from tspq.formulations.degrees import Links
from tspq.lazy.separators import Separator
from tspq.translate.program import Cut


class Subtours(Separator):
    def __init__(self, links: Links) -> None:
        self.links, self.variables = links, links.variables

    def check(self, values: Floats) -> Iterator[Cut]:
        """One row for each cycle, the shortest first."""
        parts = self.links.components(values)
        for part in sorted(parts, key=len) if len(parts) > 1 else ():
            inside = np.zeros(len(self.links.instance), bool)
            inside[part] = True
            columns = np.flatnonzero(inside[self.links.tails] & inside[self.links.heads])
            yield Cut(columns, np.ones(len(columns)), upper=len(part) - 1)
