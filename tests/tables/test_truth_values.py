import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages


@pytest.mark.parametrize("words", [("False", "True"), ("FALSE", "TRUE"), ("false", "true")])
def test_true_and_false_as_text_are_two_levels(words):
    rng = np.random.default_rng(0)
    treated = rng.integers(2, size=200)
    frame = pd.DataFrame({"t": np.take(words, treated), "y": 2 * treated + rng.normal(size=200)})
    edges = ages(frame, background_knowledge={"tiers": [["t"], ["y"]]}).edges()
    means = frame.groupby("t")["y"].mean()
    assert edges.attrs["references"] == {"t": words[0]}
    assert edges["coefficient"].tolist() == pytest.approx([means[words[1]] - means[words[0]]])
