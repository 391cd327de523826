"""Rows that repeat, and weights that count them."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, check_fit

pytestmark = pytest.mark.filterwarnings("ignore:Very few distinct", "ignore:.*may be chance")


def binary_chain(rng, n, p, flips):
    return pd.DataFrame((rng.random((n, p)) < [0.5, *[flips] * (p - 1)]).cumsum(axis=1) % 2)


@pytest.mark.parametrize("digits", [1, 12])
@pytest.mark.parametrize("n", [300, 30_000])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_stacked_copies_get_a_warning(n, digits, is_shuffled):
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((n, 10)).round(digits)
    stacked = rng.permutation(np.tile(rows, (3, 1))) if is_shuffled else rows.repeat(3, axis=0)
    with pytest.warns(UserWarning, match=f"rows repeat: only {n} of the {3 * n} "):
        ages(stacked)


def test_the_checks_blame_the_repeats_and_not_linearity():
    rng = np.random.default_rng(0)
    stacked = rng.permutation(np.tile(rng.standard_normal((300, 10)), (3, 1)))
    with pytest.warns(UserWarning, match="rows repeat"):
        record = ages(stacked)
    failed = check_fit(record, stacked).query("not passed")
    assert failed["check"].tolist() == ["independent rows"]
    assert "rows repeat" in failed["advice"].item()


@pytest.mark.filterwarnings("error:Many rows repeat")
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: binary_chain(rng, 5000, 3, 0.2),
        lambda rng: binary_chain(rng, 2000, 24, 0.04),  # independent columns would never repeat
        lambda rng: rng.poisson(5, (3000, 3)),
        lambda rng: rng.standard_normal((20_000, 2)).round(1),
        lambda rng: rng.standard_normal((900, 4)) * (rng.random((900, 1)) < 0.5),  # rows of zeros
    ],
)
def test_few_values_explain_their_repeats(make):
    rows = np.asarray(make(np.random.default_rng(0)))
    assert len(np.unique(rows, axis=0)) < 0.8 * len(rows)
    ages(rows)


@pytest.mark.parametrize("as_text", [False, True])
def test_counts_as_weights_get_a_warning_whose_remedy_works(as_text):
    chain = binary_chain(np.random.default_rng(0), 5000, 3, 0.2).add_prefix("v")
    X = (chain.astype(str) + "!" if as_text else chain).value_counts().reset_index()
    with pytest.warns(UserWarning, match=r"not counts.*X.loc\[X.index.repeat\(counts\)\]"):
        ages(X, weights="count")
    counts = X.pop("count")
    assert len(ages(X.loc[X.index.repeat(counts)]).edges()) == 2


@pytest.mark.filterwarnings("error:The weights look like counts")
def test_whole_sampling_weights_are_no_counts():
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 50, 500)
    chain = binary_chain(rng, 500, 3, 0.2)
    for rows in rng.standard_normal((500, 3)), chain, chain.assign(x=rng.random(500)):
        assert "sampling weight" in ages(rows, weights=weights).summary()
