"""`tspq check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from tspq.cli import shared
from tspq.plain import printable
from tspq.report.text import amount, as_json


def check(
    file: shared.File,
    tour: Annotated[
        Path, Argument(metavar="TOUR", help="TSPLIB tour, result JSON or list of ids.")
    ],
    distance: shared.Distance = None,
    first: shared.First = None,
    json: shared.Json = False,
) -> None:
    """Validate a tour and give its cost."""
    from tspq.instances.tours import InvalidTour, tour_cost
    from tspq.readers import read
    from tspq.readers.tour import read_tour

    instance = read(file, first=first, distance=distance)
    for note in instance.notes:
        shared.complain(f"warning: {note}")
    cost, fault = None, None
    try:
        cost = tour_cost(instance, read_tour(tour, instance))
        verdict = f"valid tour of {len(instance)} nodes, cost {amount(cost, instance.unit)}"
    except InvalidTour as error:
        fault, verdict = str(error), f"invalid: {error}"
    facts = {"format": 1, "valid": fault is None, "cost": cost, "fault": fault}
    print(as_json(facts) if json else printable(verdict))
    raise Exit(0 if fault is None else 1)
