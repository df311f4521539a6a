"""Follows the recipes of docs/architecture.md in a copy of the source, and changes nothing else."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.server.client import User
from tests.serving import COMMAND, serving
from tests.test_doc_examples import blocks_of

ROOT = Path(__file__).parents[1]
COPIED = ("assets", "dashboard", "data", "networks", "sensorplan", "sensorplan_cli", "solvers")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A block that names a file is that file, or is added to its end."""
    copy = tmp_path_factory.mktemp("source")
    shutil.copy(ROOT / "pyproject.toml", copy)
    for folder in COPIED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for _, name, text in blocks_of(ROOT / "docs" / "architecture.md"):
        if name:
            with (copy / name).open("a", encoding="utf-8") as file:
                file.write(text)
    (copy / "town.arcs").write_text("a b 2\nb a 2\nb c 3\nc b 3\n")
    return copy


def test_the_command_reads_the_format_and_answers_the_question(extended):
    line = "solve town.arcs --model long-roads --max-sensors 2 --least-minutes 1 --front --json"
    outputs = ["-o", "report.html", "-o", "study.sensorplan"]
    options = {"cwd": extended, "env": os.environ | {"PYTHONPATH": str(extended)}}

    found = json.loads(subprocess.check_output([*COMMAND, *line.split(), *outputs], **options))

    assert (found["status"], found["objective"]) == ("optimal", 6)
    assert [point["objective"] for point in found["front"]][-2:] == [3, 6]
    assert "Watch the longest roads" in (extended / "report.html").read_text("utf-8")


def test_the_page_offers_the_format_the_question_and_the_panel(extended, tmp_path):
    with serving(tmp_path / "workspace", PYTHONPATH=str(extended), PYTHONSAFEPATH="1") as server:
        user = User(server)
        job = user.start(
            "open", upload=user.upload("town.arcs", (extended / "town.arcs").read_text())
        )
        assert user.wait() == ""
        user = User(server, job.opened)
        user.set("question", "long-roads")
        user.set("params.least_minutes", "2,5")
        user.start()
        assert user.wait() == ""
        assert len(user.call("GET", f"api/studies/{user.id}/map/layout")["sensors"]) == 2
        assert "about" in user.state["tabs"]
        assert "Least minutes" in user.panel("question")
        assert "Runs so far: 1" in user.panel("about")
