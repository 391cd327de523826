"""What the residuals of a DAG say against the model. Each measure judges by size and by chance.

A measure gives its size for each node at which that is both large and significant.
"""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.ranks import rank_polynomials
from causallearn_ages.design.residuals import Regression, RowSample, residual_of
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import ExactFitError, loss_of
from causallearn_ages.scores.negentropy import negentropy

Sizes = dict[int, float]

_LEVEL = 0.02  # the chance that a check fails by chance, at any node
_FEWEST_ROWS = 20
_NONLINEAR = 0.01  # the share of a residual's variance
_WIGGLY = 0.15  # the same under a nonlinear model, which is meant as an approximation
_NOT_GAUSSIAN = 0.005  # negentropy; Student's t with 8 degrees of freedom has about 0.01
_SERIAL = 0.1  # the correlation of neighbouring rows
_FURTHER_LAGS = 24  # beyond the model's, which reaches a day of hours or two years of months
_FACTOR_NODES = range(5, 2000)


def nonlinearity(sample: RowSample, fits: list[Regression]) -> Sizes:
    """Return the share of a residual that polynomials of the ranks of its parents explain.

    A nonlinear model has the first few already, and is judged by those of higher degree.
    """
    from scipy.special import fdtrc

    degree, least_share = (3, _NONLINEAR) if sample.design.is_linear else (8, _WIGGLY)
    sizes = {}
    for fit in fits:
        numeric = [parent for parent in fit.parents if parent not in sample.design.table.levels]
        if not numeric:
            continue
        curves = np.hstack(
            [rank_polynomials(sample.original(node)[fit.rows], degree) for node in numeric]
        )
        added = curves.shape[1]
        left = fit.n_free - added
        rest = residual_of(fit.residual, np.hstack([fit.inputs, centre(curves, fit.groups)]))
        share = 1 - (rest @ rest) / (fit.residual @ fit.residual)
        if left > 0 and share - added / (added + left) > least_share:
            ratio = share / added / max((1 - share) / left, 1e-300)
            if fdtrc(added, left, ratio) < _LEVEL / len(fits):
                sizes[fit.node] = float(share)
    return sizes


def non_normality(fits: list[Regression]) -> Sizes:
    sizes = {}
    for fit in fits:
        chance = 1.5 * math.log(len(fits) / _LEVEL) / fit.n_free
        if (size := negentropy(fit.residual)) > max(chance, _NOT_GAUSSIAN):
            sizes[fit.node] = size
    return sizes


def serial_correlation(fits: list[Regression]) -> Sizes:
    from scipy.special import ndtri

    sizes = {}
    for fit in fits:
        residual, groups = fit.residual, fit.groups
        lag = -float(((groups[1:] == groups[:-1]) / (np.bincount(groups)[groups[1:]] - 1)).mean())
        size = abs(float(residual[1:] @ residual[:-1] / (residual @ residual)) - lag)
        if size > max(_SERIAL, -ndtri(_LEVEL / len(fits) / 2) / math.sqrt(len(residual))):
            sizes[fit.node] = size
    return sizes


def further_lags(fits: list[Regression], lags: int) -> dict[int, tuple[float, int]]:
    """Find the residuals that depend on some residual from beyond the model's lags.

    Returns for each the nearest lag with a large correlation, after the size of that.
    """
    from scipy.special import ndtri

    residuals = np.zeros((max(fit.rows[-1] for fit in fits) + 1, len(fits)))
    for column, fit in enumerate(fits):
        residuals[fit.rows, column] = fit.residual / np.linalg.norm(fit.residual)
    n = min(len(fit.rows) for fit in fits)
    further = range(lags + 1, lags + 1 + min(_FURTHER_LAGS, n // _FEWEST_ROWS))
    n_tests = len(fits) ** 2 * max(len(further), 1)
    threshold = max(_SERIAL, -ndtri(_LEVEL / n_tests / 2) / math.sqrt(n))
    found: dict[int, tuple[float, int]] = {}
    for lag in further:
        sizes = np.abs(residuals[:-lag].T @ residuals[lag:]).max(axis=0)
        for column in np.flatnonzero(sizes > threshold).tolist():
            node = fits[column].node
            found.setdefault(node, (sizes[column], lag))
    return found


def factor_nodes(correlation: Floats, n: float, dag: Pdag) -> list[int]:
    """The components that one hidden cause explains better than the DAG does, by BIC."""
    found, penalty = [], math.log(min(n, 1e12)) / (2 * min(n, 1e12))
    for nodes in map(sorted, Pdag(len(dag), undirected=dag.pairs()).components()):
        if len(nodes) not in _FACTOR_NODES:
            continue
        part, place = correlation[np.ix_(nodes, nodes)], {node: i for i, node in enumerate(nodes)}
        own = Pdag(len(nodes), ((place[a], place[b]) for b in nodes for a in dag.parents[b]))
        neg_log_likelihood, loadings = _one_factor(part)
        try:
            lead = (
                loss_of(GaussianScore(part), own, penalty)
                - neg_log_likelihood
                - penalty * len(nodes)
            )
        except ExactFitError:
            continue
        if lead > 3 * penalty:
            found += [nodes[at] for at in np.argsort(-np.abs(loadings))]
    return found


def _one_factor(correlation: Floats) -> tuple[float, Floats]:
    """Fit one common factor by EM. Return its loss, on the scale of a DAG's, and the loadings."""
    loadings = 0.7 * correlation[(correlation**2).sum(axis=0).argmax()]
    for _ in range(200):
        noise = (1 - loadings**2).clip(1e-3)
        weights = loadings / noise / (1 + loadings @ (loadings / noise))
        pulls = correlation @ weights
        earlier, loadings = loadings, pulls / math.sqrt(1 - weights @ loadings + weights @ pulls)
        if np.abs(loadings - earlier).max() < 1e-4:
            break
    noise = (1 - loadings**2).clip(1e-3)
    scaled = loadings / noise
    strength = 1 + loadings @ scaled
    trace = (1 / noise).sum() - scaled @ correlation @ scaled / strength
    return 0.5 * float(np.log(noise).sum() + math.log(strength) + trace - len(noise)), loadings
