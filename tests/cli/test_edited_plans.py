"""`tspq check` on a fleet's result that a dispatcher has changed."""

import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest

STOPS = "name,x,y,demand\nDepot,0,0,0\nA,1,0,5\nB,2,0,5\nC,0,1,5\nD,0,2,5\n"
ON_THE_GLOBE = STOPS.replace("x,y", "lon,lat")


@pytest.fixture
def plan(command, write, tmp_path):
    def plan(kind, stops=STOPS):
        path = tmp_path / f"plan.{kind}"
        assert command("solve", write(stops), "--capacity", 10, "-o", path).status == 0
        return path

    return plan


@pytest.fixture
def check(command, write):
    def check(path, capacity=10, stops=STOPS):
        return command("check", write(stops), path, "--capacity", capacity, "--json").json

    return check


def move_in_csv(path, stop, to_that_of):
    """Changes one cell, and returns what it now says."""
    rows = list(csv.reader(path.read_text().splitlines()))
    by_name = {row[2]: row for row in rows}
    by_name[stop][0] = by_name[to_that_of][0]
    path.write_text("\n".join(map(",".join, rows)))
    return by_name[stop][0]


@pytest.mark.parametrize(("stop", "to_that_of"), ["AC", "DB"])
def test_a_changed_vehicle_cell_moves_the_stop(plan, check, stop, to_that_of):
    vehicle = move_in_csv(path := plan("csv"), stop, to_that_of)
    assert check(path)["fault"] == f"vehicle {vehicle} carries 15, over the capacity of 10"
    roomier = check(path, capacity=15)
    assert (roomier["vehicles"], sorted(roomier["loads"])) == (2, [5, 15])


def test_so_it_does_in_a_workbook_whose_columns_were_moved(plan, check):
    book = openpyxl.load_workbook(path := plan("xlsx"))
    rows = {row[2].value: row for row in book.active.iter_rows()}
    rows["A"][0].value = f"{rows['C'][0].value}.0"
    book.active.move_range(f"A1:A{book.active.max_row}", cols=book.active.max_column)
    book.active.delete_cols(1)
    book.save(path)
    assert "carries 15" in check(path)["fault"]


def test_so_does_a_changed_property_in_geojson(plan, check):
    content = json.loads((path := plan("geojson", ON_THE_GLOBE)).read_text())
    named = {each["properties"]["name"]: each["properties"] for each in content["features"]}
    named["A"]["vehicle"] = named["C"]["vehicle"]
    path.write_text(json.dumps(content))
    assert "carries 15" in check(path, stops=ON_THE_GLOBE)["fault"]


def test_so_does_a_placemark_that_is_dragged_to_the_top_of_another_folder(plan, check):
    tree = ElementTree.parse(path := plan("kml", ON_THE_GLOBE))
    first, second = tree.findall(".//{*}Folder")
    second.remove(mark := second[-1])
    first.insert(1, mark)
    tree.write(path)
    assert "vehicle 1 carries 15" in check(path, stops=ON_THE_GLOBE)["fault"]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("red,A/blue,C/Red,B/blue,D", None),
        ("1,Depot/,A/,B/,Depot/2,Depot/,C/,D/,Depot", None),  # merged cells
        ("1,Depot/1,Depot/2,A/2,B/3,C/3,D", None),  # one stays at home
        ("7,A/5,B/5,C/5,D", "vehicle 5 carries 15, over the capacity of 10"),
        ("1,A/,B/2,C/2,D", "'B' has no vehicle"),
        ("1,Depot/1,A/1,B/1,Depot/1,C/1,D/1,Depot", "makes only one trip"),
    ],
)
def test_a_table_of_vehicles_and_names(write, check, rows, fault):
    checked = check(write("vehicle,name\n" + rows.replace("/", "\n"), "plan.csv"))
    if fault is None:
        assert (checked["cost"], checked["vehicles"]) == (8, 2)
    else:
        assert fault in checked["fault"]


def test_changed_steps_are_not_passed_over_in_silence(command, write):
    stops, table = write(STOPS), "step,name\n0,Depot\n{},A\n{},B\n3,D\n4,C\n5,Depot\n"
    for steps, warned in (((1, 2), False), ((2, 1), True)):
        reply = command("check", stops, write(table.format(*steps), "tour.csv"))
        assert reply.status == 0 and ("not that of their steps" in reply.err) == warned
