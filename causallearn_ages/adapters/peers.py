"""What other packages' methods return: fitted estimators, and graphs with something beside them."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from causallearn_ages.adapters.attributes import POSITION

_LINGAM_MODULES = ("lingam.", "causallearn.search.FCMBased.lingam.")
_LINGAM_DAGS = ("DirectLiNGAM", "ICALiNGAM")  # Its other models have lags or hidden causes.


def unwrap_result(result: Any) -> Any:
    """Return the graph inside an estimator whose direction is known, and any graph as it is.

    Raises
    ------
    TypeError
        If the result holds a graph that only the user can take out. The message shows how.
    """
    kind = type(result).__name__
    if isinstance(result, tuple) and result and _may_be_graph(result[0]):
        raise TypeError(
            "Expected a graph, but got a tuple that starts with one, as fci and bic_exact_search "
            "return. Pass its first item. In a study, the method is "
            "`lambda data: method(data)[0]`."
        )
    if hasattr(result, "columns"):  # The columns of a frame pass for attributes.
        return result
    if hasattr(result, "causal_graph_"):
        return result.record_ if hasattr(result, "record_") else _order_nodes(result)
    if hasattr(result, "adjacency_matrix_"):
        return _read_lingam(result)
    if hasattr(result, "causal_matrix"):
        raise TypeError(
            f"Expected a graph, but got a {kind}. Pass its causal_matrix, where [i, j] is i -> j "
            "in gCastle. In a study, the method is "
            f"`lambda data: (model := {kind}()).learn(data) or model.causal_matrix`."
        )
    if hasattr(result, "fit") and hasattr(result, "get_params"):
        raise TypeError(
            f"Expected a graph, but got a {kind} that holds none. Fit it first. In a study, the "
            f"method is `lambda data: {kind}().fit(data)`."
        )
    return result


def _may_be_graph(item: Any) -> bool:
    """Tell a graph from a row of a matrix."""
    if hasattr(item, "ndim"):
        return bool(item.ndim == 2)
    if isinstance(item, Sequence):
        return any(isinstance(row, list | tuple) for row in item[:1])
    return not isinstance(item, numbers.Number | None)


def _order_nodes(estimator: Any) -> Any:
    """Return pgmpy's graph with its nodes in the order of the columns."""
    import networkx as nx

    fitted = estimator.causal_graph_
    names = list(getattr(estimator, "feature_names_in_", ()))
    if not isinstance(fitted, nx.DiGraph) or not set(fitted) <= set(names):
        return fitted
    graph: Any = nx.DiGraph()
    graph.add_nodes_from((name, {POSITION: at}) for at, name in enumerate(names))
    graph.add_edges_from(fitted.edges(data=True))
    if names == [f"x{at}" for at in range(len(names))]:  # its names for the columns of an array
        return nx.relabel_nodes(graph, {name: at for at, name in enumerate(names)})
    return graph


def _read_lingam(estimator: Any) -> Any:
    kind = type(estimator)
    if not (kind.__module__.startswith(_LINGAM_MODULES) and kind.__name__ in _LINGAM_DAGS):
        raise TypeError(
            f"Expected a graph, but got a {kind.__name__}, and packages differ in which way their "
            "adjacency_matrix_ runs. Pass `model.adjacency_matrix_ != 0` if [i, j] is i -> j, or "
            "`model.adjacency_matrix_.T != 0` if it is j -> i, as in LiNGAM."
        )
    if estimator.adjacency_matrix_ is None:
        raise ValueError(f"The {kind.__name__} has no graph yet. Call its fit(data) first.")
    return np.asarray(estimator.adjacency_matrix_).T != 0  # Its rows are the effects.
