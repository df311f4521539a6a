import shutil
from pathlib import Path

import pytest

from sensorplan.files.study_file import read_study_file, write_study_file
from sensorplan.study.study import FORMAT_VERSION
from tests.command_line import answer, links_of, refusal, rows_of, run
from tests.sensorplan.studies import rewrite_manifest

STUDY = Path("s.sensorplan")


@pytest.fixture(autouse=True)
def study(town):
    run("solve town --model flow-capture --max-sensors 2 --front --name Two -o s.sensorplan")


def names():
    return [each["name"] for each in answer("runs s.sensorplan")["runs"]]


def test_a_study_needs_none_of_its_files_and_keeps_its_settings():
    shutil.rmtree("town")
    assert links_of(answer("solve s.sensorplan")) == ["bc", "dc"]
    assert answer("evaluate s.sensorplan")["objective"] == 200
    run("solve s.sensorplan --model screen-line --fix ab", status=3)
    found = answer("solve s.sensorplan --model screen-line --fix ab --clear max-sensors")
    assert links_of(found) == ["ab", "bc", "dc"]
    assert names() == ["Two"]


def test_runs_are_added_named_restored_compared_and_deleted():
    run("solve s.sensorplan --max-sensors 1 -o s.sensorplan")
    assert "Added Run 3" in run("solve town --model od-cover -o s.sensorplan").err
    assert len(read_study_file(STUDY).datasets) == 1
    run("runs s.sensorplan --rename 2=One")
    assert names() == ["Two", "One", "Run 3"]
    assert "called 'One'" in refusal("solve s.sensorplan --name One -o s.sensorplan")
    assert "called 'One'" in refusal("solve town --model od-cover --name One -o s.sensorplan")
    assert "RUN=NAME" in refusal("runs s.sensorplan --rename One")
    assert answer("compare s.sensorplan --runs Two,One")["differences"]["One"]["shared"] == 1
    run("runs s.sensorplan --restore One --delete 3")
    assert names() == ["Two", "One"]
    assert links_of(answer("solve s.sensorplan")) == ["bc"]
    assert "'Two' and 'One'" in refusal("export s.sensorplan --run Three -o layout.csv")


def test_export_of_a_point_of_the_trade_off():
    run("export s.sensorplan --point 1 -o layout.csv")
    assert [row["link_id"] for row in rows_of("layout.csv")] == ["bc"]
    assert "Give 1 to 2" in refusal("export s.sensorplan --point 3 -o layout.csv")
    assert "-o" in refusal("export s.sensorplan")
    assert "not a study" in refusal("runs layout.csv")


def test_analyses_are_kept_with_their_run():
    run("failures s.sensorplan -o s.sensorplan")
    run("phases s.sensorplan --budgets 750,750 -o s.sensorplan")
    run("failures s.sensorplan --rate 0.5 -o s.sensorplan")
    kept = {each.kind: each for each in read_study_file(STUDY).analyses.values()}
    assert set(kept) == {"failures", "phases"} and kept["failures"].details["rate"] == 0.5
    assert "not the settings of Two" in refusal("failures s.sensorplan --detour 1 -o s.sensorplan")
    assert "not the source" in refusal("failures town --fix ab -o s.sensorplan")


def test_another_study_is_never_written_over():
    before = STUDY.read_bytes()
    assert "another study" in refusal("solve nguyen-dupuis --model screen-line -o s.sensorplan")
    run("solve town --model screen-line -o other.sensorplan")
    assert "would be lost" in refusal("export other.sensorplan -o s.sensorplan")
    assert STUDY.read_bytes() == before


def test_settings_that_were_never_run_survive_an_added_run():
    whole = read_study_file(STUDY)
    plan = whole.study.plan.model_copy(update={"model": "reader-cover"})
    write_study_file(
        type(whole)(**vars(whole) | {"study": whole.study.with_fields(plan=plan)}), STUDY
    )
    run("solve town --model screen-line -o s.sensorplan")
    assert read_study_file(STUDY).study.plan == plan and len(names()) == 2


@pytest.mark.parametrize("harm", ["newer", "damaged"])
def test_a_newer_or_damaged_study_is_refused_and_left_alone(harm):
    if harm == "newer":
        rewrite_manifest(STUDY, format=FORMAT_VERSION + 1, novelty=True)
    else:
        STUDY.write_bytes(STUDY.read_bytes()[:-100])
    before = STUDY.read_bytes()
    for line in (
        "solve town --model screen-line -o s.sensorplan",
        "solve s.sensorplan -o s.sensorplan",
        "runs s.sensorplan --delete 1",
        "export s.sensorplan -o layout.csv",
    ):
        assert harm in refusal(line)
    assert STUDY.read_bytes() == before


def test_bad_input_leaves_the_study_unharmed():
    before = STUDY.read_bytes()
    for options in ("--fix zz", "--fix ab --forbid ab", "--cost counter=-1", "--demand absent.csv"):
        refusal(f"solve s.sensorplan {options} -o s.sensorplan")
    assert STUDY.read_bytes() == before
