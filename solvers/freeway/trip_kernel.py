"""A plan's error under any estimator, vehicle by vehicle: the inner loop of the heuristics."""

import math

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.compiled import Kernel

ESTIMATORS = ("instantaneous", "time-slice", "dynamic-time-slice", "linear")
ERRORS = ("mse", "aae", "cre", "eui")
DYNAMIC_ROUNDS = 5


@Kernel
def plan_error(
    speed: FloatArray,
    period_s: float,
    period: IntArray,
    offset_s: FloatArray,
    last_period: IntArray,
    legs: FloatArray,
    true_s: FloatArray,
    mean_speed: bool,
    estimator: int,
    error: int,
) -> float:
    """The error of one plan, from driving every vehicle along its legs.

        speed        by cell and period: what a detector there reads, in m/s
        period       by vehicle: the period in which it enters the corridor
        offset_s     by vehicle: how far into that period it enters
        last_period  by vehicle: the last period before the data breaks off
        legs         by leg: its length; the cells whose detectors stand before and after it; how
                     far its start and its end lie between those two, from 0 to 1; and the length
                     of the stretch that it closes, or -1
        true_s       by stretch and vehicle: the true time from entry to the stretch's end

    `estimator` and `error` are positions in ESTIMATORS and ERRORS. With `mean_speed`, a leg is
    driven at the mean of its two speeds, and otherwise half of it at each.
    """
    vehicles = len(period)
    clock, opened, total = np.zeros(vehicles), np.zeros(vehicles), 0.0
    stretch, road = 0, 0.0
    for leg in range(len(legs)):
        length, closes = legs[leg, 0], legs[leg, 5]
        up, down = speed[int(legs[leg, 1])], speed[int(legs[leg, 2])]
        road += length
        for m in range(vehicles if length > 0 else 0):
            now = period[m]
            if estimator > 0:
                now = min(now + int((offset_s[m] + clock[m]) / period_s + 1e-9), last_period[m])
            if estimator < 3:
                leaving, time = now, 0.0
                for turn in range(DYNAMIC_ROUNDS + 1 if estimator == 2 else 1):
                    if turn > 0:
                        later = int((offset_s[m] + (clock[m] + time)) / period_s + 1e-9)
                        if leaving == min(period[m] + later, last_period[m]):
                            break
                        leaving = min(period[m] + later, last_period[m])
                    if mean_speed:
                        time = 2 * length / (up[now] + down[leaving])
                    else:
                        time = length / 2 / up[now] + length / 2 / down[leaving]
                clock[m] += time
                continue
            done = 0.0
            while True:
                first = up[now] + (down[now] - up[now]) * legs[leg, 3]
                slope = (down[now] - up[now]) * (legs[leg, 4] - legs[leg, 3]) / length
                here, flat = first + slope * done, abs(slope) < 1e-14
                time = (length - done) / here
                if not flat:
                    time = math.log1p(slope * time) / slope
                left = (now + 1 - period[m]) * period_s - offset_s[m] - clock[m]
                if time <= left or now >= last_period[m]:
                    clock[m] += time
                    break
                done += here * (left if flat else math.expm1(slope * left) / slope)
                clock[m] += left
                now += 1
        if closes > 0 and (error == 0 or error == 3):
            for m in range(vehicles):
                true = true_s[stretch, m] - (true_s[stretch - 1, m] if stretch else 0.0)
                off = clock[m] - opened[m] - true
                total += off * off if error == 0 else closes * abs(off) / true
                opened[m] = clock[m]
        if closes >= 0:
            stretch += 1
    if error == 1 or error == 2:
        for m in range(vehicles):
            total += abs(clock[m] - true_s[-1, m]) / (true_s[-1, m] if error == 2 else 1.0)
    return total / vehicles / (road if error == 3 else 1.0)


def warm_up() -> None:
    table, row, first = np.ones((1, 1)), np.zeros(1), np.zeros(1, dtype=np.int64)
    legs = np.array([[1.0, 0, 0, 0, 0, 1]])
    plan_error.compiled(table, 30.0, first, row, first, legs, table, False, 0, 0)
