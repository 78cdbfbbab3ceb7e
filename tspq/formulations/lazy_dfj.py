"""Dantzig, Fulkerson and Johnson (1954), with the subtour constraints added as they are needed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tspq.errors import InputError
from tspq.formulations.base import require_instance
from tspq.formulations.degrees import degree_model, degree_size, on_edges
from tspq.formulations.optional_stops import OptionalStops
from tspq.formulations.subtours import Subtours
from tspq.instances.instance import Instance
from tspq.instances.validate import Id
from tspq.lazy.separators import add_separator


def dfj(instance: Instance, block: Any = None, *, optional: bool | Iterable[Id] = False) -> Any:
    """Two edges meet each node, and lazily: a set S of nodes holds at most |S| - 1 edges.

    An asymmetric instance gets `dfj_directed`.

    `optional` is True, or the ids that the tour may skip. The block then has a binary `visit[id]`
    for each node. The first is always visited: the tour may stay there, with `departs` at 0, or
    go to one stop and back, with that edge at 2.
    """
    require_instance(instance)
    return _lazy(instance, block, optional, directed=not on_edges(instance))


def dfj_directed(
    instance: Instance, block: Any = None, *, optional: bool | Iterable[Id] = False
) -> Any:
    """One arc leaves and one enters each node, and lazily: S holds at most |S| - 1 arcs."""
    require_instance(instance)
    return _lazy(instance, block, optional, directed=True)


def _lazy(instance: Instance, block: Any, optional: object, directed: bool) -> Any:
    b, links = degree_model(instance, block, directed, optional=_skippable(instance, optional))
    add_separator(b, OptionalStops(links) if links.visits else Subtours(links))
    return b


def _skippable(instance: Instance, optional: object) -> set[Id] | None:
    """None for a block without `visit`."""
    if optional is None or isinstance(optional, bool | np.bool_):
        return set(instance.ids) if optional else None
    if isinstance(optional, str) or not isinstance(optional, Iterable):
        raise InputError(f"optional must be True or a list of ids, not {optional!r}")
    given = list(optional)
    if any(isinstance(each, bool | np.bool_) for each in given):
        raise InputError("optional must list the ids that may be skipped, not a mask of them")
    return {instance.ids[instance.position(each)] for each in given}


def size(instance: Instance) -> tuple[int, int]:
    return degree_size(instance, not on_edges(instance))


def directed_size(instance: Instance) -> tuple[int, int]:
    return degree_size(instance, directed=True)
