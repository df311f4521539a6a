import html
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dashboard.server.mapdata import marks_part
from dashboard.server.view import View
from networks.formats.sources import open_source
from sensorplan.exports.outputs import write_output
from sensorplan.exports.repeat_command import command_for
from sensorplan.exports.report.frames import Frame
from sensorplan.files.study_file import read_study_file, write_study_file
from sensorplan.presentation.map_geometry import drawing_of
from sensorplan.study.workspace import Workspace
from tests.command_line import NASTY, answer, rows_of, run, write_town

pytestmark = pytest.mark.slow
STUDY = Path("town.sensorplan")


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_town()


def body_of(path="report.html"):
    return re.search("<main>(.*)</main>", Path(path).read_text("utf-8"), re.S)[1]


def words_of(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def printed(name):
    line = words_of(re.search(f'<pre id="{name}">(.*?)</pre>', body_of(), re.S)[1])
    return line.removeprefix("sensorplan ")


def test_the_report_says_what_a_council_needs():
    Path("today.csv").write_text("link_id,type\nab,scanner\n")
    run("solve town --model flow-capture --max-sensors 1 --name Cheap -o town.sensorplan")
    run("solve town --model screen-line --existing today.csv -o report.html -o town.sensorplan")
    body = body_of()
    for words in (
        *("3 sensors (1 existing)", "$1,500", "proven best", "High Street", "Cheap"),
        *("New counter (2)", "Existing scanner (1)", "is from Shan et al."),
    ):
        assert words in words_of(body)
    assert len(re.findall("<use [^>]*transform", body)) == 3
    assert "OpenStreetMap" not in body and "trips are assumed" not in body
    outlines = re.findall(r'<path id="s\d" d="([^"]*)"', Path("report.html").read_text("utf-8"))
    assert len(set(outlines)) == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("helsinki --model od-cover --solver greedy", "© OpenStreetMap contributors, openstreet"),
        ("nguyen-dupuis --model route-flows --solver greedy1", "A plain plane"),
        ("routes.csv --model screen-line", "A diagram"),
        ("town --model reader-nodes --max-sensors 2", "New reader (2)"),
        ("demo-freeway --cell-length 2000 --max-sensors 2 --solver uniform", "upstream end"),
    ],
)
def test_each_kind_of_map(line, words):
    run("routes town -o routes.csv")
    found = answer(f"solve {line} -o report.html")
    body = body_of()
    assert words in words_of(body) and "Click" not in body
    height = int(re.search(r'<svg viewBox="0 0 2040 (\d+)"', body)[1])
    spots = np.array(re.findall(r"translate\((\S+) (\S+)\)scale", body), dtype=float)
    assert len(spots) == len(found["sensors"]) and ((spots > 0) & (spots < (2040, height))).all()


def test_a_corridor_with_a_line_and_stations():
    rows = [
        f"S{at},{at * 1000},2024-03-04 08:{minute:02}:00,{100 - 9 * at - minute},24.9{at},60.2"
        for at in range(4)
        for minute in range(0, 60, 5)
    ]
    header = "station,position_m,time,speed_kmh,longitude,latitude"
    Path("speeds.csv").write_text("\n".join([header, *rows, ""]))
    found = answer("solve speeds.csv --max-sensors 2 -o report.html -o layout.csv")
    assert "North is up" in body_of() and "upstream end" in body_of()
    for row in rows_of("layout.csv"):
        assert row["station"] in body_of()
        assert float(row["longitude"]) == pytest.approx(float(f"24.9{row['station'][1]}"))
    assert answer("evaluate speeds.csv --layout layout.csv")["sensors"] == found["sensors"]


def test_a_whole_city_is_drawn_compactly():
    lines = drawing_of(open_source("coquimbo")).lines
    path = Frame.around(lines.xy).path(lines, np.arange(len(lines.starts) - 1))
    assert len(path) < 400_000 and path.count("M") > 10_000


