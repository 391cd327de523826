"""The edges of a time series, gathered on one node per variable."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from causallearn_ages.common.names import split_lagged_names


class Collapsed(NamedTuple):
    """The variables, a remark under each name, the edges between them, and a label for each."""

    names: list[str]
    remarks: list[str]
    edges: pd.DataFrame
    labels: list[str]


def collapse_lags(
    names: Sequence[str], edges: pd.DataFrame, shares: Sequence[str] | None
) -> Collapsed:
    """Merge the arrows from one variable's past to another into one, labelled with their lags.

    An edge at lag 0 stays apart, as its arrow has another origin. A variable's own lags become
    its remark.
    """
    variable_of = dict(zip(names, (name for name, _ in split_lagged_names(names)), strict=True))
    edges = edges.assign(source=[variable_of[name] for name in edges["source"]])
    texts = list(map(str, edges["lag"]))
    if shares is not None:
        texts = [f"{lag} ({share})" for lag, share in zip(texts, shares, strict=True)]

    rows = collections.defaultdict(list)
    for row, (source, target, lag) in enumerate(edges[["source", "target", "lag"]].to_numpy()):
        rows[source, target, lag > 0].append(row)
    labels = {key: ", ".join(texts[row] for row in own) for key, own in rows.items()}
    variables = list(dict.fromkeys(variable_of.values()))
    own_lags = [labels.get((name, name, True)) for name in variables]
    between = [key for key in rows if key[0] != key[1]]
    strongest = [max(rows[key], key=edges["gain"].iloc.__getitem__) for key in between]
    merged = edges.iloc[strongest].copy()
    signs = np.sign(edges["coefficient"].to_numpy())
    have_one_sign = [len(set(signs[rows[key]])) == 1 for key in between]
    merged["coefficient"] = merged["coefficient"].where(np.array(have_one_sign, dtype=bool))
    return Collapsed(
        variables,
        [f"own lag {lags}" if lags else "" for lags in own_lags],
        merged,
        [f"lag {labels[key]}" for key in between],
    )
