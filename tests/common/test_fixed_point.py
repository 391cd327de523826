"""Anderson acceleration, on maps whose fixed points are known, and within EM."""

import numpy as np
import pytest

from causallearn_ages import ages
from causallearn_ages.common.fixed_point import find_fixed_point


def test_a_slow_linear_map_takes_about_a_step_per_coordinate():
    rates = np.linspace(0.9, 0.999, 6)
    point, converged = find_fixed_point(lambda x: rates * (x - 1) + 1, np.zeros(6), 1e-9, 30)
    assert converged
    assert point == pytest.approx(np.ones(6))


def test_a_jump_does_not_land_on_a_distant_plateau():
    """At the start, the steps hardly change, so a linear model puts the solution far away."""
    point, converged = find_fixed_point(
        lambda x: x - 0.01 * x * np.exp(-(x**2) / 2), np.array([0.99]), 1e-9, 100
    )
    assert converged
    assert point == pytest.approx([0], abs=1e-6)


def test_em_converges_on_a_nearly_dependent_column():
    """Here some extrapolations go astray, and must be taken back."""
    rng = np.random.default_rng(1)
    rows = rng.standard_normal((100, 3))
    rows[:, 2] = rows[:, 0] + rows[:, 1] + 0.01 * rows[:, 2]
    rows[rng.random(rows.shape) < 0.5] = np.nan
    assert "converge" not in ages(rows, missing="em").summary()
