import io
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages import ages
from causallearn_ages.cli import fit


def edges_of(record):
    rows = record.edges().itertuples()
    return [(row.source, "-->" if row.directed else "---", row.target) for row in rows]


def test_edges_go_to_standard_output_and_the_summary_to_standard_error(command, table):
    outcome = command("fit", "data.csv")
    assert outcome.edges() == [
        ("a", "---", "b"),
        ("a", "-->", "c"),
        ("b", "-->", "c"),
        ("c", "-->", "d"),
        ("e", "---", "f"),
    ]
    assert outcome.err == ages(table).summary() + "\n"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--penalty 0.05", {"penalty": 0.05}),
        ("--penalty ebic --gamma 9", {"penalty": "ebic", "gamma": 9}),
        ("--lambda-value 20", {"lambda_value": 20}),
        ("--max-parents 1", {"maxP": 1}),
        ("--restrict skeleton", {"restrict": "skeleton"}),
        ("--base thorough --random-state 3", {"base": "thorough", "random_state": 3}),
        ("--correlation kendall", {"correlation": "kendall"}),
        ("--no-progress", {"show_progress": False}),
    ],
)
def test_flags_are_the_options_of_ages(command, table, monkeypatch, flags, options):
    calls = []
    monkeypatch.setattr(fit, "ages", lambda data, **kw: calls.append(kw) or ages(data, **kw))
    outcome = command("fit", "data.csv", *flags.split())
    assert outcome.edges() == edges_of(ages(table, **options))
    assert calls[0].items() >= options.items()


def test_background_knowledge(command, table):
    a, b, c, d, e, f = map(GraphNode, table)
    knowledge = BackgroundKnowledge().add_required_by_node(f, e).add_forbidden_by_node(a, b)
    knowledge.add_node_to_tier(d, 0).add_node_to_tier(c, 1).add_node_to_tier(a, 1)
    flags = ["--require", "f", "e", "--forbid", "a", "b", "--tier", "d", "--tier", "c", "a"]
    edges = command("fit", "data.csv", *flags).edges()
    assert edges == edges_of(ages(table, background_knowledge=knowledge))
    assert {("f", "-->", "e"), ("d", "-->", "c")} <= set(edges)


@pytest.mark.parametrize(
    ("flags", "prepare"),
    [
        ("--columns c a b", lambda table: table[["c", "a", "b"]]),
        ("--exclude a,e", lambda table: table.drop(columns=["a", "e"])),
        ("--log", np.log),
        ("--log-columns c", lambda table: table.assign(c=np.log(table["c"]))),
    ],
)
def test_columns_and_logarithms(command, table, flags, prepare):
    assert command("fit", "data.csv", "-o", "out.csv", *flags.split()).status == 0
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), ages(prepare(table)).edges())


def test_one_column_has_no_edges(command, table):
    assert command("fit", "data.csv", "--columns", "a").edges() == []


def test_standard_input(command, table, monkeypatch):
    data = table.to_csv(sep=";", decimal=",").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert command("fit", "-") == command("fit", "data.csv")


def test_the_remedy_for_missing_values_is_a_flag(command, table):
    table.loc[3, "b"] = np.nan
    table.rename(columns={"b": "maxP"}).to_csv("data.csv", na_rep="NA")
    message = command("fit", "data.csv").error()
    assert (
        "'maxP' (1 row). Pass --missing em to use every observed cell, or --missing drop" in message
    )
    outcome = command("fit", "data.csv", "--missing", "drop")
    assert len(outcome.edges()) == 5
    assert outcome.err.startswith("causallearn-ages: warning: Dropped 1 of 2000 rows")


def test_the_logarithm_names_the_columns_that_it_cannot_take(command, table):
    table.assign(b=-table["b"], e=0).to_csv("data.csv")
    assert "in 'b', 'e'. " in command("fit", "data.csv", "--log").error()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--penalty -1", "--penalty: expected bic, ebic, auto or a number"),
        ("--penalty nan", "--penalty: expected"),
        ("--penalty bic --lambda-value 1", "not allowed with"),
        ("--gamma 1", "Pass --penalty ebic too, or leave --gamma out"),
        ("--max-parents 1.5", "whole number"),
        ("--bootstrap 0", "at least 1"),
        ("--jobs 2", "for --bootstrap"),
        ("--separator ab", "one character"),
        ("--columns z", "--columns names 'z'"),
        ("--forbid a z", "--forbid names 'z'"),
        ("--require a b --require b a", "'a'"),
        ("--require a b --tier b --tier a", "contradicts itself"),
        ("--require a c --require b c --max-parents 1", "--max-parents"),
        ("--tier a --tier a b", "more than one --tier"),
        ("--colour", "unrecognized"),
    ],
)
def test_bad_flags_give_one_line(command, table, flags, words):
    assert words in command("fit", "data.csv", *flags.split()).error()


