"""Days that mix all of a fleet's rules, against enumeration."""

import math
import os
import random
from itertools import groupby

import tspq
from tests.day_truth import plan_of, random_day
from tspq.routing.fleets.stated import checked_result
from tspq.routing.request import request

DAYS = int(os.environ.get("TSPQ_EXAMPLES", 100))


def random_plan(day, rng):
    """Most pickups come before their orders, so that other rules get their turn."""
    vehicles = [
        (own, f"{own['name']} {k + 1}" if own["count"] != 1 else own["name"])
        for own in day.vehicles
        for k in range(min(own["count"] or 3, 3))
    ]
    lines = {}
    for order in rng.sample(day.orders, len(day.orders) - (rng.random() < 0.2)):
        vehicle, name = rng.choice(vehicles)
        nodes = lines.setdefault(name, (vehicle, []))[1]
        if nodes and rng.random() < (0.4 if vehicle["reload"] else 0.05):
            nodes.append(rng.randrange(day.depots))
        nodes.append(order)
        if order in day.pickups:
            nodes.insert(rng.randrange(len(nodes) + (rng.random() < 0.2)), day.pickups[order])
    return {name: (own, [at for at, _ in groupby(nodes)]) for name, (own, nodes) in lines.items()}


def test_the_check_agrees_with_enumeration(write):
    verdicts = []
    for seed in range(DAYS):
        day, rng = random_day(seed), random.Random(seed)
        fleet = request(day.instance(), **day.terms())
        for _ in range(10):
            plan = random_plan(day, rng)
            rows = [
                f"{name},{step},{at}"
                for name, (own, nodes) in plan.items()
                for step, at in enumerate([own["start"], *nodes, own["end"]])
            ]
            result = checked_result(fleet, write("\n".join(["vehicle,step,name", *rows])))
            cost = day.plan_cost(list(plan.values()))
            assert (math.inf if result.broken_rules else result.cost) == cost, (seed, plan)
            verdicts.append(cost < math.inf)
            if day.times and cost < math.inf:
                shortest = [day.shortest_day(*own) for own in plan.values()]
                assert [own["working"] for own in result.vehicles] == shortest, (seed, plan)
    assert 0.1 < sum(verdicts) / len(verdicts) < 0.9


def test_no_plan_breaks_a_rule_and_most_are_the_best():
    best = solvable = 0
    for seed in range(DAYS):
        day = random_day(seed)
        result = tspq.solve(day.instance(), "heuristic", **day.terms())
        if day.optimum is None:
            assert result.routes is None and result.warnings, seed
            continue
        solvable += 1
        assert result.status != "infeasible", seed
        if result.routes is not None:
            plan = plan_of(day, result)
            served = [at for _, inner in plan for at in inner]
            assert day.plan_cost(plan) == result.cost, seed
            assert [each["id"] for each in result.unserved] == sorted({*day.orders} - {*served})
            assert (day.missed(served), result.cost) >= day.optimum, seed
            best += (day.missed(served), result.cost) == day.optimum
    assert solvable > DAYS / 2 and best >= 0.9 * solvable
