"""Our files against the programs that define or share their formats."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pydot
import pytest
from causallearn.graph.NodeType import NodeType
from causallearn.utils.GraphUtils import GraphUtils
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_ages import fit_edges
from causallearn_ages.adapters import (
    read_graph,
    to_cpdag,
    to_dag,
    to_general_graph,
    to_networkx,
    write_graph,
)
from tests.adapters.test_formats import FORMATS, TETRAD, edges, read_text
from tests.simulate import seeds

AWKWARD = ["node", "NA", "007", "0", "1", "n0", "-1", "1.50", "il-6", "a b", " b", "a,b", "a;b"]
AWKWARD += ["(c)", "a:b", 'a"b', '"q"', "a\\b", "\\n", "x\ny", "R&D", "<b>", "->", "#", "é温"]
# pydot takes these for DOT's own syntax, unless its caller quotes them.
NOT_FOR_PYDOT = {"node", "a:b", 'a"b', '"q"', "\\n", "<b>"}


def random_graph(names, seed):
    marks = np.random.default_rng(seed).random((len(names),) * 2) < 0.4
    np.fill_diagonal(marks, False)
    return marks, {(names[a], names[b]) for a, b in np.argwhere(marks)}


def content(graph):
    graph = to_networkx(graph)
    return set(graph), set(graph.edges)


@given(names=st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=5, unique=True), seed=seeds)
@settings(max_examples=20, derandomize=True, deadline=None)
def test_graphs_pass_to_and_from_networkx_pydot_and_igraph(names, seed):
    marks, arcs = random_graph(names, seed)
    expected = set(names), arcs
    with tempfile.TemporaryDirectory() as folder:
        dot, graphml = f"{folder}/graph.dot", f"{folder}/graph.graphml"
        for key in "name", "label":
            theirs = igraph.Graph.Adjacency(marks.tolist())
            theirs.vs[key] = names
            theirs.write_dot(dot)
            theirs.write_graphml(graphml)
            for graph in read_graph(dot), read_graph(graphml), nx.read_graphml(graphml):
                assert content(graph) == expected

        theirs = nx.DiGraph(list(arcs))
        theirs.add_nodes_from(names)
        nx.write_graphml(theirs, graphml)
        assert content(read_graph(graphml)) == expected
        theirs.remove_nodes_from(NOT_FOR_PYDOT)
        drawn = nx.nx_pydot.to_pydot(theirs).to_string()
        assert content(read_text(drawn, ".dot")) == (set(theirs), set(theirs.edges))

        for path in dot, graphml:
            write_graph(to_general_graph(marks, names), path)
        theirs = nx.read_graphml(graphml)
        assert (set(theirs), set(theirs.edges)) == expected
        theirs = igraph.Graph.Read_GraphML(graphml)
        assert theirs.vs["name"] == names
        assert theirs.get_adjacency().data == marks.tolist()
        (drawn,) = pydot.graph_from_dot_data(Path(dot).read_text(encoding="utf-8"))
        place = {node.get_name(): int(node.get("column")) for node in drawn.get_nodes()}
        found = np.zeros_like(marks)
        for edge in drawn.get_edges():
            a, b = place[edge.get_source()], place[edge.get_destination()]
            found[a, b], found[b, a] = True, edge.get("dir") == '"none"'
        assert (found == marks).all()


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize(
    "text",
    [
        "digraph{a,b->c}",
        "digraph{a->b,c->d:n:w,e}",
        "strict digraph{a->b; a->b[dir=none]}",
        "strict graph{a--b; b--a[dir=forward]}",
        "digraph{a->b[key=1]; a->b[key=1,dir=back]}",
        "digraph{subgraph s{a {d}} subgraph s{b}->c}",
        "digraph{subgraph s{edge[dir=none]} a->b subgraph s{b->c}}",
        'digraph{edge[dir=none] a->b[dir=""] b->c[dir=sideways] c->d}',
        'DiGraph "a"+"b" {/* x */ "a"+"b" -> <c> -> -.5 // y\n -1->2}',
    ],
)
def test_dot_is_read_as_graphviz_reads_it(text):
    run = subprocess.run(
        ["dot", "-Tdot_json"], input=text, capture_output=True, text=True, check=True
    )
    parsed = json.loads(run.stdout)
    names = [own["name"] for own in parsed["objects"]]
    arcs = set()
    for edge in parsed["edges"]:
        arc = names[edge["tail"]], names[edge["head"]]
        arcs |= {"none": {arc, arc[::-1]}, "back": {arc[::-1]}}.get(edge.get("dir"), {arc})
    assert content(read_text(text, ".dot")) == (set(names[parsed["_subgraph_cnt"] :]), arcs)


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">{}</graphml>'
GEPHI = """<key id="label" for="node" attr.name="label"/><graph edgedefault="directed">
<node id="2"><data key="label">a</data></node><node id="0"><data key="label">b</data></node>
<node id="1"><data key="label">c</data></node>
<edge source="2" target="0"/><edge source="0" target="1" type="undirected"/></graph>"""
NESTED = """<graph edgedefault="undirected"><node id="a"/>
<edge source="a" target="b" directed="true"/>
<node id="group"><graph edgedefault="undirected"><node id="b"/><node id="c"/>
<edge source="b" target="c"/></graph></node></graph>"""
DEFAULTS = """<key id="d" for="edge" attr.name="directed" attr.type="boolean">
<default>false</default></key><graph edgedefault="directed">
<node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d">true</data></edge>
<edge source="b" target="c"/></graph>"""
YED_NODE = """<node id="n{}"><data key="d">
<y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data></node>"""
YED = f"""<graph edgedefault="directed">{"".join(map(YED_NODE.format, "012", "abc"))}
<edge source="n1" target="n0"><data><y:Arrows source="standard" target="none"/></data></edge>
<edge source="n1" target="n2"><data><y:Arrows source="none" target="none"/></data></edge></graph>"""


@pytest.mark.parametrize(
    ("text", "extension"),
    [
        *((GRAPHML.format(text), ".graphml") for text in (GEPHI, NESTED, DEFAULTS, YED)),
        ("Source,Target,Type,Weight\na,b,Directed,1\nb,c,Undirected,1\n", ".csv"),
        ("Source,Target,Type\na, b, Directed\nb , c, Undirected\n", ".csv"),
        ('source,target,directed\na, "b", True\nb, c, False\n', ".csv"),
        ("dag{a->b [beta=-.6, eps=1e-3] b -- ; c}", ".dagitty"),
        ("digraph{a->b [fontname=Times-Bold]; b->c [directed=False]}", ".dot"),
        ("digraph{node[label=a] 2; 0[label=b] 1[label=c] {0}[label=x] 2->0->1->0}", ".dot"),
        (
            "Graph Nodes:\na;b;c\n\nGraph Edges:\na --> b\n2. a ... c [no edge]:0.9\n\n3. b --- c",
            ".txt",
        ),
    ],
)
def test_each_spelling_of_an_arrow_and_an_undirected_edge(text, extension):
    assert content(read_text(text, extension)) == ({*"abc"}, {("a", "b"), ("b", "c"), ("c", "b")})


def test_what_pandas_and_networkx_read_from_other_programs(tmp_path):
    path = tmp_path / "graph"
    path.write_text("Source, Target, Type\na, b, Directed\nb, c, Undirected\n")
    assert edges(pd.read_csv(path)) == {"a>b", "b-c"}
    graph = to_general_graph([[0, 1, 0], [0, 0, 1], [0, 1, 0]], ["my age", "b", "c"])
    path.write_text(GraphUtils.to_pydot(graph).to_string())
    assert edges(nx.nx_pydot.read_dot(path)) == edges(graph)
    path.write_text('digraph { 0 [label="my age"]; 1 [label=b]; 0 -> 1 }')
    assert edges(nx.nx_pydot.read_dot(path)) == {"my age>b"}


def test_a_type_that_is_no_direction_leaves_arrows():
    assert edges(read_text("source,target,type\na,b,inhibits\n", ".csv")) == {"a>b"}


@pytest.mark.parametrize(
    ("text", "words"),
    [("0 [label=a] 0 -> 1", "'1' have no name"), ("0 -> 1 [style=invis]", "is invisible")],
)
def test_a_doubtful_drawing_is_read_with_a_warning(text, words):
    with pytest.warns(UserWarning, match=words):
        assert edges(read_text(f"digraph {{ {text} }}", ".dot")) == {"0>1"}


def latent_in(graph):
    return [node.get_name() for node in graph.nodes if node.get_node_type() == NodeType.LATENT]


def test_a_latent_node_is_kept_until_its_data_are_needed(tmp_path):
    graph = read_text("dag { U [latent] U -> a -> b }", ".dagitty")
    for convert in to_dag, to_cpdag, to_networkx, lambda own: to_general_graph(own, [*"abU"]):
        assert latent_in(to_general_graph(convert(graph))) == ["U"]
    for extension in FORMATS[1:]:
        write_graph(graph, tmp_path / f"graph{extension}")
        assert latent_in(read_graph(tmp_path / f"graph{extension}")) == ["U"]
    with pytest.warns(UserWarning, match="no place to mark 'U'"):
        write_graph(graph, tmp_path / "graph.csv")
    rows = np.random.default_rng(0).normal(size=(50, 2))
    for table in rows, pd.DataFrame(rows, columns=["a", "b"]):
        with pytest.raises(ValueError, match="marks 'U' as latent"):
            fit_edges(graph, table)
    assert latent_in(read_text(TETRAD.replace("X1;", "(X1);(L);", 1), ".txt")) == ["X1", "L"]


@pytest.mark.parametrize("name", ["a,b", "(c)", "[c]"])
def test_a_name_that_tetrad_would_misread_is_not_written(name, tmp_path):
    with pytest.raises(ValueError, match="cannot hold the names"):
        write_graph(to_general_graph([[0, 1], [0, 0]], [name, "d"]), tmp_path / "graph.txt")


@pytest.mark.parametrize("extension", FORMATS)
def test_the_files_of_an_earlier_release_open_whole(extension):
    graph = read_graph(Path(__file__).parent / "stored" / f"d18f724{extension}")
    names = ["a,b", "(c)", "007", '="é\\n', "[s]", "x" if extension == ".txt" else " x "]
    arcs = {(names[a], names[b]) for a, b in [(0, 1), (2, 1), (3, 4), (4, 3), (1, 5)]}
    assert content(graph)[1] == arcs
    assert extension == ".csv" or graph.get_node_names() == [*names, "alone"]
    assert not latent_in(graph)
