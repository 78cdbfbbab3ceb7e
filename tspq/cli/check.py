"""`tspq check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from tspq.cli import shared, telling
from tspq.cli.groups import Asking
from tspq.cli.saving import Saving
from tspq.files.plain import printable
from tspq.report.headline import is_priced
from tspq.report.text import amount, as_json, plan_listing

if TYPE_CHECKING:
    from tspq.cli.route_check import RouteCheck


def check(
    file: shared.File,
    tour: Annotated[
        Path,
        Argument(
            metavar="TOUR",
            help="A result of tspq solve, a table of drivers and orders, a TSPLIB tour, or ids.",
        ),
    ],
    *,
    asking: Asking,
    json: shared.Json = False,
    saving: Saving,
) -> None:
    """Validate a tour, or a fleet's plan, and give its cost and times."""
    from tspq.cli.route_check import check_route
    from tspq.instances.network import places_of

    saving.require_writable([*asking.sources(file), tour])
    saving.require_pictures()
    instance, asked = asking.load(file)
    saving.require_formats(asked)
    checked = check_route(asked, tour, needs_result=bool(saving.paths))
    telling.warn(*instance.notes, *checked.broken_rules, *checked.warnings)
    if json:
        print(as_json(checked.to_dict()))
    else:
        print(_text(checked, instance.unit, len(places_of(instance))))
    if checked.result is not None:
        saving.save(checked.result, instance)
    elif saving.paths:
        telling.warn("the tour is not valid, so no file was written")
    raise Exit(0 if checked.valid else 1)


def _text(checked: "RouteCheck", unit: str | None, nodes: int) -> str:
    """The plan follows if there is more to say of it than its own file does."""
    result = checked.result
    if checked.cost is None:
        lines = [f"invalid: {fault}" for fault in checked.faults]
    elif result is None or result.routes is None:
        lines = [f"valid tour of {nodes} nodes, cost {amount(checked.cost, unit)}"]
    else:
        cost = amount(checked.cost, None if is_priced(result) else result.unit)
        lines = [f"valid routes, cost {cost}, vehicles {len(result.routes)}"]
    lines = list(map(printable, lines))
    if result is not None and (result.arrivals or (checked.valid and result.unserved)):
        lines.append(plan_listing(result))
    return "\n".join(lines)
