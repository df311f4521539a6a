"""The command does what the page does with clicks."""

from pathlib import Path

import pytest

from sensorplan import Study
from sensorplan.files.study_file import read_study_file
from sensorplan.study.workspace import Workspace
from tests.command_line import answer, refusal, rows_of, run, write_rows

PLACED = "solve town --freeway speeds.csv --model freeway --max-sensors 2 --place-corridor"


@pytest.fixture(autouse=True)
def speeds():
    rows = [
        {"time_s": 60 * minute, "position_m": metres, "speed_kmh": 90 - minute * (metres > 800)}
        for minute in range(30)
        for metres in (0, 550, 1100, 1650)
    ]
    write_rows("speeds.csv", rows)


@pytest.mark.parametrize(("links", "eastbound"), [("ab,cd", True), ("dc,ba", False)])
def test_a_corridor_is_placed_on_a_network(links, eastbound):
    run(PLACED, links, "-o", "layout.csv")
    first, second = (float(row["longitude"]) for row in rows_of("layout.csv"))
    assert min(first, second) > 24.899 and max(first, second) < 24.931
    assert (first < second) == eastbound
    study = Study.open("town", freeway="speeds.csv", place_corridor=links.split(","))
    assert list(study.solve("freeway", max_sensors=2).sensors().geometry.x) == [first, second]


def test_a_corridor_that_cannot_be_placed():
    assert "There is no link zz" in refusal(PLACED, "ab,zz")
    assert "(--freeway; " in refusal("info town --place-corridor ab,cd")


def test_a_study_is_named():
    run("solve town --model od-cover -o s.sensorplan")
    run("runs s.sensorplan --title", "High Street")
    assert answer("runs s.sensorplan")["name"] == "High Street"


def test_a_study_is_deleted_from_the_workspace(monkeypatch):
    monkeypatch.setenv("SENSORPLAN_HOME", str(Path("home").resolve()))
    run("solve town --model od-cover -o s.sensorplan")
    study = Workspace(Path("home")).add(read_study_file(Path("s.sensorplan")), "someone")
    assert len(answer("studies")["studies"]) == 1
    assert answer("studies --delete", study.id)["studies"] == []
