"""PyVRP takes whole numbers. Neither rounding nor its penalties may cost a fleet its routes."""

import math

import numpy as np
import pytest

import tspq


def table(places, demands):
    rows = (
        f"s{k},{x},{y},{own!r}" for k, ((x, y), own) in enumerate(zip(places, demands, strict=True))
    )
    return "name,x,y,demand\n" + "\n".join(rows)


def scattered(count):
    return np.random.default_rng(1).uniform(0, 100, (count, 2)).round(2).tolist()


def search(path, **asked):
    return tspq.solve(tspq.read(path), "heuristic", options={"patience": 2}, **asked)


def test_a_hundred_thirds_go_three_to_a_vehicle(write, monkeypatch):
    monkeypatch.setattr("tspq.heuristics.fleet_search._ITERATIONS_PER_STOP", 1)  # to be quick
    path = write(table(scattered(101), [0] + [1 / 3] * 100))
    result = tspq.solve(tspq.read(path), "heuristic", capacity=1, options={"patience": 1})
    assert result.status == "feasible" and len(result.routes) == 34


@pytest.mark.parametrize(
    ("demands", "capacity"),
    [
        ([1 / 7] * 14, 1),
        ([10 / 17] * 17, 10),
        ([0.33333333] * 9, 1),
        ([3_333_337, 6_666_682] * 3, 10_000_019),
        ([math.pi, 10 - math.pi] * 3, 10),
        ([1e-9 / 3] * 6, 1e-9),
        ([1e15 / 3] * 6, 1e15),
    ],
)
def test_loads_that_just_fill_the_vehicles(write, demands, capacity):
    vehicles = round(sum(demands) / capacity)
    path = write(table(scattered(len(demands) + 1), [0, *demands]))
    assert len(search(path, capacity=capacity, vehicles=vehicles).routes) == vehicles


@pytest.mark.parametrize(
    ("demands", "capacity"),
    [
        ([2000] * 11 + [2001], 24_000),
        ([2_000_000] * 11 + [2_000_001], 24_000_000),
        ([0.1666666667] * 6, 1),
    ],
)
@pytest.mark.parametrize("depot", [1e3, 1e5])
def test_a_slight_excess_is_not_worth_a_second_trip_from_afar(write, demands, capacity, depot):
    path = write(table([(depot, depot), *scattered(len(demands))], [0, *demands]))
    result = search(path, capacity=capacity)
    assert len(result.routes) == 2
    assert result.cost == pytest.approx(tspq.solve(tspq.read(path), capacity=capacity).cost, 1e-3)


@pytest.mark.parametrize("aside", ["", "off,7,3,\n"], ids=["fractions", "with roots"])
def test_a_deadline_that_is_just_met(write, aside):
    """At 45 an hour, each leg takes 13 minutes and a third."""
    stops = "name,x,y,latest\nd,0,0,\na,10,0,00:14\nb,20,0,00:27\nc,30,0,00:40\n" + aside
    result = search(write(stops), windows=True, speed=45, vehicles=1)
    assert result.routes[0][:4] == ["d", "a", "b", "c"]


def test_slight_lateness_is_not_worth_a_second_trip_from_afar(write):
    stops = "name,x,y,latest\nd,0,0,\n" + "".join(
        f"s{k},100000,{k},100010.9999\n" for k in range(12)
    )
    assert len(search(write(stops), windows=True, speed=1).routes) == 2
