"""A mixed-integer program as sparse arrays, and its outcome."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Constraints:
    """One family of constraints: at_least <= coefficients @ x <= at_most.

    `coefficients` has a matrix for each group of variables, or None for a group that takes no
    part. A vector stands for a matrix of one row.
    """

    coefficients: Sequence[Any]
    at_least: Any = -np.inf  # one number, or one for each row
    at_most: Any = np.inf

    def matrices(self) -> list[Any]:
        return [
            sparse.csr_array(np.atleast_2d(part)) if isinstance(part, np.ndarray) else part
            for part in self.coefficients
        ]


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise cost @ x + offset, with row_lower <= rows @ x <= row_upper. x is 0/1 by default."""

    cost: FloatArray
    rows: sparse.csr_array
    row_lower: FloatArray | float = -np.inf
    row_upper: FloatArray | float = np.inf
    lower: FloatArray | float = 0.0
    upper: FloatArray | float = 1.0
    integer: BoolArray | bool = True
    maximise: bool = False
    offset: float = 0.0

    @classmethod
    def of(cls, cost: FloatArray, subject_to: Sequence[Constraints], **fields: Any) -> "Program":
        """The rows follow the order of `subject_to`. `fields` are the other fields of a Program."""
        blocks = [constraints.matrices() for constraints in subject_to]
        lower, upper = [], []
        for constraints, matrices in zip(subject_to, blocks, strict=True):
            height = next(matrix.shape[0] for matrix in matrices if matrix is not None)
            lower.append(np.full(height, constraints.at_least, dtype=np.float64))
            upper.append(np.full(height, constraints.at_most, dtype=np.float64))
        rows = sparse.block_array(blocks, format="csr")
        return cls(cost, rows, np.concatenate(lower), np.concatenate(upper), **fields)


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a solve ended, with its best solution and its bound."""

    status: Literal["optimal", "infeasible", "stopped"]
    x: FloatArray | None  # the best found, with its integer variables rounded
    objective: float | None
    bound: float | None  # proven, whatever the status


def from_pulp(problem: Any) -> tuple[Program, list[Any]]:
    """A PuLP problem as a Program, with its variables in the order of x.

    PuLP only writes programs here: its own solve calls a run that timed out "Optimal".
    """
    variables = problem.variables()
    column = {variable.name: position for position, variable in enumerate(variables)}
    listing = problem.constraints
    constraints = list(listing() if callable(listing) else listing.values())
    entries = [
        (row, column[variable.name], value)
        for row, constraint in enumerate(constraints)
        for variable, value in constraint.items()
    ]
    table = np.array(entries, dtype=np.float64).reshape(-1, 3)
    positions = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    sense = np.array([int(constraint.sense) for constraint in constraints])
    side = np.array([-constraint.constant for constraint in constraints], dtype=np.float64)
    cost = np.zeros(len(variables))
    for variable, value in problem.objective.items():
        cost[column[variable.name]] = value
    program = Program(
        cost,
        sparse.csr_array((table[:, 2], positions), shape=(len(constraints), len(variables))),
        np.where(sense >= 0, side, -np.inf),
        np.where(sense <= 0, side, np.inf),
        np.array([-np.inf if v.lowBound is None else v.lowBound for v in variables], dtype=float),
        np.array([np.inf if v.upBound is None else v.upBound for v in variables], dtype=float),
        np.array([variable.cat != "Continuous" for variable in variables], dtype=bool),
        maximise=int(problem.sense) == -1,
        offset=float(problem.objective.constant),
    )
    return program, variables
