"""The review's worked example, the reference values, and what a planner is told."""

import numpy as np
import pytest

from networks.errors import InputError
from networks.formats.sources import open_source
from networks.messages import Remedy
from networks.traffic.pipeline import build_traffic
from solvers.core.rules import Place, Rules, SiteCost
from solvers.core.solution import Infeasible
from solvers.readers import tracks
from tests.solvers.readers.cases import MODELS, answer, on_links, scored, traffic_in, traffic_of

SOLVERS = ("auto", "exact", "search")
ROAD = traffic_of(
    [(0, 1), (1, 2), (2, 3)], [[1, 2, 3], [2]], [10.0, 4.0], length_m=[1000.0, 2000, 5000]
)
FIGURE_15 = traffic_of(
    [
        *[(0, 1), (1, 2), (2, 3), (3, 4), (1, 3), (2, 5), (5, 6)],
        *[(6, 7), (5, 7), (7, 8), (9, 2), (4, 10), (10, 11)],
    ],
    [[1, 2, 3, 4, 12, 13], [1, 5, 4, 12, 13], [6, 9, 10], [1, 2, 6, 7, 8, 10], [11, 6, 9, 10]],
)
TARGETS = ("1;2;3", "6;9")


def links_of(found):
    return {sensor.site + 1 for sensor in found.best.layout}


@pytest.fixture(scope="module")
def nguyen_dupuis():
    return build_traffic(open_source("nguyen-dupuis"))


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_reviews_two_stretches_take_five_readers(solver):
    found = answer("subroutes", FIGURE_15, solver, target=TARGETS)

    assert links_of(found) - {1, 4, 6, 10} in ({2}, {3}, {5})
    assert len(found.best.layout) == 5
    assert found.details["timed_links"] == ["1", "2", "3", "6", "9"]


