import pytest

from networks.numbers import percent
from sensorplan.presentation.wording import proof, ranked_figures
from sensorplan.study.results import FrontPoint, Result, ScoredLayout


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1, "100%"), (0.1, "10%"), (0.3697, "36.9%"), (0.99999, "99.9%"), (2e-4, "0.02%")],
)
def test_a_share_is_never_rounded_to_all_or_nothing(share, text):
    assert percent(share) == text


def test_a_gap_is_never_understated():
    result = Result(
        model="screen-line", solver="auto", status="feasible", objective=1e4, bound=9899
    )
    assert proof(result).endswith(" 1.1%")


def test_a_count_stands_beside_its_whole_and_an_interval_on_one_line():
    metrics = {"pairs": 1400, "pairs_counted": 12, "mpre_lower": 2.5, "mpre_upper": None}
    main, rest = ranked_figures(ScoredLayout(metrics=metrics))
    assert main == [("O/D pairs counted", "12 of 1,400"), ("MPRE", "2.5 to unbounded")]
    assert rest == [("O/D pairs", "1,400")]


@pytest.mark.parametrize(
    ("bound", "said"), [(5, "proven best by section MSE for this number"), (4, "not proven best")]
)
def test_a_knee_is_proven_only_if_its_point_is(bound, said):
    front = (FrontPoint(objective=5, bound=bound),)
    knee = Result(model="freeway", solver="auto", status="feasible", objective=5, front=front)
    assert proof(knee) == said
