"""Every command and output on a fleet."""

import csv
import json
import shutil
from xml.etree import ElementTree

import highspy
import pytest

import tspq

NAME = "=<img src=x>"
STOPS = f"""name,lat,lon,demand,earliest,latest,service
North,0.01,0,3,09:00,09:15,10
Depot,0,0,,08:00,17:00,
{NAME},0.01,0.01,2,09:20,10:00,5
East,0,0.02,4,08:00,12:00,5
"""
FLEET = "--capacity", 5, "--windows", "--speed", 30
ROUTES = [["Depot", "North", NAME], ["Depot", "East"]]


@pytest.fixture
def stops(write):
    return write(STOPS, "stops.csv")


def test_the_summary_has_each_vehicle_with_its_load_and_times(command, stops):
    reply = command("solve", stops, *FLEET)
    text = " ".join(reply.out.split())
    assert reply.status == 0 and "the stop 'Depot' is the depot" in reply.err
    assert "vehicle 1 2 stops, load 5, 3.79" in text
    assert f"Depot (09:06) > North (09:08) > {NAME} (09:20) > Depot (09:28)" in text


def test_each_file_holds_the_vehicles(command, stops, tmp_path):
    paths = {kind: tmp_path / f"out.{kind}" for kind in ("json", "sol", "csv", "geojson", "gpx")}
    outputs = [part for path in paths.values() for part in ("-o", path)]
    assert command("solve", stops, *FLEET, *outputs, "--plot", tmp_path / "p.svg").status == 0
    result = tspq.Result.load(paths["json"])
    assert (result.routes, result.loads, result.clock) == (ROUTES, [5, 4], True)
    assert paths["sol"].read_text().startswith("Route #1: 1 2\nRoute #2: 3\nCost 8.24")

    rows = list(csv.DictReader(paths["csv"].read_text().splitlines()))
    shown = [[row[key] for key in ("vehicle", "name", "load", "arrival")] for row in rows]
    assert shown[:3] == [
        ["1", "Depot", "5", "09:06"],
        ["1", "North", "2", "09:08"],
        ["1", f"'{NAME}", "0", "09:20"],
    ]
    assert sum(float(row["leg_cost"]) for row in rows) == pytest.approx(
        sum(round(cost, 3) for cost in result.route_costs)
    )

    features = json.loads(paths["geojson"].read_text())["features"]
    lines = [each["properties"] for each in features if each["geometry"]["type"] == "LineString"]
    assert [line["load"] for line in lines] == [5, 4]
    colours = {line["stroke"] for line in lines}
    assert len(colours) == 2 and all(each in (tmp_path / "p.svg").read_text() for each in colours)
    tags = [each.tag.partition("}")[2] for each in ElementTree.parse(paths["gpx"]).getroot()]
    assert tags == ["wpt"] * 4 + ["rte"] * 2

    for kind in ("json", "sol"):
        checked = command("check", stops, paths[kind], *FLEET, "--json").json
        assert (checked["cost"], checked["loads"], checked["warnings"]) == (result.cost, [5, 4], [])
    assert "this result is a fleet's" in command("check", stops, paths["json"]).err


@pytest.mark.parametrize(
    ("routes", "more", "words"),
    [
        ("Route #1: 1 2 3", [], "route 1 carries 9, over the capacity of 5"),
        ("Route #1: 3\nRoute #2: 2 1", [], "route 2 reaches 'North' at 09:27, which is 12.2 min"),
        ("Route #1: 1 2\nRoute #2: 3", ["--vehicles", 1], "2 routes, and vehicles for 1"),
        ("Route #1: 1 2", [], "misses node 'East'"),
        ("Route #1: 1 2\nRoute #2: 3 1", [], "visits node 'North' more than once"),
        ("Route #1: 1 2\nRoute #2: 4", [], "has stops 1 to 3, not 4"),
        ("Depot,North,East,Depot", [], "misses"),
    ],
)
def test_check_names_the_fault(command, stops, write, routes, more, words):
    reply = command("check", stops, write(routes, "r.sol"), *FLEET, *more)
    assert reply.status == 1 and words in reply.out


