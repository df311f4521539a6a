"""Each vehicle's estimated and true time on each stretch of a layout. Only scoring uses this."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.corridor.survey import Survey
from solvers.freeway.parameters import FreewayParameters

DYNAMIC_ROUNDS = 5  # speeds jump between periods, so the fixed point need not exist


@dataclass(frozen=True, eq=False)
class StretchTimes:
    """Each vehicle's estimated and true time on the stretches that MSE and EUI sum over."""

    ends_m: FloatArray
    estimated_s: FloatArray  # stretches by vehicles
    true_s: FloatArray

    def errors(self) -> dict[str, float]:
        off = self.estimated_s - self.true_s
        trip_off, trip = off.sum(axis=0), self.true_s.sum(axis=0)
        relative = np.divide(np.abs(off), self.true_s, np.zeros_like(off), where=self.true_s > 0)
        return {
            "mse": float((off**2).mean(axis=1).sum()),
            "aae": float(np.abs(trip_off).mean()),
            "cre": float(np.abs(trip_off / trip).mean()),
            "eui": float(np.diff(self.ends_m) @ relative.mean(axis=1) / self.ends_m[-1]),
            "trip_rmse_s": float(np.sqrt((trip_off**2).mean())),
            "trip_bias_s": float(trip_off.mean()),
        }


def stretch_times(
    survey: Survey, params: FreewayParameters, cells: IntArray, cuts: IntArray | None
) -> StretchTimes:
    """`cuts` are the cell edges that bound the sections, under a rule that divides first."""
    if cuts is None:
        ends = np.concatenate([[0.0], survey.positions_m[cells], survey.edges_m[-1:]])
        passing = np.vstack(
            [survey.to_edge_s[0], survey.to_detector_s[cells], survey.to_edge_s[-1]]
        )
        upstream, downstream = np.append(cells[0], cells), np.append(cells, cells[-1])
    else:
        ends, passing = survey.edges_m[cuts], survey.to_edge_s[cuts]
        upstream = downstream = cells
    if params.estimator == "linear":
        return StretchTimes(ends, _linear(survey, cells, ends), np.diff(passing, axis=0))
    estimated = np.zeros((len(ends) - 1, survey.vehicle_count))
    elapsed, entered = np.zeros(survey.vehicle_count), survey.period
    for stretch, length in enumerate(np.diff(ends)):
        if params.estimator != "instantaneous":
            entered = _period_after(survey, elapsed)
        first, later = survey.speed[upstream[stretch], entered], survey.speed[downstream[stretch]]
        time = _crossing(params, length, first, later[entered])
        for _ in range(DYNAMIC_ROUNDS if params.estimator == "dynamic-time-slice" else 0):
            time = _crossing(params, length, first, later[_period_after(survey, elapsed + time)])
        estimated[stretch] = time
        elapsed += time
    return StretchTimes(ends, estimated, np.diff(passing, axis=0))


def _crossing(
    params: FreewayParameters, length: float, first: FloatArray, second: FloatArray
) -> FloatArray:
    if params.sections == "neighbour":
        return 2 * length / (first + second)
    return length / 2 / first + length / 2 / second


def _period_after(survey: Survey, elapsed: FloatArray) -> IntArray:
    """Where the data ends, its last speeds hold."""
    later = np.floor((survey.offset_s + elapsed) / survey.period_s + 1e-9)
    return np.minimum(survey.period + later, survey.last_period).astype(np.int64)


def _linear(survey: Survey, cells: IntArray, ends: FloatArray) -> FloatArray:
    """Drives each vehicle through speeds that are linear between detectors in every period."""
    detectors = survey.positions_m[cells]
    stops = np.union1d(ends, detectors)
    rank = np.interp(stops, detectors, np.arange(len(cells)))
    below = rank.astype(np.int64)
    above, share = np.minimum(below + 1, len(cells) - 1), (rank - below)[:, None]
    speed = survey.speed[cells[below]] * (1 - share) + survey.speed[cells[above]] * share
    arrival = np.zeros((len(stops), survey.vehicle_count))
    for leg, length in enumerate(np.diff(stops)):
        arrival[leg + 1] = _arrival(survey, arrival[leg], length, speed[leg], speed[leg + 1])
    return np.diff(arrival[np.searchsorted(stops, ends)], axis=0)


def _arrival(
    survey: Survey, start: FloatArray, length: float, first: FloatArray, last: FloatArray
) -> FloatArray:
    clock, ahead = start.copy(), np.full(len(start), length)
    period, driving = _period_after(survey, start), np.arange(len(start))
    while len(driving):
        now = period[driving]
        slope = (last[now] - first[now]) / length
        slope[np.abs(slope) < 1e-14] = 1e-14
        speed = last[now] - slope * ahead[driving]
        needed = np.log1p(slope * ahead[driving] / speed) / slope
        ends = (now + 1 - survey.period[driving]) * survey.period_s - survey.offset_s[driving]
        left = np.where(now < survey.last_period[driving], ends - clock[driving], np.inf)
        spent = np.minimum(needed, left)
        clock[driving] += spent
        ahead[driving] -= speed * np.expm1(slope * spent) / slope
        period[driving] += 1
        driving = driving[needed > left]
    return clock
