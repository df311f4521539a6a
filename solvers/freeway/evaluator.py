"""The error of whole plans, for the heuristics."""

import math

import numpy as np

from networks.arrays import FloatArray, IntArray
from solvers.freeway.instance import NEGLIGIBLE, CorridorInstance, DetectorPlans, Plan
from solvers.freeway.trip_kernel import ERRORS, ESTIMATORS, plan_error

SMALL = 200  # cells times vehicles, up to which the compiler takes longer than the search


class PlanEvaluator:
    """Works out each plan's error once, and keeps the best plans that it has seen in `found`."""

    def __init__(self, instance: CorridorInstance) -> None:
        self.instance, self.found = instance, DetectorPlans()
        self._errors: dict[Plan, float] = {}
        self._blocks: dict[tuple[int, int, int], FloatArray] = {}

    def error(self, plan: Plan) -> float:
        if plan not in self._errors:
            self._errors[plan] = error = self._worked_out(plan) if plan else math.inf
            found, count = self.found, self.instance.count(plan)
            if error < self._of(found.by_count.get(count)):
                found.by_count[count] = plan
            best = self._of(found.best)
            as_good = error <= best + NEGLIGIBLE < math.inf and len(plan) < len(found.best or ())
            if (error < best - NEGLIGIBLE or as_good) and self.instance.fits(plan):
                found.best = plan
        return self._errors[plan]

    def sections(self, plan: Plan) -> tuple[IntArray, float]:
        """The best section boundaries for these detectors, and their error, which may be inf."""
        end = self.instance.survey.cell_count
        totals, choices = np.zeros(1), []
        for before, cell, after in zip((-1, *plan[:-1]), plan, (*plan[1:], end), strict=True):
            table = totals[:, None] + self._block(before, cell, after)
            totals = table.min(axis=0)
            choices.append((table <= totals * (1 + 1e-9) + 1e-9).argmax(axis=0))
        cuts, position = [end], 0
        for before, choice in zip((-1, *plan[:-1])[::-1], choices[::-1], strict=True):
            position = int(choice[position])
            cuts.append(before + 1 + position)
        return np.array(cuts[::-1]), float(totals[0])

    def _of(self, plan: Plan | None) -> float:
        return math.inf if plan is None else self._errors[plan]

    def _block(self, before: int, cell: int, after: int) -> FloatArray:
        """The error of each section that this detector could have between its neighbours."""
        if (before, cell, after) not in self._blocks:
            instance = self.instance
            starts = np.arange(before + 1, cell + 1 if before >= 0 else 1)[:, None]
            ends = np.arange(cell + 1 if after < instance.survey.cell_count else after, after + 1)
            error = instance.params.section_error
            if instance.params.sections == "midpoint" and instance.open[cell]:
                rows, columns = np.nonzero(instance.middle_cells(starts, ends) == cell)
                block = np.full((len(starts), len(ends)), np.inf)
                block[rows, columns] = instance.weights.sections(
                    error, starts[rows, 0], ends[columns], cell
                )
            else:
                block = instance.weights.block(error, starts[:, 0], ends, cell)
            if len(self._blocks) * block.size > 5_000_000:
                self._blocks.clear()
            self._blocks[before, cell, after] = block
        return self._blocks[before, cell, after]

    def _worked_out(self, plan: Plan) -> float:
        survey, params, cells = self.instance.survey, self.instance.params, np.array(plan)
        if params.divides_first:
            cuts, error = self.sections(plan)
            if params.adds_up or math.isinf(error):
                return error
            ends, true = survey.edges_m[cuts], survey.to_edge_s[cuts[1:]]
        else:
            ends = np.concatenate([[0.0], survey.positions_m[cells], survey.edges_m[-1:]])
            true = np.concatenate([survey.to_detector_s[cells], survey.to_edge_s[-1:]])
        kernel = plan_error.choose(small=survey.cell_count * survey.vehicle_count <= SMALL)
        return float(
            kernel(
                np.ascontiguousarray(survey.speed),
                float(survey.period_s),
                survey.period,
                survey.offset_s,
                survey.last_period,
                self._legs(cells, ends),
                true,
                params.sections == "neighbour",
                ESTIMATORS.index(params.estimator),
                ERRORS.index(params.error),
            )
        )

    def _legs(self, cells: IntArray, ends: FloatArray) -> FloatArray:
        """As `plan_error` takes them."""
        params, lengths = self.instance.params, ends[1:] - ends[:-1]
        legs = np.zeros((len(lengths), 6))
        legs[:, 0] = legs[:, 5] = lengths
        if not params.divides_first:
            legs[1:, 1] = legs[:-1, 2] = cells
            legs[0, 1], legs[-1, 2], legs[:, 4] = cells[0], cells[-1], 1
            return legs
        legs[:, 1] = legs[:, 2] = cells
        if params.estimator != "linear":
            return legs
        # Speed bends at each detector, so a section is a leg up to it and a leg beyond it.
        at = self.instance.survey.positions_m[cells]
        share = (ends[1:-1] - at[:-1]) / (at[1:] - at[:-1])
        legs = np.repeat(legs, 2, axis=0)
        legs[::2, 0], legs[1::2, 0], legs[::2, 5] = at - ends[:-1], ends[1:] - at, -1
        legs[2::2, 1], legs[2::2, 3], legs[2::2, 4] = cells[:-1], share, 1
        legs[1:-1:2, 2], legs[1:-1:2, 4] = cells[1:], share
        return legs
