"""Each compiled kernel, against its score in Python and the exact search."""

import numpy as np
import pytest

from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.request import read_request
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.scores.non_gaussian import ShapeScore
from causallearn_ages.search.base import rules_of
from causallearn_ages.search.orders import exact
from causallearn_ages.search.orders.annealing import anneal
from causallearn_ages.search.orders.sampling import sample_probabilities
from causallearn_ages.search.orders.summing import exact_probabilities
from causallearn_ages.search.problem import Problem
from tests.simulate import experiments, random_weights, with_levels

N = 900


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
    "all": lambda seed: conditions(seed, targets="all"),
}


def problem_of(case, seed, bound=7):
    X, options = CASES[case](seed)
    request = read_request(X, Options(**options))
    return Problem(request.data.score, request.penalty, bound)


@pytest.mark.parametrize("case", CASES)
def test_the_annealing_nearly_always_reaches_the_proven_optimum(case):
    gaps = []
    for seed, bound in enumerate([7, 7, 7, 7, 2, 1]):
        problem, rules = problem_of(case, seed, bound), rules_of(8, None, None)
        state = anneal(problem, rules, 4, np.random.default_rng(0))
        best = loss_of(problem.score, exact.best_dag(problem, rules), problem.penalty)
        assert state.loss == pytest.approx(loss_of(problem.score, state.dag(), problem.penalty))
        gaps.append(state.loss - best)
    assert sorted(gaps)[:5] == pytest.approx([0] * 5, abs=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_the_sampler_comes_close_to_the_exact_sum(case):
    problem, rules = problem_of(case, 0), rules_of(8, None, None)
    chains = sample_probabilities(problem, rules, N, 4, np.random.default_rng(0))
    errors = np.abs(np.mean(chains, axis=0) - exact_probabilities(problem, rules, N))
    assert errors.max() < 0.2
    assert errors.mean() < 0.015


def test_the_compiled_shape_is_that_of_the_score():
    rng = np.random.default_rng(0)
    rows = rng.uniform(-1, 1, (N, 6)) @ np.linalg.inv(np.eye(6) - random_weights(rng, 6, 0.6))
    problem = Problem(ShapeScore(rows - rows.mean(axis=0), Pdag(6)), 0.004, 5)
    state = anneal(problem, rules_of(6, None, None), 1, rng)
    assert state.loss == pytest.approx(loss_of(problem.score, state.dag(), 0.004), abs=1e-4)
    assert problem.score.bonus((0, tuple(sorted(state.dag().parents[0])))) > 0.01
