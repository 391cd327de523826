import warnings

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages


def with_text(values):
    return pd.DataFrame({"k": values, "x": np.random.default_rng(0).normal(size=len(values))})


@pytest.mark.parametrize(
    "slip", ["north.", "North", "nroth", "ｎｏｒｔｈ", "norh", "north,", '"north"']
)
def test_a_misspelt_level_is_named(slip):
    with pytest.warns(UserWarning, match="'k' has the spellings") as caught:
        ages(with_text(["north", "south"] * 30 + [slip]))
    assert repr(slip) in str(caught[0].message)


@pytest.mark.parametrize(
    "levels", [["A+", "A-", "A"], ["<=50K", ">50K", "50K"], ["Iran", "Peru", "Iraq"]]
)
def test_levels_that_only_look_alike_get_no_warning(levels):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ages(with_text(levels[:2] * 30 + levels[2:]))


@pytest.mark.parametrize("form", ["{:.1f}%", "${:,.0f}", "{:.0f} €"])
@pytest.mark.parametrize("n_values", [8, 800])
def test_a_frames_text_with_one_unit_is_read_as_numbers(form, n_values):
    rng = np.random.default_rng(0)
    amounts = 200 + 150.0 * rng.integers(n_values, size=300)
    frame = pd.DataFrame({"x": amounts, "y": 2 * amounts + rng.normal(0, 300, 300)})
    as_text = frame.assign(x=list(map(form.format, amounts)))
    pd.testing.assert_frame_equal(ages(as_text).edges(), ages(frame).edges())
