"""A rule in the file that the model lacks leaves no proof."""

from dataclasses import replace

from tspq.errors import InputError
from tspq.lazy.driver import status_of
from tspq.routing.request import Asked, unread_rules
from tspq.routing.result import Result


def without_false_proof(result: Result, asked: Asked) -> Result:
    """The warnings already name each such rule."""
    if not (rules := unread_rules(asked)):
        return result
    if result.status == "infeasible":
        for rule in (rule for rule in rules if rule.may_allow_more):
            raise InputError(f"no routes keep to the part of the file that was read: {rule.text}")
    return replace(
        result,
        status=status_of(result.cost is not None, proven=False),
        bound=None,
        details={**result.details, "unread_rules": len(rules)},
    )
