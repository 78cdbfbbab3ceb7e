"""Find the model in a Python file, by the rules of `pyomo solve`."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.common.log import LoggingIntercept

from tspq.errors import InputError, TspqError


def run_script(path: Path, name: str | None, data: Sequence[Path]) -> Any:
    module = ModuleType("tspq_model_file")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.resolve().parent))  # for its neighbours, as under `python FILE`
    with blamed_on(path):
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
        model = _find(vars(module), path, name)
        if model.is_constructed():
            if data:
                raise InputError(f"the model in {path} is concrete, so it takes no --data")
            return model
    with blamed_on(path, data), LoggingIntercept(module="pyomo"):  # it logs what it raises
        portal = pyo.DataPortal(model=model)
        for each in data:
            portal.load(filename=str(each))
        return model.create_instance(portal)


def _find(members: dict[str, Any], path: Path, name: str | None) -> Any:
    models = {key: value for key, value in members.items() if isinstance(value, pyo.Model)}
    if name is not None:
        if name not in models:
            raise InputError(f"{path} has no model {name}; it has: {', '.join(models) or 'none'}")
        return models[name]
    if len({id(model) for model in models.values()}) > 1:
        raise InputError(f"{path} has the models {', '.join(models)}; choose with --model-name")
    if models:
        return next(iter(models.values()))
    if "pyomo_create_model" not in members:
        raise InputError(f"{path} defines no Pyomo model and no function pyomo_create_model")
    model = members["pyomo_create_model"](options=Bunch(), model_options=Bunch())
    if not isinstance(model, pyo.Model):
        raise InputError(f"pyomo_create_model in {path} returned no model")
    return model


@contextmanager
def blamed_on(path: Path, data: Sequence[Path] | None = None) -> Iterator[None]:
    """Turn an exception that passed through the user's file into a message with its line."""
    try:
        yield
    except (TspqError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
        if isinstance(error, SyntaxError):
            lines.append(error.lineno)
        if not lines and data is None:
            raise
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        if data is not None:
            where += (
                f", with {', '.join(map(str, data))}" if data else ", which was given no --data"
            )
        text = " ".join(str(error).split())[:300]
        raise InputError(f"{where}: {type(error).__name__}: {text}") from None
