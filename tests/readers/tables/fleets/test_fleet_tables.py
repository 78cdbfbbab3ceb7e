"""A fleet's table is read by its cells as well as its headings, and no guess passes in silence.

The depot is at (0, 0), A at (30, 0) and B at (30, 40). One round through both costs 120, and a
vehicle for each 160. At the speed 60, a unit of distance takes a minute.
"""

import json
import shlex

import pytest

import tspq

PLACES = ("name,x,y", "Depot,0,0", "A,30,0", "B,30,40")


@pytest.fixture
def stops(write):
    """Read the three places with further columns: the header, and then each row's cells."""

    def stops(*columns, **reading):
        rows = (f"{place},{more}" for place, more in zip(PLACES, columns, strict=True))
        return tspq.read(write("\n".join(rows)), **reading)

    return stops


def timed(instance, **terms):
    return tspq.solve(instance, windows=True, speed=60, **terms)


def said(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def window_of_a(instance):
    windows = instance.fleet.windows
    assert windows.clock
    return windows.earliest[1] / 60, windows.latest[1] / 60


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("1:00-3:00 PM", (13, 15)),
        ("1-3pm", (13, 15)),
        ("11:00-1:00 PM", (11, 13)),
        ("12:00-2:00 PM", (12, 14)),
        ("9am to 5", (9, 17)),
        ("9:00-5:00", (9, 17)),
        ("08:00 - 9:00 PM", (8, 21)),
        ("von 9 bis 11 Uhr", (9, 11)),
        ("before 2 pm", (0, 14)),
    ],
)
def test_the_sides_of_a_window_settle_each_others_half_of_the_day(stops, cell, hours):
    assert window_of_a(stops("time window", "8:00 AM - 6:00 PM", cell, "")) == hours


def test_an_afternoon_window_is_kept(stops):
    result = timed(stops("time window", "8:00 AM - 6:00 PM", "1:00-3:00 PM", "2:00-6:00 PM"))
    assert result.arrivals[0][result.routes[0].index("A")] >= 13 * 60


def test_an_afternoon_in_two_columns_is_a_guess_that_is_said(stops):
    instance = stops("earliest,latest", "8:00 AM,6:00 PM", "1:00,3:00 PM", ",")
    assert window_of_a(instance) == (13, 15) and said(timed(instance), "'1:00'", "afternoon")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *((each, "45") for each in ("unload_time", "Minutes of service", "Time on site")),
        *((each, "45") for each in ("stop duration (min)", "Servicezeit", "tiempo_servicio")),
        ("Zebra", "45 min"),
        ("Zebra", "0:45"),
        ("Zebra (seconds)", "2700"),
        ("load_time", "45"),
    ],
)
def test_service_times_are_found(stops, heading, cell):
    rows = ("08:00,18:00,0", f"09:00,09:10,{cell}", f"09:40,10:00,{cell}")
    result = timed(stops(f"earliest,latest,{heading}", *rows))
    assert (result.cost, result.status) == (160, "feasible" if heading == "Zebra" else "optimal")
    assert f"service in {heading!r}" in result.reading and said(result, "--columns", heading)


@pytest.mark.parametrize(
    "heading", ["Deliver by", "Cut-off", "Till", "Must arrive by", "Spätestens", "Entregar hasta"]
)
def test_deadlines_are_found(stops, heading):
    result = timed(stops(f"earliest,{heading}", "08:00,18:00", ",08:35", ",08:55"))
    assert result.cost == 160 and said(result, f"--columns {shlex.quote(f'latest={heading}')}")


@pytest.mark.parametrize(
    "headings", ["Deliver after,Deliver before", "Ouverture,Fermeture", "Nyitás,Zárás"]
)
def test_a_pair_of_sides_is_found_by_its_words_or_its_cells(stops, headings):
    result = timed(stops(headings, "08:00,18:00", "08:00,08:35", "08:00,08:55"))
    assert result.cost == 160 and said(result, "--columns", *headings.split(","))


