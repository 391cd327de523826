"""A fit, with the shares of its edges if there are any."""

from __future__ import annotations

from typing import TYPE_CHECKING

from causallearn_ages.adapters.shares import shares_by_edge
from causallearn_ages.record import Record

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """``edges`` is the record's table, followed by the columns of `shares_by_edge`."""

    def __init__(self, record: Record, shares: pd.DataFrame | None = None) -> None:
        self.record = record
        self.shares = shares
        self.names: list[str] = record["G"].get_node_names()
        self.edges = record.edges()
        if shares is not None:
            self.edges = self.edges.join(shares_by_edge(self.edges, shares))
