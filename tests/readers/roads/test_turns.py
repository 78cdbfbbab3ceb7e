"""Turn restrictions, barriers and access, against searches that share nothing with the reader."""

import gzip
import itertools
import math
from collections import defaultdict
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import tspq
from tests.conftest import EXAMPLES

METRES = 111.19508  # in the unit of our little maps, a thousandth of a degree at the equator
ROAD = {"highway": "residential"}


def osm(nodes, ways, relations=(), node_tags=None):
    """Ways are (nodes, tags) and count from 1. A relation is (tags, from, via, to)."""

    def tags(own):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items())

    parts = []
    for k, (x, y) in nodes.items():
        inside = tags((node_tags or {}).get(k, {}))
        parts.append(f'<node id="{k}" lat="{y / 1000}" lon="{x / 1000}">{inside}</node>')
    for k, (own, about) in enumerate(ways, 1):
        inside = "".join(f'<nd ref="{node}"/>' for node in own)
        parts.append(f'<way id="{k}">{inside}{tags(about)}</way>')
    for k, (about, entry, via, leave) in enumerate(relations, 1):
        middle = [("way", way) for way in via] if isinstance(via, list) else [("node", via)]
        members = [("way", entry, "from"), *((*m, "via") for m in middle), ("way", leave, "to")]
        inside = "".join(f'<member type="{t}" ref="{r}" role="{o}"/>' for t, r, o in members)
        about = {"restriction": about} if isinstance(about, str) else about
        parts.append(
            f'<relation id="{k}">{inside}{tags(about | {"type": "restriction"})}</relation>'
        )
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>'


def stops_at(*places):
    return "name,lat,lon\n" + "".join(
        f"s{k},{y / 1000},{x / 1000}\n" for k, (x, y) in enumerate(places)
    )


def drive(write, roads, *places, **asked):
    network = tspq.read(write(stops_at(*places)), roads=write(roads, "m.osm"), weight="length")
    return tspq.solve(network, **asked)


def one_way(write, roads, start, end):
    return drive(write, roads, start, end, start="s0", end="s1")


def test_a_stop_lies_on_the_road_and_not_at_a_node(write):
    result = drive(write, osm({1: (0, 0), 2: (8, 0)}, [([1, 2], ROAD)]), (1, 0), (3, 0.2))
    assert (round(result.cost), result.walk) == (445, [])
    assert np.array(result.geometry) == pytest.approx(np.array([(1, 0), (3, 0), (1, 0)]) / 1000)


# From the south to a junction, left to the west. A block to the north-west is the way round.
CROSS = {1: (0, -1), 2: (0, 0), 3: (-2, 0), 4: (0, 3), 5: (-2, 3)}
ARMS = [([1, 2], ROAD), ([2, 3], ROAD), ([2, 4, 5, 3], ROAD)]


@pytest.mark.parametrize(
    ("relation", "walk"),
    [
        (("no_left_turn", 1, 2, 2), [1, 2, 4, 5, 3]),
        (("only_straight_on", 1, 2, 3), [1, 2, 4, 5, 3]),
        (({"restriction:motorcar": "no_left_turn"}, 1, 2, 2), [1, 2, 4, 5, 3]),
        (({"restriction": "no_left_turn", "except": "bicycle"}, 1, 2, 2), [1, 2, 4, 5, 3]),
        (({"restriction": "no_left_turn", "except": "psv;motorcar"}, 1, 2, 2), [1, 2, 3]),
        (({"restriction:hgv": "no_left_turn"}, 1, 2, 2), [1, 2, 3]),
        (("no_right_turn", 2, 2, 1), [1, 2, 3]),
    ],
)
def test_a_banned_turn(write, relation, walk):
    result = one_way(write, osm(CROSS, ARMS, [relation]), CROSS[1], CROSS[3])
    assert (result.walk, result.status) == (walk, "optimal")
    assert result.cost == pytest.approx(METRES * (3 if len(walk) == 3 else 9))


@pytest.mark.parametrize("backend", ["highs", "sa", "heuristic"])
def test_a_stop_at_the_junction_does_not_lift_the_ban(write, backend):
    roads = osm(CROSS, ARMS, [("no_left_turn", 1, 2, 2)])
    places = CROSS[1], CROSS[2], CROSS[3]
    result = drive(write, roads, *places, start="s0", end="s2", backend=backend, seed=1)
    assert (result.walk, result.cost) == ([1, 2, 4, 5, 3], pytest.approx(9 * METRES))
    assert result.status == ("optimal" if backend == "highs" else "feasible")
    assert result.legs == pytest.approx([METRES, 8 * METRES])


