"""Our results in the tools of causal-learn."""

import inspect
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from causallearn.graph.AdjacencyConfusion import AdjacencyConfusion
from causallearn.graph.ArrowConfusion import ArrowConfusion
from causallearn.graph.SHD import SHD
from causallearn.utils.GraphUtils import GraphUtils
from causallearn.utils.PDAG2DAG import pdag2dag

from causallearn_ages import ages, ges, ges_path
from causallearn_ages.adapters import to_cpdag, to_dag, to_general_graph, to_matrix, to_networkx
from tests.simulate import covariance, random_data, weights_of

WEIGHTS = weights_of(4, {(1, 2): 0.1, (1, 3): 1, (2, 3): 1, (3, 4): 1})


@pytest.fixture
def record():
    """X1 - X2, X1 -> X3, X2 -> X3, X3 -> X4, where GES directs nothing."""
    return ages(cov=covariance(WEIGHTS), n=math.inf)


@pytest.fixture
def truth():
    return to_general_graph((WEIGHTS != 0).astype(int))


@pytest.mark.causal_learn_oracle
@pytest.mark.parametrize("ours", [ages, ges, ges_path])
def test_our_signatures_begin_with_the_hosts(ours):
    from causallearn.search.ScoreBased.GES import ges as theirs

    def positional(function):
        parameters = inspect.signature(function).parameters.values()
        return [
            (each.name, each.default, each.kind)
            for each in parameters
            if function is theirs or each.kind is not each.KEYWORD_ONLY
        ]

    assert positional(ours) == positional(theirs)


def test_shd(record, truth):
    assert SHD(truth, record["G"]).get_shd() == 1
    assert SHD(truth, record["cpdag"]).get_shd() == 4


def test_arrow_confusion(record, truth):
    arrows = ArrowConfusion(truth, record["G"])
    assert (arrows.get_arrows_precision(), arrows.get_arrows_recall()) == (1, 0.75)
    # Against the true CPDAG, the same three correct arrows count as errors.
    assert ArrowConfusion(to_cpdag(truth), record["G"]).get_arrows_fp() == 3


def test_adjacency_confusion(record, truth):
    adjacencies = AdjacencyConfusion(truth, record["G"])
    assert (adjacencies.get_adj_precision(), adjacencies.get_adj_recall()) == (1, 1)


def test_to_pydot(record):
    drawn = {
        (int(edge.get_source()), int(edge.get_destination()), edge.get("arrowhead"))
        for edge in GraphUtils.to_pydot(record["G"]).get_edges()
    }
    assert drawn == {(0, 1, "none"), (0, 2, "normal"), (1, 2, "normal"), (2, 3, "normal")}


@pytest.mark.parametrize("seed", range(20))
def test_pdag2dag_keeps_the_arrows_and_the_class(seed):
    record = ages(random_data(seed))
    dag = pdag2dag(record["G"])
    assert nx.is_directed_acyclic_graph(to_networkx(dag))
    assert (to_matrix(dag) <= to_matrix(record)).all()
    assert np.array_equal(to_matrix(to_cpdag(dag)), to_matrix(record["cpdag"]))


@pytest.mark.parametrize("seed", range(20))
def test_is_ancestor_of_follows_the_arrows(seed):
    graph = ages(random_data(seed))["G"]
    arrows = to_networkx(graph)
    arrows.remove_edges_from([(a, b) for a, b, one in arrows.edges(data="directed") if not one])
    for a, b in itertools.product(graph.get_nodes(), repeat=2):
        assert graph.is_ancestor_of(a, b) == nx.has_path(arrows, a.get_name(), b.get_name())


@pytest.mark.parametrize("convert", [lambda record: record["G"], to_dag])
def test_d_separation_matches_the_vanishing_partial_correlations(convert):
    # No cycle in the skeleton: the host's search keeps no list of visited nodes.
    cov = covariance(weights_of(5, {(1, 3): 1, (2, 3): 0.8, (3, 4): 0.9, (5, 1): 0.7}))
    graph = convert(ages(cov=cov, n=math.inf))
    nodes = graph.get_nodes()
    for a, b in itertools.combinations(range(5), 2):
        others = set(range(5)) - {a, b}
        for given in (s for size in range(4) for s in itertools.combinations(others, size)):
            chosen = [a, b, *given]
            independent = abs(np.linalg.inv(cov[np.ix_(chosen, chosen)])[0, 1]) < 1e-9
            separated = graph.is_dseparated_from(nodes[a], nodes[b], [nodes[i] for i in given])
            assert separated == independent
