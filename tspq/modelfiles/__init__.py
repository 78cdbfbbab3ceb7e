"""General: models in files, coming in and going out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tspq.errors import InputError
from tspq.source import require_readable


def model_format(path: Path) -> str | None:
    """`py`, `lp` or `mps`; None for any other file."""
    name = path.name.lower()
    endings = {"py": (".py",), "lp": (".lp", ".lp.gz"), "mps": (".mps", ".mps.gz")}
    return next((kind for kind, ending in endings.items() if name.endswith(ending)), None)


def read_model(path: Path, name: str | None = None, data: Sequence[Path] = ()) -> Any:
    """A concrete Pyomo model. `name` and `data` are for a Python file, which is run."""
    if (kind := model_format(path)) is None:
        raise InputError(f"{path} is not a .py, .lp or .mps file; for a tour, use tspq solve")
    for each in (path, *data):
        require_readable(each)
    if kind == "py":
        from tspq.modelfiles.script import run_script

        return run_script(path, name, data)
    if name or data:
        raise InputError("--model-name and --data are for a .py file")
    from tspq.modelfiles.standard import read_standard

    return read_standard(path, kind)
