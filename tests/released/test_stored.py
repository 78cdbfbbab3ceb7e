"""What users have stored opens, whole. A folder of a format is never written again."""

import json
import shutil
from pathlib import Path

import pytest

import tspq

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))
pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


@pytest.mark.parametrize("name", ["tour.json", "walk.json"])
def test_a_result_loses_nothing(folder, name):
    stored = json.loads((folder / name).read_text())
    loaded = tspq.Result.load(folder / name).to_dict()
    assert {key: loaded[key] for key in stored if key != "format"} | {
        "format": stored["format"]
    } == stored


def test_rules_and_a_result_mean_what_they_did(command, folder):
    stored = json.loads((folder / "tour.json").read_text())
    stops, asked = folder / "stops.csv", ("--rules", folder / "rules.toml", "--json")
    assert command("solve", stops, *asked).json["cost"] == pytest.approx(stored["cost"])
    checked = command("check", stops, folder / "tour.json", *asked).json
    assert (checked["cost"], checked["broken_rules"]) == (pytest.approx(stored["cost"]), [])


def test_a_finished_sweep_is_summarised_and_not_repeated(command, folder, tmp_path):
    records = Path(shutil.copy(folder / "records.jsonl", tmp_path))
    reply = command("bench", folder / "sweep.toml", "-o", tmp_path, "--json").json
    assert records.read_bytes() == (folder / "records.jsonl").read_bytes()
    costs = [json.loads(line)["result"]["cost"] for line in records.read_text().splitlines()]
    assert [row["mean_cost"] for row in reply["summary"]] == costs
