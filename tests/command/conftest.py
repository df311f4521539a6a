import pytest

from tests.command_line import write_town


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, with the network `town` in it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SENSORPLAN_DEBUG", "1")
    return write_town()
