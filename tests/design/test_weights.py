"""Sampling weights, against repeated rows, NumPy and known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, bootstrap, check_fit, edge_probabilities, ges, score_graph
from tests.simulate import random_data, read_moments, seeds, with_levels

KINDS = {
    "numbers": (0, {}),
    "mixed": (0.5, {}),
    "levels": (1, {}),
    "BDeu": (1, {"score_func": "local_score_BDeu"}),
    "ranks": (0, {"correlation": "spearman"}),
    "groups": (0.5, {"groups": np.arange(400) % 3}),
    "targets": (0, {"groups": np.arange(400) % 3, "targets": {1: ["v1"]}}),
    "noise": (0, {"noise": "any"}),
}


def oversampled(seed, n=40_000):
    """Independent x and y, sampled ten times as often where their sum exceeds 1."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.standard_normal((n, 2)), columns=["x", "y"])
    frame["w"] = np.where(frame["x"] + frame["y"] > 1, 1, 10)
    return frame[rng.random(n) < 1 / frame["w"]]


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.edges(), second.edges())
    assert first["score"] == pytest.approx(second["score"])
    assert first["penalty"] == pytest.approx(second["penalty"])


def test_weights_undo_the_selection_that_makes_an_edge():
    frames = list(map(oversampled, range(20)))
    assert sum(len(ages(frame[["x", "y"]]).edges()) for frame in frames) >= 18
    assert sum(ages(frame, weights="w").edges().empty for frame in frames) >= 18


@given(seeds, st.sampled_from([1e-200, 1, 1e200]))
def test_the_moments_are_numpys_and_n_is_kishs(seed, unit):
    rows = random_data(seed, n=60)
    weights = np.random.default_rng(seed).lognormal(size=60)
    found = read_moments(rows, weights=weights * unit)
    covariance = found.correlation * np.outer(found.scales, found.scales)
    assert covariance == pytest.approx(np.cov(rows.T, aweights=weights, ddof=0))
    assert found.n == pytest.approx(weights.sum() ** 2 / (weights**2).sum())


@pytest.mark.parametrize("kind", KINDS)
def test_equal_weights_their_scale_and_zeros(kind):
    share, options = KINDS[kind]
    frame, weights = with_levels(1, share=share), 1 + np.arange(400) % 7 / 7
    assert_same(ages(frame, weights=np.full(400, 3), **options), ages(frame, **options))
    assert_same(*(ages(frame, weights=weights * unit, **options) for unit in (1, 1000)))
    is_kept = np.arange(400) >= 40
    fewer = options | {"groups": options["groups"][40:]} if "groups" in options else options
    assert_same(ages(frame, weights=is_kept, **options), ages(frame[40:], **fewer))


@pytest.mark.parametrize("kind", ["numbers", "mixed", "levels", "em"])
def test_whole_weights_give_the_gains_of_repeated_rows(kind):
    frame = with_levels(2, share={"mixed": 0.5, "levels": 1}.get(kind, 0))
    if kind == "em":
        frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1)
    weights, options = 1 + np.arange(400) % 3, {"penalty": 0.01, "missing": "em"}
    weighted = ages(frame, weights=weights, **options).edges()
    repeated = ages(frame.loc[frame.index.repeat(weights)], **options).edges()
    assert len(weighted) > 1
    pd.testing.assert_frame_equal(weighted, repeated, rtol=1e-4)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_weight_is_named(bad):
    frame = oversampled(0).astype(float).reset_index(drop=True)
    frame.loc[[7, 9], "w"] = bad
    with pytest.raises(ValueError, match=r'weights="w" has a weight .* 2 rows: the first is row 7'):
        ages(frame, weights="w", missing="em")


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (np.zeros(50), "no positive weight"),
        (np.ones(49), "49 numbers, but X has 50 rows"),
        (["heavy"] * 50, "no number"),
        (np.ones((50, 2)), "one number per row"),
        ([1e6, *[1] * 49], "worth 1.0"),
        ("heft", "'heft', which is no variable"),
    ],
)
def test_weights_that_cannot_be_used(weights, words):
    with pytest.raises(ValueError, match=words):
        ages(random_data(0, 3, 50), weights=weights)


def test_every_function_takes_them_and_the_column_is_no_node():
    frame = oversampled(0)
    record = ages(frame, weights="w")
    assert record["G"].get_node_names() == ["x", "y"]
    assert f"{len(frame)} rows (effective size " in record.summary()
    assert ges(frame, weights="w")["G"] == record["G"]
    assert check_fit(record, frame)["passed"].all()
    assert bootstrap(frame, 20, weights="w")["absent"].to_numpy().min(initial=1) > 0.7
    assert edge_probabilities(frame, weights="w")["absent"].item() > 0.7


def test_a_record_asks_again_for_weights_that_it_could_not_keep():
    frame = oversampled(0)
    weights = frame.pop("w")
    record = ages(frame, weights=weights)
    with pytest.raises(ValueError, match="Pass the same weights="):
        score_graph(record, frame)
    assert score_graph(record, frame, weights=weights) == record["score"]
