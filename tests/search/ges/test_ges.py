"""GES and its path against the literal algorithm."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, ges_path
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.scores import gaussian_moves
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.search.ges import forward
from causallearn_ages.search.ges.path import run_ges, trace_path
from causallearn_ages.search.problem import Problem
from tests import oracle
from tests.simulate import (
    covariance,
    dag_of,
    factor_data,
    random_data,
    random_weights,
    seeds,
    symmetric,
)


def bic(data):
    return math.log(len(data)) / (2 * len(data))


def moves_of(record):
    return oracle.from_causal_learn(record["G"]), record["update1"], record["update2"]


def random_skeleton(seed, p):
    matrix = np.triu(np.random.default_rng(seed).random((p, p)) < 0.5, 1)
    return (matrix | matrix.T).astype(int), oracle.skeleton(dag_of(matrix))


def assert_path_is_ges(path, run, most=12):
    """Check the start, the middle and the very end of the intervals."""
    starts = [start for start, _ in path.intervals]
    assert starts == sorted(set(starts))
    spans = list(zip(starts, [*starts[1:], starts[-1] + 1], strict=True))
    for start, stop in spans[:: math.ceil(len(spans) / most)]:
        for penalty in start, (start + stop) / 2, max(start, stop - 1e-10):
            assert oracle.from_causal_learn(path.at(penalty)) == run(penalty)


@given(seeds)
@settings(max_examples=100)
def test_ges_makes_the_moves_of_the_literal_algorithm(seed):
    data = random_data(seed)
    assert moves_of(ges(data)) == oracle.ges(np.corrcoef(data.T), bic(data))


@pytest.mark.parametrize("seed", range(20))
def test_scoring_for_large_cliques_makes_the_same_moves(seed, monkeypatch):
    monkeypatch.setattr(gaussian_moves, "_TABLE_CLIQUE", 0)
    monkeypatch.setattr(gaussian_moves, "_STACKED_CLIQUE", 0)
    data, bound = random_data(seed, p=7), [7, 7, 2, 3][seed % 4]
    assert moves_of(ges(data, maxP=bound)) == oracle.ges(np.corrcoef(data.T), bic(data), bound)


@pytest.mark.parametrize("restrict", [None, "skeleton"])
def test_a_full_cache_changes_nothing(restrict, monkeypatch):
    data = random_data(3, p=12, n=5000)
    expected = ages(data, restrict=restrict)
    monkeypatch.setattr(forward, "_CACHE_BYTES", 500)
    record = ages(data, restrict=restrict)
    assert moves_of(record) == moves_of(expected)
    assert [step.graph for step in record["path"]] == [step.graph for step in expected["path"]]


@pytest.mark.slow
def test_a_hidden_common_cause_gives_the_literal_path():
    data = factor_data(0, 9)
    correlation = np.corrcoef(data.T)
    assert len(ges(data)["update1"]) == 36
    assert_path_is_ges(ges_path(data), lambda penalty: oracle.ges(correlation, penalty)[0], most=4)


@given(seeds)
@settings(max_examples=25)
def test_the_path_at_any_penalty_is_literal_ges_there(seed):
    data = random_data(seed, p=5)
    correlation = np.corrcoef(data.T)
    assert_path_is_ges(ges_path(data), lambda penalty: oracle.ges(correlation, penalty)[0])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:With .* rows")
@pytest.mark.parametrize(("p", "n"), [(12, 5000), (16, 100), (30, 15), (40, 20)])
def test_long_paths_equal_separate_runs(p, n):
    rng = np.random.default_rng(p)
    data = random_data(p, p=p, n=n) if p < n else rng.standard_normal((n, 3)) @ rng.random((3, p))
    data += 0.5 * rng.standard_normal((n, p))
    path = ges_path(data, penalty=bic(data))
    assert_path_is_ges(
        path, lambda penalty: oracle.from_causal_learn(ges(data, penalty=penalty)["G"])
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_shared_deletions_give_the_graphs_of_separate_backward_phases(seed):
    """Few rows of a low-rank table make many deletions, some linked and some not."""
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((60, 6)) @ rng.standard_normal((6, 22))
    data += rng.uniform(0.3, 2) * rng.standard_normal(data.shape)
    problem = Problem(GaussianScore(np.corrcoef(data.T)), penalty=0.02, max_parents=22)
    graph = Pdag(22)
    for start, edits in trace_path(problem)[1]:
        graph.apply(edits)
        assert graph == run_ges(dataclasses.replace(problem, penalty=start)).graph


@given(seeds)
def test_the_path_lists_each_graph_once_and_ends_empty(seed):
    path = ges_path(random_data(seed, p=8))
    graphs = [oracle.from_causal_learn(step.graph) for step in path]
    assert len(set(graphs)) == len(graphs)
    assert not graphs[-1]
    for step in path:
        assert step.penalty == min(start for start, held in path.intervals if held is step)


@given(seeds)
def test_arges_and_the_bound_on_parents_are_the_literal_ones(seed):
    data, bound = random_data(seed), [0, 1, 2, 3, 9, 9][seed % 6]
    matrix, pairs = random_skeleton(seed, data.shape[1])
    record = ges(data, restrict=matrix, maxP=bound)
    assert moves_of(record) == oracle.ges(np.corrcoef(data.T), bic(data), bound, pairs)
    for dag in oracle.dags_of(oracle.from_causal_learn(record["G"])):
        assert all(len(oracle.parents(dag, node)) <= bound for node in range(data.shape[1]))


@given(seeds)
@settings(max_examples=15)
def test_the_restricted_path_is_literal_arges_at_any_penalty(seed):
    data = random_data(seed, p=6)
    matrix, pairs = random_skeleton(seed, 6)
    correlation = np.corrcoef(data.T)
    path = ges_path(data, restrict=matrix)
    assert_path_is_ges(path, lambda penalty: oracle.ges(correlation, penalty, 6, pairs)[0])


@given(seeds)
def test_oracle_ges_finds_the_true_class(seed):
    rng = np.random.default_rng(seed)
    weights = random_weights(rng, int(rng.integers(2, 9)), 0.4)
    cov = covariance(weights, rng.uniform(0.5, 1.5, len(weights)))
    record = ges(cov=cov, n=math.inf)
    assert oracle.from_causal_learn(record["G"]) == oracle.cpdag(dag_of(weights))
    assert math.isnan(record["score"])


@pytest.mark.parametrize("seed", range(24))
def test_exact_ties_go_to_the_lowest_columns(seed):
    rng = np.random.default_rng(seed)
    if seed < 6:
        cov = np.full((seed + 3, seed + 3), 0.5) + 0.5 * np.eye(seed + 3)
    else:
        cov = covariance(0.5 * (random_weights(rng, 6, 0.5) != 0))
    assert moves_of(ges(cov=cov, n=math.inf)) == oracle.ges(cov, 0.0)
    if len(cov) < 7:
        path = ges_path(cov=cov, n=math.inf)
        assert_path_is_ges(path, lambda penalty: oracle.ges(cov, penalty)[0], most=4)


def test_a_gain_equal_to_the_penalty_is_no_gain():
    cov, gain = [[1, 0.6], [0.6, 1]], -0.5 * math.log(1 - 0.36)
    assert not ges(cov=cov, n=math.inf, penalty=gain - 1e-13)["update1"]
    assert ges(cov=cov, n=math.inf, penalty=gain - 1e-11)["update1"] == [[0, 1, []]]


@given(seeds)
def test_near_collinearity_splits_no_breakpoint(seed):
    rng = np.random.default_rng(seed)
    data = random_data(seed, p=6, n=500)
    data[:, 5] = data[:, 0] + data[:, 1] + 1e-3 * rng.standard_normal(500)
    starts = [start for start, _ in ges_path(data).intervals]
    assert np.diff(starts).min() > 1e-9


@given(seeds)
def test_the_steps_replay_the_updates(seed):
    record = ges(random_data(seed))
    graph = frozenset()
    for move, updates, steps in (
        (oracle.insert, record["update1"], record["G_step1"]),
        (oracle.delete, record["update2"], record["G_step2"]),
    ):
        for update, step in zip(updates, steps, strict=True):
            graph = move(graph, *update)
            assert oracle.from_causal_learn(step) == graph


def test_few_rows_bound_the_parents_and_say_so():
    data = np.random.default_rng(0).standard_normal((12, 30))
    with pytest.warns(UserWarning, match="parents is bounded by 4"):
        record = ges(data, penalty=bic(data))
    dag = oracle.one_dag(oracle.from_causal_learn(record["G"]))
    assert max(len(oracle.parents(dag, node)) for node in range(30)) == 4


@pytest.mark.filterwarnings("ignore:With .* rows", "ignore:There are more variables")
@pytest.mark.parametrize("n", [3, 4, 5, 6, 8])
def test_the_fewest_rows_give_the_literal_graph(n):
    data = np.random.default_rng(n).standard_normal((n, 8))
    bound = int(min(n / math.log(n), n - 2))
    expected = oracle.ges(np.corrcoef(data.T), bic(data), bound)[0]
    assert oracle.from_causal_learn(ages(data)["cpdag"]) == expected


def test_an_exact_fit_in_wide_data_names_its_columns():
    data = np.random.default_rng(1).standard_normal((40, 50))
    data[:, 7] = data[:, 2] - data[:, 30]
    with pytest.raises(ValueError, match=r"dependent .* columns: 'X3', 'X8', 'X31'"):
        ages(data, penalty="ebic")


def test_a_clique_past_the_limit_is_an_error_with_remedies():
    cov = np.full((24, 24), 0.5) + 0.5 * np.eye(24)
    with pytest.raises(ValueError, match=r"clique of 23 .*'X1', 'X2'.*hidden common cause.*maxP"):
        ages(cov=cov, n=math.inf)
    assert len(ages(cov=cov, n=math.inf, maxP=2).edges()) == 1 + 2 * 22


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_covers_its_gains_in_a_nearly_collinear_clique(seed, monkeypatch):
    """The source is independent of all but the last node, so the bound is as tight as can be."""
    monkeypatch.setattr(gaussian_moves, "_TABLE_CLIQUE", 0)
    factor = np.eye(4)
    noise = 1e-7 * np.random.default_rng(seed).uniform(1, 2, 3)
    factor[:3, :3], factor[3, 2] = np.linalg.cholesky(1 + np.diag(noise)), 0.3
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    scored = gaussian_moves.GaussianInsertions(factor @ factor.T, 0.001, 3, ((), (0, 1, 2)))
    best = max(scored.candidates(0, 0))[0]
    assert best == pytest.approx(0.5 * math.log(1 + 0.3**2))
    assert scored.bounds[0] >= best


@pytest.mark.parametrize(("seed", "p"), [(10, 8), (30, 6)])
def test_tied_deletions_are_the_literal_ones_in_large_cliques(seed, p, monkeypatch):
    cov = symmetric(seed, p)
    monkeypatch.setattr(gaussian_moves, "_STACKED_CLIQUE", 0)
    assert moves_of(ges(cov=cov, n=math.inf, penalty=0.001)) == oracle.ges(cov, 0.001)
