"""What was written for a release, and what it stored, still works."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from dash.background_callback.managers import BaseBackgroundCallbackManager

from dashboard.server.job_callback import run_job
from sensorplan.runs.evaluation import evaluate_layout
from sensorplan.study.workspace import Workspace
from tests.server.client import User
from tests.serving import serving

HERE = Path(__file__).parent
pytestmark = pytest.mark.slow


def test_a_script_for_the_first_release(tmp_path):
    with serving(tmp_path / "workspace") as server:
        command = [sys.executable, HERE / "script_of_0_1.py", server.url]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def workspace(tmp_path):
    with zipfile.ZipFile(HERE / "saved" / "format-1-workspace.zip") as saved:
        saved.extractall(tmp_path / "workspace")
    return Workspace(tmp_path / "workspace")


def test_every_run_of_a_released_workspace_scores_the_same(workspace):
    studies = {study.name: workspace.whole(study) for study in workspace.studies()}
    assert {name: len(whole.results) for name, whole in studies.items()} == {
        "Ring road": 1,
        "Helsinki centre": 2,
    }
    for whole in studies.values():
        for run in whole.study.runs:
            dataset, saved = whole.datasets[run.data], whole.results[run.id]
            again = evaluate_layout(dataset, run.plan, saved.sensors)
            assert again.objective == pytest.approx(saved.objective)
            assert {key: again.metrics[key] for key in saved.metrics} == pytest.approx(
                saved.metrics
            )
            assert workspace.store_dataset(dataset) == run.data, "so a backup can still heal it"


def test_a_released_workspace_is_served_edited_and_run(workspace):
    (study,) = (each for each in workspace.studies() if each.name == "Helsinki centre")
    with serving(workspace.folder) as server:
        user = User(server, study.id)
        assert (user.id, user.wait()) == (study.id, "")
        assert user.call("GET", f"api/studies/{user.id}/map/network")["fromOsm"]
        assert len(user.study.plan.rules.forbidden) == 2
        user.send("undo")
        user.start()
        assert user.wait() == "" and not user.study.plan.rules.forbidden
        assert len(workspace.whole(user.study).results) == 3


def test_workers_of_the_first_release_know_the_task():
    """Dash names its Celery task after the callback's source text."""
    assert BaseBackgroundCallbackManager.hash_function(run_job).startswith("4c34373c9f1faa46")
