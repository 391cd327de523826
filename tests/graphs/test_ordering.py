"""The topological sort, against networkx's."""

import graphlib

import networkx as nx
import numpy as np
import pytest

from causallearn_ages.graphs.extension import topological_sort


@pytest.mark.parametrize("seed", range(20))
def test_each_place_goes_to_the_most_preferred_node_that_is_ready(seed):
    rng = np.random.default_rng(seed)
    shuffled = rng.permutation(12)
    matrix = np.triu(rng.random((12, 12)) < 0.2, 1)[np.ix_(shuffled, shuffled)]
    dag = nx.DiGraph(matrix)
    parents = [list(dag.predecessors(node)) for node in range(12)]
    preference = rng.permutation(12).tolist()

    assert topological_sort(parents) == list(nx.lexicographical_topological_sort(dag))
    expected = nx.lexicographical_topological_sort(dag, key=preference.index)
    assert topological_sort(parents, preference) == list(expected)


def test_a_cycle_is_reported_along_its_arrows():
    with pytest.raises(graphlib.CycleError) as caught:
        topological_sort([[], [0, 3], [1], [2]])
    assert caught.value.args[1] == [1, 2, 3, 1]
