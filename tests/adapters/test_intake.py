import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from causallearn.graph.GraphClass import CausalGraph

from causallearn_ages.adapters import to_general_graph, to_networkx
from causallearn_ages.adapters.intake import read_pdag, read_skeleton
from causallearn_ages.graphs.pdag import Pdag

NAMES = ["a", "b", "c"]
MATRIX = [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
ARCS = [("c", "b"), ("b", "c"), ("a", "b")]
EXPECTED = Pdag(3, arrows=[(0, 1)], undirected=[(1, 2)])
FRAME = pd.DataFrame(MATRIX, index=NAMES, columns=NAMES)


def causal_graph():
    graph = CausalGraph(3)
    graph.G.graph = np.array([[0, -1, 0], [1, 0, -1], [0, -1, 0]])
    return graph


KINDS = {
    "lists": MATRIX,
    "tuples": tuple(map(tuple, MATRIX)),
    "booleans": np.array(MATRIX, bool),
    "floats": np.array(MATRIX, float),
    "sparse": scipy.sparse.csr_matrix(MATRIX),
    "frame": FRAME,
    "nullable frame": FRAME.astype("Int64"),
    "shuffled frame": FRAME.loc[["b", "c", "a"], ["c", "a", "b"]],
    "frame without an index": FRAME.reset_index(drop=True),
    "frame without labels": pd.DataFrame(MATRIX),
    "polars": pl.DataFrame(MATRIX, schema=NAMES, orient="row"),
    "networkx": nx.DiGraph(ARCS),
    "multigraph": nx.MultiDiGraph(ARCS * 2),
    "numbered networkx": nx.DiGraph([(2, 1), (1, 2), (0, 1)]),
    "CausalGraph": causal_graph(),
    "GeneralGraph": to_general_graph(nx.DiGraph(ARCS)),
    "shuffled default names": to_general_graph(causal_graph(), ["X3", "X1", "X2"]),
    "record": {"G": causal_graph().G, "score": 0},
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_same_graph(kind):
    assert read_pdag(KINDS[kind], NAMES) == (EXPECTED, tuple(NAMES))
    assert read_skeleton(KINDS[kind], NAMES) == [(0, 1), (1, 2)]


def test_an_undirected_networkx_graph_has_lines():
    assert read_pdag(nx.path_graph(3)).graph == Pdag(3, undirected=[(0, 1), (1, 2)])


def test_default_names_are_names_when_the_data_has_them_but_a_matrix_has_none():
    names = ["X2", "X1", "X3"]
    assert read_pdag(causal_graph(), names).graph == Pdag(3, [(1, 0)], [(0, 2)])
    assert read_pdag(MATRIX, names).graph == EXPECTED


@pytest.mark.parametrize(
    ("graph", "error", "words"),
    [
        (causal_graph().G.graph, ValueError, "GeneralGraph itself"),
        (np.array(MATRIX) * 0.7, ValueError, r"a\[0, 1\] is 0.7.*!= 0"),
        (np.triu(MATRIX) * -1, ValueError, r"a\[0, 1\] is -1"),
        (np.where(MATRIX, np.nan, 0), ValueError, "is nan"),
        (np.ma.masked_equal(MATRIX, 1), ValueError, "masked"),
        (np.eye(3), ValueError, "self-loop at 'a', 'b', 'c'"),
        (nx.DiGraph([*ARCS, ("a", "a")]), ValueError, "self-loop at 'a'"),
        (np.zeros((3, 2)), ValueError, r"square.*\(3, 2\)"),
        ([[0, 1], [0]], ValueError, "differ in length"),
        (np.zeros((2, 2)), ValueError, "2 nodes.*3 variables"),
        (nx.DiGraph([("a", "b"), ("b", "z")]), ValueError, "has 'z'.*lacks 'c'"),
        (nx.DiGraph([(1, "1")]), ValueError, "More than one node is called '1'"),
        (FRAME.set_axis(list("xyz")), ValueError, "same names"),
        ([["0", "1"], ["0", "0"]], TypeError, "not numbers"),
        ({"a": ["b"]}, TypeError, '"G"'),
        ("skeleton", TypeError, "Got str"),
        (None, TypeError, "Got NoneType"),
    ],
)
def test_what_is_no_graph_is_refused(graph, error, words):
    with pytest.raises(error, match=words):
        read_pdag(graph, NAMES)


@pytest.mark.parametrize(
    ("marks", "words"), [((1, 1), "bidirected"), ((2, 1), "circle"), ((-1, 2), "circle")]
)
def test_other_edge_marks_count_only_for_a_skeleton(marks, words):
    graph = causal_graph().G
    graph.graph[0, 1], graph.graph[1, 0] = marks
    with pytest.raises(ValueError, match=f"'X1' and 'X2'.*{words}"):
        read_pdag(graph)
    assert read_skeleton(graph, NAMES) == read_skeleton(graph.graph, NAMES) == [(0, 1), (1, 2)]


def edge_frame(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "directed"])


@pytest.mark.parametrize("flags", [(True, False), ("True", "False"), (1, 0)])
def test_a_table_of_edges_gains_the_variables_that_it_does_not_mention(flags):
    table = edge_frame(("a", "b", flags[0]), ("c", "b", flags[1]))
    for graph in table, pl.DataFrame(table.to_dict("list")):
        assert read_pdag(graph, [*NAMES, "d"]).graph == Pdag(4, [(0, 1)], [(1, 2)])


def test_a_matrix_may_have_nodes_called_source_and_target():
    names = ["source", "target", "directed"]
    assert read_pdag(pd.DataFrame(MATRIX, columns=names)) == (EXPECTED, tuple(names))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (edge_frame(("a", "b", True)).iloc[:, :2], "needs the column 'directed'"),
        (edge_frame(("a", None, True)), "missing value in 'target'.*keep_default_na"),
        (edge_frame(("a", "b", "maybe")), "True or False, got 'maybe'"),
        (edge_frame(("a", "z", True)), "only the graph has 'z'"),
        (edge_frame((1, 2, True)), "order means nothing"),
    ],
)
def test_bad_tables_of_edges(table, words):
    with pytest.raises(ValueError, match=words):
        read_pdag(table, NAMES)


def test_arrows_that_networkx_made_undirected_are_refused():
    table = edge_frame(("b", "a", True)).assign(origin="base")
    graph = nx.from_pandas_edgelist(table, edge_attr=True)
    with pytest.raises(ValueError, match="create_using"):
        read_pdag(graph)
    assert read_skeleton(graph, ["a", "b"]) == [(0, 1)]


def test_removing_one_of_two_arcs_directs_the_edge():
    graph = to_networkx(FRAME)
    graph.remove_edge("c", "b")
    assert read_pdag(graph).graph == Pdag(3, [(0, 1), (1, 2)])


@pytest.mark.parametrize("labels", [["X3", "X1", "X2"], [2, 0, 1]])
@pytest.mark.parametrize("convert", [lambda frame: frame, to_general_graph, to_networkx])
def test_numbers_out_of_order_are_never_matched_in_silence(labels, convert):
    graph = convert(pd.DataFrame(MATRIX, index=labels, columns=labels))
    assert read_pdag(graph) == (EXPECTED, tuple(map(str, labels)))
    with pytest.raises(ValueError, match=r"numbered out of order.*node_names"):
        read_pdag(graph, ["X1", "X2", "X3"], labelled=False)
    with pytest.warns(UserWarning, match="numbered out of order"):
        assert read_pdag(graph, NAMES).graph == Pdag(3, [(2, 0)], [(0, 1)])
