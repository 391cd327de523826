"""What the graphs of some resamples say about one treatment and one outcome."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import NamedTuple

from causallearn_ages.adapters.intake import NamedGraph
from causallearn_ages.analysis.effects.adjustment import (
    find_descendants,
    find_other_causes,
    list_parent_sets,
    unroll,
)

_MOST_SETS = 64  # of one graph, so that a large clique costs no more than its refit


class Votes(NamedTuple):
    """Shares of the graphs. Each graph spreads its share over the treatment's possible parents.

    Attributes
    ----------
    sets
        The share of each set to adjust for. The rest has the outcome as a parent of the treatment,
        so that the effect is 0.
    forward, backward
        The shares in which the treatment may cause the outcome, and the outcome the treatment.
    """

    sets: dict[tuple[int, ...], float]
    forward: float
    backward: float

    def count_adjusters(self) -> dict[int, float]:
        """Return the share of the regressions that adjust for each node, the commonest first."""
        shares: dict[int, float] = collections.defaultdict(float)
        total = sum(self.sets.values())
        for nodes, share in self.sets.items():
            for node in nodes:
                shares[node] += share / total
        ranked = sorted(shares, key=lambda node: (-round(shares[node], 9), node))
        return {node: round(shares[node], 9) for node in ranked}


def count_votes(graphs: Sequence[NamedGraph], x: int, y: int, n_present: int) -> Votes:
    """Go through each graph's possible parents of the treatment x, which may lie in the past."""
    shift = x // n_present
    offset = shift * n_present
    sets: dict[tuple[int, ...], float] = collections.defaultdict(float)
    forward = backward = 0.0
    for named in graphs:
        choices = list_parent_sets(named, x - offset)
        choices = choices[:: 1 + (len(choices) - 1) // _MOST_SETS]
        graph, share = unroll(named.graph, n_present, shift), 1 / len(choices) / len(graphs)
        from_outcome = graph.reach(y, [x])
        for choice in choices:
            parents = [node + offset for node in choice]
            forward += share * (y in find_descendants(graph, x, parents))
            backward += share * (not from_outcome.isdisjoint(parents))
            if y not in parents:
                sets[tuple(sorted(parents + find_other_causes(graph, x, y, parents)))] += share
    return Votes(dict(sets), round(forward, 9), round(backward, 9))
