"""Each model answers from the command. This also runs on the oldest libraries, and on Windows."""

import subprocess

import pytest

from solvers.catalogue import MODELS
from tests.command_line import answer, rows_of, run, write_rows, write_town
from tests.serving import COMMAND

SOURCES = {
    "freeway": "demo-freeway --cell-length 1000",
    "reader-subroutes": "sioux-falls --target 25;28",
}


@pytest.mark.smoke
@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_it_finds_a_layout_and_writes_it(name, tmp_path):
    model = MODELS[name]
    limit = "--max-sensors 4" if model.budgeted and not model.own_front else ""
    study = tmp_path / "study.sensorplan"
    question = f"solve {SOURCES.get(name, 'nguyen-dupuis')} --model {name} {limit} --time-limit 3"

    found = answer(question, "-o", study)

    assert found["status"] in ("optimal", "feasible") and found["sensors"]
    run("export", study, "-o", tmp_path / "report.html", "-o", tmp_path / "layout.csv")
    assert len(rows_of(tmp_path / "layout.csv")) == len(found["sensors"])


@pytest.mark.smoke
@pytest.mark.slow
def test_paths_and_names_in_any_script_reach_the_files_and_a_pipe(tmp_path):
    folder = tmp_path / "Łódź 交通 (2026) & co"
    folder.mkdir()
    town = write_town(folder / "miasto żółte", names=("Żółkiewskiego 通り",))
    outputs = [
        folder / f"układ.{kind}" for kind in ("gpkg", "geojson", "xlsx", "csv", "sensorplan")
    ]
    arguments = ["solve", town, "--model", "screen-line", *(f"-o{path}" for path in outputs)]

    done = subprocess.run([*COMMAND, *arguments], capture_output=True, check=True)

    assert "układ.gpkg" in done.stderr.decode()
    assert rows_of(outputs[3])[0]["street"] == "Żółkiewskiego 通り"
    for layout in outputs[:4]:
        assert answer("evaluate", outputs[4], "--layout", layout)["metrics"]["routes_seen"] == 3


@pytest.mark.parametrize("name", ["od-cover", "od-estimation", "reader-readings"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_vanishingly_few_trips_are_none(name, tmp_path):
    town = write_town(tmp_path / "town")
    question = f"solve --model {name} --max-sensors 2 --time-limit 1"

    def with_trips(*volumes):
        rows = zip(("ad", "dc"), volumes, strict=True)
        trips = [{"o": pair[0], "d": pair[1], "volume": volume} for pair, volume in rows]
        write_rows(town / "demand.csv", trips)
        return town

    assert answer(question, with_trips("1e-320", "40"))["metrics"]["routes"] == 1
    assert "holds no trips" in run(question, with_trips("1e-320", "1e-200"), status=2).err


@pytest.mark.parametrize("model", ["od-cover", "flow-capture", "reader-cover"])
def test_a_vanishing_price_is_no_fault(model, tmp_path):
    prices = "--cost counter=1e-320 --cost reader=1e-320 --budget 1e-318"
    assert answer(f"solve --model {model} {prices}", write_town(tmp_path / "town"))["sensors"]
