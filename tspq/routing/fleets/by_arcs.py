"""A fleet's search by its two-index model, on any backend."""

from tspq.arrays import Floats
from tspq.formulations.fleet_links import FleetLinks
from tspq.formulations.two_index import fleet_model, size
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.fleets.incumbent import FleetIncumbent
from tspq.instances.fleets.reach import Reach
from tspq.instances.fleets.vehicles import Route
from tspq.lazy.driver import Driver
from tspq.routing.model_search import ModelSearch
from tspq.runtime.run import Run

_LINKS_PER_SECOND = 8000  # of a model that is built, translated and solved once as an LP
# Stops on a route, without windows: labelling is quick up to the first, and slow past the second.
_SHORT_ROUTES, _LONG_ROUTES = 9, 16
_FEW_ORDERS = 50  # for which the tree closes even a wide gap soon
# After so many nodes, the tree is unlikely to close a gap wider than this share. The second list is
# for where it is likely to be the quicker way.
_HOPELESS = ((2, 0.02), (20, 0.01), (150, 0.005), (1000, 0.0))
_HOPELESS_AT_LAST = ((100, 0.01), (400, 0.005), (2000, 0.0))


def too_large(fleet: Fleet, reach: Reach, driver: Driver, run: Run) -> str | None:
    """Why the backend could give no bound, if that is so."""
    variables, _ = size(fleet, reach)
    if (most := driver.backend.capacity(variables)) < variables:
        cause = f"the licence of {driver.backend.name} takes {most}; the highs backend takes any"
    elif variables > _LINKS_PER_SECOND * run.limit:
        cause = "the time limit is too short for so many"
    else:
        return None
    return f"a bound needs {variables:,} variables, and {cause}"


class ArcModel(ModelSearch):
    _incumbent: FleetIncumbent
    _layout: FleetLinks

    def __init__(self, incumbent: FleetIncumbent, reach: Reach, driver: Driver) -> None:
        with incumbent.run.phase("build"):
            model = fleet_model(incumbent.fleet, reach)
        super().__init__(model, incumbent, driver)

    @property
    def had_better_use_routes(self) -> bool:
        """Whether its tree has shown itself weak, on a fleet whose routes can be priced."""
        search, fleet, routes = self.search, self._incumbent.fleet, self._incumbent.routes
        if not routes or search.finished:
            return False
        length = len(fleet.orders) / len(routes) if fleet.windows is None else 0
        if length > _LONG_ROUTES:
            return False
        is_promising = length > _SHORT_ROUTES or len(fleet.orders) < _FEW_ORDERS
        gap, size = search.value - search.bound, abs(search.value)
        return any(
            search.work.nodes >= nodes and gap > share * size
            for nodes, share in (_HOPELESS_AT_LAST if is_promising else _HOPELESS)
        )

    def _incumbent_values(self) -> Floats | None:
        if (routes := self._incumbent.routes) is None:
            return None
        return self._layout.values_of([list(route.nodes[:-1]) for route in routes])

    def _offer(self, values: Floats, found_by: str) -> None:
        routes = [Route.through(route[1:]) for route in self._layout.routes(values)]
        self._incumbent.offer(routes, found_by)

    def _pass_bound(self) -> None:
        self.search.run.report(bound=self.search.proven_bound())
