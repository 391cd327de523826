"""The base: the Markov equivalence class that AGES orients further.

It comes from GES or from a search over orders, and obeys any background knowledge.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.graphs import meek
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.search.ges.baseline import run_baseline, trace_baseline_path
from causallearn_ages.search.ges.path import Run, run_ges, skeleton_matrix, trace_path
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.orders import exact
from causallearn_ages.search.orders.tables import LOSS_TOLERANCE, ParentRules
from causallearn_ages.search.problem import Problem
from causallearn_ages.search.trace import Interval

if TYPE_CHECKING:
    from causallearn_ages.search.orders.states import State


class Base(NamedTuple):
    """An equivalence class, and how it was found.

    Attributes
    ----------
    cpdag : Pdag
        The class as observational data identifies it.
    essential : Pdag
        ``cpdag`` with the arrows that any interventions identify.
    graph : Pdag
        ``essential`` with the arrows that any background knowledge implies.
    description : str
        The search that found it.
    run : Run or None
        The run of GES, if that found it.
    most_parents : int
        The most parents that any search gave a node on the way.
    noise_arrows : frozenset of pairs
        The arrows that non-Gaussian noise identifies.
    note : str
        A remark for the record's summary.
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
    """Make a base of GES's class, which must admit the knowledge."""
    graph = run.graph if knowledge is None else knowledge.orient(run.graph)
    return Base(run.graph, run.graph, graph, "GES", run, run.most_parents())


def base_of(dag: Pdag, problem: Problem, knowledge: Knowledge | None, description: str) -> Base:
    """Make a base of a DAG's class, which must admit the knowledge."""
    essential = cpdag = cpdag_of(dag, problem.n_past)
    signatures = problem.score.intervention_signatures
    if signatures is not None:
        # The interventional essential graph (Hauser and Bühlmann, 2012, Theorems 10 and 18).
        essential = cpdag.copy()
        for a, b in dag.arrows():
            if signatures[a] != signatures[b]:
                essential.put(a, b, FORWARD)
        meek.close(essential)
    graph = essential if knowledge is None else knowledge.orient(essential)
    return Base(cpdag, essential, graph, description, run=None, most_parents=0)


def find_base(
    problem: Problem,
    allowed: NDArray[np.bool_] | None,
    knowledge: Knowledge | None,
    *,
    thorough: bool,
    effort: float,
    rng: np.random.Generator,
    optimum: Pdag | None = None,
) -> Base:
    """Find the base by GES, or over orders if that is asked for or GES breaks the knowledge.

    Parameters
    ----------
    problem : Problem
    allowed : symmetric matrix of bool, or None
        The skeleton that restricts the search, as in ARGES-skeleton.
    knowledge : Knowledge or None
    thorough : bool
        Whether to search over orders in any case. GES's class is kept unless that beats it.
    effort, rng
        As in `anneal`.
    optimum : Pdag or None
        The result of the exact search, if it is known already.
    """
    greedy: Pdag | None
    if thorough:
        greedy = run_baseline(problem, allowed, compiled=is_annealed(problem))
        most_parents = 0
    else:
        run = run_ges(problem, allowed)
        if knowledge is None or knowledge.admits(run.graph):
            return greedy_base(run, knowledge)
        greedy = run.graph
        most_parents = run.most_parents()

    rules = rules_of(problem.size, allowed, knowledge, greedy, problem.n_past)
    if is_annealed(problem):
        from causallearn_ages.search.orders.annealing import anneal

        dag = anneal(problem, rules, effort, rng).dag()
        description = "annealed search, optimum not proven"
    else:
        dag = optimum or exact.best_dag(problem, rules)
        description = "exact search, optimum proven"
    if greedy is not None and (knowledge is None or knowledge.admits(greedy)):
        baseline = extend(greedy)
        if not _beats(problem, dag, baseline):
            dag = baseline
    most_parents = max(most_parents, *map(len, dag.parents))
    return base_of(dag, problem, knowledge, description)._replace(most_parents=most_parents)


