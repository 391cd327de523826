"""Approximate probabilities of arrows, from chains of orders at a fixed temperature."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.compiling import entry
from causallearn_ages.scores.kernels.interface import Kernel, local_score
from causallearn_ages.search.orders.annealing import HORIZON, anneal, edge_penalty
from causallearn_ages.search.orders.chain import Chain
from causallearn_ages.search.orders.memo import Memo, has_bit
from causallearn_ages.search.orders.sweeps import Order
from causallearn_ages.search.orders.tables import Rules
from causallearn_ages.search.problem import Problem

_CHAINS = 3  # several, so that their disagreement can reveal poor mixing
_NODE_SWEEPS = 25_000  # a chain's budget of nodes times sweeps, within the next two bounds
_FEWEST_SWEEPS = 25
_MOST_SWEEPS = 250
_SWEEPS_PER_BURN_IN = 10  # a short burn-in will do, as each chain starts from an annealed order
_TEMPERATURE = 1.0  # in units of 1 / n; 1 samples the posterior itself
_LOG_ODDS_HORIZON = 30  # widens the horizon, so that only places of negligible weight lie beyond
_LARGEST_LOG_ODDS = 100.0  # keeps the exponential finite


def sample_probabilities(
    problem: Problem, rules: Rules, n: float, effort: float, rng: np.random.Generator
) -> list[Floats]:
    """Estimate the matrix of `exact_probabilities`, once for each chain.

    Each chain starts from an annealing of its own. An order weighs only as much as its best
    parents, so this is an approximation.
    """
    sweeps = math.ceil(
        effort * max(_FEWEST_SWEEPS, min(_MOST_SWEEPS, _NODE_SWEEPS / problem.n_present))
    )
    burn_in = sweeps // _SWEEPS_PER_BURN_IN
    kernel = problem.score.kernel(problem.penalty, problem.max_parents, exact=True)
    horizon = HORIZON * edge_penalty(problem) + _LOG_ODDS_HORIZON / n
    chain = Chain(problem, rules, rng)
    results = []
    for _ in range(_CHAINS):
        chain.resume(anneal(problem, rules, effort / 2, rng))
        totals = np.zeros((problem.size, problem.size))
        for sweep in range(burn_in + sweeps):
            chain.sweep(_TEMPERATURE / n, horizon, replace_parents=True)
            if sweep >= burn_in:
                _add_probabilities(chain.memo, kernel, chain.order, n, totals)
        results.append(totals.T / sweeps)
    return results


@entry
def _add_probabilities(memo: Memo, kernel: Kernel, order: Order, n: float, totals: Floats) -> None:
    """Add each arrow's probability given the order and its head's other parents to ``totals``.

    This is Rao-Blackwellisation. Counting only the best parents would give probability 0 to an
    edge that just misses its penalty.
    """
    parents, score_changes = memo.new_parents, memo.new_score_changes
    for node in range(len(order.nodes)):
        own_entry = order.entries[node]
        count = 0
        for other in range(len(score_changes)):
            parents[count] = other
            count += has_bit(memo.parents, own_entry, other)
        local_score(kernel, node, parents, count, score_changes)
        for other in range(len(score_changes)):
            if has_bit(memo.required, node, other):
                totals[node, other] += 1.0
            elif has_bit(memo.parents, own_entry, other):
                totals[node, other] += 1.0 / (1.0 + math.exp(n * score_changes[other]))
            elif order.places[other] < order.places[node] and count < memo.max_parents:
                log_odds = min(n * score_changes[other], _LARGEST_LOG_ODDS)
                odds = math.exp(log_odds) if memo.allowed[node, other] else 0.0
                totals[node, other] += odds / (1.0 + odds)
