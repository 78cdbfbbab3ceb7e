"""Dantzig, Fulkerson and Johnson (1954), with the subtour constraints added as they are needed."""

from typing import Any

from tspq.formulations.base import require_instance
from tspq.formulations.degrees import degree_model, degree_size, on_edges
from tspq.formulations.subtours import Subtours
from tspq.instances.instance import Instance
from tspq.lazy.separators import add_separator


def dfj(instance: Instance, block: Any = None) -> Any:
    """Two edges meet each node, and lazily: a set S of nodes holds at most |S| - 1 edges.

    An asymmetric instance gets `dfj_directed`.
    """
    require_instance(instance)
    return _lazy(instance, block, directed=not on_edges(instance))


def dfj_directed(instance: Instance, block: Any = None) -> Any:
    """One arc leaves and one enters each node, and lazily: S holds at most |S| - 1 arcs."""
    require_instance(instance)
    return _lazy(instance, block, directed=True)


def _lazy(instance: Instance, block: Any, directed: bool) -> Any:
    b, links = degree_model(instance, block, directed)
    add_separator(b, Subtours(links))
    return b


def size(instance: Instance) -> tuple[int, int]:
    return degree_size(instance, not on_edges(instance))


def directed_size(instance: Instance) -> tuple[int, int]:
    return degree_size(instance, directed=True)
