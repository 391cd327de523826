"""Spearman's and Kendall's correlation, and their repair."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages.common.faults import TableError
from tests.simulate import read_moments

both = pytest.mark.parametrize("method", ["spearman", "kendall"])


def sample(n, p):
    rng = np.random.default_rng(n)
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 1))


def by_pandas(data, method):
    ranked = pd.DataFrame(data).corr(method).to_numpy()
    return 2 * np.sin(np.pi * ranked / 6) if method == "spearman" else np.sin(np.pi * ranked / 2)


@both
@pytest.mark.parametrize("n", [60, 199, 1000])
@pytest.mark.parametrize("decimals", [0, 9])
def test_equals_pandas_with_and_without_ties(method, n, decimals):
    data = (2 * sample(n, 4)).round(decimals)
    moments = read_moments(data, correlation=method)
    assert moments.correlation == pytest.approx(by_pandas(data, method), abs=1e-13)
    assert np.array_equal(moments.correlation, moments.correlation.T)
    assert moments.scales.tolist() == [1] * 4


@both
def test_increasing_transforms_change_nothing(method):
    data = sample(100, 3)
    bent = np.column_stack([np.exp(50 * data[:, 0]), data[:, 1] ** 3, np.arctan(data[:, 2])])
    first, second = (read_moments(x, correlation=method).correlation for x in (data, bent))
    assert np.array_equal(first, second)


@both
@pytest.mark.parametrize("shape", [(30, 40), (100, 5), (1000, 5)])
def test_monotone_and_constant_columns_are_named(method, shape):
    data = sample(*shape)
    data[:, 3] = np.exp(-data[:, 0])
    data[:, 1] = 7
    with pytest.raises(TableError, match=r"'X2'\..*monotone.*: 'X1', 'X4'\."):
        read_moments(data, correlation=method)


@both
def test_an_indefinite_matrix_is_repaired_well_clear_of_singular(method):
    data = sample(30, 40)
    raw = by_pandas(data, method)
    assert np.linalg.eigvalsh(raw)[0] < 0
    with pytest.warns(UserWarning, match="not positive definite"):
        repaired = read_moments(data, correlation=method).correlation
    assert np.linalg.eigvalsh(repaired)[0] > 0.02
    assert np.abs(repaired - raw).max() < 0.1
    assert np.array_equal(repaired, repaired.T)
    assert repaired.flags.c_contiguous
    assert (repaired.diagonal() == 1).all()


def test_kendall_on_more_rows_than_pairs_of_them_could_be_compared():
    moments = read_moments(sample(300_000, 2), correlation="kendall")
    assert moments.correlation[0, 1] == pytest.approx(0.5, abs=0.01)


def test_ranks_are_unbiased_where_an_incomplete_column_decides_what_is_missing():
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((10_000, 3)).cumsum(axis=1)
    expected = np.corrcoef(rows.T)
    rows[rng.random(10_000) < 0.3, 0] = np.nan
    rows[rows[:, 0] > 0.5, 1] = np.nan
    found = read_moments(np.exp(rows), correlation="spearman", missing="em").correlation
    assert found == pytest.approx(expected, abs=0.025)
