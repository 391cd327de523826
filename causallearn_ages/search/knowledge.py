"""Background knowledge on integers, and the arrows that it adds to a class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causallearn_ages.common.arrays import Mask
from causallearn_ages.graphs import meek
from causallearn_ages.graphs.extension import extends_without_collider
from causallearn_ages.graphs.pdag import FORWARD, Pair, Pdag


@dataclass(frozen=True)
class Knowledge:
    """Arrows that no DAG may have, and arrows that every DAG must have.

    ``forbidden[a, b]`` bans a -> b. The required arrows are acyclic and not forbidden, and the
    reverse of each is forbidden. ``tiers`` are those from which some of the bans came.
    """

    forbidden: Mask
    required: frozenset[Pair]
    tiers: Sequence[Sequence[int]] = ()

    def among(self, nodes: Sequence[int]) -> Knowledge:
        """Return what it says of some nodes, which are numbered anew."""
        place = {node: at for at, node in enumerate(nodes)}
        required = ((place[a], place[b]) for a, b in self.required if a in place and b in place)
        return Knowledge(self.forbidden[np.ix_(nodes, nodes)], frozenset(required))

    def admits(self, cpdag: Pdag) -> bool:
        """Tell whether some DAG of the class obeys the knowledge."""
        graph = self._direct(cpdag)
        return (
            all(b in graph.children[a] for a, b in self.required)
            and not any(self.forbidden[arrow] for arrow in graph.arrows())
            and all(extends_without_collider(graph, nodes) for nodes in cpdag.components())
        )

    def orient(self, cpdag: Pdag) -> Pdag:
        """Return the PDAG of the class's DAGs that obey the knowledge. There must be one."""
        graph = self._direct(cpdag)
        meek.close(graph)
        return graph

    def _direct(self, cpdag: Pdag) -> Pdag:
        """Orient each undirected edge of which one direction is forbidden."""
        graph = cpdag.copy()
        for a, b in cpdag.undirected_edges():
            if self.forbidden[b, a]:
                graph.put(a, b, FORWARD)
            elif self.forbidden[a, b]:
                graph.put(b, a, FORWARD)
        return graph
