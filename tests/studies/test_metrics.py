import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.AdjacencyConfusion import AdjacencyConfusion
from causallearn.graph.ArrowConfusion import ArrowConfusion
from causallearn.graph.SHD import SHD
from causallearn.utils.DAG2CPDAG import dag2cpdag
from hypothesis import given
from sklearn.metrics import f1_score

from causallearn_ages import ages, ges
from causallearn_ages.adapters import to_cpdag, to_general_graph, to_networkx
from causallearn_ages.studies import (
    LinearSem,
    adjacency_precision_recall,
    arrow_f1,
    arrow_precision_recall,
    cpdag_shd,
    run_study,
    shd,
)
from causallearn_ages.studies.metrics import count_arrows
from tests import simulate

CHAIN = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
EMPTY = np.zeros((3, 3))


@given(simulate.seeds)
def test_causal_learn_agrees(seed):
    rng = np.random.default_rng(seed)
    sem = LinearSem(simulate.random_weights(rng, 7, 0.7))
    estimate = to_general_graph((rng.random((7, 7)) < 0.4) & ~np.eye(7, dtype=bool))
    arrows, pairs = ArrowConfusion(sem.dag(), estimate), AdjacencyConfusion(sem.dag(), estimate)
    assert arrow_precision_recall(estimate, sem) == pytest.approx(
        (arrows.get_arrows_precision(), arrows.get_arrows_recall())
    )
    assert adjacency_precision_recall(estimate, sem) == pytest.approx(
        (pairs.get_adj_precision(), pairs.get_adj_recall())
    )
    right, wrong = arrows.get_arrows_tp(), arrows.get_arrows_fp()
    assert count_arrows(estimate, sem, None) == (right + wrong, wrong)
    assert shd(estimate, sem) == SHD(sem.dag(), estimate).get_shd()


def test_nothing_to_divide_by_is_nan():
    assert arrow_precision_recall(to_cpdag(CHAIN), CHAIN) == pytest.approx(
        (math.nan, 0), nan_ok=True
    )
    assert arrow_precision_recall(CHAIN, EMPTY) == pytest.approx((0, math.nan), nan_ok=True)


def test_bidirected_edges_are_adjacencies_but_no_arrows():
    estimate = to_general_graph(CHAIN)
    estimate.graph[0, 1] = 1
    assert arrow_precision_recall({"G": estimate}, CHAIN) == (1, 0.5)
    assert adjacency_precision_recall(estimate, CHAIN) == (1, 1)
    assert shd(estimate, CHAIN) == 1
    assert estimate.graph[0, 1] == 1


def test_a_cycle_is_scored():
    assert arrow_precision_recall([[0, 1, 0], [0, 0, 1], [1, 0, 0]], CHAIN) == (2 / 3, 1)


def test_nodes_match_by_name_and_else_by_position():
    named = LinearSem(CHAIN, names=["a", "b", "c"])
    assert shd(nx.DiGraph([("b", "c"), ("a", "b")]), named) == 0
    assert shd(CHAIN, named) == shd(named.dag(), CHAIN) == shd(named.dag(), LinearSem(CHAIN)) == 0
    numbered = nx.DiGraph([(1, 2), (0, 1)])
    assert shd(numbered, named) == shd(named, numbered) == shd(numbered, LinearSem(CHAIN)) == 0
    shuffled = nx.DiGraph([("X2", "X3"), ("X1", "X2")])
    assert shd(to_general_graph(shuffled, ["X3", "X1", "X2"]), LinearSem(CHAIN)) == 0
    with pytest.raises(ValueError, match="'z'"):
        shd(nx.DiGraph([("b", "z"), ("a", "b")]), named)
    with pytest.raises(ValueError, match="2 nodes, but the truth has 3"):
        shd([[0, 1], [0, 0]], CHAIN)


def test_arrows_are_not_scored_against_a_cpdag():
    with pytest.raises(ValueError, match="true DAG"):
        arrow_precision_recall(CHAIN, to_cpdag(CHAIN))


