"""Li and Lim's files of pickups and deliveries with time windows."""

import re
from dataclasses import replace

import numpy as np

from tspq.files.source import Source, number
from tspq.instances.fleet_data import FleetData, Windows
from tspq.instances.instance import Instance
from tspq.instances.validate import LARGEST, Id
from tspq.readers.place_limit import require_places

_NUMBER = r"[-+]?[\d.]+"
# The vehicles' count, capacity and speed; then the depot, which has neither load nor partner.
_BEGINNING = re.compile(
    rf"\s*\d+([ \t]+{_NUMBER}){{1,2}}[ \t]*\n\s*0([ \t]+{_NUMBER}){{2}}[ \t]+0(\.0*)?"
    rf"([ \t]+{_NUMBER}){{3}}([ \t]+0){{2}}[ \t]*\n"
)
_COLUMNS = "number, x, y, demand, earliest time, latest time, service time, pickup and delivery"
_WIDTH = 9
_NOTE = "the distance is minimised; Li and Lim's best known values put the fewest vehicles first"


def recognises(source: Source) -> bool:
    return _BEGINNING.match(source.text, 0, 2000) is not None


def read(source: Source) -> Instance:
    """The speed is 1 in all published files, or stands as 0, and plays no part."""
    lines = [
        (at, text.split()) for at, text in enumerate(source.text.split("\n"), 1) if text.strip()
    ]
    require_places(source, len(lines) - 1)
    (first, head), *below = lines
    vehicles, capacity, *speed = (number(word) or 0 for word in head)
    if not (vehicles > 0 and capacity > 0 and speed in ([], [0], [1])):
        raise source.error(
            "expected the number of vehicles, their capacity, and a speed of 1", first
        )
    table = np.array([_row(source, line, words) for line, words in below])
    numbers, x, y, demands, earliest, latest, service, _, _ = table.T
    with source.blamed():
        instance = Instance.from_points(np.column_stack([x, y]), numbers.astype(int).tolist())
    pickups = paired(source, instance, [line for line, _ in below], table[:, [3, 7, 8]].tolist())
    data = FleetData(
        (-demands).clip(min=0) + 0.0,
        Windows(earliest, latest, service),
        capacity=capacity,
        vehicles=int(vehicles),
        stated=True,
        pickups=pickups,
    )
    return replace(instance, name=source.stem, fleet=data, notes=(_NOTE,))


def _row(source: Source, line: int, words: list[str]) -> list[float]:
    values = [value for word in words if (value := number(word)) is not None]
    if not (len(values) == len(words) == _WIDTH and values[0].is_integer()):
        raise source.error(f"expected a stop's {_COLUMNS}", line)
    if not all(0 <= value <= LARGEST for value in values[4:]):
        raise source.error("times must be at least 0", line)
    return values


def paired(
    source: Source, instance: Instance, lines: list[int], rows: list[list[float]]
) -> tuple[Id | None, ...]:
    """Each node's pickup. A row has its demand, its pickup and its delivery, where 0 is none."""
    by_id: dict[object, list[float]] = dict(zip(instance.ids, rows, strict=True))
    for node, line, (demand, pickup, delivery) in zip(instance.ids, lines, rows, strict=True):
        partner, expected = (
            (pickup, [-demand, 0, node]) if pickup else (delivery, [-demand, node, 0])
        )
        if partner and partner not in by_id:
            raise source.error(f"there is no stop {partner:g}; is the file cut short?", line)
        if (partner or demand) and (
            not partner or by_id[partner] != expected or demand * (1 if pickup else -1) > 0
        ):
            message = (
                "a pickup and its delivery must name each other, and their demands add up to 0"
            )
            raise source.error(message, line)
    return tuple(int(pickup) if pickup else None for _, pickup, _ in rows)
