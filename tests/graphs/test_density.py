"""Which parts of a graph count as too dense for their arrows to be trusted."""

import networkx as nx
import pytest

from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.complete_graph(5), 0),
        (nx.complete_graph(6), 6),
        (nx.complete_multipartite_graph(2, 2, 2, 2, 2), 10),  # 89% of the pairs
        (nx.complete_multipartite_graph(3, 3, 4), 10),  # 73%
        (nx.complete_multipartite_graph(2, 4, 4), 0),  # 71%
        (nx.lollipop_graph(8, 20), 0),  # a clique with a long tail
        (nx.lollipop_graph(9, 20), 9),
    ],
)
def test_dense_components_and_large_cliques_count_from_the_documented_sizes(graph, expected):
    assert sorted(dense_nodes(Pdag(len(graph), graph.edges))) == list(range(expected))
