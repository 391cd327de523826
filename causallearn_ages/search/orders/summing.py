"""The chance of each arrow, summed over all orders and parents (Koivisto and Sood, 2004)."""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import halves, subset_sizes
from causallearn_ages.search.orders.tables import Rules, over_predecessors, subset_losses
from causallearn_ages.search.problem import Problem


def exact_probabilities(problem: Problem, rules: Rules, n: float) -> Floats:
    """That of a -> b at [a, b], where each order and DAG that follows it weighs exp(-n · loss)."""
    size = problem.size
    logs = np.empty((size, 1 << size))  # of each node's weight, after each set of predecessors
    for node, required in enumerate(rules.required):
        candidates = rules.candidates(node)
        own = -n * subset_losses(problem, node, sorted(required), candidates)
        for bit in range(len(candidates)):
            without, with_bit = halves(own, bit)
            np.logaddexp(without, with_bit, out=with_bit)
        logs[node] = over_predecessors(own, size, candidates, required, -np.inf)
        problem.tick()

    # The weight of all the ways to begin with a set of nodes, and to go on from it.
    begin, finish = np.full((2, 1 << size), -np.inf)
    begin[0] = finish[-1] = 0.0
    nodes = np.arange(size)[:, None]
    for count in range(1, size + 1):
        # A node on the wrong side leads to a set that is not yet reached, and so adds nothing.
        sets = np.flatnonzero(subset_sizes(size) == count)
        smaller = sets ^ 1 << nodes
        begin[sets] = np.logaddexp.reduce(begin[smaller] + logs[nodes, smaller])
        sets = np.flatnonzero(subset_sizes(size) == size - count)
        finish[sets] = np.logaddexp.reduce(finish[sets ^ 1 << nodes] + logs[nodes, sets])

    chances = np.zeros((size, size))
    for node in range(size):
        own = halves(logs[node], node)[0].ravel()
        around = halves(begin, node)[0].ravel() + halves(finish, node)[1].ravel() - begin[-1]
        for parent in np.flatnonzero(rules.allowed[:, node]).tolist():
            bit = parent - (parent > node)
            (without, with_bit), rest = halves(own, bit), halves(around, bit)[1]
            chances[parent, node] = (np.exp(rest + with_bit) - np.exp(rest + without)).sum()
    return chances
