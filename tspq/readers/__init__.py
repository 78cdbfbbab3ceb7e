"""Routing: one module for each file format."""

import os

from tspq.instances.instance import Instance
from tspq.readers import table, tsplib
from tspq.readers.source import Source

# The first reader that recognises the content gets the file; its name plays no part.
_READERS = ((tsplib.recognises, tsplib.read), (table.recognises, table.read))


def read(
    path: str | os.PathLike[str], *, first: int | None = None, distance: str | None = None
) -> Instance:
    """Read a TSPLIB file, a table of points or a cost matrix.

    `first` keeps that many nodes, and `distance` replaces the file's own.
    """
    source = Source.open(path)
    reader = next((reader for recognises, reader in _READERS if recognises(source)), None)
    if reader is None:
        raise source.error("this is neither a TSPLIB file nor a table of points or costs")
    instance = reader(source)
    if first is not None:
        instance = instance.first(first)
    return instance if distance is None else instance.with_distance(distance)
