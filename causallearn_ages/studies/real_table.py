"""A real table with a known graph, as a model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from causallearn_ages.studies.models import graph_of, read_columns, read_truth
from causallearn_ages.studies.sem import Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph


class RealTable:
    """Sample the rows of a table with a known graph. With gaps, its options are ``missing="em"``.

    Samples share rows, so a study's standard errors say only how its results vary within this
    table. The rows must be independent, which those of a time series are not.

    Parameters
    ----------
    table : array or pandas.DataFrame
        A row per observation, and a column per variable.
    graph : graph
        The true graph, of any accepted kind. All its edges must be directed.
    """

    def __init__(self, table: Any, graph: object) -> None:
        self._columns = read_columns(table, "table")
        self._arrows = read_truth(graph, self._columns)
        self._table = table.copy()

    def dag(self) -> GeneralGraph:
        """Return the true graph."""
        return graph_of(self._arrows, self._columns.names)

    def options(self, n: int) -> dict[str, Any]:
        """Return the keywords of ``ages`` that describe a sample."""
        return {"missing": "em"} if np.asarray(pd.isna(self._table)).any() else {}

    def sample(self, n: int, random_state: Seed = 0) -> Any:
        """Draw ``n`` of the rows, without replacement."""
        size = len(self._table)
        if read_count("n", n) > size:
            raise ValueError(f"n must be at most the table's {size} rows, got {n}.")
        chosen = np.random.default_rng(random_state).choice(size, n, replace=False)
        if isinstance(self._table, pd.DataFrame):
            return self._table.iloc[chosen].reset_index(drop=True)
        return self._table[chosen]
