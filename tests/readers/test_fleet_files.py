"""CVRPLIB's and Solomon's files, and a table's columns for a fleet."""

import datetime
import math

import openpyxl
import pytest

import tspq

VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 5
NODE_COORD_SECTION
1 10 0
2 0 0
3 20 0
4 -10 0
DEMAND_SECTION
1 2
2 0
3 3
4 4
DEPOT_SECTION
2
-1
EOF
"""
SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      0
    1      1      1      4     10     12      5
    2      2      0      4     10     12      5
"""


def test_a_vrp_file_needs_no_option(write):
    result = tspq.solve(tspq.read(write(VRP)))
    assert (result.cost, result.routes, result.loads) == (60, [[2, 1, 3], [2, 4]], [5, 4])
    assert tspq.solve(tspq.read(write(VRP)), capacity=4).cost == 80


def test_a_limit_on_the_length_counts_service_too(write):
    limited = VRP.replace("CAPACITY", "DISTANCE : 43\nSERVICE_TIME : 2\nCAPACITY")
    assert tspq.solve(tspq.read(write(limited))).cost == 80
    assert tspq.solve(tspq.read(write(limited.replace("43", "44")))).cost == 60


def test_a_vrp_file_may_have_windows_and_unknown_entries(write):
    sections = "TIME_WINDOW_SECTION\n1 10 10\n2 0 99\n3 0 21\n4 0 99\nDEPOT_"
    text = VRP.replace("DEPOT_", sections).replace("CAPA", "SERVICE_TIME: 2\nBREAKS: 1\nCAPA")
    result = tspq.solve(tspq.read(write(text)))
    assert (result.cost, result.warnings) == (80, ["the entry BREAKS is ignored"])


def test_solomons_distances_are_cut_to_one_decimal(write):
    result = tspq.solve(tspq.read(write(SOLOMON)))
    assert (result.instance, result.cost) == ("TINY", pytest.approx(6.8))
    unrounded = tspq.solve(tspq.read(write(SOLOMON), distance="euclidean"))
    assert unrounded.cost == pytest.approx(4 + 2 * math.sqrt(2))
    assert tspq.solve(tspq.read(write(SOLOMON)), vehicles=1).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VRP.replace("CAPACITY : 5\n", ""), "CAPACITY must be given"),
        (VRP.replace(": 5", ": five"), "line 5: CAPACITY must be a number"),
        (VRP.replace("4 4\n", ""), "lacks node 4"),
        (VRP.replace("4 4\n", "3 4\n"), "line 15: DEMAND_SECTION has node 3 twice"),
        (VRP.replace("4 4\n", "4 -4\n"), "line 15: expected a node and a number of at least 0"),
        (VRP.replace("2\n-1", "2\n3\n-1"), "several depots"),
        (VRP.replace("DEPOT", "BACKHAUL"), "BACKHAUL_SECTION has no meaning"),
        (VRP.replace("CVRP", "VRPTW"), "no TIME_WINDOW_SECTION"),
        (VRP.partition("DEMAND")[0], "no DEMAND_SECTION"),
        (SOLOMON[:-8], "line 12: expected a customer's"),
        (SOLOMON.replace("  2         10", "  0 10"), "line 5: expected the number of vehicles"),
        (SOLOMON.partition("    0  ")[0], "no customers"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(write, text, words):
    with pytest.raises(tspq.InputError, match=words):
        tspq.read(write(text))


def first_stop(path, **reading):
    data = tspq.read(path, **reading).fleet
    times = data.windows
    return data.demands[1], times.earliest[1], times.latest[1], times.service[1], times.clock


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("demand,earliest,latest,service", "4,09:30,14:00,15"),
        ("Pallets,Opens,Closes,Service time (s)", "4,9:30 AM,2 pm,900"),
        ("demand_kg,tw_start,tw_end,service_min", "4,9h30,14h,15"),
        ("weight,from,to,duration", "4,09:30:00,14:00:00,0:15"),
        ("Qty,Ready time,Due date,Service", "4,2031-05-06 09:30,2031-05-06T14:00,15 min"),
        ("load,Time window,note,service", "4,09:30 - 14:00,,0.25 h"),
        ("demand,earliest (h),latest (h),service", "4,9.5,14,15"),
    ],
)
def test_the_columns_are_found_as_people_write_them(write, headings, cells):
    path = write(f"name,lat,lon,{headings}\nDepot,0,0,,,,\nShop,0,0.1,{cells}\n")
    assert first_stop(path) == (4, 570, 840, 15, True)


