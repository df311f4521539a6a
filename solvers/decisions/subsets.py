"""Scores parts of a layout. A part is a whole number, with bit i set where it holds sensor i."""

from collections.abc import Iterable
from typing import Any

from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import Score


class Subsets:
    """Scores subsets of `sensors`, each with the `always` sensors, and remembers the results."""

    def __init__(
        self, model: Model, problem: Problem[Any], sensors: Layout, always: Layout = ()
    ) -> None:
        self._model, self._problem, self._always = model, problem, always
        self._served: dict[int, float] = {}
        self.sensors = sensors
        self.whole = (1 << len(sensors)) - 1

    def layout(self, part: int) -> Layout:
        return tuple(self.sensors[at] for at in members(part))

    def cost(self, part: int) -> float:
        return sum(self.sensors[at].cost for at in members(part))

    def score(self, part: int) -> Score:
        score = self._model.score(self._problem, self._always + self.layout(part))
        self._served[part] = float(score.served)
        return score

    def served(self, part: int) -> float:
        if part not in self._served:
            self.score(part)
        return self._served[part]


def members(part: int) -> list[int]:
    return [at for at, bit in enumerate(reversed(f"{part:b}")) if bit == "1"]


def part_of(positions: Iterable[int]) -> int:
    return sum(1 << int(at) for at in positions)
