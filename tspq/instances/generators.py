"""The papers' random instances."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tspq.errors import InputError, require_choice
from tspq.instances.instance import Instance
from tspq.instances.network import Network


def _steiner(nodes: int, random: np.random.Generator) -> Network:
    """Ciacco, Guerriero and Osaba (2025). Node 0 is the depot, and the first 70% of the others
    are required. Each arc costs 20 to 50, whatever the coordinates.
    """
    tails, heads = np.nonzero(~np.eye(nodes, dtype=bool))
    network = Network.of(
        tuple(range(nodes)), tails, heads, random.uniform(20, 50, len(tails)).round(2), True
    )
    points = random.uniform(0, 100, (nodes, 2)).round(2)
    return replace(network, required=tuple(range(1 + 7 * (nodes - 1) // 10)), points=points)


def _matrix(nodes: int, random: np.random.Generator) -> Instance:
    """Picariello and others: asymmetric costs from 0 to 10."""
    return Instance.from_matrix(random.uniform(0, 10, (nodes, nodes)).round(6))


def _points(nodes: int, random: np.random.Generator) -> Instance:
    """arXiv 2305.18757: points in the square from -1 to 1."""
    return Instance.from_points(random.uniform(-1, 1, (nodes, 2)).round(6))


KINDS: dict[str, tuple[Callable[[int, np.random.Generator], Instance | Network], int]] = {
    "steiner": (_steiner, 1000),
    "matrix": (_matrix, 3000),
    "points": (_points, 1_000_000),
}


def generate(kind: str, nodes: int, seed: int) -> Instance | Network:
    require_choice("kind", kind, KINDS)
    make, most = KINDS[kind]
    if not 2 <= nodes <= most or seed < 0:
        raise InputError(f"{kind} takes 2 to {most:,} nodes, and a seed of at least 0")
    return replace(make(nodes, np.random.default_rng(seed)), name=f"{kind}-{nodes}-{seed}")
