import subprocess
import sys
from pathlib import Path

import pytest

from sensorplan_cli import COMMANDS
from solvers.catalogue import MODELS
from tests.command_line import answer, links_of, refusal, rows_of, run, write_town


def test_sioux_falls_needs_45_sensors():
    found = answer("solve sioux-falls --model screen-line")
    assert (found["model"], found["solver"], found["status"]) == ("screen-line", "auto", "optimal")
    assert found["objective"] == found["bound"] == found["cost"] == 33_750
    assert len(found["sensors"]) == 45 and found["front"] == []
    assert (found["metrics"]["pairs"], found["metrics"]["routes"]) == (176, 620)
    assert not any("price" in text for text in found["warnings"])
    assert any("$750" in text for text in found["assumptions"])


def test_the_answer_in_words():
    done = run("solve town --model screen-line --fix ab")
    assert "3 sensors · $2,250 · 100% of routes seen · proven best" in done.out
    assert "2 new counters on links bc and dc\n1 fixed counter on link ab" in done.out


def test_prices_and_rules():
    Path("costs.csv").write_text("link_id,cost\ndc,10\n")
    Path("today.csv").write_text("link_id\nbc\n")
    line = "solve town --model screen-line --cost counter=900"
    assert answer(line)["cost"] == 1800
    assert answer(line, "--link-costs", "costs.csv")["cost"] == 910
    assert answer(line, "--class-cost", "residential=50")["cost"] == 100
    assert answer(line, "--add-type", "tube=20:count", "--type", "tube")["cost"] == 40
    found = answer("solve town --model flow-capture --max-sensors 1 --existing today.csv")
    assert [(s["link"], s["status"]) for s in found["sensors"]] == [
        ("bc", "existing"),
        ("dc", "new"),
    ]


def test_an_infeasible_answer_exits_with_3_and_writes_no_layout():
    done = run("solve town --model screen-line --forbid dc -o layout.csv --json", status=3)
    found = done.json
    assert (found["status"], found["cost"], found["sensors"]) == ("infeasible", None, [])
    assert "dc" in found["message"] and "--partial" in found["message"]
    assert "Did not write layout.csv" in done.err and not Path("layout.csv").exists()
    assert links_of(answer("solve town --model screen-line --forbid dc --partial")) == ["bc"]


def test_a_front():
    found = answer("solve town --model flow-capture --max-sensors 2 --front")
    assert [(point["cost"], point["objective"]) for point in found["front"]] == [
        (750, 160),
        (1500, 200),
    ]


def test_evaluate_answers_every_question_in_strict_json():
    Path("layout.csv").write_text("link_id\nab\n")
    found = answer("evaluate town --layout layout.csv")
    assert (found["status"], found["cost"]) == ("scored", 750)
    assert found["metrics"]["net_observed_flow"] == 100
    assert found["metrics"]["mpre_upper"] is None
    asked = {question["model"] for question in found["questions"]}
    assert {"screen-line", "od-estimation"} <= asked and "reader-cover" not in asked
    Path("layout.csv").write_text("link_id,type\nab,counter\n")
    assert "can identify" in refusal("evaluate town --layout layout.csv --model route-flows")


def test_points_far_from_a_road_are_reported():
    Path("today.csv").write_text("lon,lat,direction\n24.915,60.2,EB\n24.915,60.3,EB\n")
    found = answer("evaluate town --existing today.csv")
    assert (links_of(found), found["cost"]) == (["bc"], 0)
    assert any("Left out of today.csv: 1 point" in text for text in found["warnings"])


