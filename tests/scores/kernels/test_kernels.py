"""Each compiled kernel, against its score in Python and the exact search."""

import numba
import numpy as np
import pytest

from causallearn_ages.design.residuals import RowSample
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.request import read_request
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.scores.kernels.interface import local_score
from causallearn_ages.scores.non_gaussian import NoiseShapes, NonGaussianScore
from causallearn_ages.search.base import rules_of
from causallearn_ages.search.orders import exact
from causallearn_ages.search.orders.annealing import anneal
from causallearn_ages.search.orders.sampling import sample_probabilities
from causallearn_ages.search.orders.summing import exact_probabilities
from causallearn_ages.search.problem import Problem
from tests.simulate import experiments, random_weights, with_levels

N = 900
BDEU = {"score_func": "local_score_BDeu"}
TARGETED = {"groups": np.arange(N) % 3, "targets": {1: [1], 2: [2, 5]}}


def conditions(seed, **options):
    rng = np.random.default_rng(seed)
    rows, groups = experiments(rng, random_weights(rng, 8, 0.35), [[], [1], [2, 5]], N // 3)
    return rows, {"groups": groups, "targets": {1: [1], 2: [2, 5]}} | options


CASES = {
    "numbers": lambda seed: (with_levels(seed, 8, N, 0), {}),
    "mixed": lambda seed: (with_levels(seed, 8, N), {}),
    "multinomial": lambda seed: (with_levels(seed, 8, N, 1), {}),
    "BDeu": lambda seed: (with_levels(seed, 8, N, 1), {"score_func": "local_score_BDeu"}),
    "hard": conditions,
    "soft": lambda seed: conditions(seed, intervention="soft"),
    "mixed, hard": lambda seed: (with_levels(seed, 8, N), TARGETED),
    "BDeu, hard": lambda seed: (with_levels(seed, 8, N, 1), TARGETED | BDEU),
    "BDeu, soft": lambda seed: (
        with_levels(seed, 8, N, 1),
        TARGETED | BDEU | {"intervention": "soft"},
    ),
    "BDeu, groups": lambda seed: (with_levels(seed, 8, N, 1), BDEU | {"groups": np.arange(N) % 2}),
    "weighted levels": lambda seed: (with_levels(seed, 8, N, 1), {"weights": 9 + np.arange(N) % 3}),
    "uneven cells": lambda seed: (
        with_levels(seed, 8, N, 0).mask(np.arange(N)[:, None] % 10 < [6, 3, 0, 0, 0, 0, 0, 0]),
        {"missing": "em"},
    ),
    "all": lambda seed: conditions(seed, targets="all"),
}
SEARCHED = ["numbers", "mixed", "multinomial", "BDeu", "hard", "soft", "all"]


def problem_of(case, seed, bound=7):
    X, options = CASES[case](seed)
    request = read_request(X, Options(**options))
    return Problem(request.data.scoring.score, request.penalty, bound)


@pytest.mark.parametrize("case", SEARCHED)
def test_the_annealing_nearly_always_reaches_the_proven_optimum(case):
    gaps = []
    for seed, bound in enumerate([7, 7, 7, 7, 2, 1]):
        problem, rules = problem_of(case, seed, bound), rules_of(8, None, None)
        state = anneal(problem, rules, 4, np.random.default_rng(0))
        best = loss_of(problem.score, exact.best_dag(problem, rules), problem.penalty)
        assert state.loss == pytest.approx(loss_of(problem.score, state.dag(), problem.penalty))
        gaps.append(state.loss - best)
    assert sorted(gaps)[:5] == pytest.approx([0] * 5, abs=1e-9)


@numba.njit
def compiled_score(kernel, node, parents, changes):
    return local_score(kernel, node, parents, len(parents), changes)


@pytest.mark.parametrize("case", CASES)
def test_a_kernel_gives_the_loss_and_each_change_of_its_score(case):
    problem = problem_of(case, 0)
    kernel, changes = problem.score.kernel(problem.penalty, 7, exact=True), np.empty(8)

    def loss(node, parents):
        fit = problem.score.fit(node, sorted(parents))
        return fit.neg_log_likelihood + problem.penalty * fit.parameters

    for node, parents in [(0, []), (1, [4]), (5, [0, 2, 7])]:
        own = compiled_score(kernel, node, np.array(parents, int), changes)
        assert own == pytest.approx(loss(node, parents))
        for other in set(range(8)) - {node}:
            assert changes[other] == pytest.approx(own - loss(node, set(parents) ^ {other}))


@pytest.mark.slow
@pytest.mark.parametrize("case", SEARCHED)
def test_the_sampler_comes_close_to_the_exact_sum(case):
    problem, rules = problem_of(case, 0), rules_of(8, None, None)
    chains = sample_probabilities(problem, rules, N, 4, np.random.default_rng(0))
    errors = np.abs(np.mean(chains, axis=0) - exact_probabilities(problem, rules, N))
    assert errors.max() < 0.2
    assert errors.mean() < 0.015


def test_the_compiled_shape_is_that_of_the_score():
    rng = np.random.default_rng(0)
    rows = rng.uniform(-1, 1, (N, 6)) @ np.linalg.inv(np.eye(6) - random_weights(rng, 6, 0.6))
    data = read_request(rows, Options()).data
    shapes = NoiseShapes(RowSample.of(data.design, np.arange(N)), [(0,)])
    problem = Problem(NonGaussianScore(data.scoring.score, shapes), 0.004, 5)
    state = anneal(problem, rules_of(6, None, None), 1, rng)
    assert state.loss == pytest.approx(loss_of(problem.score, state.dag(), 0.004), abs=1e-4)
    assert shapes.gain((0, tuple(sorted(state.dag().parents[0])))) > 0.01
