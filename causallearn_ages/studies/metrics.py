"""How far an estimated graph is from the true one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Final, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import NDArray

from causallearn_ages.adapters.causal_learn import ARROWHEAD, TAIL, names_of
from causallearn_ages.adapters.intake import read_arcs
from causallearn_ages.adapters.naming import Nodes, listed, numbering, places_among, unique_names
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
    """Both graphs on the nodes of the one that says more about them."""
    (guess, nodes), (true, true_nodes) = _read(estimate), _read(truth)
    if not (nodes.labelled and true_nodes.labelled) and nodes.complete and true_nodes.complete:
        if len(guess) != len(true):
            raise _other_size(nodes, true_nodes)
    elif not nodes.complete and not true_nodes.complete:
        both = Nodes(tuple(dict.fromkeys(true_nodes.names + nodes.names)))
        return _moved(guess, nodes, both, "estimate"), _moved(true, true_nodes, both, "truth")
    if _standing(nodes) > _standing(true_nodes):
        return guess, _moved(true, true_nodes, nodes, "truth")
    return _moved(guess, nodes, true_nodes, "estimate"), true


def _standing(nodes: Nodes) -> tuple[bool, int, bool, bool]:
    return nodes.complete, len(nodes.names), nodes.labelled, numbering(nodes.names) is None


def _other_size(nodes: Nodes, true_nodes: Nodes) -> ValueError:
    """One graph is a bare matrix. If the smaller is numbered, its gaps show what it lacks."""
    message = (
        f"The estimate has {len(nodes.names)} nodes, but the truth has {len(true_nodes.names)}."
    )
    small, large = sorted((nodes, true_nodes), key=lambda each: len(each.names))
    numbers = numbering(small.names, len(large.names)) if small.labelled else None
    if numbers is not None:
        absent = sorted(set(range(len(large.names))) - set(numbers))
        is_default = any(name.startswith("X") for name in small.names)
        names = [large.names[place] if is_default else str(place) for place in absent]
        message += f" The smaller lacks {listed(names)}."
    return ValueError(f"{message} Give both a node for each variable, with or without edges.")


def _moved(arcs: Arcs, nodes: Nodes, onto: Nodes, subject: str) -> Arcs:
    places = np.array(places_among(nodes, onto, subject), dtype=np.intp)
    moved = np.zeros((len(onto.names), len(onto.names)), dtype=bool)
    moved[np.ix_(places, places)] = arcs
    return moved


def _read(graph: Any) -> tuple[Arcs, Nodes]:
    """The 0/1 matrix and the nodes. Unlike the adapters, it takes every kind of edge."""
    if isinstance(graph, LinearSem):
        return graph.weights != 0, Nodes(graph.names)
    host = graph.get("G") if isinstance(graph, Mapping) else graph
    host = getattr(host, "G", host)
    if isinstance(host, GeneralGraph):
        heads = (host.graph == ARROWHEAD) & (host.graph.T == TAIL)
        return (host.graph != 0) & ~heads, Nodes(unique_names(names_of(host)))
    arcs, nodes = read_arcs(graph)
    matrix = np.zeros((len(nodes.names), len(nodes.names)), dtype=bool)
    for arc in arcs:
        matrix[arc] = True
    return matrix, nodes
