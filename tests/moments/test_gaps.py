"""The false and the lost edges that each of EM's allowances for few rows prevents."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from tests.moments.test_consistency import pairs
from tests.simulate import read_moments, sample

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def simulate(seed, n, names, **slopes):
    """A linear model in which ``ab=0.5`` is the edge a → b."""
    weights = np.zeros((len(names), len(names)))
    for (tail, head), slope in slopes.items():
        weights[names.index(tail), names.index(head)] = slope
    return pd.DataFrame(sample(np.random.default_rng(seed), weights, n), columns=list(names))


def count_ac(n, rows_of_b, **slopes):
    """In how many of 16 samples a and c are joined, where b is seldom observed."""
    frames = (simulate(seed, n, sorted(set("".join(slopes))), **slopes) for seed in range(16))
    gappy = (frame.assign(b=frame["b"][:rows_of_b]) for frame in frames)
    return sum("ac" in pairs(ages(frame, missing="em")) for frame in gappy)


def test_a_seldom_observed_mediator_leaves_no_false_edge_around_it():
    assert count_ac(5000, 150, ab=1, bc=1) <= 1


def test_a_seldom_observed_child_does_not_hide_its_parents_weak_edge():
    assert count_ac(1000, 120, ab=1, ac=0.15) >= 10


def test_nor_does_a_sparse_child_of_two_parents():
    assert count_ac(1000, 60, ab=1, db=1, ac=0.18) >= 14


def test_a_moderate_curve_between_strongly_linked_variables_is_kept():
    frame = simulate(0, 4000, "abcd", ba=4, bc=0.25, cd=4)
    assert len(pairs(ages(frame, relations="nonlinear"))) == 3


@pytest.mark.parametrize(("n", "share"), [(20, 0.2), (40, 0.3)])
def test_few_rows_with_gaps_are_not_taken_for_an_exact_dependence(n, share):
    for rng in map(np.random.default_rng, range(3)):
        rows = sample(rng, 0.7 * np.eye(8, k=1), n)
        rows[rng.random(rows.shape) < share] = np.nan
        assert len(ages(rows, missing="em").edges())


def test_a_column_of_eight_rows_is_not_fitted_exactly_by_unrelated_ones():
    for rng in map(np.random.default_rng, range(4)):
        rows = rng.standard_normal((300, 20))
        rows[8:, 0] = np.nan
        assert np.count_nonzero(ages(rows, missing="em")["G"].graph[0]) <= 3


def test_a_column_with_hardly_more_rows_than_there_are_columns_adds_few_false_edges():
    n_false = 0
    for rng in map(np.random.default_rng, range(3)):
        rows = rng.standard_normal((1000, 80))
        rows[:, 0] += rows[:, 1] + rows[:, 2]
        rows[110:, 0] = np.nan
        n_false += len(ages(rows, missing="em", penalty="ebic").edges()) - 2
    assert 0 <= n_false <= 3


def test_a_rare_finding_gets_no_edge_to_a_column_that_its_rows_lack():
    for seed in range(6):
        frame = simulate(seed, 1000, "ab").assign(r=0.0, s=0.0)
        frame.loc[:2, "r"] = frame.loc[997:, "s"] = 1
        frame.loc[:299, ["s", "a"]] = frame.loc[700:, ["r", "b"]] = np.nan
        assert not pairs(ages(frame, missing="em")) & {"ar", "bs"}


def test_em_mostly_converges_beside_a_nearly_exact_total():
    n_failures = 0
    for rng in map(np.random.default_rng, range(12)):
        rows = rng.standard_normal((200, 4))
        rows[:, 3] = rows[:, 0] + rows[:, 1] + 6e-4 * rows[:, 3]
        rows[rng.random(rows.shape) < 0.3] = np.nan
        n_failures += "converge" in ages(rows, missing="em").summary()
    assert n_failures <= 2


def error_of_ranks(frame, truth, **options):
    """How far the correlations of the exponentiated columns' ranks are from the true ones."""
    found = read_moments(frame, correlation="spearman", **options).correlation
    return np.abs(found[: len(truth), : len(truth)] - truth).max()


def test_ranks_allow_for_two_variables_that_decide_together_what_is_missing():
    whole = simulate(0, 5000, "abc", ab=2, cb=2)
    gappy = whole.assign(b=whole["b"].mask(whole["a"] + whole["c"] > 0))
    truth = read_moments(gappy, missing="em").correlation
    assert error_of_ranks(np.exp(gappy), truth, missing="em") < 0.005


def test_ranks_allow_for_groups_of_very_different_sizes():
    groups, errors = np.repeat(np.arange(2100), np.resize([1] * 20 + [20], 2100)), []
    for seed in range(3):
        frame = simulate(seed, 4000, "abc", ab=1.5, bc=1)
        truth = read_moments(frame, groups=groups).correlation
        errors.append(error_of_ranks(np.exp(frame), truth, groups=groups))
    assert np.mean(errors) < 0.002


def test_ranks_are_not_bent_to_fit_nearly_as_many_levels_as_rows():
    for seed in range(6):
        numbers, rng = simulate(seed, 60, "abc", ab=1.5, bc=1), np.random.default_rng(seed)
        levels = {name: rng.permutation(list("abcdefghijklmnopqrst") * 3) for name in "uvw"}
        assert error_of_ranks(np.exp(numbers).assign(**levels), numbers.corr().to_numpy()) < 0.07


def test_the_ranks_of_a_few_values_are_not_fitted_to_a_mixture():
    whole, groups = simulate(0, 2000, "ab", ab=2), np.arange(2000) // 10
    scale = np.searchsorted([0, 1.5, 3, 4.5, 6], whole["b"] + 10 * (groups % 4 == 0))
    assert error_of_ranks(whole.assign(b=scale), whole.corr().to_numpy(), groups=groups) < 0.22
