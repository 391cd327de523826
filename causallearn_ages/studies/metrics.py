"""How far an estimated graph is from the true one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Final, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import NDArray

from causallearn_ages.adapters import to_matrix
from causallearn_ages.adapters.host import ARROWHEAD, TAIL
from causallearn_ages.adapters.intake import read_graph
from causallearn_ages.adapters.naming import numbering, places_among, unique_names
from causallearn_ages.studies.sem import LinearSem

Arcs = NDArray[np.bool_]

METRICS: Final = (
    "arrow_precision",
    "arrow_recall",
    "adjacency_precision",
    "adjacency_recall",
    "shd",
)


class PrecisionRecall(NamedTuple):
    """Each is NaN where there is nothing to divide by."""

    precision: float
    recall: float


def arrow_precision_recall(estimate: object, truth: object) -> PrecisionRecall:
    """The correct arrows, as a share of the estimate's arrows and of the true DAG's edges.

    An arrow is correct if the true DAG has that edge in that direction. Undirected edges are no
    arrows, and nor are bidirected edges and those with a circle. Cycles are allowed.

    Parameters
    ----------
    estimate : graph
    truth : LinearSem or graph
        The true DAG. Its CPDAG will not do: against that, AGES's correct arrows count as wrong.

    Returns
    -------
    precision, recall : float
        Precision is NaN if the estimate has no arrow, and recall if the truth has no edge.

    Examples
    --------
    >>> chain = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    >>> arrow_precision_recall([[0, 1, 0], [1, 0, 1], [0, 0, 0]], truth=chain)
    PrecisionRecall(precision=1.0, recall=0.5)
    """
    guess, true = _align(estimate, truth)
    if (true & true.T).any():
        raise ValueError(
            "truth has undirected edges, whose arrows can be neither right nor wrong. "
            "Give the true DAG, not its CPDAG."
        )
    return _of_arrows(guess, true)


def adjacency_precision_recall(estimate: object, truth: object) -> PrecisionRecall:
    """As `arrow_precision_recall`, but for adjacent pairs, whatever their direction.

    Examples
    --------
    >>> adjacency_precision_recall([[0, 0], [1, 0]], truth=[[0, 1], [0, 0]])
    PrecisionRecall(precision=1.0, recall=1.0)
    """
    return _of_pairs(*_align(estimate, truth))


def shd(estimate: object, truth: object) -> int:
    """The structural Hamming distance: the number of pairs that two graphs join differently.

    A missing edge, an extra one, a reversed one and an undirected one in place of an arrow each
    count 1. Bidirected edges and those with a circle are taken as undirected.

    Parameters
    ----------
    estimate : graph
    truth : LinearSem or graph

    Examples
    --------
    >>> shd([[0, 1], [1, 0]], truth=[[0, 1], [0, 0]])
    1
    """
    return _distance(*_align(estimate, truth))


def all_metrics(estimate: object, sem: LinearSem) -> list[float]:
    """The values of `METRICS`."""
    guess, true = _align(estimate, sem)
    return [*_of_arrows(guess, true), *_of_pairs(guess, true), float(_distance(guess, true))]


def count_arrows(estimate: object, sem: LinearSem, data: object) -> tuple[int, int]:
    """A measure for `run_study`: how many arrows the estimate has, and how many are wrong."""
    guess, true = _align(estimate, sem)
    arrows = guess & ~guess.T
    return int(np.count_nonzero(arrows)), int(np.count_nonzero(arrows & ~true))


def _of_arrows(guess: Arcs, true: Arcs) -> PrecisionRecall:
    return _shares(guess & ~guess.T, true)


def _of_pairs(guess: Arcs, true: Arcs) -> PrecisionRecall:
    return _shares(guess | guess.T, true | true.T)


def _distance(guess: Arcs, true: Arcs) -> int:
    differ = guess != true
    return int(np.count_nonzero(differ | differ.T)) // 2


def _shares(found: Arcs, true: Arcs) -> PrecisionRecall:
    correct, *totals = (int(np.count_nonzero(arcs)) for arcs in (found & true, found, true))
    return PrecisionRecall(*(correct / total if total else math.nan for total in totals))


def _align(estimate: object, truth: object) -> tuple[Arcs, Arcs]:
    """Both graphs in one order of nodes: by name if both have names, else by position."""
    (guess, names), (true, true_names) = _read(estimate), _read(truth)
    if len(guess) != len(true):
        raise ValueError(f"The estimate has {len(guess)} nodes, but the truth has {len(true)}.")
    if not names or not true_names or names == true_names:
        return guess, true
    if numbering(true_names) is None:
        places = places_among(names, true_names)
        return guess, true[np.ix_(places, places)]
    places = places_among(true_names, names)
    return guess[np.ix_(places, places)], true


def _read(graph: Any) -> tuple[Arcs, tuple[str, ...] | None]:
    """The 0/1 matrix and the names, if any. Unlike the adapters, it takes every kind of edge."""
    if isinstance(graph, LinearSem):
        return graph.weights != 0, graph.names
    host = graph.get("G") if isinstance(graph, Mapping) else graph
    host = getattr(host, "G", host)
    if isinstance(host, GeneralGraph):
        heads = (host.graph == ARROWHEAD) & (host.graph.T == TAIL)
        return (host.graph != 0) & ~heads, unique_names(host.get_node_names())
    is_bare = isinstance(graph, np.ndarray | list | tuple)
    return to_matrix(graph) == 1, None if is_bare else read_graph(graph).names
