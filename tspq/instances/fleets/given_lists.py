"""A caller's lists of demands, windows and so on, as the data of a fleet's stops."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tspq.arrays import Floats
from tspq.errors import InputError
from tspq.instances.fleet_data import FleetData, Load, Span, Windows
from tspq.instances.validate import LARGEST, Id


def fleet_data(
    ids: Sequence[Id],
    demands: Any,
    windows: Any,
    service: Any,
    pickups: Any,
    skills: Any,
    priorities: Any,
) -> FleetData | None:
    if all(each is None for each in (demands, windows, service, pickups, skills, priorities)):
        return None
    count, data = len(ids), FleetData()
    if isinstance(demands, Mapping):
        loads = [
            Load(str(kind), _amounts(own, f"demands[{kind!r}]", count))
            for kind, own in demands.items()
        ]
        data = FleetData(loads[0].amounts if len(loads) == 1 else None, loads=loads)
    elif demands is not None:
        data = FleetData(_amounts(demands, "demands", count))
    if windows is not None or service is not None:
        data = replace(data, windows=_windows(windows, service, count))
    if pickups is not None:
        data = replace(data, pickups=tuple(_by_node(pickups, "pickups", ids)))
    if skills is not None:
        data = replace(data, skills=tuple(map(skill_set, _by_node(skills, "skills", ids))))
    if priorities is not None:
        data = replace(data, priorities=_amounts(priorities, "priorities", count))
    return data


def skill_set(given: Any) -> frozenset[str]:
    """Of a list of names, or of text such as `crane, Tail lift`. Case does not count."""
    if given is None:
        return frozenset()
    if isinstance(given, str):
        given = re.split(r"[,;|/+&\n]", given.strip("[]{}"))
    names = given if isinstance(given, Iterable) else [given]
    texts = (unicodedata.normalize("NFKC", str(name)).casefold() for name in names)
    return frozenset(" ".join(text.split()).strip("'\".") for text in texts) - {""}


def _by_node(given: Any, name: str, ids: Sequence[Id]) -> list[Any]:
    """From a list with an entry for each node, or from a mapping with some of their ids."""
    if isinstance(given, Mapping):
        by_text = {str(node): value for node, value in given.items()}
        for unknown in sorted(by_text.keys() - set(map(str, ids))):
            raise InputError(f"{name} has an entry for {unknown!r}, and no node has that id")
        return [by_text.get(str(node)) for node in ids]
    entries = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if len(entries) != len(ids):
        raise InputError(f"{name} must have an entry for each of the {len(ids)} nodes")
    return entries


def _amounts(given: Any, name: str, count: int) -> Floats:
    array = _array(given)
    if array.shape != (count,):
        raise InputError(f"{name} must have a number for each of the {count} nodes")
    for at in np.flatnonzero(~((array >= 0) & (array <= LARGEST))):
        raise InputError(f"{name}[{at}] has {array[at]:g}; give a finite number of at least 0")
    return array


def _windows(given: Any, service: Any, count: int) -> Windows:
    windows = Windows.always(count)
    if service is not None:
        windows = replace(windows, service=_amounts(service, "service", count))
    if given is None:
        return windows
    entries = [_array(each) for each in given] if isinstance(given, Iterable) else []
    if len(entries) != count or any(own.shape[-1:] != (2,) or not own.size for own in entries):
        raise InputError(
            f"windows must have a pair of times for each of the {count} nodes, or a list of pairs"
        )
    return windows.having({at: _spans(own.reshape(-1, 2), at) for at, own in enumerate(entries)})


def _spans(pairs: Floats, node: int) -> list[Span]:
    """None leaves a side open."""
    pairs = np.where(np.isnan(pairs), (0, np.inf), pairs)
    valid = (pairs >= 0) & (pairs <= LARGEST)
    valid[:, 1] |= pairs[:, 1] == np.inf
    for time in pairs[~valid]:
        raise InputError(f"windows[{node}] has {time:g}; give a finite number of at least 0")
    return [(opens, closes) for opens, closes in pairs.tolist()]


def _array(given: Any) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)
