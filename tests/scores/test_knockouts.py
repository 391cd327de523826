"""Screens in which each intervention has a row or two."""

import json

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, bootstrap, fit_edges, grade_edges
from causallearn_ages.cli import main

NAMES = list("abcdefghijkl")
ARROWS = {("a", "b"), ("b", "c"), ("d", "e"), ("d", "f"), ("g", "h"), ("i", "j"), ("k", "l")}


def simulate(targets, sizes, seed=0):
    """A forest without colliders, so that only the knockouts can direct its edges."""
    rng = np.random.default_rng(seed)
    labels = np.repeat(list(targets), sizes)
    frame = pd.DataFrame()
    for name in NAMES:
        values = 5 + rng.standard_normal(len(labels))
        values += sum(frame[cause] for cause, effect in ARROWS if effect == name)
        frame[name] = np.where([name in targets[label] for label in labels], -5, values)
    return frame[NAMES[::-1]].assign(group=labels)


@pytest.fixture(scope="module")
def screen():
    """One row for each of 120 guides, ten of which knock out each gene."""
    targets = {f"{name}{guide}": [name] for name in NAMES for guide in range(10)}
    return simulate(targets, 1), {"groups": "group", "targets": targets, "lambda_value": 1.5}


def arrows_of(record):
    edges = record.edges()
    assert edges["directed"].all()
    return set(zip(edges["source"], edges["target"], strict=True))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"intervention": "soft"},
        {"correlation": "spearman"},
        {"weights": 1 + np.arange(120) % 2},
    ],
    ids=str,
)
def test_one_row_groups_direct_the_edges(screen, options):
    frame, keywords = screen
    record = ages(frame, **keywords, **options)
    assert arrows_of(record) == ARROWS
    assert "sharing one: 120 groups" in record.summary()


@pytest.mark.parametrize("intervention", ["hard", "soft"])
def test_slopes_are_those_of_one_intercept_for_the_tiny_groups(intervention):
    targets = {"control": []} | {name: [name] for name in NAMES}
    frame = simulate(targets, [15] + [1, 2] * 6)
    frame.loc[frame["group"] == "control", NAMES] += 7
    options = {"targets": targets, "intervention": intervention, "lambda_value": 3}
    record = ages(frame, groups="group", **options)
    assert record.edges().query("target == 'b'")["source"].tolist() == ["a"]
    fitted = fit_edges(record, frame).set_index(["source", "target"]).loc["a", "b"]

    rows = frame[frame["group"] != "b"]
    inputs = np.column_stack([rows["a"], rows["group"] == "control", np.ones(len(rows))])
    slopes, (squares,), *_ = np.linalg.lstsq(inputs, rows["b"], rcond=None)
    variance = squares / (len(rows) - 3) * np.linalg.inv(inputs.T @ inputs)[0, 0]
    assert fitted["coefficient"] == pytest.approx(slopes[0])
    assert fitted["std_error"] == pytest.approx(variance**0.5)


def test_a_lone_wild_type_row_shares_the_mean(screen):
    frame, keywords = screen
    frame = pd.concat([frame, simulate({"wild": []}, 1, seed=1)])
    assert arrows_of(ages(frame, **keywords)) == ARROWS


@pytest.mark.pyarrow
def test_partitions_give_the_same_fit(screen, optional):
    frame, keywords = screen
    lazy = optional("dask.dataframe").from_pandas(frame, npartitions=3)
    pd.testing.assert_frame_equal(ages(lazy, **keywords).edges(), ages(frame, **keywords).edges())


@pytest.mark.parametrize("n_controls", [0, 40])
def test_resamples_draw_among_the_tiny_groups(screen, n_controls):
    frame, keywords = screen
    if n_controls:
        frame = pd.concat([frame, simulate({"control": []}, n_controls, seed=1)])
    grades = grade_edges(ages(frame, **keywords), frame, n_resamples=10)
    assert set(zip(grades["source"], grades["target"], strict=True)) == ARROWS
    assert (grades["grade"] == "stable arrow").all()


@pytest.mark.parametrize("n_controls", [0, 40])
def test_a_knockout_that_is_not_drawn_directs_nothing(n_controls):
    """Only one row directs a → b, and half of the subsamples lack it."""
    targets = {"a": ["a"]} | {f"{name}{guide}": [name] for name in "jkl" for guide in range(20)}
    frame = simulate({"control": []} | targets, [n_controls] + [1] * 61)[[*"abjkl", "group"]]
    # At this penalty no chance edge directs it either.
    shares = bootstrap(frame, 20, groups="group", targets=targets, lambda_value=2)
    shares = shares.set_index(["source", "target"])
    assert 0.2 < shares.loc[("a", "b"), "undirected"] < 0.8
    assert shares.loc[("k", "l"), "forward"] == 1


def test_what_cannot_share_a_mean_is_refused(screen):
    frame, keywords = screen
    with pytest.raises(ValueError, match="Name their targets"):
        ages(frame, groups="group", targets="all")
    gaps = frame.assign(a=frame["a"].mask(frame.index == 50))
    with pytest.raises(ValueError, match="only if no cell is missing"):
        ages(gaps, missing="em", **keywords)
    assert arrows_of(ages(gaps, missing="drop", **keywords)) == ARROWS
    with pytest.raises(ValueError, match="too few even to share"):
        ages(simulate({"x": [], "a": ["a"]}, [50, 2]), groups="group", targets={"a": ["a"]})
    nearly_all = {label: [*own, "a"] for label, own in keywords["targets"].items() if label != "b0"}
    with pytest.raises(ValueError, match="'a' is a target in all but"):
        ages(frame, groups="group", targets=nearly_all)


def test_the_command_fits_a_screen(screen, tmp_path, capsys):
    frame, keywords = screen
    frame.to_csv(tmp_path / "screen.csv", index=False)
    (tmp_path / "targets.json").write_text(json.dumps(keywords["targets"]))
    flags = ["--groups", "group", "--targets", str(tmp_path / "targets.json")]
    assert main(["fit", str(tmp_path / "screen.csv"), *flags]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert {(words[0], words[2]) for words in lines if words[1:2] == ["-->"]} >= ARROWS
