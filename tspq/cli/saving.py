"""The files that `tspq solve` and `tspq check` write."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tspq.cli import telling
from tspq.errors import InputError
from tspq.files import atomic
from tspq.report.text import as_json
from tspq.runtime.trace import Trace

if TYPE_CHECKING:
    from tspq.instances.instance import Instance
    from tspq.instances.network import Network
    from tspq.routing.request import Asked
    from tspq.routing.result import Result


@dataclass(frozen=True)
class Saving:
    output: Annotated[
        list[Path] | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Save as .json, .csv, .xlsx, .geojson, .gpx, .kml, .tour, .sol or a picture; "
            "may repeat.",
        ),
    ] = None
    plot: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Draw as .png, .svg or .pdf, or report as .html; may repeat."),
    ] = None
    sheets: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Save a page to print and a GPX file for each vehicle."),
    ] = None

    @property
    def paths(self) -> list[Path]:
        return [*(self.output or ()), *(self.plot or ())]

    def require_writable(self, sources: Iterable[Path]) -> None:
        inputs = list(sources)
        for path in self.paths:
            atomic.require_writable(path, inputs)

    def require_pictures(self) -> None:
        from tspq.report.pictures import PICTURES

        for path in self.plot or ():
            atomic.require_suffix(path, PICTURES)

    def require_formats(self, asked: "Asked") -> None:
        from tspq.instances.fleets.fleet import Fleet
        from tspq.report import driver_sheets, files
        from tspq.routing.request import problem_of

        for path in self.output or ():
            files.require_format(path, problem_of(asked), fleet=isinstance(asked, Fleet))
        if self.sheets is not None:
            if not isinstance(asked, Fleet):
                raise InputError("--sheets is for a fleet; for one driver, give --vehicles 1 too")
            driver_sheets.require_folder(self.sheets)

    def save(
        self, result: "Result", problem: "Instance | Network | None", trace: Trace | None = None
    ) -> None:
        """There is no `problem` if the run ended while it was being read. Pictures come last."""
        from tspq.report.pictures import PICTURES

        paths = sorted(self.paths, key=lambda path: path.suffix.lower() in PICTURES)
        saves = [partial(_save, path, result, problem, trace) for path in paths]
        if self.sheets is not None:
            saves.append(partial(_save_sheets, self.sheets, result, problem))
        telling.save_each(saves)


def _save(
    path: Path, result: "Result", problem: "Instance | Network | None", trace: Trace | None
) -> None:
    from tspq.report import files, pictures

    suffix = path.suffix.lower()
    if suffix == ".json":
        atomic.write_text(path, as_json(result.to_dict()) + "\n")
    elif problem is not None and suffix in pictures.PICTURES:
        telling.warn(*pictures.write_picture(path, result, problem, trace))
    elif problem is None or not files.write_result(path, result, problem):
        telling.warn(f"there is no tour, so {path} was not written")


def _save_sheets(folder: Path, result: "Result", problem: "Instance | Network | None") -> None:
    from tspq.report.driver_sheets import write_sheets

    if problem is None or not result.routes:
        telling.warn(f"there are no routes, so nothing was written to {folder}")
    else:
        telling.warn(*write_sheets(folder, result, problem))
