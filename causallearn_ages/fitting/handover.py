"""Scores other than Gaussian BIC: handed to causal-learn, or refused."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from causallearn_ages.fitting.options import Options
from causallearn_ages.tables.messages import quoted
from causallearn_ages.tables.names import default_names, read_names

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
    if hasattr(X, "columns") and not score_func.endswith("_multi"):
        options.setdefault("node_names", list(read_names(list(X.columns), None, len(X.columns))))
    if X is not None:
        X = np.array(X)
        if X.dtype.kind == "f" and X.ndim == 2 and not np.isfinite(X).all():
            columns = np.flatnonzero(~np.isfinite(X).all(axis=0))
            names = options.get("node_names") or default_names(X.shape[1])
            raise ValueError(
                f"There are missing or infinite values in {quoted(names[c] for c in columns)}. "
                "Drop those rows first."
            )
    record: dict[str, Any] = ges(X, score_func, **options)
    return record
