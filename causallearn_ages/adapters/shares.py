"""The bootstrap's share for each edge of a graph."""

from __future__ import annotations

import pandas as pd

_COLUMNS = ["source", "target", "forward", "backward", "undirected"]


def edge_shares(edges: pd.DataFrame, shares: pd.DataFrame) -> pd.Series[float]:
    """For each row of ``record.edges()``, the share of resamples that have that very edge.

    A pair that ``shares`` does not list was in no resample.
    """
    if not isinstance(shares, pd.DataFrame):
        raise TypeError(f"shares must be the result of bootstrap, got {type(shares).__name__}.")
    if lacking := [column for column in _COLUMNS if column not in shares]:
        raise ValueError(f"shares must be the result of bootstrap, but lacks columns {lacking}.")
    known = {}
    for a, b, forward, backward, undirected in shares[_COLUMNS].itertuples(index=False):
        a, b = str(a), str(b)
        known[a, b, True], known[b, a, True] = forward, backward
        known[a, b, False] = known[b, a, False] = undirected
    found = [
        known.get(edge, 0.0)
        for edge in zip(edges["source"], edges["target"], edges["directed"], strict=True)
    ]
    return pd.Series(found, index=edges.index, dtype=float, name="share")
