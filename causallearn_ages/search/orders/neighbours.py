"""The probability of each parent given an order, summed over the parent sets near the best one.

This is Rao-Blackwellisation. Counting only the best parents would give probability 0 to an edge
that just misses its penalty. Each node is therefore *toggled*, added or dropped, with the odds that
the score gives. Toggles count as independent, except for pairs that do better together than apart:
two parents that help only jointly, or one that can stand in for another.
"""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.compiling import entry
from causallearn_ages.common.grouping import split_by_group
from causallearn_ages.scores.kernels.interface import Kernel, local_score
from causallearn_ages.search.orders.memo import Bits, unpack_bits
from causallearn_ages.search.orders.tables import ParentRules
from causallearn_ages.search.problem import Problem

_LARGEST_LOG_ODDS = 100.0  # keeps the exponential finite
_NEGLIGIBLE = math.log(1e-4)  # log odds of a pair that would not show in the result
_MOST_TRIED = 64  # nodes that are tried with every other, which keeps the work linear in the nodes


def average_over_orders(
    problem: Problem, rules: ParentRules, n: float, places: Integers, parents: Bits
) -> Floats:
    """Return the mean probability of a -> b at [a, b].

    For each sampled order, ``places`` has a row of the nodes' places, and ``parents`` a matrix of
    their best parents.
    """
    kernel = problem.score.kernel(problem.penalty, problem.max_parents, exact=True)
    totals = np.zeros((problem.size, problem.size))
    for node in range(problem.n_present):
        sets, set_of = np.unique(parents[:, node], axis=0, return_inverse=True)
        can_add = (places < places[:, [node]]) & rules.allowed[:, node]
        can_drop = np.ones(problem.size, dtype=bool)
        can_drop[list(rules.required[node])] = False
        orders = split_by_group(set_of.ravel(), len(sets))
        for is_parent, own in zip(unpack_bits(sets, problem.size), orders, strict=True):
            can_toggle = np.where(is_parent, can_drop, can_add[own])
            room = problem.max_parents - int(is_parent.sum())
            toggled = _weigh_toggles(kernel, n, node, is_parent, can_toggle, room)
            totals[:, node] += np.where(is_parent, 1 - toggled, toggled).sum(axis=0)
        problem.tick()
    return totals / len(places)


def _weigh_toggles(
    kernel: Kernel, n: float, node: int, is_parent: Mask, can_toggle: Mask, room: int
) -> Floats:
    """Return the probability that each node is toggled, with a row for each order.

    ``room`` is the number of further parents that the node may have.
    """
    alone = n * _score_changes(kernel, node, is_parent, np.array([node]))[0]
    odds = np.exp(alone.clip(max=_LARGEST_LOG_ODDS))
    singly: Floats = can_toggle * (is_parent | (room > 0)) * odds / (1 + odds)

    is_open = can_toggle.any(axis=0)
    tried = np.flatnonzero(is_open)
    tried = tried[np.lexsort((-alone[tried], ~is_parent[tried]))[:_MOST_TRIED]]
    after = n * _score_changes(kernel, node, is_parent, tried)
    together = alone[tried, None] + after
    is_pair = is_open & (after > alone) & (together > _NEGLIGIBLE)
    is_pair[:, tried] &= np.tri(len(tried), k=-1, dtype=bool)  # each pair once
    rows, b = np.nonzero(is_pair)
    a = tried[rows]

    # What a pair weighs beyond its two independent toggles, as a share of all their outcomes.
    excess = np.exp(together[rows, b].clip(max=2 * _LARGEST_LOG_ODDS)) - odds[a] * odds[b]
    growth = np.where(is_parent, -1, 1)
    excess *= (growth[a] + growth[b] <= room) / ((1 + odds[a]) * (1 + odds[b]))
    weights = can_toggle[:, a] * can_toggle[:, b] * excess.clip(0)
    in_pairs = np.zeros(singly.shape)
    for ends in a, b:
        np.add.at(in_pairs.T, ends, weights.T)
    total = 1 + weights.sum(axis=1, keepdims=True)
    probabilities: Floats = (singly * (total - in_pairs) + in_pairs) / total
    return probabilities


def _score_changes(kernel: Kernel, node: int, is_parent: Mask, firsts: Integers) -> Floats:
    """Return a row of all toggles' gains after each first toggle. The node itself is no toggle."""
    changes = np.empty((len(firsts), len(is_parent)))
    scratch = np.empty(len(is_parent), np.int64)
    _fill_changes(kernel, node, np.ascontiguousarray(is_parent), firsts, scratch, changes)
    return changes


@entry
def _fill_changes(
    kernel: Kernel, node: int, is_parent: Mask, firsts: Integers, parents: Integers, changes: Floats
) -> None:
    for row in range(len(firsts)):
        count = 0
        for other in range(len(is_parent)):
            parents[count] = other
            count += other != node and is_parent[other] != (other == firsts[row])
        local_score(kernel, node, parents, count, changes[row])
