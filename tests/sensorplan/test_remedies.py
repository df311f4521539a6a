import ast
import re
from pathlib import Path

import pytest

from networks.messages import Message, Remedy
from sensorplan import InputError, Study
from sensorplan.files.study_file import read_study_file
from sensorplan.presentation.remedies import with_controls, with_flags, with_keywords
from tests.command_line import answer, run

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("remedy", "flag", "keyword", "control"),
    [
        (Remedy("max_routes", 1), "--max-routes 1", "max_routes=1", "“Routes a pair”: 1"),
        (Remedy("length_unit"), "--length-unit", "length_unit=", "“Length unit”"),
        (Remedy("all_paths", False), "leave out --all-paths", "leave out all_paths=", "untick “"),
        (Remedy("partial", True), "--partial", "partial=True", "tick “Serve the rest"),
        (Remedy("model", "od-cover"), "--model od-cover", "model='od-cover'", "“Question”: See"),
    ],
)
def test_each_front_end_words_a_remedy_its_own_way(remedy, flag, keyword, control):
    message = Message("Try again.", remedy)
    assert with_flags(message) == f"Try again ({flag})."
    assert with_keywords(message) == f"Try again ({keyword})."
    assert with_controls(message).startswith(f"Try again ({control}")


def test_a_users_text_is_never_taken_for_a_remedy():
    text = "There is no link a--budget in --demand-share.csv."
    assert with_controls(text) == with_keywords(text) == text


def test_remedies_survive_saving_and_the_report_has_no_flags(tmp_path):
    study, report = tmp_path / "s.sensorplan", tmp_path / "r.html"
    found = answer("solve sioux-falls --model screen-line --forbid 39 -o", study, status=3)
    assert found["message"].endswith("(--partial).")
    (result,) = read_study_file(study).results.values()
    assert result.message.remedies == (Remedy("partial", True),)
    assert Study.open(study).runs[0].message.endswith("(partial=True).")
    run("export", study, "-o", report)
    prose = re.sub(r"(?s)<(script|style|pre|code)\b.*?</\1>", "", report.read_text("utf-8"))
    assert "cover the rest" in prose and not re.search(r"--[a-z]{3}", prose)


def test_the_api_names_keywords():
    with pytest.raises(InputError, match="leave out front="):
        Study.open("nguyen-dupuis").solve("screen-line", front=True)


def test_nothing_below_the_front_ends_names_a_flag():
    flagged = [
        (file.name, node.value)
        for package in ("networks", "solvers", "sensorplan")
        for file in (ROOT / package).rglob("*.py")
        if file.stem not in ("remedies", "repeat_command")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"(^|[ (])--[a-z]{2}", str(node.value))
    ]
    assert flagged == []
