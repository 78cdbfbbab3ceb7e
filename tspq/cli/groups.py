"""Options that travel together, declared once for all commands."""

import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from tspq.cli import shared, telling
from tspq.errors import InputError, TspqError
from tspq.modelfiles import file_warnings, model_format, read_model

_ASKING: tuple[str, ...] = (
    "start",
    "end",
    "open",
    "rules",
    "capacity",
    "vehicles",
    "windows",
    "speed",
    "times",
)
_ASKING += ("fleet", "partial")
# Whoever repeats one of these may mean several kinds of load, of vehicle or of depot.
_ONE_EACH = ("start", "capacity", "vehicles", "speed")


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter in its place."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }

    @wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        try:
            command(**given)
        except (TspqError, MemoryError):  # a guess about the file may be the cause
            for name in groups:
                telling.warn(*getattr(given[name], "warnings", ()))
            raise

    flat: list[inspect.Parameter] = []
    for name, parameter in own.items():
        if name in groups:
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)
    call.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call


@dataclass(frozen=True)
class Asking:
    """How to read the file, and what route is wanted."""

    first: Annotated[int | None, Option(metavar="N", help="Use only the first N nodes.")] = None
    distance: Annotated[
        str | None,
        Option(metavar="NAME", help="euclidean, haversine (km) or solomon, for the file's own."),
    ] = None
    columns: Annotated[
        list[str] | None,
        Option(metavar="ROLES", help="A table's columns, as lat=Y,lon=X,demand=Kg,ignore=Notes."),
    ] = None
    codepage: Annotated[
        str | None, Option(metavar="NAME", help="Of a file that is not Unicode, as cp1250.")
    ] = None
    kind: Annotated[
        str | None,
        Option(metavar="NAME", help="What a table holds: places, matrix, roads or pairs."),
    ] = None
    labels: Annotated[
        str | None, Option(metavar="WHERE", help="Of a matrix: top, left, both or none.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="A table's decimal mark: point or comma.")
    ] = None
    missing: Annotated[
        list[str] | None, Option(metavar="VALUE", help="A cost that means no road; may repeat.")
    ] = None
    directed: Annotated[bool, Option("--directed", help="An edge list's roads are one-way.")] = (
        False
    )
    required: Annotated[
        list[str] | None,
        Option(metavar="IDS", help="A network's nodes to visit, or a file of them."),
    ] = None
    roads: Annotated[
        Path | None, Option(metavar="MAP", help="Drive on an OpenStreetMap or osmnx file.")
    ] = None
    weight: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="time or length, on roads or with --times; an attribute in GraphML.",
        ),
    ] = None
    busiest: Annotated[
        int | None, Option(metavar="N", help="Keep a GTFS feed's N most served stops.")
    ] = None
    start: Annotated[list[str] | None, Option(metavar="ID", help="The node to start from.")] = None
    end: Annotated[
        str | None, Option(metavar="ID", help="The node at which an open path ends.")
    ] = None
    open: Annotated[bool, Option("--open", help="Do not return to the start.")] = False
    rules: Annotated[Path | None, Option(metavar="FILE", help="Logistics rules, in TOML.")] = None
    capacity: Annotated[
        list[float] | None, Option(metavar="Q", help="Route a fleet whose vehicles each carry Q.")
    ] = None
    vehicles: Annotated[
        list[int] | None, Option(metavar="K", help="Route a fleet of at most K vehicles.")
    ] = None
    windows: Annotated[
        bool, Option("--windows", help="Route a fleet within the table's time windows.")
    ] = False
    speed: Annotated[
        list[float] | None, Option(metavar="V", help="For the travel times of windows, as in km/h.")
    ] = None
    times: Annotated[
        Path | None, Option(metavar="FILE", help="A matrix of those travel times, in minutes.")
    ] = None
    fleet: Annotated[
        Path | None,
        Option(metavar="FILE", help="Route these vehicles: a table, or the stops' own workbook."),
    ] = None
    partial: Annotated[
        bool, Option("--partial", help="Serve what can be served, the highest priority first.")
    ] = False

    def load(self, file: Path) -> tuple[Any, Any]:
        """The instance or network, and what is asked of it."""
        from tspq.files.source import Hints, Source
        from tspq.readers import read
        from tspq.readers.ids import Listed

        if model_format(file):
            raise InputError(f"{file} is a model; use tspq model")
        reading: dict[str, Any] = dict(vars(self))
        asking = {key: reading.pop(key) for key in _ASKING}
        reading["required"] = Listed(self.required) if self.required else None
        reading["columns"] = _joined(self.columns or [])
        if self.times is not None and self.weight in ("time", "length"):
            asking["weight"], reading["weight"] = self.weight, self.roads and self.weight
        problem = read(file, **reading)
        if self.fleet is not None:
            hints = Hints(codepage=self.codepage, decimal=self.decimal)
            asking["fleet"] = Source.open(self.fleet, hints)
        for key in (key for key in _ONE_EACH if asking[key]):
            given, asking[key] = asking[key], asking[key][-1]
            if len(set(given)) > 1:
                problem = replace(problem, notes=(*problem.notes, _only_the_last(key, given)))
        from tspq.routing.request import problem_of, request

        asked = request(problem, **asking)
        return problem_of(asked), asked

    def sources(self, file: Path) -> list[Path]:
        further = filter(None, (self.roads, self.rules, self.times, self.fleet))
        return [file, *further, *map(Path, self.required or ())]


