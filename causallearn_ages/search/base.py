"""The class that AGES orients further: GES's, or a better one, obeying any knowledge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.search.ges.baseline import path_within, rival
from causallearn_ages.search.ges.path import Run, run_ges, skeleton_matrix, trace_path
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.orders import exact
from causallearn_ages.search.orders.tables import Rules
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

_ROUNDING = 1e-10  # between the losses of two graphs that fit equally well


class Base(NamedTuple):
    """A class. ``essential`` adds the arrows of any interventions, and ``graph`` of knowledge.

    ``run`` is GES's, if it found the class. ``most_parents`` is the most that any search gave
    a node on the way. ``note`` is a line for the summary.
    """

    cpdag: Pdag
    essential: Pdag
    graph: Pdag
    description: str
    run: Run | None
    most_parents: int
    noise_arrows: frozenset[Pair] = frozenset()
    note: str = ""

    def with_noise_arrows(self) -> Pdag:
        """Return ``graph`` with the ``noise_arrows``, closed under Meek's rules."""
        if not self.noise_arrows:
            return self.graph
        graph = self.graph.copy()
        for arrow in self.noise_arrows:
            graph.put(*arrow, FORWARD)
        meek.close(graph)
        return graph


def greedy_base(run: Run, knowledge: Knowledge | None) -> Base:
    """GES's class must admit the knowledge."""
    graph = run.graph if knowledge is None else knowledge.orient(run.graph)
    return Base(run.graph, run.graph, graph, "GES", run, run.most_parents())


def base_of(dag: Pdag, problem: Problem, knowledge: Knowledge | None, description: str) -> Base:
    """The class of a DAG, which must admit the knowledge."""
    essential = cpdag = cpdag_of(dag)
    if (intervention_signatures := problem.score.intervention_signatures) is not None:
        # The interventional essential graph (Hauser and Bühlmann, 2012, Theorems 10 and 18).
        essential = cpdag.copy()
        for a, b in dag.arrows():
            if intervention_signatures[a] != intervention_signatures[b]:
                essential.put(a, b, FORWARD)
        meek.close(essential)
    graph = essential if knowledge is None else knowledge.orient(essential)
    return Base(cpdag, essential, graph, description, None, 0)


def find_base(
    problem: Problem,
    allowed: NDArray[np.bool_] | None,
    knowledge: Knowledge | None,
    *,
    thorough: bool,
    effort: float,
    rng: np.random.Generator,
) -> Base:
    """GES's class, unless a thorough search is asked for or the knowledge contradicts it."""
    greedy: Pdag | None
    if thorough:
        greedy, most_parents = rival(problem, allowed, compiled=is_annealed(problem)), 0
    else:
        run = run_ges(problem, allowed)
        if knowledge is None or knowledge.admits(run.graph):
            return greedy_base(run, knowledge)
        greedy, most_parents = run.graph, run.most_parents()

    rules = rules_of(problem.size, allowed, knowledge, greedy)
    if is_annealed(problem):
        from causallearn_ages.search.orders.annealing import anneal

        dag, description = (
            anneal(problem, rules, effort, rng).dag(),
            "annealed search, optimum not proven",
        )
    else:
        dag, description = exact.best_dag(problem, rules), "exact search, optimum proven"
    is_rival = greedy is not None and (knowledge is None or knowledge.admits(greedy))
    if greedy is not None and is_rival and not _beats(problem, dag, its_dag := extend(greedy)):
        dag = its_dag
    most_parents = max(most_parents, *map(len, dag.parents))
    return base_of(dag, problem, knowledge, description)._replace(most_parents=most_parents)


def is_annealed(problem: Problem) -> bool:
    return problem.size > problem.score.exact_nodes


def restricted_path(problem: Problem, base: Pdag, *, thorough: bool) -> list[Interval]:
    """The base, then the path of ARGES-skeleton on its skeleton, from the same penalty."""
    skeleton = skeleton_matrix(problem.size, base.pairs())
    if thorough:
        intervals = path_within(problem, skeleton, compiled=is_annealed(problem))
    else:
        intervals = trace_path(problem, skeleton)[1]
    if not intervals:
        return [first_interval(problem, base)]
    first = Pdag(problem.size)
    first.apply(intervals[0].edits)
    if first == base:
        return intervals
    return [
        first_interval(problem, base),
        Interval(problem.penalty, base.edits_to(first)),
        *intervals[1:],
    ]


def first_interval(problem: Problem, base: Pdag) -> Interval:
    return Interval(problem.penalty, Pdag(problem.size).edits_to(base))


def rules_of(
    size: int,
    allowed: NDArray[np.bool_] | None,
    knowledge: Knowledge | None,
    greedy: Pdag | None = None,
) -> Rules:
    """A search over orders may use the allowed pairs, and those that ARGES-skeleton kept."""
    usable = np.ones((size, size), dtype=bool) if allowed is None else allowed.copy()
    if allowed is not None and greedy is not None:
        usable |= skeleton_matrix(size, greedy.pairs())
    np.fill_diagonal(usable, False)
    if knowledge is None:
        return Rules(usable, Pdag(size).parents)
    return Rules(usable & ~knowledge.forbidden, Pdag(size, knowledge.required).parents)


def _beats(problem: Problem, dag: Pdag, rival: Pdag) -> bool:
    """Whether the DAG has the smaller loss, or the same with fewer edges."""
    loss, rivals = (loss_of(problem.score, g, problem.penalty) for g in (dag, rival))
    if abs(loss - rivals) <= _ROUNDING:
        return len(dag.pairs()) < len(rival.pairs())
    return loss < rivals