def test_a_file_that_cannot_be_opened(command):
    assert "no\\nsuch.csv: No such file" in command("fit", "no\nsuch.csv").error()
    assert ".: " in command("fit", ".").error()


@pytest.mark.filterwarnings("ignore:Very few distinct values")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["abalone", "airfoil", "auto-mpg", "hitters", "winequality-red"])
def test_real_tables_give_a_graph_or_a_remedy_that_does(command, shared_data, name):
    path = shared_data / "tables" / f"{name}.txt"
    expected = pd.read_csv(path, sep="\t", na_values="*")
    if expected.isna().any(axis=None):
        assert "--missing em" in command("fit", path).error()
    assert command("fit", path, "--missing", "em").edges() == edges_of(ages(expected, missing="em"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["adult.txt.gz", "college-plans.txt", "myocardial.txt.gz", "student.txt"]
)
def test_tetrad_tables_give_a_graph_after_one_piece_of_advice(command, shared_data, name):
    arguments = ["fit", shared_data / "tetrad" / name, "--missing", "em"]
    outcome = command(*arguments)
    if outcome.status:
        advice = outcome.err.splitlines()[-1].rpartition(": ")[2]
        outcome = command(*arguments, *shlex.split(advice))
    assert outcome.status == 0
    assert len(outcome.edges()) > 3


def test_the_sachs_files(command, shared_data):
    paths = sorted((shared_data / "sachs").glob("*.csv"))
    assert len(paths) == 14
    for path in paths:
        assert command("fit", path).edges() == edges_of(ages(pd.read_csv(path)))


def test_a_failed_check_gets_a_line_in_flags_unless_the_checks_are_off(command, table):
    np.exp(table - 20).to_csv("data.csv", index=False)
    lines = [line for line in command("fit", "data.csv").err.splitlines() if "Failed" in line]
    assert lines[0].startswith("Failed check: linearity")
    assert "--correlation spearman" in lines[0]
    assert "Failed" not in command("fit", "data.csv", "--no-checks").err


def test_probabilities_are_printed_and_written(command, table):
    outcome = command("fit", "data.csv", "--probabilities", "-o", "edges.csv", "-o", "graph.svg")
    assert {"forward", "backward", "absent"} <= set(outcome.out.splitlines()[0].split())
    written = pd.read_csv("edges.csv").set_index(["source", "target"])
    assert written["forward"]["e", "f"] == pytest.approx(0.5, abs=0.05)
    assert "--bootstrap" in command("fit", "data.csv", "--probabilities", "--bootstrap", 5).error()


def test_a_graph_file_as_the_base_and_as_the_restriction(command, table):
    expected = command("fit", "data.csv", "-o", "graph.dagitty", "-o", "graph.csv").edges()
    for file in "graph.dagitty", "graph.csv":
        assert len(command("fit", "data.csv", "--base", file).edges()) == len(expected)
    Path("pag.dagitty").write_text("pag { a b c d e @-@ f }")
    assert command("fit", "data.csv", "--restrict", "pag.dagitty").edges() == [("e", "---", "f")]
    assert "has a circle" in command("fit", "data.csv", "--base", "pag.dagitty").error()
    assert (
        "is the input"
        in command("fit", "data.csv", "--base", "graph.csv", "-o", "graph.csv").error()
    )
    assert command("fit", "data.csv", "--base", "thorogh").status == 2


def test_around_shows_a_markov_blanket(command, table):
    flags = "--around", "a", "--bootstrap", 3, "-o", "a.svg", "-o", "a.txt"
    assert {edge[::2] for edge in command("fit", "data.csv", *flags).edges()} == {
        ("a", "b"),
        ("a", "c"),
        ("b", "c"),
    }
    assert "a;b;c\n" in Path("a.txt").read_text()
    assert "--around names 'z'" in command("fit", "data.csv", "--around", "z").error()
