"""Files of a workspace are cut off. What is sound is kept, and a good copy heals the rest."""

import io
import mimetypes

import pytest

from networks.errors import InputError
from networks.formats.sources import open_source
from sensorplan.files.study_file import read_study_file
from sensorplan.jobs.cleanup import DAY_S, clean_up
from sensorplan.study import workspace as workspace_module
from tests.released.test_formats import STUDY
from tests.server.test_cleaning import age


def cut(path):
    path.write_bytes(path.read_bytes()[:50])


@pytest.fixture
def study(workspace):
    return workspace.add(read_study_file(STUDY), "owner")


@pytest.mark.parametrize("name", ["links.csv", "dataset.json"])
@pytest.mark.parametrize("damage", [cut, lambda path: path.unlink()], ids=["cut", "missing"])
def test_a_backup_heals_damaged_data(workspace, study, name, damage):
    damage(workspace.path("data", study.data) / name)
    with pytest.raises(InputError, match="damaged"):
        workspace.whole(study)
    backup = workspace.add(read_study_file(STUDY), "owner")
    assert len(workspace.whole(backup).results) == len(workspace.whole(study).results) == 4


def test_the_original_files_heal_damaged_data(workspace):
    key = workspace.store_dataset(open_source("nguyen-dupuis"))
    cut(workspace.path("data", key) / "links.csv")
    assert workspace.store_dataset(open_source("nguyen-dupuis")) == key
    assert workspace.dataset(key).network.link_count == 38


@pytest.mark.parametrize("position", [0, -1])
def test_a_cut_result_costs_only_its_run(workspace, study, make_app, tmp_path, position):
    lost = study.runs[position]
    cut(workspace.path("studies", study.id) / f"{lost.id}.json")
    client = make_app().test_client()

    state = client.post("/api/session", json={"study": study.id}).json

    assert state["study"] == study.id
    assert f"The run '{lost.name}' was damaged" in state["notice"]["text"]
    saved = tmp_path / "saved.sensorplan"
    saved.write_bytes(client.get(f"/api/studies/{study.id}/files/sensorplan").data)
    kept = read_study_file(saved).study
    assert [run.id for run in kept.runs] == [run.id for run in study.runs if run != lost]
    assert kept.shown_run is not None


def test_a_cut_analysis_costs_not_even_its_run(workspace, study):
    cut(workspace.path("studies", study.id) / f"{study.runs[0].analyses['failures']}.json")
    mended = workspace.mended(study.id)
    assert len(workspace.whole(mended).results) == 4 and "failures" not in mended.runs[0].analyses
    assert "The failures table of 'Ring, Ångström' was damaged" in mended.local.notice.text


def test_a_cut_study_falls_back_to_its_previous_state(workspace, study):
    for name in ("Before", "Last"):
        last = workspace.update(study.id, lambda each, name=name: each.with_fields(name=name))
    cut(workspace.path("studies", study.id) / "study.json")
    age(workspace.folder, 2 * DAY_S)
    clean_up(workspace)

    (listed,) = workspace.studies("owner")

    assert listed.name == "Before" and len(workspace.whole(listed).results) == 4
    assert listed.local.notice.text == workspace_module.FELL_BACK
    assert listed.local.revision > last.local.revision, "or an open page would ignore it"
    workspace.update(study.id, lambda each: each.locally(notice=None))
    assert workspace.study(study.id).local.notice is None
    workspace.delete(study.id)
    assert workspace.studies() == []


def test_a_study_of_a_later_format_does_not_fall_back(workspace, study):
    (workspace.path("studies", study.id) / "study.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer sensorplan"):
        workspace.study(study.id)


def test_scripts_are_served_as_scripts_whatever_the_registry_says(make_app):
    for suffix in (".js", ".mjs", ".css"):
        mimetypes.add_type("text/plain", suffix)
    client = make_app().test_client()
    types = [
        client.get(f"/assets/{name}").mimetype for name in ("hooks.js", "start.mjs", "app.css")
    ]
    assert types == ["text/javascript", "text/javascript", "text/css"]


def test_an_upload_named_like_a_windows_device_is_kept(workspace, make_app):
    sent = {"files": (io.BytesIO(b"a,b"), "NUL.csv")}
    upload = make_app().test_client().post("/api/uploads", data=sent).json["upload"]
    assert [file.read_bytes() for file in workspace.path("uploads", upload).iterdir()] == [b"a,b"]
