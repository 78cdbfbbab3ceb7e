"""Tours: TSPLIB's tour files, our result JSON, or a plain list of ids."""

import json
import os
import re

from tspq.errors import InputError
from tspq.instances.instance import Instance
from tspq.instances.tours import InvalidTour
from tspq.readers import tsplib
from tspq.readers.source import Source
from tspq.readers.tsplib_syntax import Document


def tour_numbers(instance: Instance) -> list[int]:
    """What a TSPLIB tour calls each node: its id, or its row from 1 where the file had no ids."""
    ids = instance.ids
    numbered = [node for node in ids if isinstance(node, int) and node > 0]
    return numbered if len(numbered) == len(ids) else list(range(1, len(ids) + 1))


def read_tour(path: str | os.PathLike[str], instance: Instance) -> list[int]:
    """The tour as positions in `instance`. It may end with its start again."""
    source = Source.open(path)
    if source.text.lstrip().startswith(("{", "[")):
        nodes = _from_json(source)
    elif tsplib.recognises(source):
        nodes = _from_tsplib(source, instance)
    else:
        lines = [line.strip() for line in source.text.split("\n") if line.strip()]
        by_line = set(lines) & {str(node) for node in instance.ids}
        nodes = list(lines if by_line else re.findall(r"[^\s,;]+", source.text))
    try:
        order = [instance.position(node) for node in nodes]
    except InputError as error:
        raise InvalidTour(str(error)) from None
    return order[:-1] if len(order) > 1 and order[0] == order[-1] else order


def _from_json(source: Source) -> list[object]:
    try:
        content = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON ({error})") from None
    nodes = content.get("tour") if isinstance(content, dict) else content
    if not isinstance(nodes, list):
        raise source.error("this JSON holds no tour; give a result that has one")
    return nodes


def _from_tsplib(source: Source, instance: Instance) -> list[object]:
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
