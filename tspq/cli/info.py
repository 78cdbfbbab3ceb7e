"""`tspq info`."""

from tspq.cli import shared, telling
from tspq.cli.groups import Asking, Method, Script
from tspq.modelfiles import file_warnings


def info(
    file: shared.AnyFile,
    *,
    backend: shared.Backend = "highs",
    method: Method,
    asking: Asking,
    script: Script,
    json: shared.Json = False,
) -> None:
    """Describe the instance and the size of its model, without solving."""
    if method.encoding is not None and backend == "highs":  # the question is about qubits
        backend = "sa"
    if script.applies(file, asking, method):
        from tspq.lazy.sizes import describe_model

        options = shared.settings(method.option)
        model = script.load(file, in_pyomo=False)
        facts = describe_model(model, backend, method.strategy, method.encoding, options)
        if facts["model"] == "unknown":  # as Pyomo calls a model without a name
            facts["model"] = file.stem
        facts["warnings"] = file_warnings(model) + facts["warnings"]
    else:
        asked = asking.load(file)[1]

        from tspq.routing.describe import describe

        facts = describe(asked, method.choices(backend=backend, seed=0))
    telling.tell(facts, json)
