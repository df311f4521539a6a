import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_outside_the_checkout_with_its_assets_and_data(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    installed = tmp_path / "site-packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        options = {"cwd": tmp_path, "env": environment, "text": True}
        return subprocess.check_output([sys.executable, *arguments], **options)

    def files_in(folder):
        return {path.relative_to(folder) for path in folder.rglob("*")}

    where = "import dashboard as d, networks.folders as f;"
    where += "print(f.shipped_folder(d.__file__, 'assets'))"
    assert Path(python("-c", where).strip()) == installed / "dashboard/assets"
    assert files_in(installed / "dashboard/assets") == files_in(ROOT / "assets")
    assert files_in(installed / "networks/data") == files_in(ROOT / "data")
    packages = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"dashboard", "networks", "sensorplan", "sensorplan_cli", "solvers"}

    solve = ["solve", "sioux-falls", "--model", "link-flows", "-o", "report.html", "--json"]
    assert len(json.loads(python("-m", "dashboard", *solve))["sensors"]) == 66
    assert "66 sensors" in (tmp_path / "report.html").read_text("utf-8")
