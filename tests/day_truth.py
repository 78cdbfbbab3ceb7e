"""Random small days that mix all of a fleet's rules, and their best plans by enumeration.

Only `instance` and `terms` are for tspq. All numbers are whole, so a route is timed by trying
each minute at which its day could begin.
"""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby, pairwise, permutations, product

import tspq

HORIZON = 120
RULES = "types depots loads windows several hours shift skills reloads pickups partial prices gaps"


@dataclass
class Day:
    costs: list
    times: list | None
    depots: int
    vehicles: list  # dictionaries, as `solve` takes them
    demands: dict
    windows: list
    service: list
    skills: list
    pickups: dict
    priorities: list | None

    def instance(self):
        timing = {"windows": self.windows, "service": self.service} if self.times else {}
        return tspq.Instance.from_matrix(
            self.costs,
            demands=self.demands,
            pickups=self.pickups,
            skills=self.skills,
            priorities=self.priorities,
            **timing,
        )

    def terms(self):
        return {"fleet": self.vehicles, "times": self.times, "partial": bool(self.priorities)}

    @cached_property
    def orders(self):
        return [at for at in range(self.depots, len(self.costs)) if at not in self.pickups.values()]

    def route_cost(self, vehicle, inner):
        """Infinite unless the vehicle can call at these nodes between its start and its end."""
        nodes = [vehicle["start"], *inner, vehicle["end"]]
        if any(at not in vehicle["reload"] for at in inner if at < self.depots):
            return math.inf
        if any(not self.skills[at] <= set(vehicle["skills"]) for at in inner):
            return math.inf
        length = sum(self.costs[tail][head] for tail, head in pairwise(nodes))
        if length == math.inf or not self._carries(vehicle, inner):
            return math.inf
        if self.times and self.shortest_day(vehicle, inner) > vehicle["max_duration"]:
            return math.inf
        return vehicle["fixed_cost"] + vehicle["unit_cost"] * length

    def _carries(self, vehicle, inner):
        """From the end backwards, an order is on board until the place where it was loaded."""
        aboard = []
        for node in reversed(inner):
            if node in self.orders:
                aboard.append(node)
            else:
                source = None if node < self.depots else node
                left = [order for order in aboard if self.pickups.get(order) != source]
                if source is not None and left == aboard:
                    return False
                aboard = left
            for kind, room in vehicle["capacity"].items():
                if sum(self.demands[kind][order] for order in aboard) > room:
                    return False
        return not any(order in self.pickups for order in aboard)

    def shortest_day(self, vehicle, inner):
        nodes, shortest = [vehicle["start"], *inner, vehicle["end"]], 10 * HORIZON
        ((opens, closes),) = self.windows[nodes[0]]
        for begin in range(max(opens, vehicle["earliest"]), closes + 1):
            now = begin
            for tail, head in pairwise(nodes):
                now += self.service[tail] + self.times[tail][head]
                now = min(
                    (max(now, a) for a, b in self.windows[head] if now <= b), default=math.inf
                )
            if now > vehicle["latest"]:
                break
            shortest = min(shortest, now - begin)
        return shortest

    def plan_cost(self, plan):
        """Of pairs of a vehicle and its nodes; infinite unless they are a solution."""
        served = sorted(at for _, inner in plan for at in inner if at in self.orders)
        if len(set(served)) < len(served) or (served != self.orders and not self.priorities):
            return math.inf
        if any(sum(own is it for own, _ in plan) > (it["count"] or 99) for it in self.vehicles):
            return math.inf
        return sum(self.route_cost(vehicle, inner) for vehicle, inner in plan)

    def missed(self, served):
        """How many of each priority, from the highest down."""
        left = [self.priorities[at] if self.priorities else 0 for at in {*self.orders} - {*served}]
        return [left.count(level) for level in (2, 1, 0)]

    def _best_route(self, vehicle, orders):
        calls = [*orders, *(self.pickups[at] for at in orders if at in self.pickups)]
        breaks = [(), *((depot,) for depot in vehicle["reload"])]
        best = math.inf
        for order in {tuple(at for at, _ in groupby(each)) for each in permutations(calls)}:
            if not self._carries(vehicle | {"capacity": {}}, order):
                continue
            for between in product(breaks, repeat=len(order) + 1):
                inner = [
                    *between[0],
                    *(at for a, b in zip(order, between[1:], strict=True) for at in (a, *b)),
                ]
                nodes = [vehicle["start"], *inner, vehicle["end"]]
                length = sum(self.costs[tail][head] for tail, head in pairwise(nodes))
                if vehicle["fixed_cost"] + vehicle["unit_cost"] * length < best:
                    best = min(best, self.route_cost(vehicle, inner))
        return best

    @cached_property
    def optimum(self):
        """What is missed and the cost; None if there is no solution."""
        sizes = range(1, len(self.orders) + 1)
        subsets = [frozenset(own) for size in sizes for own in combinations(self.orders, size)]
        best = {frozenset(): 0}
        for vehicle in self.vehicles:
            routes = {own: self._best_route(vehicle, sorted(own)) for own in subsets}
            for _ in range(vehicle["count"] or len(self.orders)):
                for (served, cost), (own, more) in product(list(best.items()), routes.items()):
                    if not served & own and cost + more < best.get(served | own, math.inf):
                        best[served | own] = cost + more
        missed, cost = min((self.missed(served), cost) for served, cost in best.items())
        return (missed, cost) if self.priorities or not any(missed) else None


