"""A search for large graphs: anneal, keep what improved, renew the candidates, and again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from causallearn_ages.graphs.extension import topological_order
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.orders.annealing import anneal
from causallearn_ages.search.orders.candidates import Candidates
from causallearn_ages.search.orders.tables import LEAST_PENALTY, Rules
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.score import TOLERANCE

_HOT, _COLD = 1.5, 0.1  # temperatures, in penalties
_QUENCH = [1e-4] * 3

Parents = list[set[int]]


class Effort(NamedTuple):
    rounds: int
    sweeps: int
    most_candidates: int


def improve(
    problem: Problem, rules: Rules, hint: Pdag, effort: Effort, rng: np.random.Generator
) -> Pdag:
    """A DAG that obeys the rules, found from a DAG that need not."""
    penalty = max(problem.penalty, LEAST_PENALTY)
    best = _obeying(problem, rules, hint)
    candidates = Candidates(problem, rules, effort.most_candidates, rng)
    for number in range(effort.rounds):
        dag = _dag(best)
        tables = [candidates.table(node, dag, hint) for node in range(problem.size)]
        # The first and last rounds only descend.
        sweeps = effort.sweeps if 0 < number < effort.rounds - 1 else 0
        temperatures = penalty * np.array([*np.geomspace(_HOT, _COLD, sweeps), *_QUENCH])
        trial = anneal(tables, topological_order(dag), temperatures, rng, problem.tick)
        best = _recombine(problem, best, trial)
        hint = _dag(trial)
    return _dag(best)


def _dag(parents: Parents) -> Pdag:
    return Pdag(len(parents), ((a, b) for b, tails in enumerate(parents) for a in tails))


def _obeying(problem: Problem, rules: Rules, hint: Pdag) -> Parents:
    """The hint's edges that the rules allow, in its order as far as the required arrows allow."""
    import networkx as nx

    place = {node: position for position, node in enumerate(topological_order(hint))}
    required: nx.DiGraph[int] = nx.DiGraph(_dag(rules.required).arrows())
    required.add_nodes_from(place)
    parents = [set(tails) for tails in rules.required]
    before: set[int] = set()
    for node in nx.lexicographical_topological_sort(required, key=place.__getitem__):
        extra = [
            a
            for a in sorted(hint.adjacent[node] & before - parents[node])
            if rules.allowed[a, node]
        ]
        parents[node].update(extra[: problem.max_parents - len(parents[node])])
        before.add(node)
    return parents


def _recombine(problem: Problem, best: Parents, trial: Parents) -> Parents:
    """Take from each DAG the regions where it is better, as far as that makes no cycle.

    On a large graph a trial wins in some places and loses in others, and seldom on the whole.
    """
    import networkx as nx

    changed = nx.Graph((a, b) for b in range(len(best)) for a in sorted(best[b] ^ trial[b]))
    regions = [
        (sum(_loss(problem, b, trial[b]) - _loss(problem, b, best[b]) for b in nodes), nodes)
        for nodes in map(sorted, nx.connected_components(changed))
    ]
    merged = best.copy()
    gained = 0.0
    for difference, nodes in sorted(regions):
        if difference <= TOLERANCE:
            attempt = merged.copy()
            for node in nodes:
                attempt[node] = trial[node]
            if not any(_is_own_ancestor(attempt, node) for node in nodes):
                merged, gained = attempt, gained + difference
    return trial if sum(difference for difference, _ in regions) < gained else merged


def _loss(problem: Problem, node: int, parents: set[int]) -> float:
    misfit, parameters = problem.score.fit(node, sorted(parents))
    return misfit + max(problem.penalty, LEAST_PENALTY) * parameters


def _is_own_ancestor(parents: Parents, node: int) -> bool:
    found: set[int] = set()
    frontier = parents[node]
    while frontier and node not in frontier:
        found |= frontier
        frontier = set().union(*(parents[other] for other in frontier)) - found
    return bool(frontier)
