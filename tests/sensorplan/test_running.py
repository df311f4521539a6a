"""The time limit and Stop hold against a solver that heeds neither."""

import threading
from dataclasses import replace

import pytest

from networks.formats.sources import open_source
from networks.progress import Stopped
from sensorplan.runs import search
from sensorplan.runs.search import run_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.plan import Plan
from solvers.catalogue import MODELS
from solvers.core.control import SearchControl, SearchListener
from tests.command_line import answer

LONG, SHORT = Plan(time_limit=3600), Plan(time_limit=0.01)


@pytest.fixture(scope="module")
def dataset():
    return open_source("nguyen-dupuis")


@pytest.fixture
def deaf(monkeypatch):
    """Puts in a solver that does `first`, and then hangs until the test ends."""
    model, over, seen = MODELS["screen-line"], threading.Event(), []
    for name in ("OVERRUN_SECONDS", "STOP_SECONDS"):
        monkeypatch.setattr(search, name, 0.05)
    monkeypatch.setattr(search, "GIVE_UP_SECONDS", 3600)

    def install(keep=slice(None), then=lambda: None):
        def solver(problem, settings, report):
            seen.append(settings)
            found = model.solvers["greedy"](problem, SearchControl.within(60), SearchListener())
            if keep is not None:
                report.layout(found.layout[keep], 750.0 * len(found.layout[keep]))
            then()
            over.wait()
            return found

        monkeypatch.setitem(MODELS, model.name, replace(model, solvers={"auto": solver}))
        return seen

    yield install
    over.set()


def test_the_time_limit_takes_the_best_layout_so_far(dataset, deaf):
    seen, tracker = deaf(), Tracker()
    result = run_plan(dataset, SHORT, tracker=tracker)
    assert (result.status, result.served, result.warnings[0]) == ("feasible", 1, search.LATE)
    assert seen[0].stop.is_set()
    assert not tracker.stop.is_set()  # or one late run would end a whole sweep


def test_stop_keeps_the_best_layout_so_far(dataset, deaf):
    tracker = Tracker()
    deaf(then=tracker.stop.set)
    result = run_plan(dataset, LONG, tracker=tracker)
    assert (result.status, result.served, result.warnings[0]) == ("feasible", 1, search.STOPPED)


def test_stop_before_any_layout(dataset, deaf):
    tracker = Tracker()
    deaf(None, tracker.stop.set)
    with pytest.raises(Stopped):
        run_plan(dataset, LONG, tracker=tracker)


@pytest.mark.parametrize("keep", [None, slice(1)], ids=["nothing", "a layout that misses routes"])
def test_a_solver_with_no_sound_layout_is_given_up(deaf, monkeypatch, keep):
    deaf(keep)
    monkeypatch.setattr(search, "GIVE_UP_SECONDS", 0.2)
    found = answer("solve nguyen-dupuis --model screen-line --time-limit 0.01", status=4)
    assert (found["status"], found["sensors"]) == ("unknown", [])
    assert found["message"] == search.NOTHING_IN_TIME
