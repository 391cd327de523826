"""The exact and the annealed search, and bases that the user brings."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, ges, score_graph
from causallearn_ages.scores.gaussian import GaussianScore
from tests import oracle
from tests.simulate import covariance, dag_of, random_data, random_weights, sample, seeds


def least_loss(correlation, penalty, dags):
    @functools.cache
    def local(node, parents):
        return oracle.loss(correlation, {(parent, node) for parent in parents}, penalty)

    nodes = range(len(correlation))
    return min(
        sum(local(b, frozenset(a for a, head in dag if head == b)) for b in nodes) for dag in dags
    )


def loss_of(record, correlation):
    dag = oracle.one_dag(oracle.from_causal_learn(record["cpdag"]))
    return oracle.loss(correlation, dag, record["penalty"])


def sparse_data(seed, p, n=3000):
    rng = np.random.default_rng(seed)
    return sample(rng, 0.7 * random_weights(rng, p, 4 / p), n)


@pytest.mark.parametrize(("p", "seed"), [(p, seed) for p in (1, 2, 3, 4, 5) for seed in range(4)])
def test_the_exact_search_equals_brute_force(p, seed):
    data = random_data(seed, p=p, n=2000)
    correlation = np.atleast_2d(np.corrcoef(data.T))
    record = ages(data, base="thorough")
    best = least_loss(correlation, record["penalty"], oracle.all_dags(p))
    assert loss_of(record, correlation) == pytest.approx(best, abs=1e-10)
    assert "optimum proven" in record.summary()
    assert record["update1"] == record["G_step1"] == record["G_step2"] == []


@given(seeds)
def test_the_exact_search_honours_the_penalty_the_bound_and_the_restriction(seed):
    rng = np.random.default_rng(seed)
    data, bound = random_data(seed, p=4), int(rng.integers(1, 4))
    skeleton = np.triu(rng.random((4, 4)) < 0.6, 1).astype(int)
    options = {"maxP": bound, "restrict": skeleton, "penalty": rng.uniform(0, 0.05)}
    usable = oracle.skeleton(dag_of(skeleton) | oracle.from_causal_learn(ges(data, **options)["G"]))
    dags = [
        dag
        for dag in oracle.all_dags(4)
        if oracle.skeleton(dag) <= usable
        and all(len(oracle.parents(dag, node)) <= bound for node in range(4))
    ]
    correlation = np.corrcoef(data.T)
    best = least_loss(correlation, options["penalty"], dags)
    assert loss_of(ages(data, base="thorough", **options), correlation) == pytest.approx(best)


@given(seeds)
@settings(max_examples=20)
def test_the_thorough_oracle_finds_the_true_class(seed):
    weights = random_weights(np.random.default_rng(seed), 8, 0.4)
    record = ages(cov=covariance(weights), n=math.inf, base="thorough")
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.cpdag(dag_of(weights))


def test_annealing_finds_the_proven_optimum_where_ges_does_not(monkeypatch):
    samples = [sparse_data(seed, 14) for seed in range(6)]
    proven = [ages(data, base="thorough")["score"] for data in samples]
    assert (
        sum(ges(data)["score"] < best - 1 for data, best in zip(samples, proven, strict=True)) > 2
    )
    monkeypatch.setattr(GaussianScore, "exact_nodes", 0)
    assert [ages(data, base="thorough")["score"] for data in samples] == pytest.approx(proven)


def test_annealing_is_seeded_and_blind_to_the_order_of_columns():
    data = sparse_data(1, 22)
    record = ages(data, base="thorough", random_state=3)
    assert "optimum not proven" in record.summary()
    assert record["score"] > ges(data)["score"] + 1
    assert record["score"] == pytest.approx(score_graph(record, data))
    flipped = ages(data[:, ::-1], base="thorough", random_state=3)
    assert np.array_equal(flipped["G"].graph[::-1, ::-1], record["G"].graph)


def test_annealing_honours_the_bound_and_the_restriction():
    data = sparse_data(1, 20)
    band = np.eye(20, k=1, dtype=int) + np.eye(20, k=2, dtype=int)
    greedy = ges(data, maxP=2, restrict=band)
    record = ages(data, base="thorough", maxP=2, restrict=band)
    dag = oracle.one_dag(oracle.from_causal_learn(record["G"]))
    assert oracle.skeleton(dag) <= oracle.skeleton(
        dag_of(band) | oracle.from_causal_learn(greedy["G"])
    )
    assert max(len(oracle.parents(dag, node)) for node in range(20)) == 2
    assert record["score"] >= greedy["score"]


def test_annealing_gives_a_node_any_number_of_parents():
    rng = np.random.default_rng(0)
    weights = np.zeros((20, 20))
    weights[:19, 19] = rng.uniform(0.5, 1, 19)
    record = ages(cov=covariance(weights), n=10_000, base="thorough")
    assert oracle.from_causal_learn(record["G"]) == dag_of(weights)


@pytest.mark.filterwarnings("ignore:With .* rows")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("n", "p"), [(4, 8), (8, 12), (6, 20), (15, 24)])
def test_thorough_search_of_wide_data_keeps_the_bound(n, p):
    data = np.random.default_rng(n).standard_normal((n, p))
    record = ages(data, base="thorough", penalty=0.3)
    dag = oracle.one_dag(oracle.from_causal_learn(record["G"]))
    assert all(len(oracle.parents(dag, b)) <= min(n / math.log(n), n - 2) for b in range(p))
    assert record["score"] >= ges(data, penalty=0.3)["score"] - 1e-8


@given(seeds)
def test_a_given_dag_stands_for_its_class(seed):
    rng = np.random.default_rng(seed)
    weights = random_weights(rng, 6, 0.5)
    data = sample(rng, weights, 2000)
    record = ages(data, base=(weights != 0).astype(int))
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.cpdag(dag_of(weights))
    assert oracle.cpdag(oracle.one_dag(oracle.from_causal_learn(record["G"]))) == oracle.cpdag(
        dag_of(weights)
    )
    assert record["update1"] == []


def test_the_graph_of_ges_as_a_base_is_the_skeleton_restriction():
    data = sparse_data(2, 15)
    assert ages(data, base=ges(data))["G"] == ages(data, restrict="skeleton")["G"]


def test_bad_bases_are_refused():
    data = random_data(0, p=4)
    square = oracle.to_matrix(oracle.from_text("0-1 1-2 2-3 3-0"), 4)
    with pytest.raises(ValueError, match=r"extends to no DAG.*restrict="):
        ages(data, base=square)
    with pytest.raises(ValueError, match="only one"):
        ages(data, base=np.zeros((4, 4)), restrict=square)
    with pytest.raises(ValueError, match='"thorough"'):
        ages(data, base="boss")
