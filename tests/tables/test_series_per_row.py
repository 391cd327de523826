"""A pandas Series that gives a value for each row."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    x, noise = rng.standard_normal((2, 200))
    return pd.DataFrame({"x": x, "y": x + noise}, index=rng.permutation(200) + 10)


@pytest.mark.parametrize(
    ("option", "values"), [("weights", np.linspace(0.1, 3, 200)), ("groups", np.arange(200) // 20)]
)
def test_a_series_is_matched_by_the_index_of_the_frame(frame, option, values):
    def fit(given):
        return ages(frame, **{option: given}).edges()

    reordered = pd.Series(values, frame.index).sort_index()
    pd.testing.assert_frame_equal(fit(reordered), fit(values))
    assert not fit(reordered.to_numpy()).equals(fit(values))
    pd.testing.assert_frame_equal(fit(pd.Series(values)), fit(values))  # another index


def test_repeated_labels_are_taken_only_in_the_same_order(frame):
    frame.index = np.arange(200) % 100
    weights = pd.Series(np.linspace(0.1, 3, 200), frame.index)
    expected = ages(frame, weights=weights.to_numpy()).edges()
    pd.testing.assert_frame_equal(ages(frame, weights=weights).edges(), expected)
    with pytest.raises(ValueError, match="repeats labels"):
        ages(frame, weights=weights.sort_index())
