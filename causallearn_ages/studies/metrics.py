"""How far an estimated graph is from the true one."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, Final, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.causal_learn import ARROWHEAD, TAIL, names_of
from causallearn_ages.adapters.intake import read_arcs
from causallearn_ages.adapters.naming import Nodes, numbering, places_among, unique_names
from causallearn_ages.common.arrays import Mask
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import NoExtensionError
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.studies.sem import LinearSem

METRICS: Final = (
    "arrow_precision",
    "arrow_recall",
    "adjacency_precision",
    "adjacency_recall",
    "shd",
)


class PrecisionRecall(NamedTuple):
    """A precision and a recall. Each is NaN where there is nothing to divide by."""

    precision: float
    recall: float


def arrow_precision_recall(estimate: object, truth: object) -> PrecisionRecall:
    """Compute the share of the estimate's arrows that are correct, and of the true ones found.

    An arrow is correct if the true DAG has that edge in that direction. Undirected edges are no
    arrows, and nor are bidirected edges and those with a circle. Cycles are allowed.

    Parameters
    ----------
    estimate : graph
        The estimated graph.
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
    return _score_arrows(*_align_with_dag(estimate, truth))


def arrow_f1(estimate: object, truth: object) -> float:
    """Compute the harmonic mean of the precision and recall of `arrow_precision_recall`.

    It is 0 if no arrow is correct, and NaN only if neither graph has an arrow.

    Parameters
    ----------
    estimate : graph
        The estimated graph.
    truth : LinearSem or graph
        The true DAG.

    Examples
    --------
    >>> arrow_f1([[0, 1, 0], [0, 0, 0], [0, 1, 0]], truth=[[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    0.5
    """
    estimated, true = _align_with_dag(estimate, truth)
    arrows = estimated & ~estimated.T
    total = int(arrows.sum() + true.sum())
    return 2 * int((arrows & true).sum()) / total if total else math.nan


def adjacency_precision_recall(estimate: object, truth: object) -> PrecisionRecall:
    """Compute the precision and recall of adjacent pairs, whatever the direction of their edges.

    Parameters
    ----------
    estimate : graph
        The estimated graph.
    truth : LinearSem or graph
        The true graph, or the model whose DAG it is.

    Returns
    -------
    precision, recall : float
        Precision is NaN if the estimate has no edge, and recall if the truth has none.

    Examples
    --------
    >>> adjacency_precision_recall([[0, 0], [1, 0]], truth=[[0, 1], [0, 0]])
    PrecisionRecall(precision=1.0, recall=1.0)
    """
    return _score_adjacencies(*_align(estimate, truth))


def shd(estimate: object, truth: object) -> int:
    """Compute the structural Hamming distance: how many pairs two graphs join differently.

    A missing edge, an extra one, a reversed one and an undirected one in place of an arrow each
    count 1. Bidirected edges and those with a circle are taken as undirected.

    Parameters
    ----------
    estimate : graph
        The estimated graph.
    truth : LinearSem or graph
        The true graph, or the model whose DAG it is.

    Examples
    --------
    >>> shd([[0, 1], [1, 0]], truth=[[0, 1], [0, 0]])
    1
    """
    return _distance(*_align(estimate, truth))


def cpdag_shd(estimate: object, truth: object) -> int:
    """Compute the `shd` between the CPDAGs of two graphs (Tsamardinos et al., 2006).

    It is 0 for Markov equivalent graphs, so the arrows that AGES adds neither help nor harm. An
    estimate that stands for no DAG, as ``pc`` can return, has no class and is compared as it is.

    Parameters
    ----------
    estimate : graph
        The estimated graph.
    truth : LinearSem or graph
        The true DAG, or its CPDAG.

    Examples
    --------
    >>> cpdag_shd([[0, 0], [1, 0]], truth=[[0, 1], [0, 0]])
    0
    """
    estimated, true = _align(estimate, truth)
    true_class = _class_of(true)
    if true_class is None:
        raise ValueError("truth stands for no DAG, so it has no CPDAG. Give the true DAG.")
    estimated_class = _class_of(estimated)
    return _distance(estimated if estimated_class is None else estimated_class, true_class)


