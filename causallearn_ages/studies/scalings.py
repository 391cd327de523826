"""Weights under which a variable's place in the causal order leaves no trace in the data.

In an ordinary random SEM, a variable's variance grows with its depth, and so does the share of it
that the others explain (Reisach et al., 2021 and 2023). A search can profit from either.
"""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask


def standardise_internally(weights: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Give each node a variance of 1 before it acts on its children (Ormaniec et al., 2025).

    The nodes must be in a causal order.
    """
    weights, variances = weights.copy(), variances.copy()
    correlation = np.eye(len(weights))
    for node in range(len(weights)):
        total = weights[:, node] @ correlation @ weights[:, node] + variances[node]
        weights[:, node] /= np.sqrt(total)
        variances[node] /= total
        _fill_correlations(correlation, weights, node)
    return weights, variances


def draw_onion(edges: Mask, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw the weights and variances of the DAG-adapted onion (Andrews and Kummerfeld, 2024).

    On a complete graph, that makes all correlation matrices equally likely. The nodes must be in
    a causal order.
    """
    size = len(edges)
    weights, variances, correlation = np.zeros((size, size)), np.ones(size), np.eye(size)
    children = np.flatnonzero(edges.any(axis=0)).tolist()
    # The method puts all nodes without parents first.
    for n_earlier, node in enumerate(children, start=size - len(children)):
        parents = np.flatnonzero(edges[:, node])
        explained = rng.beta(len(parents) / 2, (size - n_earlier + 1) / 2)
        direction = rng.standard_normal(len(parents))
        loadings = np.sqrt(explained) * direction / np.linalg.norm(direction)
        factor = np.linalg.cholesky(correlation[np.ix_(parents, parents)])
        weights[parents, node] = np.linalg.solve(factor.T, loadings)
        variances[node] = 1 - explained
        _fill_correlations(correlation, weights, node)
    return weights, variances


def _fill_correlations(correlation: Floats, weights: Floats, node: int) -> None:
    """Enter a node's correlations with the earlier nodes."""
    correlation[node, :node] = correlation[:node, :node] @ weights[:node, node]
    correlation[:node, node] = correlation[node, :node]
