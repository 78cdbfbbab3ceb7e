"""Backends that work on the tour itself, with no model."""

from tspq.routing.tour_backends.annealing import TourAnnealing
from tspq.routing.tour_backends.ants import AntColony
from tspq.routing.tour_backends.base import TourBackend
from tspq.routing.tour_backends.heuristic import Heuristic

TOUR_BACKENDS: dict[str, type[TourBackend]] = {
    "heuristic": Heuristic,
    "tour-sa": TourAnnealing,
    "aco": AntColony,
}
