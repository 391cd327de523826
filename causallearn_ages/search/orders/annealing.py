"""Simulated annealing over orders, in which a node may take any parent.

Temperatures and horizons here are in units of the penalty of a typical edge. Above a temperature
of 3 or 4 a good order is lost, and sweeps there are slow and of no use. Many short annealing runs,
each recombined with the best state so far, do better than one long run.
"""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, Pdag
from causallearn_ages.search.orders.chain import Chain
from causallearn_ages.search.orders.states import State, recombine
from causallearn_ages.search.orders.tables import LEAST_PENALTY, LOSS_TOLERANCE, ParentRules
from causallearn_ages.search.problem import Problem

HORIZON = 10
"""A node slides no further once the loss has risen by this much, as it will hardly fall again."""

_FIRST_TEMPERATURE = 2.3  # just below where a good order is lost
_LAST_TEMPERATURE = 0.4  # from here, greedy sweeps finish the run
_SWEEPS = 4  # per annealing run; the first has twice as many
_NODE_RUNS = 3000  # the budget of nodes times runs, within the next two bounds on the runs
_FEWEST_RUNS = 3
_MOST_RUNS = 30
_RETURNS = 7  # runs that end near the best graph without improving it, after which we stop
_NEAR = 0.02  # the share of the edges in which two graphs may differ and still be near
_CONVERGED = 0.002  # a greedy sweep that gains less than this per node is the last
_UNCONSTRAINED_EFFORT = 0.25  # the share of the effort for a start that ignores the rules


def anneal(problem: Problem, rules: ParentRules, effort: float, rng: np.random.Generator) -> State:
    """Search for the DAG of least loss, and return the best state found.

    Parameters
    ----------
    problem : Problem
    rules : ParentRules
        The arrows that are allowed and required.
    effort : float
        Scales the work. The length and the number of the runs each grow by its square root.
    rng : numpy.random.Generator
    """
    chain = Chain(problem, rules, rng)
    unit = edge_penalty(problem)
    scale = math.sqrt(effort)
    sweeps = math.ceil(_SWEEPS * scale)
    runs = math.ceil(scale * max(_FEWEST_RUNS, min(_MOST_RUNS, _NODE_RUNS / problem.n_present)))

    best = _run_once(chain, 2 * sweeps, unit)
    if rules.are_binding:
        # The way between two good orders may lead over edges that the rules forbid, so also
        # start from the result of a search without them.
        no_rules = ParentRules.unconstrained(problem.size, problem.n_past)
        unconstrained = anneal(problem, no_rules, effort * _UNCONSTRAINED_EFFORT, rng)
        chain.restart(_order_within(unconstrained.dag(), rules))
        best = recombine(best, _run_once(chain, 0, unit))
        chain.resume(best)

    returns = 0
    for _ in range(1, runs):
        state = _run_once(chain, sweeps, unit)
        merged = recombine(best, state)
        if merged.loss < best.loss - LOSS_TOLERANCE:
            returns = 0
        elif _is_near(state, best):
            returns += 1
        best = merged
        if returns >= _RETURNS * scale:
            break
        if state.loss > best.loss + LOSS_TOLERANCE:
            chain.resume(best)
    return best


def sketch(
    problem: Problem, rules: ParentRules, rng: np.random.Generator, start: State | None
) -> State:
    """Find a good state quickly: by one annealing run, or greedily from an earlier sketch."""
    chain = Chain(problem, rules, rng)
    if start is None:
        return _run_once(chain, 2 * _SWEEPS, edge_penalty(problem))
    chain.resume(start)
    return _run_once(chain, 0, edge_penalty(problem))


def edge_penalty(problem: Problem) -> float:
    """Return the penalty of a typical edge, which is the unit of temperatures and horizons."""
    return max(problem.penalty, LEAST_PENALTY) * problem.score.edge_parameters


def _run_once(chain: Chain, sweeps: int, unit: float) -> State:
    """Make one annealing run: sweep at falling temperatures, then greedily until it converges."""
    ratio = _LAST_TEMPERATURE / _FIRST_TEMPERATURE
    for sweep in range(sweeps):
        temperature = _FIRST_TEMPERATURE * ratio ** (sweep / max(sweeps - 1, 1))
        chain.sweep(temperature * unit, HORIZON * (1 + temperature) * unit)
    loss = math.inf
    while chain.loss < loss - _CONVERGED * chain.size * unit:
        loss = chain.loss
        chain.sweep(0.0, HORIZON * unit, replace_parents=True)
    return chain.state()


def _order_within(dag: Pdag, rules: ParentRules) -> list[int]:
    """Return a topological order of a Markov equivalent DAG that breaks few of the rules."""
    graph = cpdag_of(dag, rules.n_past)
    for edge in graph.undirected_edges():
        for a, b in edge, edge[::-1]:
            if b in graph.neighbours[a] and rules.allowed[a, b] and not rules.allowed[b, a]:
                graph.put(a, b, FORWARD)
                meek.close(graph)
    return topological_order(extend(graph))


def _is_near(a: State, b: State) -> bool:
    """Tell whether two states have almost the same skeleton."""
    size = len(a.nodes)
    own, other = a.parents[:, :size], b.parents[:, :size]
    n_differing = np.count_nonzero((own | own.T) != (other | other.T)) / 2
    n_differing += np.count_nonzero(a.parents[:, size:] != b.parents[:, size:])
    return bool(n_differing <= _NEAR * np.count_nonzero(b.parents))
