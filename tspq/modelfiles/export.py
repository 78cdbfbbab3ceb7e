"""Write a model for other tools, with a map from the file's variables back to the model's."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tspq.files.atomic import replacing, require_writable
from tspq.files.plain import printable
from tspq.lazy.separators import find_separators
from tspq.modelfiles import file_warnings
from tspq.modelfiles.writers import WRITERS, Export
from tspq.translate.compile import Compiled
from tspq.translate.support import require_supported

CUTS_MISSING = (
    "the model has lazy constraints, and their cuts are missing from the file, "
    "so its optimum may be no solution of the model"
)


def map_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.map.json")


def require_exportable(path: Path, sources: list[Path]) -> None:
    require_writable(path, sources, WRITERS)
    require_writable(map_path(path), sources, [".json"])


def export(
    model: Any, path: Path, encoding: str | None, options: Mapping[str, object]
) -> dict[str, Any]:
    """Write the file and its map, and return facts about them."""
    require_supported(model)
    lazy = bool(find_separators(model, ()))
    # Each note becomes one comment line of a text file.
    notes = [printable(" ".join(warning.splitlines())) for warning in file_warnings(model)]
    job = Export(Compiled(model), encoding, options, notes + [CUTS_MISSING] * lazy)
    compiled = job.compiled
    with replacing(map_path(path)) as map_draft, replacing(path) as draft:
        written = WRITERS[path.suffix.lower()](job, draft)
        known = [*compiled.values(np.zeros(compiled.program.width)).values()]
        sums = [
            *written.sums[: len(compiled.variables)],
            *((value, {}) for value in known[len(compiled.variables) :]),
        ]
        content = {
            "format": 1,
            "cuts_missing": lazy,
            "warnings": job.notes,
            "objective": {"sign": written.sign, "offset": written.offset},
            "variables": {
                name: {"constant": constant, "terms": terms}
                for name, (constant, terms) in zip(compiled.names, sums, strict=True)
            },
        }
        map_draft.write_text(json.dumps(content) + "\n", encoding="utf-8")
    files = {"file": str(path), "map": str(map_path(path))}
    return {"format": 1, **files, **written.sizes, "cuts_missing": lazy, "warnings": job.notes}
