"""The signs of a hidden cause: found where there is one, and seldom where there is none."""

import numpy as np
import pytest

from causallearn_ages import ages, check_fit
from tests.simulate import covariance, sample, weights_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def suspects(X=None, **options):
    check = check_fit(ages(X, **options), X, **options).iloc[3]
    return set(check["columns"]) if "hidden common cause" in check["advice"] else set()


def suspects_without_last(p, edges, n):
    return suspects(cov=covariance(weights_of(p, edges))[:-1, :-1], n=n)


def test_a_hidden_cause_is_found_in_a_population():
    edges = {(1, 2): 1, (5, 2): 1, (5, 3): 1, (4, 3): 1}
    assert suspects_without_last(5, edges, np.inf) == {"X2", "X3"}


def random_model(seed, p, density, n, hidden=False):
    """The first variable can be a hidden cause of those that then become X4 and X5."""
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.random((p, p)) < density, 1) * rng.uniform(0.4, 1, (p, p))
    weights *= rng.choice([-1, 1], (p, p))
    if hidden:
        weights[0], weights[4, 5] = np.isin(np.arange(p), [4, 5]), 0
    return sample(rng, weights, n)[:, int(hidden) :]


@pytest.mark.parametrize("seed", [69, 73])
def test_a_hidden_cause_is_found_where_the_graph_of_ges_only_hints_at_it(seed):
    assert suspects(random_model(seed, 7, 0.4, 5000, hidden=True)) == {"X4", "X5"}


def test_a_hidden_cause_is_found_where_its_children_have_undirected_edges():
    assert suspects(random_model(22, 9, 0.3, 5000, hidden=True)) == {"X4", "X5"}


@pytest.mark.parametrize("seed", [3, 31, 36])
def test_paths_that_cancel_by_chance_in_a_dense_graph_are_no_hidden_cause(seed):
    assert not suspects(random_model(seed, 10, 0.45, 1000))


def test_an_observed_common_cause_is_not_taken_for_a_hidden_one():
    star = weights_of(6, {(1, child): 0.6 for child in range(2, 7)})
    assert not any(suspects(sample(np.random.default_rng(seed), star, 40)) for seed in range(20))


def test_hardly_more_rows_than_variables_show_no_hidden_cause():
    chain = 0.7 * np.eye(12, k=1)
    assert not any(suspects(sample(np.random.default_rng(seed), chain, 14)) for seed in range(8))
