"""Paths on which a graph comes back, which data seldom gives."""

from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.path import SolutionPath
from causallearn_ages.search.trace import Interval, Trace
from tests import oracle

CHAIN, COLLIDER = Pdag(3, undirected=[(0, 1), (1, 2)]), Pdag(3, arrows=[(0, 1), (2, 1)])
GRAPHS = [CHAIN, COLLIDER, CHAIN, Pdag(3)]
INTERVALS = [
    Interval(start, before.edits_to(after))
    for start, before, after in zip((1, 2, 3, 4), [Pdag(3), *GRAPHS], GRAPHS, strict=False)
]


def test_a_graph_that_comes_back_is_listed_once_and_found_at_both_penalties():
    path = SolutionPath(("a", "b", "c"), Trace(INTERVALS))
    assert [step.penalty for step in path] == [1, 2, 4]
    for penalty, graph in enumerate(GRAPHS, start=1):
        assert oracle.from_causal_learn(path.at(penalty)) == oracle.from_pdag(graph)
        assert oracle.from_causal_learn(path.at(penalty + 0.99)) == oracle.from_pdag(graph)


def test_aggregation_sees_a_graph_that_comes_back_once():
    graph = CHAIN.copy()
    for edits, expected in zip(Trace(INTERVALS).changes(), [COLLIDER, Pdag(3)], strict=True):
        graph.apply(edits)
        assert graph == expected
