"""The option `record`: each call's QUBO and samples, in files that dimod reads."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

from tspq.arrays import Ints
from tspq.errors import InputError
from tspq.runtime.run import Run
from tspq.translate.qubo import Qubo

FORMAT = 1


class Record:
    """Call N has the files `N.bqm`, `N.samples.json` and `N.bits.json`.

    No file is overwritten: the numbers go on from those in the folder, which other solves may
    be writing to at the same time.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._failed = folder, False
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = [path.stem for path in folder.glob("*.bqm")]
        except OSError as error:
            raise InputError(f"cannot record in the folder {folder}: {error.strerror}") from None
        self._number = max((int(name) for name in names if re.fullmatch("[0-9]+", name)), default=0)

    def save(self, qubo: Qubo, samples: Ints, about: dict[str, Any], run: Run) -> None:
        """If the disk refuses, the solve goes on, since its calls may have been paid for."""
        import dimod

        if self._failed:
            return
        bqm = qubo.to_bqm()
        found = dimod.SampleSet.from_samples_bqm((samples, range(len(qubo))), bqm)
        try:
            stem = self._write_new(bqm)
            Path(f"{stem}.samples.json").write_text(json.dumps(found.to_serializable()))
            Path(f"{stem}.bits.json").write_text(json.dumps({"format": FORMAT, **about}))
        except OSError as error:
            self._failed = True
            run.warn(f"the record in {self._folder} ends early: {error.strerror}")

    def _write_new(self, bqm: Any) -> Path:
        """Returns the path of the new file without its suffix."""
        while True:
            self._number += 1
            stem = self._folder / f"{self._number:05}"
            try:
                with open(f"{stem}.bqm", "xb") as file, bqm.to_file() as content:
                    shutil.copyfileobj(content, file)
            except FileExistsError:
                continue
            return stem
