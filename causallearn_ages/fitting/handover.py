"""Scores other than Gaussian BIC: handed to causal-learn, or refused."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from causallearn_ages.fitting.options import Options
from causallearn_ages.tables.containers import labels_of
from causallearn_ages.tables.lazy import collect
from causallearn_ages.tables.names import read_names
from causallearn_ages.tables.table import read_table

GAUSSIAN_SCORES = ("local_score_BIC", "local_score_BIC_from_cov")
_HOST_OPTIONS = ("maxP", "parameters", "node_names", "cov", "n", "lambda_value")
_HARMLESS = ("score_func", "show_progress", "random_state")


def require_gaussian(caller: str, score_func: object) -> None:
    if score_func not in GAUSSIAN_SCORES:
        raise ValueError(
            f'{caller} needs the Gaussian BIC score, "local_score_BIC", and got {score_func!r}: '
            "the path of penalties is defined by partial correlations, which other scores lack. "
            'Use ges for that score, or correlation="spearman" for monotone transforms.'
        )


def host_ges(X: Any, given: Options) -> dict[str, Any]:
    """Run causal-learn's ``ges``."""
    score_func, options = given.score_func, given.changed()
    if refused := [name for name in options if name not in _HOST_OPTIONS + _HARMLESS]:
        raise ValueError(
            f"score_func={score_func!r} is handed to causal-learn's ges, which does not take "
            f'{", ".join(refused)}. Leave that out, or use "local_score_BIC".'
        )
    # Some of its releases cannot import this module under NumPy 2, or lack later options.
    from causallearn.search.ScoreBased.GES import ges

    options = {
        name: copy.deepcopy(value) for name, value in options.items() if name in _HOST_OPTIONS
    }
    # These scores join several columns into one node.
    names_columns = not score_func.endswith("_multi")
    if X is not None:
        X = collect(X, f"score_func={score_func!r}")
        table = read_table(
            _with_levels_coded(X) if score_func == "local_score_BDeu" else X,
            node_names=given.node_names if names_columns else None,
        )
        X = np.array(table.values)
        if table.labelled and names_columns:
            options["node_names"] = list(table.names)
    if (labels := labels_of(given.cov)) is not None:
        options["node_names"] = list(read_names(labels, given.node_names, len(labels)))
    record: dict[str, Any] = ges(X, score_func, **options)
    return record


def _with_levels_coded(X: Any) -> Any:
    """BDeu is a score for categories, so they become numbers. Other text stays, to be refused."""
    import pandas as pd

    labels = labels_of(X)
    if isinstance(X, pd.DataFrame):
        columns = [column for _, column in X.items()]
    elif labels is not None or (isinstance(X, list | np.ndarray) and not np.ma.isMaskedArray(X)):
        cells = np.array(X, dtype=object)
        if cells.ndim != 2:
            return X
        columns = [pd.Series(column) for column in cells.T]
    else:
        return X
    if not any(map(_has_levels, columns)):
        return X
    coded = []
    for column in columns:
        codes = pd.factorize(column, sort=True)[0] if _has_levels(column) else None
        coded.append(column.to_numpy() if codes is None else np.where(codes < 0, np.nan, codes))
    cells = np.column_stack([column.astype(object) for column in coded])
    return cells if labels is None else pd.DataFrame(cells, columns=pd.Index(labels))


def _has_levels(column: Any) -> bool:
    """Whether it is categorical: not free text, and not numbers with a mark among them."""
    import pandas as pd

    if column.dtype.name == "category":
        return True
    levels = pd.Series(column.dropna().unique(), dtype=object)
    if not 0 < len(levels) <= len(column) / 2 or not all(isinstance(x, str) for x in levels):
        return False
    return bool(pd.to_numeric(levels, errors="coerce").isna().nunique() == 1)
