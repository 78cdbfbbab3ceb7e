"""`tspq check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from tspq.cli import shared, telling
from tspq.cli.groups import Asking
from tspq.files.plain import printable
from tspq.report.text import amount, as_json


def check(
    file: shared.File,
    tour: Annotated[
        Path, Argument(metavar="TOUR", help="A result of tspq solve, a TSPLIB tour, or ids.")
    ],
    *,
    asking: Asking,
    json: shared.Json = False,
) -> None:
    """Validate a tour, or a fleet's routes, and give the cost."""
    from tspq.cli.route_check import check_route
    from tspq.instances.network import places_of

    instance, asked = asking.load(file)
    checked = check_route(asked, tour)
    telling.warn(*instance.notes, *checked.broken_rules, *checked.warnings)
    if checked.cost is None:
        text = f"invalid: {checked.fault}"
    elif checked.vehicles is not None:
        cost = amount(checked.cost, instance.unit)
        text = f"valid routes, cost {cost}, vehicles {checked.vehicles}"
    else:
        cost = amount(checked.cost, instance.unit)
        text = f"valid tour of {len(places_of(instance))} nodes, cost {cost}"
    print(as_json(checked.to_dict()) if json else printable(text))
    raise Exit(0 if checked.valid else 1)