@pytest.mark.parametrize(
    "column",
    [
        ("Zebra", "", "08:35", "08:55"),
        ("Zebra", "0", "45", "45"),
        ("Purkuaika", "", "45", "45"),
        ("Notes", "", "only before 8:35 am", ""),
        ("Notes", "", "shut 12-1", ""),
        ("Zebra", "", "", "not over lunch"),
        ("Lunch break", "", "12:00-13:00", ""),
        ("Skills", "", "crane", ""),
        ("No deliveries", "", "12:00-14:00", ""),
        ("Slot duration", "", "60", "30"),
        ("Follows", "", "", "A"),
        ("Vehicle", "", "van 2", ""),
        ("Zebra", "", "1930381200", "1930383600"),
        ("Pickup", "0", "3", "0"),
        ("Day", "", "2031-03-04", "2031-03-05"),
    ],
    ids=lambda column: f"{column[0]} {column[2]}",
)
def test_an_unused_column_that_may_be_a_rule_leaves_no_proof_until_it_is_dismissed(stops, column):
    hours = ("earliest,latest", "08:00,18:00", ",", ",")
    rows = [f"{a},{b}" for a, b in zip(hours, column, strict=True)]
    result = timed(stops(*rows))
    assert (result.status, result.bound) == ("feasible", None)
    assert said(result, repr(column[0]), "--columns")
    dismissed = timed(stops(*rows, columns=f"ignore={column[0]}"))
    assert (dismissed.status, dismissed.warnings) == ("optimal", [])


def test_a_role_from_the_cells_alone_gives_a_proof_once_it_is_confirmed(stops):
    rows = ("Zebra", "08:00-18:00", "08:00-08:35", "08:00-08:55")
    guessed, confirmed = timed(stops(*rows)), timed(stops(*rows, columns="window=Zebra"))
    assert (guessed.cost, guessed.status) == (160, "feasible") and said(guessed, "window=Zebra")
    assert (confirmed.cost, confirmed.status, confirmed.warnings) == (160, "optimal", [])


def test_columns_that_bind_nothing_keep_the_proof(stops):
    header = "earliest,latest,Phone,Order no,Price,Created at,Notes,Date,tw_start2"
    cells = "09:00,17:00,2025550147,{},19.90,2031-03-01 14:0{},ring twice,2031-03-04,"
    result = timed(stops(header, "08:00,18:00,,,,,,,", cells.format(7, 1), cells.format(9, 2)))
    assert result.status == "optimal" and len(result.warnings) == 2
    assert said(result, "Created at") and said(result, "'ring twice'", "--columns ignore=Notes")


def test_the_option_that_a_warning_names_can_be_pasted_into_a_shell(stops):
    rows = ("Not before,Not after $HOME", "08:00,18:00", "08:00,08:35", "08:00,08:55")
    (warning,) = timed(stops(*rows)).warnings
    words = shlex.split(warning)
    assert timed(stops(*rows, columns=words[words.index("--columns") + 1])).warnings == []


def test_without_demands_the_error_names_the_columns_of_numbers(stops):
    with pytest.raises(tspq.InputError, match=r"demand=HEADING; there are numbers under 'Cages'$"):
        tspq.solve(stops("Cages,Contact", ",", "4,Ann", "5,Bo"), capacity=9)


def test_a_tour_keeps_its_proof_and_names_the_times_that_it_left(stops):
    result = tspq.solve(stops("Zebra", "", "08:35", "08:55"))
    assert result.status == "optimal" and said(result, "'Zebra'", "--columns")


@pytest.mark.parametrize(("heading", "cell"), [("Volume", "2"), ("Zebra", "12 kg")])
def test_an_unused_load_is_named(stops, heading, cell):
    result = tspq.solve(stops(f"demand,{heading}", ",", f"1,{cell}", f"1,{cell}"), capacity=2)
    assert result.status == "optimal" and said(result, heading, "--columns demand=")


@pytest.mark.parametrize(
    ("headings", "depot", "a", "b"),
    [
        (
            "tw_start,tw_end,tw_start2,tw_end2",
            "08:00,18:00,,",
            "08:00,08:10,14:00,15:00",
            "09:00,10:00,,",
        ),
        ("Vormittag,Nachmittag", "08:00-18:00,", "08:00-08:10,14:00-15:00", "09:00-10:00,"),
        ("time window", "08:00-18:00", "08:00-08:10; 14:00-15:00", "09:00-10:00"),
    ],
)
def test_a_second_window_is_used_where_the_first_cannot_be_met(stops, headings, depot, a, b):
    result = timed(stops(headings, depot, a, b))
    assert (result.cost, result.routes) == (120, [["Depot", "B", "A"]])
    assert result.arrivals[0][1:] == [10 * 60, 14 * 60]


