"""A table of shares for pairs of variables, aligned with the edges of a graph."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from causallearn_ages.common.arguments import check_choice, read_number

if TYPE_CHECKING:
    import pandas as pd

STABLE_ARROW, STABLE_EDGE, UNSTABLE = "stable arrow", "stable edge", "unstable"

GIVEN_ORIGINS = ("knowledge", "time")
"""The origins of arrows that every refit must have too, so that their stability is no evidence."""

_GRADED = ["edge_share", "arrow_share", "grade"]
_NEEDED = ("source", "target", "forward", "backward")
_UNSEEN = {"forward": 0.0, "backward": 0.0, "undirected": 0.0, "absent": 1.0}


def shares_by_edge(edges: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """Return the shares for each row of ``record.edges()``, as seen from the edge's source.

    The first column, ``share``, is that of the edge itself. Where ``shares`` has no column
    ``undirected``, an undirected edge stands for both arrows. A pair that is not listed is absent.
    Grades keep their own three columns.
    """
    import pandas as pd

    if not isinstance(shares, pd.DataFrame):
        raise TypeError(f"shares must be the result of bootstrap, got {type(shares).__name__}.")
    if are_grades(shares):
        return _grades_by_edge(edges, shares)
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
    if "undirected" in kinds:
        undirected = table["undirected"]
    else:
        undirected = table["forward"] + table["backward"]
    is_arrow = edges["directed"].astype(bool)
    table.insert(0, "share", table["forward"].where(is_arrow, undirected))
    return table


def are_grades(shares: pd.DataFrame) -> bool:
    """Tell the result of `grade_edges` from those of `bootstrap` and `edge_probabilities`."""
    return {"source", "target", *_GRADED} <= set(shares.columns)


def _grades_by_edge(edges: pd.DataFrame, grades: pd.DataFrame) -> pd.DataFrame:
    ends = ["source", "target"]
    table = edges[ends].merge(grades[[*ends, *_GRADED]], how="left").set_index(edges.index)
    for source, target in table.loc[table["grade"].isna(), ends].to_numpy():
        raise ValueError(
            f"The grades lack the edge from {source!r} to {target!r}. Pass the whole result of "
            "grade_edges for this record."
        )
    return table[_GRADED]


def keep_certain(
    edges: pd.DataFrame, shares: pd.DataFrame | None, min_grade: str, min_gain: float
) -> pd.DataFrame:
    """Return the edges that have at least some grade and some gain."""
    grades = [UNSTABLE, STABLE_EDGE, STABLE_ARROW]
    check_choice("min_grade", min_grade, grades)
    if read_number("min_gain", min_gain):
        edges = edges[edges["gain"] >= min_gain]
    if min_grade == UNSTABLE:
        return edges
    if shares is None or not are_grades(shares):
        raise ValueError("min_grade needs grades. Pass shares=grade_edges(record, X).")
    return edges[shares_by_edge(edges, shares)["grade"].isin(grades[grades.index(min_grade) :])]


def keep_shares_among(shares: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """Return the shares of the pairs among some variables."""
    return shares[shares["source"].isin(names) & shares["target"].isin(names)]
