"""Which barriers close a road, and how `walk` shows a visit beside a turn restriction."""

import itertools

import numpy as np
import pytest

import tspq
from tests.conftest import EXAMPLES
from tests.readers.roads.test_turns import ARMS, CROSS, ROAD, Town, drive, one_way, osm, stops_at
from tspq.instances.map_walk import map_walk_cost


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ("barrier=bollard access=yes", True),
        ("barrier=chain access=permissive", True),
        ("barrier=yes access=private;customers", True),
        ("barrier=kerb kerb=raised", True),
        ("barrier=bollard bollard=rising", True),
        ("barrier=gate;cattle_grid", True),
        ("barrier=gate;bollard", False),
        ("barrier=bollard bollard=rising access=no psv=yes", False),
        ("barrier=bollard bollard=removable", False),
        ("barrier=bollard access=unknown", False),
        ("barrier=bollard access=yes motor_vehicle=no", False),
        ("barrier=gate access=yes locked=yes", False),
        ("barrier=kerb motorcar=no", False),
    ],
)
def test_a_barrier_is_open_if_cars_may_pass(write, tags, is_open):
    barrier = dict(tag.split("=") for tag in tags.split())
    ways = [ARMS[0], ([2, 6, 3], ROAD), ARMS[2]]
    roads = osm(CROSS | {6: (-1, 0)}, ways, node_tags={6: barrier})
    assert (6 in one_way(write, roads, CROSS[1], CROSS[3]).walk) == is_open


# No left turn from 1 by 2 to 3. A third road leads east to 6, and on to 7 and 8.
EAST = CROSS | {6: (1, 0), 7: (2, 0), 8: (1, 1)}
EAST_WAYS = [*ARMS, ([2, 6], ROAD), ([6, 7], ROAD), ([6, 8], ROAD)]
NO_LEFT = ("no_left_turn", 1, 2, 2)


@pytest.mark.parametrize(
    ("relations", "node_tags"),
    [
        ([NO_LEFT], {}),
        ([NO_LEFT, ("no_right_turn", 5, 6, 6)], {}),
        ([NO_LEFT], {6: {"barrier": "bollard"}}),
    ],
    ids=["to a plain node", "to another restriction", "to a barrier"],
)
def test_the_node_beyond_a_stop_stands_for_a_visit_on_a_third_road(
    write, command, relations, node_tags
):
    roads, places = osm(EAST, EAST_WAYS, relations, node_tags), [CROSS[1], (0.5, 0), CROSS[3]]
    assert drive(write, roads, *places, start="s0", end="s2").walk == [1, 2, 6, 2, 3]
    asked = write(stops_at(*places)), "--roads", write(roads, "m.osm"), "--open"
    assert command("check", *asked, write("1 2 6 2 3", "walk.txt")).status == 0
    assert command("check", *asked, write("1 2 3", "walk.txt")).status == 1


def test_a_visit_before_a_legal_turn_leaves_no_trace(write):
    roads, places = osm(EAST, EAST_WAYS, [NO_LEFT]), [CROSS[1], (0.5, 0), CROSS[4]]
    assert drive(write, roads, *places, start="s0", end="s2").walk == [1, 2, 4]


def banned_turns(town, walk):
    """Other than turning round, for which the node beyond a stop may have no right either."""
    points = []
    for a, b in itertools.pairwise(town.nodes[node] for node in walk * 3):
        points += [a, town.streets[a, b][1]] if (a, b) in town.streets else [a]
    found = []
    for k in range(len(points) // 2):
        found += [ban for ban in town.bans if tuple(points[k : k + len(ban)]) == ban]
        for duty in town.duties:
            for n in range(2, len(duty)):
                if tuple(driven := points[k : k + n + 1])[:n] == duty[:n] and driven[n] != duty[n]:
                    found.append(driven)
    return [turn for turn in found if turn[-1] != turn[-3]]


def test_walks_in_random_towns_show_no_banned_turn_and_pass_the_check(write):
    for seed in range(2 * EXAMPLES):
        town = Town(seed)
        streets = np.array(list(town.streets))[town.random.choice(len(town.streets), 4, False)]
        stops = [a + (b - a) * town.random.uniform(0.1, 0.4) for a, b in streets]
        roads = write(osm(town.nodes, town.ways, town.relations, town.barriers), "m.osm")
        network = tspq.read(write(stops_at(*stops)), roads=roads, weight="length")
        walk = tspq.solve(network).walk
        assert banned_turns(town, walk) == [], seed
        assert map_walk_cost(network, list(map(str, walk)), closed=True) >= 0, seed
