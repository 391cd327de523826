"""Graphs to files and back, and the files that other programs write."""

import re
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from causallearn.utils.GraphUtils import GraphUtils
from hypothesis import example, given, settings
from hypothesis import strategies as st

from causallearn_ages import ages
from causallearn_ages.adapters import (
    read_graph,
    to_dagitty,
    to_general_graph,
    to_matrix,
    to_networkx,
    write_graph,
)
from tests.simulate import random_data, seeds

pytestmark = pytest.mark.filterwarnings("ignore:In CSV")

FORMATS = [".csv", ".txt", ".dot", ".graphml", ".dagitty"]
AWKWARD = ["edge", "dag", "strict", "subgraph", "NA", "007", "-1", "'=", 'a"', '\\"', "\\n", "(a)"]
AWKWARD += ["a:b", "a,b", "&amp;", "-->", "1.", "source", "{", "é温"]
names = st.lists(
    st.sampled_from([*AWKWARD, "node", "graph"])
    | st.text("ab01 \t\n\r\\\"'=-;:,.<>&#/{[+@é温", min_size=1, max_size=4),
    min_size=1,
    max_size=6,
    unique=True,
)


def read_text(text, extension):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"graph{extension}")
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_graph(path)


def edges(graph):
    arcs = to_networkx(graph).edges(data="directed")
    return {f"{a}>{b}" if directed else "-".join(sorted((a, b))) for a, b, directed in arcs}


@pytest.mark.slow
@pytest.mark.parametrize("extension", FORMATS)
@given(names=names, seed=seeds)
@example(names=AWKWARD, seed=0)
@settings(max_examples=100)
def test_a_graph_comes_back_or_its_name_is_refused(extension, names, seed):
    marks = np.random.default_rng(seed).random((len(names),) * 2) < 0.3
    graph = to_general_graph(marks & ~np.eye(len(names), dtype=bool), names)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"graph{extension}")
        try:
            write_graph(graph, path)
        except ValueError as error:
            refusal = str(error)
        else:
            back = read_graph(path)
            assert edges(back) == edges(graph)
            assert extension == ".csv" or back.get_node_names() == names
            return
        assert extension != ".csv"
        assert names != AWKWARD or extension == ".txt"
        assert "cannot hold the names" in refusal
        assert not list(Path(folder).iterdir())


PIECES = [
    "dag",
    "digraph",
    "{",
    "}",
    "[",
    "]",
    "a",
    "b",
    '"',
    "\\",
    "->",
    "<->",
    "--",
    "=",
    ";",
    ",",
]
PIECES += [" ", "\n", "Graph Nodes:\n", "Graph Edges:\n", "1. a --> b", "source,target", "<", "+"]


@pytest.mark.parametrize("extension", FORMATS)
@given(text=st.text() | st.binary() | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
@example(text="dag {" * 5000)
@example(text='dag { "' + "\\" * 100_001)
@example(text="digraph {" + "<" * 100_000)
@settings(max_examples=200)
@pytest.mark.filterwarnings("ignore:The file is not in UTF-8")
def test_any_text_gives_a_graph_or_our_error(extension, text):
    try:
        outcome = type(read_text(text, extension)).__name__
    except ValueError as error:
        outcome = str(error)
    assert outcome == "GeneralGraph" or outcome.startswith("Cannot read a graph from")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'dag {\r\nbb="0,0,1,1"\r\n"blood pressure" [outcome,pos="0.7,-0.5"]\r\n'
            'age [adjusted,pos="0.2,0.1"]\r\nage -> "blood pressure" [pos="0.4,0.1"]\r\n}\r\n',
            {"age>blood pressure"},
        ),
        ("dag{x<-a->m<-b;b--c}", {"a>x", "a>m", "b>m", "b-c"}),
        ("pdag G { {a b} -> {c d} }", {"a>c", "a>d", "b>c", "b>d"}),
        ("dag { a -> {b -> c} }", {"a>b", "a>c", "b>c"}),
        ('x.1 -> "say \\"no\\"" y [exposure]', {'x.1>say "no"'}),
        ("dag -> b", {"dag>b"}),
    ],
)
def test_dagitty_as_its_site_and_r_write_it(text, expected):
    assert edges(read_text(text, ".dagitty")) == expected
    assert edges(read_text(text.encode("utf-16"), ".dagitty")) == expected


