"""The class that AGES orients further: GES's, or a better one, obeying any knowledge."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.greedy.tracing import Run, run_ges
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.orders import exact
from causallearn_ages.search.orders.iterated import Effort, improve
from causallearn_ages.search.orders.tables import Rules
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.score import loss_of

_ROUNDING = 1e-10  # between the losses of two graphs that fit equally well

_FULL, _REDUCED, _SHORT = Effort(18, 60, 16), Effort(7, 40, 12), Effort(5, 20, 12)
_FULL_NODES = 200


class Base(NamedTuple):
    """A class, and ``graph``: the same with the arrows that follow from any knowledge.

    ``run`` is GES's, if it found the class. ``most_parents`` is the most that any search gave
    a node on the way.
    """

    cpdag: Pdag
    graph: Pdag
    description: str
    run: Run | None
    most_parents: int


def base_of(
    cpdag: Pdag,
    knowledge: Knowledge | None,
    description: str,
    run: Run | None = None,
    most_parents: int = 0,
) -> Base:
    """The class must admit the knowledge."""
    graph = cpdag if knowledge is None else knowledge.orient(cpdag)
    return Base(cpdag, graph, description, run, run.most_parents() if run else most_parents)


def find_base(
    problem: Problem,
    allowed: NDArray[np.bool_] | None,
    knowledge: Knowledge | None,
    *,
    thorough: bool,
    rng: np.random.Generator,
) -> Base:
    """GES's class, unless a thorough search is asked for or the knowledge contradicts it."""
    run = run_ges(problem, allowed)
    admitted = knowledge is None or knowledge.admits(run.graph)
    if admitted and not thorough:
        return base_of(run.graph, knowledge, "GES", run)

    rules = _rules(run.graph, allowed, knowledge)
    if problem.size <= exact.MAX_NODES:
        dag = exact.best_dag(problem, rules)
        description = "exact search, optimum proven"
    else:
        effort = _FULL if problem.size <= _FULL_NODES else _REDUCED
        dag = _annealed(problem, rules, run.graph, effort if thorough else _SHORT, rng)
        description = "annealed search, optimum not proven"
    if admitted and not _beats(problem, dag, greedy := extend(run.graph)):
        dag = greedy
    most_parents = max(run.most_parents(), *map(len, dag.parents))
    return base_of(cpdag_of(dag), knowledge, description, most_parents=most_parents)


def _rules(greedy: Pdag, allowed: NDArray[np.bool_] | None, knowledge: Knowledge | None) -> Rules:
    size = len(greedy)
    usable = np.ones((size, size), dtype=bool) if allowed is None else allowed.copy()
    for node, adjacent in enumerate(greedy.adjacent):
        usable[node, list(adjacent)] = True
    np.fill_diagonal(usable, False)
    if knowledge is None:
        return Rules(usable, Pdag(size).parents)
    return Rules(usable & ~knowledge.forbidden, Pdag(size, knowledge.required).parents)


def _annealed(
    problem: Problem, rules: Rules, greedy: Pdag, effort: Effort, rng: np.random.Generator
) -> Pdag:
    """Search with the nodes numbered by the data, so that the order of columns has no say."""
    correlation = problem.score.correlation  # type: ignore[attr-defined]
    old = np.argsort(np.einsum("ij,ij->i", correlation, correlation)).tolist()
    new = np.argsort(old).tolist()
    cells = np.ix_(old, old)
    dag = improve(
        dataclasses.replace(problem, score=type(problem.score)(correlation[cells])),  # type: ignore[call-arg]
        Rules(rules.allowed[cells], [{new[a] for a in rules.required[b]} for b in old]),
        extend(_renumbered(greedy, new)),
        effort,
        rng,
    )
    return _renumbered(dag, old)


def _renumbered(graph: Pdag, numbers: list[int]) -> Pdag:
    arrows = [(numbers[a], numbers[b]) for a, b in graph.arrows()]
    return Pdag(len(graph), arrows, [(numbers[a], numbers[b]) for a, b in graph.lines()])


def _beats(problem: Problem, dag: Pdag, rival: Pdag) -> bool:
    """Whether the DAG has the smaller loss, or the same with fewer edges."""
    loss, rivals = (loss_of(problem.score, g, problem.penalty) for g in (dag, rival))
    if abs(loss - rivals) <= _ROUNDING:
        return len(dag.pairs()) < len(rival.pairs())
    return loss < rivals