@pytest.mark.parametrize("first", [2, 3, 5, None])
@pytest.mark.parametrize("second", [7, 8, 9, 11, 1, 2])
def test_each_layout_of_table_2_times_both_stretches(first, second):
    readers = [(link, None) for link in {1, 4, 6, 10, first, second} - {None}]

    score = scored("subroutes", FIGURE_15, *readers, target=TARGETS)

    assert score.metrics["stretches_timed"] == (2 if first or second == 2 else 1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_nguyen_dupuis_in_the_papers_form(nguyen_dupuis, solver):
    cover = answer("cover", nguyen_dupuis, solver, min_span=0)
    pairs = answer(
        "pairs", nguyen_dupuis, solver, Rules(max_sensors=10), min_span=0, weights="equal"
    )

    assert (len(cover.best.layout), pairs.best.score.objective) == (16, 12)


def test_sioux_falls_takes_two_screen_lines(shared):
    found = answer("cover", traffic_in(shared("cases/sioux-falls.csv")), min_span=0).best

    assert (len(found.layout), found.status) == (90, "optimal")


def test_readers_side_by_side_time_a_pair_only_in_the_papers_form():
    readers = (1, "end"), (2, "start")

    assert scored("pairs", ROAD, *readers, min_span=0).objective == 10
    assert scored("pairs", ROAD, *readers).objective == 0
    assert scored("pairs", ROAD, *readers, min_span=0).metrics["distance_timed_share"] == 0


def test_a_reader_with_no_end_stands_in_the_middle():
    score = scored("distance", ROAD, (1, None), (3, None))

    assert score.objective == pytest.approx(10 * (0.5 + 2 + 2.5))
    assert score.metrics["distance_timed_share"] == pytest.approx(50 / 88)
    assert score.metrics["pairs_timed"] == 1
    assert [item.label for item in score.listings[0].items] == ["1 → 2"]


def test_the_timed_links_lie_between_the_readers():
    assert scored("distance", ROAD, (1, "end"), (3, "start")).details["timed_links"] == ["2"]


def test_a_route_with_no_reader_gives_no_reading():
    three = scored("readings", ROAD, (1, "start"), (3, "start"), (3, "end"))

    assert scored("readings", ROAD).objective == 0
    assert three.objective == pytest.approx(2 * 10 / 14 + 1 / 2)


@pytest.mark.parametrize(
    ("benefit", "worth"), [("distance", 80), ("flow", 14), ("segment-flow", 20), ("table", 7)]
)
def test_each_benefit_of_segments(benefit, worth):
    readers = (1, "start"), (1, "end"), (2, "start"), (3, "end")
    table = "from_link,to_link,benefit\n2,3,7\n1,3,100"

    score = scored("segments", ROAD, *readers, benefit=benefit, benefit_table=table)

    assert score.objective == pytest.approx(worth)


def test_a_trips_benefit_is_the_variation_of_its_sum_on_real_roads():
    traffic = traffic_of(
        [(0, 1), (1, 2), (2, 3), (1, 3)],
        [[1, 4], [1, 2, 3]],
        [1.0, 9.0],
        time_min=[5.0, 10, 20, 1],
        typed_connector=[True, False, False, False],
        columns={"Spread": np.array([9, 0.3, 0.2, 9])},
    )

    found = answer("benefit", traffic, rules=Rules(max_sensors=2), variation_column="spread")

    assert links_of(found) == {2, 3}
    assert found.best.score.objective == pytest.approx(5 / 30)
    assert not any("variation is assumed" in warning for warning in found.warnings)


def test_variation_without_a_column_says_that_it_is_assumed():
    assert "variation is assumed" in scored("benefit", ROAD).warnings[0]
    with pytest.raises(InputError, match="no column of numbers 'cv'"):
        scored("benefit", ROAD, variation_column="cv")


def test_the_five_criteria_of_nodes():
    rules = Rules(fixed=(Place(node="1"), Place(node="2")), max_sensors=2)

    score = answer("nodes", ROAD, rules=rules, flow_weight=2).best.score

    assert score.objective == pytest.approx(2 * 14 / 34 + 1 / 3 + 1 - 2 / 4 + 0)
    assert score.details["timed_links"] == ["2"]


def test_an_existing_camera_serves_as_a_reader_and_a_counter_does_not():
    def bought(kind):
        rules = Rules(existing=on_links(2, type=kind))
        return sum(
            s.status == "new" for s in answer("cover", ROAD, rules=rules, min_span=0).best.layout
        )

    assert (bought("scanner"), bought("counter")) == (1, 2)


def test_a_forbidden_link_names_the_route_it_blocks_and_partial_times_the_rest():
    with pytest.raises(Infeasible, match="link 2 is forbidden: route 2 ") as refusal:
        answer("cover", ROAD, rules=Rules(forbidden=on_links(2)))
    rest = answer("cover", ROAD, rules=Rules(forbidden=on_links(2), partial=True))

    assert Remedy("partial", True) in refusal.value.message.remedies
    assert refusal.value.blocked.total == 1
    assert rest.best.score.metrics["pairs_timed"] == 1


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_too_little_money_is_told_what_would_do(solver):
    with pytest.raises(Infeasible, match="least that would do is 6,000") as budget:
        answer("cover", ROAD, solver, Rules(budget=5000))
    with pytest.raises(Infeasible, match="least that would do is 5") as limit:
        answer("subroutes", FIGURE_15, solver, Rules(max_sensors=4), target=TARGETS)

    assert (budget.value.least_budget, limit.value.least_sensors) == (6000, 5)


@pytest.mark.parametrize("name", ["cover", "pairs", "readings"])
def test_a_route_of_connectors_alone_is_set_aside(name):
    traffic = traffic_of(
        [(0, 1), (0, 1), (1, 2)], [[1], [2], [3]], typed_connector=[False, True, True]
    )

    found = answer(name, traffic)

    assert (len(found.best.layout), found.best.score.metrics["pairs_timed"]) == (2, 1)
    assert any("Set aside: 2 routes" in warning for warning in found.warnings)


def test_a_stretch_at_the_end_of_its_routes_closes_on_its_own_last_link():
    layout = answer("subroutes", ROAD, target=["2;3"]).best.layout

    assert [(sensor.site + 1, sensor.end) for sensor in layout] == [(2, "start"), (3, "end")]


def test_a_stretch_that_no_route_drives_is_named():
    with pytest.raises(Infeasible, match=r"stretch 11;3 \(no route drives"):
        answer("subroutes", FIGURE_15, target=["11;3"])


def test_with_no_limit_only_readers_that_help_are_bought():
    found = answer("distance", ROAD)

    assert (len(found.best.layout), found.best.score.served) == (4, 1)
    assert found.warnings[0].remedies == (Remedy("budget"), Remedy("max_sensors"))


def test_too_many_routes_are_refused_with_a_remedy(monkeypatch):
    monkeypatch.setattr(tracks, "MOST_PASSAGES", 3)

    with pytest.raises(InputError) as refusal:
        answer("distance", ROAD)
    assert Remedy("demand_share", 0.8) in refusal.value.message.remedies


def test_each_question_ranks_its_aims_from_the_usual_one():
    ranks = {}
    for model in MODELS.values():
        ranks.setdefault(model.variant[0], []).append(model.variant_rank)

    assert all(sorted(each) == list(range(len(each))) for each in ranks.values())


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_curve_starts_where_the_fixed_links_are_paid_for(solver):
    prices = (SiteCost(link="1", cost=1000),)
    rules = Rules(fixed=on_links(2, 3), site_costs=prices, budget=5000)
    front = answer("distance", ROAD, solver, rules, front=True).front
    assert [sum(sensor.cost for sensor in point.layout) for point in front] == [4000, 5000]
    assert [point.score.objective for point in front] == pytest.approx([70, 80])


def test_centroids_do_not_count_among_the_junctions():
    centroid = [True, False, False, True]
    traffic = traffic_of([(0, 1), (1, 2), (2, 3)], [[1, 2, 3]], centroid=centroid)
    assert answer("nodes", traffic).best.score.metrics["nodes_used_share"] == 1
