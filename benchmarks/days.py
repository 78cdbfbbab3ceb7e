"""Fleets with further rules, beside PyVRP called directly and VROOM; and days of our own."""

import argparse
import csv
import math
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import tspq
from benchmarks.harness import heading, line, measured, published
from tspq.instances.fleets.asking import FleetTerms, fleet_of
from tspq.instances.fleets.check import check_plan
from tspq.instances.fleets.fleet import FROM_DEPOT, Fleet
from tspq.instances.fleets.vehicles import Route

_THOUSANDTHS = 1000  # in which the peers count
_HUNDREDFOLD = "HFVRP"  # the files whose costs are 100 times the published
_LONG_ENOUGH = 10**9  # VROOM's times have 32 bits
_LARGE_DAY, _ROAD_DAY = 10_000, 70  # stops
# The hours of a window, the minutes of a service, and the capacity of the smaller van.
_ROAD_DAYS = ((2, 10, 500), (3, 10, 500), (4, 5, 750), (5, 10, 1000))

Figures = tuple[float | None, float | None, float]  # the cost, the bound and the seconds


def default(path: Path, limit: float) -> Figures:
    result = tspq.solve(tspq.read(path), time_limit=limit)
    return result.cost, result.bound, result.seconds["total"]


def heuristic(path: Path, limit: float) -> Figures:
    result = tspq.solve(tspq.read(path), "heuristic", time_limit=limit)
    return result.cost, None, result.seconds["total"]


def pyvrp(path: Path, limit: float) -> Figures:
    """With its own reader and defaults, and the rounding that its collection of files advises."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    fleet, start = _fleet(path), time.perf_counter()
    is_cut = fleet.instance.distance == "solomon"
    if path.suffix == ".vrp":
        data = pyvrp.read(path, "dimacs" if is_cut else "exact")
    else:
        data = _shipments(pyvrp, fleet)
    found = pyvrp.solve(data, MaxRuntime(limit), seed=1, collect_stats=False)
    cost = found.cost() / (10 if is_cut else _THOUSANDTHS) if found.is_feasible() else None
    return cost, None, time.perf_counter() - start


def _shipments(pyvrp: Any, fleet: Fleet) -> Any:
    """Of Li and Lim's format, which it does not read."""
    windows, (vans,), costs = fleet.windows, fleet.types, _whole(fleet.instance.matrix())
    assert windows is not None
    times = _whole(np.column_stack([windows.earliest, windows.latest, windows.service])).tolist()
    loads = _whole(fleet.demands).tolist()
    pairs = [(int(fleet.pickups[order]), order) for order in fleet.orders]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(costs),
        [],
        [pyvrp.Depot(0, *times[0])],
        [pyvrp.VehicleType(vans.count, _whole(fleet.capacities[0]).tolist())],
        [costs],
        [costs],
        shipments=[pyvrp.Shipment(a, b, *times[a], *times[b], loads[b]) for a, b in pairs],
    )


def vroom(path: Path, limit: float) -> Figures:
    """At its highest level of exploration, on one thread. Our check judges its routes.

    It has no reloads, release times, prizes or longest shift, so only routes that happen to keep
    to those count.
    """
    import vroom

    fleet, start = _fleet(path), time.perf_counter()
    if fleet.prizes is not None or any(kind.reloads for kind in fleet.types):
        return None, None, math.nan
    problem, costs = vroom.Input(), _whole(fleet.instance.matrix()).astype(np.uint32)
    problem.set_durations_matrix("car", costs)
    types = [vehicle.type for vehicle in fleet.roster] or [0] * (fleet.vehicles or len(costs))
    for number, kind in enumerate(types):
        own = fleet.types[kind]
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=own.start,
                end=own.end,
                capacity=_whole(fleet.capacities[kind]).tolist(),
                skills=set(np.flatnonzero(fleet.allowed[kind]).tolist()),
                time_window=_timing(vroom, fleet, own.start)["time_windows"][0],
                # An hour of travel costs 3600 times the rate, and all is divided by 100 to fit.
                costs=vroom.VehicleCosts(
                    fixed=round(own.fixed_cost * _THOUSANDTHS / 100),
                    per_hour=round(36 * own.unit_cost)
                    if len(fleet.types) > 1 and own.unit_cost != 1
                    else 3600,
                ),
            )
        )
    for order in fleet.orders:
        load, pickup = _whole(fleet.demands[order]).tolist(), int(fleet.pickups[order])
        if pickup == FROM_DEPOT:
            timing = _timing(vroom, fleet, order)
            problem.add_job(vroom.Job(order, order, delivery=load, skills={order}, **timing))
        else:
            steps = (
                vroom.ShipmentStep(at, at, **_timing(vroom, fleet, at)) for at in (pickup, order)
            )
            problem.add_shipment(*steps, amount=vroom.Amount(load))
    table = problem.solve(
        exploration_level=5, nb_threads=1, timeout=timedelta(seconds=limit)
    ).routes
    routes = [
        Route(tuple(map(int, steps["location_index"])), types[number])
        for number, steps in table.groupby("vehicle_id")
    ]
    plan = check_plan(fleet, routes)
    return None if plan.faults else plan.cost, None, time.perf_counter() - start


def _timing(vroom: Any, fleet: Fleet, node: int) -> dict[str, Any]:
    if (windows := fleet.windows) is None:
        return {"time_windows": [vroom.TimeWindow(0, _LONG_ENOUGH)]}
    opens, closes, service = _whole(
        np.array([*windows.of(node)[0], windows.service[node]])
    ).tolist()
    return {"time_windows": [vroom.TimeWindow(opens, closes)], "default_service": service}


