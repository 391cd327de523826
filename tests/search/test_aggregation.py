"""The APDAG against the enumeration of DAGs, and the worked examples."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from causallearn_ages import ages, aggregate_cpdags, ges, ges_path
from causallearn_ages.adapters import to_matrix
from tests import oracle
from tests.simulate import covariance, random_data, seeds, weights_of

WORKED = [
    ({(1, 2): 0.1, (1, 3): 1, (2, 3): 1}, [1] * 3, [0, 0.004975, 0.239043], "0-1 0>2 1>2"),
    (
        {(1, 2): 1, (1, 3): 0.5, (2, 3): 1, (4, 2): 0.1},
        [1] * 4,
        [0, 0.004975, 0.027693, 0.375567, 0.665467],
        "0>1 0>2 1>2 3>1",
    ),
    (
        {(1, 2): 0.15, (1, 3): 0.8, (2, 3): 1, (3, 4): 0.1, (1, 4): 0.3},
        [0.3, 0.4, 0.3, 0.4],
        [0, 0.003736, 0.004181, 0.009124, 0.054430, 0.244100, 0.343044],
        "0-1 0>2 1>2 2>3 0>3",
    ),
    (
        {(1, 2): 0.1, (1, 3): 1, (2, 3): 1, (3, 4): 1},
        [1] * 4,
        [0, 0.004975, 0.239043, 0.718731],
        "0-1 0>2 1>2 2>3",
    ),
]


def fit_worked(number):
    edges, variances, _, _ = WORKED[number]
    return ages(cov=covariance(weights_of(len(variances), edges), variances), n=math.inf)


def aggregated(*texts, p=4):
    matrices = [oracle.to_matrix(oracle.from_text(text), p) for text in texts]
    return oracle.from_causal_learn(aggregate_cpdags(matrices))


@pytest.mark.parametrize("number", range(4))
def test_worked_sems(number):
    record = fit_worked(number)
    *_, penalties, apdag = WORKED[number]
    assert [step.penalty for step in record["path"]] == pytest.approx(penalties, abs=5e-7)
    assert oracle.from_causal_learn(record["G"]) == oracle.from_text(apdag)


def test_the_third_worked_sem_tells_where_each_arrow_came_from():
    record = fit_worked(2)
    assert [step.status for step in record["path"][:3]] == ["base", "discarded", "discarded"]
    edges = record.edges().set_index(["source", "target"])
    assert edges["origin"].to_dict() == {
        ("X1", "X2"): "base",
        ("X1", "X3"): "path",
        ("X2", "X3"): "path",
        ("X3", "X4"): "meek",
        ("X1", "X4"): "meek",
    }
    assert edges["penalty"].dropna().tolist() == pytest.approx([0.009124] * 2, abs=5e-7)
    assert "4 arrows (2 from the path, 2 by Meek's rules); 1 left undirected" in record.summary()
    assert "1 used, 3 redundant, 2 discarded, 0 in conflict" in record.summary()


@given(seeds)
@settings(max_examples=120)
def test_the_apdag_is_the_union_of_the_base_dags_that_take_the_arrows(seed):
    options = [{}, {"restrict": "skeleton"}, {"base": "thorough"}][seed % 3]
    record = ages(random_data(seed, p=5 + seed % 2, n=5000), **options)
    graphs = [oracle.from_causal_learn(step.graph) for step in record["path"]]
    apdag, statuses = oracle.aggregate(graphs)
    assert graphs[0] == oracle.from_causal_learn(record["cpdag"])
    assert oracle.from_causal_learn(record["G"]) == apdag
    assert [step.status for step in record["path"]] == statuses
    assert aggregate_cpdags(record["path"]) == record["G"]


@given(seeds)
@settings(max_examples=100)
def test_any_sequence_of_cpdags_aggregates_as_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    pairs = [(a, b) for a in range(5) for b in range(a + 1, 5) if rng.random() < 0.9]
    graphs = [oracle.cpdag(frozenset(pairs))]
    for _ in range(6):
        place = rng.permutation(5)
        kept = [pair for pair in [*pairs, (0, 4)] if rng.random() < 0.4]
        graphs.append(oracle.cpdag({(a, b) if place[a] < place[b] else (b, a) for a, b in kept}))
    result = aggregate_cpdags(oracle.to_matrix(graph, 5) for graph in graphs)
    assert oracle.from_causal_learn(result) == oracle.aggregate(graphs)[0]


def test_a_new_v_structure_is_a_conflict():
    assert aggregated("0-1 1-2", "0>1 2>1") == oracle.from_text("0-1 1-2")


def test_a_conflict_in_one_component_refuses_the_whole_graph():
    base, collider = "0-1 1-2 3-4 3-5 4-5", "3>5 4>5"
    assert aggregated(base, f"0>1 2>1 {collider}", p=6) == oracle.from_text(base)
    assert aggregated(base, f"0>1 2>1 {collider}", collider, p=6) == oracle.from_text(
        f"0-1 1-2 3-4 {collider}"
    )


def test_aggregation_refuses_what_is_no_list_of_cpdags():
    with pytest.raises(ValueError, match="no graphs"):
        aggregate_cpdags([])
    with pytest.raises(ValueError, match="position 1"):
        aggregated("0-1", "0-1 1-2 2-3 3-0")
    with pytest.raises(TypeError, match="list of graphs"):
        aggregate_cpdags(fit_worked(0))


@given(seeds)
def test_the_skeleton_restriction_keeps_the_base_and_takes_the_rest_from_arges(seed):
    data = random_data(seed, p=7)
    record, base = ages(data, restrict="skeleton"), ges(data)
    assert record["cpdag"] == record["path"].at(record["penalty"]) == base["G"]
    assert record["update1"] == base["update1"]
    later = [step.graph for step in ges_path(data, restrict=to_matrix(base))]
    assert [s.graph for s in record["path"][1:]] == [g for g in later if g != base["G"]]
