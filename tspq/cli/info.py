"""`tspq info`."""

from tspq.cli import shared
from tspq.modelfiles import model_format


def info(
    file: shared.AnyFile,
    data: shared.Data = None,
    model_name: shared.ModelName = None,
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
    from tspq.lazy.sizes import describe_model
    from tspq.readers import read
    from tspq.routing.describe import describe
    from tspq.routing.plan import make_plan

    if encoding is not None and backend == "highs":  # the question is about qubits
        backend = "sa"
    options = shared.settings(option)
    if model_format(file) or data or model_name:
        shared.refuse_for_model(
            formulation=formulation, reduce=reduce, distance=distance, first=first
        )
        model = shared.load_model(file, model_name, data)
        facts = describe_model(model, backend, strategy, encoding, options)
    else:
        instance = read(file, first=first, distance=distance)
        plan = make_plan(
            len(instance), backend, formulation, strategy, encoding, reduce, 0, options
        )
        facts = describe(instance, plan)
    shared.tell(facts, json)
