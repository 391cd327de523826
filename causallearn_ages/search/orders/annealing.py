"""Simulated annealing over orders, in which a node may take any parent.

Temperatures and horizons here count in the penalty of a typical edge. Above 3 or 4 of those a
good order melts, and sweeps there are slow and teach nothing. Many short coolings, each merged
with the best so far, do better than one long one.
"""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, Pdag
from causallearn_ages.search.orders.chain import Chain
from causallearn_ages.search.orders.states import ROUNDING, State, recombined
from causallearn_ages.search.orders.tables import LEAST_PENALTY, Rules
from causallearn_ages.search.problem import Problem

_HOT, _COLD = 2.3, 0.4
_SWEEPS = 4  # per cooling; the first has twice as many
_MOST_COOLINGS, _FEWEST = 30, 3
_NODE_COOLINGS = 3000  # on large graphs, nodes times coolings stay below this
_RETURNS = 7  # coolings that end near the best graph without improving it, before we believe it
_SETTLED = 0.002  # a sweep at temperature 0 that gains less than this per node is the last
_NEAR = 0.02  # the share of the edges that may differ


def anneal(problem: Problem, rules: Rules, effort: float, rng: np.random.Generator) -> State:
    """The best state found. ``effort`` goes half to longer coolings, and half to more of them."""
    chain, unit, scale = Chain(problem, rules, rng), edge_penalty(problem), math.sqrt(effort)
    sweeps = math.ceil(_SWEEPS * scale)
    coolings = scale * max(_FEWEST, min(_MOST_COOLINGS, _NODE_COOLINGS / problem.size))
    best, returns = _cooled(chain, 2 * sweeps, unit), 0
    if rules.bind:
        # Rules wall off the way between good orders, which leads over edges that do not last.
        free = anneal(problem, Rules.none(problem.size), effort / 4, rng)
        chain.restart(_order_within(free.dag(), rules))
        best = recombined(best, _cooled(chain, 0, unit))
        chain.resume(best)
    for _ in range(1, math.ceil(coolings)):
        state = _cooled(chain, sweeps, unit)
        merged = recombined(best, state)
        if merged.loss < best.loss - ROUNDING:
            returns = 0
        else:
            returns += _is_near(state, best)
        best = merged
        if returns >= _RETURNS * scale:
            break
        if state.loss > best.loss + ROUNDING:
            chain.resume(best)
    return best


def edge_penalty(problem: Problem) -> float:
    return max(problem.penalty, LEAST_PENALTY) * problem.score.edge_parameters


def _cooled(chain: Chain, sweeps: int, unit: float) -> State:
    for sweep in range(sweeps):
        temperature = _HOT * (_COLD / _HOT) ** (sweep / max(sweeps - 1, 1))
        chain.sweep(temperature * unit, 10 * (1 + temperature) * unit)
    loss = math.inf
    while chain.loss < loss - _SETTLED * chain.size * unit:
        loss = chain.loss
        chain.sweep(0.0, 10 * unit, thoroughly=True)
    return chain.state()


def _order_within(dag: Pdag, rules: Rules) -> list[int]:
    """The order of a DAG of the same class that breaks few rules."""
    graph = cpdag_of(dag)
    for line in graph.undirected_edges():
        for a, b in line, line[::-1]:
            if b in graph.neighbours[a] and rules.allowed[a, b] and not rules.allowed[b, a]:
                graph.put(a, b, FORWARD)
                meek.close(graph)
    return topological_order(extend(graph))


def _is_near(a: State, b: State) -> bool:
    differing = (a.parents | a.parents.T) != (b.parents | b.parents.T)
    return bool(np.count_nonzero(differing) <= 2 * _NEAR * np.count_nonzero(b.parents))
