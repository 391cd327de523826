"""The paper's three kinds of strong faithfulness. Each check returns a triple that breaks it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Final, NamedTuple

import numpy as np

from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.common.arrays import Mask
from causallearn_ages.common.wording import quoted
from causallearn_ages.fitting.searches import ges
from causallearn_ages.graphs.extension import NoExtensionError, topological_order
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.studies.sem import LinearSem, structure
from causallearn_ages.studies.target import sub_models

MOST_NODES: Final = 15
"""The exhaustive checks hold p² 2ᵖ numbers: 60 MB at this size."""

Triple = tuple[int, int, set[int]]


class Violation(NamedTuple):
    """A violation names two d-connected nodes whose partial correlation is at most δ in size.

    Parameters
    ----------
    i, j : int
        The two nodes, as positions in the SEM, counted from 0, with ``i < j``.
    given : tuple of int
        The conditioning set, given which the nodes are d-connected.
    partial_correlation : float
        The partial correlation of the two nodes, given that set.
    delta : float
        The bound δ that the partial correlation fails to exceed.
    """

    i: int
    j: int
    given: tuple[int, ...]
    partial_correlation: float
    delta: float


def strong_faithfulness_violation(
    sem: LinearSem, delta: float, *, dag: object = None
) -> Violation | None:
    """Find a triple that breaks δ-strong faithfulness, or return None if it holds.

    It holds if ``|ρ(i, j | S)| > delta`` whenever i and j are d-connected given S.

    Parameters
    ----------
    sem : LinearSem
        Gives the distribution. Every S is tried, so it may have at most 15 nodes.
    delta : float
        At least 0 and below 1. At 0 this is plain faithfulness.
    dag : graph, optional
        Gives the d-connections; by default the SEM's own DAG.

    Examples
    --------
    >>> sem = LinearSem([[0, 0.1, 1], [0, 0, 1], [0, 0, 0]])
    >>> strong_faithfulness_violation(sem, 0.05) is None
    True
    >>> strong_faithfulness_violation(sem, 0.2)[:3]
    (0, 1, ())
    """
    graph = _read_dag(sem, dag)
    penalty = _penalty_of(delta)
    triple = AllTriples(sem).first_weak(graph, penalty)
    return _violation(sem, triple, delta) if triple else None


def path_faithfulness_violation(sem: LinearSem) -> Violation | None:
    """Find a triple that breaks path strong faithfulness, or return None if it holds.

    It holds if the distribution is δ-strong faithful to each sub-DAG of `target_apdag`, at the
    δ where that sub-DAG's skeleton enters the oracle path. Oracle AGES then returns the target.

    Parameters
    ----------
    sem : LinearSem
        It may have at most 15 nodes.

    Raises
    ------
    UnfaithfulError
        If the SEM has no target.

    Examples
    --------
    >>> path_faithfulness_violation(LinearSem([[0, 0.1, 1], [0, 0, 1], [0, 0, 0]])) is None
    True
    """
    triples = AllTriples(sem)
    for penalty, _, dag in sub_models(sem)[1:]:
        if triple := triples.first_weak(dag, penalty):
            return _violation(sem, triple, math.sqrt(-math.expm1(-2 * penalty)))
    return None


def ages_faithfulness_violation(
    sem: LinearSem, delta: float, *, dag: object = None
) -> Violation | None:
    """Find a triple that breaks AGES δ-strong faithfulness, or return None if it holds.

    This asks what `strong_faithfulness_violation` asks, but only of the triples on which oracle
    GES at that δ relies: the valid insertions that its forward phase leaves, and the deletions
    that it makes. It holds exactly when GES's graph is an independence map of the DAG.

    Parameters
    ----------
    sem : LinearSem
        Gives the distribution. The number of nodes has no limit.
    delta : float
        At least 0 and below 1.
    dag : graph, optional
        Gives the d-connections; by default the SEM's own DAG.

    Examples
    --------
    >>> sem = LinearSem([[0, 0.1, 1], [0, 0, 1], [0, 0, 0]])
    >>> ages_faithfulness_violation(sem, 0.2)[:3]
    (0, 1, ())
    >>> ages_faithfulness_violation(sem, 0.2, dag=[[0, 0, 1], [0, 0, 1], [0, 0, 0]]) is None
    True
    """
    graph = _read_dag(sem, dag)
    penalty = _penalty_of(delta)
    # GES itself has found the partial correlation of each of these to be at most δ.
    for sources, target, given in _assumed_independences(sem, penalty):
        inside = [int(node in given) for node in range(len(graph))]
        connected = connections(graph, target, inside)
        for source in sorted(sources):
            if connected[source]:
                return _violation(sem, (source, target, given), delta)
    return None


class AllTriples:
    """Every partial correlation of a SEM. Set number s has the nodes that are the bits of s."""

    def __init__(self, sem: LinearSem) -> None:
        p = len(structure(sem))
        if p > MOST_NODES:
            raise ValueError(
                f"This check tries every subset of the nodes, so it takes at most {MOST_NODES} "
                f"nodes; got {p}. ages_faithfulness_violation has no such limit."
            )
        residual = sem.covariance()[:, :, None]
        for node in range(p):
            row = residual[node]
            swept = residual - row[:, None] * (row / row[node])
            swept[node, node] = 1  # Keeps the unused entries of a set's own members finite.
            residual = np.concatenate((residual, swept), axis=2)
        first, second = np.triu_indices(p, 1)
        variances = residual[range(p), range(p)]
        self._squares = residual[first, second] ** 2 / (variances[first] * variances[second])
        self._inside = [_to_bits(np.arange(2**p) >> node & 1 == 1) for node in range(p)]

    def first_weak(self, dag: Pdag, penalty: float) -> Triple | None:
        """Find the first triple that is d-connected in the DAG and gains at most the penalty."""
        p = len(dag)
        weak = self._squares <= -math.expm1(-2 * (penalty + TOLERANCE))
        every_set = (1 << 2**p) - 1
        rows = iter(weak)
        for i in range(p):
            connected = connections(dag, i, self._inside, every_set)
            for j in range(i + 1, p):
                offending = _to_bits(next(rows)) & connected[j]
                if offending:
                    subset = (offending & -offending).bit_length() - 1  # the lowest bit
                    return i, j, {node for node in range(p) if subset >> node & 1}
        return None


def _assumed_independences(
    sem: LinearSem, penalty: float
) -> Iterator[tuple[set[int], int, set[int]]]:
    """Yield the independences that oracle GES assumes, as (sources, target, conditioning set)."""
    run = ges(cov=sem.covariance(), n=math.inf, penalty=penalty, show_progress=False)
    graph = read_pdag(run["G_step1"][-1]).graph if run["update1"] else Pdag(len(sem.names))
    for target in range(len(graph)):
        for clique, sources in _valid_insertions(graph, target):
            yield sources, target, graph.parents[target] | clique
    for (source, target, turned), after in zip(run["update2"], run["G_step2"], strict=True):
        clique = (graph.neighbours[target] & graph.adjacent[source]) - set(turned)
        yield {source}, target, (graph.parents[target] | clique) - {source}
        graph = read_pdag(after).graph


def _valid_insertions(graph: Pdag, target: int) -> Iterator[tuple[set[int], set[int]]]:
    """Yield each clique of the target's neighbours, with the sources that are valid given it."""
    non_adjacent = set(range(len(graph))) - graph.adjacent[target] - {target}
    if not non_adjacent:
        return
    cliques: list[set[int]] = [set()]
    for node in sorted(graph.neighbours[target]):
        cliques += [clique | {node} for clique in cliques if clique <= graph.adjacent[node]]
    for clique in cliques:
        # Chickering (2002), Theorem 15: the clique meets every semi-directed path to the source.
        if sources := non_adjacent - graph.reach(target, avoiding=clique):
            yield clique, sources


