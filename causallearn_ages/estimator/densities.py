"""The density of one variable given its parents, fitted on some rows and evaluated on others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from sklearn.linear_model import LogisticRegression

from causallearn_ages.common.arrays import Floats

_MOST_STEPS = 1000  # of the logistic solver, which warns if they are too few


class Split(NamedTuple):
    """A column's training values and held-out values. A number has no levels."""

    training: Floats
    held_out: Floats
    n_levels: int


def log_density(child: Split, parents: Sequence[Split], weights: Floats) -> Floats:
    """Return each held-out row's log-density. The training rows count ``weights`` times."""
    if not child.n_levels:
        return _regress(child, parents, weights)
    if child.n_levels == 1 or all(parent.n_levels for parent in parents):
        return _tabulate(child, parents, weights)
    return _classify(child, parents, weights)


def _regress(child: Split, parents: Sequence[Split], weights: Floats) -> Floats:
    """Fit a linear regression with Gaussian noise by maximum likelihood."""
    training, held_out = _encode(parents, weights, len(child.held_out))
    mean = np.average(child.training, weights=weights)
    centred = child.training - mean
    roots = np.sqrt(weights)
    slopes = np.linalg.lstsq(training * roots[:, None], centred * roots, rcond=None)[0]
    variance = np.average((centred - training @ slopes) ** 2, weights=weights)
    return np.asarray(stats.norm.logpdf(child.held_out, mean + held_out @ slopes, variance**0.5))


def _tabulate(child: Split, parents: Sequence[Split], weights: Floats) -> Floats:
    """Count the levels in each cell of the parents, under Jeffreys' prior of half a row each."""
    n_training = len(weights)
    cells = np.zeros(n_training + len(child.held_out), dtype=np.intp)
    for parent in parents:
        codes = np.concatenate([parent.training, parent.held_out])
        cells = np.unique(cells * parent.n_levels + codes, return_inverse=True)[1]
    counts = np.full((cells.max() + 1, child.n_levels), 0.5)
    np.add.at(counts, (cells[:n_training], child.training.astype(np.intp)), weights)
    shares = counts / counts.sum(axis=1, keepdims=True)
    return np.asarray(np.log(shares[cells[n_training:], child.held_out.astype(np.intp)]))


def _classify(child: Split, parents: Sequence[Split], weights: Floats) -> Floats:
    """Fit a logistic regression. Its standard normal prior keeps the slopes finite."""
    training, held_out = _encode(parents, weights, len(child.held_out))
    model = LogisticRegression(C=1, max_iter=_MOST_STEPS)
    model.fit(training, child.training, sample_weight=weights)
    places = np.searchsorted(model.classes_, child.held_out)
    return np.asarray(model.predict_log_proba(held_out)[np.arange(len(places)), places])


def _encode(parents: Sequence[Split], weights: Floats, n_held_out: int) -> tuple[Floats, Floats]:
    """Return numbers in standard units, and an indicator of each level, all centred."""
    n_training = len(weights)
    blocks: list[Floats] = [np.empty((n_training + n_held_out, 0))]
    for parent in parents:
        block = np.concatenate([parent.training, parent.held_out])[:, None]
        if parent.n_levels:
            block = (block == np.arange(parent.n_levels)).astype(float)
        block = block - np.average(block[:n_training], axis=0, weights=weights)
        if not parent.n_levels:
            block /= np.average(block[:n_training, 0] ** 2, weights=weights) ** 0.5 or 1
        blocks.append(block)
    columns = np.hstack(blocks)
    return columns[:n_training], columns[n_training:]
