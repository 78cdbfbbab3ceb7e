"""`--sheets`: a page to print for each driver, and a GPX file for each vehicle."""

import re
from html import escape
from pathlib import Path

from tspq.errors import InputError
from tspq.files import atomic
from tspq.files.plain import printable
from tspq.instances.fleet_data import duration_text, time_text
from tspq.instances.fleets.vehicles import title
from tspq.instances.instance import Instance
from tspq.instances.network import Network, places_of
from tspq.report.fleet_text import load_text, step_time, totals_text
from tspq.report.itinerary import Itinerary, itineraries
from tspq.report.map_files import as_gpx
from tspq.routing.result import Result, Step

ALL = "all.html"
_LONGEST_NAME = 80  # characters of a file's name, of which each may take three bytes
_RESERVED = re.compile(r"all|con|prn|aux|nul|(com|lpt)\d", re.I)  # ours, and Windows' devices
_VERBS = {"start": "Load", "reload": "Reload", "fetch": "Pick up", "deliver": "Deliver"}
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
  body { font: 11pt/1.35 system-ui, sans-serif; max-width: 52rem; margin: 1rem auto }
  section { padding: 0 .6rem }
  section + section { break-before: page; margin-top: 3rem }
  h1 { font-size: 1.5rem; margin: 0 } p { margin: .2rem 0 .7rem }
  table { width: 100%; border-collapse: collapse } tr { break-inside: avoid }
  th, td { text-align: left; vertical-align: top; padding: .35rem .4rem }
  th, td { border-bottom: 1px solid #999 }
  h1, td:nth-child(3) { overflow-wrap: anywhere } small { display: block; color: #444 }
  .fault { font-weight: 600; color: #9a3412 }
  @media print { body { margin: 0; max-width: none } section + section { margin-top: 0 } }
</style>
"""


def require_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    atomic.require_writable(folder / ALL, ())


def write_sheets(folder: Path, result: Result, problem: Instance | Network) -> list[str]:
    """Returns what the user should know of them."""
    routes, stems = itineraries(result, problem), set[str]()
    files = {ALL: _page(result.instance, [_sheet(result, route) for route in routes])}
    for route in routes:
        stem = _stem(title(route.name), stems)
        files[f"{stem}.html"] = _page(route.result.instance, [_sheet(result, route)])
        if route.degrees is not None:
            files[f"{stem}.gpx"] = as_gpx([route])
    for name, content in files.items():
        atomic.write_text(folder / name, content)
    written = {name.casefold() for name in files}
    stale = sorted(
        path.name
        for path in folder.iterdir()
        if path.suffix in (".html", ".gpx") and path.name.casefold() not in written
    )
    if not stale:
        return []
    return [f"{folder} also holds files that are not of this plan: {', '.join(stale[:10])}"]


def _stem(name: str, taken: set[str]) -> str:
    """A file's name that stays in its folder on any system, and is not yet `taken`."""
    stem = re.sub(r"[\W_]+", "-", name)[:_LONGEST_NAME].strip("-") or "vehicle"
    while stem.casefold() in taken or _RESERVED.fullmatch(stem):
        stem += "_"
    taken.add(stem.casefold())
    return stem


def _text(value: object) -> str:
    return "<br>".join(escape(printable(line)) for line in str(value).split("\n"))


def _page(name: str, sheets: list[str]) -> str:
    return f"{_HEAD}<title>{escape(printable(name))}</title>\n{''.join(sheets)}</html>\n"


def _sheet(result: Result, route: Itinerary) -> str:
    assert route.day is not None
    name, steps = title(route.name), route.day["steps"]
    columns = {
        "#": [str(number) for number in range(len(steps))],
        "Time": [_time(result, step) for step in steps],
        "Stop": [f"<b>{_text(it['id'])}</b>{_about(route, at)}" for at, it in enumerate(steps)],
        "Task": [_text(_task(result, step)) for step in steps],
        "On board": [_text(load_text(result, step["load"])) for step in steps],
        "Done": ["&#9744;"] * len(steps),
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    head = "".join(f"<th>{heading}</th>" for heading in columns)
    rows = (
        "".join(f"<td>{cell}</td>" for cell in row) for row in zip(*columns.values(), strict=True)
    )
    faults = "".join(
        f'<p class="fault">{_text(fault)}</p>'
        for fault in result.broken_rules
        if fault.startswith(f"{name} ")
    )
    facts = ": ".join(filter(None, [result.instance, totals_text(result, route.day)]))
    return (
        f"<section>\n<h1>{_text(name[:1].upper() + name[1:])}</h1>\n<p>{_text(facts)}</p>{faults}\n"
        f"<table>\n<thead><tr>{head}</tr></thead>\n"
        + "".join(f"<tr>{row}</tr>\n" for row in rows)
        + "</table>\n</section>\n"
    )


def _time(result: Result, step: Step) -> str:
    arrival, start, departure = step["arrival"], step["start"], step["departure"]
    if arrival is None or start is None or departure is None:
        return ""
    shown, remarks = step_time(result, step), []
    if step["action"] == "start" and time_text(start, result.clock) != shown:
        remarks.append(f"load from {time_text(start, result.clock)}")
    elif time_text(arrival, result.clock) != shown and step["action"] != "start":
        remarks.append(f"after {duration_text(start - arrival, result.clock)} of waiting")
    if time_text(departure, result.clock) != shown:
        remarks.append(f"leave {time_text(departure, result.clock)}")
    return f"<b>{shown}</b>" + "".join(f"<small>{remark}</small>" for remark in remarks)


def _task(result: Result, step: Step) -> str:
    if step["action"] == "end":
        return "Finish"
    if step["action"] == "start" and not any(step["moved"]):
        return "Start"
    return f"{_VERBS[step['action']]} {load_text(result, step['moved'])}".strip()


def _about(route: Itinerary, step: int) -> str:
    """The user's own cells, such as an address or a window, and the place on the globe."""
    places, lines = places_of(route.problem), []
    if isinstance(places, Instance) and (table := places.table) is not None:
        headings = places.fleet.headings if places.fleet else {}
        shown_apart = {headings.get(role) for role in ("demand", "service", "priority")}
        shown_apart |= {*(route.result.load_kinds or ())}
        lines = [
            f"{heading}: {cell}" if heading else cell
            for at, (heading, cell) in enumerate(
                zip(table.headings, table.rows[route.positions[step]], strict=False)
            )
            if cell and at not in table.roles.values() and heading not in shown_apart
        ]
    if route.degrees is not None:
        lines.append("{1:.5f}, {0:.5f}".format(*route.degrees[step]))
    return f"<small>{_text(' · '.join(lines))}</small>" if lines else ""
