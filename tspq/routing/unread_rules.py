"""A rule in the file that the model lacks leaves no proof."""

from tspq.errors import InputError
from tspq.instances.caveats import Scope
from tspq.instances.fleets.fleet import Fleet
from tspq.instances.network import rules_left_out
from tspq.lazy.omissions import without_proof
from tspq.routing.request import Asked, problem_of
from tspq.routing.result import Result


def without_false_proof(result: Result, asked: Asked) -> Result:
    """The warnings already name each such rule."""
    scopes = asked.scopes if isinstance(asked, Fleet) else {Scope.ALL}
    if not (rules := rules_left_out(problem_of(asked), scopes)):
        return result
    if result.status == "infeasible":
        for rule in (rule for rule in rules if rule.may_allow_more):
            raise InputError(f"no routes keep to the part of the file that was read: {rule.text}")
    return without_proof(result, result.cost is not None, len(rules))
