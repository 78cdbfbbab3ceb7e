"""Tours: TSPLIB's tour files, our result files, or a plain list of ids."""

import os
from dataclasses import dataclass
from typing import Any

from tspq.files.source import Source
from tspq.instances.check import InvalidTour
from tspq.instances.instance import Instance
from tspq.instances.network import Network
from tspq.readers import tsplib
from tspq.readers.ids import split_ids
from tspq.readers.plans.result_files import named_routes
from tspq.readers.tsplib_syntax import Document

OPEN_PATH = ", an open path"  # at the end of a tour file's comment
_OF_FLEET = "this result is a fleet's; give the options of its solve too"


@dataclass(frozen=True)
class StatedTour:
    names: list[Any]  # a closed one may end with its start again
    open: bool = False  # whether the file says so
    notes: tuple[str, ...] = ()


def tour_numbers(instance: Instance | Network) -> list[int]:
    """What a TSPLIB tour calls each node: its id, or its row from 1 where the file had no ids."""
    ids = instance.ids
    numbered = [node for node in ids if isinstance(node, int) and node > 0]
    return numbered if len(numbered) == len(ids) else list(range(1, len(ids) + 1))


def read_tour(path: str | os.PathLike[str], places: Instance | Network) -> StatedTour:
    source = Source.open(path)
    if (named := named_routes(source)) is not None:
        if len(named.routes) > 1 or named.without_vehicle:
            raise source.error(_OF_FLEET)
        return StatedTour(named.routes[0] if named.routes else [], named.open, named.notes)
    if source.text.lstrip().startswith(("{", "[")):
        nodes, open = source.json(), False
        if isinstance(content := nodes, dict):
            nodes, open = content.get("tour") or content.get("walk"), content.get("closed") is False
            if nodes is None and content.get("routes"):
                raise source.error(_OF_FLEET)
        if not isinstance(nodes, list):
            raise source.error("this JSON holds no tour; give a result that has one")
        return StatedTour(nodes, open)
    if tsplib.recognises(source):
        return StatedTour(_from_tsplib(source, places), f"{OPEN_PATH}\n" in source.text[:1000])
    return StatedTour(split_ids(source.text, set(map(str, places.ids))))


def _from_tsplib(source: Source, instance: Instance | Network) -> list[object]:
    section = Document(source).sections.get("TOUR_SECTION")
    if section is None:
        raise source.error("there is no TOUR_SECTION; give the instance first, then the tour")
    numbers: list[int] = []
    ended = False
    for line, value in section.numbered():
        if not value.is_integer():
            raise source.error(f"{value} is not a node number", line)
        if value == -1:
            ended = True
        elif ended:
            raise source.error("a second tour begins here; check one tour at a time", line)
        else:
            numbers.append(int(value))
    own = tour_numbers(instance) if 0 not in numbers else instance.ids
    named: dict[object, object] = dict(zip(own, instance.ids, strict=True))
    for unknown in (number for number in numbers if number not in named):
        raise InvalidTour(f"{instance.name} has no node {unknown}")
    return [named[number] for number in numbers]
