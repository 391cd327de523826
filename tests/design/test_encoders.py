"""An encoder that is added as docs/development.md says works with everything that follows."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, bootstrap, check_fit, fit_edges, grade_edges, possible_effects
from causallearn_ages.design import design
from causallearn_ages.design.encoders import Encoder


class Angle(Encoder):
    width = 2

    def encode(self, column):
        return np.column_stack([np.sin(column), np.cos(column)])


class Cosine(Encoder):
    def encode(self, column):
        return np.cos(column)[:, None]


@pytest.fixture(params=[Angle(), Cosine()], ids=["two columns", "one column"])
def frame(request, monkeypatch):
    """The wind's direction is a common cause of x and y, which no straight line shows."""
    choose = design.choose_encoders

    def choose_with_angles(observations, *covariates, **model):
        usual = zip(observations.names, choose(observations, *covariates, **model), strict=True)
        return [request.param if name == "wind" else encoder for name, encoder in usual]

    monkeypatch.setattr(design, "choose_encoders", choose_with_angles)
    rng = np.random.default_rng(0)
    wind, z = rng.uniform(-np.pi, np.pi, 4000), rng.standard_normal(4000)
    x = 2 * np.cos(wind) + z + rng.standard_normal(4000)
    y = 0.5 * x - 3 * np.cos(wind) + rng.standard_normal(4000)
    return pd.DataFrame({"wind": wind, "z": z, "x": x, "y": y})


@pytest.mark.parametrize("options", [{}, {"missing": "em", "groups": np.arange(4000) % 2}])
def test_edges_and_coefficients(frame, options):
    frame.loc[: 200 * bool(options) - 1, "wind"] = np.nan
    record = ages(frame, base="thorough", **options)
    expected = {"windx": np.nan, "windy": np.nan, "zx": 1, "xy": 0.5}
    for edges in record.edges(), fit_edges(record, frame, **options):
        assert edges["directed"].all()
        found = dict(zip(edges["source"] + edges["target"], edges["coefficient"], strict=True))
        assert found == pytest.approx(expected, abs=0.04, nan_ok=True)
    assert "1 of another kind ('wind')" in record.summary()


def test_effects_adjust_for_it_and_refuse_it_as_a_treatment(frame):
    record = ages(frame, base="thorough")
    assert possible_effects(record, frame, "x", "y")["effect"].item() == pytest.approx(
        0.5, abs=0.04
    )
    with pytest.raises(ValueError, match="'wind' has no slope"):
        possible_effects(record, frame, "wind", "y")


def test_checks_and_resamples(frame):
    record = ages(frame, base="thorough")
    assert check_fit(record, frame)["passed"].all()
    assert (bootstrap(frame, 4, **record.options)["forward"] == 1).sum() == 4
    assert grade_edges(record, frame, 3)["edge_share"].tolist() == [1] * 4
