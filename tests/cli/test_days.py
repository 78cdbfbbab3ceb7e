"""A dispatcher's day through the commands: vehicles, left-out orders, edited plans and sheets.

At the speed 60, a unit of distance takes a minute.
"""

import csv
import json
import math
import shutil
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import tspq

NAME = "=<b>Bo</b>/../x"
ORDERS = """name,x,y,kg,window,skills,priority,address
Depot,0,0,,08:00-18:00,,,
A,30,0,6,09:00-10:00,,1,<i>1 High St</i>
B,30,40,6,,cold,3,
C,-30,0,6,,,2,
Piano,5,5,99,,,9,
"""
VANS = f"name,count,capacity,skills\nVan,1,6,\n{NAME},1,6,cold\n"


@pytest.fixture
def day(write):
    stops, vans = write(ORDERS, "orders.csv"), write(VANS, "vans.csv")
    return stops, "--fleet", vans, "--speed", 60


def test_without_partial_the_message_names_the_order_and_the_flag(command, day):
    reply = command("solve", *day, "--json")
    assert (reply.status, reply.json["status"]) == (1, "infeasible")
    assert "'Piano' has a demand of 99" in reply.err and "--partial" in reply.err


def test_the_lowest_priority_is_left_out_and_each_has_its_reason(command, day):
    result = command("solve", *day, "--partial", "--json").json
    assert (result["routes"], result["cost"]) == ([["Depot", "C"], ["Depot", "B"]], 160)
    assert [own["name"] for own in result["vehicles"]] == ["Van", NAME]
    reasons = {each["id"]: each["reason"] for each in result["unserved"]}
    assert reasons.keys() == {"A", "Piano"} and "are full" in reasons["A"]
    assert result["totals"] == {"distance": 160, "working": 160, "driving": 160, "waiting": 0}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol", "html"])
def test_a_saved_plan_is_checked_with_its_vehicles(command, day, tmp_path, suffix):
    command("solve", *day, "--partial", "-o", path := tmp_path / f"plan.{suffix}")
    checked = command("check", day[0], path, *day[1:], "--partial", "--json").json
    assert (checked["faults"], checked["cost"], checked["warnings"]) == ([], 160, [])
    assert [each["id"] for each in checked["unserved"]] == ["A", "Piano"]


def test_a_check_lists_all_faults_and_writes_the_new_times(command, day, write, tmp_path):
    plan = write("Monday\nOrder,Driver\nB,van\nA,Van\nZ,Van\nC,Ghost\n", "plan.csv")
    outputs = "-o", tmp_path / "timed.csv", "--sheets", tmp_path / "sheets"
    reply = command("check", day[0], plan, *day[1:], *outputs)
    assert reply.status == 1
    assert [line for line in reply.out.splitlines() if line.startswith("invalid")] == [
        "invalid: orders has no node 'Z'",
        "invalid: the fleet has no vehicle 'Ghost'",
        "invalid: the fleet misses node 'Piano'",
        "invalid: Van lacks the skill 'cold' for 'B'",
        "invalid: Van carries 12, over the capacity of 6",
    ]
    rows = list(csv.DictReader((tmp_path / "timed.csv").read_text().splitlines()))
    assert [(row["name"], row["arrival"]) for row in rows[1:3]] == [("B", "08:50"), ("A", "09:30")]
    assert "carries 12" in (tmp_path / "sheets" / "Van.html").read_text()


def test_drivers_get_the_vehicles_that_suit_them_and_a_sequence_counts(command, day, write):
    vans = write("name,capacity,skills\nVan,12,\nCooler,12,cold\n", "vans.csv")
    plan = write("driver,stop,order\nAnn,2,B\nBob,1,C\nAnn,1,A\n", "plan.csv")
    reply = command("check", day[0], plan, "--fleet", vans, "--speed", 60, "--partial", "--json")
    assert sorted(reply.json["result"]["routes"]) == [["Depot", "A", "B"], ["Depot", "C"]]
    assert "Ann like Cooler" in reply.err and "order of 'stop'" in reply.err


@pytest.mark.parametrize("rows", ["Ann,A/Bob,B/Bob,C", "Ann,A/Ann,B/Ann,C/Bob,B"])
def test_a_solve_starts_from_a_plan_and_drivers_keep_their_routes(command, write, rows):
    stops = write("name,x,y,demand\nDepot,0,0,0\nA,-3,0,5\nB,3,0,2\nC,4,0,2\n")
    plan = write("driver,order\n" + rows.replace("/", "\n"), "plan.csv")
    result = command("solve", stops, "--capacity", 5, "--warmstart", plan, "--json").json
    is_valid = rows.count("/") == 2
    assert (result["cost"], result["found_by"] == "warmstart") == (14, is_valid)
    assert is_valid != any("warm start is no solution" in each for each in result["warnings"])
    assert not is_valid or [own["name"] for own in result["vehicles"]] == ["Ann", "Bob"]


def test_sheets_stay_in_their_folder_and_keep_text_as_text(command, day, write, tmp_path):
    on_globe = write(
        ORDERS.replace("x,y", "lon,lat")
        .replace("30", "0.3")
        .replace("40", "0.4")
        .replace("Piano,5,5,99,,,9,\n", "")
        .replace(",1,<i>", ",5,<i>"),
        "orders.csv",
    )
    (folder := tmp_path / "sheets").mkdir()
    (folder / "Old.html").touch()
    reply = command("solve", on_globe, *day[1:], "--partial", "--sheets", folder)
    stems = ["Van", "b-Bo-b-x"]
    names = {
        "all.html",
        "Old.html",
        *(f"{stem}.{kind}" for stem in stems for kind in ("html", "gpx")),
    }
    assert {path.name for path in folder.iterdir()} == names and "Old.html" in reply.err
    both = (folder / "all.html").read_text()
    assert "&lt;i&gt;1 High St" in both and "<i>" not in both and "<b>Bo" not in both
    points = ElementTree.parse(folder / "Van.gpx").findall(".//{*}rtept/{*}name")
    assert [point.text for point in points] == ["Depot", "A", "Depot"]