def random_day(seed, without=""):
    """Each rule holds on some days. Half of them do not keep the triangle inequality."""
    rng = random.Random(seed)
    has = {rule for rule in RULES.split() if rng.random() < 0.4} - set(without.split())
    depots, orders = 1 + ("depots" in has), rng.randint(2, 4 if "reloads" in has else 6)
    pairs = rng.randint(1, 2) if "pickups" in has else 0
    orders = max(min(orders, (4 if "reloads" in has else 6) - pairs), pairs)
    sources = rng.randint(1, pairs) if pairs else 0
    count = depots + orders + sources
    pickups = {depots + k: depots + orders + k % sources for k in range(pairs)}

    def matrix(most):
        places = [(rng.randint(0, most // 2), rng.randint(0, most // 2)) for _ in range(count)]
        if seed % 2:
            return [[rng.randint(0, most) for _ in places] for _ in places]
        return [[abs(a - c) + abs(b - d) for c, d in places] for a, b in places]

    costs = matrix(30)
    for tail, head in product(range(count), repeat=2):
        if tail == head or ("gaps" in has and seed % 2 and rng.random() < 0.15):
            costs[tail][head] = math.inf
    timed = bool(has & {"windows", "several", "hours", "shift"})

    def windows():
        if not has & {"windows", "several"}:
            return [(0, HORIZON)]
        sides = sorted(rng.sample(range(5, 100), 4))
        if "several" in has and rng.random() < 0.6:
            return [tuple(sides[:2]), tuple(sides[2:])]
        return [(sides[0], sides[rng.choice([2, 3])])]

    kinds = ["kg", "m3"][: 1 + ("loads" in has)]
    is_order = [depots <= at < depots + orders for at in range(count)]
    vehicles = [
        {
            "name": f"type{number}",
            "count": rng.choice([1, 2, 2, 3, None]),
            "capacity": {kind: rng.randint(7, 20) for kind in kinds},
            "start": (start := number % depots),
            "end": rng.choice([start, depots - 1]) if number or "types" in has else depots - 1,
            "earliest": rng.randint(0, 25) * ("hours" in has),
            "latest": HORIZON - rng.randint(0, 30) * ("hours" in has) if timed else math.inf,
            "max_duration": rng.randint(30, 70)
            if "shift" in has
            else 5 * HORIZON
            if timed
            else math.inf,
            "fixed_cost": rng.randint(0, 30) * ("prices" in has),
            "unit_cost": rng.randint(1, 3) if "prices" in has else 1,
            "reload": rng.sample(range(depots), rng.randint(0, depots)) * ("reloads" in has),
            "skills": rng.sample(["cold", "crane"], rng.randint(1, 2)),
        }
        for number in range(rng.randint(2, 3) if "types" in has else 1)
    ]
    vehicles[-1]["end"] = depots - 1  # so that each depot is some vehicle's
    return Day(
        costs,
        matrix(20) if timed else None,
        depots,
        vehicles,
        {kind: [rng.randint(0, 9) * own for own in is_order] for kind in kinds},
        [[(rng.randint(0, 5), HORIZON)] if at < depots else windows() for at in range(count)],
        [rng.randint(0, 5) for _ in range(count)],
        [
            {rng.choice(["cold", "crane"])}
            if "skills" in has and at >= depots and rng.random() < 0.3
            else set()
            for at in range(count)
        ],
        pickups,
        [rng.randint(0, 2) for _ in range(count)] if "partial" in has else None,
    )


def plan_of(day, result):
    """The vehicles and their nodes, as `plan_cost` takes them."""
    by_name = {vehicle["name"]: vehicle for vehicle in day.vehicles}
    plan = []
    for own in result.vehicles:
        vehicle, (start, *inner, end) = (
            by_name[own["name"].split()[0]],
            [it["id"] for it in own["steps"]],
        )
        assert (start, end) == (vehicle["start"], vehicle["end"])
        plan.append((vehicle, inner))
    return plan
