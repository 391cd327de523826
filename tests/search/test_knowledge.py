"""Background knowledge in the search, against the enumeration of DAGs."""

import itertools
import math

import numpy as np
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import given, settings

from causallearn_ages import ages, ges, score_graph
from tests import oracle
from tests.simulate import (
    covariance,
    dag_of,
    random_data,
    random_weights,
    sample,
    seeds,
    weights_of,
)


def knowledge_of(forbidden=(), required=()):
    knowledge = BackgroundKnowledge()
    for a, b in forbidden:
        knowledge.add_forbidden_by_node(GraphNode(f"X{a + 1}"), GraphNode(f"X{b + 1}"))
    for a, b in required:
        knowledge.add_required_by_node(GraphNode(f"X{a + 1}"), GraphNode(f"X{b + 1}"))
    return knowledge


def facts_about(dag, p, rng, share=0.3):
    """Some arrows that the DAG lacks, and some that it has."""
    chosen = {pair for pair in itertools.permutations(range(p), 2) if rng.random() < share}
    return chosen - dag, chosen & dag


def assert_obeys(graph, forbidden, required):
    """Each direction that is left of an edge occurs in some DAG, so none may be banned."""
    assert not graph & forbidden
    assert required <= oracle.arrows(graph)


@given(seeds)
@settings(max_examples=100)
def test_the_base_is_exactly_the_obeying_dags_of_a_class(seed):
    rng = np.random.default_rng(seed)
    data = random_data(seed, p=5)
    forbidden, required = facts_about(dag_of(random_weights(rng, 5, 0.4)), 5, rng, 0.2)
    knowledge = knowledge_of(forbidden, required)
    record = ages(data, background_knowledge=knowledge)
    base, apdag = oracle.from_causal_learn(record["cpdag"]), oracle.from_causal_learn(record["G"])

    dags = oracle.dags_of(oracle.cpdag(oracle.one_dag(base)))
    assert base == frozenset().union(*(d for d in dags if required <= d and not d & forbidden))
    assert apdag <= base
    assert apdag == frozenset().union(*oracle.dags_of(apdag))
    assert record["cpdag"] == ges(data, background_knowledge=knowledge)["G"]
    assert record["score"] == pytest.approx(score_graph(record, data))
    for edge in record.edges().itertuples():
        a, b = int(edge.source[1:]) - 1, int(edge.target[1:]) - 1
        assert (edge.origin == "knowledge") == ((a, b) in required or (b, a) in forbidden)


@given(seeds)
def test_the_thorough_base_is_the_best_obeying_dag(seed):
    rng = np.random.default_rng(seed)
    data = random_data(seed, p=4)
    forbidden, required = facts_about(dag_of(random_weights(rng, 4, 0.4)), 4, rng)
    record = ages(data, base="thorough", background_knowledge=knowledge_of(forbidden, required))
    correlation, penalty = np.corrcoef(data.T), record["penalty"]
    dags = [dag for dag in oracle.all_dags(4) if required <= dag and not dag & forbidden]
    found = oracle.one_dag(oracle.from_causal_learn(record["G"]))
    assert found in dags
    best = min(oracle.loss(correlation, dag, penalty) for dag in dags)
    assert oracle.loss(correlation, found, penalty) == pytest.approx(best, abs=1e-10)


@given(seeds)
def test_true_knowledge_and_the_population_give_the_true_skeleton(seed):
    rng = np.random.default_rng(seed)
    weights = random_weights(rng, 7, 0.4)
    knowledge = knowledge_of(*facts_about(dag_of(weights), 7, rng))
    record = ages(cov=covariance(weights), n=math.inf, background_knowledge=knowledge)
    assert oracle.skeleton(oracle.from_causal_learn(record["G"])) == oracle.skeleton(
        dag_of(weights)
    )
    assert dag_of(weights) <= oracle.from_causal_learn(record["cpdag"])


def test_a_banned_pair_that_ges_needs_for_a_while_does_not_derail_it():
    weights = weights_of(4, {(1, 3): 1.4, (2, 3): 1.3, (2, 4): 1.2, (3, 4): 0.9})
    knowledge = knowledge_of(forbidden=[(0, 3), (3, 0)])
    record = ges(cov=covariance(weights), n=math.inf, background_knowledge=knowledge)
    assert [0, 3] in [sorted(update[:2]) for update in record["update1"]]
    assert oracle.from_causal_learn(record["G"]) == dag_of(weights)


@pytest.mark.parametrize("seed", range(4))
def test_large_graphs_obey_true_and_false_knowledge(seed):
    rng = np.random.default_rng(seed)
    weights = 0.7 * random_weights(rng, 24, 0.15)
    data = sample(rng, weights, 2000)
    source = weights if seed % 2 else random_weights(rng, 24, 0.15)
    forbidden, required = facts_about(dag_of(source), 24, rng)
    record = ages(data, background_knowledge=knowledge_of(forbidden, required), maxP=7)
    assert_obeys(oracle.from_causal_learn(record["G"]), forbidden, required)
    assert record["score"] >= score_graph((source != 0).astype(int), data)


def test_tiers_lead_to_a_score_at_least_the_true_dags():
    rng = np.random.default_rng(5)
    weights = np.triu(0.7 * random_weights(rng, 30, 0.3))
    data = sample(rng, weights, 3000)
    knowledge = BackgroundKnowledge()
    for node in range(30):
        knowledge.add_node_to_tier(GraphNode(f"X{node + 1}"), node // 5)
    record = ges(data, background_knowledge=knowledge)
    assert all(a // 5 <= b // 5 for a, b in oracle.from_causal_learn(record["G"]))
    assert record["score"] >= score_graph((weights != 0).astype(int), data)


def test_empty_knowledge_changes_nothing():
    data = random_data(3, p=7)
    assert ages(data, background_knowledge=BackgroundKnowledge())["G"] == ages(data)["G"]


def test_knowledge_that_contradicts_other_arguments_is_refused():
    data = random_data(0, p=3)
    knowledge = knowledge_of(required=[(0, 2), (1, 2)])
    with pytest.raises(ValueError, match=r"2 parents of 'X3'.*maxP"):
        ages(data, background_knowledge=knowledge, maxP=1)
    with pytest.raises(ValueError, match="obeys the background knowledge"):
        ages(data, background_knowledge=knowledge, base=np.zeros((3, 3)))
