"""What to adjust for, in order to estimate the total effect of one node on another."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from causallearn_ages.adapters.intake import NamedGraph, extension_of
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.graphs.extension import topological_order
from causallearn_ages.graphs.meek import close
from causallearn_ages.graphs.pdag import Pdag

_MOST_PARENT_SETS = 2**17  # each is a regression and a row of the result


def list_parent_sets(named: NamedGraph, node: int) -> list[list[int]]:
    """Return each set of parents that the node has in some DAG of the graph.

    Under Meek's rules, some neighbours can be the further parents exactly when they make no
    v-structure and no directed triangle at the node: they are a clique, and include
    every neighbour that points at one of them.
    """
    order = topological_order(extension_of(named))
    graph = named.graph
    close(graph)
    neighbours = graph.neighbours[node]
    # In this order each valid set grows from a valid set, so no other is ever built.
    choices: list[frozenset[int]] = [frozenset()]
    for new in (other for other in order if other in neighbours):
        needed, allowed = graph.parents[new] & neighbours, graph.adjacent[new]
        choices += [chosen | {new} for chosen in choices if needed <= chosen <= allowed]
        if len(choices) > _MOST_PARENT_SETS:
            raise ValueError(
                f"The {len(neighbours)} undirected edges at {named.names[node]!r} allow more than "
                f"{_MOST_PARENT_SETS:,} parent sets. Direct some of them with background "
                "knowledge, or fit a sparser graph."
            )
    sets = [sorted(chosen | graph.parents[node]) for chosen in choices]
    return sorted(sets, key=lambda parents: (len(parents), parents))


def unroll(graph: Pdag, n_present: int, shift: int) -> Pdag:
    """Repeat the edges of a series' present at each of ``shift`` earlier steps."""
    if not shift:
        return graph
    unrolled = Pdag(len(graph) + shift * n_present)
    for a, b in graph.pairs():
        for offset in range(0, (shift + 1) * n_present, n_present):
            unrolled.put(a + offset, b + offset, graph.mark(a, b))
    return unrolled


def find_descendants(graph: Pdag, treatment: int, parents: Collection[int]) -> set[int]:
    """Return the nodes that may descend from a treatment with these parents, itself included."""
    return graph.reach(treatment, parents).difference(parents)


def find_other_causes(
    graph: Pdag, treatment: int, outcome: int, parents: Collection[int]
) -> list[int]:
    """Return the further direct causes of the outcome and of the mediators, if they are safe.

    With the treatment's parents adjusted for, whatever cannot descend from it may be added. These
    take the most noise out of the outcome (Henckel, Perković and Maathuis, 2022).
    """
    descendants = find_descendants(graph, treatment, parents)
    mediators, causes = [outcome], set()
    for node in mediators:
        for cause in graph.parents[node] | graph.neighbours[node]:
            if cause not in descendants:
                if cause in graph.parents[node]:
                    causes.add(cause)
            elif cause != treatment and cause not in mediators:
                mediators.append(cause)
    return sorted(causes.difference(parents, [outcome]))


def find_undisturbed(design: Design, named: NamedGraph, x: int, y: int) -> Pool:
    """Return the environments with no target on a path that may lead from x to y, ends included."""
    environments = design.environments
    if environments.has_targets and not environments.are_named:
        raise ValueError(
            'With targets="all" every group has its own effects. Pass record["G"] with the rows '
            "of one group."
        )
    between = list(range(design.n_present))  # Over time, a path may lead through any.
    if environments.has_targets and max(x, y) < design.n_present:
        between = _find_between(named.graph, x, y)
    is_disturbed = environments.is_target[:, between].any(axis=1)
    if is_disturbed.all():
        raise ValueError(
            f"Every group targets one of {quoted([named.names[node] for node in between])}, "
            "which may change the effect. It needs a group that has none of them."
        )
    return tuple(np.flatnonzero(~is_disturbed).tolist())


def _find_between(graph: Pdag, x: int, y: int) -> list[int]:
    return [node for node in graph.reach(x) if node == x or y in graph.reach(node, [x])]
