"""Sets of nodes that lie apart from the rest, whose subtour cuts the LP will need."""

import numpy as np
from scipy import sparse

from tspq.arrays import Floats, Ints
from tspq.formulations.cuts.families import pack

_APART = 1.5  # times the longest edge that holds a set together: the least way out of it
_FEWEST = 3  # nodes; the bounds of the variables keep two from forming a subtour


def remote_sets(count: int, tails: Ints, heads: Ints, costs: Floats) -> list[Ints]:
    """The families of the single-linkage clusters that have a wide moat round them.

    Separation is slow to find these: within such a set the LP has many subtours of one cost, and
    each cut only moves it on to the next.
    """
    lengths = costs - min(costs.min(), 0) + np.finfo(float).tiny  # a zero would be no edge
    pairs = tails.astype(np.int32), heads.astype(np.int32)  # SciPy before 1.17.1 takes no others
    graph = sparse.coo_array((lengths, pairs), shape=(count, count))
    tree = sparse.csgraph.minimum_spanning_tree(graph).tocoo()
    label, longest = np.arange(count), np.zeros(count)  # of each node's set; and within each set
    no_teeth, families = np.zeros(count, np.int64), []
    for edge in np.argsort(tree.data, kind="stable").tolist():
        length, ends = tree.data[edge], label[[tree.row[edge], tree.col[edge]]]
        for own in ends[length > _APART * longest[ends]]:
            members = label == own
            if _FEWEST <= members.sum() <= count - _FEWEST:
                families.append(pack(members, no_teeth))
        label[label == ends[1]], longest[ends[0]] = ends[0], length
    return families