def as_measure(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a metric of two graphs be called like a study's measures, which also get the data."""
    if any(function is metric for metric in (arrow_f1, cpdag_shd, shd)):
        return functools.partial(_without_data, function)
    return function


def is_metric(measure: Callable[..., Any]) -> bool:
    """Tell whether a measure came from one of our metrics, which need graphs on the same nodes."""
    return isinstance(measure, functools.partial) and measure.func is _without_data


def _without_data(metric: Callable[..., float], result: object, truth: object, _: object) -> float:
    """Results files hold a digest of this function's name, so it must never change."""
    return metric(result, truth)


def all_metrics(estimate: object, sem: LinearSem) -> list[float]:
    """Compute the values of `METRICS`."""
    estimated, true = _align(estimate, sem)
    return [
        *_score_arrows(estimated, true),
        *_score_adjacencies(estimated, true),
        float(_distance(estimated, true)),
    ]


def count_arrows(estimate: object, sem: LinearSem, data: object) -> tuple[int, int]:
    """Count the estimate's arrows, and the wrong ones. This is a measure for `run_study`."""
    estimated, true = _align(estimate, sem)
    arrows = estimated & ~estimated.T
    return int(np.count_nonzero(arrows)), int(np.count_nonzero(arrows & ~true))


def _class_of(arcs: Mask) -> Mask | None:
    """Return the CPDAG of the DAGs that a graph stands for, or None if there are none."""
    arrows = [(a, b) for a, b in np.argwhere(arcs & ~arcs.T).tolist()]
    undirected = [(a, b) for a, b in np.argwhere(np.triu(arcs & arcs.T)).tolist()]
    try:
        cpdag = cpdag_of(Pdag(len(arcs), arrows, undirected))
    except NoExtensionError:
        return None
    completed: Mask = arcs | arcs.T
    for tail, head in cpdag.arrows():
        completed[head, tail] = False
    return completed


def _align_with_dag(estimate: object, truth: object) -> tuple[Mask, Mask]:
    estimated, true = _align(estimate, truth)
    if (true & true.T).any():
        raise ValueError(
            "truth has undirected edges, whose arrows can be neither right nor wrong. "
            "Give the true DAG, not its CPDAG."
        )
    return estimated, true


def _score_arrows(estimated: Mask, true: Mask) -> PrecisionRecall:
    return _precision_recall(estimated & ~estimated.T, true)


def _score_adjacencies(estimated: Mask, true: Mask) -> PrecisionRecall:
    return _precision_recall(estimated | estimated.T, true | true.T)


def _distance(estimated: Mask, true: Mask) -> int:
    differ = estimated != true
    return int(np.count_nonzero(differ | differ.T)) // 2


def _precision_recall(found: Mask, true: Mask) -> PrecisionRecall:
    n_correct = int(np.count_nonzero(found & true))
    n_found = int(np.count_nonzero(found))
    n_true = int(np.count_nonzero(true))
    return PrecisionRecall(
        precision=n_correct / n_found if n_found else math.nan,
        recall=n_correct / n_true if n_true else math.nan,
    )


def _align(estimate: object, truth: object) -> tuple[Mask, Mask]:
    """Return both graphs as matrices, on the nodes of the one that says more about them."""
    estimated, nodes = read_estimate(estimate)
    true, true_nodes = read_estimate(truth)
    if not (nodes.labelled and true_nodes.labelled) and nodes.complete and true_nodes.complete:
        if len(estimated) != len(true):
            raise _size_mismatch(nodes, true_nodes)
    elif not nodes.complete and not true_nodes.complete:
        both = Nodes(tuple(dict.fromkeys(true_nodes.names + nodes.names)))
        estimated = _reindex(estimated, nodes, both, "estimate")
        return estimated, _reindex(true, true_nodes, both, "truth")
    if _informativeness(nodes) > _informativeness(true_nodes):
        return estimated, _reindex(true, true_nodes, nodes, "truth")
    return _reindex(estimated, nodes, true_nodes, "estimate"), true


def _informativeness(nodes: Nodes) -> tuple[bool, int, bool, bool]:
    return nodes.complete, len(nodes.names), nodes.labelled, numbering(nodes.names) is None


def _size_mismatch(nodes: Nodes, true_nodes: Nodes) -> ValueError:
    """Word the error for graphs of different sizes, of which one is a bare matrix.

    If the smaller has numbered nodes, the numbers that it skips show which it lacks.
    """
    message = (
        f"The estimate has {len(nodes.names)} nodes, but the truth has {len(true_nodes.names)}."
    )
    small, large = sorted((nodes, true_nodes), key=lambda each: len(each.names))
    numbers = numbering(small.names, len(large.names)) if small.labelled else None
    if numbers is not None:
        absent = sorted(set(range(len(large.names))) - set(numbers))
        is_default = any(name.startswith("X") for name in small.names)
        names = [large.names[place] if is_default else str(place) for place in absent]
        message += f" The smaller lacks {quoted(names)}."
    return ValueError(f"{message} Give both a node for each variable, with or without edges.")


def _reindex(arcs: Mask, nodes: Nodes, onto: Nodes, subject: str) -> Mask:
    places = np.array(places_among(nodes, onto, subject), dtype=np.intp)
    moved = np.zeros((len(onto.names), len(onto.names)), dtype=bool)
    moved[np.ix_(places, places)] = arcs
    return moved


def read_estimate(graph: Any) -> tuple[Mask, Nodes]:
    """Read a graph's 0/1 matrix and nodes. Unlike the adapters, accept every kind of edge."""
    if isinstance(graph, LinearSem):
        return graph.weights != 0, Nodes(graph.names)
    general = graph.get("G") if isinstance(graph, Mapping) else graph
    general = getattr(general, "G", general)
    if isinstance(general, GeneralGraph):
        heads = (general.graph == ARROWHEAD) & (general.graph.T == TAIL)
        return (general.graph != 0) & ~heads, Nodes(unique_names(names_of(general)))
    arcs, nodes = read_arcs(graph)
    matrix = np.zeros((len(nodes.names), len(nodes.names)), dtype=bool)
    for arc in arcs:
        matrix[arc] = True
    return matrix, nodes
