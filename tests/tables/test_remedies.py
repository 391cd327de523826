"""An error calls its advice enough only if the table passed under that advice."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages


def with_hidden_copy(n, p):
    """An identifier, and two columns whose collinearity shows only once EM has run."""
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(n, p))).add_prefix("v")
    frame["v1"] = 2 * frame["v0"]
    frame.loc[:9, "v0"] = frame.loc[10:19, "v1"] = np.nan
    return frame.assign(id=[f"P{row}" for row in range(n)])


def test_advice_that_is_too_slow_to_try_is_not_called_enough():
    with pytest.raises(ValueError, match=r"mends what was found so far: \['id'\]") as caught:
        ages(with_hidden_copy(10_000, 150))
    assert "enough" not in str(caught.value)


def test_advice_that_was_tried_is_enough():
    frame = with_hidden_copy(200, 4)
    with pytest.raises(ValueError, match=r"is enough: \['id', 'v1'\]"):
        ages(frame)
    assert ages(frame.drop(columns=["id", "v1"]), missing="em")["G"].get_num_nodes() == 3


@pytest.mark.parametrize(
    ("score", "remedy"),
    [("local_score_BDeu", r"1 column is enough: \['b'\]"), ("local_score_BIC", 'missing="em"')],
)
def test_no_complete_window(score, remedy):
    frame = pd.DataFrame(np.random.default_rng(0).integers(3, size=(200, 3)), columns=list("abc"))
    frame["b"] = frame["b"].where(frame.index % 2 == 0)
    cause = r"in 'b' \(100 rows\)\. There are 0 complete windows of 199"
    with pytest.raises(ValueError, match=f"{cause}.*{remedy}") as caught:
        ages(frame, score_func=score, lags=1, missing="drop")
    assert ("em" in str(caught.value).split('"')) == (score == "local_score_BIC")
