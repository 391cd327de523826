"""Where the model holds only roughly, noise="any" must give the right arrow or none."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from tests.simulate import named_edges

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UNDIRECTED = [[0, 1], [1, 0]]


def orient(effect, n, n_samples=3, *, uniform=False, **options):
    """The edge in each of some samples of x → y, where y is the effect of x and Gaussian noise."""
    found = []
    for rng in map(np.random.default_rng, range(n_samples)):
        x = rng.uniform(-2, 2, n) if uniform else rng.standard_normal(n)
        frame = pd.DataFrame({"x": x, "y": effect(x, rng.standard_normal(n))})
        found += named_edges(ages(frame, noise="any", **options))
    assert len(found) == n_samples
    return found


def orient_curve(*arguments, **options):
    return orient(*arguments, relations="nonlinear", **options)


def test_noise_that_is_nearly_additive_gives_the_arrow():
    assert set(orient_curve(lambda x, e: x**2 + (1 + 0.15 * x) * e, 2000)) == {"x>y"}


def test_many_rows_do_not_lose_the_arrow_to_a_slight_change_in_the_spread():
    found = orient_curve(lambda x, e: x + 2 * np.exp(0.04 * x) * e, 5000, 6, uniform=True)
    assert found.count("x>y") >= 4


def test_a_reverse_model_that_fits_only_a_little_better_gives_no_arrow():
    found = orient_curve(lambda x, e: np.exp(np.tanh(2 * x) + 0.5 * e), 2000, uniform=True)
    assert set(found) == {"x-y"}


def test_nor_does_one_that_fits_far_better_but_still_badly():
    assert set(orient_curve(lambda x, e: x * np.exp(0.3 * e), 2000, uniform=True)) == {"x-y"}


def test_in_few_rows_the_normal_scores_stop_most_wrong_arrows():
    assert orient_curve(lambda x, e: x + np.exp(0.4 * x) * e, 200, 30).count("y>x") <= 6


def test_the_splines_suit_the_fewest_rows():
    assert set(orient_curve(lambda x, e: x**2 + 0.3 * e, 32, uniform=True)) == {"x>y"}


def test_the_splines_suit_a_pair_that_has_only_some_of_many_rows():
    def effect(x, e):
        return np.where(np.arange(len(x)) < 150, x**2 + 0.5 * e, np.nan)

    assert set(orient_curve(effect, 1000, uniform=True, missing="em")) == {"x>y"}


@pytest.mark.parametrize(
    "effect",
    [lambda x, e: pd.qcut(x + e, 5, labels=False), lambda x, e: (x + e).clip(0)],
    ids=["five values", "a floor"],
)
def test_a_coarse_effect_is_not_taken_for_the_cause(effect):
    assert set(orient_curve(effect, 1000)) == {"x-y"}


def test_a_count_with_few_ties_is_not_taken_for_the_cause():
    def count(x, _):
        return np.random.default_rng(9).negative_binomial(3, 3 / (3 + np.exp(0.3 * x + 3)))

    assert set(orient(count, 2000)) == {"x-y"}


def test_a_bent_effect_gives_the_linear_model_no_arrow():
    assert set(orient(lambda x, e: np.tanh(x + e), 1000)) == {"x-y"}


def test_chance_dependence_of_the_residuals_costs_no_arrow():
    assert set(orient(np.add, 500, 10, uniform=True, base=UNDIRECTED)) == {"x>y"}


def test_cells_that_are_missing_by_chance_cost_no_arrow():
    for rng in map(np.random.default_rng, range(6)):
        x = rng.uniform(-2, 2, 1000)
        frame = pd.DataFrame({"x": x, "y": x + rng.standard_normal(1000)})
        gappy = frame.mask(rng.random(frame.shape) < 0.1)
        assert named_edges(ages(gappy, missing="em", noise="any")) == {"x>y"}


@pytest.mark.parametrize(
    ("n", "p", "change", "holds"),
    [
        pytest.param(100, 6, 0, True, id="few rows of the linear model"),
        pytest.param(20_000, 4, 0.035, True, id="many rows, and one slight departure"),
        pytest.param(1000, 2, 0.08, False, id="a departure on average"),
        pytest.param(500, 40, 0.2, False, id="one departure among many edges"),
    ],
)
def test_the_joint_score_is_used_where_the_linear_model_holds(n, p, change, holds):
    """In a chain with uniform errors, the spread of the second changes with the first."""
    for rng in map(np.random.default_rng, range(3)):
        errors = rng.uniform(-2, 2, (n, p))
        errors[:, 1] *= np.exp(change * errors[:, 0])
        rows = errors @ np.linalg.inv(np.eye(p) - 0.8 * np.eye(p, k=1))
        assert ("joint score" in ages(rows, noise="any", penalty="ebic").summary()) == holds