def test_a_workbook_holds_orders_and_vehicles_whichever_sheet_is_open(command, tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, VANS.replace(NAME, "Cooler")), (book.create_sheet(), ORDERS)):
        for row in csv.reader(text.splitlines()):
            sheet.append(row)
    book.save(path := tmp_path / "day.xlsx")
    asking = "--speed", 60, "--partial", "-o", tmp_path / "plan.xlsx", "--json"
    reply = command("solve", path, "--fleet", path, *asking)
    assert reply.json["cost"] == 160 and "sheet" not in reply.err
    days = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["days"].values)
    assert days[-1] == ("in all", 2, 160, 160, 160, 160, 0)
    assert "--fleet names this workbook" in command("solve", path).err


def test_the_time_is_minimised_if_the_weight_says_so(command, write):
    stops = write("name,x,y,demand\nD,0,0,0\nA,3,0,1\nB,3,4,1\n")
    times = write(",D,A,B\nD,0,1,1\nA,1,0,50\nB,1,50,0\n", "times.csv")
    asking = stops, "--times", times, "--weight", "time", "--json"
    result = command("solve", *asking, "--capacity", 5).json
    assert (result["cost"], result["status"], result["totals"]["distance"]) == (4, "optimal", 16)
    assert command("solve", *asking).json["cost"] == 52


@pytest.mark.parametrize("backend", ["highs", "heuristic"])
def test_of_equal_plans_the_shorter_day_is_chosen(backend):
    """All three lie on one road, so a round costs the same wherever it turns."""
    windows = [(0, 500), (0, 500), (200, 210), (100, 110)]
    stops = tspq.Instance.from_points(
        [(0, 0), (20, 0), (10, 0), (30, 0)], windows=windows, service=[0, 50, 0, 0]
    )
    for seed in range(4):
        result = tspq.solve(stops, backend, windows=True, speed=1, seed=seed)
        assert (result.routes, result.totals["working"]) == ([[0, 3, 1, 2]], 130)


@pytest.mark.parametrize("backend", ["highs", "heuristic"])
def test_orders_for_one_address_stay_together(backend):
    places = [(0, 0), *[(x, 0) for _ in range(3) for x in (10, 20, 30)]]
    for seed in range(4):
        (route,) = tspq.solve(
            tspq.Instance.from_points(places), backend, vehicles=1, seed=seed
        ).routes
        assert np.count_nonzero(np.diff([places[at][0] for at in route])) == 3


def test_a_formulation_names_the_rules_that_it_cannot_take(command, day):
    reply = command("solve", *day, "--formulation", "vrptw")
    assert reply.status == 2 and "vrptw cannot state vehicles of several types, skills" in reply.err


def test_a_large_day_is_planned_by_regions(monkeypatch):
    monkeypatch.setattr("tspq.heuristics.fleet_search._LARGEST_WHOLE", 30)
    monkeypatch.setattr("tspq.heuristics.fleet_regions._REGION", 20)
    random = np.random.default_rng(0)
    skills = dict.fromkeys(range(1, 90, 9), "cold")
    stops = tspq.Instance.from_points(random.random((91, 2)), demands=[0] + [1] * 90, skills=skills)
    vans = [{"count": 8, "capacity": 10}, {"count": 1, "capacity": 10, "skills": "cold"}]
    result = tspq.solve(stops, "heuristic", fleet=vans)
    assert sorted(at for route in result.routes for at in route[1:]) == list(range(1, 91))
    assert set(result.routes[-1][1:]) == set(skills) and max(result.loads) == 10


def test_a_checked_tour_is_saved(command, write, tmp_path):
    stops, order = write("name,x,y\nA,0,0\nB,3,0\nC,3,4\n"), write("A C B", "order.txt")
    assert command("check", stops, order, "-o", tmp_path / "tour.json").status == 0
    assert json.loads((tmp_path / "tour.json").read_text())["tour"] == ["A", "C", "B"]


def test_the_page_and_the_sheets_on_a_phone(command, day, tmp_path):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no chromium on the PATH")
    command("solve", *day, "--partial", "-o", tmp_path / "plan.html", "--sheets", tmp_path / "s")
    with sync_playwright() as driver:
        phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
        page, trouble = driver.chromium.launch(executable_path=chromium).new_page(**phone), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto((tmp_path / "plan.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert "Left out: Piano" in page.text_content("#unserved") and not page.is_visible("#facts")

        def middle(name):
            box = page.locator("#marks circle", has_text=name).bounding_box()
            return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

        page.locator("#map").scroll_into_view_if_needed()
        per_pixel = (
            float(page.text_content("#scale")) / page.locator("#scale").bounding_box()["width"]
        )
        assert per_pixel * math.dist(middle("Depot"), middle("1. B")) == pytest.approx(50, 0.02)
        page.touchscreen.tap(*middle("1. B"))
        assert all(word in page.inner_text("#stop") for word in (NAME, "08:50", "cold"))
        page.tap("#close")
        assert not page.is_visible("#stop") and not trouble and not page.locator("b").count()

        page.goto((tmp_path / "s" / "all.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.pdf().count(b"/Type /Page\n") == 2
