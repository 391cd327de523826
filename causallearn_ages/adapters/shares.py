"""A table of shares for pairs of variables, lined up with the edges of a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_NEEDED = ("source", "target", "forward", "backward")
_UNSEEN = {"forward": 0.0, "backward": 0.0, "undirected": 0.0, "absent": 1.0}


def shares_by_edge(edges: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """For each row of ``record.edges()``, its pair's shares as seen from its source.

    The first column, ``share``, is that of the very edge. Where ``shares`` has no column
    ``undirected``, an undirected edge stands for both arrows. A pair that is not listed is absent.
    """
    import pandas as pd

    if not isinstance(shares, pd.DataFrame):
        raise TypeError(f"shares must be the result of bootstrap, got {type(shares).__name__}.")
    if lacking := [column for column in _NEEDED if column not in shares]:
        raise ValueError(f"shares must be the result of bootstrap, but lacks columns {lacking}.")
    kinds = [kind for kind in _UNSEEN if kind in shares]
    known = {}
    for a, b, forward, backward, *rest in shares[["source", "target", *kinds]].to_numpy(object):
        known[str(a), str(b)] = (forward, backward, *rest)
        known[str(b), str(a)] = (backward, forward, *rest)
    unseen = tuple(_UNSEEN[kind] for kind in kinds)
    rows = [known.get(pair, unseen) for pair in zip(edges["source"], edges["target"], strict=True)]
    table = pd.DataFrame(rows, index=edges.index, columns=kinds, dtype=float)
    line = table["undirected"] if "undirected" in kinds else table["forward"] + table["backward"]
    table.insert(0, "share", table["forward"].where(edges["directed"].astype(bool), line))
    return table
