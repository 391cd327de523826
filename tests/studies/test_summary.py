import io
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from causallearn_ages.studies import plot_study, summarize_study

NAN = math.nan
LABEL = r"_$\bad$"


@pytest.fixture
def table():
    runs = [(1.0, 0.5, None), (0.5, 0.1, None), (NAN, 0.0, None), (NAN, NAN, "Error: no")]
    rows = [
        (kind, n, repetition, method, *run)
        for kind in ("a", LABEL)
        for n in (100, 10_000)
        for repetition, run in enumerate(runs)
        for method in ("GES", LABEL)
    ]
    columns = ["kind", "n", "repetition", "method", "arrow_precision", "arrow_recall", "error"]
    yield pd.DataFrame(rows, columns=columns)
    plt.close("all")


def test_a_run_without_arrows_counts_for_recall_only(table):
    summary = summarize_study(table)
    assert len(summary) == 8
    assert summary.iloc[0, 3:].to_dict() == pytest.approx(
        {
            "runs": 4,
            "failed": 1,
            "no_arrows": 1,
            "arrow_precision": 0.75,
            "arrow_precision_se": 0.25,
            "arrow_recall": 0.2,
            "arrow_recall_se": np.std([0.5, 0.1, 0], ddof=1) / math.sqrt(3),
        }
    )


def test_bars_reach_two_standard_errors(table):
    figure = plot_study(table, x="n")
    assert len(figure.axes) == 4
    line, _, (bars,) = figure.axes[0].containers[0]
    np.testing.assert_allclose(line.get_xydata().astype(float), [[100, 0.75], [10_000, 0.75]])
    np.testing.assert_allclose(bars.get_segments()[0], [[100, 0.25], [100, 1.25]])


@pytest.mark.parametrize("x", [None, "kind", "n"])
def test_labels_stay_text(table, x):
    figure = plot_study(table, x, metrics="arrow_recall")
    figure.savefig(io.BytesIO())
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["GES", LABEL]


def test_unknown_columns_are_named(table):
    with pytest.raises(ValueError, match="no column 'recall'"):
        summarize_study(table, "recall")
    with pytest.raises(ValueError, match="x must name"):
        plot_study(table, x="p")


def test_paired_differences_are_those_of_the_paired_t_test():
    rng = np.random.default_rng(0)
    values = rng.random((2, 8, 1)) + 0.1 * rng.random((2, 8, 3))
    values[0, 0, 0] = values[0, 1, 2] = NAN
    kinds = ["a", None]
    rows = [
        (kinds[kind], repetition, "ABC"[method], value, None)
        for (kind, repetition, method), value in np.ndenumerate(values)
    ]
    table = pd.DataFrame(rows, columns=["kind", "repetition", "method", "arrow_precision", "error"])
    shuffled = table.sample(frac=1, random_state=0)
    summary = summarize_study(shuffled, "arrow_precision", baseline="A")
    for row in summary.query("method != 'A'").itertuples():
        pairs = pd.DataFrame(values[int(pd.isna(row.kind))][:, ["ABC".index(row.method), 0]])
        own, baseline = pairs.dropna().to_numpy().T
        interval = ttest_rel(own, baseline).confidence_interval()
        assert row[-4:] == pytest.approx((np.mean(own - baseline), *interval, len(own)))

    figure = plot_study(table, metrics="arrow_precision", baseline="A")
    _, _, (bars,) = figure.axes[0].containers[0]
    expected = summary.query("method == 'B' and kind == 'a'").iloc[0, -3:-1].tolist()
    np.testing.assert_allclose(bars.get_segments()[0][:, 1], expected)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["B", "C"]
    plt.close(figure)


def test_runs_that_cannot_be_paired_are_refused(table):
    with pytest.raises(ValueError, match="one of the methods"):
        summarize_study(table, baseline="PC")
    with pytest.raises(ValueError, match="a run twice"):
        summarize_study(pd.concat([table, table]), baseline="GES")
    with pytest.raises(ValueError, match="no method to compare"):
        plot_study(table.query("method == 'GES'"), baseline="GES")
