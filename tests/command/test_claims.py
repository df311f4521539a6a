"""A claim names its measure, and a rule holds to the road."""

import json
from pathlib import Path

import pytest

from networks.formats.sources import open_source
from networks.snapping import same_street
from sensorplan import InputError, Study
from sensorplan.presentation.place_names import link_name
from tests.command_line import answer, links_of, refusal, rows_of, run, write_town


@pytest.fixture
def stations():
    """Traffic runs towards falling mileposts, so metres and postmiles run opposite ways."""
    rows = (f"{400 + k},{20 - k / 2},{60 * t},{60 - k % 3}" for k in range(7) for t in range(40))
    Path("pems.csv").write_text("station,milepost,time_s,speed_mph\n" + "\n".join(rows))
    return "solve pems.csv --direction falling --max-sensors 1 -o layout.csv"


@pytest.mark.parametrize(
    "sites",
    ["station\n402", "VDS,PM\n402,R19.2", "postmile\n19", "station,position_m\n402,4000"],
)
def test_a_station_list_fixes_the_stations_that_it_names(stations, sites):
    Path("sites.csv").write_text(sites)
    run(f"{stations} --fix-file sites.csv")
    (row,) = rows_of("layout.csv")
    assert (row["station"], float(row["postmile"]), row["status"]) == ("402", 19, "fixed")


@pytest.mark.parametrize(
    ("sites", "cause"), [("station\n999", "no station '999'"), ("postmile\n3", "Give 17 to 20")]
)
def test_a_station_that_is_not_on_the_corridor_is_refused_by_row(stations, sites, cause):
    Path("sites.csv").write_text(sites)
    assert cause in (message := refusal(f"{stations} --fix-file sites.csv")) and "row 2" in message


def test_a_street_counters_station_number_is_only_a_label(stations):
    Path("loops.csv").write_text("station,lon,lat,direction\n77,24.905,60.2,EB\n")
    found = answer("evaluate town --freeway pems.csv --model screen-line --existing loops.csv")
    assert links_of(found) == ["ab"]


def test_postmiles_are_saved_with_the_study(stations):
    run(f"{stations} -o s.sensorplan")
    run("export s.sensorplan -o again.csv")
    assert rows_of("again.csv") == rows_of("layout.csv")


def test_a_saved_ban_holds_when_the_cells_are_cut_again():
    line = "solve demo-freeway --solver uniform --max-sensors 1"
    barred = ",".join(str(at) for at in range(6050, 8000, 100))
    run(f"{line} --forbid {barred} -o s.sensorplan")
    (sensor,) = answer("solve s.sensorplan --cell-length 50")["sensors"]
    assert not 6000 < sensor["position_m"] < 8000


def test_a_corridor_on_a_much_shorter_road_is_warned_of(stations):
    found = answer("solve town --freeway pems.csv --place-corridor ab,ab --model freeway")
    assert any("4,828 m long, and it is placed on 55" in text for text in found["warnings"])


def test_an_existing_sensor_may_stand_on_a_forbidden_link():
    Path("loops.csv").write_text("link_id\nbc\n")
    found = answer("solve town --model screen-line --existing loops.csv --forbid bc")
    assert links_of(found) == ["bc", "dc"] and found["cost"] == 750


def test_a_partial_answer_says_so_in_its_export():
    done = run("solve town --model screen-line --forbid dc --partial -o layout.geojson")
    about = json.loads(Path("layout.geojson").read_text())["sensorplan"]
    assert about["partial"] and any("partial answer" in text for text in about["warnings"])
    assert "proven best for the part served" in done.out
    assert not answer("solve town --model screen-line --partial")["partial"]


def test_a_search_that_the_clock_ends_says_so():
    line = "solve sioux-falls --model screen-line --solver perturbation --time-limit 0.5"
    assert any("time limit" in text for text in answer(f"{line} --iterations 1000000")["warnings"])
    quick = answer("solve town --model screen-line --solver greedy")
    assert not any("time limit" in text for text in quick["warnings"])


def test_a_setting_with_no_effect_is_no_finding():
    study = Study.open("town")
    sweep = study.solve("screen-line", solver="greedy").sensitivity("max_routes", [1, 3])
    assert "made no difference" in sweep.summary[-1] and sweep.details["anova"] is None
    with pytest.raises(InputError, match="no effect under user equilibrium"):
        study.solve("screen-line", assignment="equilibrium").sensitivity("detour", [1.1, 2])