def test_a_window_that_only_the_banned_turn_would_meet(write):
    roads = write(osm(CROSS, ARMS, [("no_left_turn", 1, 2, 2)]), "m.osm")
    stops = "name,lat,lon,latest\na,-0.001,0,\nb,0,0,{}\nc,0,-0.002,{}\n"
    for latest, status in ((3.5, "infeasible"), (9.5, "optimal")):
        path = write(stops.format(1.5 * METRES / 1000, latest * METRES / 1000))
        network = tspq.read(path, roads=roads, weight="length")
        result = tspq.solve(network, windows=True, speed=60, vehicles=1)
        assert result.status == status
    assert (result.walks, result.cost) == ([[1, 2, 4, 5, 3, 2]], pytest.approx(12 * METRES))


@pytest.mark.parametrize(
    ("tags", "node_tags", "is_open"),
    [
        ({"motor_vehicle": "agricultural;forestry"}, {}, False),
        ({"motor_vehicle": "agricultural;yes"}, {}, True),
        ({"oneway:motor_vehicle": "-1"}, {}, False),
        ({"oneway": "-1", "oneway:motorcar": "no"}, {}, True),
        ({"motor_vehicle:forward": "no"}, {}, False),
        ({"motor_vehicle:backward": "no"}, {}, True),
        ({"highway": "service"}, {}, False),
        ({"access": "destination"}, {}, False),
        ({}, {"barrier": "block"}, False),
        ({}, {"barrier": "bollard", "motor_vehicle": "yes"}, True),
        ({}, {"barrier": "gate"}, True),
        ({}, {"barrier": "gate", "access": "private"}, False),
    ],
)
def test_a_short_cut_must_be_open_to_through_traffic(write, tags, node_tags, is_open):
    ways = [ARMS[0], ([2, 6, 3], ROAD | tags), ARMS[2]]
    roads = osm(CROSS | {6: (-1, 0)}, ways, node_tags={6: node_tags})
    assert (6 in one_way(write, roads, CROSS[1], CROSS[3]).walk) == is_open


def test_a_one_way_tag_for_cars_binds_the_way_back(write):
    ways = [ARMS[0], ([2, 3], ROAD | {"oneway:motor_vehicle": "yes"}), ARMS[2]]
    assert one_way(write, osm(CROSS, ways), CROSS[3], CROSS[1]).walk == [3, 5, 4, 2, 1]


def test_a_service_road_leads_to_a_stop(write):
    roads = osm(CROSS | {6: (5, 0)}, [*ARMS, ([2, 6], {"highway": "service"})])
    assert drive(write, roads, CROSS[1], (4, 0)).cost == pytest.approx(10 * METRES)


def test_a_stop_in_front_of_a_barrier_and_one_behind_it(write):
    nodes = {1: (0, 0), 2: (1, 0), 3: (3, 0), 4: (6, 0)}
    roads = osm(nodes, [([1, 2, 3, 4], ROAD)], node_tags={3: {"barrier": "bollard"}})
    result = drive(write, roads, (0, 0), (2, 0), (5, 0))
    assert (result.cost, result.walk) == (pytest.approx(6 * METRES), [1, 2])
    assert "nearest to s2, so the route goes to one 222 m away" in result.warnings[0]


def test_a_simplified_graph_gives_the_route_of_its_map(write):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node in (1, 2, 3):
        graph.add_node(node, x=CROSS[node][0] / 1000, y=CROSS[node][1] / 1000)
    for way in (own[::step] for own, _ in ARMS for step in (1, -1)):
        length = sum(math.dist(CROSS[a], CROSS[b]) for a, b in itertools.pairwise(way))
        line = ", ".join(f"{CROSS[node][0] / 1000} {CROSS[node][1] / 1000}" for node in way)
        graph.add_edge(way[0], way[-1], length=METRES * length, geometry=f"LINESTRING ({line})")
    simplified = write("\n".join(nx.generate_graphml(graph)), "m.graphml")
    places = (0, -0.5), (0.1, 2), (-0.5, 3.1)
    network = tspq.read(write(stops_at(*places)), roads=simplified, weight="length")
    assert tspq.solve(network).cost == pytest.approx(8 * METRES)
    assert drive(write, osm(CROSS, ARMS), *places).cost == pytest.approx(8 * METRES)