def _joined(columns: list[str]) -> str | None:
    """Several `--columns` add up, but for lists in a row, of which the last counts."""
    in_a_row = [text for text in columns if "=" not in text]
    return ",".join(in_a_row[-1:] + [text for text in columns if "=" in text]) or None


def _only_the_last(key: str, given: list[Any]) -> str:
    texts = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in given]
    return (
        f"--{key} was given as {' and '.join(texts)}; it takes one value for all vehicles, so "
        f"only {texts[-1]} counts; --fleet takes vehicles that differ"
    )


@dataclass(frozen=True)
class Modelling:
    """Which model is built."""

    formulation: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto, dfj, dfj-directed, dfj-full, mtz, position, steiner-time, steiner-flow, "
            "cvrp, vrptw or routes.",
        ),
    ] = "auto"
    encoding: shared.Encoding = None
    reduce: Annotated[
        str, Option(metavar="NAME", help="auto, none, caf, pmra, certified or priced.")
    ] = "auto"
    option: shared.Settings = None

    def choices(self, **more: Any) -> Any:
        from tspq.routing.plan import Choices

        own = vars(self) | more
        return Choices(options=shared.settings(own.pop("option")), **own)


@dataclass(frozen=True)
class Method(Modelling):
    """Which model is built, and how its lazy rows reach the backend."""

    strategy: shared.Strategy = "auto"


@dataclass(frozen=True)
class Script:
    data: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Data for an abstract model; may repeat.")
    ] = None
    model_name: Annotated[
        str | None, Option(metavar="NAME", help="Which model, if a .py has several.")
    ] = None

    def applies(self, file: Path, asking: Asking, method: Modelling) -> bool:
        """Whether the file is a model, for which the options of routes are then refused."""
        if not (model_format(file) or self.data or self.model_name):
            return False
        for_routes = vars(asking) | {"formulation": method.formulation, "reduce": method.reduce}
        for key, value in for_routes.items():
            if value and value != "auto":
                raise InputError(f"--{key} is for a routing instance, and this file is a model")
        return True

    @cached_property
    def warnings(self) -> list[str]:
        """What `load` had to guess about the file."""
        return []

    def load(self, file: Path, in_pyomo: bool = True) -> Any:
        with redirect_stdout(sys.stderr):  # what the file prints is not our answer
            model = read_model(file, self.model_name, self.data or (), in_pyomo)
        self.warnings.extend(file_warnings(model))
        return model
