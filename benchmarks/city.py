"""Coverage at city size: beside greedy and HiGHS, after one edit, and at a tenth of the size."""

import os
import time
from dataclasses import dataclass, field, replace
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.coverage import highs, peer_cell, print_row
from benchmarks.harness import SHARED, measure, print_table
from networks.dataset import Traffic
from networks.formats.sources import open_source
from networks.traffic import pipeline as routing
from solvers.algorithms import set_cover
from solvers.algorithms.cover_rows import cover_rows
from solvers.catalogue import model_named
from solvers.core.check import CheckedLayout
from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules
from solvers.core.sensors import Layout

CITIES = {
    "Chicago-Sketch": "data/tntp/Chicago-Sketch/ChicagoSketch_net.tntp",
    "Berlin-Center": "data/tntp/Berlin-Center/berlin-center_net.tntp",
}
COVERS = {"screen-line": "routes", "od-cover": "pairs"}
SECONDS = 30  # the default time limit
RERUN_SECONDS = 6
CAPTURE_SECONDS, CAPTURE_SENSORS = 15, 50


@dataclass
class Diary(SearchListener):
    """When each layout was reported, and its size. With a goal, it stops the run there."""

    settings: SearchControl
    goal: int = 0
    began: float = field(default_factory=time.monotonic)
    moments: list[tuple[float, int]] = field(default_factory=list)

    def layout(self, layout: Layout, objective: float) -> None:
        self.moments.append((time.monotonic() - self.began, len(layout)))
        if len(layout) <= self.goal:
            self.settings.stop.set()


def traffic_of(city: str) -> Traffic:
    """With the routes that an earlier call cached."""
    return routing.build_traffic(open_source(SHARED / CITIES[city]))


def opened(city: str, *, cached: bool) -> tuple[Traffic, float]:
    began = time.monotonic()
    with TemporaryDirectory() as empty, patch.dict(os.environ):
        if not cached:
            os.environ["SENSORPLAN_HOME"] = empty
        return traffic_of(city), time.monotonic() - began


def planned(
    traffic: Traffic, name: str, solver: str, seconds: float, rules: Rules | None = None
) -> CheckedLayout:
    model = model_named(name)
    return solve(model, pose(model, traffic, rules), solver, SearchControl.within(seconds)).best


def from_files(city: str, name: str) -> tuple[CheckedLayout, float]:
    traffic, routed = opened(city, cached=False)
    return planned(traffic, name, "auto", SECONDS), routed


def time_to_reach(
    city: str, name: str, rules: Rules, start: Layout | None, goal: int
) -> tuple[float, int]:
    """When the run had its best layout, from opening the files, and that layout's size."""
    traffic, routed = opened(city, cached=start is not None)
    model, settings = model_named(name), replace(SearchControl.within(RERUN_SECONDS), start=start)
    diary = Diary(settings, goal)
    model.solvers["auto"](pose(model, traffic, rules), settings, diary)
    return routed + diary.moments[-1][0], diary.moments[-1][1]


def edits(traffic: Traffic, name: str, layout: Layout) -> dict[str, Rules]:
    """Forbids a random sensor that can be done without, and fixes a random road that has none."""
    network, rng = traffic.network, np.random.default_rng(0)
    assert network is not None
    rows = cover_rows(pose(model_named(name), traffic), COVERS[name]).matrix
    taken = [sensor.site for sensor in layout]
    movable = np.setdiff1d(taken, rows[np.diff(rows.indptr) == 1].indices)
    empty = np.setdiff1d(rows.indices, taken)
    forbid, fix = (Place(link=network.link_ids[rng.choice(links)]) for links in (movable, empty))
    return {"forbid": Rules(forbidden=(forbid,)), "fix": Rules(fixed=(fix,))}


