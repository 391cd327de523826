"""Fixed points of slowly converging maps, by Anderson acceleration (Walker and Ni, 2011)."""

from __future__ import annotations

import collections
from collections.abc import Callable

import numpy as np

from causallearn_ages.common.arrays import Floats

_MEMORY = 12  # earlier steps that each extrapolation combines
_LONGEST_JUMP = 1.0  # in any coordinate, beyond the plain step; they are all of order 1
_SETBACK = 4.0  # an extrapolation is taken back if it makes the step so many times longer
# Of the normal equations, whose columns become dependent near the solution. Each entry sums up to
# some 10,000 products that are rounded at 1e-16, so a smaller eigenvalue may be all rounding.
_RCOND = 1e-12


def find_fixed_point(
    update: Callable[[Floats], Floats], start: Floats, tolerance: float, max_steps: int
) -> tuple[Floats, bool]:
    """Iterate ``update`` until it moves no coordinate by more than the tolerance.

    Returns the last value of ``update``, and whether it converged. ``update`` may return NaN at a
    point that it cannot handle.
    """
    step_changes: collections.deque[Floats] = collections.deque(maxlen=_MEMORY)
    value_changes: collections.deque[Floats] = collections.deque(maxlen=_MEMORY)
    value = update(start)
    step = value - start
    for _ in range(max_steps - 1):
        if np.abs(step).max() < tolerance:
            break
        point = value
        if step_changes:
            point = value + _extrapolate(np.array(step_changes), np.array(value_changes), step)
        new_value = update(point)
        new_step = new_value - point
        if not step_changes and np.isnan(new_step).any():
            break
        if step_changes and not np.linalg.norm(new_step) < _SETBACK * np.linalg.norm(step):
            step_changes.clear()
            value_changes.clear()
            continue
        step_changes.append(new_step - step)
        value_changes.append(new_value - value)
        value, step = new_value, new_step
    return value, bool(np.abs(step).max() < tolerance)


def _extrapolate(step_changes: Floats, value_changes: Floats, step: Floats) -> Floats:
    """Return the jump after which a linear model of the earlier steps predicts the least step."""
    lengths = np.linalg.norm(step_changes, axis=1).clip(np.finfo(float).tiny)
    directions = step_changes / lengths[:, None]
    mixture = np.linalg.lstsq(directions @ directions.T, directions @ step, rcond=_RCOND)[0]
    jump: Floats = -(mixture / lengths) @ value_changes
    return jump / max(1.0, float(np.abs(jump).max()) / _LONGEST_JUMP)
