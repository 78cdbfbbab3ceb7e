"""Inputs that keep some step busy for far longer than a time limit. Each function writes one."""

import gzip
import zipfile
from collections.abc import Iterable
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import IO

import numpy as np

from tspq.instances.generators import generate
from tspq.report.instance_files import instance_text

_BLOCK = 100_000  # repetitions that are written at a time
_SHEET = "xl/worksheets/sheet1.xml"


def facility_location(path: Path) -> None:
    """142 sites and as many clients, with a row for each pair."""
    random, sites = np.random.default_rng(0), range(142)
    pairs = [(i, j) for i in sites for j in sites]
    costs = [f"{random.integers(500, 1000)} y{i}" for i in sites]
    costs += [f"{random.integers(1, 100)} x{i}_{j}" for i, j in pairs]
    rows = [" + ".join(f"x{i}_{j}" for i in sites) + " = 1" for j in sites]
    rows += [f"x{i}_{j} - y{i} <= 0" for i, j in pairs]
    binaries = [f"y{i}" for i in sites] + [f"x{i}_{j}" for i, j in pairs]
    _write_lp(path, costs, rows, f"Binary\n{' '.join(binaries)}")


def set_cover(path: Path, rows: int = 5_000, columns: int = 100_000, each: int = 20) -> None:
    """As MPS, with 2 million non-zeros."""
    random = np.random.default_rng(0)
    lines = ["NAME cover", "ROWS", " N cost", *(f" G r{row}" for row in range(rows)), "COLUMNS"]
    for column in range(columns):
        lines.append(f" x{column} cost {random.integers(1, 100)}")
        lines += (f" x{column} r{row} 1" for row in random.choice(rows, each, replace=False))
    lines += ["RHS", *(f" rhs r{row} 1" for row in range(rows))]
    lines += ["BOUNDS", *(f" BV bound x{column}" for column in range(columns)), "ENDATA\n"]
    path.write_text("\n".join(lines))


def long_lp(path: Path) -> None:
    """A sparse packing LP, whose bases fill in so that the simplex takes minutes."""
    random, size = np.random.default_rng(0), 8_000
    costs = [f"-{random.integers(1, 100)} x{column}" for column in range(size)]
    rows = []
    for row in range(size):
        columns = {row, *random.choice(size, 9).tolist()}
        rows.append(" + ".join(f"{random.integers(1, 100)} x{at}" for at in columns) + " <= 1000")
    _write_lp(path, costs, rows, "")


def special_set(path: Path) -> None:
    """One SOS2 of 30,000 members."""
    members = range(30_000)
    costs = [f"{abs(at - 12_345) + 1} x{at}" for at in members]
    bounds = "\n".join(f" x{at} <= 1" for at in members)
    weights = "\n".join(f" x{at}:{at + 1}" for at in members)
    whole = " + ".join(f"x{at}" for at in members) + " = 1"
    _write_lp(path, costs, [whole], f"Bounds\n{bounds}\nSOS\n s: S2::\n{weights}")


def steiner_graph(path: Path) -> None:
    """Its time-indexed model has about 50,000 binaries."""
    path.write_text(instance_text(generate("steiner", 34, 0), path.suffix))


def many_places(path: Path) -> None:
    places = np.random.default_rng(0).uniform(0, 1e6, (1_000_000, 2))
    rows = (f"stop {at},{x:.2f},{y:.2f}\n" for at, (x, y) in enumerate(places.tolist()))
    path.write_text("name,x,y\n" + "".join(rows))


def street_grid(path: Path) -> None:
    """A map of 490,000 junctions, and beside it `path` with three stops."""
    side = range(700)
    with path.with_suffix(".osm").open("w") as file:
        file.write('<osm version="0.6">')
        for i in side:
            file.writelines(
                f'<node id="{1 + i * len(side) + j}" lat="{i / 1000}" lon="{j / 1000}"/>'
                for j in side
            )
        streets = [[1 + i * len(side) + j for j in side] for i in side]
        for number, nodes in enumerate([*streets, *zip(*streets, strict=True)], 1):
            references = "".join(f'<nd ref="{node}"/>' for node in nodes)
            file.write(f'<way id="{number}">{references}<tag k="highway" v="residential"/></way>')
        file.write("</osm>")
    path.write_text("lat,lon\n0.1,0.1\n0.6,0.2\n0.3,0.6\n")


def packed_waypoints(path: Path) -> None:
    with gzip.open(path, "wb") as file:
        _repeat(file, b"<gpx>", b'<wpt lat="1" lon="2"/>', 9_000_000, b"</gpx>")


def packed_nesting(path: Path) -> None:
    with gzip.open(path, "wb") as file:
        _repeat(file, b"<kml>", b"<a>", 70_000_000, b"")


def packed_line(path: Path) -> None:
    with gzip.open(path, "wb") as file:
        _repeat(file, b"Minimize\n obj: x", b" + x", 60_000_000, b"\nSubject To\n c: x >= 1\nEnd\n")


def wide_workbook(path: Path) -> None:
    """Its one row has 52 million cells."""
    import openpyxl

    openpyxl.Workbook().save(empty := BytesIO())
    start = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    with zipfile.ZipFile(empty) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name in parts.namelist():
            if name != _SHEET:
                book.writestr(name, parts.read(name))
        with book.open(_SHEET, "w") as sheet:
            end = b"</row></sheetData></worksheet>"
            _repeat(sheet, start + b"<sheetData><row>", b"<c/>", 52_000_000, end)


def _write_lp(path: Path, costs: Iterable[str], rows: Iterable[str], sections: str) -> None:
    objective = "\n + ".join(costs).replace("+ -", "- ")
    named = "\n".join(f" c{number}: {row}" for number, row in enumerate(rows))
    path.write_text(f"Minimize\n cost: {objective}\nSubject To\n{named}\n{sections}\nEnd\n")


def _repeat(
    file: IO[bytes] | BufferedIOBase, start: bytes, part: bytes, times: int, end: bytes
) -> None:
    file.write(start)
    for _ in range(times // _BLOCK):
        file.write(part * _BLOCK)
    file.write(end)
