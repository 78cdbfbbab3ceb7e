"""Lists of places as people export them."""

import io
import json
import math
import zipfile

import numpy as np
import pytest

import tspq

PLACES = {"London": (51.5, -0.125), "Paris": (48.875, 2.375), "Lima": (-12.5, -77.25)}


def read(write, rows, **options):
    return tspq.read(write(rows.replace("/", "\n")), **options)


def table(header, row):
    lines = (row.format(name=name, lat=lat, lon=lon) for name, (lat, lon) in PLACES.items())
    return "\n".join([header, *lines])


def each(form):
    return table("", form)


def kml():
    mark = "<Placemark><name>{name}</name><Point><coordinates>{lon},{lat},0</coordinates></Point>"
    marks = each(mark + "</Placemark>")
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


def kmz():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", kml())
        archive.writestr("icon.png", "")
    return content.getvalue()


RECORDS = [{"name": name, "lat": lat, "lng": lon} for name, (lat, lon) in PLACES.items()]
HEADINGS = """StopLat,StopLon GPSLatitude,GPSLongitude breedtegraad,lengtegraad 위도,경도
Latitudine,Longitudine Enlem,Boylam Широта,Долгота 纬度,经度 緯度,経度 LAT_DEC,LON_DEC"""
FORMS = [
    *(table(f"name,{pair}", "{name},{lat},{lon}") for pair in HEADINGS.split()),
    table("name,location", '{name},"{lat}, {lon}"'),
    table("name;where", "{name};{lat},{lon}"),
    table("name,lon_lat", "{name},{lon} {lat}"),
    table("name,WKT", "{name},POINT ({lon} {lat})"),
    table("WKT,name", "SRID=4326;POINT Z({lon} {lat} 0),{name}").replace("WKT,", "geom,"),
    each('{name},"({lat}, {lon})"'),
    table("name,lat,lon,lat_min,lat_max", "{name},{lat},{lon},5,9"),
    "name,lat,NS,lon,EW\nLondon,51.5,N,0.125,W\nParis,48.875,N,2.375,E\nLima,12.5,S,77.25,W",
    "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,City\n51,30,0,N,0,7,30,W,London\n"
    "48,52,30,N,2,22,30,E,Paris\n12,30,0,S,77,15,0,W,Lima",
    "name,lat_deg,lat_min,lon_deg,lon_min\nLondon,51,30,-0,7.5\nParis,48,52.5,2,22.5\n"
    "Lima,-12,30,-77,15",
    "name,Lat (°N),Long (°W)\nLondon,51.5,0.125\nParis,48.875,-2.375\nLima,-12.5,77.25",
    "name;place\nLondon;51°30'N 0°7'30\"W\nParis;48.875 N, 2.375 E\nLima;S 12.5 W 77.25",
    "name,lat (rad),lon (rad)\n"
    + "\n".join(f"{n},{math.radians(a)},{math.radians(b)}" for n, (a, b) in PLACES.items()),
    "<gpx>" + each('<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>') + "</gpx>",
    kml(),
    kmz(),
    json.dumps(RECORDS),
    json.dumps({"count": 3, "stops": RECORDS}, indent=1),
    "\n".join(map(json.dumps, RECORDS)),
    json.dumps({n: {"position": {"lat": a, "lon": b}} for n, (a, b) in PLACES.items()}),
]


@pytest.mark.parametrize("content", FORMS, ids=range(len(FORMS)))
def test_the_same_places(write, content):
    instance = tspq.read(write(content))
    assert (instance.ids, instance.unit, instance.notes) == (tuple(PLACES), "km", ())
    assert instance.points == pytest.approx(np.array(list(PLACES.values())))


@pytest.mark.parametrize(
    ("rows", "kilometres"),
    [
        (
            "name,lat_deg,lat_min,lon_deg,lon_min/A,52,22,4,54/B,51,55,4,29/C,52,5,5,7/D,52,4,4,18",
            pytest.approx(155.6, abs=0.05),
        ),
        (
            "name,lat,NS,lon,EW/L,51.5,N,0.13,W/P,48.86,N,2.35,E/M,40.42,N,3.70,W",
            pytest.approx(2657, abs=0.5),
        ),
    ],
)
def test_coordinates_in_parts(write, rows, kilometres):
    assert tspq.solve(read(write, rows)).cost == kilometres


