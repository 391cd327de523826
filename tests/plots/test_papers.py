import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, grade_edges
from causallearn_ages.adapters import write_graph
from causallearn_ages.plots.layout import Spacing, lay_out_with_cycles


@pytest.fixture(scope="module")
def fitted():
    a, b, c, d = np.random.default_rng(0).standard_normal((4, 600))
    frame = pd.DataFrame({"a": a, "b": b, "c": a + b + c, "d": d + 0.13 * a})
    record = ages(frame, background_knowledge={"tiers": [["d"], ["a", "b"]]})
    yield record, grade_edges(record, frame, 9)
    plt.close("all")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_grades_show_certainty_and_on_request_origin(fitted):
    record, grades = fitted
    assert legend(record.plot(shares=grades)) == ["stable arrow", "unstable"]
    assert legend(record.plot(shares=grades, by_origin=True)) == legend(record.plot())


def test_what_is_unstable_or_weak_can_be_left_out(fitted):
    record, grades = fitted
    assert legend(record.plot(shares=grades, min_grade="stable edge")) == ["stable arrow"]
    assert legend(record.plot(min_gain=0.1)) == ["base arrow"]
    with pytest.raises(ValueError, match="needs grades"):
        record.plot(min_grade="stable edge")


def test_tiers_are_rows_and_labels_replace_names(fitted):
    ax = fitted[0].plot(tiers=True, labels={"d": "Dose in $"})
    height = {text.get_text(): text.get_position()[1] for text in ax.texts}
    assert height["Dose in $"] < height["a"] == height["b"] < height["c"]


@given(
    st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6))),
    st.lists(st.integers(0, 3), min_size=5, max_size=5),
)
def test_every_tier_lies_above_the_next_whatever_the_arrows(pairs, tier_of):
    arrows = sorted((a, b) for a, b in pairs if a != b)
    tiers = [np.flatnonzero(np.equal(tier_of, tier)).tolist() for tier in sorted(set(tier_of))]
    tiers += [[5]]
    layout = lay_out_with_cycles(np.full((7, 2), 20.0), arrows, 1.4, Spacing(28, 8, 4, 9), tiers)
    heights = [layout.centres[tier, 1] for tier in tiers]
    assert all(upper.max() < lower.min() for upper, lower in itertools.pairwise(heights))
    assert len(np.unique(layout.centres, axis=0)) == 7


def test_a_pdf_is_the_same_each_time(fitted, tmp_path):
    for name in "one.pdf", "two.pdf":
        write_graph(fitted[0], tmp_path / name)
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "one.pdf").read_bytes() == (tmp_path / "two.pdf").read_bytes()
