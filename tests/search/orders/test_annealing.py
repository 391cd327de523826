"""The annealed search on dense, degenerate and constrained problems, and as a process."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, score_graph
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.search.base import rules_of
from causallearn_ages.search.knowledge import Knowledge
from causallearn_ages.search.orders import chain, exact, memo
from causallearn_ages.search.orders.annealing import anneal
from causallearn_ages.search.problem import Problem
from tests import oracle
from tests.simulate import covariance, dag_of, factor_data, random_weights, sample, seeds

ROOT = Path(__file__).parents[3]


def dense(seed, p, degree, n=1000):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.random((p, p)) < degree / (p - 1), 1) * rng.uniform(0.25, 1, (p, p))
    order = rng.permutation(p)
    weights = (weights * rng.choice([-1, 1], (p, p)))[np.ix_(order, order)]
    return sample(rng, weights, n), dag_of(weights)


def annealed(data, bound=None, knowledge=None, effort=1):
    n, p = data.shape
    problem = Problem(GaussianScore(np.corrcoef(data.T)), math.log(n) / n, bound or p)
    rules = rules_of(p, None, knowledge)
    return problem, rules, anneal(problem, rules, effort, np.random.default_rng(0))


def test_a_dense_graph_scores_at_least_as_well_as_the_truth():
    data, truth = dense(0, 40, 12)
    record = ages(data, base="thorough", lambda_value=1)
    assert record["score"] >= score_graph(oracle.to_matrix(truth, 40), data, lambda_value=1) - 1e-6
    assert record["score"] > ges(data, lambda_value=1)["score"] + 100


@given(seeds)
@settings(max_examples=25)
def test_bans_demands_and_the_bound_hold_at_the_proven_optimum(seed):
    rng = np.random.default_rng(seed)
    data, bound = dense(seed, 7, 3)[0], int(rng.integers(2, 7))
    a, b, c = rng.permutation(7)[:3].tolist()
    forbidden = rng.random((7, 7)) < 0.1
    forbidden[a, b] = forbidden[b, c] = False
    forbidden[b, a] = forbidden[c, b] = True
    knowledge = Knowledge(forbidden, frozenset({(a, b), (b, c)}))
    problem, rules, state = annealed(data, bound, knowledge, effort=9)
    dag = state.dag()
    assert knowledge.required <= set(dag.arrows())
    assert not any(forbidden[arrow] for arrow in dag.arrows())
    assert max(map(len, dag.parents)) <= bound
    assert oracle.is_acyclic(frozenset(dag.arrows()))
    best = loss_of(problem.score, exact.best_dag(problem, rules), problem.penalty)
    assert state.loss == pytest.approx(best, abs=1e-9)


@pytest.mark.slow
def test_the_loss_is_fresh_after_a_long_run_on_nearly_collinear_data():
    data = dense(1, 24, 6)[0]
    data[:, :4] = data[:, 4:8] + data[:, 8:12] + 1e-4 * data[:, :4]
    problem, _, state = annealed(data, effort=16)
    fresh = oracle.loss(np.corrcoef(data.T), frozenset(state.dag().arrows()), problem.penalty)
    assert state.loss == pytest.approx(fresh, abs=1e-5)
    record = ages(data, base="thorough", effort=16)
    assert record["score"] == pytest.approx(score_graph(record, data), rel=1e-12)


def test_neither_the_clock_nor_a_small_memo_changes_the_graph(monkeypatch):
    data = dense(2, 30, 6)[0]
    expected = annealed(data)[2]
    monkeypatch.setattr(chain, "_RESPONSIVE", 0.0)
    assert np.array_equal(annealed(data)[2].parents, expected.parents)
    monkeypatch.setattr(memo, "_MOST_BYTES", 300_000)
    assert annealed(data)[2].loss == pytest.approx(expected.loss)


def test_the_oracle_finds_the_true_class_above_the_exact_limit():
    weights = random_weights(np.random.default_rng(3), 22, 0.15)
    record = ages(cov=covariance(weights), n=math.inf, base="thorough")
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.from_causal_learn(
        ges(cov=covariance(weights), n=math.inf)["G"]
    )
    assert oracle.skeleton(oracle.from_causal_learn(record["G"])) == oracle.skeleton(
        dag_of(weights)
    )


@pytest.mark.slow
def test_it_goes_on_where_ges_meets_the_clique_limit():
    cov = np.full((26, 26), 0.5) + 0.5 * np.eye(26)
    with pytest.raises(ValueError, match="clique"):
        ges(cov=cov, n=10**6)
    record = ages(cov=cov, n=10**6, base="thorough")
    assert len(record.edges()) == 26 * 25 / 2
    assert [step.status for step in record["path"]] == ["base"]
    assert "No path" in record.summary()
    assert len(record["path"].plot().get_yticks()) > 100


def test_it_never_scores_below_ges_even_without_effort():
    for data in factor_data(0, 20, 3000), dense(4, 30, 3)[0]:
        assert ages(data, base="thorough", effort=0.01)["score"] >= ges(data)["score"] - 1e-6


@pytest.mark.parametrize("effort", [0, -1, math.nan, math.inf, "2", True])
def test_effort_is_a_positive_number(effort):
    with pytest.raises((TypeError, ValueError), match="effort"):
        ages(np.eye(4), effort=effort)


def python(code, **environment):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": ROOT}
    prelude = "import sys, numpy as np; from causallearn_ages import ages\n"
    prelude += "rows = np.random.default_rng(0).standard_normal((200, 60)).cumsum(axis=1)\n"
    command = [sys.executable, "-c", prelude + code]
    return subprocess.Popen(command, env=os.environ | environment, **options)


def test_numba_is_not_needed_for_the_plain_or_the_exact_search():
    code = "ages(rows[:, :25]); ages(rows[:, :18], base='thorough'); print('numba' in sys.modules)"
    assert python(code).communicate() == ("False\n", "")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_progress_shows_and_an_interrupt_ends_an_endless_search():
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "ages(rows, base='thorough'); print(flush=True)\n"
    with python(code + "ages(rows, base='thorough', effort=1e12, show_progress=True)") as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        try:
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert "AGES" in errors
    assert "KeyboardInterrupt" in errors
