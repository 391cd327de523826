"""Scores that are not ours: handed to causal-learn, or refused."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from causallearn_ages.common.names import read_names
from causallearn_ages.common.wording import columns_named
from causallearn_ages.fitting.options import DECLARED, Options
from causallearn_ages.tables.containers import labels_of
from causallearn_ages.tables.dask import collect
from causallearn_ages.tables.layout import Reading
from causallearn_ages.tables.reading import read_table

OUR_SCORES = DECLARED["score_func"].choices
_THEIR_OPTIONS = ("maxP", "parameters", "node_names", "cov", "n", "lambda_value")
_HARMLESS = ("score_func", "show_progress", "random_state")


def require_ours(caller: str, score_func: object) -> None:
    if score_func not in OUR_SCORES:
        raise ValueError(
            f'{caller} needs "local_score_BIC" or "local_score_BDeu", and got {score_func!r}: the '
            "path of penalties is defined by likelihoods and partial correlations, which other "
            "scores lack. Use ges for that score."
        )


def delegate_ges(X: Any, given: Options) -> dict[str, Any]:
    """Run causal-learn's ``ges``."""
    score_func, options = given.score_func, given.changed()
    if not isinstance(score_func, str):
        raise TypeError(
            f'score_func must be the name of a score, such as "local_score_BIC", got '
            f"{type(score_func).__name__}. Like causal-learn's ges, this one takes no function."
        )
    if refused := [name for name in options if name not in _THEIR_OPTIONS + _HARMLESS]:
        raise ValueError(
            f"score_func={score_func!r} is handed to causal-learn's ges, which does not take "
            f'{", ".join(refused)}. Leave that out, or use "local_score_BIC".'
        )
    # Some of its releases cannot import this module under NumPy 2, or lack later options.
    from causallearn.search.ScoreBased.GES import ges

    options = {
        name: copy.deepcopy(value) for name, value in options.items() if name in _THEIR_OPTIONS
    }
    # These scores join several columns into one node.
    names_columns = not score_func.endswith("_multi")
    if X is not None:
        X = collect(X, f"score_func={score_func!r}")
        table = read_table(X, Reading(given.node_names if names_columns else None))
        if table.levels:
            categorical = [table.names[node] for node in table.levels]
            raise ValueError(
                f"Text or categories in {columns_named(categorical)}, but score_func="
                f"{score_func!r} needs numbers. Drop such columns, or leave score_func out."
            )
        X = np.array(table.rows.columns.to_array())
        if table.layout.labelled and names_columns:
            options["node_names"] = list(table.names)
    if (labels := labels_of(given.cov)) is not None:
        options["node_names"] = list(read_names(labels, given.node_names, len(labels)))
    record: dict[str, Any] = ges(X, score_func, **options)
    return record
