"""What the heuristics move about: new detectors or, under `midpoint`, section boundaries.

Moving one detector alone would take it out of its section's middle.
"""

import numpy as np

from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.instance import Plan

Genes = tuple[int, ...]
"""Positions in `Encoding.slots`, rising."""


class Encoding:
    """Turns plans into genes and back, and ranks genes for the heuristics."""

    def __init__(self, evaluator: PlanEvaluator) -> None:
        self._evaluator, self._instance = evaluator, evaluator.instance
        self._of_cuts = self._instance.params.sections == "midpoint"
        cuts = np.arange(1, self._instance.survey.cell_count)
        self.slots: list[int] = (cuts if self._of_cuts else self._instance.open_cells).tolist()
        self._plans: dict[Genes, Plan] = {}

    def size(self, count: int) -> int:
        """How many genes a plan with this many new detectors has."""
        return count + len(self._instance.given_cells) - 1 if self._of_cuts else count

    def plan(self, genes: Genes) -> Plan:
        if genes not in self._plans:
            decode = self._instance.plan_of_cuts if self._of_cuts else self._instance.with_given
            self._plans[genes] = decode([self.slots[gene] for gene in genes])
        return self._plans[genes]

    def genes(self, plan: Plan) -> Genes:
        if self._of_cuts:
            return tuple((self._evaluator.sections(plan)[0][1:-1] - 1).tolist())
        new = [cell for cell in plan if self._instance.open[cell]]
        return tuple(np.searchsorted(self.slots, new).tolist())

    def rank(self, genes: Genes, count: int | None) -> tuple[float, float]:
        """How far from the count or, with none, over the limits; and then the error."""
        instance, plan = self._instance, self.plan(genes)
        if count is not None:
            excess = float(abs(instance.count(plan) - count))
        else:
            excess = max(0, instance.count(plan) - instance.limit) + max(
                0, instance.cost(plan) - instance.budget
            )
        return excess, 0.0 if excess else self._evaluator.error(plan)

    def random(self, size: int, random: np.random.Generator) -> Genes:
        return tuple(sorted(random.choice(len(self.slots), size, replace=False).tolist()))