TETRAD = """Graph Nodes:
X1;X2;X3;X4

Graph Edges:
1. X1 --> X2 dd nl
2. X2 --- X3 [no edge]:0.1000;[X2 --> X3]:0.9000;

Graph Attributes:
Score: -1.5

Graph Node Attributes:
Score: [X1: 1.0;X2: 2.0]
"""


@pytest.mark.parametrize("separator", [";", ",", " "])
def test_tetrads_text_of_every_age(separator):
    graph = read_text(
        TETRAD.replace("X1;X2;X3;X4", separator.join(f"X{k}" for k in "1234")), ".txt"
    )
    assert (edges(graph), graph.get_num_nodes()) == ({"X1>X2", "X2-X3"}, 4)


def test_the_files_of_causal_learn_and_networkx():
    graph = to_general_graph([[0, 1, 0], [0, 0, 1], [0, 1, 0]], ["my age", "b", "c"])
    assert edges(read_text(str(graph), ".txt")) == edges(graph)
    drawn = GraphUtils.to_pydot(graph).to_string()
    assert edges(read_text(drawn, ".dot")) == edges(graph)
    assert edges(read_text(nx.nx_pydot.to_pydot(to_networkx(graph)).to_string(), ".dot")) == edges(
        graph
    )
    assert edges(read_text("Source;Target\na;b\n", ".csv")) == {"a>b"}


@pytest.mark.parametrize(
    ("text", "extension", "words"),
    [
        ("dag { a <-> b }", ".dagitty", "'a' and 'b' is bidirected"),
        ("pag { a @-> b }", ".dagitty", "'a' and 'b' has a circle"),
        ("dag { a -> b -> a }", ".dagitty", "'b' and 'a' is given twice"),
        ("dag { a -> a }", ".dagitty", "self-loop at 'a'"),
        ("dag {\n a ->\n}", ".dagitty", "Line 3 needs a name"),
        (TETRAD.replace("-->", "<->", 1), ".txt", "'X1' and 'X2' is bidirected"),
        (TETRAD.replace("X1;", "[X1];", 1), ".txt", "'X1' as selection"),
        (TETRAD * 2, ".txt", "2 graphs"),
        ("digraph { il-6 -> b }", ".dot", "quotes around a name with a hyphen"),
        ("dag { a---b }", ".dagitty", "quotes around a name with a hyphen"),
        ("digraph { a } digraph { b }", ".dot", "only one graph"),
        ("digraph { a -> b -> a; a -> b [dir=both] }", ".dot", "is bidirected"),
        ("Source,Target,Type\na,b,Directed\nb,c,<->", ".csv", "the types '<->'"),
        ("source,target\na,", ".csv", "Row 2 has no target"),
        ('source,target\na,"b\nc,d', ".csv", "not CSV"),
        ("<graphml><graph/><graph/></graphml>", ".graphml", "2 <graph>"),
        ("<graphml><graph><hyperedge/></graph></graphml>", ".graphml", "<hyperedge>"),
        ("<graphml><graph><locator/></graph></graphml>", ".graphml", "<locator>"),
        ("digraph { a -> b [dir=both] }", ".dot", "'a' and 'b' is bidirected"),
        ("", ".json", "extension must be one of"),
    ],
)
def test_what_no_search_can_use_is_refused_by_name(text, extension, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read_text(text, extension)


@pytest.mark.parametrize("extension", [*FORMATS, ".png", ".svg"])
def test_a_record_and_a_bare_matrix_are_written(extension, tmp_path):
    record = ages(random_data(3, 5, 500))
    for graph in record, to_matrix(record):
        write_graph(graph, tmp_path / f"graph{extension}")
        if extension in FORMATS:
            assert edges(read_graph(tmp_path / f"graph{extension}")) == edges(record)
    assert (tmp_path / f"graph{extension}").stat().st_size
    assert edges(read_text(to_dagitty(record), ".dagitty")) == edges(record)
