"""A rule in the file that the model lacks leaves no proof."""

from tspq.errors import InputError
from tspq.lazy.omissions import without_proof
from tspq.routing.request import Asked, unread_rules
from tspq.routing.result import Result


def without_false_proof(result: Result, asked: Asked) -> Result:
    """The warnings already name each such rule."""
    if not (rules := unread_rules(asked)):
        return result
    if result.status == "infeasible":
        for rule in (rule for rule in rules if rule.may_allow_more):
            raise InputError(f"no routes keep to the part of the file that was read: {rule.text}")
    return without_proof(result, result.cost is not None, len(rules))
