"""A graph as the names and the table of edges that every format is written from."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from causallearn_ages.adapters.edge_tables import edge_table
from causallearn_ages.adapters.intake import read_pdag
from causallearn_ages.common.shares import shares_by_edge

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS: dict[str, type] = {"source": str, "target": str, "directed": bool}


class Listing(NamedTuple):
    """All nodes, and a row per edge. With ``shares``, the rows end in their columns."""

    names: list[str]
    edges: pd.DataFrame
    shares: pd.DataFrame | None = None

    @classmethod
    def of(cls, graph: Any) -> Listing:
        """List any kind of graph. A record and a table of ours keep their further columns."""
        if isinstance(graph, Mapping) and hasattr(graph, "edges"):
            graph = graph.edges()
        pdag, names = read_pdag(graph)
        if getattr(graph, "attrs", {}).get("nodes") == names:
            return cls(list(names), graph)
        rows = [(names[a], names[b], True) for a, b in pdag.arrows()]
        rows += [(names[a], names[b], False) for a, b in pdag.undirected_edges()]
        return cls(list(names), edge_table(rows, _COLUMNS, names))

    def with_shares(self, shares: pd.DataFrame) -> Listing:
        return Listing(self.names, self.edges.join(shares_by_edge(self.edges, shares)), shares)


def edge_mark(directed: bool) -> str:
    """Return an edge as causal-learn prints it."""
    return "-->" if directed else "---"