@pytest.mark.parametrize("metric", [shd, arrow_precision_recall, adjacency_precision_recall])
@pytest.mark.parametrize(
    ("names", "edge", "lacking"),
    [
        (["a", "b", "c"], ("a", "c"), "b"),
        (["X1", "X2", "X3"], ("X1", "X2"), "X3"),
        (["X1", "X2", "X3"], ("X1", "X3"), "X2"),
        (["a", "b", "c"], (0, 2), "b"),
    ],
)
def test_a_graph_that_lacks_an_isolated_node_is_told_which(metric, names, edge, lacking):
    whole, part = to_general_graph(CHAIN, names), nx.DiGraph([edge])
    with pytest.raises(ValueError, match=f"truth has 2 nodes.*lacks '{lacking}'"):
        metric(whole, part)
    with pytest.raises(ValueError, match=f"estimate has 2 nodes.*lacks '{lacking}'"):
        metric(part, whole)


def test_a_numbered_truth_is_told_what_it_lacks_against_a_matrix():
    with pytest.raises(ValueError, match="lacks '1'"):
        shd(CHAIN, nx.DiGraph([(0, 2)]))


def test_the_accidental_order_of_networkx_is_not_taken_for_a_matrixs():
    graph = nx.DiGraph([("b", "c"), ("a", "b")])
    for pair in (graph, CHAIN), (CHAIN, graph), (graph, LinearSem(CHAIN)):
        with pytest.raises(ValueError, match="order means nothing"):
            shd(*pair)
    assert shd(to_networkx(to_general_graph(graph, ["a", "b", "c"])), CHAIN) == 0


def test_tables_of_edges_need_not_mention_the_same_nodes():
    one, other = (
        pd.DataFrame({"source": ["a"], "target": [end], "directed": True}) for end in "bc"
    )
    assert shd(one, other) == 2
    assert shd(one, LinearSem(CHAIN, names=["a", "b", "c"])) == 1


@pytest.mark.parametrize("seed", range(25))
def test_f1_and_the_distance_between_classes_agree_with_other_counts(seed):
    rng = np.random.default_rng(seed)
    first, second = (simulate.random_weights(rng, 6, 0.5) != 0 for _ in range(2))
    classes = [dag2cpdag(to_general_graph(dag)) for dag in (first, second)]
    expected = SHD(*classes).get_shd()
    assert cpdag_shd(first, second) == cpdag_shd(*classes) == expected

    estimate = (rng.random((6, 6)) < 0.4) & ~np.eye(6, dtype=bool)
    assert arrow_f1(estimate, second) == pytest.approx(
        f1_score(second.ravel(), (estimate > estimate.T).ravel())
    )


def test_f1_without_arrows_and_graphs_without_a_class():
    assert arrow_f1(EMPTY, CHAIN) == arrow_f1(CHAIN, EMPTY) == 0
    assert math.isnan(arrow_f1(EMPTY, EMPTY))
    cycle = np.roll(np.eye(3), 1, axis=1)
    assert cpdag_shd(cycle, CHAIN) == 3
    with pytest.raises(ValueError, match="no DAG"):
        cpdag_shd(CHAIN, cycle)


@pytest.mark.filterwarnings("error")
def test_both_are_measures_of_a_study_that_resumes(tmp_path):
    study = [{"p": 5, "strong": 0.4, "weak": 0.3, "n": 300}], {"GES": ges, "AGES": ages}
    options = {"measures": {"f1": arrow_f1, "classes": cpdag_shd}, "file": tmp_path / "a.csv"}
    run_study(*study, 2, **options)
    table = run_study(*study, 6, **options)
    precision, recall = table["arrow_precision"], table["arrow_recall"]
    harmonic = (2 * precision * recall / (precision + recall)).fillna(0)
    np.testing.assert_allclose(table["f1"], harmonic)
    assert table["classes"][::2].tolist() == table["classes"][1::2].tolist()
    assert table["classes"].any()
