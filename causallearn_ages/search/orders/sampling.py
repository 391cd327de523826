"""Approximate probabilities of arrows, from chains of orders at a fixed temperature."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.search.orders.annealing import HORIZON, anneal, edge_penalty
from causallearn_ages.search.orders.chain import Chain
from causallearn_ages.search.orders.neighbours import average_over_orders
from causallearn_ages.search.orders.tables import ParentRules
from causallearn_ages.search.problem import Problem

_CHAINS = 3  # several, so that their disagreement can reveal poor mixing
_NODE_SWEEPS = 25_000  # a chain's budget of nodes times sweeps, within the next two bounds
_FEWEST_SWEEPS = 25
_MOST_SWEEPS = 250
_SWEEPS_PER_BURN_IN = 10  # a short burn-in will do, as each chain starts from an annealed order
_TEMPERATURE = 1.0  # in units of 1 / n; 1 samples the posterior itself
_LOG_ODDS_HORIZON = 30  # widens the horizon, so that only places of negligible weight lie beyond


def sample_probabilities(
    problem: Problem, rules: ParentRules, n: float, effort: float, rng: np.random.Generator
) -> list[Floats]:
    """Estimate the matrix of `exact_probabilities`, once for each chain.

    Each chain starts from an annealing of its own. An order weighs only as much as its best
    parents, so this is an approximation.
    """
    sweeps = math.ceil(
        effort * max(_FEWEST_SWEEPS, min(_MOST_SWEEPS, _NODE_SWEEPS / problem.n_present))
    )
    burn_in = sweeps // _SWEEPS_PER_BURN_IN
    horizon = HORIZON * edge_penalty(problem) + _LOG_ODDS_HORIZON / n
    chain = Chain(problem, rules, rng)
    results = []
    for _ in range(_CHAINS):
        chain.resume(anneal(problem, rules, effort / 2, rng))
        places, parents = [], []
        for sweep in range(burn_in + sweeps):
            chain.sweep(_TEMPERATURE / n, horizon, replace_parents=True)
            if sweep >= burn_in:
                places.append(chain.order.places.copy())
                parents.append(chain.memo.parents[chain.order.entries])
        results.append(average_over_orders(problem, rules, n, np.array(places), np.array(parents)))
    return results
