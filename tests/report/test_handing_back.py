"""What a person gets back: the summary, the table, the map and the picture."""

import csv
import shutil

import openpyxl
import pytest

import tspq
from tests.readers.roads.test_turns import ARMS, CROSS, METRES, osm, stops_at
from tests.truth import CAPITALS
from tspq.report.headline import quantity

STOPS = """Customer,Lat,Lng,Phone,Zip,Balance,Note,demand,step
Depot,52.389,4.838,,01234,0,,0,a
=1+1,52.356,4.895,+31 20 555,1012,-3.5,=SUM(A1),4,b
<b>&\x07,52.384,4.901,+31205551234,1013,12,"two\nlines",2,c
007,52.366,4.916,,1014,7,@home,3,d
"""
KINDS = ("json", "csv", "xlsx", "geojson", "gpx", "kml", "html")


def saved(command, path, kinds, *asked):
    files = {kind: path.with_name(f"out.{kind}") for kind in kinds}
    outputs = [part for file in files.values() for part in ("-o", file)]
    reply = command("solve", path, *asked, *outputs, "--json")
    assert reply.status == 0, reply.err
    return reply.json, files


@pytest.mark.parametrize(
    "asked", [(), ("--start", "007"), ("--end", "=1+1"), ("--open",), ("--capacity", 5)], ids=str
)
def test_check_reads_every_file_that_solve_writes(command, write, asked):
    path, is_fleet = write(STOPS), "--capacity" in asked
    result, files = saved(command, path, (*KINDS, "sol" if is_fleet else "tour"), *asked)
    for file in files.values():
        for options in {asked, asked if is_fleet else ()}:
            reply = command("check", path, file, *options, "--json")
            assert reply.json["cost"] == pytest.approx(result["cost"]), (file, reply.out)


@pytest.mark.parametrize("asked", [(), ("--vehicles", 2), ("--end", "s2")], ids=str)
def test_check_drives_the_stops_of_each_file_on_roads(command, write, asked):
    path = write(stops_at(CROSS[1], CROSS[2], (-2, 1)))
    roads = write(osm(CROSS, ARMS, [("no_left_turn", 1, 2, 2)]), "m.osm")
    asked = (*asked, "--roads", roads, "--weight", "length")
    result, files = saved(command, path, KINDS, *asked)
    for file in files.values():
        checked = command("check", path, file, *asked, "--json").json
        assert checked["cost"] == pytest.approx(result["cost"]), file


def test_check_follows_a_list_of_the_maps_nodes(command, write):
    path = write(stops_at(CROSS[1], (-2, 1)))
    roads = write(osm(CROSS, ARMS, [("no_left_turn", 1, 2, 2)]), "m.osm")
    asked = "--roads", roads, "--weight", "length", "--json"
    legal = command("check", path, write("1 2 4 5 3 2", "walk.txt"), *asked).json
    assert legal["cost"] == pytest.approx(12 * METRES)
    banned = command("check", path, write("1 2 3 5 4 2", "walk.txt"), *asked).json
    assert banned["fault"] == "there is no legal way on from '2' to '3'"


def test_a_table_keeps_the_users_columns_and_text_stays_text(command, write):
    result, files = saved(command, write(STOPS), ("csv", "xlsx", "kml"))
    given = {row["Customer"]: row for row in csv.DictReader(STOPS.splitlines(keepends=True))}
    with open(files["csv"], newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["Customer"].removeprefix("'") for row in rows] == [*result["tour"], "Depot"]
    for row in rows:
        own = given[row["Customer"].removeprefix("'")]
        row["step"] = row["step (input)"]
        assert {key: row[key].removeprefix("'") for key in own} == own and row["unit"] == "km"
        assert not any(cell.startswith(("=", "+", "@")) for cell in row.values())
    assert "-3.5" in [row["Balance"] for row in rows]

    sheet = openpyxl.load_workbook(files["xlsx"]).active
    assert all(cell.data_type != "f" for row in sheet.iter_rows() for cell in row)
    columns = {heading: set(cells) for heading, *cells in zip(*sheet.values, strict=True)}
    assert {"007", "=1+1"} < columns["name"] and "01234" in columns["Zip"]
    assert columns["Balance"] == {0, -3.5, 12, 7} and "+31205551234" in columns["Phone"]
    assert round(result["cost"], 3) in columns["running_cost"]

    again = tspq.read(files["kml"])
    assert "=SUM(A1)" in [cell for row in again.table.rows for cell in row]
    assert tspq.solve(again).cost == pytest.approx(result["cost"])
    assert tspq.solve(tspq.read(files["csv"])).cost == pytest.approx(result["cost"])


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (17690.3, "km", "17,690 km"),
        (18.04443, "km", "18.04 km"),
        (23504.2, "s", "6 h 32 min"),
        (445.2, "s", "7 min 25 s"),
        (90, "min", "1 h 30 min"),
        (7542, None, "7542"),
    ],
)
def test_quantities(value, unit, text):
    assert quantity(value, unit) == text


def test_the_summary_leads_with_the_answer(command):
    cost = tspq.solve(tspq.read(CAPITALS, first=9)).cost
    brief, full = (
        command("solve", CAPITALS, "--first=9", *more).out for more in ((), ["--verbose"])
    )
    assert brief.splitlines()[0] == full.splitlines()[0] == f"{cost:,.0f} km, proven shortest"
    assert "constraints" in full and "constraints" not in brief
    simulated = command("solve", CAPITALS, "--first=4", "--backend=qaoa").out
    assert "not proven shortest" in simulated and "qaoa (a classical simulator)" in simulated


def test_a_picture_draws_other_scripts_or_says_why_not(command, write):
    path = write("name,x,y\nЛюжя,0,0\n\U00016e40,1,0\nΔήλθ,0,1\n")  # the second is rare
    reply = command("solve", path, "-o", picture := path.with_suffix(".svg"))
    assert reply.status == 0 and "Δήλθ" in picture.read_text("utf-8")
    assert ("\U00016e40" in picture.read_text("utf-8")) != ("no installed font" in reply.err)


def test_the_map_in_a_browser(command, write):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no chromium on the PATH")
    _, files = saved(command, write("name,x,y\na,0,0\nb,4,0\nc,4,3\n"), ["html"])
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.goto(files["html"].as_uri())
        assert page.locator("#marks .step").all_text_contents() == ["0", "1", "2"]
        assert sorted(page.locator("#marks .leg").all_text_contents()) == ["3", "4", "5"]
        assert page.locator("#arrows polygon").count() >= 3

        def route():
            return page.locator("#route path").bounding_box()

        before = route()
        page.click("#out")
        assert route()["width"] < 0.6 * before["width"]
        page.click("#fit")
        page.mouse.move(before["x"] + 50, before["y"] + 50)
        page.mouse.down()
        page.mouse.move(before["x"] + 80, before["y"] + 50)
        assert route()["x"] == pytest.approx(before["x"] + 30, abs=1)
