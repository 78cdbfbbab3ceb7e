import gzip
import zipfile
from pathlib import Path

import pytest

from tests.manual.blocks import typed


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
