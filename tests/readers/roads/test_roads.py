import gzip
import io
import zipfile

import networkx as nx
import pytest

import tspq

SIDE = 1111.95  # metres in 0.01 degrees at the equator
CORNERS = {-1: (0, 0), 2: (0, 0.01), 3: (0.01, 0.01), 4: (0.01, 0)}
STOPS = "name,lat,lon\nSouth,0,0\nEast,-0.0001,0.01\n"


def osm(*ways):
    lines = [f'<node id="{k}" lat="{lat}" lon="{lon}"/>' for k, (lat, lon) in CORNERS.items()]
    for number, (nodes, tags) in enumerate(ways, 1):
        inside = [f'<nd ref="{k}"/>' for k in nodes] + [
            f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
        ]
        lines.append(f'<way id="{number}">{"".join(inside)}</way>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(lines)}</osm>'


RING = [-1, 2, 3, 4, -1, 99], {"highway": "primary", "oneway": "yes", "maxspeed": "36"}


@pytest.mark.parametrize(
    ("tags", "sides"),
    [
        ({"highway": "residential"}, 2),
        ({"highway": "residential", "oneway": "-1"}, 4),
        ({"highway": "footway"}, 4),
        ({"highway": "residential", "access": "private"}, 4),
        ({"highway": "residential", "access": "no", "motorcar": "yes"}, 2),
    ],
)
def test_the_way_back_must_be_open_to_cars(write, tags, sides):
    roads = write(gzip.compress(osm(RING, ([2, -1], tags)).encode()), "map.osm.gz")
    result = tspq.solve(tspq.read(write(STOPS), roads=roads, weight="length"))
    assert (result.tour, result.unit, result.cost) == (
        ["South", "East"],
        "m",
        pytest.approx(sides * SIDE, 1e-4),
    )
    assert len(result.geometry) == sides + 1 and result.geometry[1] == [0.01, 0]


def test_time_follows_the_limits_and_far_stops_are_named(command, write, tmp_path):
    roads = write(osm(RING, ([2, -1], {"highway": "road", "maxspeed": "5 mph"})), "map.osm")
    stops = write(STOPS + "Lighthouse,-0.05,0\n")
    reply = command("solve", stops, "--roads", roads, "--json", "-o", out := tmp_path / "out.csv")
    assert reply.json["cost"] == pytest.approx(4 * SIDE / 10, 1e-4)
    assert "Lighthouse is 5.6 km from" in reply.err
    assert f",{reply.json['cost']:.1f},s," in out.read_text().splitlines()[-1]


def test_osmnx_graphml_keeps_its_bends(write):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((k, {"y": str(lat), "x": str(lon)}) for k, (lat, lon) in CORNERS.items())
    graph.add_edge(-1, 2, length="1000", highway="['primary', 'road']", maxspeed="['30', '42']")
    graph.add_edge(
        2,
        -1,
        length="3000",
        highway="primary",
        travel_time="50",
        geometry="LINESTRING (0.01 0, 0.01 0.01, 0 0)",
    )
    graph.add_edge(2, -1, length="1", highway="steps")
    roads = write("\n".join(nx.generate_graphml(graph)), "map.graphml")
    result = tspq.solve(tspq.read(write(STOPS), roads=roads))
    assert result.cost == pytest.approx(150)
    assert result.geometry == [[0, 0], [0.01, 0], [0.01, 0.01], [0, 0]]


def test_the_busiest_stops_of_a_feed(write):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as feed:
        feed.writestr(
            "f/stops.txt",
            "stop_id,stop_name,stop_lat,stop_lon,location_type\na,A,1,1,\nb,B,2,2,0\nc,C,3,3,\nd,Hall,,,3\n",
        )
        feed.writestr(
            "f/stop_times.txt", "trip_id,stop_id\n" + "".join(f"1,{k}\n" for k in "abbccc")
        )
    assert tspq.read(write(content.getvalue()), busiest=2).ids == ("C", "B")
