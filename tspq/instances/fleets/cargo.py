"""What a fleet carries: the kinds of load that count, and where each order's is fetched."""

from collections.abc import Sequence

import numpy as np

from tspq.arrays import Floats, Ints
from tspq.errors import InputError
from tspq.instances.fleet_data import FleetData
from tspq.instances.fleets.fleet import FROM_DEPOT
from tspq.instances.fleets.vehicles import DEMAND
from tspq.instances.instance import Instance


def demands_of(stops: Instance, kinds: Sequence[str]) -> Floats:
    """A column for each kind."""
    data = stops.fleet or FleetData()
    demands = np.zeros((len(stops), len(kinds)))
    for column, kind in enumerate(kinds):
        if kind == DEMAND:
            amounts, fault = data.demands, data.demand_fault or _no_demands(stops, data)
        else:
            load = next(load for load in data.loads if load.kind == kind)
            amounts, fault = load.amounts, load.fault or ""
        if amounts is None:
            raise InputError(fault)
        demands[:, column] = amounts
    return demands


def _no_demands(stops: Instance, data: FleetData) -> str:
    if (table := stops.table) is None and data.loads:
        kinds = " and ".join(repr(load.kind) for load in data.loads)
        return f"the stops have demands of {kinds}; give a fleet with a capacity for each kind"
    text = (
        f"a capacity needs demands, and {stops.name} has none; head a column demand, or name it "
        "with --columns demand=HEADING"
    )
    free = [
        repr(heading)
        for at, heading in enumerate(table.headings if table else ())
        if table and at not in table.roles.values() and heading not in data.headings.values()
        if heading and any(row[at].isdigit() for row in table.rows)
    ]
    return f"{text}; there are numbers under {', '.join(free)}" if free else text


def pickups_of(stops: Instance, depots: int) -> Ints:
    """For each node, that at which its load is fetched. This may still be a depot."""
    data, ids = stops.fleet or FleetData(), stops.ids
    if data.pickup_fault is not None:
        raise InputError(data.pickup_fault)
    pickups = np.full(len(ids), FROM_DEPOT)
    for node, name in enumerate(data.pickups or ()):
        if name is None:
            continue
        if node < depots:
            raise InputError(
                f"{ids[node]!r} is a depot, and has the pickup {name!r}; to bring a load there, "
                "add a stop at the same place"
            )
        try:
            pickups[node] = stops.position(name)
        except InputError:
            raise InputError(f"the pickup of {ids[node]!r} is {name!r}, which is no stop") from None
    for node in np.flatnonzero((pickups != FROM_DEPOT) & (pickups[pickups] != FROM_DEPOT)).tolist():
        raise InputError(
            f"{ids[pickups[node]]!r} is the pickup of {ids[node]!r}, and has a pickup itself; give "
            "a place that has both parts a row for each"
        )
    return pickups


def on_deliveries(stops: Instance, demands: Floats, pickups: Ints) -> tuple[Floats, list[str]]:
    """With each load on the row of its delivery, though a table may have it on its pickup's too."""
    demands, notes = demands.copy(), list[str]()
    for pickup in np.unique(pickups[pickups != FROM_DEPOT]).tolist():
        if not demands[pickup].any():
            continue
        orders, name = np.flatnonzero(pickups == pickup), stops.ids[pickup]
        if len(orders) == 1 and not demands[orders].any():
            demands[orders[0]] = demands[pickup]
        elif not np.allclose(demands[orders].sum(axis=0), demands[pickup], atol=0):
            raise InputError(
                f"the pickup {name!r} has a demand that is not the sum of what is fetched there; "
                "leave its cell empty, and if it also gets a delivery, give that a row of its own"
            )
        demands[pickup] = 0
        text = f"the demand of a pickup such as {name!r} was read as what is fetched there"
        notes = notes or [f"{text}; a delivery to that place needs a row of its own"]
    return demands, notes
