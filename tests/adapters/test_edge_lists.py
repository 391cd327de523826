"""A record's edges from a CSV file stand for the same columns as the record does."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages import ages, fit_edges
from causallearn_ages.adapters import read_graph, to_lag_array, to_summary_graph, write_graph

readers = pytest.mark.parametrize("read", [read_graph, pd.read_csv])


def slopes(graph, table, **options):
    fits = fit_edges(graph, table, **options)
    return {(row.source, row.target): row.coefficient for row in fits.itertuples()}


@readers
@pytest.mark.parametrize("columns", [None, ["x", "y", "z"]])
def test_a_lagged_record(read, columns, tmp_path):
    rows = np.random.default_rng(0).normal(size=(2000, 3))
    rows[2:, 1] += 0.7 * rows[:-2, 0]
    table = pd.DataFrame(rows, columns=columns) if columns else rows
    x, y, _ = columns or ["X1", "X2", "X3"]
    write_graph(ages(table, lags=2), tmp_path / "edges.csv")
    graph = read(tmp_path / "edges.csv")
    slope = np.polyfit(rows[:-2, 0], rows[2:, 1], 1)[0]
    assert slopes(graph, table, lags=2) == pytest.approx({(f"{x}_lag2", y): slope})
    assert list(to_summary_graph(graph).edges(data="lags")) == [(x, y, [2])]
    with pytest.warns(UserWarning, match=f"has '{x}', '{y}', in this order"):
        assert np.argwhere(to_lag_array(graph)).tolist() == [[0, 1, 2]]


@readers
def test_an_array_that_starts_with_its_weights(read, tmp_path):
    rows = np.random.default_rng(0).normal(size=(3000, 6))
    rows[:, 0] = 1
    rows[:, 2] += 0.7 * rows[:, 1] - 0.5 * rows[:, 3]
    write_graph(ages(rows, weights=0), tmp_path / "edges.csv")
    found = slopes(read(tmp_path / "edges.csv"), rows, weights=0)
    assert found == pytest.approx({("X2", "X3"): 0.7, ("X4", "X3"): -0.5}, abs=0.05)


def test_columns_that_a_file_lacks_are_still_left_out(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 2)), columns=["a", "b"])
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    graph = read_graph(tmp_path / "edges.csv")
    assert slopes(graph, table.assign(empty=np.nan)) == slopes(graph, table)
