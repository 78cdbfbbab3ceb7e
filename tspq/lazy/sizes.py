"""The size of a model on a backend, before any lazy cut."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from tspq.backends.sampling import Sampler
from tspq.lazy.driver import Driver
from tspq.lazy.outcome import FORMAT
from tspq.lazy.search.search import Search
from tspq.lazy.separators import find_separators, is_fractional
from tspq.program.program import Program
from tspq.runtime.options import Options
from tspq.runtime.run import Run
from tspq.translate.array_model import ArrayModel
from tspq.translate.compile import Compiled
from tspq.translate.penalties.base import Encoding
from tspq.translate.size import Size, parts_of


@dataclass(frozen=True)
class Stated:
    """A model's program. The `model` is held, since the rows lose their names without it."""

    model: Any
    name: str
    program: Program
    separators: list[Any]

    @classmethod
    def of(cls, model: Any) -> "Stated":
        if isinstance(model, ArrayModel):
            return cls(model, model.name, model.program, [])
        program = Compiled(model).program
        separators = [each for _, each in find_separators(model, ())]
        return cls(model, model.local_name, program, separators)


def describe_model(
    model: Any, backend: Any, strategy: str, encoding: str | None, options: Mapping[str, object]
) -> dict[str, Any]:
    given = Options(options)
    driver = Driver(backend, strategy, encoding, 0, given)
    given.finish()
    stated = Stated.of(model)
    return {
        "format": FORMAT,
        "model": stated.name,
        "backend": driver.backend.name,
        "encoding": driver.backend.encoding,
        "variables": stated.program.width,
        "constraints": len(stated.program.rows),
        "lazy": bool(stated.separators),
        **qubo_sizes(driver, lambda: stated),
        "warnings": [],
    }


def qubo_sizes(driver: Driver, build: Callable[[], Stated]) -> dict[str, Any]:
    """Of the first QUBO, if the backend takes one. A fixed encoding's is split by constraint.

    A paid backend adds its quote.
    """
    backend, none = driver.backend, {"qubits": None, "couplers": None}
    if driver.sampled is None or not isinstance(backend, Sampler):
        if not backend.paid:
            return none
        stated = build()
        return none | backend.quote(stated.program)
    stated = build()
    separators = stated.separators
    whole_search = Search(stated.program, [], Run())
    with driver.sampled.reduced(whole_search, bool(separators)) as search:
        if search is None:
            return none
        program, encoder = search.program, backend.encoder
    backend.consult((lambda _: None) if separators else None, any(map(is_fractional, separators)))
    backend.rehearse()
    backend.encode(program)
    qubo = encoder.current()
    whole = Size.of(qubo, 0)
    outline = backend.outline(qubo)
    parts = {}
    if isinstance(encoder, Encoding) and not encoder.learns:
        parts = parts_of(encoder, backend.encoded_rows(program))
    return outline | {
        "encoding": backend.encoding_in_use,
        "qubits": whole.qubits,
        "couplers": whole.couplers,
        "smallest_coefficient": whole.smallest,
        "largest_coefficient": whole.largest,
        "parts": {
            name: {key: v for key, v in asdict(part).items() if key != "parts"}
            for name, part in parts.items()
        },
    }