class Sketcher:
    """Finds how many edges the base has at one penalty after another.

    In place of a whole annealing it makes one short run, from the last graph. An exact search needs
    no GES beside it for that, and leaves its ``optimum``.
    """

    def __init__(
        self,
        allowed: NDArray[np.bool_] | None,
        knowledge: Knowledge | None,
        thorough: bool,
        rng: np.random.Generator,
    ) -> None:
        self._allowed = allowed
        self._knowledge = knowledge
        self._thorough = thorough
        self._rng = rng
        self._last: State | None = None
        self.optimum: Pdag | None = None

    def count_edges(self, problem: Problem) -> int:
        allowed, knowledge = self._allowed, self._knowledge
        # GES may add pairs to a skeleton that restricts the exact search.
        if not self._thorough or (allowed is not None and not is_annealed(problem)):
            base = find_base(
                problem, allowed, knowledge, thorough=self._thorough, effort=1, rng=self._rng
            )
            return len(base.cpdag.pairs())

        rules = rules_of(problem.size, allowed, knowledge, n_past=problem.n_past)
        if not is_annealed(problem):
            self.optimum = exact.best_dag(problem, rules)
            return sum(map(len, self.optimum.parents))

        from causallearn_ages.search.orders.annealing import sketch

        self._last = sketch(problem, rules, self._rng, self._last)
        return int(self._last.parents.sum())


def count_pairs(size: int, knowledge: Knowledge | None, n_past: int) -> int:
    """Count the pairs that time and the knowledge allow to be joined."""
    if knowledge is None:
        return math.comb(size, 2) - math.comb(n_past, 2)
    usable = rules_of(size, None, knowledge, n_past=n_past).allowed
    return int(np.count_nonzero(usable | usable.T)) // 2


def is_annealed(problem: Problem) -> bool:
    """Tell whether the problem has too many nodes for the exact search over orders."""
    return problem.size > problem.score.exact_nodes


def restricted_path(problem: Problem, base: Pdag, *, thorough: bool) -> list[Interval]:
    """Return the base, then the path of ARGES-skeleton on its skeleton from the same penalty."""
    skeleton = skeleton_matrix(problem.size, base.pairs())
    if thorough:
        intervals = trace_baseline_path(problem, skeleton, compiled=is_annealed(problem))
    else:
        _, intervals = trace_path(problem, skeleton)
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
    """Return the interval that starts a path at the base."""
    return Interval(problem.penalty, Pdag(problem.size).edits_to(base))


def rules_of(
    size: int,
    allowed: NDArray[np.bool_] | None,
    knowledge: Knowledge | None,
    greedy: Pdag | None = None,
    n_past: int = 0,
) -> ParentRules:
    """Return the constraints on a search over orders.

    It may join the ``allowed`` pairs and those that ``greedy``, the result of ARGES-skeleton,
    joins. It must obey the ``knowledge``, and no arrow may end at the last ``n_past`` nodes.
    """
    usable = np.ones((size, size), dtype=bool) if allowed is None else allowed.copy()
    if allowed is not None and greedy is not None:
        usable |= skeleton_matrix(size, greedy.pairs())
    np.fill_diagonal(usable, False)
    usable[:, size - n_past :] = False
    if knowledge is None:
        return ParentRules(usable, [set() for _ in range(size)], n_past)
    return ParentRules(
        usable & ~knowledge.forbidden, Pdag(size, knowledge.required).parents, n_past
    )


def _beats(problem: Problem, dag: Pdag, baseline: Pdag) -> bool:
    """Tell whether the DAG has a smaller loss than the baseline, or the same with fewer edges."""
    loss = loss_of(problem.score, dag, problem.penalty)
    baseline_loss = loss_of(problem.score, baseline, problem.penalty)
    if abs(loss - baseline_loss) <= LOSS_TOLERANCE:
        return len(dag.pairs()) < len(baseline.pairs())
    return loss < baseline_loss
