"""Limited-memory BFGS without bounds."""

from collections import deque
from collections.abc import Callable

import numpy as np

from networks.arrays import FloatArray

MEMORY = 8
SUFFICIENT_FALL = 1e-4  # Armijo's constant
MOST_HALVINGS = 40

Objective = Callable[[FloatArray], tuple[float, FloatArray]]


def minimise(
    objective: Objective, start: FloatArray, most_steps: int, precision: float
) -> FloatArray:
    """Every step lowers the value. It stops when MEMORY steps gain under `precision` of it.

    SciPy's L-BFGS-B spends longer on the bounds that we lack than the objective takes.
    """
    point = start
    value, gradient = objective(point)
    history: deque[tuple[FloatArray, FloatArray, float]] = deque(maxlen=MEMORY)
    values = deque([value], maxlen=MEMORY + 1)
    for _ in range(most_steps):
        step = -_newton_step(gradient, history)
        for _ in range(MOST_HALVINGS):
            new_value, new_gradient = objective(point + step)
            if new_value < value + SUFFICIENT_FALL * (gradient @ step):
                break
            step /= 2
        else:
            break
        change = new_gradient - gradient
        if (curvature := float(step @ change)) > 0:
            history.append((step, change, curvature))
        point, value, gradient = point + step, new_value, new_gradient
        values.append(value)
        if len(values) > MEMORY and values[0] - value < precision * value:
            break
    return point


def _newton_step(
    gradient: FloatArray, history: deque[tuple[FloatArray, FloatArray, float]]
) -> FloatArray:
    """The two-loop recursion, on each earlier step, its change of gradient, and their product."""
    if not history:
        return gradient / max(float(np.linalg.norm(gradient)), 1.0)
    direction, weights = gradient.copy(), []
    for step, change, curvature in reversed(history):
        weights.append(step @ direction / curvature)
        direction -= weights[-1] * change
    _, change, curvature = history[-1]
    direction *= curvature / (change @ change)
    for (step, change, curvature), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - change @ direction / curvature) * step
    return direction