class Town:
    """A random grid of three by three junctions. Each street has a point in its middle, which is
    a node of the map, a barrier, or unknown to the map.
    """

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.nodes, self.ways, self.relations, self.barriers = {}, [], [], {}
        self.onward, self.streets, self.bans, self.duties = defaultdict(set), {}, [], []
        grid = nx.grid_2d_graph(3, 3)
        for a, b in ((tuple(2 * np.array(end)) for end in edge) for edge in grid.edges):
            a, b = (a, b) if random.random() < 0.5 else (b, a)
            self._add_street(tuple(map(int, a)), tuple(map(int, b)))
        for _ in range(random.integers(2, 9)):
            self._add_restriction()

    def _id(self, place):
        self.nodes[name := 10 * place[0] + place[1] + 1] = place
        return name

    def _add_street(self, a, b):
        middle, kind = ((a[0] + b[0]) // 2, (a[1] + b[1]) // 2), self.random.random()
        oneway = self.random.random() < 0.25
        points = [a, middle, b] if kind < 0.5 else [a, b]
        self.ways.append(
            (list(map(self._id, points)), ROAD | {"oneway": "yes" if oneway else "no"})
        )
        self.streets[a, b] = self.streets[b, a] = len(self.ways), middle
        if kind < 0.07:
            self.barriers[self._id(middle)] = {"barrier": "bollard"}
            return
        for tail, head in [(a, middle), (middle, b)] + [(b, middle), (middle, a)] * (not oneway):
            self.onward[tail].add(head)

    def _add_restriction(self):
        random, streets = self.random, list(self.streets)
        path = list(streets[random.integers(len(streets))])
        for last in [False] * int(random.choice([0, 0, 1, 2])) + [True]:
            others = [b for a, b in streets if a == path[-1] and b not in path[:-2]]
            others = [b for b in others if b != path[-2] or (last and len(path) == 2)]
            if not others:
                return
            path.append(others[random.integers(len(others))])
        ways, middles = zip(*(self.streets[step] for step in itertools.pairwise(path)), strict=True)
        only = random.random() < 0.3
        kind = "only_straight_on" if only else "no_left_turn"
        via = list(random.permutation(ways[1:-1])) or self._id(path[1])
        self.relations.append((kind, ways[0], via, ways[-1]))
        fine = (*itertools.chain(*zip(middles, path[1:], strict=True)),)[:-1]
        (self.duties if only else self.bans).append(fine)

    def allows(self, past, head, stops):
        here, driven = past[-1], (*past, head)
        sides = self.onward[here] | {a for a in self.onward if here in self.onward[a]}
        if head == past[-2] and here not in stops and len(sides) == len(self.onward[here]) == 2:
            return False
        if any(driven[-len(ban) :] == ban for ban in self.bans):
            return False
        begun = ((duty, k) for duty in self.duties for k in range(2, len(duty)))
        return all(past[-k:] != duty[:k] or head == duty[k] for duty, k in begun)

    def shortest_round(self, stops):
        """Over the last six points and the set of stops seen, back to the same six points."""
        for point in itertools.product(range(5), repeat=2):
            self.onward[point]
        pasts = [(a, b) for a in self.onward for b in self.onward[a]]
        for _ in range(4):
            pasts = [(*p, b) for p in pasts for b in self.onward[p[-1]] if self.allows(p, b, stops)]
        number, sets = {past: k for k, past in enumerate(pasts)}, 2 ** len(stops)
        arcs = [
            (number[past] * sets + seen, number[after] * sets + (seen | mark))
            for past in pasts
            for head in self.onward[past[-1]]
            if (after := (*past[1:], head)) in number and self.allows(past, head, stops)
            for mark in [2 ** stops.index(head) if head in stops else 0]
            for seen in range(sets)
        ]
        starts = np.array([k * sets for past, k in number.items() if past[-1] == stops[0]], int)
        if not (arcs and len(starts)):
            return math.inf
        ends = np.array(arcs, np.int32).T
        graph = sparse.csr_array((np.ones(len(arcs)), tuple(ends)), (len(pasts) * sets,) * 2)
        far = csgraph.dijkstra(graph, indices=starts)
        return far[np.arange(len(starts)), starts + sets - 1].min() * METRES


def test_random_towns_agree_with_a_search_over_all_drives(write, command):
    compared = 0
    for seed in range(2 * EXAMPLES):
        town = Town(seed)
        places = [place for place, heads in town.onward.items() if heads]
        stops = [places[k] for k in town.random.choice(len(places), 4, replace=False)]
        roads = osm(town.nodes, town.ways, town.relations, town.barriers)
        try:
            result = drive(write, roads, *stops)
        except tspq.InputError as error:
            assert "can legally leave" in str(error) and town.shortest_round(stops) == math.inf
            continue
        assert result.status == "optimal" and set(result.walk) <= set(town.nodes), seed
        if "within 0 m" in result.reading:
            compared += 1
            assert result.cost == pytest.approx(town.shortest_round(stops), rel=1e-6), seed
    assert compared > EXAMPLES


class Law:
    """Finds illegal moves in a walk, from the XML of a real map."""

    def __init__(self, path):
        root = ElementTree.fromstring(gzip.decompress(path.read_bytes()))
        tags = {e: {t.get("k"): t.get("v") for t in e.findall("tag")} for e in root}
        self.places = {int(n.get("id")): (n.get("lat"), n.get("lon")) for n in root.findall("node")}
        hard = ("block", "bollard", "jersey_barrier", "cycle_barrier")
        self.barriers = {
            int(node.get("id"))
            for node in root.findall("node")
            if tags[node].get("barrier") in hard
            or ("barrier" in tags[node] and self._shut(tags[node]))
        }
        self.ways, self.rules = defaultdict(set), []  # the ways along which each step is allowed
        for way in root.findall("way"):
            own, name = tags[way], way.get("id")
            kind = own.get("highway", "path")
            if self._shut(own) or kind in ("path", "footway", "cycleway", "steps", "track"):
                continue
            oneway = own.get("oneway", "yes" if own.get("junction") == "roundabout" else "no")
            for a, b in itertools.pairwise(int(node.get("ref")) for node in way.findall("nd")):
                self.ways[a, b] |= {name} if oneway != "-1" else set()
                self.ways[b, a] |= {name} if oneway != "yes" else set()
        for relation in root.findall("relation"):
            if kind := tags[relation].get("restriction"):
                roles = defaultdict(list)
                for member in relation.findall("member"):
                    roles[member.get("role")].append(member.get("ref"))
                self.rules.append((kind, roles))

    @staticmethod
    def _shut(tags):
        keys = [key for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags]
        return bool(keys) and tags[keys[0]] in ("no", "private")

    def breaches(self, walk):
        steps = list(itertools.pairwise(walk * 2)) if len(walk) > 1 else []
        found = [step for step in steps if not self.ways[step]] + list(self.barriers & set(walk))
        for kind, roles in self.rules:
            for k, step in enumerate(steps[: len(walk)]):
                if self.ways[step].isdisjoint(roles["from"]):
                    continue
                after = k + 1
                while after < len(steps) - 1 and self.ways[steps[after]] & set(roles["via"]):
                    after += 1
                through = {way for own in steps[k + 1 : after] for way in self.ways[own]}
                turned_back = len({frozenset(own) for own in steps[k + 1 : after]}) < after - k - 1
                if str(step[1]) in roles["via"] or (
                    through >= set(roles["via"]) and not turned_back
                ):
                    taken = not self.ways[steps[after]].isdisjoint(roles["to"])
                    found += [(kind, step)] * (taken == kind.startswith("no_"))
        return found


@pytest.mark.parametrize(("name", "routes"), [("waterloo", 25), ("addison", 1)])
def test_no_illegal_move_on_a_real_map(data, write, name, routes):
    roads, random = data / "roads" / f"{name}.osm.gz", np.random.default_rng(0)
    law = Law(roads)
    assert law.barriers and (name != "waterloo" or 1544446031 in law.barriers)
    near = [law.places[node] for node in sorted({a for a, _ in law.ways}) if node in law.places]
    for _ in range(routes):
        places = np.array(near, float)[random.choice(len(near), 8 if routes > 1 else 60)]
        places += random.normal(0, 1e-4, places.shape) * random.integers(2, size=(len(places), 1))
        stops = write(stops_at(*(1000 * places[:, ::-1]).tolist()))
        result = tspq.solve(tspq.read(stops, roads=roads))
        assert result.status == "optimal" and len(result.walk) > 10
        assert law.breaches(result.walk) == []