def print_covers(city: str, traffic: Traffic) -> dict[str, Layout]:
    header = ("case", "sensorplan", "of which files and routes", "greedy", "HiGHS")
    print_table("Covers, from the files", header, [])
    layouts = {}
    for name, unit in COVERS.items():
        run = measure(from_files, city, name)
        best, routed = run.value
        layouts[name], bound = best.layout, best.bound / best.layout[0].cost
        cell = (
            f"{len(best.layout):,} (bound {bound:,.0f}), {run.seconds:.1f} s, {run.peak_mb:,.0f} MB"
        )
        greedy = len(planned(traffic, name, "greedy", SECONDS).layout)
        rows = cover_rows(pose(model_named(name), traffic), unit).matrix
        peer = measure(highs, set_cover.CoverInstance.of(rows, 1.0), run.seconds)
        print_row((f"{city}, {name}", cell, f"{routed:.1f} s", f"{greedy:,}", peer_cell(peer)))
    return layouts


def print_reruns(city: str, traffic: Traffic, layouts: dict[str, Layout]) -> None:
    print_table("A rerun after one edit", ("case", "first run", "rerun", "times faster"), [])
    for name, layout in layouts.items():
        for edit, rules in edits(traffic, name, layout).items():
            cold, goal = measure(time_to_reach, city, name, rules, None, 0).value
            warm, size = measure(time_to_reach, city, name, rules, layout, goal).value
            cells = f"{goal:,} at {cold:.1f} s", f"{size:,} at {warm:.1f} s"
            ratio = f"{cold / warm:.1f}" if size <= goal else "not reached"
            print_row((f"{city}, {name}, {edit}", *cells, ratio))


def capture_of(city: str, traffic: Traffic) -> tuple[str, ...]:
    rules = Rules(max_sensors=CAPTURE_SENSORS)
    run = measure(planned, traffic, "flow-capture", "auto", CAPTURE_SECONDS, rules)
    greedy = planned(traffic, "flow-capture", "greedy", CAPTURE_SECONDS, rules)
    ours = f"{run.value.score.objective:,.0f} (bound {run.value.bound:,.0f})"
    return (
        city,
        f"{ours}, {run.seconds:.1f} s, {run.peak_mb:,.0f} MB",
        f"{greedy.score.objective:,.0f}",
    )


def first_checked(traffic: Traffic, name: str) -> None:
    """Everything whose work grows with the input: rows, reductions, a first cover, its check."""
    model = model_named(name)
    settings = SearchControl.within(SECONDS)
    diary = Diary(settings, goal=len(traffic.routes or ()))
    solve(model, pose(model, traffic), "auto", settings, diary)


def growth_of(city: str, traffic: Traffic) -> list[tuple[str, ...]]:
    assert traffic.routes is not None
    tenth = traffic.routes.take(np.flatnonzero(traffic.routes.pair % 10 == 0))
    table = []
    for label, routes in (("every tenth pair", tenth), ("all pairs", traffic.routes)):
        runs = [measure(first_checked, replace(traffic, routes=routes), name) for name in COVERS]
        cells = [f"{run.seconds:.2f} s, {run.peak_mb:,.0f} MB" for run in runs]
        table.append((f"{city}, {label}", f"{len(routes.links):,}", *cells))
    return table


def main(cities: tuple[str, ...] = tuple(CITIES)) -> None:
    if not all((SHARED / path).exists() for path in CITIES.values()):
        print("Skipped the cities: they need ../shared/data/tntp.")
        return
    measure(set_cover.warm_up)
    measure(routing.warm_up)
    for city in cities:
        traffic = traffic_of(city)
        print_reruns(city, traffic, print_covers(city, traffic))
        title = f"Vehicles seen by {CAPTURE_SENSORS} sensors"
        print_table(title, ("city", "sensorplan", "greedy"), [capture_of(city, traffic)])
        header = ("case", "links on routes", *COVERS)
        print_table("To a first checked layout", header, growth_of(city, traffic))


if __name__ == "__main__":
    main()
