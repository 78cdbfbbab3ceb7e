"""An instance and the size of its model, without solving."""

from typing import Any

from tspq.errors import InputError
from tspq.formulations.catalogue import FORMULATIONS
from tspq.instances.instance import Instance
from tspq.lazy.outcome import FORMAT
from tspq.lazy.sizes import qubo_sizes
from tspq.routing.plan import Plan
from tspq.routing.tour_backends import TourBackend
from tspq.translate.compile import Compiled


def describe(instance: Instance, plan: Plan | TourBackend) -> dict[str, Any]:
    """Sizes are before any lazy cut. Qubits are counted if the plan has an encoding."""
    if not isinstance(plan, Plan):
        raise InputError(f"{plan.name} builds no model to describe; leave the backend out")
    smaller, formulation = plan.reduction.apply(instance), FORMULATIONS[plan.formulation]
    variables, constraints = formulation.size(smaller)
    backend = plan.driver.backend
    return {
        "format": FORMAT,
        "instance": instance.name,
        "nodes": len(instance),
        "symmetric": instance.symmetric,
        "distance": instance.distance or "matrix",
        "unit": instance.unit,
        "missing_arcs": len(instance) * (len(instance) - 1) - instance.arc_count,
        "fixed_edges": len(instance.fixed),
        "backend": backend.name,
        "formulation": plan.formulation,
        "reduce": plan.reduce,
        "encoding": backend.encoding,
        "variables": variables,
        "constraints": constraints,
        **qubo_sizes(backend, lambda: Compiled(formulation.build(smaller))),
        "warnings": list(instance.notes),
    }