@pytest.mark.parametrize(
    "line",
    [
        "solve sioux-falls --model od-cover --solver meta-raps --iterations 2 --seed 7 "
        "--zones 1,2,10,20 --max-routes 3 --fix 12 --forbid 27,28 --cost counter=812.5",
        "solve town --model flow-capture --objective total --both-directions --budget 99 "
        "--add-type 'loop 2=40:count' --type 'loop 2' --forbid-class primary",
        "solve town --model screen-line --existing today.csv",
        "solve demo-freeway --cell-length 2000 --max-sensors 3 --fix 3000 --solver uniform",
        "evaluate town --layout today.csv",
    ],
)
def test_the_printed_command_gives_the_same_layout(line):
    Path("today.csv").write_text("link_id\nab\n")
    found = answer(f"{line} --name=-first -o report.html -o town.sensorplan")
    assert shlex.split(printed("command")) == shlex.split(line)

    # A run from the page has no typed command, so its settings are spelt out.
    whole = read_study_file(STUDY)
    from_page = whole.study.runs[0].model_copy(update={"command": ""})
    whole = replace(whole, study=whole.study.with_run(from_page).with_fields(name="Town"))
    write_study_file(whole, STUDY)
    write_output(whole, from_page, Path("report.html"))
    assert ("town.sensorplan" in printed("command")) == ("today.csv" in line)
    again = answer(printed("command"))
    assert (again["sensors"], again["objective"]) == (found["sensors"], found["objective"])
    run(printed("export-command"))
    assert len(rows_of("layout.csv")) == len(found["sensors"])


def test_a_picked_point_is_reported_and_can_be_written_again():
    run("solve town --model flow-capture --max-sensors 2 --front -o town.sensorplan")
    run("export town.sensorplan --point 1 -o report.html")
    assert "point 1 of its trade-off" in body_of() and "80% of vehicles" in body_of()
    whole = read_study_file(STUDY)
    assert "--front" in command_for(whole.study, whole.study.runs[0])


def test_in_a_browser_names_stay_text_and_nothing_is_fetched():
    sync_playwright = pytest.importorskip("playwright.sync_api").sync_playwright
    chromium = shutil.which("chromium")
    write_town("streets", names=NASTY)
    for name in NASTY:
        own_type = ["--add-type", f"{name}=5:count", "--type", name, "--name", name]
        run(
            "solve streets --model flow-capture --front --fix ab --max-sensors 3",
            *own_type,
            "-o",
            STUDY,
        )
    run("failures town.sensorplan --run 1 -o town.sensorplan")
    whole = read_study_file(STUDY)
    whole = replace(whole, study=whole.study.with_fields(name=NASTY[1]))
    write_output(whole, whole.study.runs[0], Path("report.html"))

    trouble, requests = [], []
    with sync_playwright() as playwright:
        if not chromium and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("needs Chromium")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", trouble.append)
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("report.html").resolve().as_uri(), timeout=120_000)
        page.wait_for_selector(".plot >> nth=-1 >> .main-svg", timeout=120_000)
        assert page.inner_text("h1") == NASTY[1] and page.locator("img").count() == 0
        assert all(name in page.inner_text("main") for name in NASTY)
        assert NASTY[0][:20] in "".join(page.locator(".plot text").all_text_contents())
        assert page.locator(".js-plotly-plot").count() == page.locator(".plot").count() >= 3
        page.emulate_media(media="print")
        assert page.evaluate("document.querySelector('main').scrollWidth") <= 680
    assert trouble == [] and len(requests) == 1


def test_a_type_of_ones_own_looks_as_it_does_on_the_map(tmp_path):
    study, report = tmp_path / "s.sensorplan", tmp_path / "r.html"
    radar = "--add-type radar=900:count --type radar"
    run(f"solve nguyen-dupuis --model od-cover {radar} -o", study, "-o", report)
    workspace = Workspace(tmp_path)
    view = View(workspace, workspace.add(read_study_file(study), ""))
    looks = marks_part(view, {})["looks"]
    assert f'd="{looks["radar"].outline}" fill="{looks["radar"].colour}"' in report.read_text(
        "utf-8"
    )
    assert looks["radar"] != looks["counter"]
