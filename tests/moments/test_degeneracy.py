"""Exactly the constant and the dependent columns are named."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages.common.faults import TableError
from causallearn_ages.moments.factors import ExactFitError, cholesky
from tests.simulate import read_moments


def blamed(data, **options):
    with pytest.raises(TableError) as error:
        read_moments(data, **options)
    return sorted({int(number) - 1 for number in re.findall(r"'X(\d+)'", str(error.value))})


def noise(n=300, p=6, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


@settings(max_examples=300)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([14, 50, 2000]),
    terms=st.integers(1, 5),
    storage=st.sampled_from([("f8", 0), ("f8", 1e9), ("f8", 1e11), ("f4", 0), ("f4", 1e3)]),
    unit=st.sampled_from([1e-9, 1, 1e9]),
)
def test_a_planted_dependence_is_named_exactly(seed, n, terms, storage, unit):
    rng = np.random.default_rng(seed)
    dtype, offset = storage
    data = ((noise(n, 10, seed) + rng.standard_normal((n, 1)) + offset) * unit).astype(dtype)
    target, *sources = rng.permutation(10)[: terms + 1]
    weights = rng.uniform(0.3, 3, terms) * rng.choice([-1, 1], terms)
    data[:, target] = data[:, sources] @ weights.astype(dtype)
    assert blamed(data) == sorted([target, *sources])


def test_separate_dependences_and_constants_are_named_together():
    data = noise(p=10)
    data[:, 2] = data[:, 0] + 1e-4 * data[:, 1]
    data[:, 4] = data[:, 5] = -data[:, 9]
    data[:, 7] = 0.1
    with pytest.raises(TableError, match=r"'X8'.*'X1', 'X2', 'X3'; 'X5', 'X6', 'X10'\."):
        read_moments(data)
    assert blamed(data) == [0, 1, 2, 4, 5, 7, 9]


def test_a_full_set_of_dummies():
    dummies = np.eye(3)[np.arange(300) % 3]
    for correlation in ("pearson", "spearman", "kendall"):
        assert blamed(np.hstack([noise(p=2), dummies]), correlation=correlation) == [2, 3, 4]


@pytest.mark.parametrize("n", [5, 300])
@pytest.mark.parametrize("value", [0, 0.1, 1e9 + 0.1, 1e-300, -1e300])
def test_constants(value, n):
    data = noise(n)
    data[:, 3] = value
    assert blamed(data) == [3]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_constant_up_to_rounding(dtype):
    data = noise().astype(dtype)
    data[:, 3] = np.sin(data[:, 0]) ** 2 + np.cos(data[:, 0]) ** 2
    assert len(set(data[:, 3])) > 1
    assert blamed(data) == [3]


@pytest.mark.parametrize("offset", [0, 1e9])
def test_near_collinearity_passes_and_is_not_blamed(offset):
    data = noise() + offset
    data[:, 2] = data[:, 0] + data[:, 1] + 1.5e-5 * noise(seed=1)[:, 0]
    unexplained = 1 / np.linalg.inv(read_moments(data).correlation)[2, 2]
    assert 0.5e-10 < unexplained < 2e-10
    data[:, 5] = data[:, 3] - data[:, 4]
    assert blamed(data) == [3, 4, 5]


def test_with_few_rows_only_pairs_count():
    data = noise(20, 200)
    data[:, 2] = data[:, 0] + data[:, 1]
    assert read_moments(data).n == 20
    data[:, 150] = data[:, 199] = 1e9 - 3 * data[:, 70]
    assert blamed(data) == [70, 150, 199]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_dependence_in_a_covariance(dtype):
    data = noise()
    data[:, 4] = data[:, 0] + data[:, 1]
    assert blamed(None, cov=np.cov(data.T).astype(dtype), n=300) == [0, 1, 4]


def test_an_exact_fit_that_a_search_meets_names_only_its_own_columns():
    data = noise(p=4)
    data[:, 3] = data[:, 0] + data[:, 2]
    with pytest.raises(ExactFitError) as error:
        cholesky(np.corrcoef(data.T), [0, 1, 2, 3])
    assert list(error.value.nodes) == [0, 2, 3]