def test_a_workbook_has_times_of_its_own_kind(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "lat", "lon", "demand", "earliest", "latest", "service"])
    book.active.append(["Depot", 0, 0])
    times = datetime.time(9, 30), datetime.timedelta(hours=26), datetime.timedelta(minutes=15)
    book.active.append(["Shop", 0, 0.1, 4, *times])
    book.save(tmp_path / "stops.xlsx")
    assert first_stop(tmp_path / "stops.xlsx") == (4, 570, 26 * 60, 15, True)


def test_columns_can_be_named_alone(write):
    path = write("name,x,y,a,b,c,d\nDepot,0,0,0,0,99,0\nShop,3,4,1,2,3,4\n")
    assert first_stop(path, columns="demand=a,earliest=b,latest=6,service=D") == (1, 2, 3, 4, False)


@pytest.mark.parametrize(("columns", "said"), [(None, True), ("demand=parcels", False)])
def test_only_a_guessed_column_is_said_aloud(write, columns, said):
    instance = tspq.read(write("name,x,y,parcels\nDepot,0,0,0\nShop,3,4,1\n"), columns=columns)
    warnings = tspq.solve(instance, capacity=2).warnings
    guess = "the demands were found by a guess; --columns demand=parcels confirms it"
    assert (guess in warnings) == said


TABLE = "name,lat,lon,demand,earliest,latest\nDepot,0,0,,08:00,\nShop,0,0.1,4,08:00,09:00\n"


def test_without_the_flags_a_table_is_a_tour_with_a_note(write):
    result = tspq.solve(tspq.read(write(TABLE.replace(",4,", ",lots,"))))
    assert (result.tour, result.routes) == (["Depot", "Shop"], None)
    assert "(demand), which count only with --capacity" in result.warnings[0]
    assert "(earliest, latest), which count only with --windows" in result.warnings[1]


def test_a_speed_is_in_kilometres_an_hour(write):
    result = tspq.solve(tspq.read(write(TABLE)), windows=True, speed=30)
    assert result.arrivals == [[480, pytest.approx(480 + 2 * 11.1195)]]


@pytest.mark.parametrize(
    ("old", "new", "terms", "words"),
    [
        (",4,", ",lots,", {"capacity": 5}, "line 3: 'demand' has 'lots'"),
        (",4,", ",-4,", {"capacity": 5}, "at least 0"),
        ("09:00", "9", {"windows": True}, "line 3: 'latest' has '9'; write all times alike"),
        ("09:00", "09:75", {"windows": True}, "'latest' has '09:75'"),
        ("09:00", "2031-05-06 09:00", {"windows": True}, "some times have a date"),
        ("demand,earliest", "load,weight", {"capacity": 5}, "could each be the demand"),
        ("demand", "colour", {"capacity": 5}, "a capacity needs demands"),
        ("", "", {"windows": True}, r"give --speed \(km/h\)"),
    ],
)
def test_a_fault_in_a_column_counts_once_that_is_used(write, old, new, terms, words):
    instance = tspq.read(write(TABLE.replace(old, new)))
    with pytest.raises(tspq.InputError, match=words):
        tspq.solve(instance, **terms)


def test_travel_times_may_come_from_a_matrix(write):
    times = write(",Shop,Depot\nShop,0,7\nDepot,25,0\n", "times.csv")
    beside = tspq.solve(tspq.read(write(TABLE)), windows=True, times=times)
    joined = write(",Depot,Shop,demand,earliest\nDepot,0,25,,08:00\nShop,7,0,4,\n")
    within = tspq.solve(tspq.read(joined), windows=True, capacity=4)
    assert (beside.arrivals, beside.returns) == (within.arrivals, within.returns)
    assert (within.arrivals, within.returns, within.cost) == ([[480, 505]], [512], 32)
    assert "read as travel minutes" in within.warnings[0]
