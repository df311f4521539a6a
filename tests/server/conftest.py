import pytest

from dashboard.server.app import create_app
from dashboard.server.managers import LocalManager
from dashboard.server.settings import ServerSettings
from networks.formats.sources import open_source
from sensorplan.study.documents import WholeStudy
from sensorplan.study.plan import Origin
from sensorplan.study.study import StudyRecord
from sensorplan.study.workspace import Workspace
from tests.serving import serving


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workspace")) as running:
        yield running
    assert "ERROR" not in running.log.read_text()


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("SENSORPLAN_HOME", str(tmp_path / "workspace"))
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def first_study(workspace):
    dataset = open_source("sioux-falls")
    key = workspace.store_dataset(dataset)
    return WholeStudy(
        StudyRecord.of(dataset, key, Origin(source="sioux-falls")), {key: dataset}, {}, {}
    )


@pytest.fixture
def make_app(workspace, first_study, tmp_path):
    """The Flask app of a server with these settings, which listens nowhere."""

    def make(**settings):
        site = ServerSettings(workspace, first_study, **settings)
        return create_app(site, LocalManager(tmp_path / "callbacks")).server

    return make