def _whole(values: Any) -> Any:
    return np.nan_to_num(_THOUSANDTHS * values, posinf=0).round().astype(np.int64)


def _fleet(path: Path) -> Fleet:
    return fleet_of(tspq.read(path), None, FleetTerms())


def write_large_day(folder: Path) -> tuple[Path, Path]:
    """Random orders with windows of four hours and two loads, and two kinds of van."""
    random = np.random.default_rng(0)
    rows: list[list[object]] = [["Depot", 52.1, 5.1, "", "", "07:00-19:00", "", ""]]
    for number in range(_LARGE_DAY):
        north, east = random.normal((52.1, 5.1), (0.12, 0.2)).round(5)
        opens, skill = random.integers(8, 14), "cold" * (random.random() < 0.1)
        loads = random.integers(1, 40), random.integers(1, 4)
        rows.append(
            [f"order {number}", north, east, *loads, f"{opens}:00-{opens + 4}:00", 4, skill]
        )
    stops, vans = folder / "orders.csv", folder / "vans.csv"
    with stops.open("w", newline="") as file:
        csv.writer(file).writerow(
            ["name", "lat", "lon", "kg", "parcels", "window", "service", "skills"]
        )
        csv.writer(file).writerows(rows)
    vans.write_text(
        "name,count,capacity kg,capacity parcels,max_duration,skills\n"
        "Van,220,900,120,9:00,\nCooled van,80,700,80,9:00,cold\n"
    )
    return stops, vans


def road_day(hours: int, service: int, size: int, limit: float) -> tuple[float | None, int]:
    """The gap and the vehicles, for random orders at the bus stops of Addison County."""
    roads, random = (
        next(iter(published("fleets"))).parents[1] / "roads",
        np.random.default_rng(hours),
    )
    places = tspq.read(roads / "addison-gtfs.zip").points
    places = places[(places[:, 0] > 43.85) & (places[:, 0] < 44.25)]  # those on the map
    rows = ["name,lat,lon,kg,window,service", "Depot,44.0153,-73.1673,,07:00-18:00,"]
    for number, (north, east) in enumerate(random.permutation(places)[:_ROAD_DAY]):
        load, opens = random.integers(10, 120), random.integers(8, 18 - hours)
        rows.append(f"order {number},{north},{east},{load},{opens}:00-{opens + hours}:00,{service}")
    with TemporaryDirectory() as folder:
        (stops := Path(folder, "orders.csv")).write_text("\n".join(rows))
        start = time.perf_counter()
        network = tspq.read(stops, roads=roads / "addison.osm.gz")
    vans = [{"count": 4, "capacity": size}, {"count": 3, "capacity": 2 * size}]
    result = tspq.solve(network, fleet=vans, time_limit=limit - (time.perf_counter() - start))
    return result.gap, len(result.routes or ())


def large_day(limit: float) -> tuple[float | None, int, float]:
    """Its cost, its vehicles, and the seconds with reading."""
    with TemporaryDirectory() as folder:
        stops, vans = write_large_day(Path(folder))
        start = time.perf_counter()
        instance = tspq.read(stops)
        left = limit - (time.perf_counter() - start)
        result = tspq.solve(instance, fleet=vans, speed=40, time_limit=left)
    return result.cost, len(result.routes or ()), time.perf_counter() - start


METHODS: dict[str, Callable[[Path, float], Figures]] = {
    "default": default,
    "heuristic": heuristic,
    "pyvrp": pyvrp,
    "vroom": vroom,
}


def _text(figures: Figures | None, best: float) -> str:
    if figures is None or math.isnan(figures[2]):
        return ""
    cost, bound, seconds = figures
    if cost is None:
        return "none"
    with_bound = "" if bound is None else f", bound {bound / best - 1:.1%}"
    return f"{cost / best - 1:z.2%}{with_bound} in {seconds:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks days", description=__doc__)
    parser.add_argument("names", nargs="*", help="such as PR01; roads; or large for 10,000 stops")
    parser.add_argument("--seconds", type=float, default=60.0, help="for each run")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    given = parser.parse_args()
    patience = 3 * given.seconds + 60
    heading(["Instance", "Best known", *given.methods], ["pyvrp", "pyvroom"])
    for path, best in published("fleets").items():
        if path.stem in given.names or not given.names:
            scale = 100 if _HUNDREDFOLD in path.read_text()[:1000] else 1
            runs = (
                measured(METHODS[name], path, given.seconds, seconds=patience)
                for name in given.methods
            )
            line([path.stem, f"{best:.8g}", *(_text(figures, scale * best) for figures, _ in runs)])
    for day in _ROAD_DAYS if "roads" in given.names or not given.names else ():
        (gap, vehicles), _ = measured(road_day, *day, given.seconds, seconds=patience)
        proven = "no bound" if gap is None else f"a gap of {gap:.1%}"
        print(f"\nOn roads, with windows of {day[0]} h: {vehicles} vehicles, {proven}", flush=True)
    if "large" in given.names or not given.names:
        (cost, vehicles, seconds), peak = measured(large_day, given.seconds, seconds=patience)
        print(
            f"\n{_LARGE_DAY:,} stops: {cost or math.nan:,.0f} km for {vehicles} vehicles, "
            f"in {seconds:.0f} s and {peak:.0f} MiB"
        )
