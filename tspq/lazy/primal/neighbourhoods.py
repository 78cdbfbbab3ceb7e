"""Choose the variables of a solution that a sub-problem sets free."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.program.program import Program

_NOISE = 0.6  # the most by which chance lengthens a column
_BY_RELAXATION = 0.25  # of the choices


class Neighbourhoods:
    """Either those that lie close together, or those with which a relaxed point disagrees most.

    The second is RINS (Danna, Rothberg and Le Pape, 2005). For the first, rows and columns form a
    graph in which a cheap column is a short way between its rows, as an edge is between two stops.
    """

    def __init__(self, program: Program, random: np.random.Generator) -> None:
        self._program, self._random = program, random
        self._pattern = program.rows.matrix.astype(bool)
        ranks = np.searchsorted(np.sort(program.cost), program.cost)
        self._lengths = np.sqrt((1 + ranks) / program.width)

    def free(self, best: Floats, relaxed: Floats | None, size: float) -> Ints:
        """So many of the integer columns that are not 0 at `best`."""
        program, random = self._program, self._random
        used = np.flatnonzero(program.integer & (best != np.clip(0, program.lower, program.upper)))
        if len(used) <= size:
            return used
        remoteness = _NOISE * random.random(len(used))
        if relaxed is not None and random.random() < _BY_RELAXATION:
            remoteness -= np.abs(best - relaxed)[used].clip(max=1)
        else:
            distances = self._distances(random.choice(used, random.integers(1, 3)), used)
            remoteness = np.minimum(distances, 1e9) + 1e-3 * remoteness
        return used[np.argsort(remoteness)[: round(size)]]

    def _distances(self, seeds: Ints, columns: Ints) -> Floats:
        """From the nearest seed to the nearest row of each column."""
        rows = self._pattern.shape[0]
        lengths = self._lengths * (1 + _NOISE * self._random.random(len(self._lengths)))
        outward = self._pattern @ sparse.diags_array(lengths)
        graph = sparse.block_array([[None, outward], [outward.T, None]], format="csr")
        far = sparse.csgraph.dijkstra(graph, indices=rows + seeds, min_only=True)
        return far[rows + columns] - lengths[columns]
