import inspect
import subprocess
import sys
from pathlib import Path
from typing import Any

import geopandas
import networkx
import numpy as np
import pandas
import pytest
import shapely

import sensorplan
from sensorplan import InputError, Study
from sensorplan.api.arguments import PLANNING, READING
from sensorplan.files.study_file import read_study_file
from sensorplan.study.study import FORMAT_VERSION
from sensorplan_cli import options
from tests import command_line
from tests.command_line import answer, links_of, run, write_town
from tests.sensorplan.studies import rewrite_manifest


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_town()


def links(run):
    return list(run.sensors()["link_id"])


def test_the_names_are_few_and_the_options_are_the_commands():
    assert dir(sensorplan) == ["Analysis", "InputError", "Run", "Study", "models"]
    groups = options.QUESTION, options.RULES, options.INPUT, options.EXPORT
    typed = {option.name for group in groups for option in group}
    assert typed - {"fix_file", "forbid_file"} == READING | PLANNING | {"place", "bbox", "run"}


def test_options_of_a_run_do_not_outlast_it(town):
    study = Study.open(town, cost={"counter": 100}, fix="ba")
    assert study.solve("screen-line", fix=["ab"], time_limit=np.int64(20)).cost == 400
    assert study.solve("screen-line").cost == 300
    assert study.solve("screen-line", clear="fix").cost == 200
    assert [each.name for each in study.runs] == ["Run 1", "Run 2", "Run 3"]


@pytest.mark.parametrize(
    "demand",
    [
        pandas.DataFrame({"origin": ["x", "a"], "destination": ["x", "b"], "trips": [0, 7]})[1:],
        pandas.DataFrame([[0, 7], [0, 0]], index=["a", "b"], columns=["a", "b"]),
        pandas.Series([7], pandas.MultiIndex.from_tuples([("a", "b")], names=["o", "d"])),
    ],
    ids=["long", "square", "series"],
)
def test_demand_in_each_shape(town, demand):
    found = Study.open(town, demand=demand).solve("screen-line")
    assert (links(found), found.metrics["net_observed_flow"]) == (["ab"], 7)


def test_existing_sensors_as_ids_a_table_lines_or_points_in_any_crs(town):
    study = Study.open(town)
    point = geopandas.GeoDataFrame(
        {"dir": ["EB"]}, geometry=[shapely.Point(24.915, 60.2)], crs=4326
    )
    for existing in (
        ["bc"],
        pandas.Series(["bc"]),
        pandas.DataFrame({"link_id": ["bc"]}),
        study.links().query("link_id == 'bc'"),
        point.to_crs(3067),
    ):
        found = study.solve("screen-line", existing=existing)
        assert (links(found), found.cost) == (["bc", "dc"], 750)
    far = study.solve("screen-line", existing=point.set_geometry(point.translate(0, 1)))
    assert far.cost == 1500 and any("Left out" in text for text in far.warnings)


def test_a_graph_and_lines_go_out_and_come_back(town):
    study = Study.open(town)
    demand = pandas.read_csv(town / "demand.csv")
    again = Study.from_graph(study.graph(), demand=demand)
    columns = ["from_node_id", "to_node_id", "street", "length_m", "time_min", "geometry"]
    before, after = (each.links().set_index("link_id")[columns] for each in (study, again))
    pandas.testing.assert_frame_equal(before, after, check_like=True)
    assert links(again.solve("screen-line")) == ["bc", "dc"]

    lines = study.links()[:3][["street", "geometry"]].to_crs(3067)
    areas = [shapely.Point(x, 60.2).buffer(0.002) for x in (24.9, 24.93)]
    zones = geopandas.GeoDataFrame({"zone_id": ["west", "east"]}, geometry=areas, crs=4326)
    trips = pandas.DataFrame({"o": ["west"], "d": ["east"], "volume": [9]})
    found = Study.from_lines(lines, zone_polygons=zones, demand=trips).solve("screen-line")
    assert list(found.sensors()["flow"]) == [9]
    assert found.links().crs == found.sensors().crs == "EPSG:4326"


def test_a_graph_with_numbered_nodes_and_no_coordinates():
    square = pandas.DataFrame(np.triu(np.ones((3, 3)), 2))
    found = Study.from_graph(networkx.path_graph(3), demand=square).solve("screen-line")
    assert found.cost == 750 and found.sensors().geometry.isna().all()


def test_a_run_can_be_scored_and_a_point_picked(town):
    study = Study.open(town)
    found = study.solve("flow-capture", max_sensors=2, front=True)
    assert list(found.front()["objective"]) == [160, 200]
    assert links(found.point(1)) == ["bc"]
    assert study.evaluate(found.point(1)).objective == 160
    assert study.solve("screen-line").front().empty


