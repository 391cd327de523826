"""The chance of each arrow, from chains of orders at a fixed temperature."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.compiling import entry
from causallearn_ages.scores.kernels.interface import Kernel, local_score
from causallearn_ages.search.orders.annealing import anneal, edge_penalty
from causallearn_ages.search.orders.chain import Chain
from causallearn_ages.search.orders.memo import Memo, has
from causallearn_ages.search.orders.sweeps import Order
from causallearn_ages.search.orders.tables import Rules
from causallearn_ages.search.problem import Problem

_CHAINS = 3
_SWEEPS = 250  # per chain, after a tenth as many that are not counted
_NODE_SWEEPS = 25_000  # on large graphs, nodes times sweeps stay below this
_TEMPERATURE = 1.0


def sample_probabilities(
    problem: Problem, rules: Rules, n: float, effort: float, rng: np.random.Generator
) -> list[Floats]:
    """As `exact_probabilities`, once for each chain. Each starts from an annealing of its own.

    An order weighs only as much as its best parents, so this is an approximation.
    """
    sweeps = math.ceil(effort * max(25, min(_SWEEPS, _NODE_SWEEPS / problem.size)))
    kernel = problem.score.kernel(problem.penalty, problem.max_parents, exact=True)
    horizon = 10 * edge_penalty(problem) + 30 / n
    chain, results = Chain(problem, rules, rng), []
    for _ in range(_CHAINS):
        chain.resume(anneal(problem, rules, effort / 2, rng))
        totals = np.zeros((problem.size, problem.size))
        for sweep in range(-(sweeps // 10), sweeps):
            chain.sweep(_TEMPERATURE / n, horizon, thoroughly=True)
            if sweep >= 0:
                _add_chances(chain.memo, kernel, chain.order, n, totals)
        results.append(totals.T / sweeps)
    return results


@entry
def _add_chances(memo: Memo, kernel: Kernel, order: Order, n: float, totals: Floats) -> None:
    """Add each earlier node's chance of being a parent, given the order and the other parents.

    Counting only the best parents would give an edge that just misses its penalty no chance.
    """
    parents, score_changes = memo.new_parents, memo.new_score_changes
    for node in range(len(score_changes)):
        own, count = order.entries[node], 0
        for other in range(len(score_changes)):
            parents[count] = other
            count += has(memo.parents, own, other)
        local_score(kernel, node, parents, count, score_changes)
        for other in range(len(score_changes)):
            if has(memo.required, node, other):
                totals[node, other] += 1.0
            elif has(memo.parents, own, other):
                totals[node, other] += 1.0 / (1.0 + math.exp(n * score_changes[other]))
            elif order.places[other] < order.places[node] and count < memo.max_parents:
                odds = math.exp(min(n * score_changes[other], 100.0)) * memo.allowed[node, other]
                totals[node, other] += odds / (1.0 + odds)
