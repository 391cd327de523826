"""The coefficients of a graph that the user has settled on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.fitting.delegation import require_ours
from causallearn_ages.fitting.options import DATA_OPTIONS, takes_options
from causallearn_ages.fitting.pairing import pair
from causallearn_ages.fitting.plan import choose_dag
from causallearn_ages.fitting.request import named_errors
from causallearn_ages.fitting.strengths import measure_strengths
from causallearn_ages.record import EDGE_COLUMNS, Record

if TYPE_CHECKING:
    import pandas as pd


@takes_options(DATA_OPTIONS | {"node_names"})
def fit_edges(graph: Any, X: Any = None, **options: Any) -> pd.DataFrame:
    """Estimate the coefficient of each edge of a given graph, with its standard error.

    Each node is regressed on its parents. No search runs, and every arrow stays as it is.

    Parameters
    ----------
    graph : record or graph
        A DAG, or a graph that extends to one. An undirected edge is fitted from ``source`` to
        ``target``, as in ``adapters.to_dag(graph)``. A record brings the options that describe
        its data.
    X : table
        As in `ages`. Columns that the graph lacks are ignored.
    {options}

    Returns
    -------
    pandas.DataFrame
        The columns of ``record.edges()``, and ``std_error``. That is the least-squares standard
        error, with ``weights`` the robust one known as HC1, and with missing cells that of the
        likelihood. Both numbers are NaN at a category of more than two levels, with
        ``targets="all"``, and under nonlinear relations unless the source has only two values.

        A category of two levels counts as 0 at its reference level and 1 at the other. If an edge
        has such an end, ``source_reference`` and ``target_reference`` name that level.

    Raises
    ------
    ValueError
        If the graph extends to no DAG, or has nodes that the data lacks.

    Examples
    --------
    >>> edges = fit_edges([[0, 0], [1, 0]], cov=[[5, 2], [2, 1]], n=102)
    >>> edges[["source", "target", "coefficient", "std_error"]]
      source target  coefficient  std_error
    0     X2     X1          2.0        0.1
    """
    pairing = pair(graph, X, options)
    require_ours("fit_edges", pairing.options.score_func)
    data, named = pairing.read_data()
    dag, names = choose_dag(named, data, "Remove or redirect one of those edges."), named.names
    with named_errors(names):
        strengths = measure_strengths(data, dag, errors=True)

    n_present = len(names) - data.design.n_past
    origins, rows = _read_origins(graph), []
    for (a, b), strength in sorted(strengths.items()):
        is_directed = b in named.graph.children[a] or a >= n_present
        unexplained = "base" if a < n_present else "time", math.nan
        origin, penalty = origins.get((names[a], names[b]), unexplained)
        rows.append((names[a], names[b], is_directed, origin, penalty, *strength, a // n_present))
    types = EDGE_COLUMNS | {"std_error": float} | ({"lag": int} if data.design.n_past else {})
    table = edge_table(rows, types, names)
    for end, column in enumerate(("source_reference", "target_reference")):
        table[column] = [data.design.variables[edge[end]].reference for edge in sorted(strengths)]
    references = table.columns[-2:]
    return table if table[references].notna().any(axis=None) else table.drop(columns=references)


def _read_origins(graph: Any) -> dict[tuple[str, str], tuple[str, float]]:
    """Return the origin and the penalty of each edge, which only a record knows."""
    if not isinstance(graph, Record):
        return {}
    rows = graph.edges()[["source", "target", "origin", "penalty"]].to_numpy()
    return {(source, target): (origin, penalty) for source, target, origin, penalty in rows}
