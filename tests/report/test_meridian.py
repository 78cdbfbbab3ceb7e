"""A route across the 180th meridian is never drawn the long way round the globe."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import tspq
from tests.readers.roads.test_turns import ROAD, osm
from tests.report.test_handing_back import saved
from tspq.report.meridian import cut_at_edges

PACIFIC = "name,lat,lon\nSuva,-18,178\nApia,-14,-172\nNukualofa,-21,-175\n"
WORLD = "name,lat,lon\n" + "".join(f"s{k},{k % 2},{k * 60 - 155}\n" for k in range(6))


def longest_step(pieces):
    return max(np.abs(np.diff(np.array(piece, float)[:, 0])).max() for piece in pieces)


def geojson_pieces(path):
    shapes = [each["geometry"] for each in json.loads(path.read_text())["features"]]
    lines = [shape["coordinates"] for shape in shapes if shape["type"] == "MultiLineString"]
    return [piece for line in lines for piece in line]


def kml_pieces(path):
    lines = ElementTree.parse(path).findall(".//{*}MultiGeometry/{*}LineString/{*}coordinates")
    return [[point.split(",") for point in line.text.split()] for line in lines]


@pytest.mark.parametrize(
    ("line", "pieces"),
    [
        ([[170, 45], [-170, 45]], [[[170, 45], [180, 45]], [[-180, 45], [-170, 45]]]),  # the RFC's
        ([[-175, 0], [165, 8]], [[[-175, 0], [-180, 2]], [[180, 2], [165, 8]]]),
        ([[170, 0], [190, 2]], [[[170, 0], [180, 1]], [[-180, 1], [-170, 2]]]),
        ([[170, 0], [-180, 1], [170, 2]], [[[170, 0], [180, 1]], [[180, 1], [170, 2]]]),
        ([[180, 0], [-180, 5]], [[[-180, 0], [-180, 5]]]),
        ([[-80, 0], [80, 0]], [[[-80, 0], [80, 0]]]),
        ([[3, 4]], [[[3, 4], [3, 4]]]),
    ],
)
def test_a_line_is_cut_where_it_crosses(line, pieces):
    assert cut_at_edges(line) == pieces


@pytest.mark.parametrize("asked", [(), ("--open",), ("--vehicles", 2)], ids=str)
def test_map_files_cut_the_line_and_can_still_be_checked(command, write, asked):
    result, files = saved(command, path := write(PACIFIC), ("geojson", "kml"), *asked)
    assert longest_step(geojson_pieces(files["geojson"])) <= 10
    assert longest_step(kml_pieces(files["kml"])) <= 10
    for file in files.values():
        checked = command("check", path, file, *asked, "--json").json
        assert checked["cost"] == pytest.approx(result["cost"])


def test_a_road_across_the_meridian(command, write):
    roads = write(osm({1: (179_990, 0), 2: (-179_990, 0)}, [([1, 2], ROAD)]), "m.osm")
    stops = write("name,lat,lon\nwest,0,179.995\neast,0,-179.995\n")
    result, files = saved(command, stops, ("geojson", "gpx", "html"), "--roads", roads)
    assert [x for x, _ in result["geometry"]] == pytest.approx([179.995, -179.995, 179.995])
    segments = ElementTree.parse(files["gpx"]).findall(".//{*}trkseg")
    track = [[(float(point.get("lon")), 0) for point in segment] for segment in segments]
    assert all(-180 <= x < 180 for segment in track for x, _ in segment)
    for pieces in (track, geojson_pieces(files["geojson"])):
        assert len(pieces) == 3 and longest_step(pieces) < 0.01


@pytest.mark.parametrize(("stops", "width"), [(PACIFIC, 10), (WORLD, 360)], ids=["near", "round"])
def test_a_picture_takes_the_short_way(write, stops, width):
    instance = tspq.read(write(stops))
    line = tspq.plot(tspq.solve(instance), instance, Figure().subplots()).lines[0].get_xdata()
    assert np.nanmax(np.abs(np.diff(line))) <= 60
    assert np.nanmax(line) - np.nanmin(line) == width


def test_the_page_of_a_trip_round_the_world(command, write):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no chromium on the PATH")
    _, files = saved(command, write(WORLD), ["html"])
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.goto(files["html"].as_uri())
        drawn = page.locator("#route path").get_attribute("d")
    pieces = [[point.split(",") for point in own.split("L")] for own in drawn.split("M")[1:]]
    assert len(pieces) == 2 and longest_step(pieces) == pytest.approx(1000 / 5, abs=0.1)
