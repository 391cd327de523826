"""Seeded data for the tests."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from hypothesis import strategies

from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare

seeds = strategies.integers(0, 2**32 - 1)


def random_weights(rng, p, density):
    """A DAG with strong and weak edges, in a shuffled order."""
    sizes = np.where(
        rng.random((p, p)) < 0.5, rng.uniform(0.8, 1.2, (p, p)), rng.uniform(0.1, 0.3, (p, p))
    )
    weights = np.triu(rng.random((p, p)) < density, 1) * sizes * rng.choice([-1, 1], (p, p))
    order = rng.permutation(p)
    return weights[np.ix_(order, order)]


def weights_of(p, edges):
    """Weights from {(tail, head): weight}, with nodes counted from 1."""
    weights = np.zeros((p, p))
    for (tail, head), weight in edges.items():
        weights[tail - 1, head - 1] = weight
    return weights


def dag_of(weights):
    return frozenset(map(tuple, np.argwhere(weights).tolist()))


def covariance(weights, variances=1.0):
    mixing = np.linalg.inv(np.eye(len(weights)) - weights)
    return (mixing.T * variances) @ mixing


def sample(rng, weights, n):
    return rng.standard_normal((n, len(weights))) @ np.linalg.inv(np.eye(len(weights)) - weights)


def random_data(seed, p=None, n=None):
    """A sample of a sparse or dense SEM, at times with a hidden common cause."""
    rng = np.random.default_rng(seed)
    p = p or int(rng.integers(3, 8))
    n = n or int(rng.choice([30, 200, 5000]))
    data = sample(rng, random_weights(rng, p, rng.choice([0.3, 0.6, 1.0])), n)
    return data + rng.standard_normal((n, 1)) * (rng.random() < 0.25)


def factor_data(seed, p, n=10_000):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, 1)) + rng.standard_normal((n, p))


def symmetric(seed, p):
    """Equal weights, equal blocks, or equal correlations in shuffled order with a few others."""
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        return covariance(0.5 * (random_weights(rng, p, 2.5 / p) != 0))
    loadings = np.eye(2)[rng.integers(2, size=p)] if seed % 3 == 1 else np.ones((p, 1))
    loadings[rng.integers(p)] += rng.integers(2)
    return loadings @ loadings.T + np.eye(p)


def with_levels(seed, p=4, n=400, share=0.5):
    """A frame in which that share of the columns, from the first, are text of 2 to 4 levels."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(sample(rng, random_weights(rng, p, min(0.6, 3 / p)), n)).add_prefix("v")
    for name in frame.columns[: round(share * p)]:
        labels = rng.permutation(list("wxyz"))[: rng.integers(2, 5)]
        frame[name] = pd.qcut(frame[name], len(labels), labels=labels).astype(str)
    return frame


def experiments(rng, weights, targets, n, soft=False):
    """Stacked rows and their groups, one for each list of targets."""
    parts = []
    for own in targets:
        changed, errors = weights.copy(), rng.standard_normal((n, len(weights)))
        changed[:, own] *= -0.5 if soft else 0
        errors[:, own] = 2 * errors[:, own] + 1
        parts.append(errors @ np.linalg.inv(np.eye(len(weights)) - changed))
    return np.vstack(parts), np.repeat(np.arange(len(targets)), n)


def named_edges(record):
    """Whatever the order of the columns."""
    rows = record.edges()[["source", "target", "directed"]].to_numpy()
    return {f"{a}>{b}" if directed else "-".join(sorted((a, b))) for a, b, directed in rows}


def read_moments(X=None, **keywords):
    """The moments that a search would get, with what the pipeline knows of the table."""
    data = prepare(X, Options(**keywords))
    found = data.scoring.moments
    return SimpleNamespace(
        correlation=found.overall.correlation,
        scales=found.overall.scales,
        n=found.n,
        names=data.design.names,
        labelled=data.design.layout.labelled,
        dropped_rows=data.design.n_dropped,
    )
