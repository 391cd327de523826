"""How well each edge is supported, and the part of a large graph that is worth drawing."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from causallearn_ages.common.names import split_lagged_names
from causallearn_ages.common.shares import STABLE_ARROW, STABLE_EDGE

_CERTAINTIES = ("arrow", "given", "open", "unstable", "ungraded")


def rate_certainty(edges: pd.DataFrame) -> list[str]:
    """Return one of the certainties for each edge. A stable edge may have a "given" direction."""
    if "grade" not in edges:
        return ["ungraded"] * len(edges)
    is_stable, is_given = edges["grade"] == STABLE_EDGE, edges["arrow_share"].isna()
    conditions = [edges["grade"] == STABLE_ARROW, is_stable & is_given, is_stable]
    certainties: list[str] = np.select(conditions, _CERTAINTIES[:3], "unstable").tolist()
    return certainties


def rank_support(edges: pd.DataFrame) -> list[int]:
    """Return each edge's rank from 0, by its grade and then by its gain."""
    grades = [_CERTAINTIES.index(certainty) for certainty in rate_certainty(edges)]
    keys = np.array([-edges["gain"].to_numpy(float), grades])
    ranks: list[int] = np.lexsort(keys).argsort().tolist()
    return ranks


def choose_part(
    names: Sequence[str],
    edges: pd.DataFrame,
    most_variables: int,
    most_edges: int,
    wanted: Collection[str] = (),
) -> tuple[list[str], pd.DataFrame]:
    """Return the nodes and the edges of the whole graph, or of a part that keeps to the limits.

    A part grows along its best-supported edges, from the ``wanted`` nodes or else the best edge.
    """
    variable_of = {name: name for name in names}
    if "lag" in edges:
        every = [*names, *wanted]
        variable_of = dict(zip(every, (own for own, _ in split_lagged_names(every)), strict=True))
    chosen = set(variable_of.values())
    by_support = edges.iloc[np.argsort(rank_support(edges))]
    pairs = [
        {variable_of[a], variable_of[b]} for a, b in by_support[["source", "target"]].to_numpy()
    ]
    if len(chosen) > most_variables:
        chosen = {variable_of[name] for name in wanted}
        while len(chosen) < most_variables and (
            rest := [own for own in pairs if not own <= chosen]
        ):
            chosen |= next((own for own in rest if own & chosen), rest[0])
        chosen = chosen or set(list(variable_of.values())[:most_variables])
    kept = by_support[np.array([own <= chosen for own in pairs], dtype=bool)].head(most_edges)
    return [name for name in names if variable_of[name] in chosen], kept.sort_index()