def test_info_routes_and_models():
    found = answer("info town")
    counts = [found[name] for name in ("nodes", "links", "connectors", "zones", "pairs", "trips")]
    assert counts == [4, 6, 0, 4, 3, 200]
    assert "Length (m): 14,000" in run("info demo-freeway").out
    run("routes town -o routes.csv")
    assert {row["link_sequence"] for row in rows_of("routes.csv")} == {"ab;bc;cd", "bc", "dc"}
    assert links_of(answer("solve routes.csv --model screen-line")) == ["bc", "dc"]
    assert [entry["name"] for entry in answer("models")["models"]] == list(MODELS)
    assert "Buys: scanner" in run("models").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve town", "--model"),
        ("solve --model screen-line", "Give one source"),
        ("solve nowhere --model screen-line", "no file, folder or bundled network 'nowhere'"),
        ("solve town --model best", "no model 'best'"),
        ("solve town --model freeway", "needs a freeway"),
        ("solve town --model screen-line --solver magic", "no solver 'magic'"),
        ("solve town --model screen-line --fix zz", "no link zz"),
        ("solve town --model screen-line --fix ab --forbid ab", "both fixed and forbidden"),
        ("solve town --model screen-line --cost counter=-5", "price of a counter cannot be -5"),
        ("solve town --model screen-line --cost counter", "NAME=PRICE"),
        ("solve town --model screen-line --cost radar=5", "no sensor type 'radar'"),
        ("solve town --model screen-line --add-type radar=5:fly", "cannot be 'fly'"),
        ("solve town --model screen-line --type reader", "cannot count"),
        ("solve town --model screen-line --budget nan", "budget"),
        ("solve town --model screen-line --time-limit 0", "Time limit"),
        ("solve town --model screen-line --min-span 0.2", "not a setting of screen-line"),
        ("solve town --model screen-line --front", "no trade-off"),
        ("solve town --model screen-line --clear all", "cannot be cleared"),
        ("solve town --model screen-line --drive-on up", "right or left"),
        ("solve town --model screen-line -o layout.pdf", "no kind of file"),
        ("solve town --model screen-line -o absent/layout.csv", "folder does not exist"),
        ("solve town --model screen-line --run 1", "saved study"),
        ("solve --bbox 1,2,3 --model screen-line", "four numbers"),
        ("solve town --bugdet 4", "--budget"),
        ("evaluate town", "--layout"),
        ("evaluate town --layout absent.csv", "absent.csv"),
        ("routes town -o routes.xlsx", ".csv"),
        ("routes demo-freeway -o routes.csv", "no routes"),
        ("sovle", "Did you mean solve"),
        ("city.osm", "sensorplan serve city.osm"),
    ],
)
def test_bad_options_are_named(line, words):
    assert words in refusal(line)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("net.tntp", b"", "empty"),
        ("link.csv", b"link_id,from_node_id,to_node_id\n1,1,2\n2,2", "link.csv"),
        ("roads.geojson", b'{"type": "FeatureCollection", "features": [{"type', "roads.geojson"),
        ("photo.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "photo.csv"),
        ("plan.sensorplan", b"", "plan.sensorplan"),
    ],
)
def test_empty_cut_off_and_wrong_files_are_named(name, content, words):
    Path(name).write_bytes(content)
    assert words in refusal("solve --model screen-line", name)


@pytest.mark.parametrize(
    "line",
    [
        "solve town --model screen-line -o town/link.csv",
        "solve town/link.csv --model screen-line -o town/demand.csv",
        "routes town -o town/demand.csv",
        "evaluate town --layout mine.csv -o ./mine.csv",
        "failures town --layout mine.csv -o mine.csv",
        "solve town --model screen-line --existing mine.csv -o mine.csv",
    ],
)
def test_no_input_is_written_over(line):
    Path("mine.csv").write_text("link_id\nab\n")
    before = {path: path.read_bytes() for path in Path().rglob("*.csv")}
    assert "one of the inputs" in refusal(line)
    assert before == {path: path.read_bytes() for path in before}


def test_a_name_cannot_drive_the_terminal():
    write_town("other", names=("Main\x1b[2J Street",))
    assert "\x1b" not in run("failures other --fix ab").out
    assert "\x1b" not in refusal("solve other --model", "\x1b[2J")


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name):
    assert name in run("--help").out
    assert run(f"{name} --help").out.startswith(f"Usage: sensorplan {name}")


def test_help_imports_nothing_heavy():
    code = (
        "import atexit, sys, sensorplan; from sensorplan_cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main(['--help'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "pydantic", "typer", "rich", "dash"} & set(
        done.stdout.split("\n")[-2].split()
    )
    assert run("--version").out.startswith("sensorplan ")
