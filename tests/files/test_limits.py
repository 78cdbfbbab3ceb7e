"""Small files that unpack to more than memory holds, and real ones that must not pass for such."""

import bz2
import gzip
import io
import json
import tracemalloc
import zipfile
from dataclasses import replace

import openpyxl
import pytest

import tspq
from tspq.files.limits import LINE_LENGTH, Meter
from tspq.modelfiles import read_model

SHEET, STYLES = "xl/worksheets/sheet1.xml", "xl/styles.xml"
STRINGS = (
    b'<Override PartName="/xl/sharedStrings.xml" ContentType="application/vnd.openxmlformats-'
    b'officedocument.spreadsheetml.sharedStrings+xml"/>'
)
NAMESPACE = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
GEOJSON_POINT = '{"geometry": {"type": "Point", "coordinates": [1, 2]}},'


def repeated(head, unit, times, tail="", encoding="utf-8"):
    """As gzip, which may be joined from pieces."""
    each = 2**19 // len(unit)
    start, piece, end = (gzip.compress(t.encode(encoding), 1) for t in (head, unit * each, tail))
    return start + piece * -(-times // each) + end


def workbook(part=SHEET, closing=b"</sheetData>", added=b"", strings=b""):
    book = openpyxl.Workbook()
    for row in (["name", "x", "y"], ["a", 0, 0], ["b", 3, 0], ["c", 3, 4]):
        book.active.append(row)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = parts[part].replace(closing, added + closing)
    if strings:
        types = parts["[Content_Types].xml"]
        parts["[Content_Types].xml"] = types.replace(b"</Types>", STRINGS + b"</Types>")
        parts["xl/sharedStrings.xml"] = b'<sst xmlns="%b">%b</sst>' % (NAMESPACE, strings)
    return zipped(parts)


def zipped(parts):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        for name, content in parts.items():
            z.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "shape", "limit"),
    [
        ("a.gpx", ("<gpx>", '<wpt lat="1" lon="1"/>', 9_000_000), "15,000,000 XML attributes"),
        ("a.kml", ("<kml>", "<a>", 70_000_000), "10,000,000 XML elements"),
        ("a.kml", ("\n <kml>", "<a>", 30_000_000, "", "utf-16-le"), "10,000,000 XML elements"),
        ("a.graphml", ("<graphml><graph>", "<node/>", 30_000_000), "10,000,000 XML elements"),
        ("a.json", ("[", "[[[[]]]],", 25_000_000), "15,000,000 JSON lists and objects"),
        ("a.json", ("[[", "1,", 100_000_000), "30,000,000 JSON values"),
        ("a.tsp", ("EDGE_WEIGHT_SECTION\n", "1 " * 99 + "\n", 10**6), "60,000,000 words and"),
        ("a.csv", ("x,y", "\r", 200_000_000), "10,000,000 lines"),
        ("a.lp", ("Maximize\n x", " + 1.0000000 x", 17_000_000), "64,000,000 bytes in one line"),
        ("a.lp", ("Maximize\n x", "+x" * 99 + "\n", 10**6), "names and numbers"),
    ],
)
def test_a_file_past_a_limit_is_refused_before_its_end(command, write, name, shape, limit):
    cut_short = repeated(*shape)[:-30]  # whoever unpacks all of it finds it damaged
    reply = command("info", write(cut_short, f"{name}.gz"))
    assert reply.status == 2 and "over the limit of" in reply.err and limit in reply.err


@pytest.mark.parametrize(
    ("parts", "limit"),
    [
        (lambda: {"added": b"<row>%b</row>" % (b"<c/>" * 3_000_000)}, "elements in one row"),
        (
            lambda: {"part": STYLES, "closing": b"</cellXfs>", "added": b"<xf/>" * 3_000_000},
            "styles.xml: .* or outside the rows",
        ),
        (lambda: {"strings": b"<si/>" * 5_100_000}, "5,000,000 shared strings"),
        (lambda: {"added": b'<row r="999999999"/>'}, "1,048,576 rows"),
        (
            lambda: {
                "strings": b"<si><t>%b </t></si>" % (b"a" * 10**6),
                "added": b"<row>%b</row>" % (b'<c t="s"><v>0</v></c>' * 5000),
            },
            "256 MiB",
        ),
    ],
    ids=["a row", "styles", "shared strings", "a far row", "one string in many cells"],
)
def test_a_workbook_past_a_limit_is_refused(write, parts, limit):
    with pytest.raises(tspq.InputError, match=limit):
        tspq.read(write(workbook(**parts())))


def test_a_part_of_a_workbook_that_is_not_read_may_hold_anything(write):
    content = workbook("docProps/app.xml", b"</Properties>", b"<c/>" * 3_000_000)
    assert list(tspq.read(write(content)).ids) == ["a", "b", "c"]


@pytest.fixture
def few_nodes(monkeypatch):
    for module in ("place_limit", "json_file"):
        monkeypatch.setattr(f"tspq.readers.{module}.MAX_NODES", 100)