@pytest.mark.parametrize(
    ("rows", "columns", "ids"),
    [
        ("city,lat,lng,admin_name/Delft,52,4.4,ZH/Ede,52,5.7,GE", None, ("Delft", "Ede")),
        ("id,customer,city,lat,lng/7,Ann,Ede,52,5.6/9,Bo,Ede,52,5.7", None, (7, 9)),
        ("customer,city,lat,lng/Ann,Ede,52,5.6/Bo,Ede,52,5.7", None, ("Ann", "Bo")),
        ("name,city,lat,lng/Ann,Delft,52,4.4/Bo,Ede,52,5.7", "name=city", ("Delft", "Ede")),
        ("name,up,lng/Ann,52,4.4/Bo,52,5.7", "lat=up", ("Ann", "Bo")),
    ],
)
def test_names(write, rows, columns, ids):
    instance = read(write, rows, columns=columns)
    assert (instance.ids, instance.unit) == (ids, "km")


TOWNS = "name,lat,lon/A,52.37,4.90/B,51.92,4.48/C,52.09,5.12/"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (TOWNS + "Lost,0,0", "'Lost' at 0, 0 lies far"),
        ("name,lat,lon/NY,40.7,-74/LA,34,-118/Miami,25.8,-80/Lost,0,0", "'Lost' at 0, 0"),
        (TOWNS + "D,4.30,52.07", "'D' at 4.3, 52.07 lies far from the other stops; are its lat"),
        (TOWNS.replace("lat,lon", "lon,lat"), "all stops lie in the Indian Ocean"),
        (TOWNS.replace("lat,lon", "Y,X"), "give --columns lat=Y,lon=X or --distance haversine"),
        ('name,coordinates/a,"[4.9, 52.4]"/b,"[4.5, 51.9]"', "--columns latlon=coordinates"),
    ],
)
def test_a_probable_mistake_gets_one_warning(write, rows, words):
    (note,) = read(write, rows).notes
    assert words in note


def test_degrees_under_x_and_y_stay_a_plane(write):
    rows = TOWNS.replace("lat,lon", "Y,X")
    assert read(write, rows).distance == "euclidean"
    assert read(write, rows, distance="haversine").notes == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,lat,across\na,1,2\nb,3,4\nc,5,6", "a latitude in 'lat', but none of .* longitude"),
        ("from,to,price\na,b,1", "from in 'from' and to in 'to', but .* --columns cost="),
        ("name,address\na,High Street\nb,Low Street", "looks up no addresses"),
        ('{"a": 1}', "no matrix such as durations.* only 'a'"),
        ("<gpx><trk/></gpx>", "1 tracks, but no waypoint"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ('<!DOCTYPE k [<!ENTITY a SYSTEM "other.txt">]><kml>&a;</kml>', "entities"),
        (kml()[:-9], "not valid XML"),
    ],
)
def test_a_refusal_says_what_was_found_and_what_is_missing(write, content, message):
    with pytest.raises(tspq.InputError, match=message):
        tspq.read(write(content))


@pytest.mark.parametrize("content", [json.dumps(RECORDS), kml(), FORMS[0]], ids=range(3))
def test_the_limit_on_cells_holds_for_each_format(write, monkeypatch, content):
    monkeypatch.setattr("tspq.readers.tables.rows.MOST_CELLS", 2)
    with pytest.raises(tspq.InputError, match="over the limit of 2 cells"):
        tspq.read(write(content))


def test_the_summary_and_info_say_how_a_file_was_read(command, write):
    path = write(table("city,lat,lng", "{name},{lat},{lon}"))
    line = "places in 'lat', 'lng', named by 'city'; great circles, in km"
    assert line in command("solve", path).out and line in command("info", path).out
