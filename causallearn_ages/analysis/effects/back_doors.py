"""What a graph has against a set that the user chose to adjust for."""

from __future__ import annotations

import collections
from collections.abc import Collection, Iterable, Sequence

from causallearn_ages.adapters.intake import NamedGraph
from causallearn_ages.analysis.effects.adjustment import list_parent_sets, unroll
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.meek import close
from causallearn_ages.graphs.pdag import FORWARD, Pdag

_MOST_DAGS = 64


def judge_adjustment(
    named: NamedGraph, x: int, y: int, adjusters: Collection[int], names: Sequence[str], shift: int
) -> list[str]:
    """Return a caution if an adjuster descends from x, and one if a back-door path stays open.

    The graph of a series is repeated at ``shift`` earlier steps, and ``names`` covers all of them.
    """
    n_present = (len(names) - len(named.names)) // shift if shift else len(names)
    choices = list_parent_sets(named, x % n_present)
    dags = [
        unroll(_choose_dag(named.graph, x % n_present, parents), n_present, shift)
        for parents in choices[:: 1 + (len(choices) - 1) // _MOST_DAGS]
    ]
    cautions = []
    reached = [dag.reach(x).intersection(adjusters) for dag in dags]
    if descendants := sorted(set[int]().union(*reached)):
        verb = "is" if all(reached) else "may be"
        cautions.append(
            f"In the graph, each of {quoted(names[node] for node in descendants)} {verb} a "
            f"descendant of the treatment {names[x]!r}. Adjusting for one can hide part of the "
            "effect, or make a false one. Leave it out, unless you know that it comes earlier."
        )
    paths = [find_back_door(dag, x, y, adjusters) for dag in dags]
    if path := min(filter(None, paths), key=len, default=None):
        verb = "leaves" if all(paths) else "may leave"
        remedy = "Adjust for a variable on it."
        if len(path) == 2:
            remedy = "Knowledge that forbids this arrow would settle that."
        cautions.append(
            f"In the graph, this set {verb} a back-door path open, along "
            f"{' - '.join(repr(names[node]) for node in path)}. {remedy}"
        )
    return cautions


def _choose_dag(graph: Pdag, node: int, parents: Collection[int]) -> Pdag:
    oriented = graph.copy()
    for other in graph.neighbours[node]:
        oriented.put(*((other, node) if other in parents else (node, other)), FORWARD)
    close(oriented)
    return extend(oriented)


def find_back_door(dag: Pdag, x: int, y: int, given: Collection[int]) -> list[int] | None:
    """Return a shortest open walk from x to y that starts with an arrow into x, if there is one.

    A walk is open if it is at a given node exactly where two arrows meet head to head (Shachter,
    1998).
    """
    walks = collections.deque(([x, parent], False) for parent in sorted(dag.parents[x]))
    seen = set()
    while walks:
        walk, is_at_head = walks.popleft()
        node = walk[-1]
        if node == y:
            return walk
        if node == x or (node, is_at_head) in seen:
            continue
        seen.add((node, is_at_head))
        upward: Iterable[int] = dag.parents[node] if (node in given) == is_at_head else ()
        downward: Iterable[int] = () if node in given else dag.children[node]
        walks.extend(([*walk, other], False) for other in sorted(upward))
        walks.extend(([*walk, other], True) for other in sorted(downward))
    return None
