"""Which observed values predict that a cell is missing."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.ranks import normal_scores
from causallearn_ages.tables.columns import spread_rows
from causallearn_ages.tables.table import Table

_MOST_ROWS = 50_000  # a dependence that so many do not show causes next to no bias
_MOST_PREDICTORS = 8
_LEVEL = 0.001  # the probability of any finding where cells are missing completely at random
_INDEPENDENT = 1e-6  # the least share of a feature's variance that the chosen ones must leave


def find_predictors_of_missingness(table: Table) -> dict[int, list[int]]:
    """Return the numeric variables on which it depends whether each variable is observed.

    A variable whose cells look missing completely at random has no entry. The predictors come
    from a forward selection among the normal scores of the other variables and their squares.
    """
    if not table.has_missing:
        return {}
    values = table.rows.columns.take_rows(spread_rows(table.n_rows, _MOST_ROWS)).to_floats()
    is_missing = np.isnan(values)
    numeric = [node for node in range(len(table.names)) if node not in table.levels]
    if not numeric:
        return {}
    scores = np.column_stack([normal_scores(values[:, node]) for node in numeric])
    features = _standardise(np.hstack([scores, scores**2]))
    owners = np.array(numeric + numeric)
    incomplete = np.flatnonzero(is_missing.any(axis=0))
    outcomes = _standardise(is_missing[:, incomplete].astype(float))

    n_tests = len(incomplete) * len(owners)
    # A rare indicator is far from normal, and so its statistic has a heavier tail than χ².
    threshold = 2 * math.log(max(n_tests, 1) / _LEVEL) / len(values)
    correlations = features.T @ outcomes
    found = {}
    for place, node in enumerate(incomplete.tolist()):
        own = np.where(owners == node, 0, correlations[:, place])
        if (own**2).max() > threshold:
            chosen = _select_forward(features, own, owners != node, threshold)
            found[node] = list(dict.fromkeys(owners[chosen].tolist()))
    return found


def _standardise(values: Floats) -> Floats:
    """Centre each column, give it length 1, and put 0 where it is missing."""
    centred = np.nan_to_num(centre(values, None))
    lengths = np.linalg.norm(centred, axis=0)
    units: Floats = centred / np.where(lengths > 0, lengths, 1)
    return units


def _select_forward(
    features: Floats, correlations: Floats, is_candidate: np.ndarray, threshold: float
) -> list[int]:
    """Add the feature that explains most of the outcome, while that exceeds the threshold."""
    chosen: list[int] = []
    loadings = np.empty((0, len(correlations)))
    while len(chosen) < _MOST_PREDICTORS:
        variances = 1 - (loadings**2).sum(axis=0)
        is_open = is_candidate & (variances > _INDEPENDENT)
        explained = np.where(is_open, correlations**2 / variances.clip(_INDEPENDENT), 0)
        best = int(explained.argmax())
        if explained[best] <= threshold:
            break
        chosen.append(best)
        scale = math.sqrt(variances[best])
        loading = (features[:, best] @ features - loadings[:, best] @ loadings) / scale
        correlations = correlations - loading * correlations[best] / scale
        loadings = np.vstack([loadings, loading])
    return chosen
