"""What the user fixes before a search: knowledge, a skeleton to stay on, or the base itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.adapters.background import read_knowledge
from causallearn_ages.adapters.intake import NamedGraph, read_pdag, read_skeleton
from causallearn_ages.common.arrays import Mask
from causallearn_ages.fitting.options import Options, is_graph
from causallearn_ages.search.ges.path import skeleton_matrix
from causallearn_ages.search.knowledge import Knowledge


class Constraints(NamedTuple):
    """The options that name variables, matched to the nodes once for all fits of a table.

    ``allowed`` is the skeleton of a graph as ``restrict``, and ``base`` a graph as that option.
    """

    knowledge: Knowledge | None = None
    allowed: Mask | None = None
    base: NamedGraph | None = None

    def among(self, nodes: Sequence[int]) -> Constraints:
        """Return the constraints on some of the nodes, which are numbered anew."""
        return Constraints(
            None if self.knowledge is None else self.knowledge.among(nodes),
            None if self.allowed is None else self.allowed[np.ix_(nodes, nodes)],
            None if self.base is None else _take_subgraph(self.base, nodes),
        )


def read_constraints(options: Options, names: Sequence[str], *, labelled: bool) -> Constraints:
    """Match the knowledge and any graphs to the nodes. ``labelled`` is False for an array's."""
    allowed = base = None
    if is_graph(options.restrict):
        pairs = read_skeleton(options.restrict, names, labelled=labelled)
        allowed = skeleton_matrix(len(names), pairs)
    knowledge = read_knowledge(options.background_knowledge, names, options.lags)
    if is_graph(options.base):
        base = read_pdag(options.base, names, labelled=labelled)
    return Constraints(knowledge, allowed, base)


def _take_subgraph(named: NamedGraph, nodes: Sequence[int]) -> NamedGraph:
    return NamedGraph(named.graph.subgraph(nodes), tuple(named.names[node] for node in nodes))
