import errno
import io
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import networkx as nx
import numpy as np
import pandas as pd
import pydot
import pytest
from causallearn.utils.TXT2GeneralGraph import txt2generalgraph

from causallearn_ages import ages
from causallearn_ages.adapters import to_matrix
from causallearn_ages.adapters.formats import writing
from causallearn_ages.cli import fit

AWKWARD = ["p44/42", 'a"b', "$x_1$", "<b>", "=1+1", "温度"]
SYNTAX = ["a:b", "back\\", "\\N", "node", "a -> b;", "&amp;"]


def renamed(table, names):
    table = table.set_axis(names, axis=1)
    table.to_csv("data.csv", index=False)
    return table


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(fit, "ages", lambda *_, **__: pytest.fail("The search ran."))


def test_standard_output_keeps_names_and_disarms_control_characters(command, table):
    renamed(table, AWKWARD)
    edges = command("fit", "data.csv").edges()
    assert {name for source, _, target in edges for name in (source, target)} == set(AWKWARD)
    renamed(table, ["\x1b[2J", "two\nlines", *"cdef"])
    assert command("fit", "data.csv").edges()[0] == (r"\x1b[2J", "---", r"two\nlines")


def test_a_standard_output_that_cannot_hold_a_name(command, table, monkeypatch):
    renamed(table, AWKWARD)
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    outcome = command("fit", "data.csv")
    assert outcome.status == 0
    assert "ascii, cannot hold" in outcome.err
    assert rb"\u6e29\u5ea6" in stream.buffer.getvalue()


def test_csv_has_no_formula(command, table):
    table = renamed(table, ["@a", "-b", "+c", "=1+1", "'=1+1", '温,"度'])
    assert "apostrophe" in command("fit", "data.csv", "-o", "out.CSV").err
    guarded = ["'@a", "'-b", "'+c", "'=1+1", "''=1+1", '温,"度']
    pd.testing.assert_frame_equal(pd.read_csv("out.CSV"), ages(table, node_names=guarded).edges())


def test_the_host_reads_its_text_format_back(command, table):
    table = renamed(table, ["a.", *AWKWARD[1:]])
    assert command("fit", "data.csv", "-o", "out.txt").status == 0
    assert txt2generalgraph("out.txt") == ages(table)["G"]


@pytest.mark.parametrize("names", [AWKWARD, SYNTAX])
def test_pydot_reads_dot_back(command, table, names):
    def name(token):
        return token[1:-1].replace('\\"', '"').replace("\\\\", "\\")

    table = renamed(table, names)
    assert command("fit", "data.csv", "-o", "out.dot").status == 0
    (graph,) = pydot.graph_from_dot_file("out.dot", encoding="utf-8")
    labels = [name(node.get("label")).replace("&amp;", "&") for node in graph.get_nodes()]
    assert labels == names
    edges = [
        [name(edge.get_source()), name(edge.get_destination()), edge.get("dir") is None]
        for edge in graph.get_edges()
    ]
    assert edges == ages(table).edges().iloc[:, :3].to_numpy().tolist()


@pytest.mark.parametrize("names", [AWKWARD, SYNTAX, ["two\nlines", *"bcdef"]])
def test_networkx_reads_graphml_back(command, table, names):
    record = ages(renamed(table, names))
    assert command("fit", "data.csv", "-o", "out.graphml").status == 0
    graph = nx.read_graphml("out.graphml")
    assert list(graph) == names
    assert np.array_equal(to_matrix(graph), to_matrix(record))
    for row in record.edges().itertuples():
        arc = graph.edges[row.source, row.target]
        assert (arc["directed"], arc["origin"]) == (row.directed, row.origin)
        assert arc["coefficient"] == pytest.approx(row.coefficient)


def test_pictures(command, table):
    names = [*AWKWARD[:4], "\U0010fffd", "温度"]  # no font has that private character
    renamed(table, names)
    outcome = command("fit", "data.csv", "-o", "out.svg", "-o", "out.png")
    texts = ElementTree.parse("out.svg").iter("{http://www.w3.org/2000/svg}text")
    assert set(names) <= {text.text for text in texts}
    assert matplotlib.image.imread("out.png")[..., :3].std() > 0
    assert outcome.err.count("warning") == outcome.err.count("PNG shows placeholders") == 1


@pytest.mark.parametrize("extension", writing.FORMATS)
def test_a_graph_without_edges(command, table, extension):
    outcome = command("fit", "data.csv", "--columns", "a", "e", "-o", f"out{extension}")
    assert outcome.edges() == []
    assert Path(f"out{extension}").stat().st_size > 0


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("a b", "out.txt"),
        ("a;b", "out.txt"),
        ("Nodes:", "out.txt"),
        ("a\x01", "out.graphml"),
        ("a\x01", "out.svg"),
    ],
)
def test_a_format_that_cannot_hold_a_name_says_so(command, table, no_search, name, output):
    renamed(table, [name, *"bcdef"])
    assert f"cannot hold the names {name!r}." in command("fit", "data.csv", "-o", output).error()
    assert os.listdir() == ["data.csv"]


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("out.docx", "extension must be one of"),
        ("out", "extension must be one of"),
        ("absent/out.csv", "folder does not exist"),
        ("folder.csv", "is a folder"),
        ("folder.csv/../data.csv", "is the input file"),
        ("link.txt", "is the input file"),
    ],
)
def test_a_bad_path_is_refused_before_the_search(command, table, no_search, output, words):
    Path("folder.csv").mkdir()
    Path("link.txt").symlink_to("data.csv")
    assert words in command("fit", "data.csv", "-o", output).error()


def test_the_file_behind_standard_input_is_not_overwritten(command, table, monkeypatch):
    with open("data.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "is the input file" in command("fit", "-", "-o", "data.csv").error()


def test_a_full_disk_changes_no_file(command, table, monkeypatch):
    def write_half(result, path):
        path.write_text("digraph {")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setitem(writing.FORMATS, ".dot", writing._Writer(write_half))
    Path("old.csv").write_text("old")
    assert "No space" in command("fit", "data.csv", "-o", "old.csv", "-o", "new.dot").error()
    assert sorted(os.listdir()) == ["data.csv", "old.csv"]
    assert Path("old.csv").read_text() == "old"
