import pickle

import networkx as nx
import numpy as np
import pytest
from causallearn.graph.Edge import Edge
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages.adapters import to_general_graph
from causallearn_ages.adapters.causal_learn import general_graph, names_of
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.studies import shd


@given(st.integers(1, 20), st.floats(0, 0.5), st.integers(0, 999))
def test_marks_are_causal_learns_and_ancestry_is_reachability_even_with_cycles(size, density, seed):
    rng = np.random.default_rng(seed)
    graph = Pdag(size)
    for a, b in zip(*np.nonzero(np.triu(rng.random((size, size)) < density, 1)), strict=True):
        graph.put(int(a), int(b), rng.integers(1, 4))
    names = [f"n{i}" for i in range(size)]
    nodes = [GraphNode(name) for name in names]
    expected = GeneralGraph(nodes)
    for pairs, end in ((graph.arrows(), Endpoint.ARROW), (graph.undirected_edges(), Endpoint.TAIL)):
        for a, b in pairs:
            expected.add_edge(Edge(nodes[a], nodes[b], Endpoint.TAIL, end))

    built = general_graph(graph, names)
    assert built == expected
    assert vars(built).keys() == vars(expected).keys()
    assert built.node_map == expected.node_map
    assert built.graph.dtype == built.dpath.dtype == expected.graph.dtype
    arrows = nx.empty_graph(size, nx.DiGraph)
    arrows.add_edges_from(graph.arrows())
    for node in range(size):
        assert set(np.flatnonzero(built.dpath[node])) == nx.ancestors(arrows, node) | {node}


def test_graphs_share_nothing():
    first, second = (general_graph(Pdag(2, [(0, 1)]), ["a", "b"]) for _ in range(2))
    first.nodes[0].set_name("z")
    first.add_node(GraphNode("c"))
    assert second.get_node_names() == ["a", "b"]


@pytest.mark.parametrize(("size", "dtype"), [(1000, int), (1001, np.int8)])
def test_causal_learns_methods_work_on_large_graphs(size, dtype):
    names = [f"n{i}" for i in range(size)]
    graph = general_graph(Pdag(size, [(0, 2), (1, 2), (2, 3)], [(4, 5)]), names)
    assert graph.graph.dtype == graph.dpath.dtype == dtype
    a, b, c, d, e, f = graph.nodes[:6]
    assert graph.get_parents(c) == [a, b]
    assert graph.get_children(c) == [d]
    assert graph.is_ancestor_of(a, d)
    assert not graph.is_ancestor_of(e, f)
    assert graph.is_undirected_from_to(e, f)
    assert str(graph.get_edge(c, a)) == "n0 --> n2"
    assert graph.is_dseparated_from(a, b, [])
    assert graph.is_dconnected_to(a, b, [d])
    assert pickle.loads(pickle.dumps(graph)) == graph
    graph.add_directed_edge(d, e)
    assert graph.is_ancestor_of(a, e)


def test_a_graph_whose_nodes_an_old_causal_learn_has_sorted_is_read_as_before():
    graph, intact = (general_graph(Pdag(3, arrows=[(0, 1)]), ["c", "a", "b"]) for _ in range(2))
    graph.nodes.sort()
    assert [str(edge) for edge in to_general_graph(graph).get_graph_edges()] == ["c --> a"]
    assert shd(graph, intact) == 0


def test_nodes_that_the_user_renamed_or_replaced_keep_their_places():
    graph = general_graph(Pdag(3), ["c", "a", "b"])
    graph.nodes[0].set_name("z")
    assert names_of(graph) == ["z", "a", "b"]
    graph.nodes = [GraphNode(name) for name in "abz"]
    assert names_of(graph) == ["a", "b", "z"]