def test_a_second_window_may_be_named_and_other_times_are_not_taken_for_one(stops):
    rows = ("08:00,18:00,,", "08:00,08:35,14:00,15:00", "08:00,08:55,,")
    header = "Deliver from,Deliver until,Shop opens,Shop closes"
    first_only = timed(stops(header, *rows))
    assert (first_only.cost, first_only.status) == (160, "feasible")
    assert said(first_only, "latest2=Shop closes")
    assert (
        timed(stops(header, *rows, columns="earliest2=Shop opens,latest2=Shop closes")).cost == 120
    )


@pytest.mark.parametrize(
    "rows",
    [
        ("earliest,latest", "21:00,05:00", "22:00,23:00", "01:00,02:00"),
        ("earliest,latest", "21:00,", "22:00,23:00", "01:00,02:00"),
        ("hours", "", "10:00 PM - 12:30 AM", "1-2 am"),
    ],
)
def test_a_night_shift_runs_past_midnight(stops, rows):
    result = timed(stops(*rows), vehicles=1)
    assert (result.cost, result.routes) == (120, [["Depot", "A", "B"]])
    at_a, at_b = result.arrivals[0][1:]
    assert at_a == (23 * 60 if "23:00" in rows[2] else 25 * 60 - 40) and at_b == 25 * 60
    assert said(result, "past midnight")


def test_a_stop_that_is_open_all_night_serves_in_the_morning(stops):
    result = timed(stops("earliest,latest", "05:00,18:00", "22:00,06:00", ","))
    assert result.status == "optimal" and result.arrivals[0][1] == 5.5 * 60


def test_a_deadline_before_midnight_stays_there_in_a_night_shift(stops):
    result = timed(stops("earliest,latest", "23:30,05:00", ",23:59", "00:00,23:59"))
    assert result.status == "infeasible" and said(result, "'A' closes at 23:59")


def test_a_stop_that_is_open_twice_in_the_shift_may_be_served_either_time(stops):
    for b, at_a in (("22:10,22:20", 21.5 * 60), ("03:15,03:20", 28 * 60)):
        result = timed(stops("earliest,latest", "21:00,05:00", "04:00,22:00", b))
        assert result.cost == 120 and result.arrivals[0][result.routes[0].index("A")] == at_a


def test_a_window_before_the_days_hours_stays_impossible(stops):
    assert timed(stops("earliest,latest", "08:00,18:00", "06:00,07:00", ",")).status == "infeasible"


@pytest.mark.parametrize(
    "rows",
    [
        ("1930377600,1930413600,0", "1930381200,1930381800,2700", "1930383600,1930384800,2700"),
        (
            "1930377600000,,0",
            "1930381200000,1930381800000,2700",
            "1930383600000,1930384800000,45 min",
        ),
        (
            "2031-03-04T08:00:00Z,,",
            "2031-03-04T09:00:00Z,2031-03-04T09:10:00Z,45",
            "2031-03-04T10:40+01:00,2031-03-04T05:00:00-05:00,45",
        ),
        (
            "04.03.2031 08:00,,",
            "04.03.2031 09:00,04.03.2031 09:10,45",
            "04.03.2031 09:40,04.03.2031 10:00,45",
        ),
        ("0800,1800,", "0900,0910,45", "0940,1000,45"),
        ("08.00,18.00,", "09.00,09.10,45", "09.40,10.00,45"),
        ("0.333333333,0.75,", "0.375,0.381944444,45", "0.402777778,0.416666667,45"),
    ],
    ids=["unix", "milliseconds", "zones", "dates", "four digits", "points", "shares of a day"],
)
def test_other_notations_are_read_as_times(stops, rows):
    result = timed(stops("earliest,latest,service", *rows))
    assert result.clock and result.arrivals == [[510, 540], [530, 580]]
    assert result.returns[0] == pytest.approx(615)


