"""The best DAG, by dynamic programming over subsets (Silander and Myllymäki, 2006)."""

from __future__ import annotations

import numpy as np

from causallearn_ages.common.subsets import subset_sizes
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.orders.tables import ParentRules, ParentTable, expand_to_all_nodes
from causallearn_ages.search.problem import Problem


def best_dag(problem: Problem, rules: ParentRules) -> Pdag:
    """Return the DAG of least loss that obeys the rules.

    The best DAG on a set of nodes is the best on all but one of them, with that one as a sink.
    """
    size = problem.size
    tables = []
    losses = np.empty((size, 1 << size))  # of each node, after each set of predecessors
    for node, required in enumerate(rules.required):
        candidates = rules.candidates(node)
        tables.append(ParentTable(problem, node, sorted(required), candidates))
        losses[node] = expand_to_all_nodes(tables[-1].losses, size, candidates, required, np.inf)
        problem.tick()

    nodes = np.arange(size)[:, None]
    totals = np.full(1 << size, np.inf)
    totals[0] = 0.0
    sinks = np.zeros(1 << size, dtype=np.int8)
    for count in range(1, size + 1):
        subsets = np.flatnonzero(subset_sizes(size) == count)
        others = subsets ^ (1 << nodes)  # a node from outside gives a larger set, still infinite
        options = totals[others] + losses[nodes, others]
        totals[subsets] = options.min(axis=0)
        sinks[subsets] = options.argmin(axis=0)

    arrows = []
    left = (1 << size) - 1
    for _ in range(size):
        sink = int(sinks[left])
        left ^= 1 << sink
        table = tables[sink]
        before = sum(1 << bit for bit, node in enumerate(table.candidates) if left >> node & 1)
        arrows += [(parent, sink) for parent in table.best(before)]
    return Pdag(size, arrows)
