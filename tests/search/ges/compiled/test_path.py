"""The compiled path against the plain engine's, which is tested against the literal one."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.search.ges.compiled.path import TooCostlyError, intervals
from causallearn_ages.search.ges.path import trace_path
from causallearn_ages.search.problem import Problem
from tests.simulate import covariance, factor_data, random_data, random_weights, sample, seeds


def assert_same_path(cov, penalty, bound, allowed):
    scales = np.sqrt(cov.diagonal())
    problem = Problem(GaussianScore(cov / np.outer(scales, scales)), penalty, bound)
    compiled, plain = list(intervals(problem, allowed)), trace_path(problem, allowed)[1]
    assert [sorted(edits) for _, edits in compiled] == [sorted(edits) for _, edits in plain]
    assert [start for start, _ in compiled] == pytest.approx([start for start, _ in plain])


@given(seeds)
@settings(max_examples=150)
def test_small_paths_with_ties_bounds_and_skeletons(seed):
    rng = np.random.default_rng(seed)
    p = int(rng.integers(2, 11))
    skeleton = np.triu(rng.random((p, p)) < 0.5, 1)
    allowed, bound = skeleton | skeleton.T if seed % 2 else None, int(rng.choice([0, 2, 3, p, p]))
    if seed % 3:
        data = random_data(seed, p)
        assert_same_path(np.cov(data.T), math.log(len(data)) / len(data) / 2, bound, allowed)
    else:
        assert_same_path(covariance(0.5 * (random_weights(rng, p, 0.5) != 0)), 0.0, bound, allowed)


@pytest.mark.parametrize(("p", "density"), [(30, 0.3), (80, 0.05)])
def test_long_paths(p, density):
    rng = np.random.default_rng(p)
    weights = 0.8 * random_weights(rng, p, density)
    cov = np.cov(sample(rng, weights, 1000).T)
    for allowed in None, (weights + weights.T) != 0:
        assert_same_path(cov, 0.004, p, allowed)


def test_it_gives_up_on_large_cliques():
    problem = Problem(GaussianScore(np.corrcoef(factor_data(0, 14).T)), 0.0005, 14)
    with pytest.raises(TooCostlyError):
        list(intervals(problem, None))


@pytest.mark.parametrize("seed", [67, 88, 187])
def test_rounding_splits_no_breakpoint_in_a_table_of_nearly_low_rank(seed):
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((200, 3)) @ rng.standard_normal((3, 8))
    data += 1e-3 * sample(rng, random_weights(rng, 8, 0.3), 200)
    assert_same_path(np.cov(data.T), 0.013, 8, None)


def test_it_gives_up_on_more_neighbours_than_a_mask_has_bits():
    star = np.zeros((70, 70))
    star[0, 1:] = 1
    cov = covariance(star)
    scales = np.sqrt(cov.diagonal())
    problem = Problem(GaussianScore(cov / np.outer(scales, scales)), 0.001, 70)
    with pytest.raises(TooCostlyError):
        list(intervals(problem, None))