@pytest.mark.parametrize("criterion", ["variance", "mpre"])
def test_failures_and_phases_go_by_the_accuracy_that_was_asked_for(criterion):
    study = Study.open("nguyen-dupuis")
    cover = set(study.solve("od-cover").sensors()["link_id"])
    layout = study.evaluate(
        sorted(cover | {"1", "2", "3", "9"}), model="od-estimation", criterion=criterion
    )
    table, links = layout.failures().table(), set(layout.sensors()["link_id"])

    def scored(some):
        return study.evaluate(sorted(some), model="od-estimation", criterion=criterion)

    without = [scored(links - {link}) for link in table["link_id"]]
    lost = [layout.metrics["variance_removed"] - r.metrics["variance_removed"] for r in without]
    assert list(table["share_lost"]) == pytest.approx(lost)
    errors = [float("inf") if each.objective is None else each.objective for each in without]
    assert errors == sorted(errors, reverse=True)
    first = layout.phases([(len(links) - 1) * 750, 750]).table().query("year == 1")["link_id"]
    assert scored(first).objective == pytest.approx(min(errors))


def test_an_analysis_stays_with_the_point_that_it_was_made_for():
    answered = Study.open("town").solve("flow-capture", max_sensors=2, front=True)
    answered.phases([750, 750])
    point = answered.point(1)
    point.failures()
    for layout, has, lacks in (
        (answered, "Order of", "if a sensor"),
        (point, "if a sensor", "Order of"),
    ):
        layout.export("report.html")
        report = Path("report.html").read_text("utf-8")
        assert has in report and lacks not in report


def test_compare_gives_the_prices_and_budgets_that_differ():
    study = Study.open("town", currency="€")
    study.solve("flow-capture", budget=1000)
    study.solve("flow-capture", budget=2000, cost={"counter": 900})
    table = study.compare().table().set_index("Figure")
    assert list(table.loc["Budget"]) == ["€1,000", "€2,000"]
    assert list(table.loc["Price of a counter"]) == ["€750", "€900"]
    assert "Time limit" not in table.index


@pytest.mark.parametrize(
    ("short", "long", "same"),
    [
        ("Mass Ave", "Massachusetts Avenue", True),
        ("Mt. Auburn St", "Mount Auburn Street", True),
        ("5 Ave", "5th Avenue", True),
        ("Esex Street", "Essex St", True),
        ("Oak St", "Oat St", False),
        ("112th St", "113th St", False),
        ("Main St", "Massachusetts Ave", False),
        ("1 St", "12th Street", False),
        ("", "Oak Street", False),
    ],
)
def test_shortened_street_names(short, long, same):
    assert same_street(short, long) == same_street(long, short) == same


def test_a_point_takes_the_street_that_it_names_or_is_listed():
    write_town("named", names=("Massachusetts Ave", "Elm St", "Oak St"))
    at_b = "24.91005,60.2,EB"
    Path("points.csv").write_text(f"lon,lat,direction,street\n{at_b},Mass Ave\n{at_b},Pine St\n")
    found = answer("evaluate named --existing points.csv")
    assert links_of(found) == ["ab", "bc"]
    assert any("row 3, 'Pine St', is on 'Elm St'" in text for text in found["warnings"])
    network = open_source("named").network
    assert link_name(network, network.link_index["bc"]).startswith("Elm St eastbound, Mass")


def test_each_point_is_the_best_for_its_cost_under_a_limit_on_sensors():
    Path("costs.csv").write_text("link_id,cost\nab,100\nbc,5000\ncd,5000\ndc,100\n")
    line = "solve town --model flow-capture --link-costs costs.csv --max-sensors 2"
    front = answer(f"{line} --front")["front"]
    assert [point["cost"] for point in front[:2]] == [100, 200]
    for point in front:
        assert point["objective"] == answer(f"{line} --budget {point['cost']}")["objective"]


@pytest.mark.parametrize("currency", ["=1+1", "<b>", "US dollars"])
def test_a_currency_is_only_a_symbol(currency):
    assert "such as € or CHF" in refusal("solve town --model screen-line --currency", currency)


def test_a_proof_names_its_measure_where_the_headline_leads_with_another():
    line = "solve town --model route-flows-budget --max-sensors 1"
    assert "proven best by the flow identified" in run(line).out
    assert "proven best\n" in run(f"{line} --weights equal").out
