"""A DAG with a topological order, and the recombination of two such DAGs region by region."""

from __future__ import annotations

import graphlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from causallearn_ages.common.arrays import Floats
from causallearn_ages.graphs.extension import topological_sort
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.orders.tables import LOSS_TOLERANCE


class State(NamedTuple):
    """A DAG, with its ``nodes`` in a topological order and the loss of each node.

    ``parents[b, a]`` says whether the DAG has a -> b. Nodes of the past have only a column.
    """

    nodes: NDArray[np.int64]
    parents: NDArray[np.bool_]
    losses: Floats

    @property
    def loss(self) -> float:
        return float(self.losses.sum())

    def dag(self) -> Pdag:
        heads, tails = self.parents.nonzero()
        return Pdag(self.parents.shape[1], zip(tails.tolist(), heads.tolist(), strict=True))


def sort_nodes(parents: NDArray[np.bool_], preference: list[int]) -> NDArray[np.int64]:
    """Sort topologically by a matrix like `State.parents`. A cycle raises graphlib.CycleError."""
    parent_lists: list[list[int]] = [[] for _ in preference]
    for child, parent in np.argwhere(parents[:, : len(parents)]).tolist():
        parent_lists[child].append(parent)
    return np.array(topological_sort(parent_lists, preference), dtype=np.int64)


def recombine(a: State, b: State) -> State:
    """Improve the better of two states by the regions in which the other is better.

    A region is a connected component of the arrows in which they differ. On a large graph, one
    annealing run wins in some regions and loses in others. If both score alike, ``a`` is returned.
    """
    if abs(a.loss - b.loss) <= LOSS_TOLERANCE:
        return a
    best, other = (b, a) if b.loss < a.loss else (a, b)
    differs = (best.parents != other.parents)[:, : len(best.nodes)]
    _, regions = connected_components(csr_matrix(differs), directed=False)
    gains = np.bincount(regions, best.losses - other.losses)
    for region in np.argsort(-gains)[: np.count_nonzero(gains > LOSS_TOLERANCE)]:
        taken = regions == region
        parents = np.where(taken[:, None], other.parents, best.parents)
        try:
            nodes = sort_nodes(parents, best.nodes.tolist())
        except graphlib.CycleError:
            continue
        best = State(nodes, parents, np.where(taken, other.losses, best.losses))
    return best
