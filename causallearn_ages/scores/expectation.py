"""The covariance of rows with gaps, by the EM algorithm (Dempster, Laird and Rubin, 1977)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.scores.regressors import Codes, centred, group_sums

MOST_STEPS = 600
_STILL = 1e-7  # the largest change of an entry in the last step
_STILL_VOLUME = 1e-5  # that of the log determinant, which keeps falling towards a dependence
_BATCH_CELLS = 1 << 20


class Completion(NamedTuple):
    """``rows`` are centred, with each gap filled by its expectation."""

    covariance: Floats
    rows: Floats
    converged: bool


class _Batch(NamedTuple):
    """Rows with equally many gaps. Those with the same gaps share a pattern."""

    rows: Codes
    pattern_of: Codes
    patterns: Codes  # the missing columns of each


def maximum_likelihood(rows: Floats, groups: Codes | None, ridge: Floats) -> Completion:
    """The columns must be about standardised. Each step adds ``ridge`` to the diagonal.

    With groups, each has its own means, and the divisor is the rows less the groups, plus 1.
    """
    codes = np.zeros(len(rows), np.intp) if groups is None else groups
    rows, sizes = centred(rows, groups), np.bincount(codes)[:, None]
    # A group that lacks a column altogether spends one of those gaps on its mean.
    spent = (group_sums(np.isnan(rows).astype(float), codes) == sizes) / sizes

    # The complete rows never change, so their scatter is taken once, and their mean stands for
    # them as one heavy row in each group.
    is_gappy = np.isnan(rows.sum(axis=1))
    whole, counts = np.where(is_gappy[:, None], 0, rows), np.bincount(codes, ~is_gappy)
    means = group_sums(whole, codes) / counts.clip(1)[:, None]
    settled = whole.T @ whole - means.T @ (counts[:, None] * means)
    filled = np.vstack([rows[is_gappy], means])
    weights = np.concatenate([np.ones(is_gappy.sum()), counts])[:, None]
    own = np.concatenate([codes[is_gappy], np.arange(len(sizes))])

    absent = np.isnan(filled)
    batches, shares = list(_batches(absent)), np.sqrt(1 - spent[own]) if spent.any() else None
    covariance, volume = np.eye(rows.shape[1]), math.inf
    for _ in range(MOST_STEPS):
        spread = _fill(filled, absent, batches, np.linalg.inv(covariance).astype(float), shares)
        filled -= (group_sums(weights * filled, own) / sizes)[own]
        previous, earlier = covariance, volume
        scatter = settled + filled.T @ (weights * filled) + spread
        covariance = (scatter + scatter.T) / (2 * (len(rows) - len(sizes) + 1)) + np.diag(ridge)
        volume = np.linalg.slogdet(covariance)[1]
        converged = np.abs(covariance - previous).max() < _STILL
        if converged := bool(converged and abs(volume - earlier) < _STILL_VOLUME):
            break
    rows += (filled[-len(sizes) :] - means)[codes]
    rows[is_gappy] = filled[: -len(sizes)]
    return Completion(covariance, rows, converged)


def _batches(absent: NDArray[np.bool_]) -> Iterator[_Batch]:
    bits = np.ascontiguousarray(np.packbits(absent, axis=1))
    keys = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)[1]
    order, counts = np.argsort(keys, kind="stable"), absent.sum(axis=1)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = order[counts[order] == count]
        for rows in np.array_split(
            alike, min(len(alike), len(alike) * count**2 // _BATCH_CELLS + 1)
        ):
            _, firsts, pattern_of = np.unique(keys[rows], return_index=True, return_inverse=True)
            yield _Batch(rows, pattern_of, absent[rows[firsts]].nonzero()[1].reshape(-1, count))


def _fill(
    filled: Floats,
    absent: NDArray[np.bool_],
    batches: list[_Batch],
    precision: Floats,
    shares: Floats | None,
) -> Floats:
    """Put each gap's expectation into ``filled``, and return the sum of their covariances."""
    size = len(precision)
    filled[absent] = 0
    pulls = filled @ precision
    spread = np.zeros(size * size)
    for rows, pattern_of, patterns in batches:
        cells = patterns[:, :, None] * size + patterns[:, None]
        covariances = np.linalg.inv(precision.take(cells))
        gaps, own = (rows[:, None], patterns[pattern_of]), covariances[pattern_of]
        filled[gaps] = -np.einsum("rij,rj->ri", own, pulls[gaps])
        if shares is None:
            own = covariances * np.bincount(pattern_of)[:, None, None]
        else:
            cells, own = cells[pattern_of], own * shares[gaps][:, :, None] * shares[gaps][:, None]
        spread += np.bincount(cells.ravel(), own.ravel(), size * size)
    return spread.reshape(size, size)


def attached(
    core: Completion, widths: list[int], block: Floats, groups: Codes | None
) -> Completion:
    """Add a nearly empty column, by a regression on the few others that its own rows support.

    Its likelihood would otherwise fit noise, which the search would take for edges among its
    neighbours. The others keep their covariance. ``widths`` says which columns go together.
    """
    seen = np.flatnonzero(~np.isnan(block[:, 0]))
    codes = None if groups is None else np.unique(groups[seen], return_inverse=True)[1]
    inputs, outputs = centred(core.rows[seen], codes), centred(block[seen], codes)
    n = len(seen) - (0 if codes is None else codes.max())
    bare = outputs.T @ outputs / n
    price = block.shape[1] * (math.log(n) + 2 * math.log(len(widths) + 1)) / (2 * n)  # EBIC's

    def regression(chosen: frozenset[int]) -> tuple[float, Codes, Floats, Floats]:
        columns = np.flatnonzero(np.isin(np.repeat(range(len(widths)), widths), list(chosen)))
        slopes = np.linalg.lstsq(inputs[:, columns], outputs, rcond=1e-8)[0]
        residuals = outputs - inputs[:, columns] @ slopes
        noise = residuals.T @ residuals / max(n - len(columns), 1) + bare * len(columns) / n**2
        loss = 0.5 * np.linalg.slogdet(noise)[1] + price * len(columns)
        return loss if 4 * len(columns) <= n else math.inf, columns, slopes.astype(float), noise

    chosen: frozenset[int] = frozenset()
    while True:
        options = [chosen, *(chosen ^ {other} for other in range(len(widths)))]
        if (best := min(options, key=lambda option: regression(option)[0])) == chosen:
            break
        chosen = best

    _, columns, slopes, noise = regression(chosen)
    cross = core.covariance[:, columns] @ slopes
    covariance = np.block([[core.covariance, cross], [cross.T, slopes.T @ cross[columns] + noise]])
    filled = core.rows[:, columns] @ slopes
    filled[seen] += outputs - inputs[:, columns] @ slopes
    return Completion(covariance, np.hstack([core.rows, filled]), core.converged)
