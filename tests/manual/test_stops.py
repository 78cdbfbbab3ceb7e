import gzip
import re
import zipfile
from pathlib import Path

import pytest

from tests.manual.blocks import ROOT, example, typed


def test_the_examples_of_fleets_run(command, monkeypatch, tmp_path):
    exec(example("fleets.md", "python"), {})
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(
        re.search(r"(?s)name,lat.*?(?=```)", (ROOT / "docs/fleets.md").read_text())[0]
    )
    assert command(*typed("fleets.md")).json["arrivals"][0][1] == 9.5 * 60


def test_the_command_on_roads_runs(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    stops = range(1, 46)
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
    there_and_back = 2 * 39 * 1111.95 / (40 / 3.6)
    assert command(*typed("networks.md")).json["cost"] == pytest.approx(there_and_back, 1e-4)
    assert Path("route.gpx").exists() and Path("route.png").exists()


def test_the_example_of_rules_runs(command, write):
    command("generate", "matrix", "--nodes", 6, "-o", matrix := write("", "m.csv"))
    found = command("solve", matrix, "--rules", write(example("routes.md"), "r.toml"), "--json")
    assert found.json["status"] == "optimal" and 1 not in found.json["tour"][1:3]