def test_a_freeway():
    study = Study.open("demo-freeway", cell_length=2000)
    found = study.solve("freeway", max_sensors=2, solver="uniform")
    assert study.evaluate(list(found.sensors()["position_m"])).objective == found.objective
    with pytest.raises(InputError, match="corridor"):
        study.links()


def test_saving_serves_the_command_and_loses_nothing(town):
    study = Study.open(town, demand=pandas.read_csv(town / "demand.csv"), existing=["ab"])
    study.save("s.sensorplan")
    study.solve("screen-line", name="All")
    study.save("s.sensorplan")
    assert links_of(answer("solve s.sensorplan --run All")) == ["ab", "bc", "dc"]
    assert links(Study.open("s.sensorplan").runs[0]) == ["ab", "bc", "dc"]

    run("solve s.sensorplan --name Later -o s.sensorplan")
    with pytest.raises(InputError, match="'Later'"):
        study.save("s.sensorplan")
    study.save("s.sensorplan", overwrite=True)
    rewrite_manifest("s.sensorplan", format=FORMAT_VERSION + 1)
    with pytest.raises(InputError, match="newer"):
        study.save("s.sensorplan", overwrite=True)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda s: s.solve("screen-line", max_sensor=1), TypeError, "mean 'max_sensors'"),
        (lambda s: s.solve("screen-line", demand="trips.csv"), TypeError, "where the Study"),
        (lambda s: s.solve("screen-line", cost=900), TypeError, "mapping"),
        (lambda s: s.solve("screen-line", budget=-1), InputError, "budget"),
        (lambda s: s.solve("screen-line", existing="absent.csv"), InputError, "absent.csv"),
        (lambda s: s.solve("screen-line", forbid="dc").sensors(), InputError, "no layout"),
        (lambda s: s.evaluate(["zz"]), InputError, "no link zz"),
        (lambda s: s.evaluate(["ab"]).export("r.pdf"), InputError, "must end in"),
        (lambda s: s.save("study.zip"), InputError, r"\.sensorplan"),
        (lambda s: Study.from_lines(pandas.DataFrame()), InputError, "no geometry"),
        (lambda s: Study.from_graph([1]), TypeError, "NetworkX"),
        (lambda s: Study("sioux-falls"), TypeError, "Study.open"),
    ],
)
def test_mistakes_are_named(town, call, error, words):
    with pytest.raises(error, match=words):
        call(Study.open(town))


def test_it_does_what_the_command_does(tmp_path):
    study, path = Study.open("nguyen-dupuis"), tmp_path / "s.sensorplan"
    few = study.solve("flow-capture", max_sensors=2, name="Few", solver="greedy")
    scanners = study.solve("route-flows", solver="greedy1", name="Scanners")
    study.save(path)

    for analysis, line in (
        (few.failures(0.2), "failures --run Few --rate 0.2"),
        (few.phases([750, 750]), "phases --run Few --budgets 750,750"),
        (study.compare(), "compare"),
    ):
        printed = command_line.answer(line, path)
        assert analysis.table().to_dict("records") == printed["rows"]
        assert analysis.summary[0] == printed["summary"][0]
    assert len(few.sensitivity("solver", ["greedy", "exact"]).table()) == 2
    readings = scanners.equations().table().assign(count=7)
    assert set(scanners.recover(readings).table()["flow"]) == {7}
    assert study.info()["links"] == 38 and len(study.routes()) == 50

    few.export(tmp_path / "report.html")
    assert "Order of installation" in (tmp_path / "report.html").read_text("utf-8")
    study.rename_run("Few", "Two")
    study.delete_run("Scanners")
    study.save(path, overwrite=True)
    (kept,) = read_study_file(path).study.runs
    assert kept.name == "Two" and set(kept.analyses) == {"failures", "phases", "sensitivity"}


def test_every_parameter_is_typed_and_documented():
    assert (Path(sensorplan.__file__).parent / "py.typed").exists()
    for kind in (Study, sensorplan.Run, sensorplan.Analysis):
        for name, method in inspect.getmembers(kind, callable):
            if not name.startswith("_"):
                signature = inspect.signature(method)
                assert signature.return_annotation not in (signature.empty, Any), name
                for parameter in signature.parameters.keys() - {"self"}:
                    assert f"{parameter}:" in method.__doc__, (name, parameter)


@pytest.mark.parametrize("name", ["solvers.py", "networks.py", "solvers/__init__.py"])
def test_a_file_that_hides_a_package_is_named(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("")
    (tmp_path / "plan.py").write_text("from sensorplan import Study")
    done = subprocess.run([sys.executable, tmp_path / "plan.py"], capture_output=True, text=True)
    assert f"{Path(name).parts[0]} hides sensorplan's own package" in done.stderr
