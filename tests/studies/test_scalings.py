import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from causallearn_ages import ages
from causallearn_ages.studies import random_sem, run_study
from tests.simulate import seeds


@pytest.mark.parametrize("scaling", ["internal", "onion"])
@given(seed=seeds)
def test_a_correlation_matrix_with_exactly_the_dags_independences(scaling, seed):
    sem = random_sem(5, 0.3, 0.2, scaling=scaling, random_state=seed)
    assert np.array_equal(sem.weights != 0, random_sem(5, 0.3, 0.2, random_state=seed).weights != 0)
    covariance, dag = sem.covariance(), nx.DiGraph(sem.weights != 0)
    assert covariance.diagonal() == pytest.approx(1)
    for a, b in itertools.combinations(range(5), 2):
        for size in range(4):
            for others in itertools.combinations(set(range(5)) - {a, b}, size):
                precision = np.linalg.inv(covariance[np.ix_([a, b, *others], [a, b, *others])])
                is_zero = abs(precision[0, 1]) < 1e-12 * precision.max()
                assert is_zero == nx.is_d_separator(dag, {a}, {b}, set(others))


@pytest.mark.parametrize("p", [2, 3, 6])
def test_on_complete_graphs_the_onion_is_uniform_over_correlation_matrices(p):
    """Every correlation of a uniform matrix follows Beta(p / 2, p / 2), stretched to (-1, 1)."""
    sems = [random_sem(p, 1, 0, scaling="onion", random_state=seed) for seed in range(1500)]
    matrices = np.array([sem.covariance() for sem in sems])
    for a, b in itertools.combinations(range(p), 2):
        assert stats.kstest(matrices[:, a, b], stats.beta(p / 2, p / 2, -1, 2).cdf).pvalue > 1e-3


def test_it_is_a_setting_of_a_study():
    setting = {"p": 4, "strong": 0.5, "weak": 0.2, "n": 100}
    runs = run_study([setting | {"scaling": name} for name in ("raw", "onion")], {"AGES": ages}, 2)
    assert runs["scaling"].tolist() == ["raw", "raw", "onion", "onion"]
    assert runs["shd"].notna().all()
    with pytest.raises(ValueError, match="scaling must be one of"):
        random_sem(4, 0.5, 0.2, scaling="standard")
