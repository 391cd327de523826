"""Exact probabilities of arrows, summed over all orders and parents (Koivisto and Sood, 2004)."""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves, subset_sizes
from causallearn_ages.search.orders.tables import ParentRules, expand_to_all_nodes, subset_losses
from causallearn_ages.search.problem import Problem


def exact_probabilities(problem: Problem, rules: ParentRules, n: float) -> Floats:
    """Return the matrix with the posterior probability of a -> b at [a, b].

    Each pair of an order and a DAG that follows it has the weight exp(-n · loss).
    """
    size = problem.size
    # Of each node after each set of predecessors, summed over its parent sets among them.
    log_weights = np.empty((size, 1 << size))
    for node, required in enumerate(rules.required):
        candidates = rules.candidates(node)
        own = -n * subset_losses(problem, node, sorted(required), candidates)
        for bit in range(len(candidates)):
            without, with_bit = halves(own, bit)
            np.logaddexp(without, with_bit, out=with_bit)
        log_weights[node] = expand_to_all_nodes(own, size, candidates, required, -np.inf)
        problem.tick()

    # Every order starts with the nodes of the past, whose own order then weighs alike in all.
    past = (1 << size) - (1 << problem.n_present)
    lacks_past = (np.arange(1 << size) & past) != past
    steps = log_weights.copy() if past else log_weights
    steps[: problem.n_present, lacks_past] = -np.inf

    # The log weight of all the ways to begin an order with a set of nodes, and to go on from it.
    prefixes, suffixes = np.full((2, 1 << size), -np.inf)
    prefixes[0] = suffixes[-1] = 0.0
    nodes = np.arange(size)[:, None]
    for count in range(1, size + 1):
        # A node on the wrong side leads to a set that is not yet reached, and so adds nothing.
        sets = np.flatnonzero(subset_sizes(size) == count)
        smaller = sets ^ (1 << nodes)
        prefixes[sets] = np.logaddexp.reduce(prefixes[smaller] + steps[nodes, smaller])
        sets = np.flatnonzero(subset_sizes(size) == size - count)
        suffixes[sets] = np.logaddexp.reduce(suffixes[sets ^ (1 << nodes)] + steps[nodes, sets])

    probabilities = np.zeros((size, size))
    for node in range(problem.n_present):
        # These are indexed by the node's predecessors, a subset of the other nodes.
        own = halves(log_weights[node], node)[0].ravel()
        before = halves(np.where(lacks_past, -np.inf, prefixes), node)[0].ravel()
        after = halves(suffixes, node)[1].ravel()
        around = before + after - prefixes[-1]
        for parent in np.flatnonzero(rules.allowed[:, node]).tolist():
            bit = parent - 1 if parent > node else parent
            without, with_bit = halves(own, bit)
            _, rest = halves(around, bit)
            probabilities[parent, node] = (np.exp(rest + with_bit) - np.exp(rest + without)).sum()
    return probabilities
