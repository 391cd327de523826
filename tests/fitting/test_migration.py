"""Calls that were written for causal-learn's ges."""

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.SHD import SHD

from causallearn_ages import ges
from causallearn_ages.adapters import to_general_graph

ROWS = np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=1)


@pytest.mark.filterwarnings("error")
def test_n_beside_the_rows_is_ignored():
    expected = ges(ROWS)["score"]
    assert ges(ROWS, n=300)["score"] == expected
    with pytest.warns(UserWarning, match="ignored with X"):
        assert ges(ROWS, n=30)["score"] == expected


def test_a_numbered_frame_is_renamed_for_shd():
    truth, record = ges(ROWS)["G"], ges(pd.DataFrame(ROWS))
    assert record["G"].get_node_names() == ["0", "1", "2"]
    assert SHD(truth, to_general_graph(record, truth.get_node_names())).get_shd() == 0


def test_a_function_as_the_score_is_refused():
    with pytest.raises(TypeError, match="must be the name of a score"):
        ges(ROWS, lambda *_: 0.0)
