"""Tables with gaps, under missing="em"."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from tests.simulate import random_weights, sample


@pytest.fixture
def whole():
    rng = np.random.default_rng(0)
    weights = np.sign(random_weights(rng, 40, 0.06)) * 0.6
    return pd.DataFrame(sample(rng, weights, 1000)).add_prefix("v")


def tenth_missing(frame):
    return frame.mask(np.random.default_rng(1).random(frame.shape) < 0.1)


def pairs(X, **options):
    edges = ages(X, base="thorough", lambda_value=1, **options).edges()
    return set(map(frozenset, edges[["source", "target"]].to_numpy()))


def test_a_tenth_of_the_cells_missing_gives_nearly_the_whole_tables_graph(whole):
    gappy = tenth_missing(whole)
    before, expected = gappy.copy(), pairs(whole)
    assert len(pairs(gappy, missing="em") ^ expected) <= 2 < 30 < len(expected)
    assert len(pairs(np.exp(gappy), missing="em", correlation="spearman") ^ expected) <= 3
    pd.testing.assert_frame_equal(gappy, before)


def test_without_gaps_it_changes_nothing(whole):
    assert ages(whole, missing="em").edges().equals(ages(whole).edges())


def test_the_summary_gives_n_and_the_pair_that_set_it(whole):
    whole.loc[:99, "v3"] = whole.loc[50:249, "v7"] = np.nan
    summary = ages(whole, missing="em").summary()
    assert "n = 750, set by the rows that 'v3' and 'v7' share" in summary


def test_a_nearly_empty_column_does_not_ruin_the_rest(whole):
    sparse = whole.assign(extra=(whole["v0"] + 0.5 * whole["v0"].to_numpy()[::-1])[:25])
    with pytest.warns(UserWarning, match="Nearly empty: column 'extra'"):
        found = pairs(sparse, missing="em")
    assert found == pairs(whole) | {frozenset({"v0", "extra"})}


def test_columns_that_are_never_observed_together_are_named(whole):
    whole.loc[:499, "v1"] = whole.loc[500:, "v2"] = np.nan
    with pytest.raises(ValueError, match=r"never observed together.*'v1' and 'v2'"):
        ages(whole, missing="em")


def test_a_dependence_is_named_through_the_gaps(whole):
    table = tenth_missing(whole.iloc[:, :5].assign(total=whole["v0"] + whole["v1"]))
    with pytest.raises(ValueError, match=r"dependent.* 'v0', 'v1', 'total'\."):
        ages(table, missing="em")