@pytest.mark.parametrize(
    "rows",
    [
        ("earliest,latest", ",", "09:00,12:00", ","),
        ("earliest,latest", ",", ",", "09:00,09:10"),
        ("earliest,latest", ",18:00", ",11:00", "09:00,"),
        ("Deliver by", "", "09:00", "12:00"),
    ],
)
def test_without_the_depots_hours_stops_are_served_within_the_others_day(stops, rows):
    result = timed(stops(*rows))
    assert (result.cost, result.status) == (120, "optimal")
    assert min(result.arrivals[0][1:]) == 9 * 60 and said(result, "no opening time")


def test_the_day_begins_early_where_the_best_route_needs_it(write):
    text = "name,x,y,earliest,latest\nDepot,0,0,,\nA,30,0,,\nB,30,40,09:00,09:00\nC,0,40,,"
    result = timed(tspq.read(write(text)))
    assert result.cost == 140 and result.arrivals[0][1:3] == [510, 540]


@pytest.mark.parametrize("heading", ["CUST NO.", "Kundennummer", "Asiakas"])
def test_stops_keep_the_files_own_numbers(write, heading):
    path = write(f"{heading},XCOORD.,YCOORD.,DEMAND\n1,0,0,0\n2,3,0,5\n3,30,40,5")
    assert tspq.solve(tspq.read(path), capacity=5).routes == [[1, 2], [1, 3]]


@pytest.mark.parametrize(
    ("heading", "stop", "depot"),
    [
        ("type", "customer", "depot,Yard"),
        ("Zebra", "shop", "warehouse,Works"),
        ("is_depot", "0", "1,Works"),
        ("zone", "n", "s,Main Depot"),
    ],
)
def test_the_depot_is_found_in_any_row(write, heading, stop, depot):
    text = f"{heading},name,x,y,demand\n{stop},A,10,0,5\n{stop},B,10,1,5\n{depot},0,0,0"
    result = tspq.solve(tspq.read(write(text)), capacity=5)
    assert (result.cost, result.status) == (pytest.approx(40.10, abs=0.005), "optimal")
    assert said(result, depot.split(",")[1], "is the depot")


def test_a_customer_with_such_a_name_is_no_depot(write):
    text = "name,x,y,demand\nWorks,0,0,0\nBus Depot,10,0,5\nHome Depot,10,1,0"
    result = tspq.solve(tspq.read(write(text)), capacity=5)
    assert (result.routes[0][0], result.status, result.warnings) == ("Works", "optimal", [])


@pytest.mark.parametrize(
    "rows", ["Depot North,0,0,0,\nDepot South,9,0,0,", "North,0,0,0,depot\nSouth,9,0,0,depot"]
)
def test_a_second_depot_is_said_aloud(write, rows):
    path = write(f"name,x,y,demand,type\n{rows}\nA,8,1,5,\nB,1,1,5,")
    result = tspq.solve(tspq.read(path), capacity=5)
    assert result.status == "feasible" and said(result, "several depots", "South")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("d,0,0,0\na,3,0,5\nb,0,4,5", "name,x,y,demand"),
        ("0,d,?,0,0\n5,a,?,3,0\n5,b,?,0,4", "demand,name,-,x,y"),
        ("demand,y,x,name\n0,0,0,d\n5,0,3,a\n5,4,0,b", "name,x,y,demand"),
        ("name,x,y,package_weight\nd,0,0,0\na,3,0,5\nb,0,4,5", None),
        ("name,x,y,Qty ordered,Max weight\nd,0,0,0,\na,3,0,5,9\nb,0,4,5,9", None),
        ("name;x;y;Kg;Boxes, full\nd;0;0;0;0\na;3;0;1;5\nb;0;4;1;5", "demand=Boxes, full"),
        ("name,x,y,Zebra\nd,0,0,\na,3,0,5 kg\nb,0,4,5kg", None),
    ],
)
def test_demands_are_found(write, text, columns):
    assert tspq.solve(tspq.read(write(text), columns=columns), capacity=5).cost == 14


