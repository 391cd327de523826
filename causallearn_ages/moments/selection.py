"""The few regressors that the rows of a sparsely observed variable support."""

from __future__ import annotations

import math

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers

_ROWS_PER_REGRESSOR = 4
_GAMMA = 0.25  # EBIC's, as the choice is among many candidates
_JITTER = 1e-9  # keeps the products invertible where a level never varies in these rows


def select_regressors(inputs: Floats, starts: Integers, outputs: Floats, n: float) -> Integers:
    """Choose blocks of the inputs by a stepwise search with EBIC, and return their columns.

    Both arrays are centred, and scaled so that their products are covariances. ``starts`` has the
    first column of each block of the inputs, and then their number of columns.
    """
    widths = np.diff(starts)
    blocks = [np.arange(start, start + width) for start, width in zip(starts, widths, strict=False)]
    price = outputs.shape[1] * (math.log(n) + 4 * _GAMMA * math.log(len(blocks) + 1)) / (2 * n)
    inner = {width: _inner_products(inputs, starts, width) for width in set(widths.tolist())}

    def columns_of(chosen: list[int]) -> Integers:
        return np.concatenate([np.empty(0, np.int64), *(blocks[block] for block in chosen)])

    def loss(chosen: list[int]) -> float:
        columns = columns_of(chosen)
        factor = _factorise(np.hstack([inputs[:, columns], outputs]))
        return float(np.log(factor.diagonal()[len(columns) :]).sum() + price * len(columns))

    chosen: list[int] = []
    least = loss(chosen)
    while True:
        changes = _gains(inputs, starts, inner, columns_of(chosen), outputs) - price * widths
        changes[chosen] = -np.inf
        changes[_ROWS_PER_REGRESSOR * (widths[chosen].sum() + widths) > n] = -np.inf
        if changes.max() > 0:
            options = [[*chosen, int(changes.argmax())]]
        else:
            options = [[block for block in chosen if block != gone] for gone in chosen]
        best = min(options, key=loss, default=chosen)
        if not loss(best) < least:
            return np.sort(columns_of(chosen))
        chosen, least = best, loss(best)


def _inner_products(inputs: Floats, starts: Integers, width: int) -> Floats:
    """Return the covariance of each block that has this width."""
    own = inputs[:, starts[:-1][np.diff(starts) == width, None] + np.arange(width)]
    products: Floats = own.transpose(1, 2, 0) @ own.transpose(1, 0, 2)
    return products + _JITTER * np.eye(width)


def _gains(
    inputs: Floats, starts: Integers, inner: dict[int, Floats], given: Integers, outputs: Floats
) -> Floats:
    """Return each block's mutual information with the outputs, given some columns."""
    known = np.hstack([inputs[:, given], outputs])
    loadings = np.linalg.solve(_factorise(known), known.T @ inputs)
    gains = np.empty(len(starts) - 1)
    for width, products in inner.items():
        members = np.flatnonzero(np.diff(starts) == width)
        own = loadings[:, starts[members, None] + np.arange(width)]
        explained = np.einsum("kvi,kvj->kvij", own, own)
        before = products - explained[: len(given)].sum(axis=0)
        after = before - explained[len(given) :].sum(axis=0)
        gains[members] = 0.5 * (np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1])
    return gains


def _factorise(columns: Floats) -> Floats:
    factor = np.linalg.cholesky(columns.T @ columns + _JITTER * np.eye(columns.shape[1]))
    return factor.astype(float, copy=False)
