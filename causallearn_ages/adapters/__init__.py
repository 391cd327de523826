"""Graphs to and from causal-learn, networkx, matrices and files.

Wherever this package takes a graph, it takes any of these:

- causal-learn's ``GeneralGraph``, or the ``CausalGraph`` that ``pc`` returns;
- a record: any mapping with a graph under ``"G"``;
- a networkx graph, in which two opposite arcs are one undirected edge, and so is one arc with
  ``directed=False`` or DOT's ``dir="none"``;
- a DataFrame of edges with ``source``, ``target`` and ``directed``, such as ``record.edges()``;
- a 0/1 matrix, as an array, nested lists or a labelled DataFrame, in which ``a[i, j] = 1`` with
  ``a[j, i] = 0`` is i → j, and both 1 is i – j.

A graph is matched to data by its node names. Nodes that are merely numbered (X1, X2, … or
0, 1, …) stand for the columns with those numbers, unless the columns have those very names. Where
one side has no names, the order decides; if that is in doubt, an error asks for names.
"""

from causallearn_ages.adapters.conversion import (
    to_cpdag,
    to_dag,
    to_general_graph,
    to_matrix,
    to_networkx,
)
from causallearn_ages.adapters.formats.reading import read_graph
from causallearn_ages.adapters.formats.writing import to_dagitty, write_graph
from causallearn_ages.adapters.series import to_lag_array, to_summary_graph

__all__ = [
    "read_graph",
    "to_cpdag",
    "to_dag",
    "to_dagitty",
    "to_general_graph",
    "to_lag_array",
    "to_matrix",
    "to_networkx",
    "to_summary_graph",
    "write_graph",
]