def test_a_published_solution_has_its_cost(command, data, write):
    instance, solution = data / "vrp/A-n32-k5.vrp", data / "vrp/A-n32-k5.sol"
    assert command("check", instance, solution).out == "valid routes, cost 784, vehicles 5\n"
    claim = write(solution.read_text().replace("784", "780"), "s.sol")
    assert "states a cost of 780" in command("check", instance, claim).err


def test_a_format_for_one_tour_is_refused_before_any_work(command, stops, tmp_path):
    reply = command("solve", stops, *FLEET, "-o", tmp_path / "out.tour")
    assert (reply.status, reply.out) == (2, "") and ".sol" in reply.err


def test_info_export_compare_and_sweeps(command, stops, write, tmp_path):
    facts = command("info", stops, *FLEET, "--json").json
    assert (facts["formulation"], facts["depot"], facts["fewest_vehicles"]) == ("vrptw", "Depot", 2)
    assert command("info", stops, *FLEET, "--backend", "sa", "--json").json["encoding"] == "moves"

    exported = command("export", stops, *FLEET, "-o", tmp_path / "m.lp")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "m.lp"))
    assert (solver.getNumCol(), solver.getNumRow()) == (facts["variables"], facts["constraints"])
    assert "lazy" in exported.err

    compared = command("compare", stops, *FLEET, "--seed", 1, "--json").json
    assert [run["gap"] for run in compared["results"]] == [0, 0, 0] and compared["proven"]

    instance = 'file = "stops.csv"\ncapacity = [4, 5]\nwindows = true\nspeed = 30'
    suite = write(f'backends = ["highs"]\n[[instances]]\n{instance}', "s.toml")
    assert command("bench", suite).status == 0
    records = map(json.loads, (tmp_path / "s-results/records.jsonl").read_text().splitlines())
    assert sorted(len(record["result"]["routes"]) for record in records) == [2, 3]


def test_on_roads_times_and_lines_follow_the_map(command, stops, write, tmp_path):
    corners = [(0, 0), (0.01, 0), (0.01, 0.01), (0, 0.02)]
    nodes = "".join(f'<node id="{k + 1}" lat="{a}" lon="{b}"/>' for k, (a, b) in enumerate(corners))
    way = "".join(f'<nd ref="{k}"/>' for k in (3, 2, 1, 4))
    tags = '<tag k="highway" v="road"/><tag k="maxspeed" v="36"/>'
    roads = write(f'<osm version="0.6">{nodes}<way id="1">{way}{tags}</way></osm>', "map.osm")
    asking = "--capacity", 5, "--windows", "--roads", roads
    outputs = "-o", tmp_path / "r.csv", "-o", tmp_path / "r.sol", "--plot", tmp_path / "r.png"
    result = command("solve", stops, *asking, *outputs, "--json").json
    side = 111.195  # seconds
    assert (result["unit"], result["cost"]) == ("s", pytest.approx(8 * side, 1e-4))
    assert (result["walks"], len(result["geometries"][0])) == ([[1, 2, 3, 2], [1, 4]], 5)
    assert result["returns"][1] == pytest.approx(485 + 4 * side / 60, 1e-6)
    assert (
        command("check", stops, tmp_path / "r.sol", *asking, "--json").json["cost"]
        == result["cost"]
    )


def test_the_report_in_a_browser(command, stops):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no chromium on the PATH")
    command("solve", stops, *FLEET, "--plot", report := stops.with_name("r.html"))
    with sync_playwright() as driver:
        page, trouble = driver.chromium.launch(executable_path=chromium).new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(report.as_uri())
        assert page.locator("#vehicles li").all_text_contents()[2] == f"09:20{NAME}"
        assert "load 4" in page.locator("#vehicles h2").all_text_contents()[1]
        assert (
            len({path.get_attribute("stroke") for path in page.locator("#route path").all()}) == 2
        )
        assert not trouble and not page.locator("img").count()
