"""General: models in files, coming in and going out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspq.errors import InputError
from tspq.files.packing import unpacked_name
from tspq.files.source import Source, require_readable
from tspq.modelfiles.limits import model_limits

if TYPE_CHECKING:
    from tspq.lazy.outcome import Outcome

_OF_TEXT = ("lp", "mps")
_OF_DIMOD = ("cqm", "bqm")
_WARNINGS, _VALUES = "_tspq_file_warnings", "_tspq_file_values"
Values = Mapping[str, float]


def model_format(path: Path) -> str | None:
    """`py`, `lp`, `mps`, `cqm` or `bqm`; None for any other file."""
    if path.name.lower().endswith(".py"):
        return "py"
    name = unpacked_name(path).lower()
    return next((kind for kind in (*_OF_TEXT, *_OF_DIMOD) if name.endswith(f".{kind}")), None)


def read_model(
    path: Path, name: str | None = None, data: Sequence[Path] = (), in_pyomo: bool = True
) -> Any:
    """A concrete Pyomo model. `name` and `data` are for a Python file, which is run.

    Unless `in_pyomo`, a linear LP or MPS file gives an `ArrayModel`, which is far cheaper.
    """
    if (kind := model_format(path)) is None:
        raise InputError(
            f"{path} is not a .py, .lp or .mps file, nor .cqm or .bqm; for a tour, use tspq solve"
        )
    for each in (path, *data):
        require_readable(each)
    if kind == "py":
        from tspq.modelfiles.script import run_script

        return run_script(path, name, data)
    if name or data:
        raise InputError("--model-name and --data are for a .py file")
    if kind in _OF_DIMOD:
        return _read_dimod(path)

    from pyomo.common.gc_manager import PauseGC

    with PauseGC():  # until the parser's many records are freed again
        return _read_text(path, kind, in_pyomo)


def _read_dimod(path: Path) -> Any:
    from tspq.modelfiles.dimod_reader import read_dimod

    stated = read_dimod(path)

    def own_values(values: Values) -> Values:
        return {stated.names[label]: value for label, value in stated.sample(values).items()}

    setattr(stated.model, _VALUES, own_values)
    return stated.model


def _read_text(path: Path, kind: str, in_pyomo: bool) -> Any:
    from tspq.modelfiles.builder import build_model
    from tspq.modelfiles.lp_reader import read_lp
    from tspq.modelfiles.mps_reader import read_mps

    source = Source.open_text(path, model_limits())
    parsed = read_lp(source) if kind == "lp" else read_mps(source)
    model = build_model(parsed, source, in_pyomo)
    warnings = parsed.warnings.messages(source.path)
    if source.notes:
        warnings.append(f"{path} is not UTF-8; if names look wrong, save it as UTF-8")
    setattr(model, _WARNINGS, warnings)
    own = parsed.index
    setattr(model, _VALUES, lambda values: {key: values[key] for key in values if key in own})
    return model


def file_warnings(model: Any) -> list[str]:
    """What `read_model` had to guess about this model's file."""
    return list(getattr(model, _WARNINGS, ()))


def in_file_terms(model: Any, outcome: "Outcome") -> "Outcome":
    """With the file's warnings, and the values of its own variables alone."""
    own_values: Callable[[Values], Values] = getattr(model, _VALUES, dict)
    values = dict(own_values(outcome.values)) if outcome.objective is not None else {}
    solutions = [replace(each, values=dict(own_values(each.values))) for each in outcome.solutions]
    warnings = file_warnings(model) + outcome.warnings
    return replace(outcome, values=values, solutions=solutions, warnings=warnings)
