"""EM, against a general optimiser of the likelihood of the observed cells."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from causallearn_ages import ages, score_graph
from causallearn_ages.moments import em
from tests import oracle
from tests.simulate import random_data, read_moments


def with_missing_cells(seed, p, n, share):
    rows = random_data(seed, p, n)
    return np.where(np.random.default_rng(seed + 1).random(rows.shape) < share, np.nan, rows)


def optimised_covariance(rows, groups):
    p, count = rows.shape[1], groups.max() + 1
    lower, seen = np.tril_indices(p), ~np.isnan(rows)

    def unpack(vector):
        factor = np.zeros((p, p))
        factor[lower] = vector[count * p :]
        return vector[: count * p].reshape(count, p), factor @ factor.T

    def loss(vector):
        means, cov = unpack(vector)
        total = 0
        for pattern in np.unique(seen[seen.any(axis=1)], axis=0):
            own = (rows - means[groups])[(seen == pattern).all(axis=1)][:, pattern]
            total -= np.sum(multivariate_normal.logpdf(own, cov=cov[np.ix_(pattern, pattern)]))
        return total / len(rows)

    start = np.concatenate([np.zeros(count * p), np.diag(np.nanstd(rows, axis=0))[lower]])
    return unpack(minimize(loss, start, method="BFGS").x)[1]


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 1), (2, 2)])
def test_em_reaches_the_maximum_of_the_likelihood(seed, count):
    groups = np.arange(300) % count
    rows = with_missing_cells(seed, 3, 300, 0.25) + groups[:, None]
    found = read_moments(rows, missing="em", groups=groups)
    covariance = found.correlation * np.outer(found.scales, found.scales)
    # With groups our divisor is smaller, by the degree of freedom that a second mean takes.
    tolerance = 1e-3 if count == 1 else 1e-2
    assert covariance == pytest.approx(optimised_covariance(rows, groups), rel=tolerance, abs=1e-3)


def test_the_dags_of_a_class_score_alike_beside_a_nearly_empty_column():
    rows = with_missing_cells(3, 4, 1000, 0.1)
    rows[40:, 0] = np.nan
    with pytest.warns(UserWarning, match="Nearly empty"):
        scores = [
            score_graph(oracle.to_matrix(dag, 4), rows, missing="em")
            for dag in oracle.dags_of(oracle.from_text("0-1 1-2 0-2 2-3"))
        ]
    assert scores == pytest.approx([scores[0]] * 8)


def test_it_says_when_em_does_not_converge(monkeypatch):
    monkeypatch.setattr(em, "MAX_STEPS", 2)
    with pytest.warns(UserWarning, match="did not converge"):
        assert (
            "did not converge" in ages(with_missing_cells(0, 4, 300, 0.3), missing="em").summary()
        )
