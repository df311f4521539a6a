"""Small corridors, and rules for them."""

import numpy as np
from hypothesis import strategies as st

from networks.arrays import starts_of
from networks.corridor.corridor import Corridor, SpeedField, Trajectories
from networks.dataset import Traffic
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules, SiteCost
from solvers.freeway.models import FREEWAY

SECTIONS = ("zoi", "neighbour", "midpoint", "best-cell")
ESTIMATORS = ("instantaneous", "time-slice", "dynamic-time-slice", "linear")
ERRORS = ("mse", "aae", "cre", "eui")


def random_stations(seed, cells, periods=12):
    random = np.random.default_rng(seed)
    positions = np.append(0.0, random.uniform(40, 160, cells - 1).cumsum())
    speed = random.uniform(8, 30, (cells, periods))
    names = tuple(f"s{cell}" for cell in range(cells))
    field = SpeedField(positions, np.arange(periods) * 30.0, 30.0, speed, names)
    return Corridor(float(positions[-1]), speeds=field)


def driven(speeds, entries, step_m=100.0):
    """A vehicle for each row of speeds, which it holds for a step each."""
    speeds = np.asarray(speeds, dtype=float)
    times = np.pad((step_m / speeds).cumsum(axis=1), ((0, 0), (1, 0))) + np.c_[entries]
    along = np.arange(times.shape[1]) * step_m
    tracks = Trajectories(
        starts_of([len(along)] * len(times)), times.ravel(), np.tile(along, len(times))
    )
    return Corridor(float(along[-1]), tracks=tracks)


def random_tracks(seed, cells, vehicles=8):
    random = np.random.default_rng(seed)
    return driven(random.uniform(4, 30, (vehicles, cells)), random.uniform(0, 150, vehicles))


def three_speeds():
    return driven([[30] * 10 + [10] * 4 + [25] * 16] * 40, np.arange(40) * 20.0)


def posed(corridor, rules=None, **params):
    if corridor.tracks is not None:
        params.setdefault("cell_length", 100)
    return pose(FREEWAY, Traffic(corridor=corridor), rules or Rules(), params)


def solved(problem, solver="auto", seed=0):
    return solve(FREEWAY, problem, solver, SearchControl.within(600, seed))


def at(*positions):
    return tuple(Place(position_m=float(position)) for position in positions)


@st.composite
def problems(draw, errors=ERRORS, estimators=ESTIMATORS, most_cells=7):
    cells = draw(st.integers(2, most_cells))
    corridor = draw(st.sampled_from([random_stations, random_tracks]))(
        draw(st.integers(0, 10_000)), cells
    )
    positions = posed(corridor).positions_m
    kinds = ["free"] * 7 + ["fixed", "existing", "forbidden"]
    states = np.array([draw(st.sampled_from(kinds)) for _ in positions])
    prices = draw(st.none() | st.lists(st.integers(0, 6), min_size=cells, max_size=cells))
    rules = Rules(
        site_costs=tuple(
            SiteCost(position_m=position, cost=price)
            for position, price in zip(positions, prices or [2] * cells, strict=True)
        ),
        budget=draw(st.none() | st.integers(0, 12)),
        max_sensors=draw(st.integers(0, cells)) if draw(st.booleans()) else cells,
        **{state: at(*positions[states == state]) for state in kinds[-3:]},
    )
    return posed(
        corridor,
        rules,
        sections=draw(st.sampled_from(SECTIONS)),
        estimator=draw(st.sampled_from(estimators)),
        error=draw(st.sampled_from(errors)),
    )
