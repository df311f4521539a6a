"""A simulated morning on 14 km of freeway, by the cell transmission model (Daganzo, 1994)."""

import numpy as np

from networks.arrays import FloatArray
from networks.corridor.corridor import Corridor, SpeedField
from networks.dataset import Dataset
from networks.notes import Note

CELLS, CELL_M, STEP_S, STEPS_A_PERIOD, PERIODS = 140, 100.0, 3.0, 10, 480
START_S = 6 * 3600.0
BOTTLENECK, RAMP = 105, 42  # cells
JAM_DENSITY = 0.36  # vehicles a metre, on three lanes
WAVE_SPEED = 5.5  # m/s, upstream


def demo_freeway() -> Dataset:
    positions = (np.arange(CELLS) + 0.5) * CELL_M
    period_s = STEP_S * STEPS_A_PERIOD
    speed = _simulated_speeds(positions, np.random.default_rng(2018))
    field = SpeedField(positions, START_S + np.arange(PERIODS) * period_s, period_s, speed)
    note = Note(
        "assumed",
        "This freeway is simulated, not measured: 14 km from 06:00 to 10:00, with an on-ramp at "
        "4.2 km and a bottleneck at 10.5 km, where a queue grows and clears.",
    )
    return Dataset("demo-freeway", corridor=Corridor(CELLS * CELL_M, speeds=field), notes=(note,))


def _simulated_speeds(positions: FloatArray, random: np.random.Generator) -> FloatArray:
    # Traffic slows for a bend at 2 km and for a climb at 12.5 km.
    free = 30.0 - sum(
        drop * np.exp(-(((positions - at) / width) ** 2))
        for drop, at, width in ((6.0, 2000.0, 350.0), (5.0, 12_500.0, 600.0))
    )
    hours = np.arange(PERIODS) * STEP_S * STEPS_A_PERIOD / 3600
    peak = np.interp(hours, [0, 0.4, 0.9, 1.7, 2.4, 4], [0, 0.35, 1, 1, 0.25, 0])
    arriving = (0.75 + 0.52 * peak) * random.normal(1, 0.04, PERIODS)
    joining = 0.08 + 0.14 * peak
    # The bottleneck's capacity wavers, which sends stop-and-go waves up the queue.
    wavering = np.convolve(random.normal(0, 0.2, PERIODS), np.ones(6) / 6, mode="same")
    capacity = np.full(CELLS, 1.65)
    density = arriving[0] / free
    speed = np.empty((CELLS, PERIODS))
    for period in range(PERIODS):
        capacity[BOTTLENECK] = 1.3 + wavering[period]
        moved, present = np.zeros(CELLS), np.zeros(CELLS)
        for _ in range(STEPS_A_PERIOD):
            sending = np.minimum(free * (1 - 0.9 * density) * density, capacity)
            room = np.minimum(WAVE_SPEED * (JAM_DENSITY - density), capacity)
            merging = min(joining[period], room[RAMP])
            room[RAMP] -= merging
            inflow = np.minimum(np.append(arriving[period], sending[:-1]), room)
            outflow = np.append(inflow[1:], sending[-1])
            inflow[RAMP] += merging
            moved += outflow
            present += density
            density = density + (inflow - outflow) * STEP_S / CELL_M
        speed[:, period] = moved / present
    return (speed * random.normal(1, 0.03, speed.shape)).round(2)