@pytest.mark.parametrize("heading", ["Weight", "Time on site"])
def test_a_word_in_the_first_cell_does_not_make_amounts_into_names(write, heading):
    instance = tspq.read(write(f"x,y,{heading},latest\n0,0,?a,18:00\n3,0,5,\n0,4,7,"))
    terms = {"capacity": 9} if heading == "Weight" else {"windows": True, "speed": 60}
    with pytest.raises(tspq.InputError, match=f"line 2: '{heading}' has"):
        tspq.solve(instance, **terms)


def test_loads_in_several_units_are_refused(stops):
    with pytest.raises(tspq.InputError, match=r"line 4: 'weight' has '5 lb'.* one unit"):
        tspq.solve(stops("weight", "", "5 kg", "5 lb"), capacity=9)


@pytest.mark.parametrize("header", ["node_lat,lat,lon", "start_latitude,Latitude,Longitude"])
def test_a_bare_heading_wins_over_one_with_a_prefix(write, header):
    instance = tspq.read(write(f"name,{header}\nA,1,52,4\nB,2,53,5"))
    assert instance.points.tolist() == [[52, 4], [53, 5]] and "--columns lat=" in instance.notes[0]


@pytest.mark.parametrize(
    ("header", "between", "others"),
    [("", ",", 0), ("", " ", 4), ("CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE\n", " ", 0)],
    ids=["bare", "square", "torn header"],
)
def test_solomons_columns_need_no_header(write, header, between, others):
    rows = ["0 0 0 0 0 600 0", "1 30 0 5 60 70 45", "2 30 40 5 100 120 45"]
    rows += [f"{3 + k} 0 0 0 0 600 0" for k in range(others)]
    path = write(header + "\n".join(rows).replace(" ", between))
    result = tspq.solve(tspq.read(path), capacity=10, windows=True, speed=1)
    assert result.cost == 160 and said(result, "Solomon's")


@pytest.mark.parametrize(("last", "line"), [("D,na", 5), ("D,52.1 4.2\nE,52.0", 6)])
def test_a_place_that_was_not_found_is_blamed_on_its_own_line(write, last, line):
    with pytest.raises(tspq.InputError, match=f"line {line}: the place is"):
        tspq.read(write(f"name,geocode\nA,52.37 4.90\nB,51.92 4.48\nC,52.09 5.12\n{last}"))


@pytest.mark.parametrize("last", ["C,Total,52.2,4.7", "Total,,52.21,4.69", "Total,,52.2,5.3"])
def test_a_stop_may_be_called_total(write, last):
    path = write(f"name,brand,lat,lon\nA,Shell,52.3,4.9\nB,Esso,52.1,4.5\n{last}")
    assert len(tspq.read(path)) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--capacity 9 --columns demand=Weight,demand=Volume", "'Weight' and 'Volume'"),
        ("--capacity 9 --columns demand=Weight --columns demand=Volume", "only 'Volume' counts"),
        ("--capacity 1200 --capacity 500 --columns demand=Weight", "only 500 counts"),
        ("--vehicles 1 --vehicles 2", "--vehicles was given as 1 and 2"),
    ],
)
def test_an_option_that_overrules_another_is_said_aloud(command, write, options, words):
    path = write("name,x,y,Weight,Volume\nDepot,0,0,0,0\nA,3,0,400,1")
    reply = command("solve", path, *options.split(), "--json")
    assert reply.status == 0 and words in reply.err and words in "".join(reply.json["warnings"])


def test_the_summary_and_info_say_which_column_took_each_role(command, write):
    path = write("name,x,y,Kg,Opens,Till,Stay\nDepot,0,0,,08:00,,\nA,3,0,4,,12:00,5")
    roles = "demand in 'Kg', earliest in 'Opens', latest in 'Till', service in 'Stay'"
    for verb in ("solve", "info"):
        reply = command(verb, path, "--capacity", 5, "--windows", "--speed", 60)
        assert roles in " ".join(reply.out.split())


def test_the_properties_of_features_are_read_alike(write):
    features = [
        {"geometry": {"type": "Point", "coordinates": [4, north]}, "properties": {"Poids": load}}
        for north, load in ((52, 0), (52.1, 3))
    ]
    path = write(json.dumps({"type": "FeatureCollection", "features": features}))
    result = tspq.solve(tspq.read(path), capacity=5)
    assert result.loads == [3] and "demand in 'Poids'" in result.reading
