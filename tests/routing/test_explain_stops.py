"""An explanation for a file of stops speaks of stops and rules."""

import networkx as nx
import pytest

import tspq
from tests.truth import CAPITALS

LINE = [(0, 0), (10, 0), (-10, 0), (1, 0), (2, 0), (0, 3)]
IDS = ["depot", "east", "west", "a", "b", "c"]


def stops(**data):
    return tspq.Instance.from_points(LINE, IDS, **data)


def test_loads_that_no_two_vans_can_share():
    instance = stops(demands=[0, 6, 6, 1, 6, 1])
    found = tspq.explain(instance, capacity=10, vehicles=2)
    assert (found.stops, found.minimal) == (["east", "west", "b"], True)
    assert found.constraints == ["the capacity of 10", "the limit of 2 vehicles"]
    assert (found.relaxation, found.least) == ({"the vehicles": 1}, True)


def test_a_load_that_fits_no_van():
    found = tspq.explain(stops(demands=[0, 6, 13, 1, 6, 1]), capacity=10)
    assert (found.stops, found.relaxation) == (["west"], {"the capacity": 3})


def test_two_windows_that_one_van_cannot_keep():
    windows = [(0, 100), (0, 12), (0, 15), (0, 90), (0, 90), (None, None)]
    found = tspq.explain(stops(windows=windows), windows=True, speed=1, vehicles=1)
    assert found.stops == ["east", "west"] and found.minimal
    assert found.constraints[:2] == ["the window of east, until 12", "the window of west, until 15"]


def test_a_window_that_closes_too_soon_is_eased_by_the_delay():
    windows = [(0, 100), (0, 6), *[(None, None)] * 4]
    found = tspq.explain(stops(windows=windows), windows=True, speed=1)
    assert (found.stops, found.relaxation) == (["east"], {"every closing time": pytest.approx(4)})


def test_closed_roads_that_shut_a_stop_in():
    roads = [["a", other] for other in IDS if other != "a"] + [["east", "west"]]
    found = tspq.explain(stops(), rules={"closed_roads": roads, "categories": {"b": 1, "c": 1}})
    assert found.constraints == [f"the closed road from a to {head}" for _, head in roads[:-1]]
    assert found.minimal and found.least and len(found.relaxation) == 1


def test_the_closed_road_that_divides_a_network():
    graph = nx.path_graph(4)
    graph.add_edge(0, 2)
    nx.set_edge_attributes(graph, 1, "weight")
    found = tspq.explain(graph, rules={"closed_roads": [[0, 1], [2, 3]]})
    assert found.constraints == ["the closed road from 2 to 3"]


def test_a_request_with_a_solution_has_nothing_to_explain(command):
    assert str(tspq.explain(stops())) == "There is a solution."
    assert "conflict" not in command("solve", CAPITALS, "--first=5", "--explain").out


def test_the_command_names_a_tables_stops_and_times(command, write):
    rows = ["name,x,y,earliest,latest", "Depot,0,0,8:00,18:00", "Mill,30,0,8:00,8:40"]
    path = write("\n".join([*rows, "Farm,-30,0,8:00,8:45", "Inn,1,1,9:00,17:00"]))
    arguments = "solve", path, "--windows", "--speed=60", "--vehicles=1"
    assert "Add --explain" in command(*arguments).out
    said = command(*arguments, "--explain").out
    assert "the window of Mill, from 08:00 until 08:40" in said and "the stops Mill, Farm" in said
    assert "Inn" not in said
