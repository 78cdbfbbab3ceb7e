"""A rule in the file that the model lacks leaves no proof."""

from tspq.errors import InputError
from tspq.instances.caveats import Caveat, Scope, binding_within
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.network import Network
from tspq.lazy.omissions import without_proof
from tspq.routing.request import Asked, problem_of
from tspq.routing.result import Result


def without_false_proof(result: Result, asked: Asked) -> Result:
    """The warnings already name each such rule."""
    if not (rules := _unread_rules(asked)):
        return result
    if result.status == "infeasible":
        for rule in (rule for rule in rules if rule.may_allow_more):
            raise InputError(f"no routes keep to the part of the file that was read: {rule.text}")
    return without_proof(result, result.cost is not None, len(rules))


def _unread_rules(asked: Asked) -> list[Caveat]:
    """What the file states, or seems to, and the model of this request lacks."""
    problem = problem_of(asked)
    stops = problem.stops if isinstance(problem, Network) else problem
    scopes = asked.scopes if isinstance(asked, Fleet) else {Scope.ALL}
    return [] if stops is None else binding_within(stops.caveats, scopes)
