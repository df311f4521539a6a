"""The files in saved/ were written by released versions. Never change or remove them."""

import json
from pathlib import Path

import pytest

from sensorplan.files.study_file import read_study_file, write_study_file
from sensorplan.study.study import FORMAT_VERSION
from sensorplan.study.workspace import Workspace
from tests.command_line import answer, rows_of, run
from tests.sensorplan.studies import members_of

SAVED = Path(__file__).parent / "saved"
STUDY = SAVED / "format-1.sensorplan"


def holds_all_of(new, old):
    """A later version may add fields, and must keep every one that there was."""
    if isinstance(old, dict):
        return all(name in new and holds_all_of(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.sensorplan")), ids=lambda path: path.stem)
def test_nothing_is_lost_on_opening(path, tmp_path):
    write_study_file(read_study_file(path), tmp_path / "copy.sensorplan")
    copy = members_of(tmp_path / "copy.sensorplan")
    for name, content in members_of(path).items():
        if name.endswith(".json"):
            migrated = {"format": FORMAT_VERSION} if name == "study.json" else {}
            assert holds_all_of(json.loads(copy[name]), json.loads(content) | migrated), name
        else:
            assert copy[name] == content, name
    run("export", path, "-o", tmp_path / "report.html")
    assert "sensors" in (tmp_path / "report.html").read_text("utf-8")


def test_format_1_keeps_its_runs_rules_and_analyses(tmp_path):
    workspace = Workspace(tmp_path)
    study = workspace.study(workspace.add(read_study_file(STUDY), "someone").id)
    assert [each.name for each in study.runs] == ["Ring, Ångström", "Stretch", "Blocked", "Budget"]
    ring, _, blocked, budget = (workspace.result(study.id, each.id) for each in study.runs)
    assert (ring.status, ring.sensor_count, ring.cost) == ("optimal", 47, 34_650)
    assert blocked.status == "infeasible"
    assert [point.cost for point in budget.front] == [600, 1200, 1800]
    first = study.runs[0]
    assert [place.link for place in first.plan.rules.fixed] == ["2", "7"]
    assert len(workspace.analysis(study.id, first.analyses["failures"]).sheet.rows) == 47


def test_format_1_is_solved_again_to_the_same_answer(tmp_path):
    assert answer("solve", STUDY, "--run", "Ring, Ångström")["cost"] == 34_650
    run("export", STUDY, "--run", "Budget", "-o", tmp_path / "layout.csv")
    types = sorted(row["type"] for row in rows_of(tmp_path / "layout.csv"))
    assert types == ["radar", "radar", "radar", "scanner"]


def test_format_1_keeps_its_assumed_traffic_and_is_saved_as_format_2():
    study = read_study_file(STUDY).study
    plans = (study.plan, *(run.plan for run in study.runs))
    assert study.format == 2 and {plan.routing.assumed_traffic for plan in plans} == {"zones"}


def test_format_2_keeps_its_counts_and_scores_the_same():
    """Its counts are simulated."""
    path = SAVED / "format-2.sensorplan"
    whole = read_study_file(path)
    fitted, refused = (whole.results[run.id] for run in whole.study.runs)
    assert len(whole.datasets[whole.study.data].counts) == 15
    assert whole.study.plan.routing.ignore_count == ("simulated.csv:3",)
    assert refused.message.remedies and fitted.traffic.counted_sites == 14
    again = answer("evaluate", path, "--run", "Fitted")
    assert again["objective"] == pytest.approx(fitted.objective, rel=1e-3)
