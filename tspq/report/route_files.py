"""Routes as the files of TSPLIB and CVRPLIB."""

from tspq.files.plain import printable
from tspq.instances.network import places_of
from tspq.readers.plans.tour import OPEN_PATH, tour_numbers
from tspq.report.itinerary import Itinerary
from tspq.routing.result import Result


def as_tour(route: Itinerary) -> str:
    result, numbers = route.result, tour_numbers(places_of(route.problem))
    lines = [
        f"NAME : {printable(result.instance)}",
        f"COMMENT : cost {result.cost}, {result.status}{'' if result.closed else OPEN_PATH}",
        "TYPE : TOUR",
        f"DIMENSION : {route.visits}",
        "TOUR_SECTION",
        *(str(numbers[at]) for at in route.positions[: route.visits]),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


def as_sol(result: Result, vehicles: list[Itinerary]) -> str:
    """The stops count from 0, depots first. A route has the number of its vehicle."""
    routes = {
        vehicle.day["number"] if vehicle.day else place: vehicle.positions[1:-1]
        for place, vehicle in enumerate(vehicles, 1)
    }
    lines = [
        " ".join([f"Route #{number}:", *map(str, routes.get(number, ()))])
        for number in range(1, max(routes, default=0) + 1)
    ]
    cost = result.cost if isinstance(result.cost, int) else f"{result.cost:.12g}"
    return "\n".join([*lines, f"Cost {cost}"]) + "\n"
