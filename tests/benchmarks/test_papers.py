"""The papers' suites take minutes to hours, or cost money, so mostly their plans are checked."""

import math
import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import tspq
from benchmarks.papers import PAPERS, arc_filtering, steiner, steiner_graphs, unbalanced
from benchmarks.papers.exhibit import Exhibit, Panel, Series, Verdict
from benchmarks.papers.lab import PAID, REPEATS, Lab
from benchmarks.papers.qaoa import data
from benchmarks.papers.qaoa.depth import Saturation
from benchmarks.papers.report import write_report
from benchmarks.papers.runs import Runs
from tspq.bench.stand_ins import STAND_INS
from tspq.bench.work import choices_of
from tspq.errors import InputError
from tspq.instances.generators import generate
from tspq.routing.clusters.solve import take_cluster_options
from tspq.routing.describe import describe
from tspq.routing.plan import Choices, make_plan
from tspq.routing.request import request

ROOT = Path(__file__).parents[2]


class Planner(Lab):
    """Takes each method's options as a solve would, and runs nothing."""

    def run(self, name, paired=False, **content):
        suite, _ = self.suite(name, content, paired)
        self.jobs += suite.jobs
        for job in {job.method["label"]: job for job in suite.jobs}.values():
            choices = choices_of(job)
            if "required" in job.instance:
                describe(request(generate("steiner", 4, 0)), choices)
            else:
                make_plan(request(generate("points", 5, 0)), take_cluster_options(choices)[0])
            if job.method.get("backend", "highs") != "highs" and "task" not in job.method:
                seeds = {each.seed for each in suite.jobs if each.method == job.method}
                assert len(seeds) >= REPEATS
        return Runs(name, [])


