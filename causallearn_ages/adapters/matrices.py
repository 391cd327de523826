"""Adjacency matrices from arrays, nested lists and frames."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.adapters.naming import unique_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.pdag import Pair

_EDGE_MARKS = (-1, 1, 2, 3, 4, 5)  # the entries of the matrix of a causal-learn graph
_CONVENTION = "a[i, j] = 1 for i -> j, and a[j, i] = 1 as well for i - j"


def read_matrix(graph: Any) -> tuple[NDArray[Any], tuple[str, ...] | None]:
    """Return the graph's matrix as a square array of numbers, and its labels if it has any."""
    if np.ma.is_masked(graph):
        raise ValueError(f"The graph's matrix has masked entries. Fill them in: {_CONVENTION}.")
    try:
        matrix = np.asarray(graph.toarray() if hasattr(graph, "toarray") else graph)
    except ValueError:
        raise ValueError(
            "The rows of the graph's matrix differ in length. Give each an entry for every node."
        ) from None
    if matrix.ndim == 0 or (isinstance(graph, tuple) and matrix.dtype == object):
        raise TypeError(
            'Expected a graph: a GeneralGraph, a CausalGraph, a record with "G", a networkx graph, '
            f"a table of edges or a 0/1 matrix. Got {type(graph).__name__}."
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"A graph's matrix must be square, but this one has shape {matrix.shape}. Give it a "
            "row and a column for each node. A list of edges goes into a networkx graph, or into a "
            "DataFrame with the columns 'source', 'target' and 'directed'."
        )
    matrix = _to_numbers(matrix)
    if not hasattr(graph, "columns"):
        return matrix, None

    names = unique_names(graph.columns)
    rows = unique_names(getattr(graph, "index", names))
    if set(rows) == set(names):
        places = {name: i for i, name in enumerate(rows)}
        return matrix[[places[name] for name in names]], names
    if rows != tuple(map(str, range(len(rows)))):
        raise ValueError(
            f"The graph's matrix has the rows {quoted(rows)} but the columns {quoted(names)}. "
            "Label both with the same names."
        )
    return matrix, names


def find_arcs(matrix: NDArray[Any], *, any_marks: bool) -> list[Pair]:
    """Return the positions of the ones, or of causal-learn's edge marks too if ``any_marks``."""
    rows, columns = np.nonzero(matrix)
    entries = matrix[rows, columns]
    if (entries != 1).any():
        marked = np.isin(entries, _EDGE_MARKS).all() and matrix[columns, rows].all()
        if marked and not any_marks and (entries == -1).any():
            raise ValueError(
                "The graph's matrix has entries of -1, like the .graph of a GeneralGraph. Pass the "
                f"GeneralGraph itself, or a 0/1 matrix: {_CONVENTION}."
            )
        if not (marked and any_marks):
            first = int(np.argmax(entries != 1))
            raise ValueError(
                f"A graph's matrix holds only 0 and 1, but a[{rows[first]}, {columns[first]}] is "
                f"{entries[first]:g}. For weights, pass `weights != 0`, so that {_CONVENTION}."
            )
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def _to_numbers(matrix: NDArray[Any]) -> NDArray[Any]:
    if matrix.dtype.kind in "biuf":
        return matrix
    if matrix.dtype == object and not any(isinstance(entry, str) for entry in matrix.flat):
        try:
            return matrix.astype(float)
        except (TypeError, ValueError):
            pass
    raise TypeError(
        f"The graph's matrix has entries that are not numbers. Use 0 and 1: {_CONVENTION}."
    )
