"""Pyomo's names of many components at once, several times as fast as one by one."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from pyomo.core.base.component_namer import index_repr


def names_of(labels: Iterable[Any]) -> list[str]:
    """`str` of each label."""
    stems: dict[int, str] = {}
    part = lru_cache(None, typed=True)(lambda value: index_repr((value, 0))[1:-3])

    def name(label: Any) -> str:
        index = None if isinstance(label, str) else label.index()
        if type(index) is not tuple or len(index) < 2:
            return str(label)
        if id(parent := label.parent_component()) not in stems:
            stems[id(parent)] = parent.name
        return f"{stems[id(parent)]}[{','.join(map(part, index))}]"

    return list(map(name, labels))