@pytest.fixture
def plan(monkeypatch, tmp_path):
    for name in (
        "tsplib/berlin52.tsp",
        *(f"miplib/{k}.mps.gz" for k in ("p0033", "lseu", "p0201")),
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    monkeypatch.setenv("TSPQ_DATA", str(tmp_path))
    monkeypatch.setattr(steiner_graphs, "qubits", lambda nodes, reduce: 1)
    monkeypatch.setattr(unbalanced, "case", lambda n: unbalanced.Case([[0, n]], [], 1.0))
    times = np.random.default_rng(0).uniform(size=(data.STOPS, data.STOPS))
    monkeypatch.setattr(data, "driving_times", lambda: times)
    monkeypatch.setattr("tspq.backends.dwave.embedded.Embedded.outline", lambda *_: {})  # slow

    def plan(paper, full=False, dwave=False):
        lab = Planner(tmp_path, full, dwave, 1, None)
        lab.jobs = []
        PAPERS[paper].reproduce(lab)
        return lab.jobs

    return plan


@pytest.mark.parametrize("dwave", [False, True], ids=["local", "dwave"])
@pytest.mark.parametrize("full", [False, True], ids=["quick", "full"])
@pytest.mark.parametrize("paper", PAPERS)
def test_each_mode_is_accepted_and_pays_only_if_told_to(plan, paper, full, dwave):
    backends = {job.method.get("backend") for job in plan(paper, full, dwave)}
    assert bool(backends & set(PAID)) == (dwave and paper not in ("qaoa", "encodings"))


def test_the_cutting_plane_tables_use_the_papers_methods(plan):
    methods = [job.method for job in plan("cutting-planes")]
    hybrid = [method for method in methods if method.get("backend") == "cqm-sa"]
    assert {(each["strategy"], each.get("within")) for each in hybrid} == {("resolve", None)}
    on_qpu = [method for method in methods if method.get("backend") == "qpu-sim"]
    assert {m["options"]["rounds"] for m in on_qpu if m["formulation"] == "dfj-full"} == {1}


def test_the_encodings_get_equal_samples_on_the_papers_topology(plan):
    options = [j.method["options"] for j in plan("unbalanced") if j.method["backend"] == "qpu-sim"]
    assert {(own["reads"], own["rounds"], own["topology"]) for own in options} == {
        (200, 1, "pegasus")
    }


def test_the_category_rule_labels_every_node(tmp_path):
    spec = data.path(Lab(tmp_path, False, False, 1, None), "synthetic", "categories", 5, 0)
    assert sorted(spec["rules"]["categories"].values()) == list("AAABB")


def test_an_edit_to_the_code_fails_a_reproduction_that_had_passed(tmp_path):
    """It needs the published instance."""
    if not Path(os.environ.get("TSPQ_DATA", ""), "tsplib/berlin52.tsp").exists():
        pytest.skip("needs TSPQ_DATA")
    for package in ("tspq", "benchmarks"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?"))
    program = (
        "from pathlib import Path\nfrom benchmarks.papers import Lab, arc_filtering\n"
        "arc_filtering._sizes(lab := Lab(Path('out'), False, False, 2, None))\n"
        "raise SystemExit(bool(lab.faults))"
    )
    environment = os.environ | {"TSPQ_DATA": os.path.abspath(os.environ["TSPQ_DATA"])}

    def reproduce():
        command = [sys.executable, "-c", program]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert (first := reproduce()).returncode == 0 and "92 runs, 0 reused" in first.stderr
    assert (again := reproduce()).returncode == 0 and "92 runs, 92 reused" in again.stderr
    source = (caf := tmp_path / "tspq/reductions/caf.py").read_text()
    assert "math.ceil(n / 2)" in source
    caf.write_text(source.replace("math.ceil(n / 2)", "2"))
    assert (edited := reproduce()).returncode == 1 and "92 runs, 0 reused" in edited.stderr
    assert "falls short" in edited.stdout


@pytest.mark.parametrize("reduce", ["none", "pmra"])
@pytest.mark.parametrize("nodes", [4, 7])
def test_qubits_counted_alone_are_those_of_the_whole_qubo(nodes, reduce):
    choices = Choices(
        "sa", "steiner-time", encoding="slack", reduce=reduce, options={"horizon": "paper"}
    )
    built = describe(request(steiner_graphs.graph(nodes)), choices)
    assert steiner_graphs.qubits(nodes, reduce) == built["qubits"]


def test_graphs_with_the_roots_of_the_published_qubits_have_those_qubits():
    assert [steiner_graphs.qubits(n, "none") for n in (4, 5, 6, 7)] == [156, 414, 697, 1401]


def test_the_stated_subtours_lead_to_the_optimal_tour():
    points, subtours, optimum = unbalanced.case(8)
    assert subtours and optimum == pytest.approx(tspq.solve(tspq.Instance.from_points(points)).cost)


def test_the_saturation_model_recovers_its_own_curve():
    fit = Saturation.fitted([1, 2, 4], [1 - 0.4 * math.exp(-0.3 * p) for p in (1, 2, 4)])
    assert fit == pytest.approx((0.4, 0.3)) and fit.critical_depth([1], [0.7]) == 7
    assert fit.critical_depth([1, 2], [0.7, 0.96]) == 2
    assert Saturation(0.4, -0.1).critical_depth([1], [0.7]) is None


@pytest.mark.parametrize("name", ["cqm-sa", "qubo-highs", "anneal-tabu"])
def test_each_stand_in_solves_a_small_tour(name):
    instance, encoding = generate("points", 6, 1), None if name == "cqm-sa" else "slack"
    options = {"call_seconds": 1, "rounds": 1} if name == "anneal-tabu" else {"call_seconds": 60}
    result = tspq.solve(instance, STAND_INS[name], encoding=encoding, seed=1, options=options)
    assert (result.backend, result.status) == (name, "feasible")
    assert result.cost == pytest.approx(tspq.solve(instance).cost)
    if encoding:  # a tour breaks no row, so its energy is its cost
        assert result.details["lowest_energy"] == pytest.approx(result.cost)


def test_runs_that_timed_out_are_named_so():
    late, none = ({"status": status, "result": None} for status in ("time_limit", "no_solution"))
    none["result"] = {"cost": None}
    assert (Runs("", [late, late]).valid, Runs("", [late, none]).valid) == (
        "2 timed out",
        "0 of 2, 1 timed out",
    )


def test_the_report_is_offline_and_keeps_text_as_text(tmp_path):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            seen.append((tag, dict(attributes)))

    record = {"seed": 1, "started": "2026-01-02T03", "code": "abc"}
    panel = Panel("p", "x", "y", [Series("s", [1, 2], [None, 0.5], [None, 0.1])], "y")
    rows, sources = [{"a": "<script>"}], [Runs("sweep", [record], 1)]
    exhibit = Exhibit("T", "<b>", "found", Verdict.BEATS, "how", rows, sources, [panel])
    write_report(path := tmp_path / "report.html", {"paper": [exhibit]}, full=False)
    seen = []
    Tags().feed(text := path.read_text())
    assert not {"script", "b", "link"} & {tag for tag, _ in seen}
    assert [own["src"][:15] for _, own in seen if "src" in own] == ["data:image/png;"]
    assert "T: beats" in text and "1 of them reused" in text and "by code abc" in text


def test_without_data_it_says_where_to_get_them(monkeypatch, tmp_path):
    monkeypatch.delenv("TSPQ_DATA", raising=False)
    with pytest.raises(InputError, match="TSPLIB95"):
        PAPERS["cutting-planes"].reproduce(Lab(tmp_path, False, False, 1, None))


def test_the_steiner_times_count_a_late_run_as_its_limit():
    records = [{"result": {"seconds": {"total": total}}} for total in (0.5, 37.0)]
    assert steiner._seconds(Runs("", records)) == [0.5, 10]


def steiner_size(**energies):
    """A run for each reduction, which failed if it has no energy. With PMRA it is the faster."""
    records = []
    for reduce, energy in energies.items():
        seconds = 3.02 if reduce == "pmra" else 3.03
        result = {"details": {"lowest_energy": energy}, "seconds": {"total": seconds}}
        records.append(
            {"instance": {}, "method": {"reduce": reduce}, "result": result if energy else None}
        )
    return Runs("", records)


def test_pmra_is_not_said_to_lower_an_energy_that_was_never_sampled():
    sizes = [steiner_size(none=9, pmra=5), steiner_size(none=None, pmra=7)]
    assert steiner._effect_of_pmra(sizes, fixed_time=False) == (
        True,
        "The effect appears: PMRA lowers the energy at 1 of 1 sizes, and the time at 1; "
        "at 1 more, only the reduced model gives a sample.",
    )


def test_pmra_is_not_said_to_save_time_on_a_solver_that_is_given_its_seconds():
    sizes = [steiner_size(none=5, pmra=9), steiner_size(none=9, pmra=5)]
    assert steiner._effect_of_pmra(sizes, fixed_time=True) == (
        False,
        "The effect does not appear: PMRA lowers the energy at 1 of 2 sizes.",
    )


@pytest.mark.parametrize(
    ("whole", "filtered", "narrows"),
    [
        ([43, 30], [11, 19], True),
        ([0.1], [0.2, 0.2], False),
        ([43, 30], [11], False),
        ([], [11], True),
        ([], [], False),
    ],
)
def test_caf_narrows_the_gap_only_with_a_smaller_gap_on_as_many_tours(whole, filtered, narrows):
    assert arc_filtering._narrows_the_gap(whole, filtered) is narrows
