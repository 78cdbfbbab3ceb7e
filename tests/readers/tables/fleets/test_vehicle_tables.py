"""Tables of vehicles, and the stops' columns that go with them, as people write them."""

import math

import pytest

import tspq
from tspq.routing.request import request

STOPS = "name,lat,lon,Weight (kg),Pallets,window/Depot,0,0,,,06:00-20:00/Yard,0,0.1,,,/A,0.1,0,5,1,"


@pytest.fixture
def fleet(write):
    def fleet(vehicles, stops=STOPS, **terms):
        instance = tspq.read(write(stops.replace("/", "\n")))
        return request(instance, fleet=write(vehicles.replace("/", "\n"), "v.csv"), **terms)

    return fleet


@pytest.mark.parametrize(
    "table",
    [
        "name,count,capacity weight,capacity pallets,start,end,earliest,latest,"
        "max_duration,fixed_cost,reload"
        "/Van,2,1200,4,Yard,Depot,07:30,16:00,8:00,50,yes",
        "Our vans/Vehicle;Qty;Pallets;Max weight (kg);Depot;Return to;Shift;"
        "Max hours;Cost per day;Reload at"
        "/Van;2;4;1.200,0;yard;depot;7:30-16:00;8;€50;Yard",
        "Van,Number,Payload,Max pallets,Start location,End location,Start,End,"
        "Shift length (min),Fixed costs,Can reload"
        "/Van,2,1200 kg,4,Yard,Depot,7:30 AM,4:00 PM,480,50,1",
    ],
    ids=["plain", "semicolons", "times under start"],
)
def test_the_columns_are_found(fleet, table):
    found = fleet(table, speed=40)
    (van,), ids = found.types, found.instance.ids
    assert dict(zip(found.kinds, van.capacity, strict=True)) == {"Weight (kg)": 1200, "Pallets": 4}
    assert (ids[van.start], ids[van.end], van.reloads) == ("Yard", "Depot", (van.start,))
    assert (van.earliest, van.latest, van.max_duration, van.fixed_cost) == (450, 960, 480, 50)
    assert [vehicle.name for vehicle in found.roster] == ["Van 1", "Van 2"]
    assert not [each for each in found.instance.caveats if each.binds]
    assert not [note for note in found.instance.notes if "was not used" in note]


def test_rows_that_are_alike_are_one_type_and_keep_their_names(fleet):
    found = fleet("driver,count,pallets/Ann,,4/Bob,0,4/Cy,1,9/Di,unlimited,9/Ed,,4")
    assert [kind.count for kind in found.types] == [2, None]
    assert [name for name, _ in found.roster][:3] == ["Ann", "Cy", "Di 1"]


def test_a_night_shift_ends_the_next_morning(fleet):
    stops = "name,x,y,window/Depot,0,0,/A,30,0,01:00-02:00"
    found = fleet("name,earliest,latest/Night,21:00,05:00", stops, speed=60)
    assert (found.types[0].latest, found.windows.of(1)) == (29 * 60, ((25 * 60, 26 * 60),))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,count/Van,two", "line 2: 'count' has 'two'"),
        ("name,count/Van,1.5", "a whole number"),
        ("name,start/Van,Garage", "'Garage'; write the name of a row"),
        ("name,capacity (t)/Van,2", "is in t, and the stops' 'Weight"),
        ("name,capacity volume/Van,2", "capacity for none of the stops' columns"),
        ("name,capacity/Van,2", "could each be the demand"),
        ("name,shift/Van,08:00-12:00; 13:00-17:00", "breaks are not supported"),
        ("name,pallets/Van,4/Total,4", "sums up the others"),
        ("name,count,pallets/Van,1,4/```", "seems to be a remark"),
        ("name,lat,lon/Van,0,0", "that of the stops"),
        ("a,b/1,2", "no row has the headings of vehicles"),
        ("name,earliest/Van,08:00", "need travel times"),
    ],
)
def test_a_fault_is_named(fleet, table, words):
    with pytest.raises(tspq.InputError, match=words):
        fleet(table)


@pytest.mark.parametrize(
    "column", ["Break start/12:00", "Max stops/9", "Cost per hour/30", "Garage/Yard"]
)
def test_a_column_that_may_be_a_rule_is_said_and_leaves_no_proof(write, column):
    heading, cell = column.split("/")
    vans = write(f"name,pallets,{heading}\nVan,4,{cell}", "v.csv")
    result = tspq.solve(tspq.read(write(STOPS.replace("/", "\n"))), fleet=vans)
    assert result.status == "feasible" and any(repr(heading) in each for each in result.warnings)


@pytest.mark.parametrize(("on_p", "on_a"), [("", "4"), ("4", "4"), ("4", "")])
def test_a_load_is_fetched_before_it_is_delivered(write, on_p, on_a):
    text = f"name,x,y,demand,pickup\nDepot,0,0,,\nA,1,0,{on_a},p\nP,2,0,{on_p},\nB,1.5,0,3,"
    result = tspq.solve(tspq.read(write(text)), capacity=4, vehicles=1)
    assert (result.routes, result.loads) == ([["Depot", "B", "P", "A"]], [4])


def test_a_pickup_is_visited_again_when_the_van_is_too_small():
    places = [(0, 0), (1, 0), (2, 0), (3, 0)]
    stops = tspq.Instance.from_points(
        places, "dpab", demands=[0, 0, 3, 3], pickups={"a": "p", "b": "p"}
    )
    assert tspq.solve(stops, capacity=6, vehicles=1).cost == 6
    result = tspq.solve(stops, capacity=3, vehicles=1)
    assert (result.cost, result.routes[0].count("p")) == (8, 2)


def test_a_pickup_at_a_depot_is_for_the_vehicles_that_load_there(write):
    stops = tspq.read(write("name,x,y,pickup\nWest,0,0,\nEast,9,0,\nA,1,0,East"))
    assert tspq.solve(stops, fleet=[{"start": "West"}, {"start": "East"}]).cost == 16


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,1,0,1,Q/P,2,0,,", "line 3: 'pickup' has 'Q'"),
        ("A,1,0,1,P/P,2,0,,A", "a pickup itself"),
        ("A,1,0,1,P/P,2,0,7,", "not the sum"),
    ],
)
def test_pickups_that_do_not_fit_are_refused(write, rows, words):
    stops = tspq.read(write(f"name,x,y,demand,pickup/Depot,0,0,,/{rows}".replace("/", "\n")))
    with pytest.raises(tspq.InputError, match=words):
        tspq.solve(stops, capacity=9)


@pytest.mark.parametrize(
    ("vehicles", "words"),
    [
        ([{"colour": "red"}], r"fleet\[0\]: unknown key 'colour'"),
        ([{"count": -1}], "count must be a whole number"),
        ([{"fixed_cost": math.inf}], "fixed_cost must be a number"),
        ([{"capacity": {"seats": 3}}], "no load 'seats'"),
        ([{"start": "nowhere"}], "no such row"),
        ({"count": 2}, "a list with a dictionary"),
    ],
)
def test_a_callers_vehicles_are_checked(vehicles, words):
    stops = tspq.Instance.from_points([(0, 0), (1, 0)], demands={"kg": [0, 1], "m3": [0, 1]})
    with pytest.raises(tspq.InputError, match=words):
        tspq.solve(stops, fleet=vehicles)
