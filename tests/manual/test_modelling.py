"""What the modeller's pages claim in their prose. `test_pages` follows their examples."""

import re

import pyomo.environ as pyo
import pytest

import tspq
from tests.manual.blocks import ROOT, example
from tests.truth import CAPITALS


@pytest.fixture
def circles():
    exec(example("lazy.md", "python"), names := {})
    return names["build"]()


def test_the_reference_names_the_whole_public_interface():
    code = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/python.md").read_text("utf-8")))
    named = set(re.findall(r"\w+", code))
    assert {*tspq.__all__, *tspq.formulations.__all__} - named == set()


def test_a_cut_written_with_values_makes_the_model_infeasible(circles):
    def mistaken(model):
        yield sum(link.value for link in model.drop.values()) >= 1

    outcome = tspq.solve_model(circles, separate=mistaken)
    assert outcome.status == "infeasible" and "yielded False" in outcome.warnings[0]


def test_a_candidate_that_meets_its_cut_is_accepted(circles):
    def mistaken(model):
        yield sum(model.drop.values()) >= 0

    assert tspq.solve_model(circles, separate=mistaken).objective == 0


def test_the_errors_among_the_common_mistakes_are_quoted_as_they_are_raised(circles):
    link, page = ("api", "auth"), (ROOT / "docs/lazy.md").read_text("utf-8")
    mistakes = {
        "a separator must yield constraints": lambda m: [pyo.Constraint(expr=m.drop[link] >= 1)],
        "which is not part of the model": lambda _: [circles.drop[link] >= 1],
    }
    for quoted, mistaken in mistakes.items():
        assert quoted in page
        with pytest.raises(tspq.InputError, match=quoted):
            tspq.solve_model(circles.clone(), separate=mistaken)


@pytest.mark.parametrize(
    ("formulation", "holds"),
    [
        ("dfj", lambda tour: "Berlin" in (tour[1], tour[-1])),
        ("dfj_directed", lambda tour: tour[-1] == "Berlin"),
        ("mtz", lambda tour: tour.index("Bern") < tour.index("Athens")),
        ("position", lambda tour: tour[3] == "Bern"),
    ],
)
def test_the_side_constraints_in_the_table_mean_what_it_says(formulation, holds):
    page = (ROOT / "docs/blocks.md").read_text("utf-8")
    stated = re.search(rf"\| `{formulation}` \| `([^`]+)`", page)[1]
    model = getattr(tspq.formulations, formulation)(tspq.read(CAPITALS, first=6))
    model.mine = pyo.Constraint(expr=eval(stated, dict(model.component_map(pyo.Var))))
    tspq.solve_model(model)
    assert holds(tspq.formulations.tour(model))
