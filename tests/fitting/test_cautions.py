"""Ordinary tables that come close to a warning or a refusal, and must get neither."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages
from tests.simulate import named_edges

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_five_rows_have_few_values_without_being_discrete(rng):
    assert "5 rows" in ages(rng.standard_normal((5, 2))).summary()


def test_weights_that_hardly_differ_within_groups_do_no_harm(rng):
    options = {"groups": np.arange(600) // 3, "weights": rng.uniform(1, 1.1, 600)}
    assert ages(rng.standard_normal((600, 2)), **options).edges().empty


def test_one_heavy_weight_does_not_thin_out_all_other_rows(rng):
    x = rng.uniform(-2, 2, 2000)
    frame = pd.DataFrame({"x": x, "y": x + rng.standard_normal(2000)})
    weights = np.r_[80.5, np.ones(1999)]
    assert named_edges(ages(frame, weights=weights, noise="any")) == {"x>y"}


def test_a_few_repeated_rows_among_many_do_no_harm(rng):
    rows = rng.standard_normal((200, 2))
    assert ages(np.vstack([rows, rows[:30]])).edges().empty
