import csv
import json
import shutil
from xml.etree import ElementTree

import pytest

import tspq
from tests.truth import CAPITALS
from tspq.report.live import progress_line
from tspq.runtime.run import Progress

NAMES = [
    "=1+1",
    "</script><img src=x onerror=alert(1)>",
    "[red]$x^{$",
    "A & 'B'",
    "Zürich",
    "@DATA@",
]
PLACES = [(0, 0), (0, 0.1), (0.1, 0), (5, 5), (5, 5.1), (5.1, 5)]


@pytest.fixture
def stops(tmp_path):
    with open(path := tmp_path / "stops.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [("name", "lat", "lon"), *((n, *p) for n, p in zip(NAMES, PLACES, strict=True))]
        )
    return path


def test_every_format_holds_the_route_and_names_stay_text(command, stops):
    out = {
        kind: stops.with_name(f"out.{kind}")
        for kind in ("json", "tour", "csv", "geojson", "gpx", "svg", "png")
    }
    flags = [
        part
        for kind, path in out.items()
        for part in ("--plot" if kind in ("svg", "png") else "-o", path)
    ]
    reply = command("solve", stops, *flags)
    result = tspq.Result.load(out["json"])
    assert reply.status == 0 and NAMES[2] in reply.out
    assert result.to_dict() == json.loads(out["json"].read_text())
    assert command("check", stops, out["tour"], "--json").json["cost"] == result.cost

    rows = list(csv.DictReader(out["csv"].read_text("utf-8-sig").splitlines()))
    assert rows[0]["name"] == rows[-1]["name"] == "'=1+1"
    assert float(rows[-1]["running_cost"]) == round(result.cost, 3)
    assert sum(float(r["leg_cost"]) for r in rows) == pytest.approx(round(result.cost, 3))
    again = tspq.read(out["geojson"])
    assert list(again.ids) == result.tour and tspq.solve(again).cost == pytest.approx(result.cost)
    assert [
        name.text for name in ElementTree.parse(out["gpx"]).findall(".//{*}wpt/{*}name")
    ] == result.tour
    assert "=1+1" in [text.text for text in ElementTree.parse(out["svg"]).findall(".//{*}text")]
    assert out["png"].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("-o", "a.gpx", "needs latitudes"),
        ("--plot", "a.doc", "cannot tell"),
        ("--plot", "no/a.png", "cannot write"),
    ],
)
def test_an_impossible_output_is_refused_before_solving(command, write, flag, name, message):
    path = write("x,y\n0,0\n1,1\n")
    reply = command("solve", path, flag, path.parent / name)
    assert (reply.status, reply.out) == (2, "") and message in reply.err


@pytest.mark.parametrize(
    "content",
    ["x,y\n1,1\n", "0,1,\n1,0,\n,,0\n", "0,3,4\n3,0,5\n4,5,0\n", "from,to,cost\na,b,1\nb,c,2\n"],
)
def test_anything_can_be_drawn(command, write, content):
    path = write(content)
    assert (
        command(
            "solve", path, "--plot", path.with_suffix(".svg"), "--plot", path.with_suffix(".html")
        ).status
        < 2
    )
    assert (
        "nan" not in path.with_suffix(".svg").read_text().lower()
        and path.with_suffix(".html").exists()
    )


def test_latitude_sets_the_aspect():
    from matplotlib.figure import Figure

    instance = tspq.Instance.from_points([(59, 0), (61, 0), (60, 4)], distance="haversine")
    assert tspq.plot(
        tspq.solve(instance), instance, Figure().subplots()
    ).get_aspect() == pytest.approx(2)


def test_the_report_in_a_browser(command, stops):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no chromium on the PATH")
    command("solve", stops, "--strategy", "resolve", "--plot", report := stops.with_name("r.html"))
    with sync_playwright() as driver:
        page, trouble = driver.chromium.launch(executable_path=chromium).new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on(
            "request", lambda request: request.url == report.as_uri() or trouble.append(request.url)
        )
        page.goto(report.as_uri())
        assert sorted(page.locator("#order li").all_text_contents()) == sorted(NAMES)
        assert (
            "final route" in page.text_content("#caption")
            and page.locator("#curve path").count() == 3
        )
        page.locator("#round").press("Home")
        assert "2 subtours" in page.text_content("#caption")
        assert (
            len({path.get_attribute("stroke") for path in page.locator("#route path").all()}) == 2
        )
        assert not trouble and not page.locator("img").count()


def test_one_failing_backend_does_not_lose_the_others(command, tmp_path):
    backends = [part for name in ("highs", "qpu", "sa") for part in ("--backend", name)]
    more = "--first", 8, "--option", "sa:rounds=80", "--seed", 1, "--plot", tmp_path / "c.png"
    reply = command("compare", CAPITALS, *backends, *more, "-o", tmp_path / "c.json")
    runs = json.loads((tmp_path / "c.json").read_text())["results"]
    assert [(run["status"], run.get("gap")) for run in runs] == [
        ("optimal", 0),
        ("failed", None),
        ("feasible", 0),
    ]
    assert (
        reply.status == 0
        and "qpu: there is no D-Wave API token" in reply.out
        and (tmp_path / "c.png").exists()
    )


def test_a_newer_result_is_refused():
    content = tspq.solve(tspq.Instance.from_points([(0, 0), (0, 1)])).to_dict()
    with pytest.raises(tspq.InputError, match="upgrade tspq"):
        tspq.Result.from_dict(content | {"format": 2})


@pytest.mark.parametrize("bound", [90, 110], ids=["minimised", "maximised"])
def test_the_live_gap_holds_in_either_sense(bound):
    assert "gap 10.000%" in progress_line(Progress("tree", 100, bound), 1.0)


def test_the_page_of_a_network_has_the_cost_of_each_leg(command, write):
    edges = write("from,to,cost\nhub,a,1\nhub,b,2\nhub,c,9\n")
    result = command(
        "solve", edges, "--required", "a,b", "--json", "-o", page := write("", "n.html")
    )
    assert result.json["legs"] == [3, 3]
    assert '"legs":[["3","3"]]' in page.read_text("utf-8").replace(" ", "")
