"""The preprocessing method for reducing arcs, of Ciacco, Guerriero and Osaba (2025)."""

from typing import Any

import numpy as np

from tspq.arrays import Mask
from tspq.instances.network import Network


def pmra(network: Network) -> tuple[Network, dict[str, Any]]:
    """The smaller network, which may have lost the optimum or every walk; and a report."""
    n, tails, heads = len(network), network.tails, network.heads
    required = np.isin(np.arange(n), network.required)
    keep = required[tails] | required[heads]
    counts = [len(keep), int(keep.sum())]

    threshold = 1.1 * float(network.costs[keep].mean()) if keep.any() else 0.0
    dear = keep & (network.costs >= threshold) & ~(required[tails] & required[heads])
    _drop_unless_isolating(network, keep, dear)
    counts.append(int(keep.sum()))

    while True:
        passable = required | (
            np.isin(np.arange(n), tails[keep]) & np.isin(np.arange(n), heads[keep])
        )
        if not (dead := keep & ~(passable[tails] & passable[heads])).any():
            break
        keep &= ~dead
    return network.keeping(keep), {
        "arcs_before": counts[0],
        "between_optional_nodes": counts[0] - counts[1],
        "threshold": threshold,
        "above_threshold": counts[1] - counts[2],
        "at_dead_ends": counts[2] - int(keep.sum()),
        "nodes_removed": int((~passable).sum()),
        "arcs_after": int(keep.sum()),
    }


def _drop_unless_isolating(network: Network, keep: Mask, dear: Mask) -> None:
    """The dearest first. The two arcs of an edge go together."""
    tails, heads, width = network.tails, network.heads, 1 if network.directed else 2
    degree = np.bincount(np.append(tails[keep], heads[keep]), minlength=len(network))
    chosen = np.flatnonzero(dear & ((tails < heads) | network.directed))
    twins = (
        chosen
        if network.directed
        else network.arcs_of(heads[chosen].tolist(), tails[chosen].tolist())
    )
    for k in np.argsort(-network.costs[chosen], kind="stable"):
        ends = [tails[chosen[k]], heads[chosen[k]]]
        if degree[ends].min() > width:
            degree[ends] -= width
            keep[[chosen[k], twins[k]]] = False