@pytest.mark.parametrize(
    "content",
    [
        "<gpx>" + '<wpt lat="1" lon="1"/>' * 101,
        "<g:gpx><g:rte>" + '<g:rtept lat="1" lon="1"/>' * 101,
        zipped({"doc.kml": "<kml>" + "<Placemark><Point/></Placemark>" * 101, "icon.png": ""}),
        '{"type": "FeatureCollection", "features": [' + GEOJSON_POINT * 101,
        '{"type": "MultiPoint", "coordinates": [' + "[1, 2], " * 200,
        '{"stops": [' + '{"x": 1, "y": 2}, ' * 200,
        '{"lat": 1, "lon": 2}\n' * 200 + "{",
        zipped({"stops.txt": "stop_id,stop_lat,stop_lon\n" + "a,1,2\n" * 2000 + "b,?,?"}),
        "name,x,y\n" + '"a\nb",1,2\n' * 2000 + "b,?,?",
        "TYPE: TSP\nNODE_COORD_SECTION\n" + "1 1 1\n" * 200 + "?",
        "VEHICLE\nNUMBER CAPACITY\n1 1\n" + "1 1 1 1 1 1 1\n" * 200 + "?",
    ],
    ids=[
        "gpx",
        "route",
        "kmz",
        "geojson",
        "multipoint",
        "records",
        "lines",
        "gtfs",
        "csv",
        "tsp",
        "solomon",
    ],
)
def test_too_many_places_are_refused_before_the_file_is_parsed(write, few_nodes, content):
    """Each file has a fault at its end."""
    with pytest.raises(tspq.InputError, match="over the limit of 100 nodes"):
        tspq.read(write(content))


def test_roads_and_the_points_of_tracks_and_lines_are_no_places(write, few_nodes):
    roads = [{"from": f"n{k % 20}", "to": f"m{k // 20}", "cost": 1} for k in range(200)]
    assert len(tspq.read(write(json.dumps(roads))).ids) == 30
    as_csv = "from,to,cost\n" + "".join("{from},{to},{cost}\n".format(**road) for road in roads)
    assert len(tspq.read(write(as_csv)).ids) == 30
    track = "<trk><trkseg>" + '<trkpt lat="1" lon="1"/>' * 200 + "</trkseg></trk>"
    assert len(tspq.read(write(f'<gpx><wpt lat="1" lon="1"/>{track}</gpx>'))) == 1
    line = json.dumps({"geometry": {"type": "LineString", "coordinates": [[1, 2]] * 200}})
    features = f'{{"type": "FeatureCollection", "features": [{GEOJSON_POINT}{line}]}}'
    assert len(tspq.read(write(features))) == 1


def test_nesting_is_limited_but_markup_in_a_description_is_none(write):
    point = "<Point><coordinates>1,2</coordinates></Point>"
    described = f"<description><![CDATA[{'<br>' * 300}]]></description>"
    assert len(tspq.read(write(f"<kml><Placemark>{described}{point}</Placemark></kml>"))) == 1
    with pytest.raises(tspq.InputError, match="256 levels"):
        tspq.read(write(f"<kml>{'<Placemark>' * 300}{point}{'</Placemark>' * 300}</kml>"))


@pytest.mark.parametrize("root", ["gpx", "graphml"])
def test_a_default_attribute_is_refused(write, root):
    with pytest.raises(tspq.InputError, match="default attributes"):
        tspq.read(write(f'<!DOCTYPE g [<!ATTLIST a b CDATA "long">]><{root}><a/></{root}>'))


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("m.lp", "Maximize\n x\nSubject To\n" + " x<1\n" * 3000, "2,000 rows and bounds"),
        ("m.mps", "NAME\nROWS\n N o\nCOLUMNS\n" + " x o 1\n" * 12000, "33,333 names and numbers"),
    ],
    ids=["lp", "mps"],
)
def test_a_model_that_cannot_fit_into_memory_is_refused(write, monkeypatch, name, text, limit):
    monkeypatch.setattr("tspq.modelfiles.limits.available", lambda: 10**6)
    with pytest.raises(tspq.InputError, match=f"{limit} that fit into"):
        read_model(write(text, name))


def test_each_line_is_measured_alone():
    meter, half = Meter("file", [replace(LINE_LENGTH, most=10)]), b"a" * 5
    for chunk in (half, half + b"\n" + half, b"\r", half, half):
        meter.feed(chunk)
    with pytest.raises(tspq.InputError, match="in one line"):
        meter.feed(b"a\n")


def test_a_long_name_takes_memory_in_proportion(write):
    path = write(f"Maximize\n {'x' * 10**6}\nEnd\n", "m.lp")
    read_model(path)  # imports
    tracemalloc.start()
    try:
        read_model(path)
        assert tracemalloc.get_traced_memory()[1] < 20 * 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [gzip, bz2], ids=["gz", "bz2"])
def test_a_map_that_unpacks_implausibly_far_is_refused(write, pack):
    pytest.importorskip("osmium")
    head, nodes = b'<osm version="0.6"><way id="1">', b'<nd ref="1"/>' * 10**4
    content = pack.compress(head) + pack.compress(nodes) * 3000
    roads = write(content, "map.osm.gz" if pack is gzip else "map.osm.bz2")
    with pytest.raises(tspq.InputError, match="over the limit of 50 MiB"):
        tspq.read(write("name,lat,lon\na,0,0\nb,0.01,0.01\n"), roads=roads)