def _violation(sem: LinearSem, triple: Triple, delta: float) -> Violation:
    i, j = sorted(triple[:2])
    given = sorted(triple[2])
    nodes = [*given, i, j]
    factor = np.linalg.cholesky(sem.covariance()[np.ix_(nodes, nodes)])
    correlation = factor.item(-1, -2) / math.hypot(*factor[-1, -2:])
    return Violation(i, j, tuple(given), correlation, float(delta))


def _to_bits(flags: Mask) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _penalty_of(delta: float) -> float:
    if not isinstance(delta, Real) or not 0 <= delta < 1:
        raise ValueError(f"delta must be at least 0 and below 1, got {delta!r}.")
    return -0.5 * math.log1p(-(float(delta) ** 2))


def _read_dag(sem: LinearSem, dag: object) -> Pdag:
    own = structure(sem)
    if dag is None:
        return own
    graph = read_pdag(dag, sem.names).graph
    try:
        topological_order(graph)
    except NoExtensionError as error:
        cycle = quoted(sem.names[node] for node in error.nodes)
        raise ValueError(f"dag must be a DAG, but {cycle} lie on a cycle.") from None
    if undirected := graph.undirected_edges():
        edge = " - ".join(sem.names[node] for node in undirected[0])
        raise ValueError(f"dag must be a DAG, but has the edge {edge}; to_dag gives one.")
    return graph


def connections(dag: Pdag, source: int, inside: Sequence[int], sets: int = 1) -> list[int]:
    """Find, for each node, the conditioning sets given which it is d-connected to ``source``.

    A collection of sets is an integer with a bit for each. ``sets`` are all that are asked about,
    and ``inside[node]`` those that hold the node. Sets that hold either end connect nothing.

    This is Shachter's Bayes-ball (UAI 1998), with one ball for each bit.

    >>> collider = Pdag(3, arrows=[(0, 2), (1, 2)])
    >>> connections(collider, 0, inside=[0, 0, 0])[1], connections(collider, 0, [0, 0, 1])[1]
    (0, 1)
    """
    from_child = [0] * len(dag)
    from_parent = [0] * len(dag)
    from_child[source] = sets & ~inside[source]
    waiting = {source}
    while waiting:
        node = waiting.pop()
        upward = (from_child[node] & ~inside[node]) | (from_parent[node] & inside[node])
        downward = (from_child[node] | from_parent[node]) & ~inside[node]
        for balls, ends, arrived in (
            (upward, dag.parents[node], from_child),
            (downward, dag.children[node], from_parent),
        ):
            for end in ends:
                if balls & ~arrived[end]:
                    arrived[end] |= balls
                    waiting.add(end)
    return [(from_child[node] | from_parent[node]) & ~inside[node] for node in range(len(dag))]
