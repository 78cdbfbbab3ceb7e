import csv
import doctest
import gzip
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.manual.blocks import ROOT, example, typed


def test_the_command_on_roads_runs(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    stops = range(1, 16)
    with zipfile.ZipFile("feed.zip", "w") as feed:
        feed.writestr(
            "stops.txt",
            "stop_id,stop_lat,stop_lon\n" + "".join(f"{k},0,{k / 100}\n" for k in stops),
        )
        feed.writestr("stop_times.txt", "stop_id\n" + "".join(f"{k}\n" * k for k in stops))
    nodes = "".join(f'<node id="{k}" lat="0" lon="{k / 100}"/>' for k in stops)
    way = "".join(f'<nd ref="{k}"/>' for k in stops) + '<tag k="highway" v="road"/>'
    content = f'<osm version="0.6">{nodes}<way id="1">{way}</way></osm>'
    Path("county.osm.gz").write_bytes(gzip.compress(content.encode()))
    there_and_back = 2 * 11 * 1111.95 / (40 / 3.6)
    assert command(*typed("networks.md")).json["cost"] == pytest.approx(there_and_back, 1e-4)
    assert Path("route.gpx").exists() and Path("route.png").exists()


def test_the_days_workbook_is_as_the_page_shows():
    shown = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/day.md").read_text("utf-8"), re.S)
    book = openpyxl.load_workbook(ROOT / "models/data/day.xlsx")
    for sheet, text in zip(book, shown[:2], strict=True):
        cells = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
        assert cells == list(csv.reader(text.splitlines()))


def test_the_day_goes_from_a_workbook_to_the_drivers_sheets(command, data, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("models").symlink_to(ROOT / "models")
    Path("addison.osm.gz").symlink_to(data / "roads/addison.osm.gz")
    printed, flags = (
        command(*typed("day.md")[:-1]).out,
        doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert doctest.OutputChecker().check_output(example("day.md", "text"), printed, flags), printed
    assert "Pick up 200 kg + 8 crates" in Path("sheets/Van-2.html").read_text()
    assert "<trkpt" in Path("sheets/Cooler.gpx").read_text()
