"""Counts in the command, the API, the study and the report."""

from pathlib import Path

import geopandas
import h5py
import pandas
import pytest

from sensorplan import Study
from tests.command_line import answer, links_of, refusal, rows_of, run

ONE_COUNTER = "solve town --model flow-capture --max-sensors 1"


@pytest.fixture(autouse=True)
def counts():
    """The matrix makes bc the busiest road. The counts make it dc, and are for a day."""
    Path("counts.csv").write_text("link_id,AADT\nab,4000\nbc,6500\ndc,9000\nzz,5\nba,-3\n")


def test_every_model_plans_on_the_fitted_traffic():
    assert links_of(answer(ONE_COUNTER)) == ["bc"]
    found = answer(f"{ONE_COUNTER} --counts counts.csv --fit-prior-error 2")
    assert links_of(found) == ["dc"] and found["objective"] == pytest.approx(9000, rel=0.05)
    assert found["traffic"] == {"trips": "matrix", "counted_sites": 3, "period": "day"}
    assert any("row 5" in text and "does not have" in text for text in found["warnings"])


def test_the_headline_says_what_a_proof_rests_on():
    assert "proven best\n" in run(ONE_COUNTER).out
    fitted = run(f"{ONE_COUNTER} --counts counts.csv").out
    assert "proven best on your matrix fitted to 3 daily counts" in fitted
    Path("town/demand.csv").unlink()
    assert "proven best on assumed traffic\n" in run(ONE_COUNTER).out


def test_counts_are_kept_in_the_study_and_can_be_switched_off():
    first = answer(f"{ONE_COUNTER} --counts counts.csv --fit-prior-error 2 -o s.sensorplan")
    Path("counts.csv").unlink()
    assert answer("solve s.sensorplan")["objective"] == pytest.approx(first["objective"])
    without = answer("solve s.sensorplan --ignore-count counts.csv:4 -o s.sensorplan")
    assert links_of(without) == ["bc"] and without["traffic"]["counted_sites"] == 2
    assert links_of(answer("solve s.sensorplan --clear ignore-count")) == ["dc"]
    unknown = answer("solve s.sensorplan --ignore-count counts.csv:44")
    assert any("counts.csv:44" in text for text in unknown["warnings"])


def test_the_traffic_command_and_the_report_give_the_same_figures():
    found = answer("traffic town --counts counts.csv -o sites.csv")
    rows = found["rows"]
    assert [row["geh"] for row in rows] == sorted((row["geh"] for row in rows), reverse=True)
    off = sum(abs(row["modelled"] - row["counted"]) for row in rows) / 19_500
    assert found["groups"][0]["error_share"] == pytest.approx(off, abs=1e-3)
    assert found["groups"][0]["error_held_out_share"] is None, "three sites are too few"
    assert len(rows_of("sites.csv")) == 3
    run(f"{ONE_COUNTER} --counts counts.csv -o r.html")
    report = Path("r.html").read_text("utf-8")
    assert "The traffic and the counts" in report and found["summary"][0] in report
    assert "--counts counts.csv" in report.replace("</span> <span>", " ")
    assert "(--counts; " in refusal("traffic town")


def test_the_updated_matrix_is_written_as_csv_and_omx_and_read_back():
    update = "estimate town --counts counts.csv --model od-estimation -o"
    total = answer(update, "trips.csv")["trips_after"]
    run(update, "trips.omx")
    for name in ("trips.csv", "trips.omx"):
        assert answer("info town --demand", name)["trips"] == pytest.approx(total)
    with h5py.File("trips.omx") as file:
        assert list(file.attrs["SHAPE"]) == [4, 4] and file.attrs["OMX_VERSION"] == b"0.2"
    tight, loose = (answer(update, "t.csv", "--prior-error", error) for error in ("1%", "2"))
    assert tight["cells_changed_share"] < loose["cells_changed_share"]


def test_an_estimate_says_what_was_assumed_and_left_out():
    with Path("town/demand.csv").open("a") as file:
        file.write("nowhere,a,5000\n")
    assert "unknown zone" in run("estimate town --counts counts.csv").out
    Path("town/demand.csv").unlink()
    assert "No demand was given" in run("estimate town --counts counts.csv").out


def test_an_estimate_is_kept_with_a_run():
    run(f"{ONE_COUNTER} -o s.sensorplan")
    assert "Kept with" in run("estimate s.sensorplan --counts counts.csv -o s.sensorplan").err


def test_the_api_takes_frames_of_counts():
    table = pandas.DataFrame({"link_id": ["ab", "bc"], "AADT": [4000, 6500]})
    point = geopandas.GeoDataFrame(
        {"AADT": [9000], "direction": ["WB"]},
        geometry=geopandas.points_from_xy([24.925], [60.2]),
        crs=4326,
    )
    study = Study.open("town", counts=[table, point])
    assert set(study.traffic().table()["links"]) == {"ab", "bc", "dc"}
    printed = answer("estimate town --counts counts.csv --model od-estimation --prior-error 2")
    for each in (
        study.estimate,
        lambda **more: Study.open("town").estimate([table, point], **more),
    ):
        trips = each(model="od-estimation", prior_error=2).table()["volume"]
        assert list(trips) == pytest.approx([row["volume"] for row in printed["rows"]])


def test_gateways_are_listed_and_edited():
    first = answer("info helsinki")["gateways"][0]
    edit = {first["node_id"]: 123}
    edited = Study.open("helsinki", gateway=edit).gateways().set_index("node_id")["vehicles"]
    assert edited[first["node_id"]] == pytest.approx(123, abs=2)
    removed = answer("info helsinki --gateway", f"{first['node_id']}=0")["gateways"]
    assert first["node_id"] not in [each["node_id"] for each in removed]
