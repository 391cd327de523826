"""grade_edges, and the refits behind it."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import adapters, ages, grade_edges
from causallearn_ages.analysis import refitting
from causallearn_ages.fitting.refit import request_refit
from tests.files.test_stored import table_of_each_kind
from tests.simulate import random_data, with_levels

pytestmark = pytest.mark.filterwarnings("ignore:Very few distinct")

GRADED = ["edge_share", "arrow_share", "grade"]


@pytest.fixture
def frame():
    """a → c ← b, d - e, and a weak f - g."""
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((800, 7)), columns=[*"abcdefg"])
    table["c"] += table["a"] + table["b"]
    table["e"] += table["d"]
    table["g"] += 0.17 * table["f"]
    return table


@pytest.fixture
def requests(monkeypatch):
    seen = []

    def spy(*arguments):
        seen.append(request_refit(*arguments))
        return seen[-1]

    monkeypatch.setattr(refitting, "request_refit", spy)
    return seen


def grades_of(table):
    return {row.source + row.target: row.grade for row in table.itertuples()}


def test_arrows_edges_and_doubtful_edges_are_told_apart(frame):
    record = ages(frame, base="thorough", penalty="auto")
    table = grade_edges(record, frame)
    assert table.drop(columns=GRADED).equals(record.edges())
    arrow = "stable arrow"
    assert grades_of(table) == {"ac": arrow, "bc": arrow, "de": "stable edge", "fg": "unstable"}
    assert "100%" in {text.get_text() for text in record.plot(shares=table).texts}


def test_the_shares_count_separate_fits_of_each_half_under_each_score(requests):
    rows = random_data(3, p=6, n=300)
    table = grade_edges(ages(rows, maxP=2), rows, 9)
    halves = [request.data.design.table.rows.columns.to_array() for request in requests]
    assert len({half.tobytes() for half in halves}) == 3
    assert {len(np.unique(half, axis=0)) for half in halves} == {150}
    models = [{}, {"correlation": "spearman"}, {"relations": "nonlinear"}] * 3
    arcs = np.array(
        [
            adapters.to_matrix(ages(half, maxP=2, **model)["cpdag"]) > 0
            for half, model in zip(halves, models, strict=True)
        ]
    )
    a, b = (table[end].str[1:].astype(int) - 1 for end in ("source", "target"))
    assert table["edge_share"].tolist() == (arcs[:, a, b] | arcs[:, b, a]).mean(axis=0).tolist()
    assert table["arrow_share"].tolist() == (arcs[:, a, b] & ~arcs[:, b, a]).mean(axis=0).tolist()
    assert 0 < table["edge_share"].min() < 1


def test_an_edge_that_only_a_straight_line_sees_is_unstable():
    """A few far rows tie two columns together in every half."""
    rows = np.random.default_rng(0).standard_normal((1000, 2))
    rows[:20] += 15
    assert grade_edges(ages(rows), rows)["grade"].tolist() == ["unstable"]


def test_neither_workers_nor_the_order_of_the_columns_change_the_grades(frame):
    record = ages(frame, base="thorough", background_knowledge={"forbid": [("e", "d")]})
    expected = grade_edges(record, frame, 6)
    assert grade_edges(record, frame, 6, n_jobs=2).equals(expected)
    assert grade_edges(record, frame[[*"gedcfba"]].assign(extra=1), 6).equals(expected)
    assert grade_edges(record, frame.to_numpy(), 6).equals(expected)


def test_what_is_given_is_no_stable_arrow(frame):
    knowledge = {"forbid": [("e", "d")], "require": [("a", "g")]}
    table = grade_edges(ages(frame, background_knowledge=knowledge), frame, 6)
    given = table.query("origin == 'knowledge'").set_index("source")
    assert given["arrow_share"].isna().all()
    assert given["grade"].tolist() == ["stable edge"] * 2
    assert given["edge_share"].tolist() == pytest.approx([np.nan, 1], nan_ok=True)


def test_a_series_is_halved_in_stretches_and_its_past_is_given(frame, requests):
    series = pd.DataFrame({"x": frame["a"], "y": frame["a"].shift(1, fill_value=0) + frame["b"]})
    table = grade_edges(ages(series, lags=1), series, 3)
    assert table[["source", *GRADED]].fillna(-1).to_numpy().tolist() == [
        ["x_lag1", 1, -1, "stable edge"]
    ]
    x, _, x_lag1, _ = requests[0].data.design.table.rows.columns
    assert 0.9 < np.mean(x[:-1] == x_lag1[1:]) < 1


def test_subjects_stay_whole_and_keep_their_weights(frame, requests):
    subjects = np.arange(800) // 4
    weights = 1 + subjects % 3
    record = ages(frame, groups=subjects, weights=weights)
    with pytest.raises(ValueError, match="Pass the same groups="):
        grade_edges(record, frame)
    grade_edges(record, frame, 1, groups=subjects, weights=weights)
    half = requests[0].data.design.table
    assert set(half.tally.group_sizes) == {4}
    weight_of = dict(zip(frame["a"], weights / 3, strict=True))
    assert [weight_of[a] for a in half.rows.columns.column(0)] == half.rows.weights.tolist()


def test_a_score_that_does_not_apply_is_named(frame, requests):
    levels = with_levels(0, share=1)
    with pytest.warns(UserWarning, match="All columns are categories"):
        grade_edges(ages(levels), levels, 4)
    assert (
        len({request.data.design.table.rows.columns.sample(9).tobytes() for request in requests})
        == 4
    )
    with pytest.warns(UserWarning, match="Spearman's score does not apply"):
        grade_edges(ages(frame, noise="any"), frame, 2)


def test_a_half_without_a_rare_level_still_grades_the_other_edges(frame):
    for row in range(8):
        frame[f"rare{row}"] = np.where(frame.index == row, "yes", "no")
    record = ages(frame, penalty="auto", background_knowledge={"forbid": [("e", "d")]})
    with pytest.warns(UserWarning, match="9 of 9 fits had to leave a column out.*'rare0'"):
        table = grade_edges(record, frame, 9)
    assert grades_of(table).items() >= {("ac", "stable arrow"), ("de", "stable edge")}


def test_a_fit_that_fails_has_no_vote(frame, monkeypatch):
    def fail_on_curves(observations, options, constraints):
        if options.relations == "nonlinear":
            raise ValueError("No curves.")
        return request_refit(observations, options, constraints)

    monkeypatch.setattr(refitting, "request_refit", fail_on_curves)
    with pytest.warns(UserWarning, match=r"2 of 6 fits failed \(2 nonlinear\).*No curves"):
        assert grade_edges(ages(frame), frame, 6)["arrow_share"][0] == 1


def test_a_graph_without_edges_has_an_empty_table(frame):
    table = grade_edges(ages(frame, penalty=5.0), frame, 3)
    assert table.empty
    assert list(table.columns[-3:]) == GRADED


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X[:700], "700 usable rows, where the fit had 800"),
        (lambda X: X.assign(c=X["c"].to_numpy()[::-1]), "values.* differ"),
        (lambda X: None, "covariance matrix has none"),
    ],
)
def test_another_table_is_refused(frame, change, message):
    with pytest.raises(ValueError, match=message):
        grade_edges(ages(frame), change(frame))


def test_a_graph_that_no_search_found_is_refused(frame):
    record = ages(frame)
    with pytest.raises(TypeError, match="needs the record"):
        grade_edges(record["G"], frame)
    with pytest.raises(ValueError, match='base="thorough"'):
        grade_edges(ages(frame, base=record), frame)


@pytest.mark.filterwarnings("ignore:Spearman")
def test_an_older_record_is_asked_for_its_search():
    stored = Path(__file__).parents[1] / "files" / "stored" / "format-2-kinds.pickle"
    record = pickle.loads(stored.read_bytes())[1]
    with pytest.raises(ValueError, match="Pass base and penalty to grade_edges"):
        grade_edges(record, table_of_each_kind())
    table = grade_edges(record, table_of_each_kind(), 3, base="thorough", penalty="bic")
    assert len(table) == len(record.edges())
