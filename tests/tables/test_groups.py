"""Groups and their targets, as a user gives them."""

import math

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, bootstrap, ges, ges_path, possible_effects
from tests.simulate import experiments, named_edges, random_data, weights_of

TARGETS = {"groups": "site", "targets": {"set": ["b"]}}


@pytest.fixture
def frame():
    """a → b → c, and as many rows in which b is set at random."""
    weights = weights_of(3, {(1, 2): 1, (2, 3): 1})
    rows, groups = experiments(np.random.default_rng(0), weights, [[], [1]], 500)
    return pd.DataFrame(rows, columns=list("abc")).assign(site=np.array(["left", "set"])[groups])


@pytest.fixture
def subjects():
    """x and y share only a subject's effect."""
    rng, subject = np.random.default_rng(0), np.arange(500) // 10
    rows = rng.standard_normal((500, 2)) + rng.standard_normal((50, 1))[subject]
    return pd.DataFrame(rows, columns=["x", "y"]).assign(subject=subject)


def test_a_subjects_effect_makes_no_edge(subjects):
    assert named_edges(ages(subjects[["x", "y"]])) == {"x-y"}
    assert named_edges(ages(subjects, groups="subject")) == set()
    assert named_edges(ages(subjects[["x", "y"]], groups=list(subjects["subject"]))) == set()


def test_groups_are_the_pooled_scatter_on_fewer_rows():
    rows, groups = random_data(5, 6, 600), np.arange(600) // 3
    within = rows - pd.DataFrame(rows).groupby(groups).transform("mean").to_numpy()
    record, n = ages(rows + groups[:, None], groups=groups), 600 - 200 + 1
    expected = ages(cov=within.T @ within / (n - 1), n=n)
    assert record["penalty"] == pytest.approx(math.log(n) / (2 * n))
    pd.testing.assert_frame_equal(record.edges(), expected.edges())


@pytest.mark.parametrize("targets", [None, {}, {"one": []}, "all"])
def test_one_group_without_targets_gives_the_plain_result(targets):
    rows = random_data(2, 6, 500)
    record = ages(rows, groups=["one"] * 500, targets=targets)
    assert record.edges().equals(ages(rows).edges())
    assert record["score"] == ages(rows)["score"]


@pytest.mark.parametrize("intervention", ["hard", "soft"])
def test_an_intervention_directs_the_chain(frame, intervention):
    record = ages(frame, **TARGETS, intervention=intervention)
    assert named_edges(record) == {"a>b", "b>c"}
    assert set(record.edges()["origin"]) == {"intervention"}
    assert record.edges()["coefficient"].tolist() == pytest.approx([1, 1], abs=0.1)
    assert "intervention" in str([t.get_text() for t in record.plot().get_legend().get_texts()])


def test_a_target_that_is_held_at_one_value(frame):
    is_set = frame["site"] == "set"
    frame.loc[is_set, "c"] += 3 - frame.loc[is_set, "b"]
    frame.loc[is_set, "b"] = 3
    assert named_edges(ages(frame, **TARGETS)) == {"a>b", "b>c"}


def test_each_groups_own_coefficients_keep_an_edge_that_pooling_cancels(subjects):
    sign, (x, e) = np.arange(500) % 2 * 2 - 1, np.random.default_rng(1).standard_normal((2, 500))
    table = pd.DataFrame({"x": x, "y": sign * x + e, "site": sign})
    assert named_edges(ages(table, groups="site")) == set()
    record = ages(table, groups="site", targets="all")
    assert named_edges(record) == {"x-y"}
    assert record.edges()["coefficient"].isna().all()
    with pytest.raises(ValueError, match="its own effects"):
        possible_effects(record, table, "x", "y")


def test_an_effect_leaves_out_the_groups_that_changed_it(frame):
    record, left = ages(frame, **TARGETS), frame.query("site == 'left'")
    effect = possible_effects(record, frame, "a", "c")["effect"]
    assert effect.tolist() == pytest.approx([np.polyfit(left["a"], left["c"], 1)[0]])
    by_rows = ages(frame[list("abc")], groups=frame["site"])
    with pytest.raises(ValueError, match="Pass the same groups="):
        possible_effects(by_rows, frame[list("abc")], "a", "c")


@pytest.mark.parametrize("scheme", ["subsample", "bootstrap"])
def test_resamples_keep_their_groups(frame, subjects, scheme):
    shares = bootstrap(frame, 10, scheme=scheme, **TARGETS).set_index(["source", "target"])
    assert shares["forward"]["a", "b"] == shares["forward"]["b", "c"] == 1
    assert (bootstrap(subjects, 20, scheme=scheme, groups="subject")["absent"] >= 0.7).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (TARGETS | {"targets": {"set": ["z"]}}, "targets.*'z'"),
        (TARGETS | {"targets": {"right": ["b"]}}, "'right', which no row has"),
        ({"groups": "place"}, "groups.*'place'"),
        ({"groups": [0] * 7 + [None] + [1] * 992}, "no label for 1 row: the first is row 7"),
        ({"groups": [0, 1]}, "2 labels, but X has 1000 rows"),
        ({"groups": range(1000)}, "as many labels as there are rows"),
        ({"targets": {"set": ["b"]}}, "targets= needs groups="),
        ({"groups": "site", "intervention": "soft"}, "intervention"),
    ],
)
def test_bad_groups_and_targets_are_named(frame, options, words):
    with pytest.raises(ValueError, match=words):
        ages(frame, **options)


def test_a_column_that_only_the_groups_vary_is_named(frame):
    with pytest.raises(ValueError, match=r"'dose'. They never vary within a group"):
        ages(frame.assign(dose=(frame["site"] == "set") * 0.1), groups="site")


@pytest.mark.parametrize("search", [ges, ges_path])
def test_ges_points_to_ages_for_targets(frame, search):
    with pytest.raises(ValueError, match=r"targets. Use ages"):
        search(frame, **TARGETS)


def test_a_list_of_frames_points_to_groups(frame):
    with pytest.raises((TypeError, ValueError), match="groups"):
        ages([frame, frame])
