"""Pearson's correlation from rows or from a covariance."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages
from causallearn_ages.common.faults import TableError
from tests.simulate import read_moments

pytestmark = pytest.mark.filterwarnings("error")


def sample(n=200, p=4, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 1))


@pytest.mark.parametrize("shape", [(3, 2), (200, 4), (70_000, 8), (900, 700), (40, 600)])
@pytest.mark.parametrize("order", "CF")
def test_equals_numpy(shape, order):
    data = np.array(sample(*shape), order=order)
    before = data.copy()
    moments = read_moments(data)
    assert np.abs(moments.correlation - np.corrcoef(data.T)).max() < 1e-13
    assert moments.scales == pytest.approx(data.std(axis=0), rel=1e-12)
    assert moments.n == len(data)
    assert moments.correlation.flags.c_contiguous
    assert np.array_equal(moments.correlation, moments.correlation.T)
    assert (moments.correlation.diagonal() == 1).all()
    assert np.array_equal(data, before)


@given(st.lists(st.integers(-300, 300), min_size=4, max_size=4))
def test_units_do_not_matter(powers):
    data, units = sample(), 10.0 ** np.array(powers)
    moments = read_moments(data * units)
    assert moments.correlation == pytest.approx(np.corrcoef(data.T), abs=1e-14)
    assert moments.scales / units == pytest.approx(data.std(axis=0), rel=1e-13)


@pytest.mark.parametrize("offset", [1e9, -1e12])
def test_offsets_cost_no_digits(offset):
    shifted = sample(20_000) + offset
    exact = np.corrcoef((shifted - offset).T)
    assert read_moments(shifted).correlation == pytest.approx(exact, abs=1e-14)


def test_an_outlier_in_the_first_row_costs_no_digits():
    data = sample(100_000)
    data[0, 0] = 1e12
    assert read_moments(data).correlation == pytest.approx(np.corrcoef(data.T), abs=1e-13)


@pytest.mark.parametrize("container", ["array", "frame", "mixed frame"])
def test_a_long_table_is_not_copied(container):
    data = sample(200_000, 20)
    size = data.nbytes
    if container != "array":
        data = pd.DataFrame(data).astype({0: "float32"} if container == "mixed frame" else float)
    tracemalloc.start()
    try:
        read_moments(data)
        assert tracemalloc.get_traced_memory()[1] < size / 8
    finally:
        tracemalloc.stop()


def test_few_distinct_values_get_a_warning():
    frame = pd.DataFrame(sample(20_000, 2), columns=["x", "y"])
    frame = frame.assign(sex=frame.x > 0, hour=frame.index % 24, grade=frame.index % 5)
    frame["rain"] = (frame.y - 2.5).clip(lower=0)
    with pytest.warns(UserWarning, match=r"values in 'sex', 'grade'\."):
        read_moments(frame)


@pytest.mark.parametrize("n", [200, np.int64(200), 200.0, math.inf])
@pytest.mark.parametrize("units", [1, [1e-100, 1e-9, 1e9, 1e100]])
def test_covariance(n, units):
    data = sample() * units
    cov = np.cov(data.T, bias=True)
    cov.flags.writeable = False
    moments = read_moments(None, cov=cov, n=n)
    assert moments.correlation == pytest.approx(np.corrcoef(sample().T), abs=1e-14)
    assert np.array_equal(moments.correlation, moments.correlation.T)
    assert moments.scales / data.std(axis=0) == pytest.approx(1)
    assert (moments.n, moments.labelled) == (n, False)


def test_the_covariance_of_one_column():
    assert read_moments(None, cov=np.cov([0, 2, 4]), n=3).scales.tolist() == [2]


def test_a_covariance_passed_as_samples_gets_a_warning():
    assert read_moments(np.abs(sample(4, 4))).n == 4
    with pytest.warns(UserWarning, match="pass it as cov"):
        read_moments(np.cov(sample().T))


def test_a_labelled_covariance_is_read_by_its_labels():
    frame = pd.DataFrame(sample(), columns=list("wxyz"))
    for cov in (frame.cov(), frame.cov().iloc[::-1], frame.cov().reset_index(drop=True)):
        moments = read_moments(None, cov=cov, n=200)
        assert moments.names == tuple("wxyz")
        assert moments.correlation == pytest.approx(frame.corr().to_numpy())
    with pytest.raises(ValueError, match="same labels"):
        read_moments(None, cov=frame.cov().rename(index={"w": "v"}), n=200)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_singular_covariance_passes_only_with_few_samples(dtype):
    cov = np.cov(sample(20, 300).T).astype(dtype)
    assert read_moments(None, cov=cov, n=20).correlation.shape == (300, 300)
    with pytest.raises(TableError, match="dependent"):
        read_moments(None, cov=cov, n=1000)


INDEFINITE = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]


@pytest.mark.parametrize("n", [3, 100])
@pytest.mark.parametrize(
    ("cov", "message"),
    [
        (np.ones((3, 2)), "square"),
        ([[1, 0.5], [0.4, 1]], "not symmetric.*'X1', 'X2'"),
        ([[1e-20, 5e-21], [4e-21, 1e-20]], "not symmetric"),
        ([[1, 2], [2, 1]], "not positive semi-definite"),
        (INDEFINITE, "not positive semi-definite"),
        ([[1, 0], [0, -1]], "negative variances for 'X2'"),
        ([[1, 0], [0, 0]], "Constant column 'X2'"),
        ([[1, np.nan], [np.nan, np.nan]], r"NaN or infinite entries for 'X2'\."),
        ([[1, 2], [2, 4]], "dependent.*'X1', 'X2'"),
        ([[1, "x"], [0, 1]], "real numbers"),
    ],
)
def test_bad_covariances(cov, n, message):
    with pytest.raises(ValueError, match=message):
        read_moments(None, cov=cov, n=n)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": None}, "no data"),
        ({"X": sample(), "cov": np.eye(4), "n": 200}, "Both X and cov"),
        ({"X": None, "cov": np.eye(4)}, "cov needs n"),
        ({"X": None, "cov": np.eye(4), "n": 2}, "at least 3"),
        ({"X": None, "cov": np.eye(4), "n": math.nan}, "at least 3"),
        ({"X": None, "cov": np.eye(4), "n": 9, "correlation": "kendall"}, "needs the samples"),
        ({"X": sample(), "correlation": "rank"}, "'pearson', 'spearman', 'kendall'"),
        ({"X": sample(), "missing": "omit"}, "'raise', 'drop'"),
    ],
)
def test_arguments_that_do_not_fit_together(arguments, message):
    with pytest.raises(ValueError, match=message):
        ages(**arguments)
