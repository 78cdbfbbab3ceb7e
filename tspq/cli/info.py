"""`tspq info`."""

from tspq.cli import shared
from tspq.report.text import as_json, listing


def info(
    file: shared.File,
    backend: shared.Backend = "highs",
    formulation: shared.Formulation = "auto",
    strategy: shared.Strategy = "auto",
    encoding: shared.Encoding = None,
    reduce: shared.Reduce = "auto",
    distance: shared.Distance = None,
    first: shared.First = None,
    option: shared.Settings = None,
    json: shared.Json = False,
) -> None:
    """Describe the instance and the size of its model, without solving."""
    from tspq.readers import read
    from tspq.routing.describe import describe
    from tspq.routing.plan import make_plan

    instance = read(file, first=first, distance=distance)
    if encoding is not None and backend == "highs":  # the question is about qubits
        backend = "sa"
    plan = make_plan(
        len(instance), backend, formulation, strategy, encoding, reduce, 0, shared.settings(option)
    )
    facts = describe(instance, plan)
    for warning in facts["warnings"]:
        shared.complain(f"warning: {warning}")
    shown = {
        key.replace("_", " "): facts[key] for key in facts if key not in ("format", "warnings")
    }
    print(as_json(facts) if json else listing(shown))
